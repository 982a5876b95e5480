"""The parallel system against Baker, Schubert and Faber (2008), and two other calculations."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from falsework.reliability.parallel_system import ParallelSystem, assess_parallel

ZETA = math.sqrt(math.log(1 + 0.07**2))


def i_rob(*arguments, **options):
    return assess_parallel(ParallelSystem(*arguments, **options), samples=2**12).i_rob


def rises(values):
    return all(a < b for a, b in pairwise(values))


@pytest.mark.parametrize("cov", [0.02, 0.1, 0.3, 1.0])
def test_exact_values(cov):
    assert i_rob(1, cov) == pytest.approx(1 / 101)
    assert i_rob(5, cov, redistribution=False) == pytest.approx(1 / 21)
    assert i_rob(5, cov, redistribution=False, lost=1) == pytest.approx(1 / 21)
    assert i_rob(5, cov, correlation=1) == pytest.approx(5 / 105)
    for correlation in (0, 0.6):
        alone = assess_parallel(ParallelSystem(5, cov, redistribution=False, correlation=correlation))
        assert alone.i_v == pytest.approx(0.001, rel=0.005)


def test_the_trends_of_figures_5_to_9():
    assert rises([i_rob(n, 0.3) for n in range(1, 11)])
    assert rises([i_rob(5, cov) for cov in (0.5, 0.3, 0.2, 0.1)])
    assert rises([i_rob(5, 0.2, correlation=rho) for rho in (0.9, 0.5, 0)])
    assert rises([i_rob(5, 0.3, failure_cost=cost) for cost in (1000, 100, 10)])
    assert rises([i_rob(5, 0.3, lost=1, repair_weeks=weeks) for weeks in (52, 10, 1)])
    assert rises([i_rob(5, 0.3, lost=1, repair_weeks=1, p_detection=p) for p in (0, 0.5, 1)])
    assert rises([i_rob(5, 0.3, lost=lost) for lost in (2, 1)])


@pytest.mark.parametrize("cov", [0.1, 0.3])
@pytest.mark.parametrize("n", [2, 5, 10])
def test_a_brittle_system_nearly_always_cascades(n, cov):
    assert i_rob(n, cov, brittle=True) == pytest.approx(n / (n + 100), rel=0.05)


def design(cov):
    """The load and the median of n R, by adaptive quadrature."""
    shape = optimize.brentq(lambda k: stats.weibull_min.std(k) / stats.weibull_min.mean(k) - cov, 1, 200)
    scale = 1 / math.gamma(1 + 1 / shape)

    def p_damage(median):
        def density(z):
            return math.exp(-(z**2) / 2 - (median * math.exp(ZETA * z) / scale) ** shape)

        return integrate.quad(density, -9, 9)[0] / math.sqrt(2 * math.pi)

    return stats.weibull_min(shape, scale=scale), optimize.brentq(lambda m: p_damage(m) - 1e-3, 1, 5)


def simulate(system, size=200_000):
    """Load each sampled system and shed load until nothing more fails; (I_Rob, P(damage), P(failure))."""
    n, m, rng = system.components, system.components - system.lost, np.random.default_rng(1)
    load, median = design(system.load_cov)
    rho = math.log(1 + system.correlation * 0.07**2) / ZETA**2
    z = math.sqrt(rho) * rng.normal(size=(size, 1)) + math.sqrt(1 - rho) * rng.normal(size=(size, m))
    strength = median / n * np.exp(ZETA * z)
    # Each system gets a load from its own damaging range, weighted by that range's probability.
    years = (1 + system.repair_weeks) / 52 if system.lost else 1
    p_damage = 1 - load.cdf(m * strength.min(axis=1)) ** years
    total = load.ppf((1 - p_damage * rng.random(size)) ** (1 / years))
    failed = np.zeros((size, m), dtype=bool)
    for _ in range(m):
        held = 0 if system.brittle else (strength * failed).sum(axis=1)
        failed |= strength < ((total - held) / np.maximum(m - failed.sum(axis=1), 1))[:, None]
    direct, p_failure = (
        system.lost + np.mean(p_damage * failed.sum(axis=1)),
        np.mean(p_damage * failed.all(axis=1)),
    )
    return direct / (direct + 100 * p_failure), 1 if system.lost else p_damage.mean(), p_failure


@pytest.mark.parametrize(
    "system",
    [
        ParallelSystem(2, 0.3),
        ParallelSystem(5, 0.3),
        ParallelSystem(10, 0.4),
        ParallelSystem(5, 0.3, correlation=0.5),
        ParallelSystem(5, 0.3, brittle=True),
        ParallelSystem(10, 0.3, brittle=True),
        ParallelSystem(5, 0.3, lost=1, repair_weeks=1),
        ParallelSystem(5, 0.3, lost=2, repair_weeks=52, brittle=True),
    ],
)
def test_against_direct_simulation(system):
    result = assess_parallel(system)
    assert (result.i_rob, result.p_damage, result.p_failure) == pytest.approx(simulate(system), rel=0.02)


@pytest.mark.parametrize("brittle", [False, True])
@pytest.mark.parametrize("cov", [0.05, 0.1, 0.3])
def test_two_components_against_quadrature(cov, brittle):
    load, median = design(cov)
    z = np.linspace(-8, 8, 801)
    r, weight = median / 2 * np.exp(ZETA * z), stats.norm.pdf(z) * (z[1] - z[0])
    weak, strong = np.minimum.outer(r, r), np.maximum.outer(r, r)
    p_damage = weight @ load.sf(2 * weak) @ weight
    p_failure = weight @ load.sf(np.maximum(2 * weak, strong) if brittle else weak + strong) @ weight
    exact = (p_damage + p_failure) / (p_damage + 101 * p_failure), p_damage, p_failure
    result = assess_parallel(ParallelSystem(2, cov, brittle=brittle))
    assert (result.i_rob, result.p_damage, result.p_failure) == pytest.approx(exact, rel=0.002)


def test_the_standard_error_is_the_scatter_between_seeds():
    results = [assess_parallel(ParallelSystem(8, 0.2), samples=2**10, seed=seed) for seed in range(20)]
    for value in ("i_rob", "p_damage", "p_failure"):
        scatter = np.std([getattr(result, value) for result in results], ddof=1)
        assert 0.5 < np.mean([getattr(result, f"{value}_error") for result in results]) / scatter < 2
