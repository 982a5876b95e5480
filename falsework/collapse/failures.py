"""The sequence of failures."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from falsework.mesh.parts import NO_LEVEL, Parts
from falsework.solver.breakage import Break

_NAMED_JOINTS = ("cuplok", "spigot", "hook")


class FailureLog:
    """A column fails at its third hinge, when it ruptures, or when a joint that it needs fails."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self.rows: list[dict[str, Any]] = []
        self.standing = np.ones(len(parts.ids))
        self._counted: set[int | str] = set()  # failed elements as Eq. 22 counts them: parts, and ledger nodes
        self._now: dict[str, float] = {}

    @property
    def failed_count(self) -> int:
        return len(self._counted)

    def record(self, breaks: Iterable[Break], hinged: Iterable[int], time: float, load_factor: float) -> None:
        self._now = {"time": time, "load_factor": load_factor}
        for column in hinged:
            self._fail(column, "third hinge")
        for part, cause, end in breaks:
            if cause != "joint":
                self._fail(part, cause)
            elif part < len(self._parts.frame.members):
                self._fail_joint(part, end)
            else:
                self._fail(part, "end of its law")
                if part in self._parts.column_of_support:
                    self._fail(self._parts.column_of_support[part], f"{self._parts.types[part]} failed")

    def _fail(self, part: int, cause: str) -> None:
        kind = self._parts.types[part]
        if not self.standing[part]:
            if cause == "rupture":  # a column that had failed was still in the model, and now leaves it
                self._add(self._parts.ids[part], kind, part, cause)
            return
        self.standing[part] = 0.0
        self._add(self._parts.ids[part], kind, part, cause)
        if kind == "beam":
            self._counted.update(self._parts.frame.members[part].nodes)
        elif kind != "deck":
            self._counted.add(part)

    def _fail_joint(self, part: int, end: int) -> None:
        member = self._parts.frame.members[part]
        kind = next((name for name in _NAMED_JOINTS if member.ends[end].startswith(name)), "joint")
        self._add(f"{member.id}@{member.nodes[end]}", kind, part, "end of its law")
        if member.role == "column":
            self._fail(part, f"{kind} failed")
        else:
            self._counted.add(member.nodes[end] if member.role == "beam" else part)

    def _add(self, name: str, kind: str, part: int, cause: str) -> None:
        level = int(self._parts.levels[part])
        self.rows.append(
            {
                "id": name,
                "type": kind,
                "level": None if level == NO_LEVEL else level,
                **self._now,
                "cause": cause,
            }
        )
