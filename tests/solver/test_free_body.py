"""A tower is a free body: statics gives its reactions, and the loads at which it tips or slides."""

import math

import numpy as np
import pytest

import falsework
from falsework.model.units import GRAVITY
from falsework.results import free_body
from falsework.results.contacts import EQUILIBRIUM_LIMIT

BAYS_X, BAYS_Y, HEIGHT = [1300, 900], [1700], 1900
PLAIN = {
    "geometry": {"bays_x": BAYS_X, "bays_y": BAYS_Y, "lifts": [1500], "top_jack": 250, "base_jack": 150},
    "deck": {"thickness": 100, "density": 600},
    "baseplate.eccentricity": 1,
    "loads.self_weight": False,
}
ONCE = {"analysis.max_load_factor": 1}


def tower(changes):
    return falsework.load("cuplok", PLAIN | changes)


def run(changes):
    return falsework.analyse(tower(changes))


def resultant(result, step=-1):
    """The ground's force, and its moment about leg X1Y1's foot."""
    at, reaction = result.arrays["supports/at"], result.arrays["supports/reaction"][step].astype(float)
    return reaction[:, :3].sum(axis=0), (np.cross(at, reaction[:, :3]) + reaction[:, 3:]).sum(axis=0)


BEAMS = {
    "plate": {},
    "along x": {"deck.primaries": {"along": "x", "EI": 9e11}, "deck.secondaries": {"EI": 4e11, "spacing": 430}},
    "along y": {"deck.primaries": {"along": "y", "EI": 9e11}, "deck.secondaries": {"EI": 4e11, "spacing": 700}},
}


@pytest.mark.parametrize("deck", BEAMS)
def test_a_patch_keeps_its_resultant_on_any_deck_and_overhang(deck):
    patch = {"type": "pressure", "pressure": 0.004, "x": [-230, 1500], "y": [310, 1730], "leading": True}
    force, moment = resultant(run(BEAMS[deck] | ONCE | {"deck.overhang": [300, 0, 20, 40], "actions.heap": patch}))
    weight = 0.004 * 1730 * 1420
    assert force == pytest.approx([0, 0, weight], abs=EQUILIBRIUM_LIMIT * weight)
    assert (-moment[1] / weight, moment[0] / weight) == pytest.approx((635, 1020), abs=0.5)


@pytest.mark.parametrize("deck", BEAMS)
def test_the_deck_weighs_the_same_all_over(deck):
    steel = {f"materials.{name}.density": 1e-3 for name in ("standard", "jack", "ledger")}
    changes = {"loads.self_weight": True, "deck.overhang": [400, 30, 0, 250], "loads.max_pressure": 0}
    force, moment = resultant(run(BEAMS[deck] | steel | changes))
    assert force[2] == pytest.approx(600e-12 * GRAVITY * 100 * 2630 * 1950, rel=1e-4)
    assert (-moment[1] / force[2], moment[0] / force[2]) == pytest.approx((915, 975), abs=0.5)


def test_a_pour_that_stops_lies_behind_its_front():
    pour = {"type": "pour", "pressure": 0.005, "direction": "-x"}
    changes = {"actions.pour": pour, "deck.overhang": [100, 0, 0, 0], "analysis.max_load_factor": 0.37}
    force, moment = resultant(run(changes))
    assert force[2] == pytest.approx(0.005 * 0.37 * 2300 * 1700, rel=1e-4)
    assert -moment[1] / force[2] == pytest.approx(2200 - 2300 * 0.37 / 2, abs=0.5)


def test_wind_on_the_formwork_acts_half_way_up_it():
    def moment(face):
        wind = {"type": "wind", "pressure": 3e-4, "direction": "y", "face": face, "leading": True}
        return resultant(run(ONCE | {"actions.slab": {"type": "pressure", "pressure": 0.002}, "actions.wind": wind}))[1]

    assert (moment(1000) - moment(0))[0] == pytest.approx(3e-4 * 1000 * 2200 * (HEIGHT + 500), rel=0.005)


def test_wind_is_spread_along_each_tube_that_it_meets():
    frame = tower({"actions.wind": {"type": "wind", "pressure": 1e-3, "direction": "y"}}).to_frame()
    spread = {load.member: load.force for load in frame.member_loads}
    assert spread["column-X1Y1-L2"] == pytest.approx((0, 0.0483, 0))
    assert "ledger-X1Y1-X1Y2-L2" not in spread


ON_STIFF_LEGS = {
    **dict.fromkeys(("materials.standard.E", "materials.jack.E"), 2e7),
    "deck": PLAIN["deck"] | {"seat": {"stiffness": 1e7}},
    "deck.primaries": {"EI": 1e11},
    "deck.secondaries": {"EI": 1e11, "spacing": 100},
    "joints.forkhead.bend": "free",
}


def heads(changes):
    """The load on each head of line Y1, from a pressure of 1 kN/m² on legs that hardly give."""
    result = run(ON_STIFF_LEGS | {"loads.max_pressure": 1e-3} | changes)
    nodes = result.arrays["supports/node"].tolist()
    return [result.arrays["supports/contact"][-1, nodes.index(f"X{i}Y1-L1"), 2] for i in (1, 2, 3)]


def test_continuous_primaries_share_load_by_the_three_moment_equation():
    w, (a, b) = 1e-3 * 1700 / 2, BAYS_X
    hogging = w * (a**3 + b**3) / (8 * (a + b))
    first, last = w * a / 2 - hogging / a, w * b / 2 - hogging / b
    assert heads({}) == pytest.approx([first, w * (a + b) - first - last, last], rel=0.01)


def test_a_splice_makes_the_primaries_determinate():
    w = 1e-3 * 1700 / 2
    first = w * 1000 / 2
    last = (w * 1200**2 / 2 - (first + w * 1200) * 300) / 900
    found = heads({"deck.primaries.splices": [1000]})
    assert found == pytest.approx([first, w * 2200 - first - last, last], rel=0.01)


@pytest.mark.parametrize(
    ("beams", "key", "at_unit_pressure"),
    [
        ("primaries", "moment_resistance", 0.85 * (1300**3 + 900**3) / (8 * 2200)),
        ("primaries", "shear_resistance", 0.85 * (1300 / 2 - 50 + (1300**3 + 900**3) / (8 * 2200) / 1300)),
        ("secondaries", "moment_resistance", 0.1 * 1700**2 / 8),
        ("secondaries", "shear_resistance", 0.1 * 1700 / 2),
    ],
)
def test_a_deck_beam_fails_at_its_stated_resistance(beams, key, at_unit_pressure):
    summary = run(ON_STIFF_LEGS | {f"deck.{beams}.{key}": 3 * at_unit_pressure}).summary
    assert (summary["status"], summary["ended_by"]) == ("collapsed", "a deck beam's failure")
    assert summary["peak_load_factor"] == pytest.approx(3, rel=0.015)
    assert summary["governing"].startswith(beams[:-3])


def pushed(direction, changes=None):
    push = {"type": "side", "force": 1000, "direction": direction, "leading": True}
    return run({"actions.slab": {"type": "pressure", "pressure": 0.002}, "actions.push": push} | (changes or {}))


WEIGHT = 0.002 * 2200 * 1700


def test_a_tower_tips_just_under_the_load_that_statics_gives():
    result = pushed("-y", {"baseplate.friction": 2})
    summary = result.summary
    assert (summary["status"], summary["ended_by"]) == ("collapsed", "overturning")
    assert (summary["I_R"], summary["governing"]) == (0, None)
    assert 0.97 < summary["peak_load_factor"] / (WEIGHT * 851 / HEIGHT / 1000) <= 1
    assert np.abs(result.arrays["shapes/displacement"][-1]).max() < 0.1 * HEIGHT


def test_a_tower_slides_at_its_friction_and_the_work_of_that_is_no_damage():
    result = pushed("30 deg", {"baseplate.friction": 0.15})
    summary, last = result.summary, result.history.iloc[-1]
    assert (summary["status"], summary["ended_by"], summary["I_R"]) == ("collapsed", "sliding", 0)
    assert 1000 * summary["peak_load_factor"] == pytest.approx(0.15 * WEIGHT, abs=EQUILIBRIUM_LIMIT * WEIGHT)
    feet = result.arrays["supports/slip"][-1, 1::2]
    assert last["friction"] == pytest.approx(0.15 * WEIGHT * np.hypot(*feet.T).mean(), rel=0.03)
    assert last["damage"] == 0 and summary["energy_residual"] < 0.005


def test_feet_that_lift_and_slide_on_long_jacks_do_not_walk_the_tower_away():
    wind = {"type": "wind", "pressure": 1e-3, "face": 1000, "direction": "-x", "leading": True}
    summary = falsework.analyse(falsework.load("A2", {"actions.gale": wind})).summary
    along, _, down = np.sum(list(summary["reactions"].values()), axis=0)
    assert summary["ended_by"] == "sliding" and along == pytest.approx(0.5 * down, rel=0.01)


def test_a_deck_tips_off_heads_that_cannot_pull():
    edge = {"type": "pressure", "pressure": 1e-3, "y": [-800, 0], "leading": True}
    slab = {"type": "pressure", "pressure": 1e-3, "y": [0, 1700]}
    changes = {"deck.overhang": [0, 0, 800, 0], "joints.forkhead.bend": "free", "actions": {"a": edge, "b": slab}}
    result = run(changes | {"loads.self_weight": True, "deck.density": 0})
    assert result.summary["ended_by"] == "overturning"
    assert result.summary["peak_load_factor"] == pytest.approx((1700 / 800) ** 2, rel=0.02)
    assert result.arrays["supports/opening"][-1, ::2].max() > 10


def test_a_held_deck_is_held_in_plan_only():
    summary = pushed("x", {"deck.restraint": "held", "actions.push.leading": False, "loads.max_pressure": 0}).summary
    fixings, feet = (np.sum(list(summary[key].values()), axis=0) for key in ("restraint_reactions", "reactions"))
    assert fixings + feet == pytest.approx([-1000, 0, WEIGHT], abs=EQUILIBRIUM_LIMIT * WEIGHT)
    assert fixings[0] < -900 and fixings[2] == 0


HELD = {"deck.restraint": "held", "actions.slab": {"type": "pressure", "pressure": 5e-4}}


@pytest.mark.parametrize(("direction", "length", "breadth"), [("y", 1700, 2200), ("-y", 1700, 2200), ("x", 2200, 1700)])
def test_its_fixings_do_not_keep_a_held_deck_from_blowing_over(direction, length, breadth):
    wind = {"type": "wind", "pressure": 1e-3, "face": 2000, "direction": direction, "leading": True}
    summary = run(HELD | {"actions.wind": wind, "loads.self_weight": True, "deck.density": 0}).summary
    assert summary["ended_by"] == "overturning"
    restoring = WEIGHT / 4 * (length / 2 + 75)
    assert summary["peak_load_factor"] == pytest.approx(restoring / (2 * breadth * 1000), rel=0.025)


@pytest.mark.parametrize("restraint", ["free", "held"])
def test_a_loaded_overhang_tips_the_deck_about_the_edge_of_the_forkheads(restraint):
    edge = {"type": "pressure", "pressure": 1e-3, "x": [2200, 3100], "leading": True}
    deck = {"deck.restraint": restraint, "deck.overhang": [0, 900, 0, 0], "deck.density": 0}
    summary = run(HELD | deck | {"actions.edge": edge, "loads.self_weight": True}).summary
    assert summary["ended_by"] == "overturning"
    assert summary["peak_load_factor"] == pytest.approx(0.5 * 3100 * (2275 - 1550) / (900 * 375), rel=0.025)


def spliced(along):
    bays = {"geometry.bays_x": BAYS_X, "geometry.bays_y": BAYS_Y}
    turned = dict(zip(bays, (BAYS_Y, BAYS_X), strict=True)) if along == "y" else {}
    return BEAMS[f"along {along}"] | turned | {"deck.primaries.splices": [1300], "loads.self_weight": True}


@pytest.mark.parametrize(("along", "restraint"), [("x", "free"), ("y", "free"), ("x", "held")])
def test_a_length_between_splices_tips_without_the_weight_of_the_rest(along, restraint):
    edge = {"type": "pressure", "pressure": 1e-3, along: [2200, 2800], "leading": True}
    overhang = [0, 600, 0, 0] if along == "x" else [0, 0, 0, 600]
    changes = {"deck.restraint": restraint, "deck.overhang": overhang, "deck.density": 0, "actions.edge": edge}
    changes["deck.secondaries.spacing"] = 100  # the sums below take the load as spread along the primaries
    summary = run(HELD | spliced(along) | changes).summary
    own, next_length = 1500 * (2275 - 2050), 1300 * (650 + 75) / (1300 + 75) * (2275 - 1300)
    assert summary["ended_by"] == "overturning"
    assert summary["peak_load_factor"] == pytest.approx(0.5 * (own + next_length) / (600 * 225), rel=0.015)


def test_a_deck_does_not_bridge_a_row_of_lost_legs_under_its_splices():
    loss = {"type": "loss", "legs": ["X2Y1", "X2Y2"], "at_pressure": 5e-4}
    summary = run(spliced("x") | {"actions.loss": loss}).summary
    assert (summary["status"], summary["peak_pressure"]) == ("collapsed", pytest.approx(5e-4))


def test_a_held_deck_stands_with_heads_lifted_while_its_load_lies_between_the_legs():
    bay = {"type": "pressure", "pressure": 0.02, "x": [0, 1300], "leading": True}
    result = run(ONCE | {"deck.restraint": "held", "deck.thickness": 60, "actions.bay": bay})
    assert result.summary["status"] == "survived" and result.arrays["supports/opening"][-1, :12:2].max() > 5


def test_a_tower_that_cannot_stand_under_its_constant_actions_says_so():
    summary = pushed("y", {"actions.push.force": 9000, "actions.push.leading": False}).summary
    assert (summary["status"], summary["peak_load_factor"]) == ("collapsed", 0)
    assert any("cannot stand under its constant actions" in warning for warning in summary["warnings"])


def test_a_foot_lifts_off_ground_that_sinks_and_the_run_names_it():
    sinks = {"type": "settlement", "legs": ["X2Y1"], "depth": 60}
    summary = run({"actions.sinks": sinks, "loads.max_pressure": 0.002}).summary
    assert summary["status"] == "survived" and summary["reactions"]["X2Y1"] == [0, 0, 0]
    assert any("baseplate-X2Y1" in warning for warning in summary["warnings"])


def test_a_tower_that_a_blow_rocks_lands_again():
    blow = {"type": "impact", "leg": "X2Y1", "level": 2, "mass": 150, "speed": 900, "direction": "y"}
    result = run({"actions.blow": blow, "loads.self_weight": True, "loads.max_pressure": 1e-5})
    opening = result.arrays["supports/opening"][:, 1::2]
    assert result.summary["status"] == "survived"
    assert opening.max() > 1 and opening[-1].max() < 0.1


def test_pressure_off_the_deck_is_named():
    patch = {"type": "pressure", "pressure": 1e-3, "x": [-550, 2200], "leading": True}
    (warning,) = run(ONCE | {"actions.slab": patch}).summary["warnings"]
    assert "20 %" in warning and "deck.overhang" in warning


@pytest.mark.parametrize(("bays", "strength", "governs"), [([1300], 0.5, True), (BAYS_X, 0.05, False)])
def test_a_weakened_column_governs_unless_the_tower_outlives_it(bays, strength, governs):
    column = f"column-X{len(bays) + 1}Y2-L2"
    weak = {"type": "weakened", "members": column, "strength": strength}
    summary = run({"geometry.bays_x": bays, "actions.weak": weak}).summary
    first = summary["failures"][0]
    assert first["id"] == column
    assert (summary["governing"] == column) == governs == (first["load_factor"] > 0.98 * summary["peak_load_factor"])


def test_a_force_that_does_not_exist_fails_the_check_of_equilibrium(monkeypatch):
    honest = free_body.FreeBody.record

    def with_a_lost_reaction(body):
        body._stepper.structure.committed.supports["reaction"][1] *= 0.9
        return honest(body)

    monkeypatch.setattr(free_body.FreeBody, "record", with_a_lost_reaction)
    assert any("out of equilibrium" in warning for warning in run({"loads.max_pressure": 0.002}).summary["warnings"])


def random_tower(seed):
    """A tower that is not square, under a patch of concrete, and a leading action from any direction."""
    rng = np.random.default_rng([11, seed])
    bays_x, bays_y = (rng.uniform(700, 2000, count).round().tolist() for count in rng.permutation([1, 2]))
    direction, length = rng.uniform(-math.pi, math.pi), sum(bays_x)
    leading = [
        {"type": "side", "force": 1000, "direction": direction},
        {"type": "wind", "pressure": 1e-3, "direction": direction, "face": rng.uniform(0, 1500)},
    ][seed % 2]
    other = [
        {"type": "pour", "pressure": 0.002, "direction": str(rng.choice(["x", "-y"])), "reach": 0.7, "leading": False},
        {"type": "settlement", "legs": ["X2Y1"], "depth": rng.uniform(0, 8)},
        {"type": "side", "share": 0.02, "direction": rng.uniform(-3, 3)},
    ][seed % 3]
    return tower(
        list(BEAMS.values())[rng.integers(3)]
        | {
            "geometry.bays_x": bays_x,
            "geometry.bays_y": bays_y,
            "geometry.lifts": rng.uniform(1000, 1800, 2).round().tolist(),
            "loads.self_weight": True,
            "deck.overhang": (rng.uniform(0, 300, 4) * rng.integers(2, size=4)).tolist(),
            "baseplate.friction": rng.choice([0.1, 0.3, 0.8]),
            "imperfections.lean": rng.uniform(0, 0.004),
            "actions": {
                "slab": {"type": "pressure", "pressure": rng.uniform(0, 0.003), "x": [0.2 * length, length]},
                "other": other,
                "leading": leading | {"leading": True},
            },
        }
    )


def rigid_body_limit(model):
    """The least load factor that takes the loads' resultant past an edge of the feet, on the unloaded shape."""
    frame = model.to_frame()
    at = {node.id: np.array(node.at) for node in frame.nodes}
    down = np.array([0, 0, -GRAVITY])
    loads = [(True, at[node.id], 1e-3 * node.mass * down, 0) for node in frame.nodes]
    loads += [(load.constant, at[load.node], load.force, np.array(load.moment)) for load in frame.loads]
    for member in frame.members:
        first, second = (at[node] for node in member.nodes)
        section, length = frame.sections[member.section], math.dist(first, second)
        mass = 1e-12 * frame.materials[section.material].density * section.properties[0]
        spread = [(True, mass * down)] + [(w.constant, w.force) for w in frame.member_loads if w.member == member.id]
        loads += [(constant, (first + second) / 2, length * np.array(force), 0) for constant, force in spread]
    far = [sum(model.geometry.bays_x) + 1, sum(model.geometry.bays_y) + 1, 0]
    limits = []
    for corner, axis in (([-1, -1, 0], [1, 0, 0]), ([-1, -1, 0], [0, -1, 0]), (far, [-1, 0, 0]), (far, [0, 1, 0])):
        held, growing = (
            sum((np.cross(place - corner, force) + moment) @ axis for kind, place, force, moment in loads if kind == c)
            for c in (True, False)
        )
        limits += [-held / growing] * bool(growing > 0)
    return min(limits)


@pytest.mark.parametrize("seed", range(12))
def test_any_tower_under_any_action_is_a_free_body(seed):
    model = random_tower(seed)
    result = falsework.analyse(model)
    summary, arrays = result.summary, result.arrays
    assert summary["status"] == "collapsed"
    assert summary["equilibrium_error"] < 1e-3
    feet = arrays["supports/reaction"][:, 1::2]
    assert arrays["supports/contact"][:, :, 2].min() >= 0 and feet[:, :, 2].min() >= 0
    assert np.all(np.hypot(feet[:, :, 0], feet[:, :, 1]) <= model.baseplate.friction * feet[:, :, 2] * (1 + 1e-6))
    assert summary["peak_load_factor"] <= 1.02 * rigid_body_limit(model)
