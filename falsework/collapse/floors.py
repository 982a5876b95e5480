"""What failed beam-to-column joints do to the method: longer columns, a smaller demand, and the floor mechanism."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from falsework.kernels.layout import RIGID, Floats, Records
from falsework.mesh.build import Mesh
from falsework.mesh.parts import Parts
from falsework.solver.breakage import Break

_End = tuple[int, int]  # a beam, and which of its ends


class Floors:
    """A level's floor is its beams. Their joints are the ends that meet a column.

    Attributes
    ----------
    joined
        For each column that has become part of a longer one: all of that one's parts, from the bottom up.
    share
        Of each part, in the column that it belongs to, by length.
    """

    def __init__(self, mesh: Mesh, parts: Parts) -> None:
        self._mesh, self._parts = mesh, parts
        self._beams = np.zeros(mesh.part_count, bool)  # with a failed joint
        self._has_failed_joints = False
        self._spent = np.zeros(mesh.part_count)
        self._failed_in = np.zeros(parts.level_count + 1, bool)
        self._capacity: Floats | None = None
        self.joined: dict[int, tuple[int, ...]] = {}
        self.share = np.ones(mesh.part_count)

    @cached_property
    def _columns_at(self) -> dict[str, list[int]]:
        columns_at = defaultdict(list)
        for column in self._parts.columns.tolist():
            for node in self._mesh.frame.members[column].nodes:
                columns_at[node].append(column)
        return columns_at

    @cached_property
    def _holding(self) -> dict[str, set[_End]]:
        """The joints that are left at each node. Most runs never need them."""
        holding = defaultdict(set)
        for part, member in enumerate(self._mesh.frame.members):
            if member.role == "beam" and member.level:
                for end, node in enumerate(member.nodes):
                    if node in self._columns_at:
                        holding[node].add((part, end))
        return holding

    def update(self, breaks: Iterable[Break], beams: Records) -> None:
        members = self._mesh.frame.members
        for part, cause, failed_end in breaks:
            if part >= len(members) or members[part].role != "beam" or not members[part].level:
                continue
            self._capacity = None
            self._failed_in[self._parts.levels[part]] |= cause not in ("removed", "detached")
            if cause == "joint":
                self._beams[part] = self._has_failed_joints = True
                self._spent[part] += self._plastic_work(part, failed_end, beams)
            for end in (failed_end,) if cause == "joint" else (0, 1):
                node = members[part].nodes[end]
                if (part, end) in self._holding.get(node, ()):
                    self._holding[node].remove((part, end))
                    if not self._holding[node]:
                        self._join(self._columns_at[node])

    def _element(self, part: int, end: int) -> int:
        return int(np.searchsorted(self._mesh.beams.part, part + end)) - end

    def _plastic_work(self, part: int, end: int, beams: Records) -> float:
        element, work = self._element(part, end), 0.0
        laws = self._mesh.beams.first_state["laws"][element, end]
        for law, reached in zip(laws, beams["joint_travel"][element, end], strict=True):
            if reached:
                curve = self._mesh.curves[law]
                travel = np.minimum([*curve.travel, reached], reached)
                work += float(np.trapezoid(np.interp(travel, curve.travel, curve.strength), travel))
        return work

    def _join(self, columns: list[int]) -> None:
        if len(columns) != 2:
            return
        mesh = self._mesh
        pieces = {piece for column in columns for piece in self.joined.get(column, (column,))}
        whole = tuple(sorted(pieces, key=lambda piece: mesh.points[mesh.chains[piece], 2].mean()))
        lengths = np.array(
            [np.linalg.norm(np.diff(mesh.points[mesh.chains[piece][[0, -1]]], axis=0)) for piece in whole]
        )
        self.joined |= dict.fromkeys(whole, whole)
        self.share[list(whole)] = lengths / lengths.sum()

    def spent(self, fracture: Floats) -> Floats:
        """The energy that has gone with each beam's failed joints, and so is no longer part of its level's demand."""
        return self._spent + fracture * self._beams if self._has_failed_joints else self._spent

    def capacity(self) -> Floats:
        """Each level's capacity by the floor mechanism; infinite where that cannot govern."""
        if self._capacity is None:
            self._capacity = self._find_capacity()
        return self._capacity

    def _find_capacity(self) -> Floats:
        rule, levels = self._mesh.frame.collapse.floor, self._parts.levels
        if rule != "energy" and not self._failed_in.any():
            return np.full(self._parts.level_count, np.inf)
        standing = np.zeros(len(self._failed_in))
        for ends in self._holding.values():
            for part, end in ends:
                standing[levels[part]] += self._energy_to_fail(part, end) if rule == "energy" else np.inf
        governs = (rule != "none") & ((standing > 0) | self._failed_in)
        return np.where(governs, standing, np.inf)[1:]

    def _energy_to_fail(self, part: int, end: int) -> float:
        """In bending, in the plane that takes the most; infinite for a joint that cannot fail."""
        mesh = self._mesh
        if mesh.frame.members[part].type == "bar":
            return np.inf
        laws = mesh.beams.first_state["laws"][self._element(part, end), end, 2:]
        return max((mesh.curves[law].energy_at_failure for law in laws if law != RIGID), default=0.0) or np.inf
