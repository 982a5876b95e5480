"""A frame with random variables, as the search for failure paths needs it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, islice

import numpy as np

from falsework.errors import InputError
from falsework.kernels.layout import Floats
from falsework.model.random import MODEL_ERROR
from falsework.model.tower import Tower
from falsework.reading.files import Model
from falsework.reliability import defaults
from falsework.reliability.checks import require_probability
from falsework.reliability.failure_paths import FailurePath
from falsework.reliability.form import FormResult
from falsework.reliability.hinges import Damaged, Hinges
from falsework.reliability.intersections import nearest_common_point
from falsework.reliability.modes import Modes, failure_modes, part_properties
from falsework.reliability.realise import Realiser, is_random, random_vector
from falsework.reliability.struts import buckling_reduction
from falsework.reliability.variables import RandomVector, Variable
from falsework.solver.whole_frame import ElasticFrame

LOAD_FACTOR = "load factor"
REACH = 12.0  # standard deviations: a mode that holds this far along its steepest descent is no candidate
_MANY_MODES = 2000
_ALL_BUT_FREE = 1e-6  # of the intact stiffness: no more than bows and leans leave to a mechanism
_MOST_UNLOADED = 3  # in one path; after that any mechanism ends it, which errs on the safe side
_RADII, _RANKED_AGAIN = np.linspace(0, REACH, 13), 200
_OPPOSED = -0.5  # a cosine: such a mode unloads as the path's first failure nears
_PARALLEL = 1 - 1e-7  # a cosine
_STEP, _ROUNDING = 1e-4, 1e-8


class FrameFailures:
    """A `falsework.reliability.failure_paths.StandardModel`. The frame has failed once it is too soft to serve.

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
    least_stiffness
        A path ends once the frame keeps less than this share of its stiffness against the loads; with 0, at a
        mechanism. By default 0, or a tenth if it is `large`: a tower, or a frame of over 2000 modes.
    """

    def __init__(
        self,
        model: Model,
        load: Variable | float,
        retained: float = defaults.RETAINED,
        curve: str = defaults.CURVE,
        breadth: int | None = None,
        least_stiffness: float | None = None,
    ) -> None:
        if least_stiffness is not None and not 0 <= least_stiffness < 1:
            raise InputError(
                f"least_stiffness: should be a share from 0 to under 1, such as 0.1 (got {least_stiffness})"
            )
        if breadth is not None and breadth < 1:
            raise InputError(f"breadth: should be 1 or more (got {breadth})")
        require_probability("retained", retained)
        buckling_reduction(0.0, curve)
        self._load, self._retained, self._breadth = load, retained, breadth
        own = random_vector(model) if is_random(model) else None
        self.variables = _with_load(model, own, load)
        medians, above = self.variables.from_standard(np.zeros(len(self.variables))), _one_sigma_up(self.variables)
        self._medians, self._steps = (values[: len(own or ())] for values in (medians, above - medians))

        self._model_at = Realiser(model) if own else lambda _: model
        self._error = self.variables.names.index(MODEL_ERROR) if model.random and model.random.model_error else None
        median = ElasticFrame(self._model_at(self._medians).to_frame())
        frames, properties, self._moving = [median], [part_properties(median)], []
        for index, point in enumerate(self._medians + np.diag(self._steps)):
            frame = ElasticFrame(self._model_at(point).to_frame())
            properties.append(part_properties(frame))
            if not frame.responds_as(median):
                frames.append(frame)
                self._moving.append(index)
        loading = median.at(usual_load := self.load_factors(medians[None])[0])
        listed = failure_modes(median, median.respond(loading, median.parts.root).forces[0], loading.span[0])
        if not listed:
            raise InputError(f"{model.name}: nothing in it can fail; give the materials fy, or the joints a strength")
        self.frame, self.modes = median, Modes(listed, np.array(properties), curve)
        self._hinges = hinges = Hinges(frames, self.modes, usual_load)
        self.large = isinstance(model, Tower) or len(listed) > _MANY_MODES
        usual_stiffness = defaults.LEAST_STIFFNESS if self.large else 0.0
        self.least_stiffness = usual_stiffness if least_stiffness is None else least_stiffness
        self._intact_axial = hinges.forces[..., 0]
        lengths = np.maximum(properties[0][self.modes.parts, 2], 1.0)
        self._noise = _ROUNDING * sum(
            np.abs(a).max() for a in (hinges.forces, hinges.span, self._intact_axial * lengths)
        )
        self._full = self.modes.capacity(slice(None), np.zeros((1, len(self._medians))), 0.0)[0]
        self._states: dict[FailurePath, tuple[int, ...] | None] = {(): ()}
        self._damaged = lru_cache(maxsize=4)(lambda failed: Damaged(hinges, failed))

    def state(self, path: FailurePath) -> tuple[int, ...] | None:
        """The modes that deform freely after `path`, or None for a mechanism."""
        for length in range(1, len(path) + 1) if path not in self._states else ():
            if path[:length] not in self._states:
                before, mode = self._states[path[: length - 1]], self.modes.row[path[length - 1]]
                unloaded = length - 1 - len(before or ())
                ductile = self._full if self._retained == 1 and unloaded < _MOST_UNLOADED else None
                self._states[path[:length]] = None if before is None else self._hinges.after(before, mode, ductile)
        return self._states[path]

    def has_failed(self, path: FailurePath, x: Mapping[str, float]) -> bool:
        if (failed := self.state(path)) is None:
            return True
        return self._hinges.stiffness_left(failed) < max(self.least_stiffness, _ALL_BUT_FREE)

    def load_factors(self, x: Floats) -> list[float]:
        """At each row of the variables' values. The model's error multiplies the strength, so it divides the load."""
        factors = x[:, -1] if isinstance(self._load, Variable) else np.full(len(x), self._load)
        return (factors if self._error is None else factors / x[:, self._error]).tolist()

    def likeliest(self, events: Sequence[FormResult]) -> Floats:
        """The most likely standard normal point at which all the events happen."""
        if uncertain := [event for event in events if np.isfinite(event.beta)]:
            alphas, betas = np.array([event.alpha for event in uncertain]), np.array([e.beta for e in uncertain])
            if (point := nearest_common_point(alphas, betas)) is not None:
                return point
        return np.zeros(len(self.variables))

    def realised(self, point: Floats) -> tuple[Model | None, float]:
        """The model at a standard normal point, or None if it is no valid one there, and its load factor."""
        x = self.variables.from_standard(point)
        factor = self.load_factors(x[None])[0]
        try:
            return self._model_at(x[: len(self._medians)]), factor
        except InputError:
            return None, factor

    def _cases(self, damaged: Damaged) -> Callable[[Floats], tuple[Floats, Floats, Floats]]:
        """From rows of the variables' values: their steps from the medians, the frames' weights, and the amplitudes."""
        failed, actions = damaged.failed, self.frame.actions
        # A hinge goes on carrying the moment that suits its axial force in the intact structure.
        axial = self._intact_axial[:, :, self.modes.place[failed]]
        axial, capacity = axial.reshape(axial.shape[0] * axial.shape[1], -1), self.modes.chosen(failed)

        def cases(x: Floats) -> tuple[Floats, Floats, Floats]:
            steps = (x[:, : len(self._medians)] - self._medians) / self._steps
            moved = steps[:, self._moving]
            weights = np.column_stack([1 - moved.sum(axis=1), moved])
            factors = self.load_factors(x)
            known = {factor: actions.amplitudes(1.0, factor) for factor in set(factors)}
            patterns = np.array([known[factor] for factor in factors])
            held = capacity(steps, (weights[:, :, None] * patterns[:, None]).reshape(len(x), -1) @ axial)
            return steps, weights, np.hstack([patterns, self._retained * held])

        return cases

    def _margins(self, mode: int, damaged: Damaged) -> Callable[[Floats], Floats]:
        forces, span = damaged.on_part(self.modes.place[mode])
        demand, axial = forces @ self.modes.normal[mode] + span @ self.modes.span_normal[mode], forces[..., 0]
        cases, capacity = self._cases(damaged), self.modes.chosen([mode])

        def margins(x: Floats) -> Floats:
            steps, weights, amplitudes = cases(x)
            acting, along = (((weights @ each) * amplitudes).sum(axis=1) for each in (demand, axial))
            return capacity(steps, along[:, None])[:, 0] - acting

        return margins

    def margin(self, element: str, path: FailurePath, x: Mapping[str, float]) -> float:
        """A mode's capacity less its demand after `path`, at the variables' values by name."""
        margins = self._margins(self.modes.row[element], self._damaged(self.state(path)))
        return float(margins(np.array([[x[name] for name in self.variables.names]]))[0])

    def limit_state(self, element: str, path: FailurePath) -> Callable[[Floats], Floats]:
        margins = self._margins(self.modes.row[element], self._damaged(self.state(path)))
        return lambda points: margins(self.variables.from_standard(points))

    def _descents(self, damaged: Damaged, point: Floats) -> tuple[Floats, Floats]:
        """Each mode's margin at `point`, in standard deviations, and the direction in which it falls fastest."""
        around = point + _STEP * np.eye(len(point) + 1, len(point), -1)
        steps, weights, amplitudes = self._cases(damaged)(self.variables.from_standard(around))
        forces, span = damaged.at(weights, amplitudes)
        capacity = self.modes.capacity(slice(None), steps, forces[:, self.modes.place, 0])
        demand = self.modes.demand(slice(None), forces, span)
        margins = (capacity - demand) / np.where(capacity.min(axis=0) > 1e-6 * self._full, capacity, self._full)
        falls = (margins[0] - margins[1:]).T / _STEP
        slopes = np.maximum(np.linalg.norm(falls, axis=1), 1e-100)
        return margins[0] / slopes, falls / slopes[:, None]

    def _is_loaded(self, mode: int, damaged: Damaged) -> bool:
        forces, span = (each[:, : len(self.frame.actions.windows)] for each in damaged.on_part(self.modes.place[mode]))
        return bool(np.abs(forces @ self.modes.normal[mode] + span @ self.modes.span_normal[mode]).max() > self._noise)

    def nearest(self, path: FailurePath, events: Sequence[FormResult]) -> Iterator[tuple[str, Floats]]:
        """The modes that the loads still act on, and that the variables can bring to fail before any other."""
        # The forces held in failed modes are fictions until the path has happened, so look from where it has.
        damaged, origin = self._damaged(self.state(path)), self.likeliest(events)
        distances, descents = self._descents(damaged, origin)
        possible = descents @ events[0].alpha > _OPPOSED if events else np.ones(len(distances), bool)
        possible[[self.modes.row[name] for name in path]] = False
        found = self._reachable(damaged, distances, descents, possible)
        if not path:
            found = chain(self._varied(list(islice(found, _RANKED_AGAIN))), found)
        return ((self.modes.names[mode], origin) for _, mode in islice(found, self._breadth))

    def _reachable(
        self, damaged: Damaged, distances: Floats, descents: Floats, possible: Floats
    ) -> Iterator[tuple[float, int]]:
        """The modes by their `distances`, each with how far from the medians it fails along its descent."""
        for mode in np.argsort(distances.round(6), kind="stable").tolist():
            if not possible[mode] or not self._is_loaded(mode, damaged):
                continue
            margins = self._margins(mode, damaged)(self.variables.from_standard(_RADII[:, None] * descents[mode]))
            if distances[mode] <= 0 or margins[-1] <= 0:
                # Of modes that the variables drive in the very same way, the nearest always fails first.
                possible &= descents @ descents[mode] <= _PARALLEL
                crossing = np.interp(0.0, np.maximum.accumulate(-margins), _RADII)
                yield float(distances[mode] if distances[mode] <= 0 else crossing), mode

    def _varied(self, found: list[tuple[float, int]]) -> list[tuple[float, int]]:
        """The nearest mode of each part, and then the rest. Far from failure, a tangent ranks modes badly."""
        ranked = sorted(found, key=lambda row: round(row[0], 6))
        first = {self.modes.place[mode]: mode for _, mode in reversed(ranked)}
        return sorted(ranked, key=lambda row: first[self.modes.place[row[1]]] != row[1])


def _one_sigma_up(variables: RandomVector) -> Floats:
    return np.array([float(variable.from_standard(1.0)) for variable in variables.variables.values()])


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
