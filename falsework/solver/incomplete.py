"""Incomplete factors, for the short time steps of a large model.

In such a step, inertia stops a disturbance within a few members, so most blocks of the factors are next to nothing.
Complete factors show which. Later steps leave those out, and each solution is checked against the matrix.
"""

import numpy as np

from falsework.kernels import factor
from falsework.kernels.layout import Floats
from falsework.mesh.fill import incomplete_fill
from falsework.mesh.pattern import Joints
from falsework.solver.factors import Correction, Factors

_WORTH_TRYING = 30_000  # block products in the complete factors
_LONGEST = 0.02  # s
_NEGLIGIBLE = 1e-6  # of a node's pivot: what a block that is left out takes from it
_MOST_PRODUCTS = 1 / 3  # of the complete factors'
_OUTGROWN = 10  # times shorter: a step for which far fewer blocks would do
_ERROR = 1e-5  # the energy of a solution's error, over its own
_GAIN = 0.03  # the most of that error which a refinement may leave


class IncompleteFactors:
    def __init__(self, pattern: Joints) -> None:
        self._pattern = pattern
        self._longest = _LONGEST if pattern.fill.products > _WORTH_TRYING else 0.0
        self.factors: Factors | None = None
        self._kept = np.zeros(0, bool)
        self._chosen_at, self._negligible = np.inf, _NEGLIGIBLE

    def correction(self, blocks: Floats, residual: Floats, seconds: float) -> Correction | None:
        """None for a step that they do not suit, or where they prove to leave out too much."""
        if not (self.factors and self._chosen_at / _OUTGROWN < seconds < self._longest):
            return None
        factors, pattern, left = self.factors, self._pattern, np.empty_like(residual)
        unstable = factors.make(blocks) > 0
        motion, work = factors.solve(residual)
        error = abs(work)
        while True:
            factor.subtract_product(blocks, pattern.starts, pattern.rows, residual, motion, left)
            last_error, error = error, abs(factors.work_of(left))
            if error <= _ERROR * abs(work):
                return Correction(motion, float(np.vdot(motion, residual)), unstable)
            if unstable or not error < _GAIN * last_error:
                return None
            motion += factors.solve(left)[0]

    def learn(self, complete: Factors, seconds: float) -> None:
        """Choose the blocks from the complete factors of a step that these could not serve."""
        if seconds >= self._longest:
            return
        if seconds <= self._chosen_at / _OUTGROWN:
            self._negligible = _NEGLIGIBLE
            kept = complete.weights() > self._negligible
        else:
            self._negligible /= 2
            kept = self._kept | (complete.weights() > self._negligible)
        fill = incomplete_fill(self._pattern.fill, kept)
        if fill.products > _MOST_PRODUCTS * self._pattern.fill.products:
            self._longest = seconds / 2
        else:
            self.factors, self._kept, self._chosen_at = Factors(fill, 1), kept, seconds


def compile_kernels() -> None:
    """Those that no small model calls."""
    blocks, rows, starts = np.zeros((0, 6, 6)), np.zeros((0, 6)), np.zeros(1, np.int64)
    factor.weigh(blocks, starts, starts, blocks, np.zeros(0))
    factor.subtract_product(blocks, starts, starts, rows, rows, rows)
