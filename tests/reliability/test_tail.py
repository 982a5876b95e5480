"""Small failure probabilities and variance shares, on structures whose strength is a formula."""

import math

import numpy as np
import pytest
from scipy import stats

from falsework.reliability.sobol import variance_shares
from falsework.reliability.tail import Tail, _Sampler, plain_suffices
from falsework.reliability.tail_modes import Mixture, Plane, cliff_between, mode_of
from falsework.reliability.variables import RandomVector, Variable
from falsework.reliability.weighted import Weights
from validation.tail_coverage import PROBLEMS, chain, lognormal


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_estimate_is_right_and_precise_within_the_budget(name):
    problem = PROBLEMS[name]
    tail = problem.sample(seed=101)
    weights, chances = tail.weights(), tail.chances(problem.load)
    assert tail.ended_by == "converged" and weights.cov(chances) <= 0.1
    assert weights.mean(chances) == pytest.approx(problem.exact, rel=0.3)
    assert 80 <= (tail.batches > 0).sum() < tail.runs <= (1500 if len(problem.variables) > 20 else 900)


def test_the_exact_values_are_those_of_the_closed_forms():
    beta = math.log(30 / 14.5 * math.sqrt(1.0025 / (product := 1.01 * 1.0036 * 1.0064))) / math.sqrt(
        math.log(1.0025 * product)
    )
    assert PROBLEMS["one bar"].exact == pytest.approx(stats.norm.sf(beta), rel=1e-6)


@pytest.mark.parametrize("n", [2, 20])
def test_a_small_plain_sample_passes_no_noise_on_to_the_tail(n):
    problem = chain([[lognormal(25, 0.1)]], lognormal(15, 0.1))
    tail = problem.sample(seed=0, n=n)
    assert tail.ended_by == "converged" and tail.runs < 300
    assert tail.weights().shares.sum() == pytest.approx(1)
    assert tail.weights().mean(tail.chances(problem.load)) == pytest.approx(problem.exact, rel=0.1)


def test_no_more_runs_are_made_than_the_budget_allows():
    for budget in (0, 30, 100, 200):
        tail = PROBLEMS["one bar, fixed load"].sample(seed=1, budget=budget)
        assert tail.ended_by == "budget" and 0.8 * budget <= tail.runs <= budget


def test_a_budget_too_small_for_the_search_is_not_touched():
    """It takes the median, both ends of five draws and of their sum, and fourteen joint probes."""
    assert [PROBLEMS["five like links"].sample(seed=1, budget=budget).runs > 0 for budget in (26, 27)] == [False, True]


def test_learning_goes_on_until_the_runs_cover_a_notable_mode():
    plane, points = Plane(0.5, np.array([-0.1])), np.linspace(-2, 2, 20)[:, None]
    plain = Tail(points, np.exp(plane.at(points)), np.zeros(20, int))

    def strengths_at(points):
        return np.exp(plane.at(points))

    sampler, mode = _Sampler(strengths_at, strengths_at, plain, 1.0, np.eye(1), (), 100, 0), mode_of(plane, 1.0)
    assert not sampler._covers(mode, mode.probability) and sampler._covers(mode, 100 * mode.probability)
    sampler._add_batch(Mixture([mode], np.ones(1)), 40)
    assert sampler._covers(mode, mode.probability)


def test_a_load_that_nothing_falls_under_ends_the_search_early():
    tail = PROBLEMS["one bar"]._replace(strength=lambda x: np.full(len(x), 30.0), load=20.0).sample(seed=1)
    assert tail.ended_by == "out of reach" and tail.runs < 300


def test_failed_runs_in_the_tail_give_no_estimate():
    bar = PROBLEMS["one bar"]
    tail = bar._replace(strength=lambda x: np.where(x.prod(axis=1) < 16, np.nan, x.prod(axis=1))).sample(seed=1)
    assert tail.ended_by == "failed runs"


def test_a_probe_that_makes_no_model_is_drawn_back_and_still_finds_its_mode():
    rod = PROBLEMS["rod and coupler"]
    tail = rod._replace(strength=lambda x: np.where(x[:, 1] < 12.2, np.nan, x.min(axis=1))).sample(seed=1)
    assert tail.unseen == 0
    assert tail.weights().mean(tail.chances(rod.load)) == pytest.approx(rod.exact, rel=0.3)


@pytest.mark.parametrize(
    ("falls", "n", "enough"), [(10, 100, True), (9, 100, False), (120, 2000, True), (60, 2000, False)]
)
def test_a_plain_sample_serves_for_a_common_failure_or_a_precise_one(falls, n, enough):
    assert plain_suffices(1.0, np.where(np.arange(n) < falls, 0.5, 2.0)) is enough


def test_a_precise_plain_sample_that_could_hide_a_mode_does_not_serve():
    assert not plain_suffices(lognormal(20, 0.1), np.full(1000, 30.0))


def test_a_planes_mode_has_its_exact_probability_and_place():
    mode = mode_of(Plane(0.5, np.array([0.06, -0.08])), 1.0)
    assert mode.probability == pytest.approx(stats.norm.sf(5), rel=0.08)
    assert mode.centre == pytest.approx(stats.norm.pdf(5) / stats.norm.sf(5) * np.array([-0.6, 0.8]), abs=0.02)


def test_a_modes_cloud_is_as_wide_as_its_failures_within_limits():
    """Under a lognormal load the margin is a truncated normal, of which the structure has its share."""
    plane, scatter = Plane(0.5, np.array([-0.1])), math.log1p(0.06**2)
    cut = stats.truncnorm.var((0.5 + scatter / 2) / math.sqrt(scatter + 0.01), np.inf)
    variance = (scatter + 0.01 * cut) / (scatter + 0.01)
    assert mode_of(plane, lognormal(1, 0.06)).width == pytest.approx(1.2 * math.sqrt(variance), rel=1e-3)
    assert [mode_of(plane, load).width for load in (1.0, lognormal(1, 0.5))] == [0.35, 1.0]


def test_a_plane_is_fitted_to_runs_that_lie_on_another():
    points, truth = np.random.default_rng(0).normal(2, 1, (20, 3)), Plane(3.0, np.array([0.1, 0.0, -0.2]))
    found = Plane(1.0, np.ones(3)).refitted(points, truth.at(points), np.linspace(0.2, 1, 20), np.eye(3))
    assert [found.height, *found.slope, found.misfit] == pytest.approx([3, 0.1, 0, -0.2, 0], abs=2e-3)


def test_a_cliff_lies_between_the_runs_that_fell_and_those_that_stood():
    points = np.random.default_rng(0).normal((4, 0), 1, (400, 2))
    mode = cliff_between(points[points[:, 0] > 4], points[points[:, 0] <= 4])
    assert mode.centre == pytest.approx([stats.norm.pdf(4) / stats.norm.sf(4), 0], abs=0.1)


def test_a_mixtures_density_is_that_of_its_points():
    """Weighted by the inverse of their density, its points give nature's probability of any region."""
    modes = [mode_of(Plane(0.3, np.array(slope)), 1.0) for slope in ([-0.1, 0], [0, 0.1])]
    mixture = Mixture(modes, np.array([3.0, 1.0]))
    points = mixture.draw(20_000, np.random.default_rng(0))
    found = [np.mean(beyond / mixture.ratio(points)) for beyond in (points[:, 0] > 3, points[:, 1] < -3.5)]
    assert found == pytest.approx(stats.norm.sf([3, 3.5]), rel=0.03)


def test_equal_weights_give_the_textbook_error_and_batches_stratify_it():
    values = np.array([1.0, 2.0, 4.0, 11.0, 12.0, 14.0])
    equal = Weights.equal(6)
    assert equal.error(values) == pytest.approx(stats.sem(values))
    assert equal.interval(values - 5) == pytest.approx(values.mean() - 5 + 2 * stats.sem(values) * np.array([-1, 1]))
    assert equal.interval(values, 1) == pytest.approx(values.mean() * np.exp(equal.cov(values) * np.array([-1, 1])))
    assert equal.effective_runs(values) == pytest.approx(44**2 / 482)
    halves = Weights.of(np.ones(6), np.repeat([0, 1], 3))
    assert halves.error(values) == pytest.approx(stats.sem(values[:3]) / math.sqrt(2))
    assert halves.resampled(np.random.default_rng(0))[:3].sum() == pytest.approx(0.5)


def test_the_interval_of_a_small_probability_stays_above_zero():
    low, high = Weights.equal(4).interval(np.array([0, 0, 0, 4e-7]))
    assert [low, high] == pytest.approx([1e-7 * math.exp(-2), 4e-7], abs=0)


def shares(variables, result, columns=None, correlation=None, n=100):
    vector = RandomVector(variables, correlation)
    normal = vector.standard_sample(n, seed=1, method="lhs") @ vector.root.T
    results = result(*vector.sample(n, seed=1, method="lhs").T)
    return variance_shares(
        normal, results, vector.normal_correlation, columns or {k: [i] for i, k in enumerate(variables)}
    )


def test_an_input_that_acts_either_way_gets_its_share_of_the_variance():
    inputs = {
        "e": Variable(distribution="uniform", lower=-200, upper=200),
        "fy": lognormal(300, 0.05),
        "idle": lognormal(1, 1),
    }
    found = shares(inputs, lambda e, fy, idle: fy / (1 + abs(e) / 500))
    assert found.first_order == pytest.approx({"e": 0.790, "fy": 0.208, "idle": 0}, abs=0.02)
    assert found.unexplained < 0.01


UNIT = Variable(mean=0, std=1)


def test_shares_follow_correlation_parts_and_interaction():
    three = dict.fromkeys("abc", UNIT)
    assert shares(three, lambda a, b, c: a, correlation={("a", "b"): 0.6}).first_order == pytest.approx(
        {"a": 1, "b": 0.36, "c": 0}, abs=0.01
    )
    weakest = shares(three, lambda a, b, c: np.minimum(a, b) + c, {"links": [0, 1], "c": [2]})
    assert weakest.first_order["links"] == pytest.approx((1 - 1 / math.pi) / (2 - 1 / math.pi), abs=0.01)
    assert shares(three, lambda a, b, c: a * b + c, n=1000).unexplained == pytest.approx(0.5, abs=0.06)
    assert shares(three, lambda a, b, c: a, n=15) is shares(three, lambda a, b, c: 0 * a + 1) is None


def test_no_variable_takes_credit_for_noise():
    noise = np.random.default_rng(0).standard_normal(100)
    found = shares(dict.fromkeys("abcdefgh", UNIT), lambda *idle: noise)
    assert not any(found.first_order.values()) and found.unexplained == 1


def test_what_is_unexplained_is_the_error_of_each_run_as_the_others_foretell_it():
    z = stats.norm.ppf((np.arange(16) + 0.5) / 16)
    results = z + 0.3 * np.tile([1, -1, -1, 1], 4)
    misses = [results[i] - np.polyval(np.polyfit(np.delete(z, i), np.delete(results, i), 1), z[i]) for i in range(16)]
    noise = np.mean(np.square(misses))
    found = variance_shares(z[:, None], results, np.eye(1), {"z": [0]})
    assert found.unexplained == pytest.approx(noise / (1 + noise), rel=0.01)
