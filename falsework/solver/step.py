"""Taking one step, static or dynamic, and keeping the energy balance."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from falsework.errors import SolverError
from falsework.kernels import stepping
from falsework.kernels.layout import Floats
from falsework.kernels.motion import largest_turn
from falsework.mesh.build import Mesh
from falsework.model.frame import Event
from falsework.model.units import GRAVITY
from falsework.solver.at_rest import pinned_spins
from falsework.solver.breakage import Break, break_spent_elements
from falsework.solver.energies import Energies
from falsework.solver.events import apply_event
from falsework.solver.inner import acts_inside, apply_inner, imposed_movement, inner_work
from falsework.solver.integrator import Integrator
from falsework.solver.loading import LoadControl, Loading
from falsework.solver.newton import Equations, Verdict, equilibrate
from falsework.solver.resistance import ResistanceGauge
from falsework.solver.rupture import RuptureGauge
from falsework.solver.softening import Softening
from falsework.solver.structure import Structure, Totals

_SLIDING_DAMPING = 100.0  # 1/s
_MOST_CONSTANT = 10.0  # times the leading action
_DISTURBANCE = 1e-6  # of the largest force: lets a perfect structure leave an unstable path
# A static step keeps the inertia of a very slow one, and a trace of stiffness against spinning. A part that is free
# to move and has no load, such as a pinned member about its own axis, then stays where it is.
_SLOWEST = 1e4  # s
_SPIN_SHARE = 1e-10  # of a typical element's bending stiffness
_PINNED_SPIN_SHARE = 1e-4  # along pin-ended members, whose spin the least crookedness makes unstable
_NOTHING = (0.0, 0.0, 0.0)


def _combined(amplitudes: Floats, patterns: Floats) -> Floats:
    return (amplitudes @ patterns.reshape(len(patterns), -1)).reshape(patterns.shape[1:])


class Step(NamedTuple):
    """An equilibrium that the structure's trial state holds."""

    seconds: float
    loading: Loading
    static: bool
    load: Floats
    mass: Floats
    increment: Floats
    velocity: Floats
    inertia_force: Floats
    energies: Energies
    noise: float  # an energy that is only rounding
    lag: float  # the share of the load that softening laws carry for one step too long; static steps only
    turn: float  # the largest, of any node
    usage: Floats
    most_usage: float
    iterations: int


class Motion:
    """A structure with its velocities, loads and energies. `attempt` tries a step, and `commit` takes it."""

    def __init__(self, mesh: Mesh, control: LoadControl, spent: Structure) -> None:
        self.mesh, self.settings, self.control = mesh, mesh.frame.analysis, control
        self.structure = structure = Structure(mesh, spent)
        self.integrator = Integrator(structure.free.shape)
        self.energies = Energies()
        self.fracture = np.zeros(mesh.part_count)
        self.load = np.zeros_like(structure.free)
        self.usage, *_, self.most_usage = structure.committed.totals()
        self.iterations = 0
        self._damping = self.settings.damping
        self._path = Integrator(structure.free.shape)  # of the static steps, to predict the next
        self._gauge, self._softening = RuptureGauge(mesh), Softening(mesh)
        self._resistances = ResistanceGauge(mesh)
        self._disturbance: Floats | None = None
        self._mass, self._ground = structure.mass, structure.ground
        self._inertia_force = self._inertia = np.zeros_like(self.load)
        self._typical_force = 0.0  # the most that has passed through the structure
        self._tried = False  # whether the trial state has left the committed one
        self._settles, self._acts_inside = bool(mesh.actions.ground.any()), acts_inside(mesh)
        beams = mesh.beams.records
        bending = mesh.sections["EIy"][beams["section"]] / beams["length"]
        self._spin = np.repeat([0.0, _SPIN_SHARE * float(np.median(bending)) if len(beams) else 0.0], 3)
        self._spin = self._spin * np.where(pinned_spins(mesh), _PINNED_SPIN_SHARE / _SPIN_SHARE, 1.0)

    @property
    def dynamic_force(self) -> Floats:
        """Mass × (acceleration + damping × velocity), by node: what the load leaves over the internal forces."""
        return self._inertia_force + self._damping * self._mass * self.integrator.velocity

    def nodal_load(self, loading: Loading) -> Floats:
        return _combined(self.mesh.actions.amplitudes(loading.constant, loading.factor), self.structure.patterns)

    def _applied(self, amplitudes: Floats) -> Floats:
        load = _combined(amplitudes, self.structure.patterns)
        if self._disturbance is not None:
            load += self._disturbance * self.structure.free
        return load

    def _masses(self, load: Floats, loading: Loading) -> Floats:
        structure = self.structure
        if not self.settings.concrete_mass:
            return structure.mass
        structure.load_mass = np.maximum(loading.constant * structure.patterns[0, :, 2] - load[:, 2], 0) / GRAVITY
        return structure.mass + structure.load_mass[:, None] * [1, 1, 1, 0, 0, 0]

    def disturb(self) -> None:
        """Add tiny forces in every direction, once. Near a critical load, its mode magnifies them most."""
        state = self.structure.committed
        forces = (self.load[:, :3], self.load[:, 3:] / self.mesh.size, state.beams["q"][:, 0], state.bars["force"])
        largest = max(float(np.abs(values).max(initial=0.0)) for values in forces)
        if self._disturbance is None and largest:
            pattern = np.random.default_rng(0).normal(size=self.load.shape) * [1, 1, 1, 0, 0, 0]
            self._disturbance = _DISTURBANCE * largest * pattern

    def attempt(self, seconds: float, static: bool, patient: bool) -> Step | Verdict:
        """Solve a step from the committed state. A static one must end in a stable equilibrium."""
        structure, before, loading = self.structure, self.energies, self.control.after(seconds)
        if not static:
            self._damping = self._damping_now()
        amplitudes = self.mesh.actions.amplitudes(loading.constant, loading.factor)
        load = self._start(amplitudes)
        mass = self._masses(load, loading)
        equations, guess = self._pose(load, mass, loading, seconds, static)
        equations.lenient = patient and not static
        moves_freely = self._settles or self.mesh.frame.temperatures
        noise = self.control.noise(imposed_movement(structure) if moves_freely else 0.0)
        energy = before.elastic + before.kinetic + 1e-3 * before.plastic
        patient = patient or structure.committed.is_slipping
        verdict, increment, iterations = equilibrate(equations, guess, energy, noise, self.settings, patient)
        self.iterations += iterations
        if verdict is Verdict.CONVERGED and static and structure.matrix.factorise() > 0:
            verdict = Verdict.UNSTABLE
        if verdict is not Verdict.CONVERGED:
            return verdict
        self._resistances.measure(structure.trial, amplitudes)
        self._gauge.measure(structure.trial)
        totals, lag = structure.trial.totals(), 0.0
        energies, velocity, inertia_force = self._conclude(load, mass, increment, totals, None if static else seconds)
        if static and energies.plastic > 0:
            work = abs(energies.external_work - before.external_work) + 1e-6 * energy + noise
            if lag := self._softening.lag(structure.committed, structure.trial, work):
                lag *= self._whole_over_leading(load, loading)
        found = (load, mass, increment, velocity, inertia_force, energies, noise, lag, largest_turn(increment))
        return Step(seconds, loading, static, *found, totals.usage, totals.most_usage, iterations)

    def _start(self, amplitudes: Floats) -> Floats:
        """Put these actions on a fresh trial state, and return the load at the nodes."""
        structure = self.structure
        if self._tried:
            structure.revert()
        self._tried = True
        if self._settles:
            structure.ground = _combined(amplitudes, self.mesh.actions.ground)
        if self._acts_inside:
            apply_inner(structure, amplitudes)
        return self._applied(amplitudes)

    def _pose(
        self, load: Floats, mass: Floats, loading: Loading, seconds: float, static: bool
    ) -> tuple[Equations, Floats]:
        """The step's equations, and a guess at its increment."""
        source, (per_increment, known) = self.integrator, self.integrator.inertia(seconds, self._damping)
        if static:
            source, per_increment, known = self._path, 1 / _SLOWEST**2, _NOTHING
        ahead = _NOTHING if static and loading[1:] == self.control.applied[1:] else source.ahead(seconds)
        posed = np.empty((3, *load.shape))
        stepping.pose(load, mass, self._spin, self.structure.free, source.past, per_increment, known, ahead, posed)
        self._inertia, typical = posed[1], max(self._typical_force, self._size_of(load))
        return Equations(self.structure, posed[0], posed[1], _SLOWEST if static else seconds, typical), posed[2]

    def _whole_over_leading(self, load: Floats, loading: Loading) -> float:
        """An error in the whole load weighs this much more in the load factor."""
        leading = self._size_of(self.nodal_load(loading._replace(constant=0.0)))
        return float(np.clip(self._size_of(load) / leading, 1.0, _MOST_CONSTANT)) if leading else 1.0

    def _damping_now(self) -> float:
        """Feet that slide and lift hammer on a rigid ground, and would walk a tower away that friction holds.

        A real sole plate deadens that. So motion is damped heavily while it is friction's doing, and not a blow's,
        a history's or the steel's.
        """
        usual, feet = self.settings.damping, self.structure.committed.supports
        if self.control.in_event or self.control.follows_history or self.energies.friction <= self.energies.plastic:
            return usual
        sliding = self._damping > usual or (feet["slipping"] * feet["contact"][:, 2]).any()
        return max(usual, _SLIDING_DAMPING) if sliding else usual

    def _size_of(self, forces: Floats) -> float:
        return stepping.size_of(np.ascontiguousarray(forces), self.mesh.size / 2)

    def trial_is_stable(self) -> bool:
        """Judge the dynamic step just solved without its inertia, which hides an instability from a short step."""
        matrix = self.structure.matrix
        matrix.add_diagonal((self._mass / _SLOWEST**2 + self._spin - self._inertia) * self.structure.free)
        return matrix.factorise() == 0

    def _conclude(
        self, load: Floats, mass: Floats, increment: Floats, totals: Totals, seconds: float | None
    ) -> tuple[Energies, Floats, Floats]:
        """The energies, velocity and inertia force at the end of a step. A static one has no `seconds`."""
        structure, before, past = self.structure, self.energies, self.integrator.past
        velocity, inertia_force = np.empty_like(load), np.empty_like(load)
        new, old = self.integrator.weights(seconds) if seconds else (0.0, 0.0)
        pairs = (self._mass, mass), (self.load, load), (self._inertia_force, inertia_force)
        kinetic, dragged, pushed, work = stepping.conclude(increment, structure.free, past, new, old, *pairs, velocity)
        if self._settles:
            forces = structure.committed.supports["force"] + structure.trial.supports["force"]
            work += float(np.vdot(forces[:, :3], self._ground - structure.ground)) / 2
        energies = Energies(
            external_work=before.external_work + work + (inner_work(structure) if self._acts_inside else 0.0),
            elastic=totals.elastic,
            plastic=totals.plastic,
            fracture=before.fracture,
            kinetic=kinetic,
            viscous=before.viscous + self._damping * dragged,
            numerical=before.numerical + pushed - (kinetic - before.kinetic),
            friction=totals.friction,
        )
        return energies, velocity, inertia_force

    def commit(self, step: Step) -> None:
        structure = self.structure
        structure.commit()
        structure.stuck_member, self._tried = None, False
        rose = step.loading[1:] != self.control.applied[1:]
        if step.static:
            self.integrator.stop()
            self._damping = self.settings.damping
        else:
            self.integrator.commit(step.seconds, step.increment, step.velocity)
        if step.static and rose and step.loading.time:
            self._path.commit(step.seconds, step.increment, step.increment / step.seconds)
        else:
            self._path.stop()
        self.load, self._mass, self._ground = step.load, step.mass, structure.ground
        self._inertia_force, self.energies, self.usage = step.inertia_force, step.energies, step.usage
        self.most_usage = step.most_usage
        state = structure.committed
        passing = self._size_of(state.force) + self._size_of(state.supports["force"])
        self._typical_force = max(self._typical_force, passing / 2)

    def break_spent(self) -> list[Break]:
        """Fail whatever has reached the end of its law."""
        stored = self._stored_by_part()
        breaks = break_spent_elements(self.structure)
        self._book_release(stored, breaks)
        return breaks

    def apply(self, events: list[Event]) -> list[Break]:
        """Let sudden events happen to a structure at rest."""
        structure, velocity = self.structure, self.integrator.velocity
        struck, stored = np.zeros_like(velocity), self._stored_by_part()
        breaks = [taken for event in events for taken in apply_event(structure, event, struck)]
        self._book_release(stored, breaks)
        velocity[...] = struck * structure.free
        self.integrator.restart()
        load = self._applied(self.mesh.actions.amplitudes(*self.control.applied[1:]))
        self._inertia_force = self._inertia_force + (load - self.load) * structure.free
        self._inertia_force -= self._damping * self._mass * velocity
        kinetic = float(np.vdot(self._mass * velocity, velocity)) / 2
        self.energies = replace(self.energies, kinetic=kinetic, external_work=self.energies.external_work + kinetic)
        self.load = load
        return breaks

    def _stored_by_part(self) -> Floats:
        state, structure = self.structure.committed, self.structure
        return structure.by_part(state.report("elastic") + state.report("plastic"))

    def _book_release(self, stored_before: Floats, breaks: list[Break]) -> None:
        """Settle the changed elements where they stand, and book the energy that left with them."""
        structure = self.structure
        structure.revert()
        structure.ground = self._ground
        if not structure.evaluate(np.zeros_like(self.load)):
            raise SolverError(f"member '{structure.stuck_member}' found no state once its joint had failed")
        self._gauge.measure(structure.trial)
        structure.commit()
        self._tried = False
        state, velocity = structure.committed, self.integrator.velocity
        idle = self.mesh.supports.part[state.supports["idle"] > 0].tolist()
        changed = [part for part, *_ in breaks] + idle
        self.fracture[changed] += (stored_before - self._stored_by_part())[changed]
        self.integrator.forget(structure.free)
        self._path.stop()
        self._mass = self._masses(self.load, self.control.applied)
        dragging = self._damping * self._mass * velocity
        self._inertia_force = (self.load - state.force - dragging) * structure.free
        self.usage, elastic, plastic, friction, self.most_usage = state.totals()
        kinetic = float(np.vdot(self._mass * velocity, velocity)) / 2
        self.energies = replace(
            self.energies,
            elastic=elastic,
            plastic=plastic,
            fracture=float(self.fracture.sum()),
            kinetic=kinetic,
            numerical=self.energies.numerical + self.energies.kinetic - kinetic,  # a lost member's motion is no damage
            friction=friction,
        )
