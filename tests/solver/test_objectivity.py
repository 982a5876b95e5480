"""Answers do not depend on where a member lies, how it has turned, or which way it runs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import falsework
from falsework.mesh.build import build_mesh
from falsework.solver.structure import Structure
from validation.benchmarks.frames import CLAMPED, frame

STEEL = {"E": 2e5, "fy": 355, "hardening": 0.01}
RECTANGLE = {"shape": "rectangle", "width": 20, "depth": 40}
LAW = {"points": [[0.005, 3e5], [0.5, 2e6]], "looseness": 0.002}
JOINT = {"axial": 1e5, "torsion": 2e7, "bend_y": LAW, "bend_z": 3e7}
turns = st.tuples(*[st.floats(-7, 7)] * 3).map(Rotation.from_rotvec)


def cantilever(turn=None, name="root-tip", **member):
    """Loaded until the joint and the section have both yielded."""
    turn = turn or Rotation.identity()
    member |= {"ends": ["j", "rigid"][:: 1 if name == "root-tip" else -1], "divisions": 3}
    return frame(
        {"root": (0, 0, 0), "tip": turn.apply([800, 0, 0])},
        {name: {"up": turn.apply([0, 0, 1]).tolist(), "bow": turn.apply([0, 2, 1]).tolist(), **member}},
        {"root": CLAMPED},
        STEEL,
        RECTANGLE,
        joints={"j": JOINT},
        loads=[{"node": "tip", "force": turn.apply([-900, 1200, 900]).tolist()}],
    )


def rigid_motion(structure, turn):
    points = structure.mesh.points + structure.committed.displacement
    return np.hstack([turn.apply(points) - points + [5, -70, 900], np.tile(turn.as_rotvec(), (len(points), 1))])


def test_an_unloaded_skew_member_does_not_move():
    model = falsework.load(cantilever(Rotation.from_rotvec([0.3, -1.1, 0.7])), {"loads": []})
    path = falsework.trace(model, steps=2)
    assert path.status == "finished"
    assert np.abs(path.motions).max() < 1e-9
    result = falsework.analyse(model)
    assert result.summary["status"] == "survived"
    assert np.abs(result.displacement("tip")).max() < 1e-9


@settings(max_examples=25)
@given(turns, turns)
def test_a_rigid_turn_of_any_size_gives_no_force(placed, turn):
    structure = Structure(build_mesh(cantilever(placed)))
    assert structure.evaluate(rigid_motion(structure, turn))
    assert np.abs(structure.trial.force).max() < 1e-3  # N and N·mm, beside a strength of 3e5 and 1e6


@pytest.fixture(scope="module")
def along_x():
    path = falsework.trace(cantilever(), steps=5)
    assert path.status == "finished" and path.energies["plastic"][-1] > 0
    return path


@settings(max_examples=5)
@given(turn=turns)
def test_the_local_answer_is_the_same_in_any_orientation(along_x, turn):
    path = falsework.trace(cantilever(turn), steps=5)
    assert turn.inv().apply(path.displacement("tip")) == pytest.approx(along_x.displacement("tip"), abs=1e-3)
    assert path.member_forces == pytest.approx(along_x.member_forces, rel=1e-5, abs=0.1)


def test_swapping_a_members_nodes_changes_nothing(along_x):
    path = falsework.trace(cantilever(name="tip-root"), steps=5)
    assert path.motions == pytest.approx(along_x.motions, rel=1e-5, abs=1e-8)
    assert path.reactions == pytest.approx(along_x.reactions, rel=1e-5)
    assert path.energies["plastic"] == pytest.approx(along_x.energies["plastic"], rel=1e-5)


@pytest.mark.parametrize("lean", [0, 1e-9, 1e-6, 1e-4, 1e-2])
@pytest.mark.parametrize("towards", [(1, 0), (0, 1), (-0.6, -0.8)])
def test_a_leaning_post_keeps_its_axes(lean, towards):
    top = (1000 * lean * towards[0], 1000 * lean * towards[1], 1000)
    loads = [{"node": "top", "force": [1, 1, 0]}]
    post = frame({"foot": (0, 0, 0), "top": top}, {"foot-top": {}}, {"foot": CLAMPED}, STEEL, RECTANGLE, loads=loads)
    inertias = np.array([20 * 40**3, 40 * 20**3]) / 12  # its depth lies along X
    sway = falsework.trace(post, steps=1).displacement("top")[-1, :2]
    assert sway == pytest.approx(1000**3 / (3 * 2e5 * inertias), rel=1e-3)


@pytest.mark.parametrize("axis", np.eye(3).tolist())
def test_a_yielded_joint_turned_by_a_right_angle_keeps_its_local_forces(axis):
    structure = Structure(build_mesh(cantilever()))
    bent = np.zeros_like(structure.free)
    bent[structure.mesh.node_index["root"], 3:] = 0.01, 0.04, -0.02
    assert structure.evaluate(bent)
    structure.commit()
    before, turn = structure.committed, Rotation.from_rotvec(np.pi / 2 * np.array(axis))
    assert before.beams["joint_travel"].any()
    assert structure.evaluate(rigid_motion(structure, turn))
    assert structure.trial.beams["q"] == pytest.approx(before.beams["q"], rel=1e-6, abs=1e-2)
    assert structure.trial.force.reshape(-1, 3) == pytest.approx(turn.apply(before.force.reshape(-1, 3)), abs=1)
