"""FORM and intersections against closed forms."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from falsework.errors import InputError, SolverError
from falsework.reliability.form import form, intersection_probability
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


@pytest.mark.parametrize(("count", "rho", "beta"), [(2, 0.3, 7), (2, 0, 6), (3, 0.5, 5), (4, 0.9, 3), (4, 0.6, -1)])
def test_equally_correlated_intersections_match_quadrature(count, rho, beta):
    events = [
        form(lambda x, own=own: beta - math.sqrt(rho) * x["e"] - math.sqrt(1 - rho) * x[own], STANDARD)
        for own in "abcd"[:count]
    ]
    z = np.linspace(-14, 14, 5001)
    exact = np.trapezoid(norm.pdf(z) * norm.cdf((math.sqrt(rho) * z - beta) / math.sqrt(1 - rho)) ** count, z)
    assert intersection_probability(events) / exact == pytest.approx(1, rel=0.01)


def test_intersections_of_dependent_events():
    near, far = form(lambda x: 2 - x["a"], STANDARD), form(lambda x: 3 - x["a"], STANDARD)
    below = form(lambda x: x["a"] - 2.5, STANDARD)
    assert intersection_probability([near, far]) == pytest.approx(norm.sf(3))
    assert intersection_probability([near, below]) == pytest.approx(norm.sf(2) - norm.sf(2.5), rel=0.01)
    assert intersection_probability([far, below]) == 0
