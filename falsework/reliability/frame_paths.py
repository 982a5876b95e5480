"""Failure paths of any frame, by first-order hinge analysis (Kagho-Gouadjio et al. 2015, on our frames)."""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from falsework.analysis import buckling
from falsework.errors import InputError, MechanismError, SolverError
from falsework.kernels.layout import Floats
from falsework.reading.files import Model, Source
from falsework.reading.files import load as load_model
from falsework.reliability import defaults
from falsework.reliability.applied import applied_load
from falsework.reliability.checks import require_probability
from falsework.reliability.failure_paths import FailurePath, FailureTree, Method, search
from falsework.reliability.modes import Mode, failure_modes, part_properties
from falsework.reliability.realise import model_at, random_vector, with_default_random
from falsework.reliability.struts import buckling_reduction
from falsework.reliability.variables import RandomVector, Variable
from falsework.solver.whole_frame import ElasticFrame, Loading

LOAD_FACTOR = "load factor"
MAX_MODES = 2000
_REACH = 12.0  # standard deviations: a mode that holds this far along its steepest descent is no candidate
_OPPOSED = -0.5  # a cosine: such a mode unloads as the path's first failure nears
_PARALLEL = 1 - 1e-7  # a cosine
_STEP, _ROUNDING = 1e-4, 1e-9
_STIFF_ENOUGH = 10  # the elastic buckling load over the load: sway then adds about a tenth to the moments


class _Damaged(NamedTuple):
    """Arrays whose first axis is the median structure, then the change for a step in each variable.

    Their second axis runs over the load patterns, then over a unit force held in each failed mode.
    """

    forces: Floats
    span: Floats


class FrameFailures:
    """A frame as `falsework.reliability.failure_paths.search` needs it. It has failed once it is a mechanism.

    Forces and properties are linear in each variable about the medians. That is exact for loads and strengths,
    and first-order for stiffness and geometry.

    Parameters
    ----------
    load
        The load factor in use, fixed or random.
    retained
        The share of its capacity that a failed mode goes on carrying: 1 is ductile and 0 is brittle.
    breadth
        Offer only this many candidates at each node: those whose margin is the fewest standard deviations.
    """

    def __init__(
        self,
        model: Model,
        load: Variable | float,
        retained: float = defaults.RETAINED,
        curve: str = defaults.CURVE,
        breadth: int | None = None,
    ) -> None:
        if breadth is not None and breadth < 1:
            raise InputError(f"breadth: should be 1 or more (got {breadth})")
        self._breadth = breadth
        self._reached: dict[FailurePath, Floats] = {}  # each path's last design point, in standard normal space
        require_probability("retained", retained)
        buckling_reduction(0.0, curve)
        self._load, self._retained, self._curve = load, retained, curve
        own = random_vector(model) if model.random and model.random.variables else None
        self.variables = _with_load(model, own, load)
        self._names, models = own.names if own else (), [model]
        self._medians = self._steps = np.zeros(0)
        if own:
            self._medians, above = (
                np.array([float(variable.from_standard(z)) for variable in own.variables.values()]) for z in (0, 1)
            )
            self._steps = above - self._medians
            models = [model_at(model, point) for point in (self._medians, *self._medians + np.diag(self._steps))]
        self._frames = [ElasticFrame(each.to_frame()) for each in models]
        self._properties = _as_changes(np.array([part_properties(frame) for frame in self._frames]))
        median = self._frames[0]
        loading = median.at(load if isinstance(load, float | int) else float(load.from_standard(0.0)))
        self.modes = failure_modes(median, median.respond(loading, median.parts.root).forces[0], loading.span[0])
        if not self.modes:
            raise InputError(f"{model.name}: nothing in it can fail; give the materials fy, or the joints a strength")
        if len(self.modes) > MAX_MODES:
            raise InputError(
                f"{model.name}: {len(self.modes)} failure modes are over the {MAX_MODES} that a search takes; "
                "falsework robustness gives I_r,1 for a structure of any size"
            )
        self._damaged = lru_cache(maxsize=256)(self._analyse)
        self._intact = self._damaged(())

    def _analyse(self, failed: FailurePath) -> Any:
        """The `_Damaged` structure, or None for a mechanism."""
        modes = [self.modes[name] for name in failed]
        try:
            forces, span = zip(*(_hinged_forces(frame, modes) for frame in self._frames), strict=True)
        except MechanismError:
            return None
        return _Damaged(_as_changes(np.array(forces)), _as_changes(np.array(span)))

    def _capacity(self, mode: Mode, shift: Floats, axial_force: float) -> float:
        return mode.capacity((shift @ self._properties[:, mode.part]).tolist(), axial_force, self._curve)

    def margin(self, element: str, path: FailurePath, x: Mapping[str, float]) -> float:
        capacity, demand = self._check(element, path, x)
        return capacity - demand

    def _check(self, element: str, path: FailurePath, x: Mapping[str, float]) -> tuple[float, float]:
        failed = tuple(sorted(path))
        shift = np.append(1.0, (np.array([x[name] for name in self._names]) - self._medians) / self._steps)
        factor = x[LOAD_FACTOR] if isinstance(self._load, Variable) else self._load
        patterns = self._frames[0].actions.amplitudes(1.0, factor)
        # A hinge goes on carrying the moment that suits its axial force in the intact structure.
        held = [
            self._retained * self._capacity(mode, shift, shift @ self._intact.forces[:, :, mode.part, 0] @ patterns)
            for mode in map(self.modes.__getitem__, failed)
        ]
        mode, state, amplitudes = self.modes[element], self._damaged(failed), np.append(patterns, held)
        forces = shift @ (amplitudes @ state.forces[:, :, mode.part])
        span = shift @ (amplitudes @ state.span[:, :, mode.part])
        return self._capacity(mode, shift, forces[0]), float(mode.normal @ forces + mode.span_normal @ span)

    def candidates(self, path: FailurePath) -> list[str]:
        """The modes that the loads still act on, and that the variables can bring to fail before any other."""
        state, count = self._damaged(tuple(sorted(path))), len(self._frames[0].actions.windows)
        forces, span = state.forces[:, :count], state.span[:, :count]
        lengths = np.maximum(self._properties[0, :, 2], 1.0)
        noise = _ROUNDING * (np.abs(forces).max() + np.abs(span).max() + np.abs(forces[..., 0] * lengths).max())
        # The forces held in failed modes are fictions until the path has happened, so look from where it has.
        origin = came_by = np.zeros(len(self.variables))
        if path:
            origin, came_by = self._reached[path], self._descent(path[0], (), self._around(origin))[1]
        near, found = self._around(origin), []
        for name, mode in self.modes.items():
            effect = forces[:, :, mode.part] @ mode.normal + span[:, :, mode.part] @ mode.span_normal
            if name in path or np.abs(effect).max() <= noise:
                continue
            distance, descent = self._descent(name, path, near)
            if descent @ came_by > _OPPOSED:
                found.append((distance, name, descent))
        offered: dict[str, Floats] = {}
        for distance, name, descent in sorted(found, key=lambda row: row[0]):
            # Of modes that the variables drive in the very same way, the nearest always fails first.
            if len(offered) == self._breadth or any(descent @ other > _PARALLEL for other in offered.values()):
                continue
            if distance <= 0 or self.margin(name, path, self._points(_REACH * descent[None])[0]) <= 0:
                offered[name] = descent
        return list(offered)

    def _descent(self, name: str, path: FailurePath, near: list[dict[str, float]]) -> tuple[float, Floats]:
        """A mode's margin amid these points, in standard deviations, and the direction in which it falls fastest."""
        capacity, demand = np.array([self._check(name, path, x) for x in near]).T
        margins = 1 - demand / capacity if capacity.min() > 0 else capacity - demand
        falls = (margins[0] - margins[1:]) / _STEP
        slope = max(float(np.linalg.norm(falls)), 1e-100)
        return margins[0] / slope, falls / slope

    def _around(self, point: Floats) -> list[dict[str, float]]:
        return self._points(point + _STEP * np.eye(len(point) + 1, len(point), -1))

    def _points(self, standard: Floats) -> list[dict[str, float]]:
        rows = self.variables.from_standard(standard).tolist()
        return [dict(zip(self.variables.names, row, strict=True)) for row in rows]

    def has_failed(self, path: FailurePath, x: Mapping[str, float]) -> bool:
        self._reached[path] = self.variables.to_standard([x[name] for name in self.variables.names])
        return self._damaged(tuple(sorted(path))) is None


def _as_changes(values: Floats) -> Floats:
    return np.concatenate([values[:1], values[1:] - values[:1]])


def _with_load(model: Model, own: RandomVector | None, load: Variable | float) -> RandomVector:
    if not isinstance(load, Variable):
        if own is None:
            raise InputError(f"{model.name}: nothing is random; add random.variables, or give --load a scatter")
        return own
    if own is None:
        return RandomVector({LOAD_FACTOR: load})
    if LOAD_FACTOR in own.names:
        raise InputError(f"{model.name}: random.variables: '{LOAD_FACTOR}' is the load's own name; rename it")
    correlation = np.eye(len(own) + 1)
    correlation[:-1, :-1] = own.normal_correlation
    return RandomVector(own.variables | {LOAD_FACTOR: load}, correlation, measure="normal")


def _hinged_forces(elastic: ElasticFrame, modes: list[Mode]) -> tuple[Floats, Floats]:
    """The forces and span moments with these modes released, for each load pattern and each mode's unit force."""
    loading = Loading(*(np.concatenate([array, np.zeros((len(modes), *array.shape[1:]))]) for array in elastic.loading))
    root, held = elastic.parts.root.copy(), np.zeros_like(loading.strain)
    by_part = defaultdict(list)
    for case, mode in enumerate(modes, start=len(elastic.loading.nodal)):
        by_part[mode.part].append((case, mode))
    for part, rows in by_part.items():
        flow = root[part] @ np.array([mode.normal for _, mode in rows]).T
        sizes = np.linalg.norm(flow, axis=0)
        if not sizes.all() or np.linalg.matrix_rank(flow / sizes, tol=_ROUNDING) < len(rows):
            raise MechanismError(f"{elastic.parts.ids[part]} folds between its ends")
        wanted = -loading.span[:, part] @ np.array([mode.span_normal for _, mode in rows]).T
        wanted[[case for case, _ in rows], range(len(rows))] = 1.0
        inverse = np.linalg.pinv(flow / sizes) / sizes[:, None]
        held[:, part] = wanted @ inverse @ root[part]
        root[part] -= flow @ inverse @ root[part]
    return elastic.respond(loading, root, held).forces, loading.span


def failure_paths(
    model: Source,
    method: Method = "branch-and-bound",
    *,
    load: float | str | None = None,
    load_cov: float | None = None,
    retained: float = defaults.RETAINED,
    curve: str = defaults.CURVE,
    delta_beta: float = defaults.DELTA_BETA,
    breadth: int | None = None,
    budget: int = defaults.FRAME_BUDGET,
) -> FailureTree:
    """The failure tree of a frame under its own random variables.

    Parameters
    ----------
    method, delta_beta, budget
        As for `falsework.reliability.failure_paths.search`.
    load, load_cov
        As for `montecarlo`. Without either, the model's `random.load_factor`, its limit, or load factor 1.
    retained
        The share of its capacity that a failed mode goes on carrying: 1 is ductile and 0 is brittle.
    curve
        The buckling curve of EN 1993-1-1.
    breadth
        Follow only this many modes from each node. The search may then miss the most probable path, and the tree's
        upper bound on the failure probability does not hold.
    """

    model = with_default_random(load_model(model))
    applied = applied_load(model, load, load_cov)
    with threadpool_limits(1):
        failures = FrameFailures(model, 1.0 if applied is None else applied, retained, curve, breadth)
        if not failures.candidates(()):
            raise SolverError(f"{model.name}: no mode has a β under about {_REACH:g}; check the load, or give --load")
        return search(failures, method, delta_beta=delta_beta, budget=budget, order_matters=False, warm_start=True)


def sway_warnings(model: Model, tree: FailureTree, load: float | str | None = None) -> list[str]:
    """A warning, if elastic buckling of the whole frame is too near for a first-order search to be trusted."""

    if all(member.type == "bar" for member in model.to_frame().members):
        return []
    applied = applied_load(model, load)
    factor = tree.reference.last.design_point.get(LOAD_FACTOR, applied if isinstance(applied, float) else 1.0)
    if (critical := buckling(model).load_factor) >= _STIFF_ENOUGH * factor:
        return []
    return [
        f"{model.name} buckles elastically at load factor {critical:.4g}, and this path ends at {factor:.4g}. The "
        "search ignores sway, so its probabilities may be far too low; falsework robustness includes it"
    ]
