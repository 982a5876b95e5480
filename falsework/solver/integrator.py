"""Second-order backward differences (BDF2) with a varying step.

It damps any vibration that a step cannot resolve, and keeps no acceleration that could overshoot when the
step shrinks a thousandfold.
"""

import numpy as np

from falsework.kernels.layout import Floats

MAX_GROWTH = 2.0  # of the step; the method is stable up to 1 + √2


class Integrator:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self.velocity = np.zeros(shape)
        self.restart()

    def restart(self) -> None:
        """Forget the last step, after a jump in velocity."""
        self._increment = self._velocity_change = self._bend = np.zeros_like(self.velocity)
        self._step = np.inf

    def stop(self) -> None:
        self.velocity = np.zeros_like(self.velocity)
        self.restart()

    def forget(self, free: Floats) -> None:
        """Stop the directions that are no longer `free`."""
        for motion in (self.velocity, self._increment, self._velocity_change, self._bend):
            motion *= free

    def _weights(self, step: float) -> tuple[float, float]:
        ratio = step / self._step
        return (1 + 2 * ratio) / (1 + ratio) / step, ratio * ratio / (1 + ratio) / step

    def predict(self, step: float) -> Floats:
        """The increment along the parabola through the last three positions."""
        if self._step == np.inf:
            return self.velocity * step
        return self._increment * (step / self._step) + self._bend * (step * (step + self._step))

    def inertia(self, step: float, damping: float) -> tuple[float, Floats]:
        """a and b in: acceleration + damping × velocity = a × increment − b."""
        new, old = self._weights(step)
        known = (new + damping) * old * self._increment + new * self.velocity + old * self._velocity_change
        return (new + damping) * new, known

    def rates(self, step: float, increment: Floats) -> tuple[Floats, Floats]:
        """Velocity and acceleration at the end of the step."""
        new, old = self._weights(step)
        velocity = new * increment - old * self._increment
        return velocity, new * (velocity - self.velocity) - old * self._velocity_change

    def commit(self, step: float, increment: Floats, velocity: Floats) -> None:
        self._bend = (increment / step - self._increment / self._step) / (step + self._step)
        self._increment, self._velocity_change = increment, velocity - self.velocity
        self.velocity, self._step = velocity, step
