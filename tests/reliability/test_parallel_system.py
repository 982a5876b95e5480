"""The parallel system against a direct simulation, in which components give way one at a time."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from scipy.special import gamma

from falsework.errors import InputError
from falsework.reliability.parallel_system import ParallelSystem, assess_parallel

DRAWS = 100_000
COMMON = {"resistance_cov": 0.25, "p_component": 0.15, "failure_cost": 30.0}


def weibull(cov):
    shape = optimize.brentq(lambda k: gamma(1 + 2 / k) / gamma(1 + 1 / k) ** 2 - 1 - cov**2, 1, 50)
    return stats.weibull_min(shape, scale=1 / gamma(1 + 1 / shape))


def damaged_in_each_draw(system, mean_resistance):
    rng, count, cov = np.random.default_rng(1), system.components - system.lost, system.resistance_cov
    whole, shared = math.log(1 + cov**2), math.log(1 + system.correlation * cov**2)
    logs = rng.normal(0, shared**0.5, (DRAWS, 1)) + rng.normal(0, (whole - shared) ** 0.5, (DRAWS, count))
    resistance = mean_resistance * np.exp(logs - whole / 2)
    weeks = 1 + np.where(rng.random(DRAWS) < system.p_detection, system.repair_weeks, 52) if system.lost else 52
    load = weibull(system.load_cov).ppf(rng.random(DRAWS) ** (52 / weeks))
    if not system.redistribution:
        return (resistance < load[:, None] / system.components).sum(axis=1)
    damaged = np.zeros(resistance.shape, bool)
    for _ in range(count):
        left = load - (resistance * damaged).sum(axis=1) * (not system.brittle)
        damaged |= resistance < (left / np.maximum(count - damaged.sum(axis=1), 1))[:, None]
    return damaged.sum(axis=1)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"brittle": True},
        {"redistribution": False},
        {"correlation": 0.6},
        {"lost": 1, "repair_weeks": 6, "p_detection": 0.7},
    ],
    ids=str,
)
def test_every_result_is_that_of_a_direct_simulation(options):
    system = ParallelSystem(4, 0.3, **COMMON, **options)
    result = assess_parallel(system, samples=2**13)
    damaged = damaged_in_each_draw(system, result.mean_resistance) + system.lost
    failed = damaged == 4
    indirect = 30 * (failed if system.redistribution else damaged / 4)
    for found, draws in (
        (result.p_damage, damaged > 0),
        (result.p_failure, failed),
        (result.risk.direct, damaged),
        (result.risk.indirect, indirect),
        (result.i_v, damaged / 4),
    ):
        assert found == pytest.approx(draws.mean(), abs=4 * draws.std() / math.sqrt(DRAWS))
    assert result.i_rob == pytest.approx(damaged.mean() / (damaged + indirect).mean(), rel=0.04)


def test_a_component_is_sized_for_its_probability_of_damage():
    result = assess_parallel(ParallelSystem(3, 0.3, p_component=1e-5, redistribution=False), samples=2**13)
    share = stats.lognorm(math.sqrt(math.log(1.0049)), scale=3 * result.mean_resistance / math.sqrt(1.0049))
    load = weibull(0.3)
    assert integrate.quad(lambda s: share.pdf(s) * load.sf(s), 1, 4, epsabs=0)[0] == pytest.approx(1e-5, rel=1e-3)
    assert result.risk.direct == pytest.approx(3e-5, rel=0.01)


def test_the_standard_errors_are_the_scatter_between_seeds():
    results = [assess_parallel(ParallelSystem(5, 0.1), samples=512, seed=seed) for seed in range(30)]
    for key in ("i_rob", "p_damage", "p_failure"):
        values, errors = np.array([(getattr(one, key), getattr(one, f"{key}_error")) for one in results]).T
        assert 0.6 < values.std() / errors.mean() < 1.6
        assert errors.mean() < 0.05 * values.mean()


@pytest.mark.parametrize(
    "options",
    [{"lost": 4}, {"lost": -1}, {"correlation": 1.1}, {"p_component": 0.6}, {"repair_weeks": 1}, {"p_detection": 0.5}],
    ids=str,
)
def test_a_bad_system_is_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        ParallelSystem(4, 0.3, **options)


def test_one_component_fails_whenever_it_is_damaged():
    assert assess_parallel(ParallelSystem(1, 0.3), samples=256).i_rob == pytest.approx(1 / 101)


@pytest.mark.parametrize(("lost", "charged"), [(0, 1), (2, 2)])
def test_the_initial_damage_alone_can_be_charged(lost, charged):
    result = assess_parallel(ParallelSystem(4, 0.3, lost=lost, direct_cost="initial"), samples=256)
    assert result.risk.direct == pytest.approx(charged * result.p_damage)
