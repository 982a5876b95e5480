"""Sweeps, and the longest jack."""

import json

import pandas as pd
import pytest

import falsework
from falsework import InputError
from falsework.running.folder import read_study
from falsework.studies.sweep import sweep
from falsework.studies.values import parse_values
from tests.studies.support import cli, tower


def test_the_jack_study_of_a2_holds_a2m(tmp_path):
    done = cli("sweep", "A2", "--jacks", "100:600:50", "-o", tmp_path, "--workers", 2, "--json")
    assert done.returncode == 0, done.stderr
    study = read_study(tmp_path)
    assert json.loads(done.stdout) == study.summary
    assert list(study.table)[:3] == ["geometry.top_jack", "geometry.base_jack", "name"]
    assert study.table["geometry.base_jack"].tolist() == list(range(100, 601, 50))
    row, a2m = study.summary["rows"][4], falsework.analyse("A2m")
    for key, value in a2m.summary.items():
        if key not in ("name", "seconds") and not isinstance(value, list | dict):
            assert row[key] == value, key
    history = pd.read_csv(tmp_path / "histories" / "000005.csv")
    assert history["damage"].to_numpy() == pytest.approx(a2m.history["damage"].to_numpy())
    assert {path.stem for path in tmp_path.glob("*.png")} == {"strength", "robustness", "level"}


def test_the_longest_jack_carries_the_load_and_the_next_does_not(tmp_path):
    def strength(jack):
        return falsework.analyse(tower(geometry={"top_jack": jack, "base_jack": jack})).summary["peak_pressure"]

    need = strength(437)
    bracing = {"geometry.bracing": ["full", "none"]}
    study = sweep(tower(), tmp_path, jacks=["0.4 m", 500], vary=bracing, required=need / 2, factor=2, workers=1)
    braced, unbraced = study.summary["required"]["jacks"]
    assert braced["where"] == {"geometry.bracing": "full"}
    assert strength(braced["longest_jack"]) >= need > strength(braced["next_jack"])
    assert braced["next_jack"] - braced["longest_jack"] <= 5
    assert (unbraced["longest_jack"], unbraced["next_jack"]) == (None, 400)


def test_the_fragility_at_a_load_is_that_of_a_run_held_there(tmp_path):
    """The reference action is a constant side load, and the leading one the pressure."""
    model = tower(
        actions__push={"type": "side", "force": 200}, materials__jack__fy=150
    )  # it yields well before its peak
    whole = falsework.analyse(model).summary
    pressure = (whole["first_yield_load_factor"] + 3 * whole["peak_load_factor"]) / 4e3
    study = sweep(model, tmp_path, vary={"actions.push.force": [0, 200, 2000]}, at=pressure, workers=1)
    held = falsework.analyse(falsework.load(model, {"loads.max_pressure": pressure})).summary["F_R"]
    none, some, all_ = study.table["F_R_at"]
    assert none < some < all_ == 1
    assert some == pytest.approx(held, rel=0.1)


def test_a_failed_run_is_counted_apart(tmp_path):
    (tmp_path / "tower.toml").write_text(falsework.to_toml(tower(name="=1+1")), encoding="utf-8")
    folder = tmp_path / "study"
    done = cli("sweep", tmp_path / "tower.toml", "--vary", "analysis.max_steps=3,9999", "-o", folder, "--workers", 1)
    assert done.returncode == 3 and "run 1" in done.stderr
    study = read_study(folder)
    assert study.summary["statuses"] == {"collapsed": 1, "solver_failed": 1}
    assert study.table["peak_pressure"].isna().tolist() == [True, False]
    assert study.table["name"][0] == "=1+1" and ",'=1+1," in (folder / "summary.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"jacks": [300, -5]}, "top_jack=-5"),
        ({"vary": {"geometry.top_jak": [300]}}, "did you mean 'top_jack'"),
        ({"jacks": [300], "vary": {"geometry.base_jack": [200]}}, "varied twice"),
        ({"jacks": [300], "required": 25}, 'write "25 kN/m2"'),
        ({"jacks": [300], "workers": 0}, "workers"),
        ({}, "nothing to sweep"),
    ],
)
def test_an_invalid_point_stops_the_study_before_anything_is_written(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        sweep(tower(), tmp_path / "study", **options)
    assert not (tmp_path / "study").exists()


def test_a_surveyed_jack_keeps_its_difference_and_a_limit_does_not_stop_the_search(tmp_path):
    def surveyed(jack):
        return tower(geometry={"top_jack": jack, "base_jack": jack}, legs__X1Y1__top_jack=jack + 150)

    strengths = [falsework.analyse(surveyed(jack), "peak").summary["peak_pressure"] for jack in (400, 406, 412)]
    model = falsework.load(surveyed(300), {"loads.max_pressure": strengths[0] / 2})
    study = sweep(model, tmp_path, jacks=[400, 412], required=0.9999 * strengths[1], until="peak", workers=1)
    assert study.table["peak_pressure"].tolist() == pytest.approx(strengths[::2])
    (answer,) = study.summary["required"]["jacks"]
    longest = falsework.analyse(surveyed(answer["longest_jack"]), "peak").summary["peak_load_factor"]
    assert 400 < answer["longest_jack"] < 412 and answer["strength"] == pytest.approx(longest)
    assert {"difference", "limit"} <= set(" ".join(study.summary["warnings"]).split())


def test_a_jack_that_falls_in_an_event_is_not_approved(tmp_path):
    model = tower(actions__accident={"type": "loss", "legs": ["X1Y1", "X2Y1", "X1Y2"], "at_pressure": 0.02})
    (answer,) = sweep(model, tmp_path, jacks=[200], required=0.01, until="peak", workers=1).summary["required"]["jacks"]
    assert (answer["longest_jack"], answer["next_jack"], answer["fell_in_event"]) == (None, 200, True)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("100:350:100,600", [100, 200, 300, 350, 600]),
        ("3:1:-1", [3, 2, 1]),
        ("1 kN/m2:2 kN/m2:1 kN/m2", ["1 kN/m2", "2 kN/m2"]),
        ("full, none", ["full", "none"]),
        ("[1000,1000],[2000]", [[1000, 1000], [2000]]),
    ],
)
def test_values_and_ranges(text, values):
    assert parse_values(text, "--vary") == values


@pytest.mark.parametrize("text", ["1:2:0", "2:1:1", "1,,2", "1 m:2:1", "0:1:1e-9", "a:b:c"])
def test_a_bad_range_is_refused(text):
    with pytest.raises(InputError, match="--vary"):
        parse_values(text, "--vary")
