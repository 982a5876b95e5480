"""Ties, anchors and kentledge change the load at which a tower tips as statics says."""

import numpy as np
import pytest

import falsework
from falsework.errors import InputError
from falsework.expand.notes import expansion_notes

LENGTH, WIDTH, HEIGHT, TOP_LEDGERS = 2200, 1300, 1900, 1650
WEIGHT = 0.002 * LENGTH * WIDTH
PLAIN = {
    "geometry": {"bays_x": [1300, 900], "bays_y": [WIDTH], "lifts": [1500], "top_jack": 250, "base_jack": 150},
    "deck": {"thickness": 100, "density": 600},
    "baseplate": {"eccentricity": 1, "friction": 3},
    "loads.self_weight": False,
    "actions.slab": {"type": "pressure", "pressure": 0.002},
    "actions.push": {"type": "side", "force": 1000, "direction": "-y", "leading": True},
}
TIE = {"legs": ["X1Y2", "X3Y2"], "level": 2, "direction": "+y", "strength": 400, "stiffness": 500}
ANCHOR = {"legs": "X?Y2", "strength": 300, "stiffness": 500}
# The moment that each adds about the edge Y1.
HOLDS = {
    "tie": ({"ties.pier": TIE}, 2 * 400 * TOP_LEDGERS),
    "butt": ({"ties.pier": TIE | {"legs": "*Y1", "direction": "-y", "acts": "compression"}}, 3 * 400 * TOP_LEDGERS),
    "butt that is left": ({"ties.pier": TIE | {"acts": "compression"}}, 0),
    "wire that is slack": ({"ties.pier": TIE | {"legs": "*Y1", "direction": "-y", "acts": "tension"}}, 0),
    "guy": (
        {"ties.guy": TIE | {"length": 2200, "drop": 1650, "acts": "tension"}},
        2 * 400 * (0.8 * TOP_LEDGERS + 0.6 * WIDTH),
    ),
    "anchor": ({"anchors.bolts": ANCHOR}, 3 * 300 * WIDTH),
    "anchor on the edge": ({"anchors.bolts": ANCHOR | {"legs": "X?Y1"}}, 0),
    "kentledge": ({"kentledge.blocks": {"legs": ["X1Y2", "X3Y2", "X2Y1"], "mass": 240}}, 160 * 9.80665 * WIDTH),
}


def tower(changes):
    return falsework.load("cuplok", PLAIN | changes)


def by_statics(moment):
    return (WEIGHT * (WIDTH / 2 + 1) + moment) / HEIGHT / 1000


@pytest.mark.parametrize("kind", HOLDS)
def test_a_hold_adds_its_moment_to_the_overturning_load(kind):
    changes, moment = HOLDS[kind]
    # Holds that slip all come to their strength together, which is what statics takes.
    slipping = {f"{key}.slip": 30 for key in changes if not key.startswith("kentledge")}
    summary = falsework.analyse(tower(changes | slipping)).summary
    assert 0.97 < summary["peak_load_factor"] / by_statics(moment) < 1.005


@pytest.mark.parametrize("kind", ["tie", "guy", "anchor", "wire that is slack", "kentledge"])
def test_an_assessment_takes_the_same_moment_with_strengths_factored(kind):
    from falsework.studies.assess_cases import Case, combined_frame, pushed_frame
    from falsework.studies.assess_statics import rigid_stability

    changes, moment = HOLDS[kind]
    case = Case(tower(changes), {"slab": 1.0, "push": 1.0}, "-y")
    found = rigid_stability(pushed_frame(case, combined_frame(case)), 1.25).overturning
    assert found == pytest.approx(by_statics(moment if kind == "kentledge" else moment / 1.25), rel=2e-3)


def test_kentledge_weighs_once_with_the_towers_own_weight():
    def carried(changes):
        still = {"loads.self_weight": True, "analysis.max_load_factor": 0}
        return np.sum(list(falsework.analyse(tower(still | changes)).summary["reactions"].values()), axis=0)[2]

    assert carried(HOLDS["kentledge"][0]) - carried({}) == pytest.approx(240 * 9.80665, rel=2e-3)


def test_an_anchor_that_breaks_governs():
    summary = falsework.analyse(tower({"anchors.bolt": ANCHOR | {"legs": "X2Y2", "strength": 900}})).summary
    assert (summary["status"], summary["governing"]) == ("collapsed", "anchor-bolt-X2Y2")


def test_an_anchor_sinks_with_its_ground_and_can_be_missing():
    sinks = {"type": "settlement", "legs": "X2Y2", "depth": 5}
    changes = {"anchors.bolts": ANCHOR, "actions.sinks": sinks}
    assert [row.node for row in tower(changes).to_frame().settlements] == ["X2Y2-base", "anchor-bolts-X2Y2-end"]
    frame = tower(changes | {"actions.forgotten": {"type": "missing", "members": "anchor-*"}}).to_frame()
    assert not [row for row in (*frame.nodes, *frame.members, *frame.supports) if row.id.startswith("anchor")]


def test_anchors_are_warned_of_spigots_that_cannot_open():
    (note,) = expansion_notes(tower({"anchors.bolts": ANCHOR, "geometry.lifts": [1000, 1000]}))
    assert "joints.spigot.axial" in note
    assert not expansion_notes(tower({"anchors.bolts": ANCHOR}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ties.pier": TIE | {"legs": ["X4Y2"]}}, r"ties\.pier\.legs: the tower has no leg 'X4Y2'; did you mean"),
        ({"ties.pier": TIE, "geometry.omit_legs": ["X3Y2"]}, r"ties\.pier\.legs: the tower has no leg 'X3Y2'"),
        ({"ties.pier": TIE | {"legs": []}}, r"ties\.pier\.legs"),
        ({"ties.pier": TIE | {"level": 4}}, r"ties\.pier\.level: use 1 \(the head\) to 3"),
        ({"anchors.a": ANCHOR | {"legs": "*Y5"}}, r"anchors\.a\.legs: the tower has no leg"),
        ({"kentledge.a": {"legs": "Z1", "mass": 1}}, r"kentledge\.a\.legs"),
    ],
)
def test_a_hold_that_meets_nothing_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        tower(changes)
