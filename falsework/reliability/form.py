"""The first-order reliability method, and the probability that several of its events all happen."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import multivariate_normal

from falsework.errors import InputError, SolverError
from falsework.reliability.checks import require_positive
from falsework.reliability.indices import failure_probability
from falsework.reliability.variables import Array, RandomVector

LimitState = Callable[[Mapping[str, float]], float]
"""g(x), from the variables' values by name: positive when safe, zero or negative when failed."""

_HORIZON = 20.0  # a limit state further than this (Φ(−20) = 3e-89) counts as never reached
_FLAT_TAIL = 6.0  # beyond this a bounded variable no longer moves in floating point
_LONGEST_STEP = 5.0
_PROBE_DISTANCE = 8.0


@dataclass(frozen=True, eq=False)
class FormResult:
    """A limit state linearised at its design point: failure is the half-space α·u ≥ β.

    Attributes
    ----------
    beta
        The reliability index; negative if the median point has failed. It is +∞ if failure is out of the
        variables' reach, and −∞ if survival is.
    alpha
        The unit normal towards failure in independent standard normal space, in the variables' order.
    design_point
        The most likely point of failure, in the variables' own units; the medians if `beta` is infinite.
    calls
        How often the limit state was evaluated.
    """

    beta: float
    alpha: Array
    design_point: Mapping[str, float]
    calls: int

    @property
    def probability(self) -> float:
        """Φ(−β)."""
        return failure_probability(self.beta)


class _StandardLimitState:
    """A limit state seen from standard normal space."""

    def __init__(self, limit_state: LimitState, variables: RandomVector, step: float) -> None:
        self.limit_state, self.variables, self.step = limit_state, variables, step
        self.calls = 0

    def values(self, points: Array) -> Array:
        values = []
        for row in self.variables.from_standard(points).tolist():
            x = dict(zip(self.variables.names, row, strict=True))
            values.append(float(self.limit_state(x)))
            if not math.isfinite(values[-1]):
                raise SolverError(f"the limit state is {values[-1]} at {x}; make it finite or bound x")
        self.calls += len(values)
        return np.array(values)

    def __call__(self, u: Array) -> float:
        return float(self.values(u[None])[0])

    def gradient(self, u: Array, value: float) -> Array:
        return (self.values(u + self.step * np.eye(len(u))) - value) / self.step

    def result(self, beta: float, alpha: Array) -> FormResult:
        x = self.variables.from_standard(alpha * (beta if math.isfinite(beta) else 0.0))
        return FormResult(beta, alpha, dict(zip(self.variables.names, x.tolist(), strict=True)), self.calls)


def form(
    limit_state: LimitState,
    variables: RandomVector,
    *,
    start: Mapping[str, float] | None = None,
    tolerance: float = 1e-4,
    step: float = 1e-6,
    max_iterations: int = 200,
) -> FormResult:
    """Find the design point by the Hasofer-Lind-Rackwitz-Fiessler iteration with a line search.

    The search is local: of several design points it finds one, which `start` can select.

    Parameters
    ----------
    limit_state
        g(x); failure is g ≤ 0.
    variables
        The random variables in x.
    start
        Values to start from; the medians for any left out.
    tolerance
        The length of the last step, in standard normal space.
    step
        The forward-difference step, in standard normal space. Raise it, and `tolerance`, if g is noisy.
    max_iterations
        The budget.

    Raises
    ------
    SolverError
        If the iteration does not converge.
    """
    for field, number in (("tolerance", tolerance), ("step", step), ("max_iterations", max_iterations)):
        require_positive(field, number)
    g = _StandardLimitState(limit_state, variables, step)
    u = np.zeros(len(variables))
    value = at_median = g(u)
    if start:
        u = _starting_point(variables, start)
        value = g(u)

    for iteration in range(max_iterations):
        gradient = g.gradient(u, value)
        slope, distance = float(np.linalg.norm(gradient)), float(np.linalg.norm(u))
        if value * at_median > 0 and distance > (_HORIZON if slope else _FLAT_TAIL):
            # g may have a second branch behind the start, as when a bar can yield or buckle.
            axes = np.eye(len(u))
            probes = _PROBE_DISTANCE * np.vstack([axes, -axes, -u / distance])
            values = g.values(probes)
            nearest = np.argmin(values * at_median)
            if values[nearest] * at_median > 0:
                return g.result(math.copysign(math.inf, at_median), np.zeros(len(u)))
            u, value = probes[nearest], float(values[nearest])
            continue
        if slope == 0 and iteration == 0:
            # A saddle, a plateau or a constant: look further out before deciding which.
            probes = np.random.default_rng(0).standard_normal((8, len(u)))
            probes *= _LONGEST_STEP / np.linalg.norm(probes, axis=1, keepdims=True)
            probes = np.vstack([probes, -probes])
            values = g.values(probes)
            if np.all(values == at_median):
                return g.result(math.inf if at_median > 0 else -math.inf, np.zeros(len(u)))
            nearest = np.argmin(values * np.sign(at_median))
            u, value = probes[nearest], float(values[nearest])
            continue
        if slope == 0:
            raise SolverError("FORM met a flat limit state; make it vary smoothly, or raise step")
        alpha = -gradient / slope
        beta = float(alpha @ u + value / slope)
        if np.linalg.norm(beta * alpha - u) < tolerance:
            return g.result(beta, alpha)
        u, value = _line_search(g, u, value, slope, beta * alpha)
    raise SolverError(
        f"FORM did not converge in {max_iterations} iterations (g = {value:.4g} at {np.linalg.norm(u):.3g} "
        "standard deviations); check that g is smooth and can reach zero, or change start or max_iterations"
    )


def _starting_point(variables: RandomVector, start: Mapping[str, float]) -> Array:
    if unknown := sorted(start.keys() - set(variables.names)):
        raise InputError(f"start names {', '.join(unknown)}; the variables are {', '.join(variables.names)}")
    medians = variables.from_standard(np.zeros(len(variables)))
    return variables.to_standard([start.get(n, m) for n, m in zip(variables.names, medians, strict=True)])


def _line_search(g: _StandardLimitState, u: Array, value: float, slope: float, target: Array) -> tuple[Array, float]:
    """Step towards `target`, halving until the merit ‖u‖²/2 + c |g| has fallen enough (Armijo's rule)."""
    direction = target - u
    c = 2 * max(np.linalg.norm(u), np.linalg.norm(target)) / slope
    merit, descent = u @ u / 2 + c * abs(value), u @ direction - c * abs(value)
    share = min(1.0, _LONGEST_STEP / float(np.linalg.norm(direction)))
    for _ in range(12):
        trial = u + share * direction
        trial_value = g(trial)
        if trial @ trial / 2 + c * abs(trial_value) <= merit + 0.1 * share * descent:
            break
        share /= 2
    return trial, trial_value


def intersection_probability(events: Sequence[FormResult]) -> float:
    """The first-order probability that all the events happen, Φ_m(−β; ρ) with ρ_ij = α_i·α_j.

    The events must share one `RandomVector`. The integral is SciPy's, on a fixed seed.
    """
    uncertain = [event for event in events if event.probability < 1]
    ceiling = min((event.probability for event in uncertain), default=1.0)
    if len(uncertain) < 2 or ceiling == 0:
        return ceiling
    # SciPy's two-dimensional formula cancels to zero below 1e-16 and its general one does not,
    # so add one event that is independent and certain.
    alphas = np.array([event.alpha for event in uncertain])
    correlation = np.eye(len(alphas) + 1)
    correlation[1:, 1:] = alphas @ alphas.T
    limits = [2 * _HORIZON, *(-event.beta for event in uncertain)]
    normal = multivariate_normal(cov=correlation, allow_singular=True, seed=0)
    normal.maxpts, normal.abseps = 1000 * len(limits), 0.0  # type: ignore[misc]
    return min(ceiling, float(normal.cdf(limits)))
