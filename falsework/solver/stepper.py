"""From the unloaded structure through every failure: static steps while it stands, dynamic ones while it moves."""

from collections.abc import Callable
from itertools import count

import numpy as np

from falsework.errors import InputError, SolverError
from falsework.kernels.layout import Floats
from falsework.kernels.stepping import steps_to_failure
from falsework.mesh.build import Mesh
from falsework.solver.breakage import Break, lost_load
from falsework.solver.energies import Energies
from falsework.solver.linear import LinearModel
from falsework.solver.loading import LoadControl
from falsework.solver.newton import Verdict
from falsework.solver.sizing import ENOUGH_ROOM, StepSize
from falsework.solver.step import Motion, Step
from falsework.solver.structure import State

# Limits at refine = 1.
_NEAR_FAILURE = {
    True: 0.002,
    False: 0.03,
}  # of a law: how closely a step lands on its end, as the load rises and if not
_LATE_HINGE = 0.01  # of the plastic work so far: what a step may do after a column's third hinge
_HISTORY_STRIDE = 0.01  # of the load: how closely a history's loss of stability is found

_CALM = 1e-4  # kinetic energy over external work, under which a slowing structure may be at rest
_DRAG = 1e-5  # of the load: what inertia and damping may take in a structure that has stopped
_MOST_TRIES = 40  # at one static step
_LONGEST_WAIT = 8  # steps, between two tries at rest
_STUBBORN = 8  # shortenings, after which an error or a jump is not the step's own
_INSTANT = 1e-7  # s: nor is one in a step this short
_BREAK_TIME = 1e-9  # s
_STEP_AFTER_BREAK, _STEP_AFTER_EVENT = 1e-3, 1e-5  # s


class Stepper:
    """Each `advance` takes one step and commits it.

    Attributes
    ----------
    carried
        The load factor that the structure carries in a stable state at this step, or NaN if it is in none.
    unstable
        Whether the structure has lost its static stability, and not yet come to rest.
    lost
        The member or node with which part of the load fell away; the load then rises no further.
    watch
        From the committed and the trial state, the share of the step after which a column fails; 1 if none does.
    is_beyond
        From the load and the trial state, whether the run would end there. Static steps close in on that load.
    """

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.settings = mesh, mesh.frame.analysis
        linear = LinearModel(mesh)
        self.control = LoadControl(mesh, *linear.load_scale())
        self._motion = motion = Motion(mesh, self.control, linear.structure)
        self.structure, self.integrator, self.fracture = motion.structure, motion.integrator, motion.fracture
        if not self.structure.mass.any():
            raise InputError(f"{mesh.frame.name}: materials: the analysis is dynamic, so give a density above zero")
        self._size = StepSize(self.settings)
        self.breaks: list[Break] = []  # in the last step
        self.equations = int(self.structure.free.sum())
        self.steps = 0
        self.carried, self.unstable = 0.0, False
        self.lost: str | None = None
        self.noise = 0.0  # an energy that is only rounding
        self.watch: Callable[[State, State], float] | None = None
        self.is_beyond: Callable[[Floats, State], bool] | None = None
        self._slowing = self._yielding = False  # in the last step
        self._wait = self._waited = 0  # steps until the next try at rest, and before the last
        self._doubts_rest = False  # whether the last try failed for some cause other than instability
        self._static_step = self._size.seconds

    @property
    def energies(self) -> Energies:
        return self._motion.energies

    @property
    def iterations(self) -> int:
        return self._motion.iterations

    @property
    def load(self) -> Floats:
        """What acts on each node, with any excess over the load that is carried."""
        return self._motion.load

    @property
    def carried_load(self) -> Floats:
        """The load at `control.now`."""
        return self._motion.nodal_load(self.control.now)

    @property
    def dynamic_force(self) -> Floats:
        """Mass × (acceleration + damping × velocity), by node: `load` less the internal forces."""
        return self._motion.dynamic_force

    @property
    def finished(self) -> bool:
        """Whether the last load has been carried. After a history, a structure that is giving way has not done so."""
        giving_way = self.control.held and (self.unstable or self._yielding)
        return self.control.finished and not giving_way and self._motion.most_usage < 1

    def advance(self) -> None:
        """Raises `SolverError` when no step, however short, succeeds."""
        if self.steps >= self.settings.max_steps:
            raise SolverError(f"the limit of {self.steps} steps was reached; raise analysis.max_steps")
        self.breaks = []
        if self._motion.most_usage >= 1:
            self._break()
            return
        if events := self.control.due_events():
            self.breaks = self._motion.apply(events)
            self._note_lost_load()
            self._size.restart(_STEP_AFTER_EVENT)
            self._size.care, self._slowing = 0.01, False
        static_step = self._come_to_rest if self.control.held else self._rise
        if (self.control.follows_history and self.control.is_prescribed) or not static_step():
            self._move()

    def release(self) -> None:
        """Drop what refers back to this run, so that its memory is freed as it ends, without the collector."""
        self.watch = self.is_beyond = self.structure.matrix.owed = None

    def _break(self) -> None:
        """Failures take a step of their own, so that the history has the state before them as well as after."""
        self.breaks = self._motion.break_spent()
        self.control.pause(_BREAK_TIME)
        self._note_lost_load()
        self._size.seconds = min(self._size.seconds, _STEP_AFTER_BREAK)
        self.carried, self._slowing, self._yielding = np.nan, False, True
        self.steps += 1

    def _note_lost_load(self) -> None:
        if not self.lost and (lost := lost_load(self.structure, self.breaks)):
            self.lost = lost
            self.control.stop_here()

    def _rise(self) -> bool:
        """Take a static step. Where even the finest fails, push the structure into motion and return False."""
        control, size = self.control, self._size
        for tries in count():
            finest = control.finest_step
            seconds = size.up_to(control.time_to_corner())
            last_try = min(seconds, size.seconds) <= 1.01 * finest or not control.is_rising or tries > _MOST_TRIES
            step = self._motion.attempt(seconds, static=True, patient=last_try or tries > 2)
            if isinstance(step, Verdict):
                control.note_difficulty(control.after(seconds))
                size.cut(seconds)
            elif (room := size.room(self.energies, step)) < ENOUGH_ROOM:
                size.shorten(seconds, max(0.9 * room, 0.05))
            elif not last_try and self.is_beyond and self.is_beyond(step.load, self.structure.trial):
                size.shorten(seconds, 0.4)
            elif (share := self._share_to_take(step)) < 1:
                size.aim(seconds, share)
                if control.is_rising and size.seconds > 0.01 * finest and not self._breaks_at_once(step):
                    continue
                last_try = True
            else:
                self._accept(step, room)
                size.seconds = min(max(size.seconds, control.finest_step), size.longest(held=False))
                self._static_step = size.seconds
                return True
            if last_try:
                break
            size.seconds = max(size.seconds, control.finest_step)
        self.unstable = isinstance(step, Verdict)
        self._motion.disturb()
        control.push()
        size.restart(finest)
        self._slowing, self._doubts_rest, self._wait, self._waited = False, False, 0, 0
        return False

    def _come_to_rest(self) -> bool:
        """If the motion is dying away, look for the static equilibrium close by."""
        control, size, energies = self.control, self._size, self.energies
        calm = energies.kinetic <= _CALM * size.care * abs(energies.external_work) + self.noise
        pushing = control.is_rising and not control.is_prescribed
        self._wait -= 1
        if pushing or not (calm and self._slowing) or self._wait > 0:
            return False
        step = self._motion.attempt(size.up_to(control.time_to_corner()), static=True, patient=False)
        if isinstance(step, Verdict) or size.room(energies, step) < 1 or self._share_to_take(step) < 1:
            self._doubts_rest = step is not Verdict.UNSTABLE
            self._wait = self._waited = min(2 * self._waited + 1, _LONGEST_WAIT)
            return False
        self._accept(step, 1.0)
        size.restart(max(self._static_step, 4 * control.finest_step))
        return True

    def _move(self) -> None:
        """Take a dynamic step."""
        control, size, shortened, aimed = self.control, self._size, 0, 0
        for tries in count():
            seconds = size.up_to(control.time_to_corner())
            step = self._motion.attempt(seconds, static=False, patient=tries > 2)
            why = "could not meet its error limits"
            if isinstance(step, Verdict):
                why = step.value
                size.cut(seconds)
                if step is Verdict.UNSTABLE:
                    self._motion.disturb()
                    self.unstable |= not control.follows_history
            elif (
                (room := size.room(self.energies, step)) < ENOUGH_ROOM and shortened < _STUBBORN and seconds > _INSTANT
            ):
                shortened += 1
                size.shorten(seconds, max(0.9 * room, 0.05))
            elif (share := self._share_to_take(step)) < 1 and aimed < _STUBBORN and seconds > _INSTANT:
                aimed += 1
                size.aim(seconds, share)
            elif control.follows_history and not self._judge_history(step):
                size.shorten(seconds, 0.5)
            else:
                self._accept(step, max(room, ENOUGH_ROOM))
                return
            size.require_a_step(why, self.structure.stuck_member)

    def _judge_history(self, step: Step) -> bool:
        """Set `unstable`. Return False for a step that passes the loss of stability by too much load."""
        stable, factor = self._motion.trial_is_stable(), step.loading.factor
        stride = abs(factor - self.control.now.factor) * self.settings.refine
        if not (stable or self.unstable) and stride > _HISTORY_STRIDE * abs(factor) and step.seconds > 1e-6:
            return False
        self.unstable = not stable
        return True

    def _share_to_take(self, step: Step) -> float:
        """The share of an attempt that ends on the first failure within it; 1 if it may be taken whole."""
        share = 1.0
        if step.most_usage > self._failure_band(step)[1]:
            share = min(self._steps_to_failure(step), 0.9)
        spent = step.energies.plastic - self.energies.plastic
        allowed = _LATE_HINGE / self.settings.refine * step.energies.plastic
        if self.watch and spent > allowed:
            before = self.watch(self.structure.committed, self.structure.trial)
            if (1 - before) * spent > allowed:
                share = min(share, before + 0.8 * allowed / spent, 0.9)
        return share

    def _breaks_at_once(self, step: Step) -> bool:
        low, high = self._failure_band(step)
        return bool((self._motion.usage[step.usage > high] >= low).any())

    def _failure_band(self, step: Step) -> tuple[float, float]:
        """The usages between which to land. Only a dynamic step passes 1, so that no peak rests on a spent part."""
        width = _NEAR_FAILURE[step.static or self.control.is_prescribed] / self.settings.refine
        return (1 - width, 1.0) if step.static else (1.0, 1 + width)

    def _steps_to_failure(self, step: Step) -> float:
        """How many such steps, from the committed state, take the next part to its end."""
        return steps_to_failure(self._motion.usage, step.usage, *self._failure_band(step))

    def _accept(self, step: Step, room: float) -> None:
        control, size, before = self.control, self._size, self.energies
        if (ahead := self._steps_to_failure(step) - 1) > 0:
            room = min(room, ahead)
        held = not (step.static or control.is_prescribed)
        size.plan(before, step, room, self.unstable, held)
        self._slowing = step.energies.kinetic <= before.kinetic + step.noise
        self._yielding = step.energies.plastic + step.energies.friction > (before.plastic + before.friction) * 1.000001
        self._motion.commit(step)
        at_rest = step.static or (held and self._has_stopped(step))
        self.carried = step.loading.factor if at_rest else self._resisted(step)
        control.advance(step.loading, at_rest)
        self.unstable &= not at_rest
        self.noise = step.noise
        if at_rest and not step.static:
            size.restart(control.finest_step)
        self.steps += 1

    def _has_stopped(self, step: Step) -> bool:
        """Whether a long dynamic step shows a rest that static steps fail to confirm, as on a contact's very edge."""
        long = step.seconds >= min(self.settings.ramp_time, self._size.longest(held=True))
        if not (long and self._slowing and self._doubts_rest) or self.control.is_rising:
            return False
        dragged = np.abs(self.dynamic_force * step.increment).sum()
        return bool(dragged <= _DRAG * np.abs(self.load * step.increment).sum())

    def _resisted(self, step: Step) -> float:
        """Under a history: the load factor less the share that inertia and damping take, if the state is stable."""
        if self.unstable or not self.control.follows_history:
            return np.nan
        leading = self._motion.nodal_load(step.loading._replace(constant=0.0))
        work, dynamic = np.vdot(leading, step.increment), np.vdot(self.dynamic_force, step.increment)
        return step.loading.factor * (1 - float(np.clip(dynamic / work, 0.0, 1.0)) if work else 1.0)
