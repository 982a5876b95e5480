"""What the report says."""

import base64
import html
import json
import re

import numpy as np
import pytest
from typer.testing import CliRunner

import falsework
from falsework.cli import app
from falsework.report import scene as scenes
from falsework.report.document import write_report
from falsework.report.inputs import differing_inputs, list_inputs
from falsework.results import wording
from falsework.studies.wording import study_lines


def words(path):
    page = re.sub(r"<(script|style|pre)\b.*?</\1>", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


@pytest.mark.parametrize(
    ("name", "said", "unsaid"),
    [
        ("collapsed", ["A2 collapses at", "Robustness index I_R", "inputs are assumed"], "gave up"),
        ("survived", ["A2 stands at 20 kN/m².", "does not tell how much is in reserve"], "Robustness index"),
        ("peak", ["A2 peaks at", "there is no robustness index"], "collapses at"),
        ("solver_failed", ["not a collapse", "neither a strength nor an index"], "Depth of concrete"),
        ("frame", ["stands at load factor 40", "The model has no levels."], "kN/m²"),
    ],
)
def test_each_status_claims_only_what_the_run_found(report, name, said, unsaid):
    text = words(report(name))
    for phrase in (*said, "This is not a design-code check"):
        assert phrase in text
    assert unsaid not in text


def test_verdicts_at_the_edges(run):
    assert "reaches its damage limit" in wording.verdict(run("limit").summary)
    assert "shows no peak" in wording.verdict(run("rising").summary)
    collapsed = run("collapsed").summary | {"collapse_level": 1, "most_damaged_level": 2}
    assert "level 1 falls first, but level 2 takes the most damage" in wording.verdict(collapsed)
    fell = collapsed | {"status": "survived", "ended_by": "the last load", "arrested_at": 2, "t_uc": None}
    for status in ("survived", "peak"):
        assert "level 1 falls, and level 2 holds it" in wording.verdict(fell | {"status": status})
    assert re.search(r"stands at .*, after \d+ failures", wording.verdict(fell | {"arrested_at": None}))


def test_a_notebook_shows_the_verdict_and_the_warnings(run):
    card = run("rising")._repr_html_()
    assert "the load was still rising" in card
    assert "&lt;/script&gt;" in card
    assert card.count("<img") == 1


def test_inputs_carry_their_units_and_sources():
    changes = {
        "geometry.top_jack": "0.45 m",
        "loads.max_pressure": 0.02,
        "joints.cuplok.torsion": 25e6,
        "joints.spigot.bend": {"points": [[0.02, 1.5e6], [0.1, 2e6]]},
        "legs.X1Y1": {"top_jack": 300, "base_jack": 200},
        "provenance.legs": {"source": "measured", "note": "survey"},
    }
    rows = {row.key: row[1:] for row in list_inputs(falsework.load("A2", changes))}
    assert rows["geometry.top_jack"] == ("450 mm", "user", "")
    assert rows["geometry.base_jack"] == ("600 mm", "paper", "")
    assert rows["loads.max_pressure"][0] == "20 kN/m²"
    assert rows["joints.cuplok.torsion"][0] == "25 kN·m/rad"
    assert rows["joints.spigot.bend.points"][0] == "0.02 rad, 1.5 kN·m; 0.1 rad, 2 kN·m"
    assert rows["legs.X1Y1"] == ("top_jack 300 mm; base_jack 200 mm", "measured", "survey")
    assert rows["sections.standard.diameter"][1] == "assumed"
    assert rows["materials.standard.fy"][2] == "plausible from 450 N/mm² to 530 N/mm²"
    assert rows["analysis.refine"] == ("1", "default", "")


def test_inputs_of_single_parts_and_random_ones_are_listed():
    changes = {
        "parts.forkhead-X1Y1.joints.forkhead.bend.points": [[0.05, 1e6], [0.2, 1.1e6]],
        "random.variables.fy": {"keys": "materials.jack.fy", "mean": 430, "cov": 0.05, "provenance": "measured: mill"},
    }
    listed = list_inputs(falsework.load("A2", changes))
    rows = {row.key: row[1:] for row in listed}
    assert rows["parts.forkhead-X1Y1.joints.forkhead.bend.points"][0] == "0.05, 1000000; 0.2, 1100000"
    assert ("random.variables.fy", "distribution normal", "default", "") in listed  # the mill did not vouch for that
    assert rows["random.variables.fy"][0].startswith("mean 430")
    assert rows["random.variables.fy"][1:] == ("measured", "mill")


def test_a_member_that_is_taken_out_is_not_the_first_to_fail(run):
    summary = run("collapsed").summary
    taken_out = {"id": "gone", "time": 0.0, "load_factor": 0.0, "cause": "removed"}
    text = " ".join(wording.explanation(summary | {"failures": [taken_out, *summary["failures"]]}))
    assert "takes out 1 member" in text
    assert f"The first part to fail is {summary['failures'][0]['id']}" in text


@pytest.mark.parametrize("kind", ["sweep", "hazards", "montecarlo"])
def test_a_study_s_report_holds_its_findings_and_figures(study_report, kind):
    study, path = study_report(kind)
    text = words(path)
    for phrase in (*study_lines(study), "This is not a design-code check"):
        assert phrase in text
    assert path.read_text(encoding="utf-8").count("<figure>") == len(list(study.path.glob("*.png"))) > 0
    if kind == "montecarlo":
        assert all(name in text for name in study.summary["variables"])
    else:
        assert all(f"{peak:.4g} kN/m²" in text for peak in study.table["peak_load_factor"].dropna())


def test_a_study_s_failed_runs_are_warned_of(study_report):
    text = words(study_report("sweep")[1])
    assert "failed, and not counted as a collapse: run 1" in text
    assert "3 solver failed – –" in text


def test_differences_are_found_even_inside_long_lists():
    towers = [falsework.load("A2"), falsework.load("A4")]
    assert differing_inputs(towers) == [("geometry.bracing", ["full", "none"])]
    frames = [falsework.load("A2", {"imperfections.lean": lean}).to_frame() for lean in (0, 0.01)]
    assert [key for key, _ in differing_inputs(frames)] == ["nodes"]


def test_the_command_compares_results_that_share_a_name(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["collapsed", "survived", "solver_failed", "peak", "limit", "frame", "rising"]
    for name in names:
        run(name).save(f"{name}.h5")
    arguments = ["report", *(f"{name}.h5" for name in names), "--title", "Pier 3", "--json"]
    assert json.loads(CliRunner().invoke(app, arguments, catch_exceptions=False).stdout) == {"output": "report.html"}
    text = words(tmp_path / "report.html")
    assert text.startswith("Pier 3")
    assert f"A2 (collapsed) collapsed {run('collapsed').summary['peak_load_factor']:.4g} kN/m²" in text
    assert "A2 (survived) survived –" in text
    assert "(rising) no peak found" in text
    assert "(rising): no peak was found" in text


def test_a_large_scene_keeps_its_first_and_last_shape(run, monkeypatch):
    arrays = run("collapsed").arrays
    monkeypatch.setattr(scenes, "_BUDGET", 1)
    scene = scenes.scene(run("collapsed"))
    assert len(scene["frames"]) == 6 < len(arrays["shapes/step_number"])
    assert [scene["frames"][end]["failed"] for end in (0, -1)] == [0, len(arrays["failures/id"])]
    last = np.frombuffer(base64.b64decode(scene["moved"]), "<i2").reshape(6, -1, 3)[-1] * scene["frames"][-1]["unit"]
    np.testing.assert_allclose(last, arrays["shapes/displacement"][-1], atol=np.abs(last).max() / 32767)


@pytest.mark.parametrize(
    ("subjects", "output", "message"),
    [
        ([], "r.html", "nothing to report"),
        ("a.h5", "r.pdf", r"\.html"),
        ("a.h5", "r.html", "no such file"),
        (".", "r.html", "not a study"),
    ],
)
def test_a_bad_request_names_the_mend(tmp_path, monkeypatch, subjects, output, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(falsework.InputError, match=message):
        write_report(subjects, output)
    assert list(tmp_path.iterdir()) == []
