"""Failure probability, fragility and risk, against closed forms."""

import json
import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, stats

import falsework
from falsework import InputError
from falsework.reliability.variables import Variable
from falsework.studies import fragility
from falsework.studies.curve import Curve, curve_of
from falsework.studies.montecarlo import montecarlo
from falsework.studies.risk import cost_function, net_value, risk
from falsework.studies.sampled import Sample, Structure
from falsework.studies.statistics import binomial_interval, describe, weighted_quantiles
from tests.studies.support import cli, tower

COST = "0:0,0.01:5000,1:1e6"


def test_a_lognormal_hanger_has_the_closed_form_beta(tmp_path):
    steel = {"keys": "materials.steel.fy", "distribution": "lognormal", "mean": 300, "cov": 0.1}
    idle = {"keys": "materials.steel.nu", "distribution": "uniform", "lower": 0.2, "upper": 0.4}
    model = falsework.Frame(
        self_weight=False,
        materials={"steel": {"E": 2e5, "fy": 300, "eps_u": 0.02}},
        sections={"rod": {"material": "steel", "shape": "rod", "diameter": 10}},
        nodes=[{"id": "top", "at": (0, 0, 1000)}, {"id": "foot", "at": (0, 0, 0), "mass": 100}],
        members=[{"id": "rod", "nodes": ("top", "foot"), "section": "rod", "type": "bar"}],
        supports=[{"node": "top", "fix": ("ux", "uy", "uz")}, {"node": "foot", "fix": ("ux", "uy")}],
        loads=[{"node": "foot", "force": (0, 0, -25 * math.pi)}],  # 1 N/mm², so the strength is fy
        random={"variables": {"nu": idle, "fy": steel}},
    )
    summary = montecarlo(model, tmp_path, n=64, sampling="sobol", load=240, load_cov=0.2, workers=1).summary
    beta = math.log(300 / 240 * math.sqrt(1.04 / 1.01)) / math.sqrt(math.log(1.04 * 1.01))
    assert summary["beta"] == pytest.approx(beta, abs=0.05)
    assert summary["beta_interval"][0] < beta < summary["beta_interval"][1]
    assert summary["strength"]["mean"] == pytest.approx(300, rel=0.01)
    assert summary["sensitivity"][0]["variable"] == "fy" and summary["sensitivity"][0]["strength"] > 0.99
    assert summary["I_R"] is summary["F_R"] is None


def failure_probability(load, strengths, failed=0):
    runs = [Structure(ramp(strength), {}) for strength in strengths]
    return fragility.failure_probability(Sample.plain(runs + [None] * failed, load))


def test_equal_strengths_have_an_interval_that_holds_their_estimate():
    found = failure_probability(Variable(mean=7, std=1), [11.0] * 20)
    assert found["p_failure_interval"][0] <= found["p_failure"] == pytest.approx(stats.norm.sf(4))


def test_the_interval_of_the_failure_probability_covers_the_truth():
    load, truth = Variable(mean=7, std=1), stats.norm.cdf(-3 / math.sqrt(2))
    samples = np.random.default_rng(1).normal(10, 1, (30, 300))
    intervals = [failure_probability(load, sample)["p_failure_interval"] for sample in samples]
    assert sum(low < truth < high for low, high in intervals) >= 25


def test_no_collapse_in_the_sample_is_not_certainty_and_failed_runs_widen_the_answer():
    found = failure_probability(1.0, np.full(98, 2.0), failed=2)
    assert (found["p_failure"], found["beta"]) == (0, None)
    assert found["p_failure_interval"] == pytest.approx([0, 1 - 0.025 ** (1 / 98)])
    assert found["p_failure_with_failed_runs"] == pytest.approx([0, 0.02])


def ramp(strength):
    """F_R rises from 0 at half the strength to 0.2 just under it."""
    return Curve(np.array([0, strength / 2, strength]), np.array([0, 0, 0.2]), strength)


def test_fragility_curves_follow_the_distribution_of_strength():
    curves = fragility.fragility_curves([ramp(value) for value in stats.norm(10, 1).ppf((np.arange(400) + 0.5) / 400)])
    for name, share in (("p_collapse", 1), ("p_damage", 0.5), ("p_F_R_0.01", 0.525)):
        truth = stats.norm(10, 1).cdf(curves["load_factor"] / share)
        assert curves[name].to_numpy() == pytest.approx(truth, abs=1 / 400)
        assert (curves[f"{name}_lower"] <= truth).all() and (truth <= curves[f"{name}_upper"]).all()


def test_the_expected_index_under_a_uniform_load():
    values, weights = fragility.index_under(Variable(distribution="uniform", lower=0, upper=20), ramp(10.0))
    assert values @ weights == pytest.approx(0.25 * 0.1 + 0.5)
    assert weights[values == 0].sum() == pytest.approx(0.25)


def test_the_distribution_of_the_index_under_a_uniform_load():
    load = Variable(distribution="uniform", lower=0, upper=20)
    summary, classes, _ = fragility.index_distribution(Sample.plain([Structure(ramp(s), {}) for s in (10, 16)], load))
    assert summary["p_damage"] == pytest.approx((0.75 + 0.6) / 2)
    assert classes["probability"].iloc[[0, -1]].tolist() == pytest.approx([(0.25 + 0.4) / 2, (0.5 + 0.2) / 2])


@pytest.fixture(scope="module")
def designs(tmp_path_factory):
    """Both fall often enough under this load to need no runs in the tail, where test_tail_studies.py compares them."""
    load = 1.15e-3 * falsework.analyse(tower()).summary["peak_load_factor"]
    models = (tower(), tower(geometry__top_jack=450))
    return [montecarlo(model, tmp_path_factory.mktemp("design"), n=6, load=load, workers=1) for model in models]


def test_the_expected_cost_is_the_integral_of_eq_30(designs):
    study = designs[0]
    load, price = Variable(**study.summary["load"]), cost_function(COST)
    curves = fragility.read_curves(study.read_table("curves"), set()).values()
    loads = load.quantile((np.arange(200_000) + 0.5) / 200_000)
    expected = np.mean([integrate.trapezoid(price(curve.at(loads)), dx=1 / 200_000) for curve in curves])
    found = risk(study, COST, probability=0.1)
    assert found["expected_cost"] == pytest.approx(0.1 * expected, rel=1e-3)
    assert found["p_collapse"] == pytest.approx(0.1 * load.sf(study.table["peak_load_factor"]).mean())
    assert found["p_collapse"] == pytest.approx(0.1 * found["p_damage"] * found["p_collapse_given_damage"])
    assert risk(study, lambda index: index == 1)["expected_cost"] == pytest.approx(study.summary["p_failure"])


def test_the_net_value_is_the_difference_of_the_risks(designs, tmp_path):
    paths = [study.path for study in designs]
    done = cli("risk", *paths, "--cost", COST, "--extra-cost", 2e4, "-o", tmp_path / "net.png", "--json")
    found = json.loads(done.stdout)
    first, second = (design["expected_cost"] for design in found["designs"])
    assert found["net_value"]["mean"] == pytest.approx(first - second - 2e4, rel=1e-3)
    assert found["net_value"]["p_gain"] + found["net_value"]["p_loss"] == pytest.approx(1)
    assert (tmp_path / "net.png").stat().st_size
    assert net_value(designs[0], designs[0], COST, extra_cost=5).values.tolist() == [-5]


@pytest.mark.parametrize("cost", ["", "5", "0:0,0.5:1", "0:0,1:-1", "0:0,1:nan", "1:5,0:0"])
def test_a_bad_cost_function_is_refused(cost):
    with pytest.raises(InputError, match="cost"):
        cost_function(cost)


def test_a_sample_that_is_no_model_is_reported_before_any_run(tmp_path):
    model = tower(random__variables={"fy": {"keys": "materials.jack.fy", "mean": 400, "std": 400}})
    with pytest.raises(InputError, match=r"sample \d+.*materials.jack.fy"):
        montecarlo(model, tmp_path / "study", n=20)
    assert not (tmp_path / "study").exists()


def test_a_study_whose_every_run_fails_says_so(tmp_path):
    summary = montecarlo(tower(analysis__max_steps=2), tmp_path, n=3, load=0.02, workers=1).summary
    assert summary["statuses"] == {"solver_failed": 3} and len(summary["failed"]) == 3
    assert summary["p_failure"] is summary["strength"] is None


def test_a_curve_keeps_the_corners_of_a_run_and_starts_its_damage_at_first_yield():
    arrays = {
        "load_factor": np.array([0, 2, 4, 6, 8, 8, 8, 9, 10, 10.0]),
        "fragility": np.array([0, 0, 0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.5, 1]),
    }
    summary = {"status": "collapsed", "peak_load_factor": 10.0, "first_yield_load_factor": 5.0}
    curve = curve_of(SimpleNamespace(arrays=arrays, summary=summary))
    assert [load for load in curve.load_factor if load % 1 == 0] == [0, 5, 6, 7, 8, 8, 9]  # 7 is filled in
    assert curve.at([4.9, 5, 6, 8.5, 9.9, 10]) == pytest.approx([0, 0, 0.01, 0.045, 0.05, 1])
    assert [curve.passes(level) for level in (0, 0.01, 0.03, 0.1)] == pytest.approx([5, 6, 8, 10])
    survivor = curve_of(SimpleNamespace(arrays=arrays, summary=summary | {"status": "survived"}))
    assert survivor.carried == 10 and np.isnan(survivor.at(10.1))
    at_once = curve_of(SimpleNamespace(arrays=arrays, summary=summary | {"peak_load_factor": 0.0}))
    assert at_once.load_factor.tolist() == [0] and at_once.at(0) == 1


def test_a_curve_follows_damage_that_gathers_pace_between_long_steps():
    loads = np.arange(0, 11.0, 2)
    arrays = {"load_factor": loads, "fragility": (loads / 20) ** 2}
    summary = {"status": "survived", "peak_load_factor": 10.0, "first_yield_load_factor": 0.0}
    curve = curve_of(SimpleNamespace(arrays=arrays, summary=summary))
    between = np.array([5.0, 7.0])  # where chords are 4 % and 2 % high
    assert curve.at(between) == pytest.approx((between / 20) ** 2, rel=0.01)


def test_the_statistics_are_those_of_the_textbook():
    assert binomial_interval(3, 20) == pytest.approx(stats.binomtest(3, 20).proportion_ci())
    values = stats.norm(10, 2).ppf((np.arange(400) + 0.5) / 400)
    found = describe([*values, np.nan])
    assert [found[key] for key in ("n", "mean", "std")] == pytest.approx([400, 10, stats.tstd(values)])
    assert [found[key] for key in ("p05", "median", "p95")] == pytest.approx(
        stats.norm(10, 2).ppf([0.05, 0.5, 0.95]), abs=0.03
    )
    assert found["mean_interval"] == pytest.approx(stats.norm.interval(0.95, 10, 0.1), abs=0.015)
    shares = np.array([0.06, 0.43, 0.02, 0.43, 0.06])
    assert weighted_quantiles(np.arange(5.0), shares) == {"p05": 0, "median": 2, "p95": 4}


@pytest.mark.parametrize("n", [4, 8])
def test_a_small_samples_mean_has_students_interval(n):
    values = stats.norm.ppf((np.arange(n) + 0.5) / n)
    assert describe(values)["mean_interval"] == pytest.approx(stats.t.interval(0.95, n - 1, 0, stats.sem(values)), 0.08)


def test_the_bands_of_the_mean_index_hold_the_runs_that_were_not_seen():
    curves = [ramp(strength) for strength in np.linspace(8, 12, 20)]
    table = fragility.fragility_curves(curves)
    assert table["load_factor"].iloc[[0, -1]].tolist() == pytest.approx([0, 12.6])
    unseen, middle = 1 - 0.025 ** (1 / 20), table.iloc[160]
    assert table[["F_R_mean_lower", "F_R_mean_upper"]].iloc[[0, -1]].to_numpy().ravel() == pytest.approx(
        [0, unseen, 1 - unseen, 1]
    )
    assert middle["F_R_mean"] == pytest.approx(np.mean([curve.at(middle["load_factor"]) for curve in curves]))
