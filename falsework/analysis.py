"""Running a model: the step loop, and when it ends."""

import time
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from falsework.errors import InputError, SolverError
from falsework.mesh.build import Mesh, build_mesh
from falsework.model.tower import Tower
from falsework.reading.files import Model, Source, load
from falsework.reading.memory import require_memory
from falsework.results.forces import ForceLog
from falsework.results.free_body import OVERTURNING
from falsework.results.recorder import Recorder
from falsework.results.result import Result
from falsework.results.summary import DECK_FAILURE, Ending, summarise
from falsework.results.wording import AT_RESISTANCE
from falsework.solver import incomplete
from falsework.solver.inner import imposed_movement
from falsework.solver.linear import Buckling, LinearModel
from falsework.solver.stepper import Stepper
from falsework.solver.threads import steady_sums, using_threads

Until = Literal["limit", "peak", "collapse"]

# Kinetic energy over external work.
_RUNAWAY = 0.001  # a damaged structure has passed its peak
_FREE_FALL = 0.1
_SNAP, _PLASTIC_SNAP = 1e-4, 0.01  # an unstable one is snapping through, if it is elastic and if it has yielded
# Displacement over the structure's size.
_FAR, _FALLING, _FALLEN = 0.1, 0.25, 2.0
_JUMP, _PLASTIC_JUMP = 1e-4, 0.01
_IN_PLACE, _TOPPLED = 0.05, 0.8  # of the height of the levels
_NEARLY_A_TURN = -0.9  # the cosine of half the angle
_FLAT = 0.01  # the rise in load over the last fifth of the displacement
_MECHANISM = 0.05  # the same, where most of the work is plastic
_FAR_FROM_FAILURE = 0.2  # of a part's law
_UNSETTLED = 0.01  # kinetic energy over the greatest external work
_ARRESTED = "part of the structure fell onto a level that held it; nothing after that is modelled, so there is no index"

_FLOWED = "hinges made a mechanism at load factor {:.4g}; it carried more only as its shape changed"


class Progress(NamedTuple):
    step: int
    time: float
    load_factor: float
    nearness: float  # the worst level's demand over its capacity; 0 without levels


def analyse(
    model: Source,
    until: Until = "collapse",
    observer: Callable[[Progress], None] | None = None,
    threads: int | None = None,
) -> Result:
    """Load a tower or frame until it collapses, or until just past its peak.

    A solver that gives up does not raise: the result's status is ``solver_failed``, with its history so far.

    Parameters
    ----------
    model
        A model, a built-in name or a file.
    until
        "collapse" goes on to the unavoidable-collapse state, which the indices need. "limit" ends at the peak, or
        where a joint, bar or spring first reaches its resistance.
    observer
        Called after every step.
    threads
        The most that a large model may use; by default one for each core. The answer does not depend on it.

    Raises
    ------
    InputError
        For a bad model, a mechanism included.
    """
    if until not in ("limit", "peak", "collapse"):
        raise InputError(f'until: should be "limit", "peak" or "collapse" (got {until!r})')
    began, model = time.perf_counter(), load(model)
    require_memory(model, model.name)
    with using_threads(threads):
        mesh = build_mesh(model.to_frame())
        with steady_sums(mesh.fixed.size):
            summary, arrays = _run(model, mesh, until, observer)
    return Result(model, summary | {"seconds": time.perf_counter() - began}, arrays)


def _run(
    model: Model, mesh: Mesh, until: Until, observer: Callable[[Progress], None] | None
) -> tuple[dict[str, Any], dict[str, Any]]:
    stepper = Stepper(mesh)
    recorder = Recorder(stepper)
    design_load = model.design_load_factor if isinstance(model, Tower) else model.analysis.design_load_factor
    forces = ForceLog(stepper, design_load, to_limit=until == "limit")
    judge, ending = _Judge(recorder, "peak" if until == "limit" else until), None
    while ending is None:
        try:
            stepper.advance()
        except SolverError as error:
            ending = Ending("solver_failed", str(error))
            break
        recorder.record()
        ending = judge.ending()
        forces.record(recorder.carried[-1])
        ending = ending or (Ending("survived", AT_RESISTANCE) if forces.at_limit else None)
        if observer:
            observer(_progress(recorder))
    arrays = recorder.arrays() | forces.arrays(ending.status in ("collapsed", "peak"), ending.reason == "the last load")
    stepper.release()
    return summarise(model, recorder, arrays, ending), arrays


def buckling(model: Source) -> Buckling:
    """The elastic buckling factor and mode of a tower or frame, with its joints' play closed."""
    model = load(model)
    require_memory(model, model.name, buckling=True)
    return LinearModel(build_mesh(model.to_frame())).buckling()


def warm_up() -> None:
    """Compile the kernels, or load them from the cache: before timing a run, or starting workers."""
    analyse(load("A2", {"geometry.bays_x": [1000], "geometry.bays_y": [1000], "geometry.lifts": [500]}))
    incomplete.compile_kernels()


def _progress(recorder: Recorder) -> Progress:
    now, nearness = recorder.stepper.control.now, 0.0
    if recorder.levels.has_capacity:
        nearness = float(np.minimum(recorder.demand / np.maximum(recorder.capacity, 1e-300), 1.0).max())
    return Progress(recorder.stepper.steps, now.time, now.factor, nearness)


class _Judge:
    """Decides after each step whether the run has ended."""

    def __init__(self, recorder: Recorder, until: Until) -> None:
        self._recorder, self._stepper = recorder, recorder.stepper
        mesh, has_capacity = self._stepper.mesh, recorder.levels.has_capacity
        self._to_collapse = has_capacity and until == "collapse"
        self._open_ended = not (self._to_collapse or self._stepper.control.has_target)
        # Without levels to judge by, a run to collapse goes on through any failure that the frame survives.
        self._ends_at_runaway = self._open_ended and (until == "peak" or recorder.parts.level_count > 0)
        has_slack = mesh.laws["play"].any() or mesh.supports.records["plate_stiffness"].any()
        self._sees_snaps = not has_slack and not self._stepper.settings.history
        self._nodes = np.array(list(mesh.node_index.values()))
        self._at_rest = np.zeros((len(self._nodes), 3))  # where they last were
        self._imposed = 0.0  # the settlement and free extension by then
        self._has_imposed = bool(mesh.actions.ground.any() or mesh.frame.temperatures)
        given = mesh.frame.analysis.max_displacement
        self._furthest = given or mesh.size * (1.0 if self._open_ended else _FALLEN)
        self._far = min(_FAR * mesh.size, self._furthest) if self._open_ended else self._furthest
        self._height = float(recorder.chain.heights.sum())
        self._moved = [0.0]
        self._snapping = False
        self._warning = None
        if until == "collapse" and recorder.parts.level_count and not has_capacity:
            self._warning = (
                "the levels have no capacity, so there is no index; give the columns' materials fy and eps_u"
            )

    def ending(self) -> Ending | None:
        recorder, stepper = self._recorder, self._stepper
        control, energies = stepper.control, stepper.energies
        limit = stepper.mesh.frame.collapse.damage_limit
        status = "collapsed" if self._to_collapse or (recorder.levels.has_capacity and control.has_target) else "peak"
        if not recorder.chain.order and (escape := recorder.body.escape(recorder.damage)):
            return Ending(status, escape)
        if any(cause == "rupture" and recorder.parts.types[part] == "deck" for part, cause, _ in stepper.breaks):
            return Ending(status, DECK_FAILURE)
        if recorder.levels.has_capacity:
            if recorder.chain.complete:
                return Ending(status, "unavoidable collapse")
            if fall := self._fall_ending(status):
                return fall
            if limit and recorder.damage >= limit:
                return Ending(status, "the damage limit")
        if stepper.finished:
            return self._last_load_ending()
        speed = 0.0 if control.in_event else energies.kinetic / max(energies.external_work, 1e-300)
        if self._ends_at_runaway and recorder.damage > 0 and speed > _RUNAWAY:
            return Ending("peak", "the runaway after it", self._warning)
        return self._snap_ending(speed) or self._displacement_ending()

    def _snap_ending(self, speed: float) -> Ending | None:
        """A member that only flips or spins between its nodes is no snap-through, and a frame may survive a failure."""
        recorder, stepper = self._recorder, self._stepper
        if stepper.control.held or not self._sees_snaps:
            self._snapping |= stepper.unstable and speed > (_PLASTIC_SNAP if recorder.damage else _SNAP)
            return None
        before, self._at_rest = self._at_rest, stepper.structure.committed.displacement.take(self._nodes, axis=0)
        imposed, self._imposed = self._imposed, imposed_movement(stepper.structure) if self._has_imposed else 0.0
        was_snapping, self._snapping = self._snapping, False
        if not was_snapping or recorder.failures.rows:
            return None
        jump = (np.abs(self._at_rest - before).max() - abs(self._imposed - imposed)) / stepper.mesh.size
        snapped = jump > (_PLASTIC_JUMP if recorder.damage else _JUMP)
        if snapped and (self._open_ended or recorder.damage or jump > _FALLING):
            recorder.carried[-1] = np.nan  # it is carried only beyond the snap
            return Ending("peak", "the end of a snap-through", self._warning)
        if snapped and not self._warning:
            factor = recorder.factors[-2]
            self._warning = f"the structure buckled or snapped through at load factor {factor:.4g}, and then took more"
        return None

    def _last_load_ending(self) -> Ending:
        stepper = self._stepper
        if stepper.lost:
            return Ending("peak", f"the loss of {stepper.lost} with its load", self._warning)
        work = max(self._recorder.history("energy/external_work"))
        if stepper.energies.kinetic > _UNSETTLED * work + stepper.noise:
            moving = "the structure was still moving when analysis.history ended; lengthen it to see whether it stands"
            return Ending("survived", "the last load", moving)
        if not self._warning and (step := self._plateau(_FLAT)) is not None:
            factor = self._recorder.factors[step]
            if abs(stepper.control.now.factor) > (1 + _FLAT) * abs(factor):
                self._warning = _FLOWED.format(factor)
        return Ending("survived", "the last load", self._warning)

    def _is_mechanism(self, moved: float) -> bool:
        """Whether hinges have let it move far, so that the load creeps up only because its shape changes."""
        stepper, energies = self._stepper, self._stepper.energies
        before, now = self._recorder.factors[-2:]
        if moved < _FAR * stepper.mesh.size or abs(now) <= abs(before) or stepper.settings.max_displacement:
            return False
        if energies.plastic < energies.elastic or stepper.structure.committed.report("usage").max() > _FAR_FROM_FAILURE:
            return False
        return self._rise(0.8 * moved) <= self._rise(moved) <= _MECHANISM  # the flattest part is behind it

    def _mechanism_ending(self) -> Ending | None:
        """What it took beyond its plateau is no strength. A history that asks for hardly more is followed on."""
        factors, carried = np.abs(self._recorder.factors), self._recorder.carried
        plateau = factors[: (self._plateau(_MECHANISM) or len(factors)) + 1].max()
        asked = max((abs(factor) for _, factor in self._stepper.settings.history or ()), default=np.inf)
        if asked <= (1 + _MECHANISM) * factors.max() and not self._snapping:
            self._warning = self._warning or _FLOWED.format(plateau)
            return None
        carried[:] = [factor if abs(factor) <= plateau else np.nan for factor in carried]
        return Ending("peak", "a plastic mechanism", self._warning)

    def _plateau(self, flat: float) -> int | None:
        """The step at which the load rose least, of those in which most of the work was plastic, if it was `flat`."""
        history, steps = self._recorder.history, len(self._moved)
        flowing = np.flatnonzero(np.greater(history("energy/plastic"), history("energy/elastic"))[:steps]).tolist()
        rises = {step: abs(self._rise(self._moved[step])) for step in flowing}
        return min(rises, key=rises.__getitem__) if rises and min(rises.values()) <= flat else None

    def _rise(self, moved: float) -> float:
        """The share by which the load rose over the last fifth of this displacement."""
        factors = np.abs(self._recorder.factors[: len(self._moved)])
        earlier, later = np.interp([0.8 * moved, moved], self._moved, factors)
        return float((later - earlier) / (earlier + 1e-30))

    def _fall_ending(self, status: str) -> Ending | None:
        """A fall that has run its height is arrested only if the levels under it are still in place."""
        chain, drop = self._recorder.chain, self._recorder.body.drop
        if not chain.order:
            return Ending(status, OVERTURNING) if drop > _TOPPLED * self._height else None
        if drop < chain.heights @ chain.fallen:
            return None
        beneath = self._stepper.structure.committed.displacement[self._recorder.levels.node_level > max(chain.order)]
        if np.abs(beneath).max() > _IN_PLACE * self._height:
            return Ending(status, OVERTURNING)
        return Ending("peak", "an arrested fall", _ARRESTED)

    def _displacement_ending(self) -> Ending | None:
        """A structure that moves far at a nearly constant load has peaked; one that still stiffens has not."""
        moved, energies = self._recorder.body.furthest, self._stepper.energies
        self._moved.append(max(moved, self._moved[-1]))
        falling = self._recorder.damage > 0 and energies.kinetic > _FREE_FALL * energies.external_work
        if falling and not self._to_collapse and moved > _FALLING * self._stepper.mesh.size:
            return Ending("peak", "the runaway after it", self._warning)
        if self._open_ended and self._recorder.body.least_cosine < _NEARLY_A_TURN:
            return Ending("survived", "the rotation limit", "no peak was found before a node had made a full turn")
        if self._is_mechanism(moved) and (mechanism := self._mechanism_ending()):
            return mechanism
        if moved < self._far:
            return None
        if self._rise(moved) <= _FLAT:
            return Ending("peak", "the displacement limit", self._warning)
        if moved < self._furthest:
            return None
        rising = f"no peak was found: the load was still rising at a displacement of {moved:.4g}"
        return Ending("survived", "the displacement limit", rising)
