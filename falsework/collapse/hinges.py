"""Plastic hinges along the columns."""

from typing import NamedTuple

import numpy as np

from falsework.collapse.floors import Floors
from falsework.kernels.layout import Floats, Records
from falsework.kernels.tally import count_yielded
from falsework.mesh.build import Mesh
from falsework.mesh.parts import Parts
from falsework.solver.structure import State

HINGE_SPACING = 0.15  # of the column's length
HINGES_TO_FAIL = 3


class Hinge(NamedTuple):
    part: int
    position: float  # from 0 at the member's first node to 1 at its second
    time: float


class HingeFinder:
    """A hinge is an unbroken stretch whose plastic strain has reached the yield strain, or a joint that has yielded.

    A long plastic zone is thus one hinge, however many elements it covers.
    """

    def __init__(self, mesh: Mesh, parts: Parts, floors: Floors | None = None) -> None:
        self._mesh, self._floors = mesh, floors or Floors(mesh, parts)
        self._failed: set[int] = set()
        sections = mesh.sections[mesh.beams.records["section"]]
        members = len(mesh.frame.members)
        self._is_column = np.isin(np.arange(members), parts.columns)
        self._yield_strain = sections["fy"] / sections["E"]
        self._first = np.searchsorted(mesh.beams.part, np.arange(members + 1))
        self._supports_of: dict[int, list[tuple[int, float]]] = {}
        for part, column in parts.column_of_support.items():
            at_second = mesh.frame.supports[part - members].node == mesh.frame.members[column].nodes[1]
            self._supports_of.setdefault(column, []).append((part - members, float(at_second)))
        self._column_of_support = np.array([parts.column_of_support.get(part, -1) for part in mesh.supports.part], int)
        self._marks: Records = np.zeros(members)
        self._counts: dict[int, int] = {}
        self.hinges: list[Hinge] = []

    def update(self, beams: Records, supports: Records, time: float) -> list[int]:
        """Record new hinges, and return the columns that have just formed their third."""
        marks = self._mark(beams, supports)
        changed, self._marks = np.flatnonzero((marks != self._marks) & self._is_column).tolist(), marks
        for part in changed:
            places, before = self._places(part, beams, supports), self._counts.get(part, 0)
            for _ in range(len(places) - before):
                known = [hinge.position for hinge in self.hinges if hinge.part == part]
                newest = max(places, key=lambda place: min((abs(place - old) for old in known), default=0))
                self.hinges.append(Hinge(part, newest, time))
            self._counts[part] = max(before, len(places))
        failed = [part for part in changed if self._counts[part] >= HINGES_TO_FAIL]
        for whole in sorted(set(self._floors.joined.values())):
            if self._is_folded(whole, beams, supports):
                failed += whole
        failed = [part for part in dict.fromkeys(failed) if part not in self._failed]
        self._failed.update(failed)
        return failed

    def _is_folded(self, column: tuple[int, ...], beams: Records, supports: Records) -> bool:
        """Whether a column has three hinges. It may have grown from several, which are given from the bottom up."""
        if self._failed.issuperset(column):
            return False
        places, below, mesh = [], 0.0, self._mesh
        for part in column:
            first, last = mesh.points[mesh.chains[part][[0, -1]], 2]
            share = self._floors.share[part] if len(column) > 1 else 1.0
            own = self._places(part, beams, supports)
            places += [below + share * (place if first <= last else 1 - place) for place in own]
            below += share
        return len(_spaced(places)) >= HINGES_TO_FAIL

    def share_before_failure(self, old: State, new: State) -> float:
        """The share of a step after which a column has formed its third hinge; 1 if none has."""
        marks, share = self._mark(new.beams, new.supports), 1.0
        for part in np.flatnonzero((marks > self._marks) & self._is_column).tolist():
            column = self._floors.joined.get(part, (part,))
            if marks[list(column)].sum() >= HINGES_TO_FAIL and self._is_folded(column, new.beams, new.supports):
                rows = self._rows(part)
                start, end = (state.beams["plastic_strain"][rows] for state in (old, new))
                needed = self._yield_strain[rows, None] - start
                crossed = (needed > 0) & (end - start >= needed)
                # A joint gives no sign before it yields, so that moment is found by halving.
                share = min(share, (needed[crossed] / (end - start)[crossed]).max() if crossed.any() else 0.5)
        return float(share)

    def _rows(self, part: int) -> slice:
        return slice(self._first[part], self._first[part + 1])

    def _mark(self, beams: Records, supports: Records) -> Floats:
        """For each member, how many of its stations, joints and supports have yielded."""
        held = supports["travel"][:, 3] + supports["travel"][:, 4] > 0
        marks = np.bincount(self._column_of_support + 1, held, len(self._marks) + 1)[1:].astype(float)
        count_yielded(beams, self._mesh.beams.part, self._yield_strain, marks)
        return marks

    def _places(self, part: int, beams: Records, supports: Records) -> list[float]:
        rows, travel = self._rows(part), supports["travel"]
        plastic = beams["plastic_strain"][rows] >= self._yield_strain[rows, None]
        places = [place for support, place in self._supports_of.get(part, ()) if travel[support, 3:5].any()]
        places += [float(end) for end in (0, 1) if beams["joint_travel"][rows, end, 2:].any()]
        return _spaced(places + _zones(plastic.ravel(), beams[rows]))


def _zones(plastic: Records, beams: Records) -> list[float]:
    """The most strained point of each stretch of plastic stations that bends one way."""
    strain, curvature = beams["plastic_strain"].ravel(), beams["strain"][:, :, 1:].reshape(-1, 2)
    peaks: list[int] = []
    for station in np.flatnonzero(plastic).tolist():
        if not (station and plastic[station - 1] and curvature[station] @ curvature[station - 1] >= 0):
            peaks.append(station)
        elif strain[station] > strain[peaks[-1]]:
            peaks[-1] = station
    return [(station // 3 + station % 3 / 2) / len(beams) for station in peaks]


def _spaced(places: list[float]) -> list[float]:
    kept: list[float] = []
    for place in sorted(places):
        if not kept or place - kept[-1] >= HINGE_SPACING:
            kept.append(place)
    return kept
