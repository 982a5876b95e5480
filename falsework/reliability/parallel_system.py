"""The idealised parallel system of Baker, Schubert and Faber (2008), sections 5 to 7.

Given the resistances, the k-th component gives way when the load passes a threshold c_k, so the load is
integrated in closed form: P(at least k damaged) = E[P(S > c_k)]. The part that correlated resistances share
scales every c_k alike and is integrated by quadrature. Only the independent parts are sampled.
"""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri
from scipy.stats import qmc

from falsework.errors import InputError
from falsework.reliability import defaults
from falsework.reliability.checks import require_non_negative, require_positive, require_probability
from falsework.reliability.indices import i_v
from falsework.reliability.risk import Risk
from falsework.reliability.variables import Array, Variable

_WEEKS = 52.0
_REPLICATES = 16  # random digital shifts of the points, whose scatter gives the standard error
_MOST_COMPONENTS = 1000
_FLOOR = 1e-300


@dataclass(frozen=True)
class ParallelSystem:
    """Equal components that share one load equally. The defaults are the paper's (section 5).

    Attributes
    ----------
    components
        n.
    load_cov
        Of the yearly greatest load, which is Weibull with mean 1.
    brittle
        A damaged component carries nothing, where a ductile one goes on carrying its resistance.
    redistribution
        Whether the others take up what a damaged component sheds.
    correlation
        Pearson's, between any two resistances; from 0 to 1.
    resistance_cov
        Of each lognormal resistance.
    p_component
        The yearly probability of damage for which each component is sized.
    failure_cost
        The indirect cost of system failure; a damaged component costs 1. Without redistribution, each
        failed component brings down its share, `failure_cost` / n.
    lost
        Components removed by an extraordinary event, under that week's greatest load (section 7). The
        results are then conditional on the loss (Eq. 8).
    repair_weeks
        How long the system stands damaged after that week (section 7.1).
    p_detection
        The probability that the loss is noticed. If not, it stands for a year, or `repair_weeks` if longer.
    direct_cost
        What is charged as direct: "every" component that is damaged once redistribution has ended, or the "initial"
        damage alone, which is one component, or those `lost`. The paper can be read either way. Without redistribution
        no damage follows from another, so the two agree.
    """

    components: int
    load_cov: float
    _: KW_ONLY
    brittle: bool = False
    redistribution: bool = True
    correlation: float = 0.0
    resistance_cov: float = defaults.RESISTANCE_COV
    p_component: float = defaults.P_COMPONENT
    failure_cost: float = defaults.FAILURE_COST
    lost: int = 0
    repair_weeks: float = 0.0
    p_detection: float = 1.0
    direct_cost: Literal["every", "initial"] = defaults.DIRECT_COST

    def __post_init__(self) -> None:
        for field, least, most in (("components", 1, _MOST_COMPONENTS), ("lost", 0, self.components - 1)):
            count = getattr(self, field)
            if not isinstance(count, int | np.integer) or not least <= count <= most:
                raise InputError(f"{field} must be a whole number from {least} to {most}, not {count}")
        ranges = {
            "load_cov": (0.005, 5),
            "resistance_cov": (0.001, 1),
            "correlation": (0, 1),
            "p_component": (1e-12, 0.5),
        }
        for field, (low, high) in ranges.items():
            if not low <= getattr(self, field) <= high:
                raise InputError(f"{field} must lie between {low:g} and {high:g}, not {getattr(self, field):g}")
        require_non_negative("failure_cost", self.failure_cost)
        require_non_negative("repair_weeks", self.repair_weeks)
        require_probability("p_detection", self.p_detection)
        if self.direct_cost not in ("every", "initial"):
            raise InputError(f'direct_cost must be "every" or "initial", not {self.direct_cost!r}')
        if not self.lost and (self.repair_weeks or self.p_detection < 1):
            raise InputError("repair_weeks and p_detection describe what follows a loss; set lost to 1 or more")


@dataclass(frozen=True)
class ParallelResult:
    """A parallel system's risk: for one year, or given the loss if it has lost components.

    Attributes
    ----------
    risk
        Direct and indirect risk, ready for `falsework.reliability.risk.combine`.
    p_damage, p_failure
        The probabilities that at least one component is damaged, and that all are.
    i_rob, i_v
        Eqs. 3 and 4.
    i_rob_error, p_damage_error, p_failure_error
        Standard errors of the sampling.
    mean_resistance
        Of one component, in units of the mean load on the whole system.
    """

    risk: Risk
    p_damage: float
    p_failure: float
    i_rob: float
    i_v: float
    i_rob_error: float
    p_damage_error: float
    p_failure_error: float
    mean_resistance: float


def _normal_grid() -> tuple[Array, Array]:
    """Points and weights for a mean over a standard normal variable; fine enough for a near-step."""
    z = np.linspace(-12, 12, 1601)
    weights = np.exp(-(z**2) / 2)
    return z, weights / weights.sum()


@lru_cache(maxsize=256)
def _log_median(load: Variable, zeta: float, p_component: float) -> float:
    """Size a component: ln of the median of n R for which P(S > n R) = `p_component`."""
    z, weights = _normal_grid()
    return float(brentq(lambda mu: float(weights @ load.sf(np.exp(mu + zeta * z))) - p_component, -30, 30))


def _exceedance(system: ParallelSystem, load: Variable, threshold: Array) -> Array:
    """P(the greatest load of the exposure > threshold); over t years, F_t = F_yearᵗ."""
    yearly = load.sf(threshold)
    if not system.lost:
        return yearly
    with np.errstate(divide="ignore"):
        log_cdf = np.where(yearly < 0.5, np.log1p(-yearly), np.log(load.cdf(threshold)))
    noticed, unnoticed = (
        -np.expm1(log_cdf * (1 + weeks) / _WEEKS) for weeks in (system.repair_weeks, max(_WEEKS, system.repair_weeks))
    )
    return system.p_detection * noticed + (1 - system.p_detection) * unnoticed


def _averaged(exceedance: Callable[[Array], Array], shared: float, span: Array) -> Callable[[Array], Array]:
    """`exceedance` averaged over a lognormal factor of log-deviation `shared`, tabulated over `span`."""
    z, weights = _normal_grid()
    grid = np.linspace(math.log(span.min()), math.log(span.max()) + 1e-9, 1000)
    table = np.log(exceedance(np.exp(grid[:, None] + shared * z)) @ weights + _FLOOR)
    return lambda threshold: np.exp(np.interp(np.log(threshold), grid, table))


def _thresholds(system: ParallelSystem, resistances: Array) -> Array:
    """The total loads c_k at which the first, second, ... standing component is damaged; (samples, m)."""
    r = np.sort(resistances, axis=-1)
    if not system.redistribution:
        return system.components * r
    sharing = np.arange(r.shape[-1], 0, -1) * r
    if system.brittle:
        return np.maximum.accumulate(sharing, axis=-1)
    return sharing + np.cumsum(r, axis=-1) - r


def assess_parallel(
    system: ParallelSystem, *, samples: int = defaults.PARALLEL_SAMPLES, seed: int = defaults.SEED
) -> ParallelResult:
    """The risk and the index of robustness of a parallel system (Eqs. 1 to 4, and 8).

    Parameters
    ----------
    system
        The system.
    samples
        Sets of resistances, rounded up to a power of two and to at least 256.
    seed
        One seed always gives the same result.
    """
    require_positive("samples", samples)
    require_non_negative("seed", seed)
    n, standing = system.components, system.components - system.lost
    load = Variable(distribution="weibull", mean=1.0, cov=system.load_cov)
    variance = math.log1p(system.resistance_cov**2)
    shared = math.log1p(system.correlation * system.resistance_cov**2)
    median = math.exp(_log_median(load, math.sqrt(variance), system.p_component)) / n

    def thresholds(z: Array) -> Array:
        return _thresholds(system, median * np.exp(math.sqrt(variance - shared) * z))

    def exceedance(threshold: Array) -> Array:
        return _exceedance(system, load, threshold)

    tail: Callable[[Array], Array] = exceedance
    if shared:
        tail = _averaged(exceedance, math.sqrt(shared), thresholds(np.outer([-16, 10], np.ones(standing))))
    at_least = _sample(lambda z: tail(thresholds(z)), standing, samples, seed)

    p_damage = np.ones(_REPLICATES) if system.lost else at_least[:, 0]
    p_failure = at_least[:, -1]
    damaged = system.lost + at_least.sum(axis=1)
    initial_only = system.direct_cost == "initial" and system.redistribution
    direct = p_damage * max(system.lost, 1) if initial_only else damaged
    indirect = system.failure_cost * (p_failure if system.redistribution else damaged / n)
    risk = Risk(float(direct.mean()), float(indirect.mean()), float(p_failure.mean()))
    return ParallelResult(
        risk=risk,
        p_damage=float(p_damage.mean()),
        p_failure=risk.p_collapse,
        i_rob=risk.i_rob,
        i_v=i_v(risk.direct, [1.0] * n),
        i_rob_error=_standard_error((direct - risk.i_rob * (direct + indirect)) / risk.total),
        p_damage_error=_standard_error(p_damage),
        p_failure_error=_standard_error(p_failure),
        mean_resistance=median * math.exp(variance / 2),
    )


def _standard_error(replicates: Array) -> float:
    return float(replicates.std(ddof=1) / math.sqrt(len(replicates)))


def _sample(at_least: Callable[[Array], Array], m: int, samples: int, seed: int) -> Array:
    """Replicate means of `at_least`, a symmetric function of m standard normal values; (replicates, m).

    Importance sampling on scrambled Sobol points, from a mixture: half unshifted, which bounds the weights;
    a quarter with one weak component, the likeliest damage; a quarter with all weak, the likeliest failure.
    """
    t = np.linspace(0, -8, 161)
    one = t[np.argmax(np.log(at_least(np.outer(t, np.eye(m)[0]))[:, 0] + _FLOOR) - t**2 / 2)]
    every = t[np.argmax(np.log(at_least(np.outer(t, np.ones(m)))[:, -1] + _FLOOR) - m * t**2 / 2)]

    rng = np.random.default_rng(seed)
    size = 2 ** max(4, math.ceil(math.log2(samples / _REPLICATES)))
    means = np.empty((_REPLICATES, m))
    digits = (qmc.Sobol(m, bits=30, rng=rng).random(size) * 2**30).astype(np.int64)
    for replicate in means:
        z = ndtri(((digits ^ rng.integers(2**30, size=m)) + 0.5) / 2**30)
        z[: size // 4, 0] += one
        z[size // 4 : size // 2] += every
        # By symmetry, shifting the first component stands for shifting one chosen at random.
        one_weak = np.exp(one * z - one**2 / 2).mean(axis=1)
        all_weak = np.exp(every * z.sum(axis=1) - m * every**2 / 2)
        weights = 1 / (0.5 + 0.25 * one_weak + 0.25 * all_weak)
        replicate[:] = np.minimum(weights @ at_least(z) / weights.sum(), 1.0)
    return means
