"""A2, A4 and A2m against André, Beale and Baptista (2015). The misses are in docs/validation.md, not here."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from falsework.cli import app
from falsework.reading.files import BUILT_IN, load
from falsework.studies.paper import compare_with_paper, published
from validation.sensitivity import NUMERICAL, answer


@pytest.fixture(scope="module")
def comparison():
    return compare_with_paper()


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_peak_pressure_is_within_a_tenth_of_the_papers(comparison, name):
    assert comparison.results[name].summary["peak_pressure"] == pytest.approx(
        published()[name]["peak_pressure"], rel=0.1
    )


@pytest.mark.parametrize("name", BUILT_IN)
def test_the_balance_closes_within_one_percent_of_the_work_done_so_far(comparison, name):
    history = comparison.results[name].history[1:]
    assert np.all(history["residual"].abs() < 0.01 * history["external_work"])


def test_a2_falls_at_level_1_from_its_forkheads_and_level_2_cannot_stop_it(comparison):
    ours = {row["figure"]: row["ours"] for row in comparison.summary["rows"] if row["model"] == "A2"}
    assert (ours["collapse_level"], ours["first_failures"]) == (1, "level 1: forkhead, column")
    assert ours["fall_energy"] > 10 * ours["next_capacity"]
    assert ours["n_total"] == 200


def test_a2m_is_the_most_robust_and_within_a_quarter_of_the_paper(comparison):
    assert comparison.summary["robustness_order"][-1] == "A2m"
    assert comparison.results["A2m"].summary["I_R"] == pytest.approx(0.164, rel=0.25)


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


def test_the_models_share_their_parts_and_at_most_four_values_are_calibrated():
    models = [load(name).model_dump(exclude={"name", "geometry", "provenance"}) for name in BUILT_IN]
    assert models[0] == models[1] == models[2]
    assert 0 < sum(entry.source == "calibrated" for entry in load("A2").provenance.values()) <= 4


def test_the_command_prints_ratios_and_draws_the_figures(tmp_path):
    done = CliRunner().invoke(app, ["validate", "--json", "-o", str(tmp_path)])
    rows = [row for row in json.loads(done.stdout)["rows"] if row["ratio"]]
    assert rows and all(row["ratio"] == pytest.approx(row["ours"] / row["paper"]) for row in rows)
    assert len(list(tmp_path.glob("fig-*.png"))) == 5
