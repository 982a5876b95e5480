"""`new`, `check`, `schema` and `indices`."""

import json
import math
import re
from pathlib import Path

import pytest
from scipy.optimize import brentq

import falsework
from falsework.figures.drawing import draw_model

SAMPLES = Path(__file__).parents[1] / "samples" / "v1"


def test_a_new_file_checks_without_a_warning_and_is_never_lost(command):
    assert command("new", "pier").status == 0
    status, out, err = command("check", "pier.toml")
    assert status == 0
    assert "9 legs" in out
    assert "warning" not in err
    assert Path("results/pier.png").read_bytes().startswith(b"\x89PNG")
    Path("pier.toml").write_text("mine")
    assert command("new", "pier.toml").status == 2
    assert Path("pier.toml").read_text() == "mine"
    assert command("new", "pier.toml", "--force").status == 0
    assert falsework.load("pier.toml").name == "pier"


def test_the_templates_commented_lines_work(command):
    command("new", "pier.toml")
    Path("pier.toml").write_text(re.sub(r"(?m)^# (?!survey)(\w+ = |\[)", r"\1", Path("pier.toml").read_text()))
    tower = falsework.load("pier.toml")
    assert (tower.name, tower.legs["X1Y1"].lean_y, tower.joints["cuplok"].bend_y.strength) == ("Pier 3", 0.004, 2e6)


def test_weight_and_buckling_of_a_flagpole_on_a_spring(command):
    found = json.loads(command("check", SAMPLES / "frame.toml", "--no-draw", "--json").out)
    area, EI = math.pi * (48.3**2 - 41.9**2) / 4, 210e3 * math.pi * (48.3**4 - 41.9**4) / 64
    root = brentq(lambda u: u * math.tan(u) - 100e6 * 2000 / EI, 0, 1.57)  # u tan u = k L / EI
    assert found["buckling_factor"] == pytest.approx(root**2 * EI / 2000**2 / 1e3, rel=1e-3)
    assert found["weight"] == pytest.approx(area * 2000 * 7850e-9 * 9.80665, rel=1e-5)
    assert not list(Path().iterdir())


def test_a_frame_in_tension_does_not_buckle(command):
    out = command("check", SAMPLES / "frame.toml", "--set", "loads.0.force=[2,0,1000]", "--no-draw", "--json").out
    assert json.loads(out)["buckling_factor"] is None


def test_measured_inputs_are_reported(command):
    status, out, _ = command("check", SAMPLES / "tower.toml", "--no-draw")
    assert status == 0
    assert "5 of 17 legs" in out
    assert re.search(r"joint-test\.csv: .* misfit \d", out)


def test_a_mechanism_is_refused_and_still_drawn(command):
    changes = ("--set", "supports=[]", "--set", r"name=$\frac{ 桥")
    status, out, err = command("check", SAMPLES / "frame.toml", *changes, "-o", "a.svg")
    assert (status, out) == (2, "")
    assert "mechanism" in err
    assert "<svg" in Path("a.svg").read_text(encoding="utf-8")
    assert command("check", "A2", "-o", "tower.toml").status == 2


def test_the_plan_names_the_legs_that_are_there():
    figure = draw_model(falsework.load("A2", {"geometry.bays_x": [900], "geometry.omit_legs": ["X2Y4"]}))
    labels = {text.get_text() for axes in figure.axes for text in axes.texts}
    assert labels == {f"X{i}Y{j}" for i in (1, 2) for j in (1, 2, 3, 4)} - {"X2Y4"}
    figure = draw_model(falsework.load("A2", {"geometry.bays_x": [900] * 20}))
    assert figure.axes[1].child_axes[0].get_xticklabels()[0].get_text() == "X1"


def test_schema(command):
    assert command("schema", "frame", "-o", "f.json").status == 0
    assert json.loads(Path("f.json").read_text()) == json.loads(command("schema", "frame").out)


def test_indices(command):
    table = SAMPLES / "histories.csv"
    assert json.loads(command("indices", table, "--collapse-energy", "80 kJ", "--json").out)["I_R"] == 4 / 80
    assert "level 1 falls first" in command("indices", table).out
    for bad in (["--first-failure", "2 kg"], ["--first-failure", "99 kJ"], ["--elements", "0"], ["--decimal", ";"]):
        assert command("indices", table, *bad)[:2] == (2, "")
