"""Loads along members, temperature and tension-only bars, against hand statics."""

import numpy as np
import pytest

import falsework
from falsework.solver.whole_frame import ElasticFrame
from validation.benchmarks.frames import CLAMPED, PINNED, frame, general

E, AREA, INERTIA, LENGTH = 2e5, 400.0, 1e8, 2000.0
SKEW = np.array([2.0, 1.0, 2.0]) / 3
ACROSS = np.array([1.0, 0.0, -1.0]) / np.sqrt(2)
TUBE = {"shape": "tube", "diameter": 48.3, "thickness": 3.2}
YIELD_MOMENT, PLASTIC_MOMENT = 355 * np.pi * (48.3**4 - 41.9**4) / 32 / 48.3, 355 * (48.3**3 - 41.9**3) / 6


def clamped(member=None, **actions):
    nodes, supports = {"a": (0, 0, 0), "b": LENGTH * SKEW}, {"a": CLAMPED, "b": CLAMPED}
    joints = {"stiff": {"bend": 1e17}}
    more = {"joints": joints, "analysis": {"max_load_factor": 1}} | actions
    return frame(nodes, {"a-b": member or {}}, supports, {"E": E}, general(AREA, INERTIA), **more)


# The load, then the end moments over w L² and the first end's shear over w L.
FIXED_ENDS = {
    "uniform": ({"force": ACROSS}, (1 / 12, 1 / 12), 1 / 2),
    "triangular": ({"force": 0 * ACROSS, "end_force": ACROSS}, (1 / 30, 1 / 20), 3 / 20),
    "first half": ({"force": ACROSS, "over": np.array([0, 0.5])}, (11 / 192, 5 / 192), 13 / 32),
    "nearly a point": ({"force": 1e3 * ACROSS, "over": np.array([0.2995, 0.3005])}, (0.147, 0.063), 0.784),
}


@pytest.mark.parametrize("ends", ["rigid", "stiff"])
@pytest.mark.parametrize("kind", FIXED_ENDS)
def test_a_clamped_beam_has_its_fixed_end_moments(kind, ends):
    load, moments, shear = FIXED_ENDS[kind]
    rows = [{"member": "a-b"} | {key: value.tolist() for key, value in load.items()}]
    model = clamped({"ends": [ends, ends]}, member_loads=rows)
    path, result, elastic = falsework.trace(model, steps=1), falsework.analyse(model), ElasticFrame(model)
    forces = path.end_forces("a-b")[-1]
    first_order = elastic.respond(elastic.at(1.0), elastic.parts.root).forces[0, 0]
    expected = pytest.approx(np.array(moments) * LENGTH**2, rel=1e-3)
    assert np.hypot(forces[:, 4], forces[:, 5]) == expected
    assert np.hypot(first_order[2:4], first_order[4:]) == expected
    assert np.linalg.norm(result.arrays["supports/reaction"][-1, :, 3:], axis=1) == expected
    assert np.hypot(*forces[0, 1:3]) == pytest.approx(shear * LENGTH, rel=1e-3)
    assert path.reaction("a")[-1, :3] == pytest.approx(-shear * LENGTH * ACROSS, rel=1e-3, abs=0.1)
    assert result.summary["energy_residual"] < 1e-4


@pytest.mark.parametrize("divisions", [1, 2, 3, 8])
def test_a_simple_beam_yields_and_folds_whatever_its_divisions(divisions):
    model = frame(
        {"a": (0, 0, 0), "b": (LENGTH, 0, 0)},
        {"a-b": {"divisions": divisions}},
        {"a": [*PINNED, "rx"], "b": ["uy", "uz"]},
        {"E": E, "fy": 355},
        TUBE,
        member_loads=[{"member": "a-b", "force": [0, 0, -1]}],
    )
    summary = falsework.analyse(model).summary
    assert summary["first_yield_load_factor"] == pytest.approx(8 * YIELD_MOMENT / LENGTH**2, rel=0.01)
    assert summary["status"] == "peak" and summary["energy_residual"] < 0.01
    assert summary["peak_load_factor"] == pytest.approx(8 * PLASTIC_MOMENT / LENGTH**2, rel=0.03)


def test_self_weight_gives_the_exact_end_moment():
    weight = 7850e-12 * 9806.65 * AREA * np.hypot(*SKEW[:2])
    forces = falsework.trace(clamped({"divisions": 2}, self_weight=True), 0, steps=1).end_forces("a-b")[0]
    assert np.hypot(forces[:, 4], forces[:, 5]) == pytest.approx(weight * LENGTH**2 / 12, rel=1e-3)


@pytest.mark.parametrize("constant", [False, True])
@pytest.mark.parametrize("kind", ["beam", "bar"])
def test_a_held_member_that_cools_is_stretched(kind, constant):
    model = clamped({"type": kind}, temperatures=[{"member": "a-b", "change": -30, "constant": constant}])
    force, result, elastic = E * AREA * 1.2e-5 * 30, falsework.analyse(model), ElasticFrame(model)
    assert result.arrays["parts/axial_force"][-1, 0] == pytest.approx(force, rel=1e-5)
    assert result.arrays["energy/external_work"][-1] == pytest.approx(force**2 * LENGTH / (2 * E * AREA), rel=1e-5)
    assert elastic.respond(elastic.at(1.0), elastic.parts.root).forces[0, 0, 0] == pytest.approx(force)


def test_a_warmed_member_buckles_if_it_is_held_and_grows_if_it_is_not():
    warm = {"temperatures": [{"member": "a-b", "change": 1}]}
    nodes, section = {"a": (0, 0, 0), "b": LENGTH * SKEW}, general(AREA, 1e4)
    held = frame(nodes, {"a-b": {}}, {"a": CLAMPED, "b": CLAMPED}, {"E": E}, section, **warm)
    critical = 4 * np.pi**2 * 1e4 / LENGTH**2 / AREA / 1.2e-5
    assert falsework.buckling(held).load_factor == pytest.approx(critical, rel=5e-3)
    free = frame(nodes, {"a-b": {}}, {"a": CLAMPED}, {"E": E}, section, analysis={"max_load_factor": 50}, **warm)
    result = falsework.analyse(free)
    assert (result.summary["status"], result.summary["warnings"]) == ("survived", [])
    assert result.displacement("b") == pytest.approx(50 * 1.2e-5 * LENGTH * SKEW, rel=1e-4)


def crossed_panel(force, **more):
    bar, tie = {"type": "bar"}, {"type": "bar", "tension_only": True, "section": "tie"}
    return frame(
        {"a": (0, 0, 0), "b": (4000, 0, 0), "c": (4000, 0, 3000), "d": (0, 0, 3000)},
        {"a-d": bar, "b-c": bar, "c-d": bar, "a-c": tie, "b-d": tie},
        {"a": PINNED, "b": PINNED},
        {"E": E},
        general(4e3, 1e8),
        sections={"tie": {"material": "m", **general(20, 30)}},
        plane="xz",
        loads=[{"node": "d", "force": force}, {"node": "c", "force": [0, 0, force[2]]}],
        **more,
    )


@pytest.mark.parametrize(("push", "ties"), [(800, [1000, 0]), (-800, [0, 1000])])
def test_of_two_crossed_ties_one_takes_all_the_shear(push, ties):
    result = falsework.analyse(crossed_panel([push, 0, -100], analysis={"max_load_factor": 1}))
    assert result.arrays["parts/axial_force"][-1, 3:5] == pytest.approx(ties, abs=2)


@pytest.mark.parametrize("push", [0, 0.1])
def test_a_panel_with_crossed_ties_buckles_against_one_of_them(push):
    sway_stiffness = E * 20 / 5000 * 0.8**2
    assert falsework.buckling(crossed_panel([push, 0, -1])).load_factor == pytest.approx(
        sway_stiffness * 1500, rel=0.05
    )


def test_the_balance_closes_where_a_loaded_beam_is_also_compressed():
    """In two elements under 0.8 of Euler's load, much of the spread load's work is on their own bowing."""
    nodes, supports = {"a": (0, 0, 0), "b": (LENGTH, 0, 0)}, {"a": PINNED, "b": ["uz"]}
    thrust = 0.8 * np.pi**2 * E * 1e5 / LENGTH**2
    actions = {
        "loads": [{"node": "b", "force": [-thrust, 0, 0], "constant": True}],
        "member_loads": [{"member": "a-b", "force": [0, 0, -0.2]}],
    }
    settings = {"plane": "xz", "analysis": {"max_load_factor": 1}}
    model = frame(nodes, {"a-b": {"divisions": 2}}, supports, {"E": E}, general(1e4, 1e5), **actions, **settings)
    assert falsework.analyse(model).summary["energy_residual"] < 1e-3
