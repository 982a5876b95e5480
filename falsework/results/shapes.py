"""Deformed shapes, thinned so that a result stays modest whatever the model's size."""

from typing import Any, NamedTuple

import numpy as np

from falsework.mesh.build import Mesh
from falsework.solver.structure import State

_MOST_SHAPES = 120
_FEWEST_SHAPES = 12
_BUDGET = 30e6  # bytes


class _Shape(NamedTuple):
    step: int
    furthest: float
    displacement: Any
    beam_strain: Any
    bar_strain: Any
    broken_beams: Any
    broken_bars: Any


class Shapes:
    """Keeps a shape once the structure has moved far enough from the last one; always the first and the last."""

    def __init__(self, mesh: Mesh, state: State) -> None:
        size = 12 * len(mesh.points) + 5 * (len(mesh.beams.part) + len(mesh.bars.part))
        self._room = int(min(max(_BUDGET / size, _FEWEST_SHAPES), _MOST_SHAPES))
        self._spacing = 1e-4 * mesh.size
        self._bar_lengths = mesh.bars.records["length"]
        # Views, which follow the state.
        self._displacement, self._stations = state.displacement, tuple(state.beams["plastic_strain"].T)
        self._travel, self._broken = tuple(state.bars["travel"].T), (state.beams["broken"], state.bars["broken"])
        self._kept: list[_Shape] = []

    def offer(self, step: int, furthest: float, last: bool = False) -> None:
        """`furthest` is the state's largest displacement."""
        if self._kept and (step == self._kept[-1].step or not (last or self._has_moved(furthest))):
            return
        if len(self._kept) >= self._room:
            self._kept = self._kept[::2]
            self._spacing = max(2 * self._spacing, furthest / self._room)
        (start, middle, end), (pulled, pushed), (beams, bars) = self._stations, self._travel, self._broken
        displacement, broken = self._displacement.astype(np.float32), (beams.astype(np.int8), bars.astype(np.int8))
        beam_strain = np.maximum(np.maximum(start, middle), end).astype(np.float32)
        bar_strain = ((pulled + pushed) / self._bar_lengths).astype(np.float32)
        self._kept.append(_Shape(step, furthest, displacement, beam_strain, bar_strain, *broken))

    def _has_moved(self, furthest: float) -> bool:
        last = self._kept[-1]
        if abs(furthest - last.furthest) > 1.01 * self._spacing:  # some node has moved by at least the difference
            return True
        moved = self._displacement - last.displacement
        return moved.item(moved.argmax()) >= self._spacing or moved.item(moved.argmin()) <= -self._spacing

    def arrays(self) -> dict[str, Any]:
        shapes = _Shape(*zip(*self._kept, strict=True))  # type: ignore[arg-type]
        return {
            "shapes/step_number": np.array(shapes.step),
            "shapes/displacement": np.array(shapes.displacement),
            "shapes/plastic_strain": np.concatenate([shapes.beam_strain, shapes.bar_strain], axis=1),
            "shapes/broken": np.concatenate([shapes.broken_beams, shapes.broken_bars], axis=1),
        }
