"""Hazard studies."""

import pytest

import falsework
from falsework import InputError
from falsework.figures.study_figures import study_figures
from falsework.running.folder import read_study
from falsework.studies.hazards import hazards
from falsework.studies.risk import risk
from falsework.studies.wording import study_lines, table_lines
from tests.studies.support import SAMPLES, tower


def test_each_leg_and_brace_is_lost_in_turn_and_ranked(tmp_path):
    study = hazards(tower(), tmp_path, workers=1)
    table, intact = study.table.set_index("element"), falsework.analyse(tower()).summary
    braces = {member.id for member in tower().to_frame().members if member.role == "brace"}
    assert set(table.index.dropna()) == braces | set(tower().geometry.grid)
    assert study.summary["at"] == intact["peak_load_factor"] / 2
    ratios = [row["strength_ratio"] for row in study.summary["ranking"]]
    assert ratios == sorted(ratios)

    row = table.loc[list(braces)].sort_values("strength_ratio").iloc[-1]
    loss = {"type": "loss", "members": row.name, "at_load_factor": study.summary["at"]}
    alone = falsework.analyse(tower(actions__loss=loss)).summary
    assert row["outcome"] == "stands"
    assert row["strength_ratio"] == alone["peak_load_factor"] / intact["peak_load_factor"]
    assert row["I_R_residual"] == pytest.approx((alone["D_uc"] - row["D_event"]) / (alone["D_c"] - row["D_event"]))
    held = falsework.analyse(tower(actions__loss=loss, analysis__max_load_factor=study.summary["at"]))
    assert row["D_event"] == pytest.approx(held.history["damage"].iloc[-1], rel=0.05)
    assert len(study_figures(study)) == 2


def test_a_loss_that_brings_the_tower_down_marks_a_key_element(tmp_path):
    peak = falsework.analyse(tower()).summary["peak_pressure"]
    with pytest.raises(InputError, match="before any event"):
        hazards(tower(), tmp_path, lose=["leg"], at=1.1 * peak, workers=1)
    study = hazards(tower(), tmp_path, lose=["leg"], at=0.95 * peak, workers=1)
    assert set(study.summary["key_elements"]) == set(tower().geometry.grid)
    lost = study.table.iloc[1:]
    assert (lost["I_R_residual"] == 0).all() and (lost["F_R_at"] == 1).all()


def test_a_scenario_file_and_its_risk(tmp_path):
    unbraced = falsework.analyse(tower(geometry__bracing="none")).summary["peak_pressure"]
    study = hazards(tower(), tmp_path, scenarios=SAMPLES / "scenarios.toml", at=1.05 * unbraced, workers=1)
    rows = {row["scenario"]: row for row in study.summary["ranking"]}
    assert len(rows) == 6 and rows["settlement of X2Y1"]["element"] == "X2Y1"
    assert (rows["no braces"]["outcome"], rows["no braces"]["peak_pressure"]) == ("falls", unbraced)
    assert rows["storm"]["strength_ratio"] is rows["storm"]["peak_pressure"] is None
    assert "× its action" in table_lines(study)[-1]
    found = risk(tmp_path, "0:0,1:1000")
    expected = sum(row["probability"] * 1000 * row["F_R_at"] for name, row in rows.items() if name != "storm")
    assert found["expected_cost"] == pytest.approx(expected) and expected >= 1
    assert found["left_out"] == ["storm"]


def test_two_equal_hangers_keep_half_their_strength_when_one_is_lost(tmp_path):
    model = falsework.Frame(
        self_weight=False,
        materials={"steel": {"E": 2e5, "fy": 300, "eps_u": 0.02}},
        sections={"rod": {"material": "steel", "shape": "rod", "diameter": 10}},
        nodes=[{"id": "top", "at": (0, 0, 1000)}, {"id": "foot", "at": (0, 0, 0), "mass": 100}],
        members=[{"id": name, "nodes": ("top", "foot"), "section": "rod", "type": "bar"} for name in "ab"],
        supports=[{"node": "top", "fix": ("ux", "uy", "uz")}, {"node": "foot", "fix": ("ux", "uy")}],
        loads=[{"node": "foot", "force": (0, 0, -1000)}],
    )
    study = hazards(model, tmp_path, at=5, workers=1)
    assert study.table["strength_ratio"].tolist() == pytest.approx([1, 0.5, 0.5], rel=0.01)


def test_a_version_1_folder_still_opens():
    study = read_study(SAMPLES / "study")
    assert (study.kind, len(study.table)) == ("montecarlo", 4)
    assert study_figures(study) and study_lines(study)
    assert risk(study, "0:0,1:1")["expected_cost"] == pytest.approx(study.summary["F_R"]["mean"])
