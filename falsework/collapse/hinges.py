"""Plastic hinges along the columns."""

from typing import NamedTuple

import numpy as np

from falsework.collapse.floors import Floors
from falsework.kernels.layout import STATIONS, Records
from falsework.kernels.observe_hinges import FOUND, HINGE_SPACING, MEMBER, NO_SUPPORT, find_hinges
from falsework.mesh.build import Mesh
from falsework.mesh.parts import Parts
from falsework.solver.structure import State

HINGES_TO_FAIL = 3


class Hinge(NamedTuple):
    part: int
    position: float  # from 0 at the member's first node to 1 at its second
    time: float


class _Found:
    """The hinges of each member in one state."""

    def __init__(self, member_count: int) -> None:
        self.records = np.zeros(member_count, FOUND)
        self.marks, self.count, self._places = (self.records[name] for name in ("marks", "count", "places"))

    def places(self, part: int) -> list[float]:
        return self._places[part].tolist()[: self.count[part]]


class HingeFinder:
    """A hinge is an unbroken stretch whose plastic strain has reached the yield strain, or a joint that has yielded.

    A long plastic zone is thus one hinge, however many elements it covers.
    """

    def __init__(self, mesh: Mesh, parts: Parts, floors: Floors | None = None) -> None:
        self._mesh, self._floors = mesh, floors or Floors(mesh, parts)
        self._failed: set[int] = set()
        members, part = mesh.frame.members, mesh.beams.part
        self._yield_strain = (mesh.sections["fy"] / mesh.sections["E"])[mesh.beams.records["section"]]
        self._first = first = np.searchsorted(part, np.arange(len(members) + 1))
        before, count = np.arange(len(part)) - first[part], first[part + 1] - first[part]
        self._station_place = (before[:, None] + np.arange(STATIONS) / (STATIONS - 1)) / count[:, None]
        supports = np.full((len(members), 2), NO_SUPPORT)
        for support, column in parts.column_of_support.items():
            index = support - len(members)
            supports[column, members[column].nodes.index(mesh.frame.supports[index].node)] = index
        self._columns = columns = np.zeros(len(parts.columns), MEMBER)
        columns["part"], columns["supports"] = parts.columns, supports[parts.columns]
        columns["first"], columns["last"] = first[parts.columns], first[parts.columns + 1]
        self._known, self._trial = _Found(len(members)), _Found(len(members))
        self._changed = np.zeros(len(columns), np.int64)
        self._positions: dict[int, list[float]] = {}  # of each column's hinges so far
        self.hinges: list[Hinge] = []

    def update(self, beams: Records, supports: Records, time: float) -> list[int]:
        """Record new hinges, and return the columns that have just formed their third."""
        failed = []
        for part in self._find(beams, supports, self._known):
            places, known = self._known.places(part), self._positions.setdefault(part, [])
            while len(known) < len(places):
                known.append(max(places, key=lambda place: min((abs(place - old) for old in known), default=0)))
                self.hinges.append(Hinge(part, known[-1], time))
            if len(known) >= HINGES_TO_FAIL:
                failed.append(part)
        for whole in sorted(set(self._floors.joined.values())):
            if self._is_folded(whole, self._known):
                failed += whole
        failed = [part for part in dict.fromkeys(failed) if part not in self._failed]
        self._failed.update(failed)
        return failed

    def _find(self, beams: Records, supports: Records, found: _Found) -> list[int]:
        """Fill `found`, and return the columns in which more or less has yielded than at the last `update`."""
        given = self._columns, self._yield_strain, self._station_place, beams, supports, self._known.records
        return self._changed[: find_hinges(*given, found.records, self._changed)].tolist()

    def _is_folded(self, column: tuple[int, ...], found: _Found) -> bool:
        """Whether a column has three hinges. It may have grown from several, which are given from the bottom up."""
        if self._failed.issuperset(column) or sum(map(found.count.item, column)) < HINGES_TO_FAIL:
            return False
        places, below, mesh = [], 0.0, self._mesh
        for part in column:
            rises = mesh.points[mesh.chains[part][0], 2] <= mesh.points[mesh.chains[part][-1], 2]
            share = self._floors.share[part] if len(column) > 1 else 1.0
            places += [below + share * (place if rises else 1 - place) for place in found.places(part)]
            below += share
        return len(_spaced(places)) >= HINGES_TO_FAIL

    def share_before_failure(self, old: State, new: State) -> float:
        """The share of a step after which a column has formed its third hinge; 1 if none has."""
        share, trial = 1.0, self._trial
        for part in self._find(new.beams, new.supports, trial):
            column = self._floors.joined.get(part, (part,))
            if trial.marks[part] > self._known.marks[part] and self._is_folded(column, trial):
                share = min(share, self._share_before_last_yield(part, old, new))
        return share

    def _share_before_last_yield(self, part: int, old: State, new: State) -> float:
        rows = slice(self._first[part], self._first[part + 1])
        strains = (state.beams["plastic_strain"][rows].tolist() for state in (old, new))
        shares = [
            (limit - start) / (end - start)
            for limit, starts, ends in zip(self._yield_strain[rows].tolist(), *strains, strict=True)
            for start, end in zip(starts, ends, strict=True)
            if 0 < limit - start <= end - start
        ]
        return max(shares, default=0.5)  # a joint gives no sign before it yields, so that moment is found by halving


def _spaced(places: list[float]) -> list[float]:
    kept: list[float] = []
    for place in sorted(places):
        if not kept or place - kept[-1] >= HINGE_SPACING:
            kept.append(place)
    return kept
