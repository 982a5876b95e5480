"""Further braces, sloping ground and soffits, and wildcards in `parts`."""

import math

import pytest

import falsework
from falsework.errors import InputError
from falsework.expand.notes import expansion_notes
from falsework.mesh.laws import jointed_bar_curves
from falsework.reliability.realise import draws, model_at

GEOMETRY = {"bays_x": [1500, 2000], "bays_y": [1000], "lifts": [1500, 1000], "top_jack": 500, "base_jack": 400}


def tower(changes, system="cuplok"):
    plain = {"geometry": GEOMETRY, "deck": {"thickness": 100, "density": 600}}
    return falsework.load(falsework.Tower(extends=[system, "couplers"], **plain), changes)


def members(model):
    return {member.id: member for member in model.to_frame().members}


def test_jack_braces_join_a_jacks_foot_to_the_top_of_the_next():
    usual, braced = members(tower({})), members(tower({"geometry.jack_bracing": "both"}))
    added = {name: braced[name] for name in braced.keys() - usual.keys()}
    assert len(added) == 2 * (2 + 3)  # one in each plane, at each end
    assert added["brace-X1Y1-X1Y2-L4"].nodes == ("X1Y1-base", "X1Y2-L4")
    assert added["brace-X3Y1-X3Y2-L1"].nodes == ("X3Y1-L2", "X3Y2-L1")
    assert {(member.section, member.ends) for member in added.values()} == {("tube", ("coupler", "coupler"))}


def test_braced_jacks_raise_the_strength_of_a_tower_that_sways_on_them():
    def peak(jacks):
        changes = {"geometry.jack_bracing": jacks, "geometry.top_jack": 900, "imperfections.lean": 0.004}
        return falsework.analyse(tower(changes), "peak").summary["peak_load_factor"]

    assert peak("top") > 1.3 * peak("none")


def test_plan_braces_lie_at_their_levels():
    found = members(tower({"geometry.plan_bracing": [2, {"legs": ["X2Y2", "X3Y1"], "level": 4}]}))
    assert {member.nodes for name, member in found.items() if name.startswith("brace-plan")} == {
        ("X1Y1-L2", "X2Y2-L2"),
        ("X2Y1-L2", "X3Y2-L2"),
        ("X2Y2-L4", "X3Y1-L4"),
    }


def test_a_bay_on_couplers_sways_when_they_slip():
    changes = {
        "geometry": {"bays_x": [2000], "lifts": [1000], "top_jack": 50, "base_jack": 50, "brace_type": "tube"},
        "joints": {"cuplok": {"bend_y": "free"}, "forkhead": {"bend": "free"}, "coupler": {"axial": {"strength": 2e3}}},
        "baseplate": {"eccentricity": 1, "friction": 3},
        "loads.self_weight": False,
        "actions.slab": {"type": "pressure", "pressure": 0.003},
        "actions.push": {"type": "side", "force": 1000, "leading": True},
    }
    summary = falsework.analyse(tower(changes), "peak").summary
    # Two braces hold the racking moment of a push that acts 1100 mm above the pinned feet.
    assert summary["peak_load_factor"] == pytest.approx(2 * 2 * 2000 / math.hypot(2000, 1000) * 1000 / 1100, rel=0.02)
    assert summary["governing"].startswith("brace")


def test_a_rated_brace_has_its_makers_stiffness_strength_and_play():
    model = tower({"geometry.plan_bracing": "top", "geometry.plan_brace_type": "system"}, "peri-up-flex")
    pulled, pushed = jointed_bar_curves(model.to_frame(), members(model)["brace-X2Y1-X3Y1-L2"], math.hypot(2000, 1000))
    # UBS on 6 mm rosettes, 2.0 × 1.0 m.
    assert [curve.stiffness * math.hypot(2000, 1000) for curve in (pulled, pushed)] == pytest.approx([4870e3, 2860e3])
    assert [max(curve.strength) for curve in (pulled, pushed)] == pytest.approx([10.2e3, 10.1e3], rel=1e-4)
    assert pulled.play == pushed.play == pytest.approx(3, rel=1e-3)
    assert [note.split(",")[0] for note in expansion_notes(model)] == [
        f"brace_ratings.plan.sizes has no brace of {size} mm" for size in ("1500 × 1000", "2000 × 1000")
    ]


def test_a_size_that_is_not_listed_gets_the_least_values():
    model = tower({"geometry.bays_y": [1200]}, "peri-up-flex")
    law = model.to_frame().joints[members(model)["brace-X1Y1-X1Y2-L3"].ends[0]].axial
    assert (law.strength, law.negative.strength) == (9.8e3, 5.7e3)  # of 2.5 × 1.0 m and of 2.5 × 2.0 m


def test_slopes_shorten_the_jacks_and_leave_the_ledgers_level():
    slopes = {"geometry.ground_slope": ["4 %", "-1:10"], "geometry.soffit_slope": [0.02, -0.05]}
    z = {node.id: node.at[2] for node in tower(slopes | {"legs.X2Y1.base_jack": 30}).to_frame().nodes}
    assert [z[f"{leg}-base"] for leg in ("X1Y2", "X1Y1", "X3Y1", "X2Y1")] == pytest.approx([0, 100, 240, 370])
    assert [z[f"{leg}-L1"] for leg in ("X3Y1", "X1Y1", "X1Y2")] == pytest.approx([3400, 3330, 3280])
    assert z["deck-X1Y2"] == pytest.approx(3280) and z["X1Y1-L4"] == z["X3Y2-L4"] == 400


def test_a_sloping_tower_carries_its_plan_area_straight_down():
    slopes = {"geometry.ground_slope": [0.04, -0.1], "geometry.soffit_slope": [0.08, -0.05]}
    summary = falsework.analyse(tower(slopes | {"loads": {"max_pressure": 0.005, "self_weight": False}})).summary
    total = [sum(force[axis] for force in summary["reactions"].values()) for axis in range(3)]
    assert total == pytest.approx([0, 0, 0.005 * 3500 * 1000], abs=10)


def fy(model, part):
    frame = model.to_frame()
    return frame.materials[frame.sections[members(model)[part].section].material].fy


def test_wildcards_apply_in_turn_and_a_parts_own_entry_last():
    parts = {
        "column-X1Y1-L2": {"materials.standard.fy": 100},
        "column-*": {"materials.standard.fy": 200, "materials.jack.fy": 210},
        "COLUMN-x1*": {"materials.standard.fy": 300},
    }
    model = tower({"parts": parts})
    found = [fy(model, f"column-{part}") for part in ("X1Y1-L2", "X1Y1-L3", "X2Y1-L2", "X1Y1-L1")]
    assert found == [100, 300, 200, 210]


def test_a_draw_for_each_part_starts_from_a_wildcards_value():
    scatter = {"keys": "materials.jack.fy", "apply": "factor", "per": "part", "mean": 1, "std": 0.1}
    model = tower({"parts": {"column-*-L1": {"materials.jack.fy": 200}}, "random.variables.fy": scatter})
    assert fy(model_at(model, [0.5] * len(draws(model))), "column-X2Y2-L1") == 100


@pytest.mark.parametrize(
    ("changes", "system", "message"),
    [
        ({"parts": {"colum-*": {"materials.jack.fy": 1}}}, "cuplok", r"parts\.colum-\*: no such part"),
        ({"parts": {"ledger-*": {"materials.jack.fy": 300}}}, "cuplok", "is nothing to this part"),
        ({"geometry.ground_slope": [0.2, 0]}, "cuplok", "base_jack: .* give at least 710 mm"),
        ({"geometry.plan_bracing": [5]}, "cuplok", "plan_bracing: level 5 has no ledgers"),
        (
            {"geometry.jack_bracing": [{"foot": "X1Y1", "head": "X9Y1", "jack": "top"}]},
            "cuplok",
            "jack_bracing: 'X9Y1'",
        ),
        ({"geometry.bays_y": [3500]}, "peri-up-flex", "brace_ratings.vertical.sizes: none is as long"),
        ({"joints.hook.axial": 3000}, "peri-up-flex", "joints.hook.axial: brace_ratings.vertical gives"),
    ],
)
def test_what_does_not_fit_is_refused(changes, system, message):
    with pytest.raises(InputError, match=message):
        tower(changes, system).to_frame()


def test_a_tube_brace_asks_for_its_catalogue():
    with pytest.raises(InputError, match='add "couplers" to extends'):
        falsework.load("A2", {"geometry.jack_bracing": "top"}).to_frame()
