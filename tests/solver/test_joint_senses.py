"""Joints that differ in their two senses, and spigots that open."""

import numpy as np
import pytest

import falsework
from falsework.errors import InputError
from tests.kernels.test_tangents import BENDING, STRETCHING, assert_consistent, element, strained
from validation.benchmarks.frames import frame

TUBE = {"shape": "tube", "diameter": 48.3, "thickness": 4}
STIFF = {"E": 2e9}
FIXED = {"fix": ["ux", "uy", "uz", "rx", "ry", "rz"]}
TURNING = {"stiffness": 8e7, "strength": 9e4, "negative": {"stiffness": 2e7, "strength": 5e4}}
PULLING = {"stiffness": 800, "strength": 900, "negative": {"stiffness": 200, "strength": 500}}


def arm(joint, loads, tip=(1000, 0, 0), member="a-b", analysis=None, **own):
    ends = ["j" if node == "a" else "rigid" for node in member.split("-")]
    nodes, members = {"a": (0, 0, 0), "b": tip}, {member: {"ends": ends, **own}}
    held = {"b": {"fix": ["uy", "uz"]}} if own else {}
    given = {"joints": {"j": joint}, "loads": [{"node": "b", **load} for load in loads], "analysis": analysis or {}}
    return frame(nodes, members, {"a": FIXED} | held, STIFF, TUBE, **given)


def moved(model):
    result = falsework.analyse(falsework.load(model, {"analysis.max_load_factor": 1}))
    assert result.summary["status"] == "survived"
    return result.arrays["forces/displacement"][-1, 1]


@pytest.mark.parametrize("member", ["a-b", "b-a"])
@pytest.mark.parametrize(("up", "stiffness", "strength"), [(1, 8e7, 9e4), (-1, 2e7, 5e4)], ids=["sagging", "hogging"])
def test_bending_follows_the_law_of_its_sense_at_either_end(member, up, stiffness, strength):
    model = arm({"bend_y": TURNING}, [{"force": [0, 0, 10 * up]}], member=member)
    assert moved(model)[2] == pytest.approx(up * 10 * 1000**2 / stiffness, rel=1e-3)
    assert falsework.analyse(model, "peak").summary["peak_load_factor"] == pytest.approx(strength / 1e4, rel=0.01)
    reached = falsework.analyse(model, "limit").arrays["parts/resistance_reached"][0]
    assert reached == pytest.approx(strength / 1e4, rel=0.01)


@pytest.mark.parametrize("own", [{}, {"type": "bar"}], ids=["beam", "bar"])
@pytest.mark.parametrize(("pull", "stiffness"), [(100, 800), (-100, 200)])
def test_an_axial_law_differs_in_tension_and_compression(own, pull, stiffness):
    assert moved(arm({"axial": PULLING}, [{"force": [pull, 0, 0]}], **own))[0] == pytest.approx(pull / stiffness, 1e-3)


@pytest.mark.parametrize(("push", "stiffness"), [(100, 800), (-100, 200)])
def test_so_does_a_spring_to_the_ground(push, stiffness):
    held = {"a": {"fix": FIXED["fix"][1:], "springs": {"ux": PULLING}}}
    model = frame(
        {"a": (0, 0, 0), "b": (1000, 0, 0)},
        {"a-b": {}},
        held,
        STIFF,
        TUBE,
        loads=[{"node": "b", "force": [push, 0, 0]}],
    )
    assert moved(model)[0] == pytest.approx(push / stiffness, 1e-3)


@pytest.mark.parametrize("pressing", [2e3, 8e3])
@pytest.mark.parametrize("sleeve", [0, 3e4])
def test_a_spigots_moment_follows_its_compression(pressing, sleeve):
    bend = {"stiffness": 1e8, "strength": sleeve, "capacity": 0.2} if sleeve else "free"
    loads = [{"force": [0, 0, -pressing], "constant": True}, {"force": [60, 80, 0]}]
    model = arm({"contact": {"reach": 22}, "axial": "free", "bend": bend}, loads, tip=(0, 0, 200))
    summary = falsework.analyse(model, "peak").summary
    assert summary["peak_load_factor"] == pytest.approx((22 * pressing + sleeve) / (100 * 200), rel=0.01)


@pytest.mark.parametrize(("pull", "opening"), [(1e3, 2 + 1e3 / 5e3), (-1e3, -1e3 / 2e6)])
def test_a_spigot_opens_until_its_pin_bears(pull, opening):
    joint = {"contact": {"reach": 22}, "axial": {"stiffness": 5e3, "looseness": 2}, "bend": 1e8}
    assert moved(arm(joint, [{"force": [0, 0, pull]}], tip=(0, 0, 200)))[2] == pytest.approx(opening, rel=2e-3)


JOINTS = {
    "two senses": {
        "bend_y": BENDING | {"negative": {"stiffness": 3e7}},
        "axial": STRETCHING | {"negative": PULLING["negative"]},
    },
    "contact": {"contact": {"reach": 22}, "axial": STRETCHING, "bend": BENDING},
    "contact, two axes": {"contact": {"reach": 22}, "axial": "free", "bend_y": BENDING, "bend_z": 1e7},
}


@pytest.mark.parametrize("kind", JOINTS)
@pytest.mark.parametrize(("size", "stretch"), [(1e-4, -1e-3), (0.03, -1e-4), (0.03, 2e-4), (0.01, 5e-3)])
def test_forces_and_tangent_come_from_one_energy(kind, size, stretch):
    structure = element(joint=JOINTS[kind])
    assert_consistent(structure, strained(structure, 1, size, stretch))
    assert np.abs(structure.trial.beams["q"]).max() > 0


def test_a_whole_new_law_replaces_both_senses_and_one_key_only_its_own():
    model = arm({"bend_y": TURNING}, [{"force": [0, 0, 1]}])
    assert falsework.load(model, {"joints.j.bend_y.strength": 7e4}).joints["j"].bend_y.negative.strength == 5e4
    assert falsework.load(model, {"joints.j.bend_y": {"points": [[0.01, 3e4]]}}).joints["j"].bend_y.negative is None
    assert model.joints["j"].bend_y.scaled(strength=0.5).negative.curve[0][1] == 2.5e4


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"joints.spigot.bend.negative": {"stiffness": 1e6}}, "a resultant has no sense"),
        ({"joints.forkhead.bend_y": TURNING}, "a forkhead has no sense"),
        ({"joints.spigot.contact.reach": 22}, 'a joint with a contact opens; give "free"'),
    ],
)
def test_what_has_no_meaning_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        falsework.load("A2", changes)
