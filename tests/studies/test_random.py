"""The `random` table, and the models made from it."""

import numpy as np
import pytest

import falsework
from falsework import InputError
from falsework.reading.files import from_toml
from falsework.reliability.realise import Realiser, dropped_defaults, model_at, random_vector, with_default_random
from tests.studies.support import SAMPLES, tower

FACTOR = {"apply": "factor", "distribution": "lognormal", "mean": 1, "cov": 0.1}


def test_a_draw_replaces_multiplies_or_shifts():
    variables = {
        "steel": {"keys": "materials.jack.fy", "mean": 400, "cov": 0.1},
        "E": FACTOR | {"keys": ["materials.jack.E", "materials.ledger.E"]},
        "jack": {"keys": "geometry.top_jack", "apply": "offset", "mean": 0, "std": 10},
    }
    model = tower(random__variables=variables)
    drawn = model_at(model, [333, 1.5, -20])
    assert drawn.random is None
    assert (drawn.materials["jack"].fy, drawn.geometry.top_jack) == (333, model.geometry.top_jack - 20)
    ratios = {name: steel.E / model.materials[name].E for name, steel in drawn.materials.items()}
    assert ratios == {"jack": 1.5, "ledger": 1.5, "standard": 1}
    assert from_toml(falsework.to_toml(model), "text").random == model.random


def test_equal_draws_for_every_part_give_the_tower_of_one_draw():
    whole = with_default_random(tower(geometry__spigots=[1], imperfections__cross_share=0))
    by_part = falsework.load(whole, {f"random.variables.{name}.per": "part" for name in whole.random.variables})
    shares = dict(zip(whole.random.variables, np.linspace(0.85, 1.1, len(whole.random.variables)), strict=True))
    points = ([shares[name.split("[")[0]] for name in random_vector(model).names] for model in (whole, by_part))
    one, many = (falsework.analyse(model_at(*pair)).summary for pair in zip((whole, by_part), points, strict=True))
    assert many["peak_load_factor"] == pytest.approx(one["peak_load_factor"], rel=1e-6)
    assert many["I_R"] == pytest.approx(one["I_R"], rel=1e-3)


def test_each_member_of_a_frame_gets_its_own_draw():
    frame = falsework.load(SAMPLES / "frame.toml")
    steel = frame.sections[frame.members[0].section].material
    model = falsework.load(frame, {"random.variables.E": FACTOR | {"keys": f"materials.{steel}.E", "per": "part"}})
    vector = random_vector(model)
    (point,) = vector.sample(1, seed=3)
    drawn = model_at(model, point).to_frame()
    found = {f"E[{row.id}]": drawn.materials[drawn.sections[row.section].material].E for row in drawn.members}
    assert [found[name] for name in vector.names] == pytest.approx(point * frame.materials[steel].E)


def test_correlation_holds_within_and_between_variables():
    own = FACTOR | {"per": "part", "part_correlation": 0.6}
    variables = {"fy": own | {"keys": "materials.standard.fy"}, "t": own | {"keys": "sections.standard.thickness"}}
    vector = random_vector(tower(random={"variables": variables, "correlation": [["fy", "t", 0.5]]}))
    assert vector.names[0] == "fy[column-X1Y1-L2]" and vector.names[4] == "t[column-X1Y1-L2]"
    found = np.corrcoef(vector.sample(40_000, seed=1).T)
    assert found[0, [1, 4, 5]] == pytest.approx([0.6, 0.5, 0.3], abs=0.02)


def test_a_law_given_by_points_is_scaled():
    model = with_default_random(tower(joints__forkhead__bend={"points": [[0.05, 1e6], [0.2, 1.5e6]]}))
    shares = {"forkhead_stiffness": 2.0, "forkhead_strength": 0.8}
    law = model_at(model, [shares.get(name, 1.0) for name in random_vector(model).names]).joints["forkhead"].bend
    assert (law.first_slope, law.curve[0][1], law.curve[1][1]) == pytest.approx((4e7, 0.8e6, 1.2e6))


def test_the_default_variables_have_provenance_and_centre_on_the_tower():
    model = with_default_random(falsework.load("A2"))
    assert all(variable.provenance for variable in model.random.variables.values())
    centre = model_at(model, [variable.mean for variable in random_vector(model).variables.values()])
    assert centre.to_frame() == falsework.load("A2").to_frame()


@pytest.mark.parametrize(
    ("variable", "words"),
    [
        (FACTOR | {"keys": "materials.jack.fyy"}, "did you mean 'fy'"),
        (FACTOR | {"keys": "geometry.bracing"}, "not a quantity"),
        (FACTOR | {"keys": "deck.thickness", "per": "part"}, "no part has"),
        (FACTOR | {"keys": "deck.thickness", "distribution": "bell"}, "unknown"),
    ],
)
def test_a_bad_variable_is_named(variable, words):
    with pytest.raises(InputError, match=words):
        random_vector(tower(random__variables={"x": variable}))


STEEL = FACTOR | {"keys": "materials.standard.fy"}


def test_own_variables_displace_the_defaults_with_a_warning_unless_the_file_decides():
    defaults = with_default_random(tower())
    alone = tower(random__variables={"steel": STEEL})
    (warning,) = dropped_defaults(alone)
    assert warning.startswith(f"{len(defaults.random.variables) - 1} default random variables are not used")
    assert "standard_fy" not in warning and with_default_random(alone) == alone
    assert dropped_defaults(tower(random__include=["legs"]))
    for quiet in (tower(), defaults, falsework.load(alone, {"random.include": []})):
        assert dropped_defaults(quiet) == []


def test_included_defaults_yield_only_the_keys_that_own_variables_drive():
    own = {"steel": STEEL, "E": FACTOR | {"keys": "materials.jack.E"}}
    given = tower(random={"variables": own, "include": "defaults", "correlation": [["steel", "jack_fy", 0.4]]})
    model, defaults = with_default_random(given), with_default_random(tower())

    def keys(model):
        return sorted(key for variable in model.random.variables.values() for key in variable.keys)

    assert dropped_defaults(given) == dropped_defaults(model) == [] and with_default_random(model) == model
    assert keys(model) == keys(defaults) and model.random.variables["steel"].cov == 0.1
    assert set(model.random.correlation) == {("steel", "jack_fy", 0.4), *defaults.random.correlation}
    with pytest.raises(InputError, match="did you mean 'jack_fy'"):
        with_default_random(falsework.load(given, {"random.correlation": [["steel", "jak_fy", 0.4]]}))


def test_each_leg_leans_and_is_loaded_off_centre_its_own_way_about_the_drawn_tower():
    given = tower(random__include=["defaults", "legs"], legs__X2Y1__lean_y=0.004, geometry__bays_x=[900, 1200])
    model = with_default_random(given)
    vector = random_vector(model)
    point = dict(zip(vector.names, vector.sample(1, seed=2)[0], strict=True))
    drawn, faults = model_at(model, list(point.values())), given.imperfections
    assert len(drawn.legs) == 6
    for leg, own in drawn.legs.items():
        lean_y = 0.004 if leg == "X2Y1" else faults.lean * faults.cross_share * point["lean"]
        assert own.lean_x == pytest.approx(faults.lean * point["lean"] + point[f"leg_lean_x[{leg}]"])
        assert own.lean_y == pytest.approx(lean_y + point[f"leg_lean_y[{leg}]"])
        assert own.eccentricity_y == pytest.approx(point[f"leg_eccentricity_y[{leg}]"])


def test_a_lean_drawn_leg_by_leg_follows_the_direction_of_the_imperfections():
    lean = FACTOR | {"keys": "imperfections.lean", "per": "part"}
    model = tower(random__variables={"lean": lean}, imperfections={"direction": "90 deg", "cross_share": 0.5})
    leg = model_at(model, [3, 1, 1, 1]).legs["X1Y1"]
    assert np.array([leg.lean_x, leg.lean_y]) / model.imperfections.lean == pytest.approx([-0.5, 3])


def test_one_sample_leaves_nothing_behind_for_the_next():
    model = tower(random__variables={"fy": STEEL | {"per": "part"}}, parts={"column-X1Y1-L2": {"imperfections.bow": 0}})
    realiser = Realiser(model)
    first = realiser([1.1] * 4)
    realiser([0.9] * 4)
    assert first == realiser([1.1] * 4) == model_at(model, [1.1] * 4)


def test_bad_sets_and_model_errors_are_named():
    with pytest.raises(InputError, match="a tower's"):
        falsework.load(SAMPLES / "frame.toml", {"random.include": ["legs"]})
    with pytest.raises(InputError, match="did you mean 'lean_y'"):
        tower(random__variables={"x": FACTOR | {"keys": "legs.*.leen_y"}})
    with pytest.raises(InputError, match="model_error: a factor must stay above zero"):
        random_vector(tower(random__model_error={"mean": 1, "cov": 0.3}))
