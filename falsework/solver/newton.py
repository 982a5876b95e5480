"""Newton's method with a line search, for one time step."""

from enum import Enum
from typing import NamedTuple

import numpy as np

from falsework.kernels import motion, tally
from falsework.kernels.layout import Floats
from falsework.model.settings import Analysis
from falsework.solver.sliding import with_sliding
from falsework.solver.structure import Structure

_TOLERANCE = 1e-6  # the energy of the next correction, over the energy in the structure
_NOISE_SHARE = 1e-6
_UNBALANCED = 3e-4  # of the loads and reactions
_ROUNDING = 1e-6  # of the tolerance: a residual with less energy is rounding, whatever its resultant
_SLOPE_LEFT = 0.8  # a correction is shortened if the energy then rises faster than this share of its first fall
_SLIDING_PATIENCE = 3  # a foot that unloads as it slides jumps to its next hold, which takes long to find
_MAX_SPIN = 0.3  # rad, in one correction


class Verdict(Enum):
    CONVERGED = "converged"
    UNSTABLE = "found only an unstable state"
    DIVERGED = "did not converge"


class Solution(NamedTuple):
    verdict: Verdict
    increment: Floats
    iterations: int


class Equations:
    """load = internal force + inertia × increment, on the free directions."""

    def __init__(self, structure: Structure, load: Floats, inertia: Floats, typical_force: float) -> None:
        self.structure, self.load, self.inertia, self._typical_force = structure, load, inertia, typical_force
        self.residual = np.empty_like(load)
        self.evaluations = 0
        self.lenient = False  # whether the last iteration may leave some resultant; never for a state at rest

    def evaluate(self, increment: Floats) -> bool:
        s = self.structure
        self.evaluations += 1
        if not s.evaluate(increment):
            return False
        starts, blocks = s.mesh.pattern.starts, s.matrix.so_far
        motion.add_inertia(self.load, s.trial.force, self.inertia, increment, s.free, starts, blocks, self.residual)
        return True

    def is_balanced(self) -> bool:
        """Whether the residual's resultant is small. A stiff contact hides a large force from the energy norm."""
        structure = self.structure
        places = structure.mesh.points + structure.trial.displacement
        return tally.resultant(places, self.residual, structure.mesh.size / 2) <= _UNBALANCED * self._typical_force


def equilibrate(
    equations: Equations, increment: Floats, energy: float, noise: float, settings: Analysis, patient: bool
) -> Solution:
    """Correct `increment` until the trial state is in equilibrium.

    The tolerance is a share of the `energy` in the structure and of its `noise`. Unless `patient`, it gives up at
    the first bad sign, because a shorter step is then cheaper than waiting.
    """
    matrix, residual = equations.structure.matrix, equations.residual
    if not equations.evaluate(increment):
        return Solution(Verdict.DIVERGED, increment, 1)
    indefinite, last_slope, share = 0, np.inf, _TOLERANCE / settings.refine**2
    sliding = equations.structure.committed.supports["slipping"].any()
    for iteration in range(1, settings.max_iterations * (_SLIDING_PATIENCE if sliding else 1) + 1):
        unstable = matrix.factorise() > 0
        correction = with_sliding(equations.structure, matrix.solve(residual))
        slope = float(np.vdot(correction, residual))
        indefinite += unstable
        if indefinite > 1 + patient:
            return Solution(Verdict.UNSTABLE, increment, iteration)
        if not abs(slope) < (np.inf if patient else last_slope):
            break
        if slope < 0:  # Newton heads for a saddle; the other way is downhill
            correction, slope = -correction, -slope
        last_slope = slope
        moved = _search(equations, increment, correction, slope, share * energy + _NOISE_SHARE * noise)
        if moved is None:
            break
        increment = moved
        # The old factors judge the new residual, which saves a factorisation.
        left = abs(matrix.work_of(residual)) - _NOISE_SHARE * noise
        small = left <= share * energy or left <= share * equations.structure.trial.report("elastic").sum()
        last_chance = equations.lenient and iteration == settings.max_iterations
        if small and (equations.is_balanced() or left <= _ROUNDING * share * energy or last_chance):
            return Solution(Verdict.UNSTABLE if unstable else Verdict.CONVERGED, increment, iteration)
        if small:
            last_slope = np.inf
    return Solution(Verdict.UNSTABLE if indefinite else Verdict.DIVERGED, increment, iteration)


def _search(equations: Equations, start: Floats, correction: Floats, slope: float, negligible: float) -> Floats | None:
    """Move along `correction`, stopping short if the energy turns steeply upward."""
    moved = np.empty_like(start)
    share = min(1.0, _MAX_SPIN / (np.abs(correction[:, 3:]).max() + 1e-300))
    valid = False
    for _ in range(5):
        motion.extend(start, correction, share, moved)
        valid = equations.evaluate(moved)
        if not valid:
            share /= 4
            continue
        now = float(np.vdot(correction, equations.residual))
        if now >= -_SLOPE_LEFT * slope - negligible:
            break
        share *= max(slope / (slope - now), 0.2)
    return moved if valid else None
