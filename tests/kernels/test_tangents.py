"""Each element's tangent is the derivative of its forces, and its forces are the derivative of its energy."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from falsework.kernels import motion
from falsework.mesh.build import build_mesh
from falsework.solver.equilibrium import whole_tangent
from falsework.solver.structure import Structure
from validation.benchmarks.frames import frame

CHORD = np.array([200.0, -300.0, 400.0])
ELASTIC, STEEL = {"E": 2e5}, {"E": 2e5, "fy": 355, "hardening": 0.01}
TUBE = {"shape": "tube", "diameter": 48.3, "thickness": 4}
RECTANGLE = {"shape": "rectangle", "width": 35, "depth": 60}
BENDING = {"points": [[0.002, 2e5], [0.01, 3e5], [0.9, 5e5]]}
STRETCHING = {"points": [[0.01, 2e3], [30, 9e3]]}
PLATE = {"stiffness": 1e8, "eccentricity": 30, "rocking_stiffness": 3e6, "looseness": 0.002}
UNITS = np.array([100.0] * 3 + [1.0] * 3)  # mm and rad of like effect


def element(material=ELASTIC, section=TUBE, joint=None, support=None, **member):
    ends = {"ends": ["j", "j"]} if joint else {}
    model = frame(
        {"a": (0, 0, 0), "b": CHORD},
        {"a-b": {"divisions": 1, **ends, **member}},
        {"a": support} if support else {},
        material,
        section,
        joints={"j": joint or {}},
    )
    return Structure(build_mesh(model))


def strained(structure, seed, size, stretch):
    """A large rigid motion, with end rotations of about `size` and a strain on top."""
    random, index = np.random.default_rng(seed), structure.mesh.node_index
    turn, increment = Rotation.from_rotvec(random.normal(size=3) * 0.7), np.zeros((2, 6))
    increment[index["b"], :3] = turn.apply(CHORD) * (1 + stretch) - CHORD
    increment[:, 3:] = (turn * Rotation.from_rotvec(size * random.normal(size=(2, 3)))).as_rotvec()
    return increment


def settle(structure, increment):
    for _ in range(2):  # a beam's tangent is that of its last iteration but one
        assert structure.evaluate(increment)
    state = structure.trial
    return state.force.ravel().copy(), state.report("elastic").sum() + state.report("plastic").sum()


def assert_consistent(structure, increment):
    units = np.tile(UNITS, 2)
    force, _ = settle(structure, increment)
    tangent = whole_tangent(structure).toarray() * np.outer(units, units)
    by_force, by_energy, moved, h = np.zeros((12, 12)), np.zeros(12), np.zeros((2, 6)), 1e-7
    for column, direction in enumerate(np.diag(units)):
        for sign in (1, -1):
            motion.extend(increment, direction.reshape(2, 6), sign * h, moved)
            forces, energy = settle(structure, moved)
            by_force[:, column] += sign * forces * units / (2 * h)
            by_energy[column] += sign * energy / (2 * h)
    assert np.abs(tangent - by_force).max() < 2e-6 * np.abs(tangent).max()
    assert np.abs(force * units - by_energy).max() < 1e-4 * np.abs(force * units).max()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("section", [TUBE, RECTANGLE], ids=["tube", "rectangle"])
@pytest.mark.parametrize(("size", "stretch"), [(0.01, -1e-3), (0.2, 1e-3)])
def test_elastic_beam(section, seed, size, stretch):
    structure = element(section=section, bow=[3, 2, 0])
    assert_consistent(structure, strained(structure, seed, size, stretch))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("section", [TUBE, RECTANGLE, {"shape": "rod", "diameter": 36}], ids=lambda s: s["shape"])
def test_plastic_beam_on_first_loading_and_on_a_changed_course(section, seed):
    structure = element(STEEL, section)
    assert_consistent(structure, strained(structure, seed, 0.05, -2e-3))
    structure.commit()
    first = structure.committed.beams["plastic"][0]
    assert_consistent(structure, np.random.default_rng(seed).normal(size=(2, 6)) * [0.3, 0.3, 0.3, 0.05, 0.05, 0.05])
    assert structure.trial.beams["plastic"][0] > first > 0


JOINTS = {
    "linear": {"axial": 5e4, "torsion": 2e7, "bend_y": 8e7, "bend_z": 1e7},
    "pinned": {"bend": "free"},
    "yielding": {"torsion": BENDING, "bend_y": BENDING, "bend_z": BENDING},
    "axial": {"axial": STRETCHING | {"looseness": 0.05}},
    "resultant": {"bend": BENDING},
    "past its play": {"bend": BENDING | {"looseness": 0.003}},
    "within its play": {"bend": BENDING | {"looseness": 0.5, "loose_stiffness": 1e6}},
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", JOINTS)
def test_joint(kind, seed):
    structure = element(joint=JOINTS[kind])
    assert_consistent(structure, strained(structure, seed, 0.04, 1e-3))
    assert (structure.trial.beams["plastic"][0] > 0) == (kind not in ("linear", "pinned", "within its play"))
    structure.commit()
    assert_consistent(structure, np.random.default_rng(seed).normal(size=(2, 6)) * 0.02)


@pytest.mark.parametrize(("stretch", "yields"), [(1e-3, False), (-1e-3, False), (0.02, True), (-0.02, True)])
def test_bar(stretch, yields):
    structure = element(STEEL, type="bar")
    assert_consistent(structure, strained(structure, 0, 0, stretch))
    assert (structure.trial.bars["plastic"][0] > 0) == yields


def on_support(support, movement):
    structure = element({"E": 1e-9}, support=support, type="bar")  # too soft to hide the support
    increment = np.zeros((2, 6))
    increment[structure.mesh.node_index["a"]] = movement
    assert_consistent(structure, increment)
    return structure.trial.supports[0]


@pytest.mark.parametrize(
    "springs",
    [
        {"ux": 1e3, "uy": 2e3, "uz": 3e3, "rx": 1e7, "ry": 2e7, "rz": 4e7},
        {"ux": STRETCHING, "rx": BENDING, "ry": BENDING | {"looseness": 0.01}, "rz": BENDING},
        {"bend": BENDING | {"looseness": 0.01}, "rz": 1e6},
    ],
    ids=["linear", "yielding", "resultant"],
)
@pytest.mark.parametrize("size", [0.03, 1])
def test_support_springs(springs, size):
    assert on_support({"springs": springs}, size * np.array([1, -2, 3, 0.4, -0.5, 0.3]))["force"].any()


@pytest.mark.parametrize(
    ("rise", "turn", "bears"),
    [(-0.02, 1e-3, True), (-0.02, 5e-3, True), (0.5, 0.05, True), (3.0, 0.05, False)],
    ids=["within its play", "flat", "rocking", "in the air"],
)
def test_baseplate(rise, turn, bears):
    state = on_support({"baseplate": PLATE}, [0, 0, rise, 0.6 * turn, -0.8 * turn, 0.1])
    assert (state["force"][2] < 0) == bears


SEATS = {
    "resultant": {"bend": BENDING, "rz": 1e6},
    "two axes": {"rx": BENDING, "ry": BENDING | {"looseness": 0.002, "loose_stiffness": 1e6}},
    "rigid": {"bend": "rigid"},
    "pinned": {},
}


@pytest.mark.parametrize("kind", SEATS)
@pytest.mark.parametrize(("gap", "bears"), [(3.0, True), (-0.05, True), (-0.6, True), (-9.0, False)])
def test_bearing_flat_rocking_and_lifted(kind, gap, bears):
    offset = np.array([20.0, -10.0, 5.0])
    seat = {"bearing": {"carries": "b", "offset": offset.tolist()}, "springs": SEATS[kind]}
    structure = element({"E": 1e-9}, support=seat, type="bar")
    index, increment = structure.mesh.node_index, np.zeros((2, 6))
    upper = Rotation.from_rotvec([0.5, -0.3, 0.4])
    lower = upper * Rotation.from_rotvec([0.02, -0.03, 0.01])
    increment[index["b"], 3:], increment[index["a"], 3:] = upper.as_rotvec(), lower.as_rotvec()
    increment[index["a"], :3] = CHORD + upper.apply(offset - CHORD + [0.01, -0.02, gap]) - lower.apply(offset)
    assert_consistent(structure, increment)
    state, force = structure.trial.supports[0], structure.trial.force
    assert (state["contact"][2] > 0) == bears == (state["opening"] == 0)
    assert state["seat_moment"][:2].max() <= state["contact"][2] * 75 * (1 + 1e-9)
    places = structure.mesh.points + increment[:, :3]
    assert (np.cross(places, force[:, :3]) + force[:, 3:]).sum(axis=0) == pytest.approx([0, 0, 0], abs=1e-3)


@pytest.mark.parametrize(("push", "slides"), [(0.1, False), (5.0, True)])
def test_friction_is_at_most_its_share_of_the_bearing_force(push, slides):
    structure = element({"E": 1e-9}, support={"baseplate": PLATE | {"friction": 0.3}}, type="bar")
    increment = np.zeros((2, 6))
    increment[structure.mesh.node_index["a"], :3] = 0.6 * push, -0.8 * push, -0.01
    structure.evaluate(increment)
    shear = 0.3 * 2e6 * 0.01 if slides else 2e4 * push
    assert structure.trial.supports["reaction"][0, :3] == pytest.approx([-0.6 * shear, 0.8 * shear, 2e6 * 0.01])
    assert structure.trial.supports["slipping"][0] == slides


def test_the_check_notices_a_missing_term(monkeypatch):
    monkeypatch.setitem(globals(), "whole_tangent", lambda structure: structure.matrix.to_scipy())
    structure = element()
    with pytest.raises(AssertionError):
        assert_consistent(structure, strained(structure, 0, 0.01, 0))
