"""Implicit dynamics with an adaptive step, from the unloaded structure through every failure."""

from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from falsework.errors import InputError, SolverError
from falsework.kernels.layout import Floats
from falsework.mesh.build import Mesh
from falsework.model.frame import Event
from falsework.model.units import GRAVITY
from falsework.solver.breakage import Break, break_spent_elements
from falsework.solver.energies import Energies
from falsework.solver.events import apply_event
from falsework.solver.integrator import MAX_GROWTH, Integrator
from falsework.solver.linear import LinearModel
from falsework.solver.loading import LoadControl, Loading
from falsework.solver.newton import TOLERANCE, Equations, Verdict, equilibrate
from falsework.solver.structure import Structure

# Step limits at refine = 1.
_LONGEST_STEP = 0.125  # of the ramp time
_SHORTEST_STEP = 1e-10  # s
_ENERGY_ERROR = 2e-3  # of the external work, in a step
_RESIDUAL = 5e-3  # of the external work so far: beyond it, steps are more careful
_ROTATION = 0.08  # rad, of any node in a step
_PLASTIC_SHARE = 0.08  # of the external work, dissipated in a step
_OVERSHOOT = {True: 0.002, False: 0.03}  # past the end of a law, while the load rises and while it is held
_CUT = 0.25  # of a step that did not converge
_REGAIN = 0.3  # of the failed size, which the step may take again at once
_RECOVERY = 1.25  # how fast the step may regain a size that failed
_STRIDE = 2.5  # in a runaway, the most by which one step's motion may exceed the last
_SLOW, _SLOW_STEP = 1e-3, 0.01  # kinetic over elastic energy, and share of the ramp time
_BREAK_TIME = 1e-9  # s
_STEP_AFTER_BREAK = 1e-3  # s
_DISTURBANCE = 1e-7  # of the loads: lets a perfect structure leave an unstable path


class _Attempt(NamedTuple):
    loading: Loading
    load: Floats
    mass: Floats
    increment: Floats
    velocity: Floats
    inertia_force: Floats
    energies: Energies
    usage: Floats
    iterations: int


class Stepper:
    """Each `advance` takes one step and commits it."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.settings = mesh, mesh.frame.analysis
        self.control = LoadControl(mesh, *LinearModel(mesh).load_scale())
        self.structure = Structure(mesh)
        if not self.structure.mass.any():
            raise InputError(f"{mesh.frame.name}: materials: the analysis is dynamic, so give a density above zero")
        self.integrator = Integrator(self.structure.free.shape)
        self.energies = Energies()
        self.fracture = np.zeros(mesh.part_count)
        self.load = np.zeros_like(self.structure.free)
        self.breaks: list[Break] = []  # in the last step
        self.equations = int(self.structure.free.sum())
        self.steps = self.iterations = 0
        self.unstable = False  # in statics, at the last step; only looked at once there is cause
        self._suspect = False
        self._disturbance: Floats | float = 0.0
        self._mass = self.structure.mass
        self._inertia_force = self._last_inertia = np.zeros_like(self.load)
        self._ground = self.structure.ground
        self._usage = self.structure.committed.report("usage")
        self._rose = (False, False)  # whether the load did, in each of the last two steps
        self._per_load_factor = np.zeros_like(self.load)  # the motion, when it last did
        self._care = 1.0  # under 1 while an event's first swings are followed closely
        self._step = self._ceiling = self._longest

    def advance(self) -> None:
        """Raises `SolverError` when no step, however short, succeeds."""
        if self.steps >= self.settings.max_steps:
            raise SolverError(f"the limit of {self.steps} steps was reached; raise analysis.max_steps")
        self.breaks = []
        if self._usage.max() >= 1:
            self._break()
            return
        if events := self.control.due_events():
            self._apply_events(events)
        for tries in count():
            corner = self.control.time_to_corner()
            step = corner if corner <= 1.05 * self._step else min(self._step, corner / 2)
            attempt = self._attempt(step, patient=tries > 2)
            if isinstance(attempt, Verdict):
                self._shorten(step, _CUT, attempt.value)
            elif (room := self._room(attempt)) < 0.7 or attempt.usage.max() > 1 + self._overshoot:
                share = min(max(0.9 * room, 0.05), self._share_to_failure(attempt.usage))
                self._shorten(step, share, "could not meet its error limits")
            elif not self.control.slows_for(attempt.loading, self.energies, attempt.energies):
                self._plan_next(step, room, attempt)
                self._commit(step, attempt)
                return
            self.structure.revert()

    def _shorten(self, step: float, share: float, why: str) -> None:
        self._step, self._ceiling = step * share, step * max(share, _REGAIN) / _RECOVERY
        if not self._step >= _SHORTEST_STEP:
            member = self.structure.stuck_member
            where = f", last in member '{member}'" if member else ""
            raise SolverError(f"the iteration {why}, even in a step of {step:.1g} s{where}")

    def _plan_next(self, step: float, room: float, attempt: _Attempt) -> None:
        to_failure = self._share_to_failure(attempt.usage) - 1
        room = min(room, to_failure) if to_failure > 0 else room
        before, after = self.energies.kinetic, attempt.energies.kinetic
        if self.control.held and after > before > 0:
            # In a runaway the next step covers more ground in the same time.
            room = min(room, _STRIDE) / min(np.sqrt(after / before), 2.0)
        self._ceiling = min(
            self._ceiling * (_RECOVERY if attempt.iterations > 1 or self.unstable else MAX_GROWTH), self._longest
        )
        self._step = min(step * min(MAX_GROWTH, room), self._ceiling)

    @property
    def _longest(self) -> float:
        on_ramp = _LONGEST_STEP * self.settings.ramp_time / self.control.pace
        return min(on_ramp, self.settings.max_time_step or np.inf) / self.settings.refine

    def _loads(self, loading: Loading) -> tuple[Floats, Floats]:
        amplitudes = self.mesh.actions.amplitudes(loading.constant, loading.factor)
        patterns, ground = self.structure.patterns, self.mesh.actions.ground
        load = (amplitudes @ patterns.reshape(len(patterns), -1)).reshape(-1, 6) + self._disturbance
        return load, (amplitudes @ ground.reshape(len(ground), -1)).reshape(-1, 3)

    def _masses(self, load: Floats, loading: Loading) -> Floats:
        structure = self.structure
        if not self.settings.concrete_mass:
            return structure.mass
        structure.load_mass = np.maximum(loading.constant * structure.patterns[0, :, 2] - load[:, 2], 0) / GRAVITY
        return structure.mass + structure.load_mass[:, None] * [1, 1, 1, 0, 0, 0]

    def _predict(self, step: float, loading: Loading) -> Floats:
        """Where a slow ramp has just stopped or started, the motion follows the load, and not its own past."""
        rise = loading.factor - self.control.now.factor
        slow = self.energies.kinetic < _SLOW * self.energies.elastic and step > _SLOW_STEP * self.settings.ramp_time
        if slow and self._rose != (rise > 0, rise > 0):
            return self._per_load_factor * rise
        return self.integrator.predict(step)

    def _attempt(self, step: float, patient: bool) -> _Attempt | Verdict:
        structure, before, damping = self.structure, self.energies, self.settings.damping
        loading = self.control.after(step)
        load, structure.ground = self._loads(loading)
        mass = self._masses(load, loading)
        per_increment, known = self.integrator.inertia(step, damping)
        equations = Equations(structure, load + mass * known, mass * per_increment)
        self._last_inertia = equations.inertia
        guess = self._predict(step, loading) * structure.free
        scale = before.elastic + before.kinetic + 1e-3 * before.plastic + self.control.rounding / TOLERANCE
        verdict, increment, iterations = equilibrate(equations, guess, scale, self.settings.max_iterations, patient)
        self.iterations += iterations
        if verdict is not Verdict.CONVERGED:
            self.control.note_difficulty(loading)
            self._suspect |= verdict is Verdict.UNSTABLE
            return verdict
        increment *= structure.free
        velocity, acceleration = self.integrator.rates(step, increment)
        momentum, inertia_force = mass * velocity, mass * acceleration
        kinetic = float(np.vdot(momentum, velocity)) / 2
        old, new = structure.committed, structure.trial
        settling = np.vdot((old.supports["force"] + new.supports["force"])[:, :3], self._ground - structure.ground)
        dragged = np.vdot(momentum + self._mass * self.integrator.velocity, increment)
        pushed = np.vdot(self._inertia_force + inertia_force, increment)
        energies = Energies(
            external_work=before.external_work + float(np.vdot(self.load + load, increment) + settling) / 2,
            elastic=float(new.report("elastic").sum()),
            plastic=float(new.report("plastic").sum()),
            fracture=before.fracture,
            kinetic=kinetic,
            viscous=before.viscous + damping * float(dragged) / 2,
            numerical=before.numerical + float(pushed) / 2 - (kinetic - before.kinetic),
        )
        usage = new.report("usage")
        return _Attempt(loading, load, mass, increment, velocity, inertia_force, energies, usage, iterations)

    def _room(self, attempt: _Attempt) -> float:
        """The factor by which the step could grow, or must shrink, to meet its limits."""
        old, new, refine = self.energies, attempt.energies, self.settings.refine
        work = max(new.external_work, new.elastic + new.plastic + new.kinetic + new.fracture + new.viscous)
        work += self.control.rounding / _ENERGY_ERROR
        error = abs(new.residual - old.residual) + abs(new.numerical - old.numerical) / self._care
        # Softening turns stored energy into plastic work in no time, so a shorter step would not lessen that part.
        supplied = abs(new.external_work - old.external_work) + abs(new.kinetic - old.kinetic)
        allowed = _ENERGY_ERROR * (1.0 if abs(new.residual) < max(_RESIDUAL * work, abs(old.residual)) else 0.25)
        return min(
            (allowed * work / (error + 1e-15 * work)) ** (1 / 3) / refine,
            _ROTATION / refine / (float(np.abs(attempt.increment[:, 3:]).max()) + 1e-300),
            _PLASTIC_SHARE / refine * work / (min(abs(new.plastic - old.plastic), supplied) + 1e-9 * work),
        )

    @property
    def _overshoot(self) -> float:
        return _OVERSHOOT[self.control.is_rising] / self.settings.refine

    def _share_to_failure(self, usage: Floats) -> float:
        """How many of the attempted steps take the first element just past the end of its law."""
        rate = np.maximum(usage - self._usage, 1e-300)
        rate[(usage >= 1) & (usage <= 1 + self._overshoot)] = 1e-300  # these fail now
        return float(((1 + self._overshoot / 2 - self._usage) / rate).min())

    def _commit(self, step: float, attempt: _Attempt) -> None:
        structure, before = self.structure, self.energies
        structure.commit()
        self.integrator.commit(step, attempt.increment, attempt.velocity)
        self.load, self._mass, self._ground = attempt.load, attempt.mass, structure.ground
        self._inertia_force, self.energies, self._usage = attempt.inertia_force, attempt.energies, attempt.usage
        rise = attempt.loading.factor - self.control.now.factor
        self._rose = (self._rose[1], rise > 0)
        if rise > 0:
            self._per_load_factor = attempt.increment / rise
        self.steps += 1
        self._care = min(1.0, self._care * 1.03)
        structure.stuck_member = None
        if self._suspect:
            self._check_stability(attempt.energies.kinetic > max(before.kinetic, 1e-5 * attempt.energies.elastic))
        self.control.advance(attempt.loading, before, self.energies, self.unstable or attempt.usage.max() >= 1)

    def _break(self) -> None:
        """Failures take a step of their own, so that the history has the state before them as well as after."""
        stored = self._stored_by_part()
        self.breaks = break_spent_elements(self.structure)
        self._book_release(stored)
        self.control.pause(_BREAK_TIME)
        self.steps += 1

    @property
    def finished(self) -> bool:
        """Whether the last load has been carried."""
        return self.control.finished and self._usage.max() < 1

    def _check_stability(self, running_away: bool) -> None:
        """Look for a negative pivot without the inertia, which hides a slow instability from a short step."""
        structure = self.structure
        if running_away and self.unstable:
            return
        structure.matrix.add_diagonal(-self._last_inertia)
        self._suspect = self.unstable = structure.matrix.factorise() > 0
        if self.unstable and np.isscalar(self._disturbance):
            pattern = np.random.default_rng(0).normal(size=self.load.shape) * [1, 1, 1, 0, 0, 0]
            self._disturbance = _DISTURBANCE * np.abs(self.load[:, :3]).max() * pattern * structure.free

    def _stored_by_part(self) -> Floats:
        state, structure = self.structure.committed, self.structure
        return structure.by_part(state.report("elastic") + state.report("plastic"))

    def _book_release(self, stored_before: Floats) -> None:
        """Settle the changed elements where they stand, and book the energy that left with them."""
        structure, force_before = self.structure, self.structure.committed.force.copy()
        structure.revert()
        if not structure.evaluate(np.zeros_like(self.load)):
            raise SolverError(f"member '{structure.stuck_member}' found no state once its joint had failed")
        structure.commit()
        state, velocity = structure.committed, self.integrator.velocity
        idle = self.mesh.supports.part[state.supports["idle"] > 0].tolist()
        changed = [part for part, *_ in self.breaks] + idle
        self.fracture[changed] += (stored_before - self._stored_by_part())[changed]
        self.integrator.forget(structure.free)
        self._mass = self._masses(self.load, self.control.now)
        self._inertia_force = (self._inertia_force + force_before - state.force) * structure.free
        self._usage = state.report("usage")
        self._step = min(self._step, _STEP_AFTER_BREAK)
        kinetic = float(np.vdot(self._mass * velocity, velocity)) / 2
        self.energies = replace(
            self.energies,
            elastic=float(state.report("elastic").sum()),
            plastic=float(state.report("plastic").sum()),
            fracture=float(self.fracture.sum()),
            kinetic=kinetic,
            numerical=self.energies.numerical + self.energies.kinetic - kinetic,  # a lost member's motion is no damage
        )

    def _apply_events(self, events: list[Event]) -> None:
        structure, velocity = self.structure, self.integrator.velocity
        velocity[...] = 0.0  # the structure is at rest, to a ten-millionth of its energy
        struck = np.zeros_like(velocity)
        stored = self._stored_by_part()
        for event in events:
            self.breaks += apply_event(structure, event, struck)
        self._book_release(stored)
        velocity[...] = struck * structure.free
        self.integrator.restart()
        load, _ = self._loads(self.control.now)
        self._inertia_force = self._inertia_force + (load - self.load) * structure.free
        kinetic = float(np.vdot(self._mass * velocity, velocity)) / 2
        self.energies = replace(self.energies, kinetic=kinetic, external_work=self.energies.external_work + kinetic)
        self.load, self._care, self._step = load, 0.01, 1e-5
