"""Marginals against their moments, and the joint model against closed forms."""

import math
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from falsework.errors import InputError
from falsework.reliability.variables import RandomVector, Variable

NORMAL = Variable(mean=0, std=1)
SKEWED = Variable(distribution="lognormal", mean=2, cov=0.8)


@pytest.mark.parametrize("name", ["normal", "lognormal", "uniform", "weibull", "gumbel", "triangular", "gamma"])
def test_mean_and_cov_are_those_asked_for(name):
    variable = Variable(distribution=name, mean=10, cov=0.2, parameters={"a": 3} if name == "gamma" else {})
    z = np.linspace(-9, 9, 4001)
    x, weights = variable.from_standard(z), stats.norm.pdf(z) * (z[1] - z[0])
    assert weights @ x == pytest.approx(10, rel=1e-6)
    assert weights @ (x - 10) ** 2 == pytest.approx(4, rel=1e-6)


@pytest.mark.parametrize("name", ["normal", "lognormal", "weibull", "gumbel"])
def test_the_map_to_standard_space_keeps_its_digits_in_both_tails(name):
    variable, z = Variable(distribution=name, mean=10, cov=0.2), np.array([-12, -1, 0, 3, 12])
    assert variable.to_standard(variable.from_standard(z)) == pytest.approx(z, abs=1e-8)


@pytest.mark.parametrize(("lower", "upper"), [(-1, 2), (9, None), (None, -9)])
def test_bounds_truncate(lower, upper):
    variable, p = Variable(mean=0, std=1, lower=lower, upper=upper), np.array([0.001, 0.5, 0.999])
    exact = stats.truncnorm(lower or -np.inf, upper or np.inf)
    assert variable.quantile(p) == pytest.approx(exact.ppf(p))
    assert variable.cdf(exact.ppf(p)) == pytest.approx(p)
    assert variable.sf(exact.ppf(p)) == pytest.approx(1 - p)


def test_toml_forms():
    tables = tomllib.loads("""
        play = { distribution = "triangular", lower = 0, mode = 1, upper = 4, provenance = "assumed" }
        offset = { distribution = "uniform", lower = -25, upper = 25 }
        wait = { distribution = "expon", parameters = { scale = 3 } }
    """)
    play, offset, wait = (Variable(**table) for table in tables.values())
    assert play.cdf(1) == pytest.approx(0.25)
    assert offset.standard_deviation == pytest.approx(50 / math.sqrt(12))
    assert wait.quantile(0.5) == pytest.approx(3 * math.log(2))
    assert Variable(**wait.model_dump(exclude_defaults=True)) == wait


def test_a_copy_with_a_new_mean_has_a_new_distribution():
    first = Variable(distribution="uniform", mean=1, std=1)
    assert first.quantile(0.5) == pytest.approx(1)
    assert first.model_copy(update={"mean": 5}).quantile(0.5) == pytest.approx(5)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "mean is missing"),
        ({"mean": 1}, "exactly one of cov and std"),
        ({"mean": 1, "cov": 0.1, "std": 1}, "exactly one of cov and std"),
        ({"mean": 0, "cov": 0.1}, "give std"),
        ({"mean": 1, "cov": -0.1}, "greater than 0"),
        ({"mean": math.nan, "std": 1}, "finite"),
        ({"mean": 1, "sd": 1}, "Extra inputs"),
        ({"mean": 1, "std": 1, "lower": 2, "upper": 1}, "below upper"),
        ({"mean": 1, "std": 1, "lower": 1000}, "no probability"),
        ({"distribution": "lognormal", "mean": -1, "cov": 0.1}, "must be positive"),
        ({"distribution": "uniform", "lower": 0}, "needs lower and upper"),
        ({"distribution": "triangular", "lower": 0, "upper": 1, "mode": 2}, "mode"),
        ({"distribution": "gauss", "mean": 1, "std": 1}, "unknown"),
        ({"distribution": "gamma", "parameters": {"k": 1}}, "parameters of gamma are a"),
        ({"distribution": "gamma", "parameters": {"a": -1}}, "outside the range"),
        ({"distribution": "cauchy", "mean": 1, "std": 1}, "no finite variance"),
    ],
)
def test_bad_variables_are_refused(fields, message):
    with pytest.raises(ValidationError, match=message):
        Variable(**fields)


def test_describing_a_variable_does_not_import_scipy():
    code = (
        "import sys; from falsework.reliability.variables import Variable;"
        "Variable(distribution='weibull', mean=1, cov=0.3); print('scipy.stats' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_nataf_correlation_matches_the_closed_forms():
    lognormal = RandomVector({"a": SKEWED, "b": SKEWED}, {("a", "b"): 0.6})
    assert lognormal.normal_correlation[0, 1] == pytest.approx(math.log(1 + 0.6 * 0.64) / math.log(1.64))
    flat = Variable(distribution="uniform", lower=0, upper=1)
    for measure in ("pearson", "spearman"):
        uniform = RandomVector({"a": flat, "b": flat}, [[1, 0.6], [0.6, 1]], measure=measure)
        assert uniform.normal_correlation[0, 1] == pytest.approx(2 * math.sin(math.pi * 0.6 / 6))


@pytest.mark.parametrize("method", ["random", "lhs", "sobol"])
def test_samples_are_seeded_and_correlated(method):
    vector = RandomVector({"a": NORMAL, "b": SKEWED}, {("a", "b"): 0.5})
    x = vector.sample(40_000, seed=1, method=method)
    assert np.array_equal(x, vector.sample(40_000, seed=1, method=method))
    assert not np.array_equal(x, vector.sample(40_000, seed=2, method=method))
    assert x.mean(axis=0) == pytest.approx([0, 2], abs=4 * 1.6 / 200)
    assert np.corrcoef(x.T)[0, 1] == pytest.approx(0.5, abs=0.02)
    assert vector.from_standard(vector.to_standard(x)) == pytest.approx(x)


def test_a_correlated_latin_hypercube_fills_every_stratum():
    x = RandomVector({"a": NORMAL, "b": SKEWED}, {("a", "b"): 0.7}).sample(50, seed=0, method="lhs")
    assert sorted((SKEWED.cdf(x[:, 1]) * 50).astype(int)) == list(range(50))


@pytest.mark.parametrize(
    ("correlation", "message"),
    [
        ({("a", "z"): 0.5}, "name two of a, b, c"),
        ({("a", "b"): 1.5}, "between -1 and 1"),
        ({("a", "b"): 0.5, ("b", "a"): 0.2}, "twice"),
        ({("a", "c"): -0.95}, "allow a correlation"),
        ({("a", "b"): 0.8, ("a", "c"): 0.8, ("b", "c"): -0.8}, "contradict"),
        (np.eye(2), "3 × 3"),
    ],
)
def test_bad_correlations_are_refused(correlation, message):
    with pytest.raises(InputError, match=message):
        RandomVector({"a": NORMAL, "b": NORMAL, "c": SKEWED}, correlation)
