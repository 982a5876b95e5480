"""Beams in lanes: the closed form against the general iteration, and the same numbers in any lane or thread."""

import numpy as np
import pytest

import falsework
from falsework.mesh.build import build_mesh
from falsework.solver import beams
from falsework.solver.structure import Structure
from falsework.solver.threads import using_threads
from validation.benchmarks.frames import frame

RECTANGLE = {"shape": "rectangle", "width": 35, "depth": 60}
BENDING = {"looseness": 1e-3, "points": [[0.02, 2e6], [0.9, 5e6]]}
JOINTS = {
    "radial": {"bend": BENDING, "torsion": BENDING},
    "apart": {"bend_y": BENDING, "bend_z": 3e7},
    "sliding": {"axial": {"looseness": 0.02, "points": [[3, 2e5], [30, 3e5]]}, "bend": 2e7},
    "pin": {"bend": "free"},
}
ENDS = [("rigid", "rigid"), *((name, "rigid") for name in JOINTS), ("radial", "radial"), ("apart", "sliding")]


def separate_beams(ends=ENDS, can_yield=False):
    points, members = {}, {}
    for row, pair in enumerate(ends):
        points |= {f"a{row}": (0, 0, 0), f"b{row}": (400, -500, 600)}
        members[f"a{row}-b{row}"] = {"divisions": 1, "ends": pair, "bow": [2.5, 2, 0]}
    steel = {"E": 2e5, "fy": 2500, "eps_u": 0.2} if can_yield else {"E": 2e5}
    return Structure(build_mesh(frame(points, members, {}, steel, RECTANGLE, joints=JOINTS)))


@pytest.mark.parametrize("seed", range(6))
def test_the_closed_form_agrees_with_the_general_iteration(seed):
    random, pair = np.random.default_rng(seed), [separate_beams(can_yield=seed % 2) for _ in range(2)]
    count = len(pair[0].trial.beams)
    increment = random.normal(size=pair[0].free.shape) * np.repeat([0.1, 2e-3], 3)
    span, stretch = random.normal(size=(count, 2)) * 2e5, random.normal(size=count) * 0.05
    for structure in pair:
        structure.trial.beams["span"], structure.trial.beams["stretch"] = span, stretch
        for _ in range(3):
            # A trial that seems to have yielded is left to the general iteration.
            structure.trial.beams["plastic"] = structure is pair[1]
            assert structure.evaluate(increment)
    closed, general = pair
    assert not closed.trial.beams["plastic"].any()
    for field in ("q", "strain", "joint", "elastic", "first_yield", "usage", "joint_usage"):
        assert closed.trial.beams[field] == pytest.approx(general.trial.beams[field], rel=1e-5, abs=1e-9), field
    assert closed.beams.basic_stiffness() == pytest.approx(general.beams.basic_stiffness(), rel=1e-4, abs=1e-2)
    assert not np.array_equal(closed.trial.beams["q"], general.trial.beams["q"])


def test_one_iteration_of_the_closed_form_gives_the_energy_and_strains_after_it():
    structure = separate_beams([("rigid", "rigid")])
    increment = np.zeros((2, 6))
    increment[structure.mesh.node_index["b0"]] = [0.1, 0.2, -0.1, 1e-3, 2e-3, -1e-3]
    found = []
    for share in (1, 1, 1 + 2e-5, 1 + 2e-5):  # so small a change that the first iteration is also the last
        assert structure.evaluate(share * increment)
        found.append(np.append(structure.trial.beams["strain"], structure.trial.beams["elastic"]))
    assert found[2] == pytest.approx(found[3], rel=1e-8, abs=0) and found[2] != pytest.approx(found[1], rel=1e-6, abs=0)


def test_a_beam_is_not_moved_by_a_large_rotation_or_a_break_in_the_next_lane():
    found = []
    for neighbour in ("still", "turned", "broken"):
        structure = separate_beams([("rigid", "rigid")] * 2)
        index, increment = structure.mesh.node_index, np.zeros((4, 6))
        increment[index["b0"]] = [0.1, 0.2, -0.1, 1e-3, 2e-3, -1e-3]
        increment[index["b1"], 3] = 0.5 * (neighbour == "turned")
        if neighbour == "broken":
            structure.committed.beams["broken"][1], increment[index["b1"], :3] = 1, [-400, 500, -600]
        assert structure.evaluate(increment) and np.isfinite(structure.matrix.blocks).all()
        found.append(structure.trial.force[index["b0"]])
    assert np.array(found[1:]) == pytest.approx(np.array([found[0]] * 2), rel=1e-9)


def test_chunks_on_any_number_of_threads_add_up_to_the_same_bits(monkeypatch):
    mesh = build_mesh(falsework.load("A2", {"geometry.bays_x": [1800] * 6, "geometry.bays_y": [1500]}).to_frame())
    increment = np.random.default_rng(0).normal(size=mesh.fixed.shape) * np.repeat([0.1, 2e-3], 3)

    def evaluated(threads):
        with using_threads(threads):
            structure = Structure(mesh)
        assert structure.evaluate(increment)
        return np.concatenate([structure.trial.force.ravel(), structure.matrix.blocks.ravel()])

    whole = evaluated(1)
    monkeypatch.setattr(beams, "_CHUNK", 18)
    nodes = mesh.beams.records["nodes"]
    rounds = [[np.unique(nodes[chunk]) for chunk in chunks] for chunks in beams._rounds(mesh)]
    assert max(map(len, rounds)) > 3 and all(np.bincount(np.concatenate(touched)).max() == 1 for touched in rounds)
    assert evaluated(1) == pytest.approx(whole, rel=1e-5, abs=1e-9 * np.abs(whole).max())
    assert np.array_equal(evaluated(1), evaluated(2)) and np.array_equal(evaluated(1), evaluated(5))


def test_commit_and_revert_carry_every_plastic_strain():
    structure = separate_beams([("rigid", "rigid")] * 3, can_yield=True)
    increment = np.zeros_like(structure.free)
    old, new = structure.committed.plastic_strain, structure.trial.plastic_strain
    for name, move in (("b0", structure.commit), ("b1", structure.revert), ("b2", structure.commit)):
        increment[:], before = 0.0, old.copy()
        increment[structure.mesh.node_index[name], 3] = 0.15
        assert structure.evaluate(increment) and not np.array_equal(old, new)
        move()
        assert np.array_equal(old, new) and np.array_equal(old, before) == (name == "b1")
