"""A frame's forces once some of its modes have failed, from one factorisation of the intact frame.

A failed mode deforms freely along its normal. Each unit of that deformation adds a set of forces that balance
among themselves, and there is just enough of each to bring the failed modes to the forces that they hold.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from falsework.kernels.layout import Floats
from falsework.reliability.modes import Modes
from falsework.solver.whole_frame import ElasticFrame

_NO_STIFFNESS = 1e-8  # of a mode's stiffness within its own part
_REVERSED = 0.005  # the share of a mechanism's work that may be done backwards; it errs on the safe side
_CACHED_BYTES = 3e8


class Hinges:
    """The median frame and its variants, which share their parts and `modes`. Stiffness is judged at `load_factor`."""

    def __init__(self, frames: Sequence[ElasticFrame], modes: Modes, load_factor: float) -> None:
        self.frames, self.modes = frames, modes
        self._factors = [frame.factorise(frame.parts.root) for frame in frames]
        intact = [
            frame.respond(frame.loading, frame.parts.root, factors=factors).forces
            for frame, factors in zip(frames, self._factors, strict=True)
        ]
        self.forces = np.array(intact)[:, :, modes.parts]  # frame × pattern × part with modes × 6
        self.span = np.array([frame.loading.span for frame in frames])[:, :, modes.parts]
        loading = frames[0].forces_alone(frames[0].at(load_factor))
        response = frames[0].respond(loading, frames[0].parts.root, self._factors[0])
        self._work = frames[0].work(response, loading)
        self._demand = modes.demand(slice(None), response.forces[0, modes.parts], loading.span[0, modes.parts])
        self._influence = lru_cache(int(_CACHED_BYTES / self.forces[0, 0].nbytes))(self._unit_deformation)

    def _unit_deformation(self, frame: int, mode: int) -> Floats:
        part, normal = self.modes.parts[self.modes.place[mode]], self.modes.normal[mode]
        return self.frames[frame].self_stress(self._factors[frame], part, normal)[self.modes.parts]

    def influence(self, failed: Sequence[int], frames: int | None = None) -> Floats:
        """Frame × failed mode × part × 6: the forces from a unit deformation of each mode."""
        count = frames or len(self.frames)
        found = [[self._influence(frame, mode) for mode in failed] for frame in range(count)]
        return np.reshape(found, (count, len(failed), *self.forces.shape[2:]))

    def stiffness_left(self, failed: tuple[int, ...]) -> float:
        """The median frame's stiffness against its loads with these modes failed, as a share of that when intact."""
        rows = list(failed)
        stiffness, demand = -self.modes.demand(rows, self.influence(rows, 1)[0]), self._demand[rows]
        return float(self._work / (self._work + demand @ np.linalg.solve(stiffness, demand))) if self._work > 0 else 1.0

    def after(self, failed: tuple[int, ...], mode: int, capacities: Floats | None) -> tuple[int, ...] | None:
        """The modes that deform freely once `mode` joins those `failed`, or None for a mechanism.

        Ductile modes come with their `capacities`. One that the mechanism would turn backwards unloads and is
        elastic again, so the frame still stands.
        """
        rows, modes = [*failed, mode], self.modes
        stiffness = -modes.demand(rows, self.influence(rows, 1)[0])
        motion = np.append(-np.linalg.solve(stiffness[:-1, :-1], stiffness[-1, :-1]), 1.0)
        own = self.frames[0].parts.root[modes.parts[modes.place[mode]]] @ modes.normal[mode]
        if motion @ stiffness @ motion > _NO_STIFFNESS * (own @ own):
            return tuple(sorted(rows))
        if capacities is not None:
            work = motion * capacities[rows]
            if -work[work < 0].sum() > _REVERSED * np.abs(work).sum():
                return tuple(sorted(np.delete(rows, work.argmin()).tolist()))
        return None


class Damaged:
    """The frames with these modes `failed`. Its cases are the load patterns, then a unit force in each failed mode."""

    def __init__(self, hinges: Hinges, failed: tuple[int, ...]) -> None:
        self._hinges, self.failed = hinges, list(failed)
        self._influence = hinges.influence(failed)

    @cached_property
    def _deformations(self) -> Floats:
        """Frame × case × failed mode."""
        hinges, count = self._hinges, len(self.failed)
        intact = hinges.modes.demand(self.failed, hinges.forces, hinges.span)
        excess = np.concatenate([intact, np.broadcast_to(-np.eye(count), (len(intact), count, count))], axis=1)
        return np.linalg.solve(-hinges.modes.demand(self.failed, self._influence).mT, excess.mT).mT

    def on_part(self, place: int) -> tuple[Floats, Floats]:
        """One part's forces and span moments, as frame × case × component."""
        forces, patterns = self._deformations @ self._influence[:, :, place], self._hinges.forces.shape[1]
        forces[:, :patterns] += self._hinges.forces[:, :, place]
        span = np.zeros((*forces.shape[:2], 2))
        span[:, :patterns] = self._hinges.span[:, :, place]
        return forces, span

    def at(self, weights: Floats, amplitudes: Floats) -> tuple[Floats, Floats]:
        """Every part's forces and span moments, at points that each weigh the frames and the cases."""
        hinges = self._hinges
        loads = weights[:, :, None] * amplitudes[:, None, : hinges.forces.shape[1]]
        deformations = weights[:, :, None] * (amplitudes @ self._deformations).swapaxes(0, 1)
        forces = np.tensordot(loads, hinges.forces, 2) + np.tensordot(deformations, self._influence, 2)
        return forces, np.tensordot(loads, hinges.span, 2)
