"""The `design` table, and towers that extend another in Python."""

import pytest

import falsework
from falsework import Deck, Tower, Wind
from falsework.results.assumed import assumed_parts

WIND = {"actions.wind": {"type": "wind", "pressure": 1e-4}}


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"combinations": {"gale": {"wnid": 1.5}}}, r"design\.combinations\.gale\.wnid: .*did you mean 'wind'"),
        ({"combinations": {"gale": {"notional": 1}}}, r"gale\.notional: no action has this name"),
        ({"combinations": {"gale": {"wind": 0}}}, r"design\.combinations\.gale: it has no load"),
        ({"combinations": {"gale": {"wind": -1}}}, r"design\.combinations\.gale\.wind: should be greater"),
        ({"material_factor": 0.9}, r"design\.material_factor: should be greater than or equal to 1"),
        ({"pressure": 20}, r"design\.pressure: .*bare numbers are in N, mm"),
        ({"rules": "DIN 4421"}, r"design\.rules: .*use one of EN 12811-1"),
        ({"factors": {"imposed": 1.5}}, r"design\.factors: they serve design\.rules"),
    ],
)
def test_a_bad_design_names_the_key_and_the_mend(design, message):
    with pytest.raises(falsework.InputError, match=message):
        falsework.load("A2", WIND | {"design": design})


def test_a_design_survives_its_file():
    design = {"pressure": "20 kN/m2", "rules": "bs5975", "combinations": {"a b": {"wind": 1.5, "notional": 1}}}
    tower = falsework.load("A2", WIND | {"design": design})
    assert (tower.design.rules, tower.design_load_factor) == ("BS 5975", pytest.approx(20))
    assert falsework.from_toml(falsework.to_toml(tower)) == tower


def test_a_tower_extends_another_as_a_file_does(tmp_path):
    file = tmp_path / "pier.toml"
    file.write_text(
        'extends = ["A2", "rosette"]\ngeometry.top_jack = 300\ndeck = { thickness = 80, density = 500 }\n'
        'actions.wind = { type = "wind", pressure = 1e-4 }\n'
    )
    tower = Tower(
        extends=["A2", "rosette"],
        name="pier",
        geometry={"top_jack": "0.3 m"},
        deck=Deck(thickness=80, density=500),
        actions={"wind": Wind(pressure=1e-4)},
    )
    assert tower == falsework.load(file) == Tower(extends=file, name="pier")
    lower = Tower(extends=tower, geometry={"lifts": [1000]})
    assert (lower.geometry.lifts, lower.geometry.top_jack, lower.actions) == ((1000,), 300, tower.actions)
    with pytest.raises(ValueError, match="no such file or built-in model"):
        Tower(extends="A3x")


def test_a_part_is_assumed_until_all_that_decides_its_strength_is_given():
    assert {"standard", "jack", "cuplok", "hook", "baseplate"} <= set(assumed_parts(falsework.load("A2")))
    hook = "joints.hook.axial"
    assert "hook" in assumed_parts(falsework.load("A2", {f"{hook}.strength": 9100}))
    assert "hook" not in assumed_parts(falsework.load("A2", {hook: {"strength": 9100, "stiffness": 3000}}))
    assert "hook" in assumed_parts(falsework.load("A2", {"provenance.joints": {"source": "assumed"}}))
