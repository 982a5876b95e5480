"""One static equilibrium at a time, by Newton's method on the whole tangent and SciPy's sparse LU."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import bsr_array
from scipy.sparse.linalg import splu

from falsework.kernels import motion
from falsework.kernels.layout import Floats
from falsework.mesh.build import Mesh
from falsework.solver.inner import apply_inner, inner_work
from falsework.solver.rupture import RuptureGauge
from falsework.solver.softening import Softening
from falsework.solver.structure import State, Structure

_TOLERANCE = 1e-12  # the energy of the last correction, over the energy in the structure
_MAX_ITERATIONS = 25
_PLAIN_ITERATIONS = 6  # a line search slows a slender member down, so it waits until Newton is seen to cycle
_MAX_SPIN = 0.5  # rad, in one correction


def whole_tangent(structure: Structure) -> Any:
    """The change of the trial forces with translations and spins: the block matrix, and −½ [m×] at each node."""
    count = len(structure.free)
    skew = np.zeros((count, 6, 6))
    skew[:, 3:, 3:] = np.cross(structure.trial.force[:, None, 3:], np.eye(3)).mT / -2
    return structure.matrix.to_scipy() + bsr_array((skew, np.arange(count), np.arange(count + 1))).tocsc()


def _internal_work(state: State) -> float:
    return float((state.report("elastic") + state.report("plastic")).sum() + state.supports["friction"].sum())


class Level(NamedTuple):
    """How much of each kind of action is on the structure."""

    constant: float
    factor: float


class Step(NamedTuple):
    """An equilibrium that the structure's trial state holds."""

    level: Level
    increment: Floats
    work: float  # of the loads and settlements, since the start
    imbalance: float  # this step's work less its gain in internal energy, as a share of the energy
    lag: float  # the share of the load that softening laws carry for one step too long


class Equilibrium:
    """A structure at rest. `solve` tries a step, and `commit` takes it."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.structure = mesh, Structure(mesh)
        self.level, self.work = Level(0.0, 0.0), 0.0
        self.least_energy = 1e-300  # what tolerances refer to, while the structure holds less
        self._softening = Softening(mesh)
        self._gauge = RuptureGauge(mesh)
        self._free = np.flatnonzero(self.structure.free)
        self._metric = np.repeat([1 / mesh.size**2, 0.01], 3)
        self._energy = self._most_energy = 0.0

    def actions(self, level: Level) -> tuple[Floats, Floats]:
        """The nodal loads, and the movement of the ground."""
        actions = self.mesh.actions
        amplitudes = actions.amplitudes(*level)
        return np.tensordot(amplitudes, actions.nodal, 1), np.tensordot(amplitudes, actions.ground, 1)

    def overlap(self, first: Floats, second: Floats) -> float:
        """The inner product of two motions."""
        return float(np.vdot(first * self._metric, second))

    def _residual(self, level: Level, increment: Floats) -> Floats | None:
        structure = self.structure
        load, structure.ground = self.actions(level)
        apply_inner(structure, self.mesh.actions.amplitudes(*level))
        return (load - structure.trial.force) * structure.free if structure.evaluate(increment) else None

    def _motions(self, level: Level, increment: Floats, with_rate: bool) -> list[Floats] | None:
        """The residual, the motion that removes it and, if wanted, the motion per unit load factor."""
        nudge = 1e-7 * (abs(level.factor) or 1.0)
        ahead = Level(level.constant, level.factor + nudge)
        from_inside = with_rate and self.mesh.actions.leads_from_inside
        nudged = self._residual(ahead, increment) if from_inside else None
        residual = self._residual(level, increment)
        if residual is None or not np.isfinite(residual).all():
            return None
        loads = [residual]
        if with_rate:
            change = self.actions(ahead)[0] - self.actions(level)[0] if nudged is None else nudged - residual
            loads.append(change / nudge)
        try:
            factors = splu(whole_tangent(self.structure)[self._free][:, self._free].tocsc())
        except RuntimeError:  # exactly singular
            return None
        motions = np.zeros((len(loads), residual.size))
        motions[:, self._free] = factors.solve(np.reshape(loads, (len(loads), -1))[:, self._free].T).T
        return [residual, *motions.reshape(len(loads), -1, 6)] if np.isfinite(motions).all() else None

    def rate(self, step: Step | None = None) -> Floats | None:
        """The motion per unit load factor at the end of a step, or else at the committed state."""
        level, increment = (step.level, step.increment) if step else (self.level, np.zeros_like(self.structure.free))
        found = self._motions(level, increment, True)
        return found[2] if found else None

    def solve(self, level: Level, guess: Floats | None = None) -> Step | None:
        """Find the equilibrium at `level`; or, with a `guess`, at any load factor on the plane normal to it."""
        self.structure.revert()
        increment = np.zeros_like(self.structure.free) if guess is None else guess
        for iteration in range(_MAX_ITERATIONS):
            found = self._motions(level, increment, guess is not None)
            if found is None:
                return None
            residual, correction, rise = found[0], found[1], 0.0
            if guess is not None:
                rise = -self.overlap(guess, correction) / (self.overlap(guess, found[2]) or np.nan)
                correction = correction + rise * found[2]
            energy = max(self._most_energy, self.least_energy)
            error = max(np.abs(correction * residual).sum(), abs(np.vdot(found[1], residual)))
            share = min(1.0, _MAX_SPIN / (np.abs(correction[:, 3:]).max() + 1e-300))
            if iteration >= _PLAIN_ITERATIONS and guess is None:
                share = self._search(level, increment, correction, share, float(np.vdot(correction, residual)))
            level = Level(level.constant, level.factor + share * rise)
            increment = self._extended(increment, correction, share)
            if error <= _TOLERANCE * energy:
                # Twice, because a beam reports its usage from before its own last correction.
                settled = all(self._residual(level, increment) is not None for _ in range(2))
                return self._step(level, increment) if settled else None
        return None

    def _extended(self, increment: Floats, correction: Floats, share: float) -> Floats:
        extended = np.empty_like(increment)
        motion.extend(increment, correction, share, extended)
        return extended * self.structure.free

    def _search(self, level: Level, increment: Floats, correction: Floats, share: float, slope: float) -> float:
        for _ in range(12):
            residual = self._residual(level, self._extended(increment, correction, share))
            if residual is not None and (slope <= 0 or np.vdot(correction, residual) > -slope / 2):
                break
            share /= 2
        return share

    def _step(self, level: Level, increment: Floats) -> Step:
        old, new = self.structure.committed, self.structure.trial
        self._gauge.measure(new)
        (load_before, ground_before), (load, ground) = self.actions(self.level), self.actions(level)
        settling = np.vdot((old.supports["force"] + new.supports["force"])[:, :3], ground_before - ground)
        work = float(np.vdot(load_before + load, increment) + settling) / 2 + inner_work(self.structure)
        energy = _internal_work(new)
        imbalance = abs(work - (energy - self._energy)) / max(energy, self._most_energy, self.least_energy)
        lag = self._softening.lag(old, new, abs(work) + 1e-6 * max(energy, self.least_energy))
        return Step(level, increment, self.work + work, imbalance, lag)

    def commit(self, step: Step) -> None:
        self.structure.commit()
        self.level, self.work = step.level, step.work
        self._energy = _internal_work(self.structure.committed)
        self._most_energy = max(self._most_energy, self._energy)

    def unstable_modes(self) -> int:
        """The negative pivots of the tangent's symmetric part, as last evaluated. It uses the matrix up."""
        self.structure.matrix.hold(self.structure.free)
        return self.structure.matrix.factorise()
