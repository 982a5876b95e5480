"""`falsework.trace`."""

import numpy as np
import pytest

import falsework
from validation.benchmarks.frames import CLAMPED, PINNED, frame, general
from validation.benchmarks.independent_solutions import star_dome_model

EI, LENGTH = 2e10, 1000.0


def beam(supports, member=None, **more):
    nodes = {"a": (0, 0, 0), "b": (LENGTH, 0, 0)}
    return frame(nodes, {"a-b": member or {}}, supports, {"E": 2e5}, general(400, EI / 2e5), **more)


def test_end_forces_and_reactions_balance_a_tip_load():
    load = np.array([1, 2, 3, 400, 500, 600]) * 1e-3
    path = falsework.trace(beam({"a": CLAMPED}, loads=[{"node": "b", "force": [*load[:3]], "moment": [*load[3:]]}]))
    at_root = load + np.r_[0, 0, 0, np.cross([LENGTH, 0, 0], load[:3])]
    assert path.load_factor == pytest.approx(np.linspace(0, 1, 21))
    assert path.end_forces("a-b")[-1] == pytest.approx(np.array([at_root, load]), rel=1e-5)
    assert path.reaction("a")[-1] == pytest.approx(-at_root, rel=1e-5)
    assert path.rotation("b")[-1, 0] == pytest.approx(load[3] * LENGTH / (2 * EI / 2.6), rel=1e-5)


@pytest.mark.parametrize(
    ("when", "share"), [({}, [0, 0.5, 1]), ({"constant": True}, [1, 1, 1]), ({"between": [0.6, 0.9]}, [0, 0, 0.3])]
)
def test_end_shears_include_the_members_own_load_and_weight(when, share):
    loads = [{"member": "a-b", "force": [0, 0, -0.1], **when}]
    path = falsework.trace(beam({"a": CLAMPED}, member_loads=loads, self_weight=True), steps=2)
    total = (0.1 * np.array(share) + 7850e-9 * 400 * 9.81) * LENGTH
    assert path.end_forces("a-b")[:, 0, 2] == pytest.approx(-total, rel=1e-3)
    assert path.end_forces("a-b")[:, 0, 4] == pytest.approx(total * LENGTH / 2, rel=1e-3)
    assert path.end_forces("a-b")[:, 1] == pytest.approx(0, abs=1e-4)


def test_load_control_stops_at_a_peak_and_does_not_jump_it():
    for steps in (1, 7):
        path = falsework.trace(star_dome_model(), 400, steps=steps)
        assert path.status == "no_equilibrium" and "arc-length" in path.ended_by
        assert path.load_factor[-1] == pytest.approx(146.78, rel=2e-3)


def test_arc_length_follows_a_two_bar_truss_through_both_limits():
    truss = frame(
        {"a": (-1000, 0, 0), "top": (0, 0, 200), "b": (1000, 0, 0)},
        {"a-top": {"type": "bar"}, "b-top": {"type": "bar"}},
        {"a": PINNED, "b": PINNED},
        {"E": 2e5},
        general(100, 1),
        plane="xz",
        loads=[{"node": "top", "force": [0, 0, -1]}, {"node": "top", "force": [0, 0, -1e4], "constant": True}],
    )
    path = falsework.trace(truss, 1e5, method="arc-length", max_displacement=1000)
    height = 200 + path.displacement("top")[:, 2]
    force = 2e7 * (np.hypot(1000, height) / np.hypot(1000, 200) - 1)
    assert path.load_factor + 1e4 == pytest.approx(-2 * force * height / np.hypot(1000, height), abs=1e-2)
    assert path.end_forces("a-top")[:, 1, 0] == pytest.approx(force, abs=1e-2)
    assert (path.load_factor[0], path.load_factor[-1], path.ended_by) == (0, 1e5, "the last load")
    peak, trough = path.limit_points
    assert path.unstable_modes[peak + 1 : trough].all() and not path.unstable_modes[:peak].any()
    assert np.abs(path.energies["residual"]).max() < 0.01 * path.energies["external_work"].max()


def test_a_straight_strut_is_marked_unstable_past_its_euler_load():
    loads = [{"node": "b", "force": [-(np.pi**2) * EI / (4 * LENGTH**2), 0, 0]}]
    assert falsework.trace(beam({"a": CLAMPED}, loads=loads), [0.99, 1.01], steps=1).unstable_modes.tolist() == [
        0,
        0,
        2,
    ]


@pytest.mark.parametrize("method", ["load", "arc-length"])
def test_it_stops_where_a_joint_fails(method):
    model = beam(
        {"a": CLAMPED},
        {"ends": ["j", "rigid"]},
        joints={"j": {"bend": {"points": [[0.01, 1e5], [0.05, 2e5]]}}},
        loads=[{"node": "b", "moment": [0, 1e5, 0]}],
    )
    path = falsework.trace(model, 5, method=method)
    assert path.status == "failure" and "a joint of 'a-b'" in path.ended_by
    assert path.load_factor[-1] == pytest.approx(2, rel=1e-3)


def test_it_says_when_the_constant_actions_are_too_much():
    model = falsework.load(
        star_dome_model(), {"loads": [{"node": "crown", "force": [0, 0, -293.56], "constant": True}]}
    )
    path = falsework.trace(model)
    assert path.status == "no_equilibrium" and "50.0% of the constant actions" in path.ended_by


def test_arc_length_waits_for_a_load_whose_window_opens_late():
    loads = [{"node": "b", "force": [0, 0, 1], "between": [2, 5]}]
    path = falsework.trace(beam({"a": CLAMPED}, loads=loads), method="arc-length")
    assert (path.status, path.load_factor[-1]) == ("finished", 5)
    assert path.displacement("b")[-1, 2] == pytest.approx(3 * LENGTH**3 / (3 * EI), rel=1e-5)


def test_the_static_peak_of_a_tower_is_the_dynamic_one():
    tower = falsework.load("A2", {"geometry.bays_x": [1800], "geometry.bays_y": [1800], "geometry.lifts": [1500]})
    result = falsework.analyse(tower, "peak")
    path = falsework.trace(tower, method="arc-length")
    assert path.status != "no_equilibrium"
    assert result.summary["peak_load_factor"] == pytest.approx(path.load_factor.max(), rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        ({"steps": 0}, "steps"),
        ({"steps": 2.5}, "steps"),
        ({"method": "riks"}, "method"),
        ({"to": float("nan")}, "to"),
        ({"to": []}, "to"),
        ({"to": "far"}, "to"),
        ({"to": [1, 0], "method": "arc-length"}, "to"),
        ({"max_displacement": 5}, "max_displacement"),
        ({"max_displacement": -5, "method": "arc-length"}, "max_displacement"),
        ({"method": "arc-length"}, "frame: loads"),
    ],
)
def test_bad_arguments_are_named(arguments, field):
    with pytest.raises(falsework.InputError, match=f"^{field}:"):
        falsework.trace(beam({"a": CLAMPED}), **arguments)


def test_events_and_unknown_names_are_refused():
    with pytest.raises(falsework.InputError, match="events"):
        falsework.trace(beam({"a": CLAMPED}, events=[{"remove": ["a-b"]}]))
    with pytest.raises(falsework.InputError, match="did you mean 'crown'"):
        falsework.trace(star_dome_model(), steps=1).displacement("crwn")


FEET = [
    CLAMPED,
    {"fix": ["ux", "uy", "rz"], "baseplate": {"stiffness": 1e8, "eccentricity": 40}},
    {"fix": [*PINNED, "rz"], "springs": {"bend": {"points": [[0.02, 1e6], [0.1, 6e5], [0.3, 2e5]]}}},
]


@pytest.mark.parametrize("seed", range(6))
def test_static_and_dynamic_peaks_agree_on_a_random_portal(seed):
    random = np.random.default_rng(seed)
    height, span = random.uniform(800, 3000, 2)
    portal = frame(
        {"a": (0, 0, 0), "b": (0, 0, height), "c": (span, 0, height), "d": (span, 0, 0)},
        {"a-b": {"role": "column"}, "b-c": {"ends": ["j", "j"]}, "d-c": {"role": "column"}},
        dict.fromkeys("ad", FEET[seed % 3]),
        {"E": 2e5, "fy": 355, "hardening": 0.005 * (seed % 2), "eps_u": 0.2},
        {"shape": "tube", "diameter": 48.3, "thickness": 3.2},
        self_weight=True,
        joints={"j": {"bend": {"points": [[0.02, 1.5e6], [0.15, 2e6]]}}},
        loads=[{"node": node, "force": [random.uniform(0, 0.05), random.uniform(0, 0.01), -1]} for node in "bc"],
    )
    path, summary = falsework.trace(portal, method="arc-length"), falsework.analyse(portal, "peak").summary
    assert summary["peak_load_factor"] == pytest.approx(path.load_factor[path.limit_points[0]], rel=0.01)
