"""Where the deck's nodes lie in plan, and what share of a pressure each takes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from falsework.model.deck import Primaries, Secondaries
from falsework.model.grid import grid_lines
from falsework.model.tower import Tower

Array = NDArray[np.float64]
Span = tuple[float, float]

SHORTEST = 50.0  # mm: a nearer line joins its neighbour, since so short a beam would add nothing but stiffness
_GAUSS = np.array([-1.0, 1.0]) / np.sqrt(3)


class Shares(NamedTuple):
    """What a unit pressure on a rectangle puts on each node, by x line and y line."""

    force: Array  # downward
    moment_x: Array
    moment_y: Array
    lever: Array  # forces alone, with the same resultant


@dataclass(frozen=True, eq=False, repr=False)
class Lines:
    """The lines of nodes along one axis, measured from leg X1Y1."""

    at: Array
    edges: Span
    legs: list[int]  # the line of each grid line
    loaded: list[int]  # the lines that take the load: the secondaries, or else all
    continuous: bool  # whether load between two lines bends the beam that joins them

    def widths_of(self, lines: list[int]) -> Array:
        """The strip of deck that belongs to each of these lines; zero for the others."""
        at, widths = self.at[lines], np.zeros(len(self.at))
        widths[lines] = np.diff([self.edges[0], *(at[1:] + at[:-1]) / 2, self.edges[1]])
        return widths

    def clip(self, span: Span | None) -> Span:
        low, high = sorted(span or self.edges)
        return min(max(low, self.edges[0]), self.edges[1]), max(min(high, self.edges[1]), self.edges[0])

    def integrals(self, span: Span) -> tuple[Array, Array, Array]:
        """Over `span`, of each line's linear, cubic and slope shape function. Past the last line they run straight."""
        at = self.at[self.loaded]
        cuts = np.unique(np.clip([*span, *at], *span))
        half = np.diff(cuts)[:, None] / 2
        places, weights = (cuts[:-1, None] + half * (1 + _GAUSS)).ravel(), np.repeat(half, 2)
        cell = np.clip(np.searchsorted(at, places) - 1, 0, len(at) - 2)
        length = at[cell + 1] - at[cell]
        t = (places - at[cell]) / length
        s = np.clip(t, 0, 1)
        rise = s * s * (3 - 2 * s)
        slopes = s * (1 - s) ** 2 + np.minimum(t, 0), s * s * (s - 1) + np.maximum(t - 1, 0)

        def gathered(first: Array, second: Array) -> Array:
            lines = np.array(self.loaded)[np.concatenate([cell, cell + 1])]
            return np.bincount(lines, np.concatenate([first * weights, second * weights]), len(self.at)).astype(float)

        linear = gathered(1 - t, t)
        if not self.continuous:
            return linear, linear, np.zeros_like(linear)
        return linear, gathered(1 - rise, rise), gathered(slopes[0] * length, slopes[1] * length)


class DeckGrid(NamedTuple):
    x: Lines
    y: Lines

    def shares(self, x: Span | None = None, y: Span | None = None) -> Shares:
        """The consistent loads of Adini's plate rectangle. They keep the pressure's resultant where it is."""
        (linear_x, cubic_x, slope_x), (linear_y, cubic_y, slope_y) = (
            lines.integrals(lines.clip(span)) for lines, span in ((self.x, x), (self.y, y))
        )
        lever = np.outer(linear_x, linear_y)
        force = np.outer(cubic_x, linear_y) + np.outer(linear_x, cubic_y) - lever
        return Shares(force, -np.outer(linear_x, slope_y), np.outer(slope_x, linear_y), lever)


def deck_grid(tower: Tower) -> DeckGrid:
    deck, lines = tower.deck, []
    for axis, legs in enumerate(grid_lines(tower.geometry)):
        edges = (-deck.overhangs[2 * axis], legs[-1] + deck.overhangs[2 * axis + 1])
        if deck.primaries and deck.secondaries and deck.primaries.along == "xy"[axis]:
            lines.append(_along_primaries(legs, edges, deck.primaries, deck.secondaries))
        else:
            at = _joined(legs, list(edges))
            lines.append(Lines(at, edges, nearest(at, legs), list(range(len(at))), True))
    return DeckGrid(*lines)


def _along_primaries(legs: list[float], edges: Span, primaries: Primaries, secondaries: Secondaries) -> Lines:
    crossings = [*np.arange(edges[0], edges[1] - SHORTEST, secondaries.spacing).tolist(), edges[1]]
    at = _joined(legs, [*primaries.splices, *crossings])
    return Lines(at, edges, nearest(at, legs), sorted(set(nearest(at, crossings))), False)


def _joined(lines: list[float], others: list[float]) -> Array:
    kept = list(lines)
    for place in others:
        if min(abs(place - line) for line in kept) >= SHORTEST:
            kept.append(place)
    return np.sort(kept)


def nearest(lines: Array, places: list[float] | tuple[float, ...]) -> list[int]:
    return [int(np.abs(lines - place).argmin()) for place in places]
