"""Deformed shapes, thinned so that a result stays modest whatever the model's size."""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from falsework.mesh.build import Mesh
from falsework.solver.structure import State

_MOST_SHAPES = 120
_FEWEST_SHAPES = 12
_BUDGET = 30e6  # bytes


class _Shape(NamedTuple):
    step: int
    displacement: Any
    plastic_strain: Any
    broken: Any


class Shapes:
    """Keeps a shape once the structure has moved far enough from the last one; always the first and the last."""

    def __init__(self, mesh: Mesh) -> None:
        size = 12 * len(mesh.points) + 5 * (len(mesh.beams.part) + len(mesh.bars.part))
        self._room = int(np.clip(_BUDGET / size, _FEWEST_SHAPES, _MOST_SHAPES))
        self._spacing = 1e-4 * mesh.size
        self._bar_lengths = mesh.bars.records["length"]
        self._kept: list[_Shape] = []

    def offer(self, step: int, state: State, last: bool = False) -> None:
        if self._kept:
            moved = np.abs(state.displacement - self._kept[-1].displacement).max()
            if step == self._kept[-1].step or (moved < self._spacing and not last):
                return
        if len(self._kept) >= self._room:
            self._kept = self._kept[::2]
            self._spacing = max(2 * self._spacing, float(np.abs(state.displacement).max()) / self._room)
        strain = [
            reduce(np.maximum, state.beams["plastic_strain"].T),
            state.bars["travel"].sum(axis=1) / self._bar_lengths,
        ]
        broken = np.concatenate([state.beams["broken"], state.bars["broken"]]).astype(np.int8)
        self._kept.append(
            _Shape(step, state.displacement.astype(np.float32), np.concatenate(strain, dtype="f"), broken)
        )

    def arrays(self) -> dict[str, Any]:
        names = ("step_number", "displacement", "plastic_strain", "broken")
        columns = zip(*self._kept, strict=True)
        return {f"shapes/{name}": np.array(column) for name, column in zip(names, columns, strict=True)}
