"""Assessments of small towers, against statics and against plain runs."""

import json
import math

import numpy as np
import pytest

import falsework
from falsework import Tower
from falsework.studies import assess_wording as wording
from falsework.studies.assess_cases import DIRECTIONS, Case, combined_frame, pushed_frame
from falsework.studies.assess_rules import design_plan
from falsework.studies.assess_statics import rigid_stability
from tests.commands import call

G = 9806.65
# Weightless steel under a deck of 1.2 × 2 m that weighs 4707 N, 1.4 m above its feet.
DECK, HEIGHT = 1200 * 2000 * 200 * 1000e-12 * G, 1400
PUSH = {"type": "side", "force": 1000, "direction": "+y"}


def tower(combinations, changes=None, **design):
    plain = Tower(
        extends="cuplok",
        geometry={"bays_x": [1200], "bays_y": [2000], "lifts": [1000], "top_jack": 200, "base_jack": 200},
        deck={"thickness": 200, "density": 1000},
        materials={name: {"density": 1} for name in ("standard", "jack", "ledger")},
        baseplate={"eccentricity": 1, "friction": 0.6},
    )
    design = {"pressure": "10 kN/m2", "combinations": combinations, **design}
    return falsework.load(plain, (changes or {}) | {"design": design})


def assess(model, **options):
    return falsework.assess(model, workers=1, **options)


@pytest.fixture(scope="module")
def pushed():
    combinations = {
        "full": {"self_weight": 1.35, "pressure": 1.5, "push": 1.5},
        "empty": {"self_weight": 0.9, "push": 2},
    }
    return assess(tower(combinations, {"actions.push": PUSH}, material_factor=1.25))


def test_an_empty_tower_tips_the_narrow_way_whichever_way_its_load_was_given(pushed):
    statics = 0.9 * DECK * 601 / (2000 * HEIGHT)
    assert (pushed.verdict, pushed["combination"], pushed["mode"]) == ("fail", "empty", "overturning")
    assert (pushed["direction"][1:], pushed["governing"]) == ("x", None)
    assert 0.96 * statics < pushed.margin <= 1.001 * statics  # with no material factor
    assert pushed["combinations"]["empty"]["overturning"] == pushed.margin
    assert pushed["combinations"]["empty"]["sliding"] == pytest.approx(0.6 * 0.9 * DECK / 2000, rel=2e-3)


def test_the_factors_against_tipping_and_sliding_are_on_the_horizontal_loads_alone(pushed):
    full, weight = pushed["combinations"]["full"], 1.35 * DECK + 1.5 * 24_000
    assert (full["vertical_load"], full["horizontal_load"]) == pytest.approx((weight, 1500), rel=1e-3)
    assert full["sliding"] == pytest.approx(0.6 * weight / 1500, rel=0.02)
    assert 0.9 < full["overturning"] / (weight * 601 / (1500 * HEIGHT)) < 1.001


def test_leg_loads_are_the_extremes_of_every_direction(pushed):
    """Each corner leg has its largest load from its own diagonal."""
    weight, moment = 1.35 * DECK + 1.5 * 24_000, 1500 * HEIGHT
    diagonal = (moment / 2400 + moment / 4000) / math.sqrt(2)
    for leg in pushed["legs"].values():
        assert leg["max"] == pytest.approx(weight / 4 + diagonal, rel=0.04)
        assert leg["min"] == pytest.approx(0, abs=30)
    assert set(pushed.runs.query("combination == 'full'")["direction"]) == set(DIRECTIONS)
    assert any("empty: the design load was not carried" in text for text in pushed["warnings"])


def test_the_margin_is_the_worst_plain_run_over_the_material_factor():
    faults = {"imperfections": {"lean": 0.01, "eccentricity": 20}, "geometry.top_jack": 600}
    model = tower({"pouring": {"self_weight": 1, "pressure": 1.5}}, faults, material_factor=1.25)
    found = assess(model)
    peaks = [
        falsework.analyse(falsework.load(model, {"imperfections.direction": f"{angle} deg"}), "limit").summary
        for angle in (0, 90, 180, 270)
    ]
    weakest = min(run["peak_load_factor"] or run["final_load_factor"] for run in peaks)
    assert found.margin == pytest.approx(weakest / 15 / 1.25, rel=0.02)
    assert (found.verdict, found["combinations"]["pouring"]["overturning"]) == ("pass", None)
    assert found["governing"].endswith("-L1") or found["governing"].startswith("forkhead")


def test_a_brace_that_reaches_its_resistance_is_the_limit():
    """With pinned joints the two braces along x take all of the side load."""
    changes = {
        "actions.push": PUSH,
        "joints.hook.axial": {"stiffness": 3600, "strength": 2000, "capacity": 50},
        "joints.cuplok.bend_y": 1e3,
        "joints.forkhead.bend": 1e3,
        "deck.density": 5000,
    }
    found = assess(tower({"a": {"self_weight": 1, "push": 1}, "b": {"pressure": 0.01}}, changes, material_factor=1.1))
    row = found["combinations"]["a"]
    # The jacks' moments add to the racking: the shear acts over the whole height, and the brace over the lift.
    statics = 2 * 2000 * 1200 / math.hypot(1200, 1000) * 1000 / HEIGHT / 1000
    assert row["governing"].startswith("brace")
    assert 0.93 * statics < 1.1 * row["margin"] < 1.01 * statics
    assert found["utilisation"]["brace"]["utilisation"] == pytest.approx(1 / row["margin"], rel=0.04)


def test_surveyed_values_stay_and_assumed_ones_turn():
    changes = {"imperfections": {"lean": -0.01, "bow": 0.002}, "legs.X1Y1": {"lean_x": 0.02, "lean_y": 0}}
    plan = design_plan(tower({"a": {"pressure": 1}}, changes))
    frame = combined_frame(Case(plan.tower, {"pressure": 1}, "-y"))
    at = {node.id: node.at for node in frame.nodes}
    assert at["X1Y1-L1"] == pytest.approx((28, 0, HEIGHT))
    assert at["X2Y1-L1"] == pytest.approx((1200, -14, HEIGHT))
    bow = next(member.bow for member in frame.members if member.id == "column-X2Y1-L2")
    assert np.abs(bow) == pytest.approx([0, 2, 0], abs=1e-9)


def test_a_measured_lean_is_not_turned():
    changes = {"imperfections.lean": 0.01, "provenance": {"imperfections.lean": {"source": "measured"}}}
    frame = combined_frame(Case(design_plan(tower({"a": {"pressure": 1}}, changes)).tower, {"pressure": 1}, "-y"))
    assert next(node.at for node in frame.nodes if node.id == "X2Y1-L1") == pytest.approx((1214, 0, HEIGHT))


def rigid(changes, direction="+x", **factors):
    plan = design_plan(tower({"a": {"pressure": 1}}, {"actions.push": PUSH} | changes))
    case = Case(plan.tower, {"self_weight": 1, "push": 1} | factors, direction)
    return rigid_stability(pushed_frame(case, combined_frame(case)))


def test_statics_takes_each_load_and_foot_where_it_is():
    patch = {"type": "pressure", "pressure": 0.002, "x": [1200, 1700]}
    changes = {"deck.overhang": [0, 500, 0, 0], "actions.edge": patch, "legs.X2Y1.base_jack": 500}
    deck = DECK * 1700 / 1200
    towards, away = (rigid(changes, way, edge=1.5) for way in ("+x", "-x"))
    assert towards.overturning == pytest.approx((deck * 351 - 3000 * 249) / (1000 * (HEIGHT + 300)), rel=3e-3)
    assert away.overturning == pytest.approx((deck * 851 + 3000 * 1451) / (1000 * HEIGHT), rel=3e-3)
    assert towards.sliding == pytest.approx(0.6 * (deck + 3000) / 1000, rel=3e-3)
    assert rigid({"deck.restraint": "held"}) == (math.inf, math.inf)


def test_a_pour_is_tried_while_it_covers_only_the_overhang():
    """Complete, it holds the deck down. The overhang alone lifts it off the far heads."""
    pour = {"type": "pour", "pressure": 0.02, "direction": "+x"}
    model = tower({"a": {"self_weight": 1, "slab": 1}}, {"deck.overhang": [600, 0, 0, 0], "actions.slab": pour})
    found, deck = assess(model), DECK * 1800 / 1200
    assert (found.verdict, found["mode"], found["front"]) == ("fail", "overturning", pytest.approx(1 / 3, abs=1e-5))
    assert found.margin == pytest.approx(deck * 300 / (0.02 * 600 * 2000 * 300), rel=0.06)
    assert "design.pressure is in no combination, so it was NOT applied" in found["warnings"]


@pytest.mark.parametrize(
    ("rules", "side", "pressures"),
    [
        ("EN 12811-1", 0.025 * 24_000, {}),
        ("EN 12812", None, {"working": 0.75e-3, "heap": 1e-3}),
        ("BS 5975", 0.025 * (24_000 + DECK), {}),
        ("Bragg", 0.03 * (24_000 + DECK) - 300, {}),
        ("ACI 347", 1.5 * 2000, {"working": 2.4e-3}),
    ],
)
def test_a_preset_supplies_its_loads(rules, side, pressures):
    factors = {"self_weight": 1.2, "imposed": 1.6}
    push = {"actions.push": PUSH | {"force": 300}}
    plan = design_plan(tower({}, push, rules=rules, factors=factors, material_factor=1.05))
    actions = plan.tower.actions
    assert (actions["notional"].force if "notional" in actions else None) == (side and pytest.approx(side, rel=1e-3))
    assert {name: actions[name].pressure for name in ("working", "heap") if name in actions} == pytest.approx(pressures)
    assert plan.combinations == {"pouring": {"self_weight": 1.2} | dict.fromkeys(actions, 1.6)}
    assert (plan.material_factor, plan.rules["second_hand"]) == (1.05, True)


def test_a_preset_tries_the_wind_on_the_empty_tower():
    wind = {"actions.gale": {"type": "wind", "pressure": 1e-3}}
    plan = design_plan(tower({}, wind, rules="en 12811-1", factors={"stabilising": 0.9}))
    assert plan.material_factor == 1.1
    assert plan.combinations == {
        "pouring": {"self_weight": 1.5, "pressure": 1.5, "notional": 1.5},
        "pouring with gale": {"self_weight": 1.5, "pressure": 1.5, "gale": 1.5},
        "empty with gale": {"self_weight": 0.9, "gale": 1.5},
    }


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda: "A2", r"design\.pressure: missing; .*20 kN/m2"),
        (lambda: tower({}), r"design\.combinations: missing; add one"),
        (lambda: tower({"a": {"self_weight": 1}}), "none has the load on the deck"),
        (
            lambda: tower({}, rules="BS 5975"),
            r"factors\.self_weight, design\.factors\.imposed, design\.material_factor",
        ),
        (lambda: tower({"a": {"heap": 1}}, rules="EN 12811-1"), "these rules supply no such action"),
        (lambda: tower({"a": {"cut": 2}}, {"actions.cut": {"type": "loss", "legs": "X1Y1"}}), "no size to factor"),
        (
            lambda: tower({"a": {"p": 1}}, {"actions.p": {"type": "pressure", "pressure": 0.01, "x": [5e3, 6e3]}}),
            "miss",
        ),
        (lambda: falsework.load("A2").to_frame(), "takes a tower"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(model, message, tmp_path):
    with pytest.raises(falsework.InputError, match=message):
        assess(model(), output=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_tower_that_falls_in_an_event_has_no_margin():
    cut = {"actions.cut": {"type": "loss", "legs": ["X1Y1", "X1Y2"]}}
    found = assess(tower({"a": {"self_weight": 1, "pressure": 1, "cut": 1}}, cut))
    assert (found.verdict, found.margin) == ("fail", 0)


def test_the_longest_jack_passes_and_the_next_does_not():
    model = tower({"a": {"self_weight": 1, "pressure": 18}})
    length = assess(model, longest_jack="top")["longest_jack"]["length"]
    verdicts = [assess(falsework.load(model, {"geometry.top_jack": length + more})).verdict for more in (0, 10)]
    assert verdicts == ["pass", "fail"]


def test_a_loss_is_judged_under_the_unfactored_loads():
    """Without a corner leg the load stands over the edge of what is left, and an overhang puts it outside."""
    found = assess(
        tower({"a": {"self_weight": 1, "pressure": 1.5}}, {"deck.overhang": [300, 0, 300, 0]}), lose="leg,brace"
    )
    assert (found.verdict, found["losses"]["tried"]) == ("pass", 8)
    assert "X1Y1" in found["losses"]["key_parts"]
    braces = found.losses[found.losses["kind"] == "brace"]
    assert set(braces["outcome"]) == {"stands"}
    assert 1.5 < braces["factor"].min() <= 1.01 * found["robustness"]["peak_load_factor"]


@pytest.mark.parametrize(
    ("setting", "status", "verdict"),
    [("name=pier", 0, "pass"), ("design.pressure=0.5", 1, "fail"), ("analysis.max_steps=3", 3, "unknown")],
)
def test_the_exit_status_is_the_verdict(setting, status, verdict, tmp_path):
    (tmp_path / "t.toml").write_text(falsework.to_toml(tower({"a": {"self_weight": 1, "pressure": 1.5}})))
    words = ("assess", "t.toml", "--set", setting, "--workers", 1, "-o", "out")
    plain, again = call(tmp_path, *words), call(tmp_path, *words, "--json")
    assert (plain.status, again.status, json.loads(again.out)["verdict"]) == (status, status, verdict)
    assert plain.out.startswith(verdict.upper()) and "ASSUMED parts" in plain.out
    assert call(tmp_path, "report", "out").status == 0


def test_it_resumes_and_reads_back(tmp_path):
    model, tallies = tower({"a": {"self_weight": 1, "pressure": 1.5}}), []
    first = assess(model, output=tmp_path)
    second = assess(model, output=tmp_path, observer=tallies.append)
    read = falsework.read_assessment(tmp_path)
    assert first.summary == second.summary == read.summary
    assert all(tally.resumed == tally.total for tally in tallies)
    np.testing.assert_array_equal(read.members["utilisation"], first.members["utilisation"])
    assert list(read.legs.index) == list(first["legs"])


def test_forces_are_at_the_design_load_even_if_the_first_step_could_pass_it():
    """Nothing constant comes first, and the tower could carry twenty times as much."""
    assert assess(tower({"a": {"pressure": 0.5}})).legs["max"].sum() == pytest.approx(12_000, rel=1e-3)
    forces = falsework.analyse(tower({}, {"loads.self_weight": False}), "limit").forces("design")
    assert forces.reactions["Fz"].sum() == pytest.approx(24_000, rel=1e-3)


def test_side_loads_alone_are_taken_to_their_limit_only_in_the_worst_direction(pushed):
    runs = pushed.runs.query("combination == 'empty'")
    assert sorted(runs["direction"]) == sorted(DIRECTIONS)
    assert runs.query("kind == 'limit'")["direction"].iloc[0] in ("+x", "-x")
    assert (runs["kind"] == "limit").sum() == 2  # and one diagonal


def test_a_weak_direction_that_statics_does_not_see_still_sets_the_margin():
    """A rigid body would tip along x, but the braces along y give way sooner."""
    weak = {"axial": {"stiffness": 3600, "strength": 500, "capacity": 50}}
    changes = {
        "actions.push": PUSH | {"force": 300},
        "parts": {"brace-X?Y1-X?Y2-*": {"joints": {"hook": weak}}},
        "joints.cuplok.bend_y": 1e3,
        "joints.forkhead.bend": 1e3,
    }
    model = tower({"a": {"self_weight": 1, "push": 1}, "b": {"pressure": 0.01}}, changes, material_factor=1.1)
    row = assess(model)["combinations"]["a"]
    statics = 2 * 500 * 2000 / math.hypot(2000, 1000) * 1000 / HEIGHT / 300
    assert (row["direction"][1:], row["governing"][:5]) == ("y", "brace")
    assert 1.1 * row["margin"] == pytest.approx(statics, rel=0.07)


def test_forces_short_of_the_design_load_say_so(pushed):
    rows = pushed["combinations"]
    assert (rows["full"]["forces_at"], rows["empty"]["forces_at"]) == (1, pytest.approx(pushed.margin, rel=2e-3))
    facts = dict(wording.facts(pushed.summary))
    assert facts["These forces are"].endswith(f"as little as {math.floor(100 * pushed.margin)} % of 'empty'")
    assert facts["Least leg load"].startswith("0.0 kN")


def test_a_warning_from_beyond_the_design_load_says_how_far_beyond():
    found = assess(tower({"a": {"self_weight": 1, "pressure": 1}}, {"deck.thickness": 100}))
    (bent,) = (text for text in found["warnings"] if "the deck bends" in text)
    assert float(bent.removeprefix("in a, in a run to ").split()[0]) == pytest.approx(found.margin, rel=0.01)


@pytest.mark.parametrize(("share", "tips"), [(0.97, False), (1.03, True)])
def test_an_overhang_that_would_tip_the_deck_is_named_as_unchecked(share, tips):
    """The deck turns about the edge of its forkheads, 75 mm outside the legs."""
    pressure = DECK * 2600 / 2000 * (1300 - 525) / (1200 * 600 * 225)
    model = tower(
        {"a": {"self_weight": 1.35, "pressure": 1.5}},
        {"deck.overhang": [0, 0, 0, 600], "actions.push": PUSH},
        pressure=share * pressure / 1.5,
    )
    overhang = "a pour that starts on the overhang towards +y, which would tip the deck"
    assert design_plan(model).unchecked == ("actions.push", *[overhang] * tips)
