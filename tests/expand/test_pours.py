"""Zones, stages, working loads and heaps lie where they are said to."""

import numpy as np
import pytest

import falsework
from falsework.errors import InputError
from falsework.expand.notes import expansion_notes
from falsework.expand.pour import front_text, telling_fronts
from falsework.studies.assess_cases import Case, combined_frame, pushed_frame
from falsework.studies.assess_statics import rigid_stability, total_force

CONCRETE = 2500e-12 * 9806.65  # N/mm³
# The deck runs from 0 to 2200 along x, and from −300 to 1700 along y.
POUR = {
    "type": "pour",
    "depth": 100,
    "zones": [{"y": [500, 1700], "depth": 300}],
    "stages": [{"name": "beam", "y": [500, 1700], "up_to": 200}, {"direction": "-y"}],
    "working": 0.75e-3,
    "heap": {"pressure": 1.5e-3, "length": 400},
}
PLAIN = {
    "geometry": {"bays_x": [1300, 900], "bays_y": [1700], "lifts": [1500], "top_jack": 250, "base_jack": 150},
    "deck": {"thickness": 100, "density": 600, "overhang": [0, 0, 300, 0]},
    "loads.self_weight": False,
}
# At each front: pressure, x range and y range.
PLACED = {
    0.2: [(200 * CONCRETE + 0.75e-3, 0, 880, 500, 1700), (1.5e-3, 480, 880, 500, 1700)],
    0.5: [(200 * CONCRETE + 0.75e-3, 0, 2200, 500, 1700), (1.5e-3, 1800, 2200, 500, 1700)],
    0.85: [
        (300 * CONCRETE + 0.75e-3, 0, 2200, 500, 1700),
        (100 * CONCRETE + 0.75e-3, 0, 2200, 300, 500),
        (1.5e-3, 0, 2200, 300, 700),
    ],
}


def tower(changes=None, **pour):
    return falsework.load("cuplok", PLAIN | {"actions.pour": POUR | pour} | (changes or {}))


def by_hand(patches):
    """The weight, and where it acts."""
    weights = [pressure * (x1 - x0) * (y1 - y0) for pressure, x0, x1, y0, y1 in patches]
    return sum(weights), *np.average([((x0 + x1) / 2, (y0 + y1) / 2) for _, x0, x1, y0, y1 in patches], 0, weights)


DECKS = {"plate": {}, "beams": {"deck.primaries": {"EI": 9e11}, "deck.secondaries": {"EI": 4e11, "spacing": 430}}}


def on_the_ground(model):
    """The weight that the feet carry, and where it acts."""
    result = falsework.analyse(model)
    at, reaction = result.arrays["supports/at"], result.arrays["supports/reaction"][-1].astype(float)
    weight, moment = reaction[:, 2].sum(), (np.cross(at, reaction[:, :3]) + reaction[:, 3:]).sum(axis=0)
    assert result.summary["status"] == "survived"
    return weight, -moment[1] / weight, moment[0] / weight


@pytest.mark.parametrize("deck", DECKS)
@pytest.mark.parametrize("front", PLACED)
def test_the_ground_carries_what_has_been_placed(front, deck):
    found = on_the_ground(tower(DECKS[deck] | {"analysis.max_load_factor": front}))
    assert found == pytest.approx(by_hand(PLACED[front]), rel=1e-3)


def test_a_pour_that_does_not_lead_is_there_in_full():
    loads = tower(leading=False, reach=0.85).to_frame().loads
    assert -sum(load.force[2] for load in loads if load.constant) == pytest.approx(by_hand(PLACED[0.85])[0])


@pytest.mark.parametrize("deck", DECKS)
def test_an_assessment_raises_all_that_is_placed_with_the_heap_everywhere(deck):
    frame = combined_frame(Case(tower(DECKS[deck]), {"pour": 1.5}, "+x", 1300 / 4400))  # the first bay alone
    weight, x, y = by_hand([(1.5 * (200 * CONCRETE + 2.25e-3), 0, 1300, 500, 1700)])
    assert -total_force(frame, leading=True)[2] == pytest.approx(weight)
    assert on_the_ground(falsework.load(frame, {"analysis.max_load_factor": 2})) == pytest.approx(
        (2 * weight, x, y), 2e-3
    )


@pytest.mark.parametrize("deck", DECKS)
def test_an_assessments_statics_sees_a_part_poured_deck_where_it_is(deck):
    steel = {f"materials.{name}.density": 1e-3 for name in ("standard", "jack", "ledger")}
    changes = steel | {"baseplate.eccentricity": 0, "actions.push": {"type": "side", "force": 1000}}
    case = Case(tower(DECKS[deck] | changes), {"self_weight": 0.9, "pour": 1.5, "push": 1}, "+y", 0.2)
    placed = [(1.5 * (200 * CONCRETE + 2.25e-3), 0, 880, 500, 1700), (0.9 * 24 * CONCRETE, 0, 2200, -300, 1700)]
    weight, _, y = by_hand(placed)
    found = rigid_stability(pushed_frame(case, combined_frame(case))).overturning
    assert found == pytest.approx(weight * (1700 - y) / (1000 * 1900), rel=2e-3)


def test_an_assessment_looks_at_each_stage_and_at_an_overhang_alone():
    model = tower(stages=[{"y": [-300, 500], "direction": "+y"}, {"name": "rest"}])
    pour = model.actions["pour"]
    assert telling_fronts(model, pour) == [(0.1875, "-y"), (0.5, "-y")]
    assert front_text(pour, 0.75) == "stage 2 (rest) 50% poured"


def test_a_wing_that_is_poured_first_tips_the_deck():
    wing = {"type": "pour", "depth": 400, "stages": [{"name": "wing", "y": [-900, 0], "direction": "-y"}, {}]}
    design = {"design.combinations.pouring": {"self_weight": 1, "pour": 1.5}, "deck.overhang": [0, 0, 900, 0]}
    summary = falsework.assess(falsework.load("cuplok", PLAIN | design | {"actions.pour": wing}), workers=1).summary
    assert (summary["verdict"], summary["mode"]) == ("fail", "overturning")
    assert summary["poured"] == "stage 1 (wing) 100% poured"


def test_concrete_that_is_not_applied_is_named():
    (note,) = expansion_notes(tower(stages=POUR["stages"][:1]))
    assert f"{100 * (1 - 200 * 1200 / (300 * 1200 + 100 * 800)):.3g} %" in note
    (note,) = expansion_notes(tower(zones=[{"y": [700, 2700], "depth": 300}]))
    assert "zones.0: 50 %" in note and "deck.overhang" in note
    with pytest.raises(InputError, match=r"actions\.pour\.stages\.0: it misses the deck"):
        tower(stages=[{"x": [3000, 4000]}]).to_frame()


def test_a_pressure_replaces_an_inherited_depth():
    assert tower({"actions.pour.pressure": 0.004}).actions["pour"].depth is None
    with pytest.raises(InputError, match="either pressure or depth"):
        tower(pressure=0.004)
