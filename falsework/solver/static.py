"""Static paths, by load control or by arc-length."""

from collections.abc import Sequence
from itertools import pairwise
from numbers import Integral
from typing import Literal

import numpy as np

from falsework.errors import InputError
from falsework.kernels.layout import Floats
from falsework.mesh.build import Mesh, build_mesh
from falsework.mesh.parts import Parts
from falsework.reading.files import Source, load
from falsework.solver.equilibrium import Equilibrium, Level, Step
from falsework.solver.linear import LinearModel
from falsework.solver.path import PathRecorder, StaticPath, Status

# A jump to another branch loses energy however short the step is, so this limit also refuses jumps.
_IMBALANCE = 5e-4
_ROTATION = 0.3  # rad, of any node in a step
_SHORTEST = 1e-9  # of a whole step
_OVERSHOOT = 1e-4  # past the end of a law
_LAG = 1e-3  # of a rising load, that a softening law may carry for one step too long
_LIMIT_ERROR = 1e-6  # of the load factor at a limit point
_STRAIGHT = 0.95  # the cosine by which an arc may turn, unless it is too short to be anything but a corner
_CORNER = 1e-3  # of a whole step
_FAR = 0.1  # of the structure's size


def trace(
    model: Source,
    to: float | Sequence[float] | None = None,
    *,
    method: Literal["load", "arc-length"] = "load",
    steps: int = 20,
    max_displacement: float | None = None,
) -> StaticPath:
    """Follow the static equilibrium of a tower or frame: its constant actions first, then the leading action.

    The path ends early, and its `status` says so, where a part reaches its failure or no equilibrium is found.
    It stays on its own branch at a bifurcation, which shows in `unstable_modes`.

    Parameters
    ----------
    model
        A model, a built-in name or a file.
    to
        The load factor to reach. Load control takes 1 by default, or several in turn, such as ``[1, 0]`` to unload.
    method
        "load" gives equal steps of load, and cannot pass a peak. "arc-length" follows peaks and snap-backs.
    steps
        Load control: the points on the way to each load factor. Arc-length: the fewest in `max_displacement`.
        Either takes shorter steps where it must.
    max_displacement
        Where arc-length ends: `analysis.max_displacement` by default, or else a tenth of the model's size.

    Raises
    ------
    InputError
        For a bad model or argument, a mechanism included.
    """
    targets = _checked_targets(to, method, steps, max_displacement)
    frame = load(model).to_frame()
    if frame.events:
        raise InputError(f"{frame.name}: events: they are sudden, so no static path has them; use analyse")
    tracer = _Tracer(build_mesh(frame), steps)
    try:
        tracer.apply_constant_actions()
        if method == "load":
            ended_by = tracer.follow_loads(targets or [1.0])
        else:
            furthest = max_displacement or frame.analysis.max_displacement or _FAR * tracer.mesh.size
            ended_by = tracer.follow_arcs(targets[0] if targets else np.inf, furthest)
    except _Stop as stop:
        tracer.record()
        return tracer.recorder.path(*stop.args)
    return tracer.recorder.path("finished", ended_by)


def _checked_targets(to: object, method: str, steps: int, max_displacement: float | None) -> list[float]:
    if method not in ("load", "arc-length"):
        raise InputError(f'method: should be "load" or "arc-length" (got {method!r})')
    if not (isinstance(steps, Integral) and 1 <= steps <= 100_000):
        raise InputError(f"steps: should be a whole number from 1 to 100000 (got {steps!r})")
    if max_displacement is not None:
        if method == "load":
            raise InputError('max_displacement: it ends an arc-length path; add method="arc-length", or leave it out')
        if not (isinstance(max_displacement, int | float) and 0 < max_displacement < np.inf):
            raise InputError(f"max_displacement: should be a length above zero, in mm (got {max_displacement!r})")
    if to is None:
        return []
    try:
        targets = np.atleast_1d(np.asarray(to, float))
    except (TypeError, ValueError):
        targets = np.zeros(0)
    if targets.ndim != 1 or not targets.size or not np.isfinite(targets).all():
        raise InputError(f"to: should be a load factor, or a list of them (got {to!r})")
    if method == "arc-length" and (len(targets) > 1 or targets[0] <= 0):
        raise InputError(f"to: arc-length takes one load factor above zero (got {to!r}); reverse the loads if need be")
    return targets.tolist()


class _Stop(Exception):
    def __init__(self, status: Status, reason: str) -> None:
        super().__init__(status, reason)


class _Tracer:
    def __init__(self, mesh: Mesh, steps: int) -> None:
        self.mesh, self._steps, self._linear = mesh, steps, LinearModel(mesh)
        self._equilibrium = Equilibrium(mesh)
        self._structure = self._equilibrium.structure
        self.recorder = PathRecorder(self._equilibrium)
        self._rounding = 1e-18 * float(mesh.sections["EA"].max()) * mesh.size  # the energy of a strain of 1e-9
        self._share = 1.0  # of a whole step
        self._unstable_modes = 0
        self._is_recorded = False

    def record(self) -> None:
        if not self._is_recorded:
            self.recorder.record(self._unstable_modes)
        self._is_recorded = True

    def apply_constant_actions(self) -> None:
        if self.mesh.actions.has_constant:
            self._reach(Level(1.0, 0.0))
        self._equilibrium.level = Level(1.0, 0.0)
        self.record()

    def follow_loads(self, targets: list[float]) -> str:
        for start, end in pairwise([0.0, *targets]):
            for factor in np.linspace(start, end, self._steps + 1)[1:].tolist():
                self._reach(Level(1.0, factor))
                self.record()
        return "the last load"

    def _set_energy_scale(self, start: Level, end: Level) -> None:
        """Refer the tolerances to a little of the linear energy of a step, until the structure holds more."""
        actions = self.mesh.actions
        response = self._linear.respond(actions.amplitudes(*end) - actions.amplitudes(*start))
        # A step far beyond what the structure carries must not loosen them.
        excess = max(1.0, response.first_yield, 100 * self._linear.reach(response.motion))
        self._equilibrium.least_energy = max(1e-2 * response.energy / excess**2, self._rounding)

    def _reach(self, end: Level) -> None:
        start, done = self._equilibrium.level, 0.0
        self._set_energy_scale(start, end)
        while done < 1:
            ahead = min(done + self._share, 1.0)
            level = end if ahead == 1 else Level(*(a + ahead * (b - a) for a, b in zip(start, end, strict=True)))
            step = self._equilibrium.solve(level)
            if step and self._is_sound(step):
                self._commit(step)
                done = ahead
            else:
                self._share = ahead - done
                self._shorten('; if that is a peak, method="arc-length" passes it')

    def follow_arcs(self, target: float, furthest: float) -> str:
        equilibrium, scale = self._equilibrium, self._linear.load_scale()[0]
        target = min(target, self.mesh.actions.last_load_factor)
        rate, sense = equilibrium.rate(), 1.0
        actions = self.mesh.actions
        if not ((actions.nodal[1:] * self._structure.free).any() or actions.leads_from_inside):
            raise InputError(f"{self.mesh.frame.name}: loads: arc-length needs a leading action that moves something")
        if rate is None:
            raise _Stop("no_equilibrium", "the stiffness is singular under the constant actions")
        self._set_energy_scale(Level(1.0, 0.0), Level(1.0, max(scale, actions.windows.max())))
        for _ in range(self.mesh.frame.analysis.max_steps):
            factor = equilibrium.level.factor
            scale = max(scale, abs(factor))
            per_step = max(
                self._steps * np.abs(rate[:, :3]).max() / furthest,
                3 * np.abs(rate[:, 3:]).max() / _ROTATION,
                self._steps / (2 * scale),
            )
            rise = sense * self._share / per_step
            # Where the load moves nothing, as before a window opens, there is no arc to measure.
            step = equilibrium.solve(Level(1.0, factor + rise), rise * rate if rate.any() else None)
            if factor + rise >= target or (step and step.level.factor >= target):
                step = equilibrium.solve(Level(1.0, target))
            new_rate = equilibrium.rate(step) if step and self._is_sound(step) else None
            if step is None or new_rate is None:
                self._shorten()
                continue
            new_sense = 1.0 if equilibrium.overlap(step.increment, new_rate) >= 0 else -1.0
            blurs_limit = new_sense != sense and abs(rise) > _LIMIT_ERROR * max(abs(factor), 1e-2 * scale)
            turn = min(self._cosine(step.increment, heading) for heading in (sense * rate, new_sense * new_rate))
            if blurs_limit or (turn < _STRAIGHT and self._share > _CORNER):
                self._shorten()
                continue
            self._commit(step)
            self.record()
            rate, sense = new_rate, new_sense
            if step.level.factor >= target:
                return "the last load"
            if np.abs(self._structure.committed.displacement).max() >= furthest:
                return "the displacement limit"
        raise _Stop("no_equilibrium", "the limit of steps was reached; raise analysis.max_steps")

    def _cosine(self, first: Floats, second: Floats) -> float:
        overlap = self._equilibrium.overlap
        lengths = np.sqrt(overlap(first, first) * overlap(second, second))
        return float(overlap(first, second) / lengths) if lengths else 1.0

    def _is_sound(self, step: Step) -> bool:
        overshoots = self._structure.trial.report("usage").max() > 1 + _OVERSHOOT and self._share > 1e3 * _SHORTEST
        rises = abs(step.level.factor) > abs(self._equilibrium.level.factor)
        overshoots |= rises and step.lag > _LAG and self._share > _CORNER
        turned = np.abs(step.increment[:, 3:]).max()
        return bool(step.imbalance <= _IMBALANCE and turned <= _ROTATION and not overshoots)

    def _where(self) -> str:
        constant, factor = self._equilibrium.level
        return f"load factor {factor:.6g}" if constant == 1 else f"{constant:.1%} of the constant actions"

    def _shorten(self, advice: str = "") -> None:
        self._share /= 2
        if self._share < _SHORTEST:
            raise _Stop("no_equilibrium", f"no equilibrium was found near the last one, at {self._where()}{advice}")

    def _commit(self, step: Step) -> None:
        self._equilibrium.commit(step)
        self._unstable_modes, self._is_recorded = self._equilibrium.unstable_modes(), False
        if step.imbalance < _IMBALANCE / 3:
            self._share = min(1.0, 1.6 * self._share)
        state = self._structure.committed
        usage = state.report("usage")
        if usage.max() >= 1:
            element = int(usage.argmax())
            name = Parts(self.mesh).ids[self._structure.part_of_element[element]]
            what = f"'{name}' reached the end of its law"
            if element < len(state.beams):
                ruptured = state.beams["rupture"][element] >= 1
                what = f"'{name}' ruptured" if ruptured else f"a joint of {what}"
            raise _Stop("failure", f"{what} at {self._where()}; analyse goes on through failures")
