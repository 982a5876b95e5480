"""A model that is not what its author meant draws a warning that names the part, and a sound one draws none."""

import copy

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import falsework
from falsework.reading.doubts import model_warnings
from validation.benchmarks.reference_towers import EXPECTED, FOLDER

CLAMPED = ["ux", "uy", "uz", "rx", "ry", "rz"]
PORTAL = {
    "materials": {"steel": {"E": 210000, "fy": 355}},
    "sections": {"tube": {"material": "steel", "shape": "tube", "diameter": 48.3, "thickness": 3.2}},
    "nodes": {"a": [0, 0, 0], "b": [0, 0, 2000], "c": [3000, 0, 2300], "d": [3100, 0, 0]},
    "members": {"a-b": {}, "b-c": {}, "d-c": {}},
    "supports": [{"node": "a", "fix": CLAMPED}, {"node": "d", "fix": ["ux", "uy", "uz"]}],
    "loads": [{"node": "b", "force": [1000, 0, -500]}],
}


def portal(turn=None, **changes):
    """Tables merge with the portal's, and None removes a row. A member's id names its nodes."""
    data = copy.deepcopy(PORTAL)
    for key, value in changes.items():
        data[key] = data.get(key, {}) | value if isinstance(value, dict) else value
    place = (lambda at: at) if turn is None else (lambda at: (turn.apply(at) + 5000).tolist())
    data["nodes"] = [{"id": name, "at": place(at)} for name, at in data["nodes"].items()]
    data["members"] = [
        {"id": name, "nodes": name.split("-")[:2], "section": "tube"} | row
        for name, row in data["members"].items()
        if row is not None
    ]
    return falsework.Frame.model_validate(data)


def general(area, inertia, torsion=None):
    shape = {"material": "steel", "shape": "general", "A": area, "Iy": inertia, "Iz": inertia, "J": torsion or inertia}
    return {"materials": {"steel": {"E": 210000}}, "sections": {"tube": shape}}


def assert_one(model, *words):
    (warning,) = model_warnings(model)
    assert [word for word in words if word not in warning] == [], warning


BAR = {"type": "bar"}
UNJOINED = {
    "at one place": ({"e": [0, 0, 2000]}, {"b-c": None, "e-c": {}}, ["'b'", "'e'", "one place"]),
    "a small gap": ({"e": [12, 5, 2000]}, {"b-c": None, "e-c": {}}, ["'b'", "'e'", "13 mm"]),
    "a wide gap": ({"e": [300, 0, 2000]}, {"b-c": None, "e-c": {}}, ["2 separate pieces"]),
    "on a member": ({"e": [0, 0, 1100]}, {"e-d": {}}, ["node 'e'", "member 'a-b'"]),
    "beside a member": ({"e": [3, 8, 1100]}, {"e-d": BAR}, ["node 'e'", "member 'a-b'"]),
    "doubled": ({}, {"b-a": {}}, ["'a-b'", "'b-a'", "same two nodes"]),
    "part of it doubled": ({"e": [0, 0, 300]}, {"a-e": {}}, ["'a-b'", "'a-e'", "along each other"]),
    "crossing": ({"e": [-700, 0, 900]}, {"e-d": {}}, ["'a-b'", "'e-d'", "cross"]),
    "left over": ({"e": [900, 0, 900]}, {}, ["node 'e'"]),
}
JOINED = {
    "cross bracing": ({}, {"a-c": BAR, "b-d": BAR}),
    "braces that bend": ({}, {"a-c": {"role": "brace"}, "b-d": {"role": "brace"}}),
    "an offset joint": ({"e": [5, 0, 2000]}, {"b-c": None, "b-e": {}, "e-c": {}}),
    "an offset in two steps": ({"e": [0, 9, 2000], "f": [0, 9, 1990]}, {"b-c": None, "b-e": {}, "e-f": {}, "f-c": {}}),
    "a tube that passes clear": ({"e": [-700, 70, 900]}, {"e-d": {}}),
    "a sharp angle": ({"e": [100, 0, 1900]}, {"a-e": {}}),
    "a split member": ({"e": [0, 0, 1990], "f": [0, 0, 1980]}, {"a-b": None, "a-f": {}, "f-e": {}, "e-b": {}}),
}
TURNS = [None, *(Rotation.from_rotvec(vector) for vector in np.random.default_rng(1).normal(size=(3, 3)))]


@pytest.mark.parametrize("case", UNJOINED)
def test_parts_that_touch_without_a_joint_are_named_in_any_orientation(case):
    nodes, members, words = UNJOINED[case]
    for turn in TURNS:
        assert_one(portal(turn, nodes=nodes, members=members), *words)


@pytest.mark.parametrize("case", JOINED)
def test_usual_details_draw_no_warning(case):
    nodes, members = JOINED[case]
    for turn in TURNS:
        assert model_warnings(portal(turn, nodes=nodes, members=members)) == []


def test_any_member_of_a_tower_that_is_cut_loose_is_found():
    frame, rng = falsework.load(FOLDER / "sway-braced-600.toml"), np.random.default_rng(0)
    places = {node.id: node for node in frame.nodes}
    for index in rng.choice(len(frame.members), 12, replace=False):
        member = frame.members[index]
        near = places[member.nodes[1]]
        stray = near.model_copy(update={"id": "stray", "at": tuple(near.at + rng.uniform(-5, 5, 3))})
        members = list(frame.members)
        members[index] = member.model_copy(update={"nodes": (member.nodes[0], "stray")})
        warnings = model_warnings(frame.model_copy(update={"nodes": (*frame.nodes, stray), "members": members}))
        assert any("'stray'" in text and f"'{near.id}'" in text for text in warnings), member.id


def test_a_slip_that_repeats_is_counted_and_not_listed():
    warnings = model_warnings(portal(nodes={f"n{index}": [500, 900, 100 * index] for index in range(40)}))
    assert len(warnings) == 5 and "35 more" in warnings[-1]


PLANE = {"plane": "xz"}
SPRUNG = [PORTAL["supports"][0], {"node": "d", "fix": ["ux", "uz"], "springs": {"rx": 1e7}}]
ROLLER = [PORTAL["supports"][0], {"node": "d", "fix": ["uz"]}]
COLD = {"materials": {"steel": {"E": 210000, "expansion": 0}}}
HINGE = {"b-c": {"ends": ["j", "rigid"]}}
IGNORED = [
    (PLANE | {"loads": [{"node": "b", "force": [100, 1000, 0]}]}, ["'b'", "uy", "plane"]),
    (PLANE | {"loads": [{"node": "b", "moment": [0, 0, 1e6]}]}, ["'b'", "rz", "plane"]),
    (PLANE | {"member_loads": [{"member": "b-c", "force": [0, 1, 0]}]}, ["'b-c'", "plane"]),
    (PLANE | {"member_loads": [{"member": "b-c", "force": [0, 0, 1], "end_force": [0, 1, 0]}]}, ["'b-c'", "uy"]),
    (PLANE | {"settlements": [{"node": "a", "movement": [0, 5, 0]}]}, ["'a'", "plane"]),
    (PLANE | {"events": [{"impact": {"node": "b", "mass": 9, "velocity": [0, 500, 0]}}]}, ["impact", "plane"]),
    (PLANE | {"nodes": {"a": [0, 300, 0]}}, ["'a-b'", "plane"]),
    (PLANE | {"members": {"a-b": {"bow": [0, 2, 0]}}}, ["a-b.bow", "plane"]),
    (PLANE | {"supports": SPRUNG}, ["supports.d.springs.rx"]),
    (PLANE | {"monitor": {"node": "b", "dof": "uy"}}, ["monitor"]),
    (PLANE | {"joints": {"j": {"bend_z": "free"}}, "members": HINGE}, ["joints.j.bend_z", "bend_y"]),
    ({"loads": [{"node": "d", "force": [0, 0, -9], "moment": [5, 0, 0]}]}, ["'d'", "in uz,", "support"]),
    ({"supports": ROLLER, "settlements": [{"node": "d", "movement": [4, 0, -9]}]}, ["'d'", "in ux,", "free"]),
    ({"supports": [*PORTAL["supports"], {"node": "c"}]}, ["supports.c"]),
    ({"members": {"a-c": BAR}, "member_loads": [{"member": "a-c", "force": [0, 0, -1]}]}, ["'a-c'", "bar"]),
    ({"members": {"a-c": BAR | {"divisions": 4}}}, ["a-c.divisions"]),
    ({"members": {"a-c": BAR | {"ends": ["j", "j"]}}, "joints": {"j": {"bend": 1e7}}}, ["joints.j.bend", "'a-c'"]),
    ({"members": {"a-b": {"bow": [0, 0, 2]}}}, ["a-b.bow", "along"]),
    ({"joints": {"pin": {"bend": "free"}}}, ["joints.pin"]),
    ({"joints": {"rigid": {"bend": 1e7}}}, ["joints.rigid"]),
    ({"joints": {"j": {"bend": {"stiffness": 1e7, "loose_stiffness": 1e5}}}, "members": HINGE}, ["loose_stiffness"]),
    ({"materials": {"steel": {"E": 210000, "hardening": 0.01}}}, ["steel.hardening"]),
    ({"materials": {"other": {"E": 70000}}}, ["materials.other"]),
    ({"sections": {"rod": {"material": "steel", "shape": "rod", "diameter": 20}}}, ["sections.rod"]),
    ({"analysis": {"history": [[0, 0], [1, 1]], "max_load_factor": 0.5}}, ["max_load_factor", "history"]),
    ({"analysis": {"max_load_factor": 2}, "loads": [{"node": "b", "force": [1, 0, 0], "between": [2, 3]}]}, ["never"]),
    (COLD | {"temperatures": [{"member": "b-c", "change": 30}]}, ["'b-c'", "expansion"]),
    ({"members": {"a-c": BAR | {"tension_only": True, "bow": [0, 3, 0]}}}, ["a-c.bow", "slack"]),
    ({"events": [{"at": 1}]}, ["events.0"]),
    ({"collapse": {"damage_limit": 1e6}}, ["collapse.damage_limit", "levels"]),
    ({"members": {"a-b": {"role": "column", "level": 1}, "d-c": {"role": "column"}}}, ["'d-c'", "no level"]),
    (
        {"members": {"a-b": {"role": "column", "level": 1}, "b-c": {"role": "column", "level": 2}}},
        ["from 1 at the top"],
    ),
    (general(4.53e-4, 1.16e-7), ["sections.tube.A", "unit"]),
    (general(453, 11.6), ["sections.tube", "unit"]),
    (general(45.3, 116), ["sections.tube", "unit"]),
    (general(453, 1.16e5, 2.3e-7), ["sections.tube.J", "unit"]),
    ({"joints": {"j": {"bend": 80}}, "members": HINGE}, ["joints.j.bend stiffness", "unit"]),
]


@pytest.mark.parametrize(("changes", "words"), IGNORED, ids=[" ".join(words) for _, words in IGNORED])
def test_what_a_frame_ignores_is_named(changes, words):
    assert_one(portal(**changes), *words)


@pytest.mark.parametrize(
    "changes",
    [
        PLANE | {"loads": [{"node": "b", "force": [1000 * np.cos(np.pi), 1000 * np.sin(np.pi), 0]}]},
        {"members": {"a-c": BAR}, "member_loads": [{"member": "a-c", "force": [3.0, 0, 2.3]}]},
        {"supports": ROLLER, "loads": [{"node": "d", "force": [9, 0, 0]}]},
        {"supports": ROLLER, "settlements": [{"node": "d", "movement": [0, 0, -9]}]},
        general(453, 1.16e5),
        general(1e6, 1e10),
    ],
)
def test_what_a_frame_uses_is_not(changes):
    assert model_warnings(portal(**changes)) == []


@pytest.mark.parametrize(
    ("changes", "word"),
    [
        ({"deck.restraint": "held", "actions.push": {"type": "side", "force": 5000}}, "actions.push"),
        ({"actions.rust": {"type": "weakened", "members": "brace-*"}}, "actions.rust"),
        ({"materials.steel": {"E": 210000, "fy": 235}}, "materials.steel"),
        ({"joints.hook.bend": 1e7}, "joints.hook.bend"),
        ({"loads.max_pressure": 0.01, "analysis.max_load_factor": 5}, "analysis.max_load_factor"),
        ({"baseplate.eccentricity": 0.05}, "baseplate.eccentricity"),
        ({"deck.overhang": 0.25}, "deck.overhang"),
        ({"actions.slab": {"type": "pour", "depth": 0.3}}, "actions.slab.depth"),
        ({"ties.pier": {"legs": "X1Y1", "level": 2, "direction": "-x", "strength": 6.1}}, "ties.pier.strength"),
        ({"joints.cuplok.bend_y.negative": {"stiffness": 8e7, "strength": 2.9}}, "bend_y.negative strength"),
        ({"deck.primaries": {"EI": 900}, "deck.secondaries": {"EI": 450e9, "spacing": 400}}, "deck.primaries.EI"),
        ({"actions.heap": {"type": "pressure", "pressure": 0.004, "x": [1, 3]}}, "actions.heap.x"),
        ({"actions.truck": {"type": "impact", "leg": "X1Y1", "mass": 2000, "speed": 5}}, "actions.truck.speed"),
    ],
)
def test_what_a_tower_ignores_is_named(changes, word):
    assert_one(falsework.load("A2", changes), word)


@pytest.mark.parametrize("source", ["A2", "A4", "A2m", *(FOLDER / f"{name}.toml" for name in EXPECTED)], ids=str)
def test_sound_models_draw_no_warning(source):
    assert model_warnings(falsework.load(source)) == []
