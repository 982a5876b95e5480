"""Each kind of mode fails at the load that statics and its resistance give."""

import math

import pytest
from scipy.optimize import brentq

from falsework.reliability.frame_paths import failure_paths
from tests.reliability.frames import AREA, CLAMP, FY, PIN, PLASTIC_MOMENT, E, frame

POST = {"A": [0, 0, 0], "B": [0, 0, 1000]}


def first_failure(model):
    tree = failure_paths(model, load=1, load_cov=1)
    node = tree.nodes[tree.reference.path[:1]]
    return node.path[0], node.last.design_point["load factor"]


def post(force, member=None, foot=CLAMP, **more):
    return frame(POST, {"AB": member or {}}, {"A": foot}, {"B": force}, plane=None, **more)


@pytest.mark.parametrize(("side", "share"), [([1e4, 0], 1.0), ([0, 1e4], 0.4)])
def test_a_pulled_rectangle_hinges_on_its_parabola(side, share):
    name, load = first_failure(post([*side, 4e5]))
    assert name == "AB hinge A+"
    assert load * 1e7 / (share * PLASTIC_MOMENT) + (load * 4e5 / (AREA * FY)) ** 2 == pytest.approx(1, rel=1e-4)


def test_a_pulled_tube_hinges_on_its_cosine():
    tube = {"flat": {"material": "steel", "shape": "tube", "diameter": 50, "thickness": 4}}
    squash, moment = FY * math.pi * 46 * 4, FY * (50**3 - 42**3) / 6
    exact = brentq(lambda k: k * 1e6 - moment * math.cos(math.pi / 2 * k * 5e4 / squash), 0, 3)
    assert first_failure(post([600, 800, 5e4], sections=tube))[1] == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize(("sense", "name", "share"), [(-1, "AB buckling", 0.6656), (1, "AB tension", 1.0)])
def test_a_bar_of_slenderness_one(sense, name, share):
    nodes = {"A": [0, 0, 0], "B": [math.pi * math.sqrt(E / FY) * 40 / math.sqrt(12), 0, 0]}
    bar = frame(nodes, {"AB": {"type": "bar"}}, {"A": PIN, "B": ["uz"]}, {"B": [sense * FY * AREA, 0, 0]})
    assert first_failure(bar) == (name, pytest.approx(share, abs=1e-4))


@pytest.mark.parametrize("end", [0, 1])
@pytest.mark.parametrize(
    ("key", "label", "acting"),
    [("axial", "axial joint", 900), ("bend", "joint", 5e5), ("bend_y", "joint y", 3e5), ("bend_z", "joint z", 4e5)],
)
def test_a_joint_yields_at_its_strength(key, label, acting, end):
    joints = {"weak": {key: {"stiffness": 1e9, "strength": 2 * acting}}}
    member = {"nodes": ["B", "A"], "ends": ["rigid", "weak"]} if end else {"ends": ["weak", "rigid"]}
    name, load = first_failure(post([300, 400, 900], member, joints=joints))
    assert name.startswith(f"AB {label}") and load == pytest.approx(2, rel=1e-4)


@pytest.mark.parametrize(
    ("key", "fixed", "acting"), [("bend", [*PIN, "rz"], 5e5), ("rx", [*PIN, "ry", "rz"], 4e5), ("uy", None, 400)]
)
def test_a_supports_spring_yields_at_its_strength(key, fixed, acting):
    springs = {key: {"stiffness": 1e9, "strength": 3 * acting}}
    foot = {"fix": fixed or [dof for dof in CLAMP if dof != key], "springs": springs}
    name, load = first_failure(post([300, 400, 900], foot=foot))
    assert name.startswith(f"support A {key}") and load == pytest.approx(3, rel=1e-4)
