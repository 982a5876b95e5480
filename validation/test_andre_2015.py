"""A2, A4 and A2m against André, Beale and Baptista (2015). The misses are in docs/validation.md, not here."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from falsework.cli import app
from falsework.model.merge import value_at
from falsework.reading.files import BUILT_IN, load
from falsework.studies.paper import compare_with_paper, published
from validation.calibration import RECORD
from validation.sensitivity import NUMERICAL, answer


@pytest.fixture(scope="module")
def comparison():
    return compare_with_paper()


@pytest.mark.parametrize("name", ["A2", "A4"])
def test_the_calibrated_pressures_are_within_five_percent_of_the_papers(comparison, name):
    found = comparison.results[name].summary["peak_pressure"]
    assert found == pytest.approx(published()[name]["peak_pressure"], rel=0.05)


def test_a2ms_pressure_is_shown_as_a_miss(comparison):
    (row,) = (row for row in comparison.summary["rows"] if (row["model"], row["figure"]) == ("A2m", "peak_pressure"))
    assert (row["standing"], row["within_target"]) == ("predicted", False)
    assert row["ratio"] == pytest.approx(1.087, abs=0.01)  # a regression value


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_balance_closes_within_one_percent_of_the_work_done_so_far(comparison, name):
    history = comparison.results[name].history[1:]
    assert np.all(history["residual"].abs() < 0.01 * history["external_work"])


def test_a2_falls_at_level_1_from_its_forkheads_and_level_2_cannot_stop_it(comparison):
    ours = {row["figure"]: row["ours"] for row in comparison.summary["rows"] if row["model"] == "A2"}
    assert (ours["collapse_level"], ours["first_failures"]) == (1, "level 1: forkhead, column")
    assert ours["fall_energy"] > 10 * ours["next_capacity"]
    assert ours["n_total"] == 200


def test_the_indices_are_within_a_fifth_of_the_papers_and_in_its_order(comparison):
    assert comparison.summary["robustness_order"] == ["A2", "A4", "A2m"]
    for name, result in comparison.results.items():
        assert result.summary["I_R"] == pytest.approx(published()[name]["I_R"], rel=0.2)


def test_a2_stands_just_under_its_peak_with_little_kinetic_energy(comparison):
    summary = comparison.summary
    assert summary["stands_at"] >= 0.995
    assert summary["kinetic_energy_standing"] < 1e-3 * summary["kinetic_energy_collapsing"]


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("changes", NUMERICAL.values(), ids=["refined", "slower"])
def test_the_answer_does_not_hang_on_mesh_or_ramp(comparison, name, changes):
    usual = comparison.results[name].summary
    peak, index, _ = answer(name, changes)
    assert peak == pytest.approx(usual["peak_load_factor"], rel=0.01)
    assert index == pytest.approx(usual["I_R"], rel=0.1)


def test_the_models_share_their_parts_and_six_values_are_the_calibrations_best():
    models = [load(name).model_dump(exclude={"name", "geometry", "provenance"}) for name in BUILT_IN]
    assert models[0] == models[1] == models[2]
    model, best = load("A2"), json.loads(RECORD.read_text(encoding="utf-8"))["sets"][0]["values"]
    calibrated = [key for key, entry in model.provenance.items() if entry.source == "calibrated"]
    assert {key: value_at(model.model_dump(), key) for key in calibrated} == best and len(best) == 6


def test_the_command_prints_ratios_and_draws_the_figures(tmp_path):
    done = CliRunner().invoke(app, ["validate", "--json", "-o", str(tmp_path)])
    rows = [row for row in json.loads(done.stdout)["rows"] if row["ratio"]]
    assert rows and all(row["ratio"] == pytest.approx(row["ours"] / row["paper"]) for row in rows)
    assert len(list(tmp_path.glob("fig-*.png"))) == 5
