"""A tower's actions, against statics."""

import math

import numpy as np
import pytest

import falsework
from falsework import InputError
from falsework.mesh.build import build_mesh
from falsework.reading.files import from_toml
from falsework.results import wording
from tests.studies.support import tower

UNEVEN = {"geometry__bays_x": [1000, 3000], "geometry__bays_y": [2000, 2000], "deck__overhang": 0}


def resultant(model, factor):
    """The whole load at a load factor, without self-weight, and where in plan its vertical part acts."""
    plumb = falsework.load(
        model, {"loads.self_weight": False, "imperfections.lean": 0, "imperfections.eccentricity": 0}
    )
    mesh = build_mesh(plumb.to_frame())
    loads = np.tensordot(mesh.actions.amplitudes(1.0, factor), mesh.actions.nodal, 1)
    force, moment = loads[:, :3].sum(axis=0), (np.cross(mesh.points, loads[:, :3]) + loads[:, 3:]).sum(axis=0)
    return force, np.array([-moment[1], moment[0]]) / (force[2] or np.nan)


def total(model, factor):
    return resultant(model, factor)[0]


def test_a_constant_patch_adds_its_own_area_to_the_leading_pressure():
    model = tower(**UNEVEN, actions__heap={"type": "pressure", "pressure": "5 kN/m2", "x": [400, 900], "y": [-50, 800]})
    assert resultant(model, 0)[1] == pytest.approx([650, 400])
    assert total(model, 2)[2] == pytest.approx(-0.005 * 500 * 800 - 0.002 * 4000 * 4000)


@pytest.mark.parametrize(("direction", "centre"), [("x", [600, 2000]), ("-x", [3400, 2000]), ("-y", [2000, 3400])])
def test_a_pour_loads_what_its_front_has_crossed(direction, centre):
    pour = {"type": "pour", "pressure": 0.01, "direction": direction}
    model = tower(**UNEVEN, actions__pour=pour)
    for share in (0.1, 0.45, 1.0):
        assert total(model, share)[2] == pytest.approx(-0.01 * 4000 * 4000 * share)
    stopped = tower(**UNEVEN, actions__pour=pour | {"reach": 0.3, "leading": False})
    assert resultant(stopped, 0)[1] == pytest.approx(centre)
    assert resultant(model, 0.3)[1] == pytest.approx(centre, abs=10)


def test_wind_is_pressure_times_projected_area():
    wind = {"type": "wind", "pressure": 1e-5, "direction": "+y", "face": 500}
    model = tower(actions__wind=wind, geometry__bracing="none", loads__max_pressure=1e-4, deck__overhang=0)
    sections, jacks = model.sections, model.geometry.top_jack + model.geometry.base_jack
    legs = 4 * (sections["standard"].diameter * 1500 + sections["jack"].diameter * jacks)
    area = legs + 4 * sections["ledger"].diameter * 1829 + 500 * 1829
    feet = np.sum(list(falsework.analyse(model).summary["reactions"].values()), axis=0)
    assert feet[:2] == pytest.approx([0, -1e-5 * area], rel=2e-3, abs=0.02)


def test_a_notional_side_load_follows_the_pressure():
    x, y, z = total(tower(actions__notional={"type": "side", "share": "2.5 %", "direction": "180 deg"}), 7)
    assert (x, y, z) == pytest.approx((0.025 * z, 0, -0.007 * (1829 + 500) ** 2))


def test_another_leading_action_reports_no_pressure():
    push = {"type": "side", "force": "1 kN", "leading": True}
    actions = {"push": push, "slab": {"type": "pressure", "pressure": "20 kN/m2"}}
    summary = falsework.analyse(tower(actions=actions), "peak").summary
    assert summary["peak_pressure"] is summary["concrete_depth"] is summary["load_unit"] is None
    assert summary["peak_total_load"] == pytest.approx(1000 * summary["peak_load_factor"])
    assert "kN/m²" not in wording.verdict(summary)


def test_a_settled_base_is_unloaded():
    held = {"loads__max_pressure": "5 kN/m2", "geometry__bays_x": [1000, 1000], "geometry__bays_y": [1000, 1000]}
    held["deck__E"] = 100  # a stiff deck would bridge the leg, and leave it hanging
    result = falsework.analyse(tower(**held, actions__soft={"type": "settlement", "legs": "x2y2", "depth": 2}))
    assert result.displacement("X2Y2-base")[2] == pytest.approx(-2, abs=0.02)
    base = result.arrays["supports/node"].tolist().index("X2Y2-base")
    level = falsework.analyse(tower(**held))
    assert result.arrays["supports/reaction"][-1, base, 2] < 0.9 * level.arrays["supports/reaction"][-1, base, 2]


def test_an_impact_brings_at_most_its_kinetic_energy():
    strike = {"type": "impact", "leg": "X1Y1", "mass": 500, "speed": "0.3 m/s", "at_pressure": "5 kN/m2"}
    result = falsework.analyse(tower(actions__strike=strike, loads__max_pressure="5 kN/m2"))
    assert result.summary["status"] == "survived"
    assert 0.9 < result.history["kinetic"].max() / (0.5 * 0.5 * 300**2) <= 1


def test_the_other_legs_carry_all_the_load_after_a_loss():
    loss = {"type": "loss", "legs": "X2Y2", "at_pressure": "2 kN/m2"}
    result = falsework.analyse(tower(**UNEVEN, actions__lost=loss, loads={"max_pressure": 0.002, "self_weight": False}))
    reactions = dict(zip(result.arrays["supports/node"], result.arrays["supports/reaction"][-1, :, 2], strict=True))
    assert reactions["X2Y2-base"] == pytest.approx(0, abs=20)
    assert sum(reactions.values()) == pytest.approx(0.002 * 4000**2, rel=1e-3)


def test_missing_braces_make_the_unbraced_tower():
    model = tower(actions__gone={"type": "missing", "members": "BRACE-*"})
    assert model.to_frame() == tower(geometry__bracing="none").to_frame()


def test_defects_touch_only_the_parts_named():
    weak = {"type": "weakened", "members": ["ledger-X1Y1-X2Y1-L2", "forkhead-X1Y1"], "strength": 0.5, "stiffness": 0.8}
    bent = {"type": "bent", "members": "column-X1Y1-L2", "bow": 20, "direction": "y"}
    model = tower(actions={"weak": weak, "bent": bent}, imperfections__lean=0)
    frame = model.to_frame()
    members = {member.id: member for member in frame.members}
    poor, sound = members["ledger-X1Y1-X2Y1-L2"], members["ledger-X1Y1-X2Y1-L3"]
    steels = [frame.materials[frame.sections[member.section].material] for member in (poor, sound)]
    assert (steels[0].fy / steels[1].fy, steels[0].E / steels[1].E) == pytest.approx((0.5, 0.8))
    cuploks = [frame.joints[member.ends[0]].bend_y for member in (poor, sound)]
    for low, high in (cuploks, [frame.supports[index].springs.bend for index in (0, 2)]):
        assert (low.curve[0][1] / high.curve[0][1], low.first_slope / high.first_slope) == pytest.approx((0.5, 0.8))
    assert members["column-X1Y1-L2"].bow == pytest.approx((0, 20, 0))
    assert math.hypot(*members["column-X2Y1-L2"].bow) < 5
    assert from_toml(falsework.to_toml(model), "text").to_frame() == frame


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"actions__a": {"type": "gale"}}, "whose type is"),
        ({"actions__a": {"type": "wind", "pressure": 1}}, "bare numbers"),
        ({"actions__a": {"type": "loss", "legs": "X9Y9"}}, "actions.a.legs"),
        ({"actions__a": {"type": "loss", "members": "bracket"}}, "actions.a.members"),
        ({"actions__a": {"type": "loss", "members": "column-*"}}, "no leg is left"),
        ({"actions__a": {"type": "missing", "members": "column-X1Y1-L2"}}, "omit_legs"),
        ({"actions__a": {"type": "pressure", "pressure": 0.01, "x": [5000, 6000]}}, "misses the deck"),
        ({"actions__a": {"type": "pour", "pressure": 0.01}, "loads__max_pressure": 0.01}, "another action leads"),
        ({"parts": {"ledger-X1Y1-X2Y1-L2": {"materials": {"jack": {"fy": 300}}}}}, "nothing to this part"),
    ],
)
def test_a_bad_action_is_named(overrides, words):
    with pytest.raises(InputError, match=words):
        tower(**overrides).to_frame()
