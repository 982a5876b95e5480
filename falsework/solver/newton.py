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
    """load = internal force + inertia × increment, on the free directions, in a step of `seconds`."""

    def __init__(
        self, structure: Structure, load: Floats, inertia: Floats, seconds: float, typical_force: float
    ) -> None:
        self.structure, self.load, self.inertia, self.seconds = structure, load, inertia, seconds
        self._typical_force, self.residual = typical_force, np.empty_like(load)
        self.lenient = False  # whether the last iteration may leave some resultant; never for a state at rest

    def evaluate(self, increment: Floats, along: Floats) -> float | None:
        """Set the residual, and return its work `along` a motion. None if a beam finds no state."""
        s = self.structure
        if not s.evaluate(increment, self.inertia):
            return None
        return motion.balance(self.load, s.trial.force, self.inertia, increment, s.free, along, self.residual)

    def is_balanced(self) -> bool:
        """Whether the residual's resultant is small. A stiff contact hides a large force from the energy norm."""
        mesh, moved = self.structure.mesh, self.structure.trial.displacement
        return tally.resultant(mesh.points, moved, self.residual, mesh.size / 2) <= _UNBALANCED * self._typical_force


def equilibrate(
    equations: Equations, increment: Floats, energy: float, noise: float, settings: Analysis, patient: bool
) -> Solution:
    """Correct `increment` until the trial state is in equilibrium.

    The tolerance is a share of the `energy` in the structure and of its `noise`. Unless `patient`, it gives up at
    the first bad sign, because a shorter step is then cheaper than waiting.
    """
    structure, residual = equations.structure, equations.residual
    if equations.evaluate(increment, increment) is None:
        return Solution(Verdict.DIVERGED, increment, 1)
    indefinite, last_slope, share = 0, np.inf, _TOLERANCE / settings.refine**2
    most = settings.max_iterations * (_SLIDING_PATIENCE if structure.committed.is_slipping else 1)
    for iteration in range(1, most + 1):
        correction, slope, unstable = structure.matrix.correction(residual, equations.seconds)
        if structure.trial.is_slipping:
            correction = with_sliding(structure, correction)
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
        left = abs(structure.matrix.work_of(residual)) - _NOISE_SHARE * noise
        small = left <= share * energy or left <= share * structure.trial.totals().elastic
        last_chance = equations.lenient and iteration == settings.max_iterations
        if small and (equations.is_balanced() or left <= _ROUNDING * share * energy or last_chance):
            return Solution(Verdict.UNSTABLE if unstable else Verdict.CONVERGED, increment, iteration)
        if small:
            last_slope = np.inf
    return Solution(Verdict.UNSTABLE if indefinite else Verdict.DIVERGED, increment, iteration)


def _search(equations: Equations, start: Floats, correction: Floats, slope: float, negligible: float) -> Floats | None:
    """Move along `correction`, stopping short if the energy turns steeply upward."""
    moved = np.empty_like(start)
    share = min(1.0, _MAX_SPIN / (motion.largest_turn(correction) + 1e-300))
    for _ in range(5):
        motion.extend(start, correction, share, moved)
        now = equations.evaluate(moved, correction)
        if now is None:
            share /= 4
        elif now >= -_SLOPE_LEFT * slope - negligible:
            break
        else:
            share *= max(slope / (slope - now), 0.2)
    return None if now is None else moved
