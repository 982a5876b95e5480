"""Choosing the size of each step."""

import math

from falsework.errors import SolverError
from falsework.model.settings import Analysis
from falsework.solver.energies import Energies
from falsework.solver.integrator import MAX_GROWTH
from falsework.solver.step import Step

# Limits at refine = 1.
_LONGEST = 0.125  # of the ramp time
_LONGEST_HELD = 1e7  # s: a heavy mass creeps slowly under a small excess
_SHORTEST = 1e-10  # s
_ENERGY_ERROR = 2e-3  # of the external work, in a step
_RESIDUAL = 5e-3  # of the external work so far: beyond it, steps are more careful
_ROTATION = 0.08  # rad, of any node in a step
_PLASTIC_SHARE = 0.08  # of the external work, dissipated in a step
_LAG = 2e-3  # of the load, that a softening law may carry for one step too long
_CUT = 0.25  # of a step that did not converge
_REGAIN = 0.3  # of the failed size, which the step may take again at once
_RECOVERY = 1.25  # how fast the step may regain a size that failed
_REBOUND = 5.0  # how fast the step may grow after a landing
_STRIDE = 2.5  # in a runaway, the most by which one step's motion may exceed the last

ENOUGH_ROOM = 0.7


class StepSize:
    """`seconds` is the size of the next attempt."""

    def __init__(self, settings: Analysis) -> None:
        self._settings = settings
        self._before_landing = 0.0  # the size that was given up to land on a failure
        self.care = 1.0  # under 1 while an event's first swings are followed closely
        self.seconds = self._ceiling = self.longest(held=False)

    def longest(self, held: bool) -> float:
        settings = self._settings
        seconds = _LONGEST_HELD if held else _LONGEST * settings.ramp_time
        return min(seconds, settings.max_time_step or math.inf) / settings.refine

    def restart(self, seconds: float) -> None:
        """Start from this size, and forget the sizes that failed."""
        self.seconds = self._ceiling = min(seconds, self.longest(held=False))

    def up_to(self, corner: float) -> float:
        """The next step's size, which leaves no sliver before a corner in the load."""
        return corner if corner <= 1.05 * self.seconds else min(self.seconds, corner / 2)

    def room(self, old: Energies, step: Step) -> float:
        """The factor by which the step could grow, or must shrink, to meet its limits."""
        new, refine = step.energies, self._settings.refine
        work = max(new.external_work, new.taken_up) + step.noise / _ENERGY_ERROR
        error = abs(new.residual - old.residual) + abs(new.numerical - old.numerical) / self.care
        # Softening turns stored energy into plastic work in no time, so a shorter step would not lessen that part.
        supplied = abs(new.external_work - old.external_work) + abs(new.kinetic - old.kinetic)
        allowed = _ENERGY_ERROR * (1.0 if abs(new.residual) < max(_RESIDUAL * work, abs(old.residual)) else 0.25)
        return min(
            (allowed / refine**2 * work / (error + 1e-15 * work)) ** (1 / 3),
            _ROTATION / refine / (step.turn + 1e-300),
            _PLASTIC_SHARE / refine * work / (min(abs(new.plastic - old.plastic), supplied) + 1e-9 * work),
            _LAG / refine / (step.lag + 1e-300),
        )

    def cut(self, tried: float) -> None:
        """After an attempt that did not converge."""
        self.shorten(tried, _CUT)

    def shorten(self, tried: float, share: float) -> None:
        self.seconds, self._ceiling = tried * share, tried * max(share, _REGAIN) / _RECOVERY

    def aim(self, tried: float, share: float) -> None:
        """Land on something that happened part of the way through an attempt which was otherwise sound."""
        self.seconds, self._before_landing = tried * share, max(tried, self._before_landing)

    def require_a_step(self, why: str, member: str | None) -> None:
        """Raise `SolverError` if the step has shrunk to nothing."""
        if not self.seconds >= _SHORTEST:
            where = f", last in member '{member}'" if member else ""
            raise SolverError(f"the iteration {why}, even in a step of {self.seconds:.1g} s{where}")

    def plan(self, old: Energies, step: Step, room: float, wary: bool, held: bool) -> None:
        """After an accepted step. If `wary`, a size that failed is regained slowly however easy the step was."""
        before, after = old.kinetic, step.energies.kinetic
        if held and after > before > 0:
            # In a runaway the next step covers more ground in the same time.
            room = min(room, max(_STRIDE, self._before_landing / step.seconds)) / min(math.sqrt(after / before), 2.0)
        regained = self._ceiling * (_RECOVERY if step.iterations > 1 or wary else MAX_GROWTH)
        self._ceiling = min(regained, self.longest(held))
        growth = min(max(self._before_landing / step.seconds, MAX_GROWTH), _REBOUND)
        self.seconds = min(step.seconds * min(growth, room), self._ceiling)
        self._before_landing *= growth == _REBOUND
        self.care = min(1.0, self.care * 1.03)
