"""The first-order reliability method, and the probability that several of its events all happen."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from falsework.errors import InputError, SolverError
from falsework.reliability.checks import require_non_negative, require_positive
from falsework.reliability.design_points import DesignPoint, DesignPoints
from falsework.reliability.indices import failure_probability
from falsework.reliability.intersections import common_probability
from falsework.reliability.variables import Array, RandomVector

LimitState = Callable[[Mapping[str, float]], float]
"""g(x), from the variables' values by name: positive when safe, zero or negative when failed."""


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
    others
        The other design points that were found, the nearest first.
    """

    beta: float
    alpha: Array
    design_point: Mapping[str, float]
    calls: int
    others: tuple["FormResult", ...] = ()

    @property
    def probability(self) -> float:
        """Φ(−β)."""
        return failure_probability(self.beta)

    @property
    def system_probability(self) -> float:
        """The first-order probability of failure at any design point that was found."""
        failed = self.beta < 0  # then each design point opens a way to survive
        ways = [_opposite(point) if failed else point for point in (self, *self.others)]
        share = math.fsum(intersection_probability([way, *map(_opposite, ways[:k])]) for k, way in enumerate(ways))
        return min(max(1 - share if failed else share, 0.0), 1.0)

    @classmethod
    def at(cls, point: DesignPoint, variables: RandomVector, calls: int) -> "FormResult":
        x = variables.from_standard(point.alpha * (point.beta if math.isfinite(point.beta) else 0.0))
        return cls(point.beta, point.alpha, dict(zip(variables.names, x.tolist(), strict=True)), calls)


def _opposite(event: FormResult) -> FormResult:
    return replace(event, beta=-event.beta, alpha=-event.alpha)


class _StandardLimitState:
    """A limit state seen from standard normal space."""

    def __init__(self, limit_state: LimitState, variables: RandomVector) -> None:
        self.limit_state, self.variables = limit_state, variables

    def __call__(self, points: Array) -> Array:
        values = []
        for row in self.variables.from_standard(points).tolist():
            x = dict(zip(self.variables.names, row, strict=True))
            if (value := self.limit_state(x)) is None or isinstance(value, bool | np.bool_):
                raise InputError(f"the limit state gave {value}; return a margin, such as resistance less load")
            values.append(float(value))
            if not math.isfinite(values[-1]):
                raise SolverError(f"the limit state is {values[-1]} at {x}; make it finite or bound x")
        return np.array(values)


def form(
    limit_state: LimitState,
    variables: RandomVector,
    *,
    start: Mapping[str, float] | None = None,
    tolerance: float = 1e-4,
    step: float = 1e-6,
    max_iterations: int = 200,
    restarts: int = 8,
) -> FormResult:
    """Find the nearest design point.

    The Hasofer-Lind-Rackwitz-Fiessler iteration starts at the medians, and is nudged off any saddle. Then g is
    probed along rays, and the iteration starts again wherever it fails and no design point found so far explains it.

    Parameters
    ----------
    limit_state
        g(x); failure is g ≤ 0.
    variables
        The random variables in x.
    start
        Values to start from; the medians for any left out. The search then stays near them.
    tolerance
        The length of the last step, in standard normal space.
    step
        The forward-difference step, in standard normal space. Raise it, and `tolerance`, if g is noisy.
    max_iterations
        The budget of each iteration.
    restarts
        The most further iterations that find no new design point. With 0, g is probed only if the first finds none.

    Raises
    ------
    SolverError
        If the iteration does not converge.
    """
    for field, number in (("tolerance", tolerance), ("step", step), ("max_iterations", max_iterations)):
        require_positive(field, number)
    require_non_negative("restarts", restarts)
    g = _StandardLimitState(limit_state, variables)
    search, found = DesignPoints(g, len(variables), tolerance, step, max_iterations), []
    if start or not restarts:
        found = [search.settle(_starting_point(variables, start) if start else np.zeros(len(variables)))]
    if not found or math.isinf(found[0].beta):
        found = search.explore(_axes(variables), max(restarts, 1))
    nearest, *others = (FormResult.at(point, variables, search.calls) for point in found)
    return replace(nearest, others=tuple(others))


def _axes(variables: RandomVector) -> Array:
    """For each variable, the way in which it rises most readily, and the way in which it rises alone."""
    cholesky = np.linalg.cholesky(variables.normal_correlation)
    return np.vstack([cholesky, np.linalg.inv(cholesky).T])


def _starting_point(variables: RandomVector, start: Mapping[str, float]) -> Array:
    if unknown := sorted(start.keys() - set(variables.names)):
        raise InputError(f"start names {', '.join(unknown)}; the variables are {', '.join(variables.names)}")
    medians = variables.from_standard(np.zeros(len(variables)))
    return variables.to_standard([start.get(n, m) for n, m in zip(variables.names, medians, strict=True)])


def intersection_probability(events: Sequence[FormResult]) -> float:
    """The first-order probability that all the events happen, Φ_m(−β; ρ) with ρ_ij = α_i·α_j.

    The events must share one `RandomVector`. The integral is numerical, on a fixed seed.
    """
    uncertain = [event for event in events if event.probability < 1]
    ceiling = min((event.probability for event in uncertain), default=1.0)
    if len(uncertain) < 2 or ceiling == 0:
        return ceiling
    alphas, betas = np.array([event.alpha for event in uncertain]), np.array([event.beta for event in uncertain])
    return min(ceiling, common_probability(alphas, betas))
