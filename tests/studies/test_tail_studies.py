"""Studies in the tail, against closed forms. A formula stands in for the solver, but in the last tests."""

import json
import math
import shutil

import numpy as np
import pytest
from scipy import stats

import falsework
from falsework import InputError
from falsework.figures import study_figures
from falsework.reliability.weighted import coupled
from falsework.running import executor
from falsework.studies import robustness, runs, wording
from falsework.studies.costs import Place
from falsework.studies.curve import Curve
from falsework.studies.damage import PartDamage
from falsework.studies.montecarlo import montecarlo
from falsework.studies.risk import net_value, risk
from falsework.studies.sweep import sweep

COST = "0:0,1:1000"
LOAD = {"load": 17, "load_cov": 0.05}


def hanger(fy=300.0, **changes):
    """Two bars of 50 mm² under 1 kN, so the strength is fy / 10."""
    steel = {"keys": "materials.steel.fy", "distribution": "lognormal", "mean": fy, "cov": 0.1}
    model = falsework.Frame(
        self_weight=False,
        materials={"steel": {"E": 2e5, "fy": fy, "eps_u": 0.01}},
        sections={"flat": {"material": "steel", "shape": "rectangle", "width": 10, "depth": 5}},
        nodes=[{"id": "top", "at": (0, 0, 1000)}, {"id": "hook", "at": (0, 0, 0), "mass": 100}],
        members=[{"id": name, "nodes": ("top", "hook"), "section": "flat", "type": "bar"} for name in ("a", "b")],
        supports=[{"node": "top", "fix": ("ux", "uy", "uz")}, {"node": "hook", "fix": ("ux", "uy")}],
        loads=[{"node": "hook", "force": (0, 0, -1000)}],
        random={"variables": {"fy": steel}},
    )
    return falsework.load(model, changes)


def exact(strength, load=17, load_cov=0.05, covs=(0.1,)):
    of_strength, of_load = sum(math.log1p(cov**2) for cov in covs), math.log1p(load_cov**2)
    return stats.norm.sf((math.log(strength / load) + (of_load - of_strength) / 2) / math.sqrt(of_load + of_strength))


@pytest.fixture
def made(monkeypatch):
    """Bar a is damaged at 0.8 of the strength, and fails at 0.9. F_R is 0 until the fall. Lists the runs made."""
    strengths = []

    def execute(job):
        strengths.append(strength := job.build().materials["steel"].fy / 10)
        return {
            "scalars": {"status": "collapsed", "ended_by": "", "peak_load_factor": strength},
            "warnings": [f"it peaks at {strength:.6g}"],
            "curve": Curve(np.zeros(1), np.zeros(1), strength).to_data(),
            "damage": {"a": PartDamage([0.8 * strength, strength], [0, 10], 0.9 * strength)},
            **{"residual": {}, "fell_in_event": False, "history": None},
        }

    monkeypatch.setattr(runs, "execute", execute)
    monkeypatch.setattr(study_figures, "save_study_figures", lambda study: [])
    monkeypatch.setattr(executor, "prepare", lambda: None)
    monkeypatch.setattr(executor, "call", lambda task: executor.Outcome(task.function(task.job)))
    return strengths


def study(folder, model=None, **options):
    return montecarlo(model or hanger(), folder, **{"n": 20, "workers": 1} | LOAD | options)


def test_runs_are_added_beside_the_plain_ones_and_resume(made, tmp_path):
    thin = study(tmp_path, tail_runs=0)
    assert len(made) == 20 and thin.summary["tail"]["ended_by"] == "off"
    assert thin.summary["p_failure"] is thin.summary["beta"] is thin.summary["F_R"] is None
    assert thin.summary["p_failure_interval"] == pytest.approx([0, 1 - 0.025 ** (1 / 20)], rel=1e-3)
    assert any("only a bound" in text for text in thin.summary["warnings"])
    assert "failure probability at most 0.168" in " ".join(wording.study_lines(thin))
    assert risk(thin, COST)["expected_cost"] is None
    assert risk(thin, COST, probability=0.5)["expected_cost_interval"][1] == pytest.approx(500 * 0.1684, rel=1e-3)
    with pytest.raises(InputError, match="no net value"):
        net_value(thin, thin, COST)

    whole = study(tmp_path)
    summary, rows = whole.summary, whole.read_table("tail")
    assert whole.table.equals(thin.table) and summary["tail"]["runs"] == len(made) - 20
    assert summary["p_failure"] == pytest.approx(exact(30), rel=0.1)
    assert summary["beta"] == pytest.approx(stats.norm.isf(summary["p_failure"]))
    assert summary["beta_interval"] == pytest.approx(stats.norm.isf(summary["p_failure_interval"][::-1]))
    spread = np.exp(2 * summary["tail"]["cov"] * np.array([-1, 1]))
    assert summary["p_failure_interval"] == pytest.approx(summary["p_failure"] * spread, abs=0)
    same = [rows["weight"] @ rows["p_failure"], summary["F_R"]["mean"], *summary["p_failure_with_failed_runs"]]
    assert same == pytest.approx([summary["p_failure"]] * 4, abs=0)
    assert rows["added"].sum() == summary["tail"]["runs_in_estimate"] == len(rows) - 20
    assert summary["warnings"] == [f"in 20 of 20 runs, it peaks at {made[0]:.6g}"]

    made.clear()
    for file in sorted((tmp_path / "tail").iterdir())[:7]:
        file.unlink()
    assert study(tmp_path).summary == summary and len(made) == 7
    assert risk(whole, COST, workers=1)["tail"] == summary["tail"] and len(made) == 7


def test_a_budget_that_ends_late_gives_a_close_bound(made, tmp_path):
    summary = study(tmp_path, load_cov=0, load=18, tail_runs=180).summary
    assert summary["p_failure"] is None and summary["tail"]["runs"] == 180
    assert 1 < summary["p_failure_interval"][1] / exact(30, 18, 0) < 3


def test_the_models_error_scatters_the_strength_and_not_the_runs(made, tmp_path):
    model = hanger(**{"random.model_error": {"distribution": "lognormal", "mean": 1.1, "cov": 0.08}})
    found = study(tmp_path, model)
    table = found.table
    assert table["strength"].to_numpy() == pytest.approx(table["random.fy"] / 10 * table["random.model_error"])
    assert found.summary["p_failure"] == pytest.approx(exact(33, covs=(0.1, 0.08)), rel=0.15)
    shares = {row["variable"]: row["strength_share"] for row in found.summary["sensitivity"]}
    assert list(shares) == ["fy", "model_error"] and shares["fy"] == pytest.approx(0.61, abs=0.05)


def test_risk_is_right_in_the_tail_under_another_load_and_place_by_place(made, tmp_path):
    places = {
        "repair": {"parts": "a", "cost": 1},
        "road": {"parts": ["a", "b"], "when": "failure", "cost": 20},
        "bars": {"parts": "[ab]", "when": "failure", "cost": 20, "each": True},
        "crew": {"when": "collapse", "cost": 500},
    }
    found = risk(study(tmp_path, load=25), COST, costs=places, probability=0.5, workers=1, **LOAD)
    falls = exact(30)
    expected = {"by F_R": 1000 * falls, "repair": exact(24), "road": 20 * exact(27), "crew": 500 * falls}
    expected["bars"] = 20 * (exact(27) + falls)
    assert found["expected_costs"] == pytest.approx({name: cost / 2 for name, cost in expected.items()}, rel=0.3)
    assert found["expected_cost"] == pytest.approx(sum(found["expected_costs"].values()))
    assert [found["p_collapse"], found["expected_damage"]] == pytest.approx([falls / 2] * 2, rel=0.1)
    assert found["p_collapse_interval"][0] < falls / 2 < found["p_collapse_interval"][1] < falls
    assert found["expected_cost_of_collapse"] == pytest.approx(found["p_collapse"] * 1561)
    assert found["p_collapse_given_damage"] == pytest.approx(1) and found["cost"]["p95"] == 0


@pytest.fixture
def frail(made, monkeypatch):
    """A model in which E, which has no bearing on the strength, decides the load that damages bar b: E / 5000."""
    sound = runs.execute

    def execute(job):
        found, load = sound(job), job.build().materials["steel"].E / 5000
        strength = found["scalars"]["peak_load_factor"]
        if load < strength:
            found["curve"] = Curve(np.array([0, load, load + 1e-9]), np.array([0, 0, 0.5]), strength).to_data()
        return found | {"damage": {"b": PartDamage([load], [0], 1.1 * load)} if load < strength else {}}

    monkeypatch.setattr(runs, "execute", execute)
    stiffness = {"keys": "materials.steel.E", "distribution": "lognormal", "mean": 2e5, "cov": 0.2}
    return hanger(**{"random.variables.E": stiffness})


def test_damage_that_comes_of_other_draws_than_collapse_has_a_tail_of_its_own(frail, tmp_path):
    found = study(tmp_path, frail, load=18, load_cov=0)
    places = {when: {"parts": "b", "when": when, "cost": 1} for when in ("damage", "failure", "collapse")}
    falls, damaged, fails = exact(30, 18, 0), exact(40, 18, 0, [0.2]), exact(44, 18, 0, [0.2])
    priced = risk(found, costs=places, workers=1)
    expected = {"damage": falls + damaged, "failure": falls + fails, "collapse": falls}
    assert priced["expected_costs"] == pytest.approx(expected, rel=0.2) and not priced["warnings"]
    assert [priced["p_damage"], priced["p_collapse"]] == pytest.approx([falls + damaged, falls], rel=0.2)
    assert risk(found, COST, workers=1)["expected_cost"] == pytest.approx(1000 * falls + 500 * damaged, rel=0.2)

    spent = found.summary["tail"]["runs"]
    short = risk(found, costs={"b": places["damage"]}, tail_runs=spent + 30, workers=1)
    assert short["p_collapse"] == pytest.approx(found.summary["p_failure"]) and short["tail"]["runs"] == spent + 30
    assert "the cost 'b' may be far too low" in short["warnings"][0] and "--tail-runs" in short["warnings"][0]


def test_a_cost_without_damage_is_met_whether_the_hazard_comes_or_not(made, tmp_path):
    found = risk(study(tmp_path, n=2, load=60, load_cov=0), "0:10,1:1000", probability=0.25)
    assert found["expected_cost"] == pytest.approx(0.75 * 10 + 0.25 * 1000)
    assert found["cost"] == {"p05": 10, "median": 10, "p95": 1000}


def test_a_collapse_costs_a_place_the_most_that_its_energy_can(made, tmp_path):
    places = {"road": {"when": "energy", "points": [[0, 0], [100, 70], [200, 50]]}}
    assert risk(study(tmp_path, n=2, load=60, load_cov=0), costs=places)["expected_cost"] == pytest.approx(70)


def test_a_cost_against_the_index_is_refused_without_levels(made, tmp_path):
    study(tmp_path, n=2, load=60)
    (tmp_path / "curves.csv").write_text("run,load_factor,F_R\n1,0,\n1,20,1\n", encoding="utf-8")
    with pytest.raises(InputError, match="no run has a fragility index"):
        risk(tmp_path, COST)


def test_a_places_cost_follows_its_damage_energy():
    damaged, loads = [PartDamage([1, 3], [0, 20]), PartDamage([2, 3], [0, 20])], np.array([0.5, 2, 3])
    table = {"when": "energy", "points": [[0, 0], [10, 100], [50, 140]]}
    assert Place(**table).at(damaged, loads) == pytest.approx([0, 100, 130])
    assert Place(**table, each=True).at(damaged, loads) == pytest.approx([0, 100, 220])


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ({"parts": "c*", "cost": 1}, "x: parts: no part matches 'c"),
        ({"when": "energy", "cost": 1}, "points"),
        ({"when": "energy", "points": [[1, 0], [2, 1]]}, "start at"),
        ({"cost": -1}, "cost"),
        ({"wen": "damage"}, "did you mean 'when'"),
    ],
)
def test_a_bad_place_is_named(made, tmp_path, place, words):
    with pytest.raises(InputError, match=words):
        risk(study(tmp_path, n=2, load=40), costs={"x": place})


@pytest.mark.parametrize("seed", [0, 1], ids=["the same parts", "independent"])
def test_the_net_value_is_right_in_the_tail(made, tmp_path, seed):
    first, second = study(tmp_path / "a"), study(tmp_path / "b", hanger(310), seed=seed)
    found = net_value(first, second, COST, workers=1, probability=0.5).summary
    assert found["mean"] == pytest.approx(500 * (exact(30) - exact(31)), rel=0.2)
    assert found["p_loss"] == pytest.approx(seed * exact(31) / 2, rel=0.2, abs=0)
    assert found["p_gain"] - found["p_loss"] == pytest.approx(found["mean"] / 1000)


@pytest.mark.parametrize(
    ("fy", "options", "load"),
    [(310, {}, 17), (310, {"seed": 1}, 17), (400, {}, 27), (400, {"n": 7, "seed": 1}, 27), (310, {"n": 7}, 30)],
    ids=["the same parts", "independent", "one in its tail", "and of another size", "neither, of another size"],
)
def test_the_net_value_is_the_difference_of_the_risks_beside_it(made, tmp_path, fy, options, load):
    first, second = study(tmp_path / "a", load=load), study(tmp_path / "b", hanger(fy), load=load, **options)
    net = net_value(first, second, COST, workers=1)
    before, after = (design["expected_cost"] for design in net.designs)
    assert [net.summary["mean"], net.values @ net.probabilities] == pytest.approx([before - after] * 2, rel=1e-6)
    assert net.probabilities.sum() == pytest.approx(1)
    low, high = net.summary["mean_interval"]
    assert low < 1000 * (exact(30, load) - exact(fy / 10, load)) < high
    if options:
        alone = [risk(own, COST, workers=1) for own in (first, second)]
        assert net.designs == alone
        errors = [
            np.log(own["expected_cost"] / own["expected_cost_interval"][0]) * own["expected_cost"] for own in alone
        ]
        assert (high - low) / 2 == pytest.approx(np.hypot(*errors))


def test_designs_of_the_same_parts_differ_more_surely_than_either_is_known(made, tmp_path):
    found = net_value(study(tmp_path / "a"), study(tmp_path / "b", hanger(300.3)), COST, workers=1).summary
    truth = 1000 * (exact(30) - exact(30.03))  # a twentieth of either risk
    assert 0.7 * truth < found["mean_interval"][0] < truth < found["mean_interval"][1] < 1.3 * truth


def test_pairs_keep_the_share_of_every_run():
    first, second = np.array([0.5, 0.0, 0.5 - 1e-12, 1e-12]), np.array([0.2, 0.3, 0.5])
    pairs = coupled(first, second, 2)
    rows, partners, shares = map(np.array, zip(*pairs, strict=True))
    assert pairs[0] == (0, 0, 0.2) and 1 not in rows
    assert np.bincount(rows, shares) == pytest.approx(first, abs=0)
    assert np.bincount(partners, shares) == pytest.approx(second)


def test_another_versions_study_gains_runs_only_if_its_strengths_come_again(made, tmp_path):
    study(tmp_path, load=40)
    identity = json.loads((tmp_path / "study.json").read_bytes())
    (tmp_path / "study.json").write_text(json.dumps(identity | {"solver": "another"}), encoding="utf-8")
    assert risk(tmp_path, COST, workers=1, **LOAD)["p_collapse"] == pytest.approx(exact(30), rel=0.1)
    assert not (tmp_path / "tail").exists()
    (tmp_path / "model.toml").write_text(falsework.to_toml(hanger(303)), encoding="utf-8")
    found = risk(tmp_path, COST, workers=1, **LOAD)
    assert found["tail"]["runs"] == 0 and "may be far too low" in found["warnings"][0]
    assert found["p_collapse_interval"][1] > 0.1


def test_robustness_gives_the_same_small_probability_under_the_same_default_load(made, tmp_path, monkeypatch):
    def run_case(case):
        strength = case.build().materials["steel"].fy / (12 if case.loss else 10)
        return {
            "curve": Curve(np.zeros(1), np.zeros(1), strength).to_data(),
            **{"damage_loads": {"a": strength}, "fell_in_event": False, "warnings": []},
            **{"I_R": None, "I_R_alpha": None, "no_index": ""},
        }

    linear = {"r": {"a": 0.5, "b": 0.5}, "modes": [1, 1], "needed": 1, "intact": None, "damaged": None}
    monkeypatch.setattr(robustness, "run_case", run_case)
    monkeypatch.setattr(robustness, "linear_case", lambda job: linear)
    monkeypatch.setattr("falsework.studies.measures._RESAMPLES", 100)
    found = robustness.robustness(hanger(), n=20, load=15, workers=1)["models"][0]["values"]
    intact, damaged = exact(30, 15, 0.1), exact(25, 15, 0.1)
    assert found["p_collapse"]["value"] == pytest.approx(study(tmp_path, load=15, load_cov=None).summary["p_failure"])
    for key, truth in (("p_collapse", intact), ("p_collapse_given_loss", damaged), ("RI", damaged / intact - 1)):
        assert truth / 2 < found[key]["interval"][0] < truth < found[key]["interval"][1] < 2 * truth
    thin = robustness.robustness(hanger(), n=20, load=15, tail_runs=0, workers=1)["models"][0]["values"]
    assert thin["p_collapse"]["value"] is thin["beta_R"]["value"] is None and thin["p_collapse"]["interval"][1] > 0.1


def test_real_runs_give_the_small_probability_of_a_hanger(tmp_path):
    assert study(tmp_path).summary["p_failure"] == pytest.approx(exact(30), rel=0.1)


def test_a_real_fall_in_an_event_is_no_strength(tmp_path):
    """One bar alone carries about 15, and the two about 30."""
    found = study(tmp_path / "new", hanger(events=[{"at": 20, "remove": ["a"]}]), n=3, load=18)
    assert found.summary["p_failure"] == 1 and found.summary["strength"] is None
    assert found.table["peak_load_factor"].tolist() == [20] * 3 and "fell in an event" in found.summary["warnings"][-1]
    shutil.copytree(found.path, old := tmp_path / "old")
    (old / "curves.csv").write_text("run,load_factor,F_R\n1,0,0\n1,20,1\n", encoding="utf-8")
    summary = {key: value for key, value in found.summary.items() if key != "fell_in_event"}
    (old / "summary.json").write_text(json.dumps(summary), encoding="utf-8")
    for folder in (found.path, old):
        priced = risk(folder, COST)
        assert priced["expected_cost"] == pytest.approx(1000) and "fell in an event" in priced["warnings"][0]


def test_a_real_loss_that_is_outlasted_leaves_its_strength_and_its_cost(tmp_path):
    model = hanger(events=[{"at": 2, "remove": ["a"]}])
    rows = sweep(model, tmp_path / "sweep", vary={"events.0.at": [2, 20]}, at=10, until="peak", workers=1)
    assert rows.summary["fell_in_event"] == [2] and rows.table["F_R_at"][1] == 1
    places = {name: {"parts": name, "when": "failure", "cost": 7} for name in "ab"}
    found = study(tmp_path / "sample", model, n=2, load=15, load_cov=0)
    assert risk(found, costs=places)["expected_costs"] == pytest.approx({"a": 7, "b": 3.5})
