"""Where a pour's concrete, working load and heap lie as it goes on. A `front` is the share of it that is done."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from falsework.errors import InputError
from falsework.expand.deck_grid import Array, DeckGrid, Span, deck_grid
from falsework.model.actions import Pour, Stage, Zone
from falsework.model.tower import Tower

Box = tuple[Span, Span]

_STRIP = 200.0  # mm: a strip fills evenly while the front crosses it
_MOST_STRIPS = 96


class Patch(NamedTuple):
    x: Span
    y: Span
    pressure: float


class _Sweep(NamedTuple):
    """A stage on the deck."""

    box: Box
    axis: int
    start: float
    end: float
    most: float  # the pressure that it fills up to

    def between(self, first: float, last: float) -> Box:
        """The part from one share of its length to another."""
        low, high = sorted(self.start + min(max(share, 0), 1) * (self.end - self.start) for share in (first, last))
        return (self.box[0], (low, high)) if self.axis else ((low, high), self.box[1])


class Placing:
    """The pressures of one pour on one deck."""

    def __init__(self, tower: Tower, pour: Pour, name: str = "pour", grid: DeckGrid | None = None) -> None:
        self._pour, self._grid, weight = pour, grid or deck_grid(tower), tower.loads.unit_weight
        where = f"{tower.name}: actions.{name}"
        self._usual = pour.load(weight)
        self._zones = [(self._box(row, f"{where}.zones.{n}"), row.load(weight)) for n, row in enumerate(pour.zones)]
        self.sweeps = []
        for number, stage in enumerate(pour.stages or (Stage(),)):
            box, direction = self._box(stage, f"{where}.stages.{number}"), stage.direction or pour.direction
            axis = "xy".index(direction[1])
            start, end = box[axis][:: 1 if direction[0] == "+" else -1]
            self.sweeps.append(_Sweep(box, axis, start, end, stage.up_to * weight if stage.up_to else math.inf))

    def _box(self, area: Zone | Stage, where: str) -> Box:
        x, y = self._grid.x.clip(area.x), self._grid.y.clip(area.y)
        if x[0] >= x[1] or y[0] >= y[1]:
            (west, east), (south, north) = self._grid.x.edges, self._grid.y.edges
            raise InputError(
                f"{where}: it misses the deck; give x = [from, to] within {west + 0:g} to {east:g} mm, "
                f"and y within {south + 0:g} to {north:g} mm, or widen deck.overhang"
            )
        return x, y

    def even_fronts(self) -> list[float]:
        """Where each strip starts."""
        stages, fronts = len(self.sweeps), []
        for number, sweep in enumerate(self.sweeps):
            count = min(math.ceil(abs(sweep.end - sweep.start) / _STRIP), max(_MOST_STRIPS // stages, 8))
            fronts += ((number + np.arange(count) / count) / stages).tolist()
        return fronts

    def _done(self, front: float) -> list[tuple[Box, float]]:
        shares = (front * len(self.sweeps) - number for number in range(len(self.sweeps)))
        return [(row.between(0, share), row.most) for row, share in zip(self.sweeps, shares, strict=True) if share > 0]

    def _heaps(self, front: float) -> list[Box]:
        heap = self._pour.heap
        if heap is None or heap.length is None or front <= 0:
            return [box for box, _ in self._done(front)] if heap else []
        number = max(math.ceil(front * len(self.sweeps) - 1e-6) - 1, 0)
        sweep, share = self.sweeps[number], front * len(self.sweeps) - number
        return [sweep.between(share - heap.length / abs(sweep.end - sweep.start), share)]

    def _cells(self, *fronts: float) -> tuple[Array, Array]:
        """The lines between which every pressure is even at each of these fronts."""
        boxes = [(self._grid.x.edges, self._grid.y.edges), *(box for box, _ in self._zones)]
        for front in fronts:
            boxes += [*(box for box, _ in self._done(front)), *self._heaps(front)]
        corners = np.round(boxes, 9)
        return np.unique(corners[:, 0]), np.unique(corners[:, 1])

    def _full(self, xs: Array, ys: Array) -> Array:
        full = np.full((len(xs) - 1, len(ys) - 1), self._usual)
        for box, pressure in self._zones:
            full[_inside(box, xs, ys)] = pressure
        return full

    def _pressures(self, front: float, xs: Array, ys: Array) -> tuple[Array, Array]:
        """On each cell: of the concrete, and of the working load and heap."""
        full = self._full(xs, ys)
        level, heaped = np.zeros_like(full), np.zeros(full.shape, bool)
        for box, most in self._done(front):
            level = np.maximum(level, np.where(_inside(box, xs, ys), most, 0.0))
        for box in self._heaps(front):
            heaped |= _inside(box, xs, ys)
        heap = self._pour.heap.pressure if self._pour.heap else 0.0
        return np.minimum(full, level), self._pour.working * (level > 0) + heap * heaped

    def added(self, first: float, last: float) -> Iterator[Patch]:
        """What comes on, or goes off, as the front moves from `first` to `last`."""
        xs, ys = self._cells(first, last)
        change = sum(self._pressures(last, xs, ys)) - sum(self._pressures(first, xs, ys))
        for i, x in enumerate(pairwise(xs.tolist())):
            for j, y in enumerate(pairwise(ys.tolist())):
                if pressure := float(np.asarray(change)[i, j]):
                    yield Patch(x, y, pressure)

    def share_left_out(self) -> float:
        """Of the concrete that the zones describe, what no stage places."""
        xs, ys = self._cells(1.0)
        areas = np.outer(np.diff(xs), np.diff(ys))
        placed, full = ((areas * cells).sum() for cells in (self._pressures(1.0, xs, ys)[0], self._full(xs, ys)))
        return float(1 - placed / full) if full else 0.0


def _inside(box: Box, xs: Array, ys: Array) -> NDArray[np.bool_]:
    middles = ((lines[1:] + lines[:-1]) / 2 for lines in (xs, ys))
    x, y = ((low < at) & (at < high) for (low, high), at in zip(box, middles, strict=True))
    return x[:, None] & y


def telling_fronts(tower: Tower, pour: Pour) -> list[tuple[float, str | None]]:
    """The unfinished states that could be worse than the finished one, each with the way to lean if it has one.

    They are the end of each stage; a stage's overhang alone; and the first stage's first bay, and its half.
    """
    grid = deck_grid(tower)
    sweeps = Placing(tower, pour, grid=grid).sweeps
    fronts: dict[float, str | None] = {}
    for number, sweep in enumerate(sweeps):
        lines, forward = grid[sweep.axis], sweep.end > sweep.start
        shares = np.sort((lines.at[lines.legs] - sweep.start) / (sweep.end - sweep.start))
        overhang, bay = [shares[0]] * bool(shares[0] > 0), shares[1:][shares[1:] > 0][:1].tolist()
        back = "+-"[forward] + "xy"[sweep.axis]
        own: list[tuple[float, str | None]] = [(share, back) for share in overhang + (bay if number == 0 else [])]
        own += [(pour.reach / 2, None)] * (len(sweeps) == 1) + [(1.0, None)]
        for share, way in own:
            fronts.setdefault(round((number + min(float(share), 1.0)) / len(sweeps), 9), way)
    return [(front, way) for front, way in fronts.items() if 0 < front < pour.reach]


def front_text(pour: Pour, front: float) -> str:
    """Such as "stage 2 (wings) 40% poured"."""
    if not pour.stages:
        return f"{front:.0%} of the deck poured"
    number = max(math.ceil(front * len(pour.stages) - 1e-6), 1)
    name, share = pour.stages[number - 1].name, front * len(pour.stages) - number + 1
    return f"stage {number}{f' ({name})' if name else ''} {share:.0%} poured"
