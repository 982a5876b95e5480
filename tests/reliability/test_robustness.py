import json
import math
from statistics import NormalDist

import pytest
from typer.testing import CliRunner

import falsework
from falsework.cli import app
from falsework.errors import InputError, SolverError
from falsework.studies import robustness_runs
from falsework.studies.robustness import robustness
from falsework.studies.scenarios import losses
from tests.reliability.frames import FY, E, hangers, portal, random_steel

STEEL = {"steel": {"E": E, "fy": FY, "eps_u": 0.02}}
ONE_BAY = {"geometry.bays_x": [1200], "geometry.bays_y": [1200], "geometry.lifts": [1000]}


def column(model, *arguments, **options):
    return robustness(model, *arguments, workers=1, **options)["models"][0]


def values(found):
    return {key: entry["value"] for key, entry in found["values"].items()}


def beta(strength, load, load_cov, strength_cov=0.0):
    of_load, of_strength = math.log1p(load_cov**2), math.log1p(strength_cov**2)
    return (math.log(strength / load) + (of_load - of_strength) / 2) / math.sqrt(of_load + of_strength)


def test_equal_hangers_give_bakers_closed_forms():
    """The solver's peak is within 0.2 % of the yield load, which is 2 % in these probabilities."""
    found = values(column(hangers(4, materials=STEEL), load=0.5, load_cov=0.3))
    intact, damaged = beta(1, 0.5, 0.3), beta(0.75, 0.5, 0.3)
    p, p_damaged = NormalDist().cdf(-intact), NormalDist().cdf(-damaged)
    expected = {
        "I_rob": 4 / 104,
        "I_rob_given_loss": (1 + 3 * p_damaged) / (1 + 103 * p_damaged),
        "I_V": p,
        "p_collapse": p,
        "p_collapse_given_loss": p_damaged,
        "RI": p_damaged / p - 1,
        "beta_R": intact / (intact - damaged),
        "RIF": 3 / 4,
        "I_r2": 1 / 101,
        "rho_stiffness": 3 / 4,
        "rho_redundancy": 3 * (1 - p),
        "lambda_eta": 4 / 3,
        "lambda_w": 4 / 3,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.02)
    assert found["I_r1"] == pytest.approx(0, abs=0.02)


def test_a_determinate_structure_and_the_reasons_for_what_is_missing():
    found = column(hangers(1, materials=STEEL), load_cov=0.3, collapse_cost=50, loss_probability=0.1)
    known = values(found)
    assert found["load"]["mean"] == found["strength"] / 2
    assert (known["RIF"], known["p_collapse_given_loss"], known["beta_R"]) == (0, 1, 0)
    assert known["I_rob"] == pytest.approx(1 / 51, rel=0.01)
    assert known["p_collapse"] == pytest.approx(0.1 + 0.9 * NormalDist().cdf(-beta(1, 0.5, 0.3)))
    for key, reason in (("I_R", "levels"), ("F_R", "levels"), ("lambda_w", "mechanism")):
        assert known[key] is None and reason in found["values"][key]["reason"]


def test_an_elastic_frame_has_no_probabilities():
    model = hangers(2, materials={"steel": {"E": E}})
    known = values(column(model, load=0.5))
    assert known["p_collapse"] is known["RIF"] is known["lambda_eta"] is None
    assert known["lambda_w"] == pytest.approx(2)
    with pytest.raises(InputError, match="no peak"):
        column(model)


def test_random_strength_its_interval_and_a_second_load_from_the_same_runs(tmp_path, monkeypatch):
    model = hangers(2, materials=STEEL, random=random_steel(0.1))
    first = column(model, tmp_path, n=24, load=0.8, load_cov=0.3, lose="AB0")
    monkeypatch.setattr(robustness_runs, "analyse", None)
    second = column(model, tmp_path, n=24, load=0.9, load_cov=0.3, lose="AB0")
    for found, load in ((first, 0.8), (second, 0.9)):
        entry, exact = found["values"]["p_collapse"], NormalDist().cdf(-beta(1, load, 0.3, 0.1))
        assert entry["value"] == pytest.approx(exact, rel=0.05)
        assert entry["interval"][0] < exact < entry["interval"][1]
        assert (found["samples"], found["failed"]) == (24, [])
    with pytest.raises(InputError, match="different study"):
        column(model, tmp_path, n=25)


def test_a_fixed_load_that_nothing_fails_under_is_not_certain_safety():
    model = hangers(2, materials=STEEL, random=random_steel(0.05))
    found = column(model, n=4, load=0.3, load_cov=0, lose="AB0", tail_runs=0)["values"]
    assert found["p_collapse"]["interval"] == pytest.approx([0, 1 - 0.025 ** (1 / 4)])
    assert found["I_rob"]["value"] is found["RI"]["value"] is None


def test_solver_failures_are_counted_apart(monkeypatch):
    def weak_steel_fails(model, until):
        if model.materials["steel"].fy < 0.99 * FY:
            raise SolverError("stuck")
        return falsework.analyse(model)

    monkeypatch.setattr(robustness_runs, "analyse", weak_steel_fails)
    found = column(hangers(2, materials=STEEL, random=random_steel(0.1)), n=6, load=0.9, load_cov=0.3, lose="AB0")
    assert 0 < found["samples"] == 6 - len(found["failed"]) / 2 < 6
    assert found["values"]["p_collapse"]["value"] < NormalDist().cdf(-beta(0.99, 0.9, 0.3))
    assert any("left out" in warning for warning in found["warnings"])


def test_a_tower_has_every_measure():
    tower = falsework.load("A2", ONE_BAY | {"geometry.bays_x": [1200, 1200]})
    nominal = falsework.analyse(tower).summary
    found = column(tower, n=2, lose=["X2Y1"], load=0.85 * nominal["peak_pressure"], load_cov=0.3)
    assert None not in values(found).values()
    assert values(found)["I_R"] == pytest.approx(nominal["I_R"])
    assert values(found)["F_R"] >= values(found)["p_collapse"] > 0


def test_a_lost_leg_and_its_supports_are_not_counted_as_further_damage():
    tower = falsework.load("A2")
    loss = next(case for case in losses(tower, ["leg"]) if case.element == "X2Y2")
    damaged = robustness_runs.run_case(robustness_runs.Case(tower, None, loss))["damage_loads"]
    assert 0 < len(damaged) < 30
    assert not [part for part in damaged if "X2Y2" in part and not part.startswith(("ledger", "brace"))]


@pytest.mark.parametrize(
    "options",
    [
        {"n": 1},
        {"load_cov": 5},
        {"load_distribution": "cauchy"},
        {"lose": ["nothing"]},
        {"loss_probability": 1.5},
        {"component_cost": 0},
        {"collapse_cost": math.nan},
        {"load": 0},
    ],
)
def test_bad_options_are_refused_before_any_run(options, monkeypatch):
    monkeypatch.setattr(robustness_runs, "analyse", None)
    with pytest.raises(InputError, match=next(iter(options))):
        column(portal(), **options)


def test_the_command_compares_two_files(tmp_path):
    for count in (2, 3):
        (tmp_path / f"{count}.toml").write_text(falsework.to_toml(hangers(count, materials=STEEL)), encoding="utf-8")
    arguments = ["robustness", str(tmp_path / "2.toml"), str(tmp_path / "3.toml"), "--workers", "1"]
    found = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)
    assert [values(model)["RIF"] for model in found["models"]] == pytest.approx([1 / 2, 2 / 3], rel=0.01)
    text = CliRunner().invoke(app, arguments).stdout
    assert all(measure["meaning"] in text for measure in found["measures"].values())
