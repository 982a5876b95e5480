"""FORM and intersections against closed forms."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from falsework.errors import InputError, SolverError
from falsework.reliability.design_points import DesignPoints
from falsework.reliability.form import FormResult, form, intersection_probability
from falsework.reliability.intersections import nearest_common_point
from falsework.reliability.variables import RandomVector, Variable

STANDARD = RandomVector({name: Variable(mean=0, std=1) for name in "abcde"})


@pytest.mark.parametrize("load", [100, 300])
def test_correlated_normal_margin(load):
    variables = RandomVector({"R": Variable(mean=200, std=20), "S": Variable(mean=load, std=30)}, {("R", "S"): 0.4})
    result = form(lambda x: x["R"] - x["S"], variables)
    assert result.beta == pytest.approx((200 - load) / math.sqrt(400 + 900 - 2 * 0.4 * 600))
    assert result.design_point["R"] == pytest.approx(result.design_point["S"])


@pytest.mark.parametrize("margin", [lambda x: x["R"] - x["S"], lambda x: 1e-9 * (1 - (x["S"] / x["R"]) ** 3)])
def test_lognormal_margin_however_it_is_written(margin):
    strength = Variable(distribution="lognormal", mean=3, cov=0.1)
    load = Variable(distribution="lognormal", mean=1, cov=0.3)
    exact = math.log(3 * math.sqrt(1.09 / 1.01)) / math.sqrt(math.log(1.01 * 1.09))
    assert form(margin, RandomVector({"R": strength, "S": load})).beta == pytest.approx(exact, abs=1e-6)


def test_a_saddle_at_the_median_point():
    assert form(lambda x: 3 - x["a"] * x["b"], STANDARD).beta == pytest.approx(math.sqrt(6), abs=1e-5)


def normals(count):
    return RandomVector({f"u{k}": Variable(mean=0, std=1) for k in range(count)})


def on_array(g):
    return lambda x: g(np.array(list(x.values())))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_saddle_of_the_distance_is_left_for_both_its_minima(sign):
    """On g = 0, ‖u‖² = a² + 2 (3 − a), which is least at a = 1. The two normals have ρ = (1 − 4) / 5."""
    result = form(lambda x: sign * (3 - x["a"] - 0.5 * x["b"] ** 2), STANDARD)
    assert result.beta == pytest.approx(sign * math.sqrt(5), abs=1e-5)
    assert sorted(point.design_point["b"] for point in (result, *result.others)) == pytest.approx([-2, 2], abs=1e-3)
    either = 2 * norm.sf(math.sqrt(5))
    assert result.system_probability == pytest.approx(either if sign > 0 else 1 - either, abs=1e-6)


@pytest.mark.parametrize("options", [{}, {"restarts": 0}, {"start": {"u0": 3}}])
@pytest.mark.parametrize("curvature", [0.4, 1.0, 5.0])
def test_a_saddle_along_no_axis(curvature, options):
    """β² = (2 · 3 κ − 1) / κ²."""
    result = form(on_array(lambda u: 3 - u[0] - curvature * (u[3] - u[7]) ** 2 / 4), normals(10), **options)
    assert result.beta == pytest.approx(math.sqrt(6 * curvature - 1) / curvature, abs=1e-4)


@pytest.mark.parametrize("curvature", [2, 20, 200])
def test_a_sharply_curved_surface(curvature):
    a = np.linspace(0, 1, 200_001)
    exact = np.hypot(a, 3 + curvature * (a - 0.7) ** 2).min()
    assert form(lambda x: 3 + curvature * (x["a"] - 0.7) ** 2 - x["b"], STANDARD).beta == pytest.approx(exact, abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_the_nearest_of_several_planes_whatever_their_scales(seed):
    rng = np.random.default_rng(seed)
    size = (2, 3, 6, 12)[seed % 4]
    alphas, betas, scales = rng.normal(size=(4, size)), rng.uniform(2, 6, 4), 10 ** rng.uniform(-2, 2, 4)
    alphas /= np.linalg.norm(alphas, axis=1, keepdims=True)
    result = form(on_array(lambda u: (scales * (betas - alphas @ u)).min()), normals(size))
    assert result.beta == pytest.approx(betas.min(), abs=1e-4)
    assert [other.beta for other in result.others] == sorted(other.beta for other in result.others)


def test_more_modes_in_series_than_restarts():
    result = form(on_array(lambda u: 4.75 - u.max()), normals(20))
    assert len(result.others) == 19
    assert result.system_probability == pytest.approx(20 * norm.sf(4.75), rel=1e-3)


@pytest.mark.parametrize("margin", [lambda x: x["a"] > 4, lambda x: np.float64(x["a"]) < 4, lambda x: None])
def test_a_verdict_is_no_margin(margin):
    with pytest.raises(InputError, match="return a margin"):
        form(margin, STANDARD)


def test_two_independent_modes_in_series():
    result = form(lambda x: min(1.5 - x["a"], 50 * (1 - x["b"])), STANDARD)
    assert [result.beta, result.others[0].beta] == pytest.approx([1, 1.5])
    assert result.system_probability == pytest.approx(1 - norm.cdf(1) * norm.cdf(1.5), rel=1e-4)
    assert form(lambda x: min(1.5 - x["a"], 50 * (1 - x["b"])), STANDARD, restarts=0).beta == pytest.approx(1.5)


@pytest.mark.parametrize("pearson", [-0.9, 0.8, 0.95, 0.99])
@pytest.mark.parametrize(("cov_r", "cov_s"), [(0.2, 0.3), (0.3, 0.2), (0.25, 0.25)])
def test_strongly_correlated_lognormals(cov_r, cov_s, pearson):
    """ln R = ln S is a plane in standard normal space."""
    strength = Variable(distribution="lognormal", mean=200, cov=cov_r)
    load = Variable(distribution="lognormal", mean=125, cov=cov_s)
    r, s = math.log1p(cov_r**2), math.log1p(cov_s**2)
    exact = (math.log(200 / 125) - (r - s) / 2) / math.sqrt(r + s - 2 * math.log1p(pearson * cov_r * cov_s))
    variables = RandomVector({"R": strength, "S": load}, {("R", "S"): pearson})
    assert form(lambda x: x["R"] - x["S"], variables).beta == pytest.approx(exact, abs=1e-4)


def test_a_limit_state_need_not_exist_far_from_its_design_point():
    for root in (math.sqrt, np.sqrt, lambda value: value**0.5):
        assert form(lambda x, root=root: 3 - root(x["a"] + 6), STANDARD).beta == pytest.approx(3)


def test_a_nearer_failure_without_a_design_point_is_not_passed_over():
    with pytest.raises(SolverError, match=r"changes sign, 2\.0"):
        form(lambda x: -1.0 if x["b"] > 2 else 4 - x["a"], STANDARD)


def test_a_nearer_margin_that_never_fails_does_not_hide_the_other():
    load = Variable(distribution="gumbel", mean=1, cov=0.25)
    result = form(lambda x: min(4 - x["S"], 1 + x["S"]), RandomVector({"S": load}))
    assert result.probability == pytest.approx(load.sf(4), rel=1e-4, abs=0)


def test_start_selects_the_design_point():
    result = form(lambda x: (x["a"] + 2) * (3 - x["a"]), STANDARD, start={"a": 2})
    assert result.design_point["a"] == pytest.approx(3)
    with pytest.raises(InputError, match="start names z"):
        form(lambda x: 3 - x["a"], STANDARD, start={"z": 1})


def test_failure_out_of_reach_has_no_probability():
    bounded = {
        "R": Variable(distribution="uniform", lower=2, upper=3),
        "S": Variable(distribution="uniform", lower=0, upper=1),
        "L": Variable(distribution="lognormal", mean=1, cov=0.1),
    }
    for margin in (lambda x: x["R"] - x["S"], lambda x: x["L"], lambda x: 1.0):
        assert form(margin, RandomVector(bounded)).beta == math.inf
    assert form(lambda x: -1.0, STANDARD).probability == 1


@pytest.mark.parametrize(
    ("margin", "message"), [(lambda x: 2 + math.sin(x["a"]), "FORM"), (lambda x: math.nan, "is nan")]
)
def test_no_convergence_is_an_error(margin, message):
    with pytest.raises(SolverError, match=message):
        form(margin, STANDARD)


def equally_correlated(count, rho, beta):
    z = np.linspace(-14, 14, 5001)
    return np.trapezoid(norm.pdf(z) * norm.cdf((math.sqrt(rho) * z - beta) / math.sqrt(1 - rho)) ** count, z)


@pytest.mark.parametrize(("count", "rho", "beta"), [(2, 0.3, 7), (2, 0, 6), (3, 0.5, 5), (4, 0.9, 3), (4, 0.6, -1)])
def test_equally_correlated_intersections_match_quadrature(count, rho, beta):
    events = [
        form(lambda x, own=own: beta - math.sqrt(rho) * x["e"] - math.sqrt(1 - rho) * x[own], STANDARD)
        for own in "abcd"[:count]
    ]
    assert intersection_probability(events) / equally_correlated(count, rho, beta) == pytest.approx(1, rel=0.01)


def test_intersections_of_dependent_events():
    near, far = form(lambda x: 2 - x["a"], STANDARD), form(lambda x: 3 - x["a"], STANDARD)
    below = form(lambda x: x["a"] - 2.5, STANDARD)
    assert intersection_probability([near, far]) == pytest.approx(norm.sf(3))
    assert intersection_probability([near, below]) == pytest.approx(norm.sf(2) - norm.sf(2.5), rel=0.01)
    assert intersection_probability([far, below]) == 0


def test_a_correlation_that_leads_the_first_iteration_away():
    """It brings R and S down together, so g falls towards zero and never gets there."""
    strength = Variable(distribution="lognormal", mean=200, cov=0.2)
    load = Variable(distribution="lognormal", mean=100, cov=0.3)
    variables = RandomVector({"R": strength, "S": load}, {("R", "S"): 0.95})
    for options in ({}, {"restarts": 0}, {"start": {"R": 150}}):
        assert form(lambda x: x["R"] - x["S"], variables, **options).beta == pytest.approx(5.945, abs=1e-3)


@pytest.mark.parametrize(("count", "rho", "beta"), [(12, 0.99, 5), (30, 0.9, 4), (8, 0.5, 3), (6, 0, 2), (9, 0.8, -1)])
def test_many_equally_correlated_events(count, rho, beta):
    alphas = np.column_stack([np.full(count, math.sqrt(rho)), math.sqrt(1 - rho) * np.eye(count)])
    events = [FormResult(beta, alpha, {}, 0) for alpha in alphas]
    assert intersection_probability(events) / equally_correlated(count, rho, beta) == pytest.approx(1, rel=0.03)


def test_a_smooth_margin_is_linearised_at_its_design_point_unless_the_start_has_failed_by_far():
    """On g = e^(2 − u) − 1, the tangent at u reaches zero at u + 1 − e^(u − 2)."""
    search = DesignPoints(lambda points: np.expm1(2 - points[:, 0]), 1)
    for start, beta in ((0.0, 2.0), (1.0, 2.0), (3.0, 2.0), (5.0, 6 - math.exp(3))):
        assert search.near(np.array([start])).beta == pytest.approx(beta, rel=1e-4)
    assert DesignPoints(lambda points: np.ones(len(points)), 2).near(np.ones(2)).beta == math.inf


def test_the_nearest_point_within_several_half_spaces():
    alphas = np.array([[1.0, 0.0], [0.0, 1.0], [0.6, 0.8], [-1.0, 0.0]])
    assert nearest_common_point(alphas, np.array([3.0, 2.0, 1.0, -4.0])) == pytest.approx([3, 2])
    assert nearest_common_point(alphas, np.array([3.0, 2.0, 1.0, -2.5])) is None


def test_many_events_of_which_one_caps_the_others():
    alphas = [[1.0, 0.0]] * 4 + [[-1.0, 0.0]]
    events = [FormResult(beta, np.array(a), {}, 0) for beta, a in zip((1, 3, 2, 0, -3.2), alphas, strict=True)]
    assert intersection_probability(events) == pytest.approx(norm.sf(3) - norm.sf(3.2), rel=1e-6)


def test_two_likely_modes_in_series():
    result = form(lambda x: min(0.3 - x["a"], 50 * (0.8 - x["b"])), STANDARD, restarts=1)
    assert result.system_probability == pytest.approx(1 - norm.cdf(0.3) * norm.cdf(0.8), rel=1e-3)
