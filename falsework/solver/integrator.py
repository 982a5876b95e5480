"""Second-order backward differences (BDF2) with a varying step.

It damps any vibration that a step cannot resolve, and keeps no acceleration that could overshoot when the
step shrinks a thousandfold. The sums over the nodes are in `kernels.stepping`; their weights are here.
"""

import math

import numpy as np

from falsework.kernels import stepping
from falsework.kernels.layout import Floats
from falsework.kernels.vectors import Vector

MAX_GROWTH = 2.0  # of the step; the method is stable up to 1 + √2


class Integrator:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self.past = np.zeros((4, *shape))
        self.velocity = self.past[stepping.VELOCITY]
        self._step = math.inf

    def restart(self) -> None:
        """Forget the last step, after a jump in velocity."""
        if self._step < math.inf:
            self.past[stepping.VELOCITY + 1 :] = 0.0
        self._step = math.inf

    def stop(self) -> None:
        self.velocity.fill(0.0)
        self.restart()

    def forget(self, free: Floats) -> None:
        """Stop the directions that are no longer `free`."""
        self.past *= free

    def weights(self, step: float) -> tuple[float, float]:
        """a and b in: rate = a × this step's change − b × the last step's."""
        ratio = step / self._step
        return (1 + 2 * ratio) / (1 + ratio) / step, ratio * ratio / (1 + ratio) / step

    def ahead(self, step: float) -> Vector:
        """The weights of the increment along the parabola through the last three positions."""
        if self._step == math.inf:
            return step, 0.0, 0.0
        return 0.0, step / self._step, step * (step + self._step)

    def inertia(self, step: float, damping: float) -> tuple[float, Vector]:
        """a and the weights of b in: acceleration + damping × velocity = a × increment − b."""
        new, old = self.weights(step)
        return (new + damping) * new, (new, (new + damping) * old, old)

    def commit(self, step: float, increment: Floats, velocity: Floats) -> None:
        stepping.remember(self.past, self._step, step, increment, velocity)
        self._step = step
