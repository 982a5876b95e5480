"""Loads, settlements and temperatures as patterns, each with its own rule for growing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from falsework.kernels.layout import Floats, Integers
from falsework.mesh.subdivide import Subdivision
from falsework.model.frame import Action, Frame, MemberLoad

_CONSTANT, _LEADING = 0, 1
_GAUSS = 0.5 + np.sqrt(0.15) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18


class Inner(NamedTuple):
    """What acts inside the elements: beams first, then bars. Vectors are in global axes."""

    shares: Floats  # element × end × 3: the load that each end takes by the lever rule, which `nodal` includes
    span: Floats  # element × 3: the mid-span moment of a simply supported element, as a vector along the load
    stretch: Floats  # the extension that comes without force


@dataclass(frozen=True, eq=False, repr=False)
class Actions:
    """Pattern 0 is constant and pattern 1 follows the load factor; the others follow it within a window."""

    nodal: Floats  # pattern × node × 6
    ground: Floats  # pattern × support × 3
    windows: Floats  # pattern × 2
    inner: dict[int, Inner]  # of the patterns that have any

    def amplitudes(self, constant_share: float, load_factor: float) -> Floats:
        low, high = self.windows.T
        amplitudes = np.minimum(np.maximum(load_factor, low), high) - low
        amplitudes[_CONSTANT], amplitudes[_LEADING] = constant_share, load_factor
        return amplitudes

    def inside(self, amplitudes: Floats, field: str) -> Floats:
        """A field of `Inner`, at these amplitudes."""
        return sum(amplitudes[pattern] * getattr(inner, field) for pattern, inner in self.inner.items())  # type: ignore[return-value]

    def pattern_of(self, action: Action) -> int:
        if action.between:
            return self.windows.tolist().index(list(action.between), 2)
        return _CONSTANT if action.constant else _LEADING

    def _has(self, pattern: int) -> bool:
        inner = self.inner.get(pattern, ())
        return any(values.any() for values in (self.nodal[pattern], self.ground[pattern], *inner))

    @property
    def has_constant(self) -> bool:
        return self._has(_CONSTANT)

    @property
    def leads_from_inside(self) -> bool:
        """Whether the leading action is more than loads at nodes."""
        return len(self.inner) > 1 or bool(self.ground[1:].any())

    @property
    def last_load_factor(self) -> float:
        """The load factor beyond which nothing grows."""
        return np.inf if self._has(_LEADING) else float(self.windows.max())


def point_loads(loads: Sequence[MemberLoad], low: Floats | float, high: Floats | float) -> tuple[Floats, Floats]:
    """Three point loads that stand for each member load between two places, given as shares of the member's length.

    Returns their places (load × 3), and their forces over the member's length (load × 3 × 3).
    """
    start, end = np.array([load.over for load in loads]).reshape(-1, 2).T
    first = np.array([load.force for load in loads]).reshape(-1, 1, 3)
    last = np.array([load.end_force or load.force for load in loads]).reshape(-1, 1, 3)
    low, high = np.clip(low, start, end), np.clip(high, start, end)
    places = low[:, None] + np.outer(high - low, _GAUSS[0])
    along = ((places - start[:, None]) / (end - start)[:, None])[..., None]
    return places, (first + along * (last - first)) * np.outer(high - low, _GAUSS[1])[..., None]


def free_strain(frame: Frame) -> Floats:
    """The strain of each of the frame's temperatures."""
    section = {member.id: frame.sections[member.section] for member in frame.members} if frame.temperatures else {}
    return np.array(
        [row.change * frame.materials[section[row.member].material].expansion for row in frame.temperatures]
    )


def gather_actions(
    frame: Frame, node_index: dict[str, int], cut: Subdivision, rows: Integers, weight: Floats, carried: Floats
) -> Actions:
    """`rows` lists the cut's beams and then its bars. `weight` is each element's, and `carried` that on each node."""
    acting: tuple[Action, ...] = (*frame.loads, *frame.member_loads, *frame.settlements, *frame.temperatures)
    windows = np.array([(0.0, 0.0), (0.0, 0.0), *sorted({row.between for row in acting if row.between})])
    nodal, ground = np.zeros((len(windows), len(cut.points), 6)), np.zeros((len(windows), len(frame.supports), 3))
    actions = Actions(nodal, ground, windows, {})
    nodal[_CONSTANT, :, 2] = -carried
    for load in frame.loads:
        nodal[actions.pattern_of(load), node_index[load.node]] += (*load.force, *load.moment)
    support_index = {support.node: index for index, support in enumerate(frame.supports)}
    for settlement in frame.settlements:
        ground[actions.pattern_of(settlement), support_index[settlement.node]] += settlement.movement

    chords = cut.points[cut.links[:, 1]] - cut.points[cut.links[:, 0]]
    lengths = np.linalg.norm(chords, axis=1)
    inside: tuple[Action, ...] = (*frame.member_loads, *frame.temperatures)
    member_index = {member.id: index for index, member in enumerate(frame.members)}
    for pattern in sorted({_CONSTANT, *map(actions.pattern_of, inside)}):
        loads = [load for load in frame.member_loads if actions.pattern_of(load) == pattern]
        shares, span = _spread(loads, np.array([member_index[load.member] for load in loads], int), cut, lengths)
        if pattern == _CONSTANT:
            shares[:, :, 2] -= weight[:, None] / 2
            span[:, 2] -= weight * lengths / 8
        # A load along an element stays at its nodes: inside, it has no potential and makes a buckled post flutter.
        span -= chords * ((span * chords).sum(axis=1) / lengths**2)[:, None]
        strain = np.zeros(len(frame.members))
        for row, size in zip(frame.temperatures, free_strain(frame), strict=True):
            strain[member_index[row.member]] += size * (actions.pattern_of(row) == pattern)
        for axis in range(3):
            nodal[pattern, :, axis] += np.bincount(cut.links.ravel(), shares[..., axis].ravel(), len(cut.points))
        actions.inner[pattern] = Inner(shares[rows], span[rows], (strain[cut.member] * lengths)[rows])
    return actions


def _spread(loads: list[MemberLoad], members: Integers, cut: Subdivision, lengths: Floats) -> tuple[Floats, Floats]:
    """`Inner.shares` and `Inner.span` of member loads."""
    shares, span = np.zeros((len(lengths), 2, 3)), np.zeros((len(lengths), 3))
    if not loads:
        return shares, span
    firsts = np.flatnonzero(cut.order == 0)[members]
    counts = cut.count[firsts]
    load = np.repeat(np.arange(len(loads)), counts)
    order, count = np.arange(len(load)) - (np.cumsum(counts) - counts)[load], counts[load]
    element, each = firsts[load] + order, [loads[index] for index in load.tolist()]
    chords = cut.points[cut.links[firsts + counts - 1, 1]] - cut.points[cut.links[firsts, 0]]
    for half in (0.0, 0.5):  # the mid-span moment's influence line has a corner
        places, forces = point_loads(each, (order + half) / count, (order + half + 0.5) / count)
        forces *= np.linalg.norm(chords, axis=1)[load, None, None]
        along = places * count[:, None] - order[:, None]
        np.add.at(shares, element, np.stack([1 - along, along], axis=1) @ forces)
        arms = np.minimum(along, 1 - along) * lengths[element, None] / 2
        np.add.at(span, element, (arms[..., None] * forces).sum(axis=1))
    return shares, span
