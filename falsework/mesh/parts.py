"""What each member and support is to the method: its type, level, and share of the element count."""

from collections.abc import Mapping

import numpy as np

from falsework.errors import InputError
from falsework.kernels.layout import Floats, Integers
from falsework.mesh.build import Mesh
from falsework.model.base import suggestion
from falsework.model.frame import Springs

NO_LEVEL = -1


def member_ends(mesh: Mesh) -> Integers:
    """Each member's first and last node."""
    index = mesh.node_index
    return np.array([index[node] for member in mesh.frame.members for node in member.nodes]).reshape(-1, 2)


def _is_on_top(mesh: Mesh, node: str, column: int) -> bool:
    heights = mesh.points[mesh.chains[column], 2]
    return bool(mesh.points[mesh.node_index[node], 2] > heights.sum() / len(heights))


class Parts:
    """The members, then the supports. A support belongs to the level of the column that it holds."""

    def __init__(self, mesh: Mesh) -> None:
        frame = self.frame = mesh.frame
        self.ids = [member.id for member in frame.members]
        self.types: list[str] = [member.role or "member" for member in frame.members]
        levels = [NO_LEVEL if member.level is None else member.level for member in frame.members]
        self.columns = np.array([part for part, kind in enumerate(self.types) if kind == "column"], int)
        column_at = {node: part for part in self.columns.tolist() for node in frame.members[part].nodes}
        self.column_of_support: dict[int, int] = {}
        no_springs = Springs()
        for support in frame.supports:
            column = column_at.get(support.node)
            if support.baseplate is None and support.bearing is None and support.springs == no_springs:
                kind = "support"
            elif column is None:
                kind = "forkhead" if support.bearing else "spring"
            else:
                kind = "forkhead" if support.bearing or _is_on_top(mesh, support.node, column) else "baseplate"
                self.column_of_support[len(self.ids)] = column
            self.ids.append(support.id or f"{kind}-{support.node}")
            self.types.append(kind)
            levels.append(NO_LEVEL if column is None else levels[column])
        self.levels = np.array(levels)
        self.level_count = max(int(self.levels.max()), 0)
        self.weights = self._weights(frame.collapse.weights)

    @property
    def element_count(self) -> int:
        """n_total of Eq. 22: columns, ledger-to-standard nodes, braces, forkheads and baseplates."""
        nodes = {node for member in self.frame.members if member.role == "beam" for node in member.nodes}
        return len(nodes) + sum(kind in ("column", "brace", "forkhead", "baseplate") for kind in self.types)

    def by_level(self, values: Floats) -> Floats:
        """Sum a value of each part over levels 0 (the deck) to the last."""
        return np.bincount(self.levels + 1, values, self.level_count + 2)[1:]

    def _weights(self, given: Mapping[str, float]) -> Floats:
        if not given:
            return np.ones(len(self.ids))
        known = {*self.ids, *self.types}
        for name in given.keys() - known:
            raise InputError(f"{self.frame.name}: collapse.weights: no part is '{name}'; {suggestion(name, known)}")
        return np.array(
            [given.get(name, given.get(kind, 1.0)) for name, kind in zip(self.ids, self.types, strict=True)]
        )
