"""The block factorisation against SciPy."""

import os
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import eigvalsh
from scipy.sparse import coo_array, eye_array
from scipy.sparse.linalg import splu, spsolve

import falsework
from falsework.mesh.build import build_mesh
from falsework.mesh.pattern import Pattern, elimination_rank
from falsework.solver.matrix import BlockMatrix
from falsework.solver.structure import Structure
from falsework.solver.threads import thread_count, using_threads


def divided(count, links, inside):
    """The graph with so many nodes inside each link."""
    pieces = []
    for (first, last), added in zip(links, inside, strict=True):
        pieces += pairwise([first, *range(count, count + added), last])
        count += int(added)
    return count, np.array(pieces)


def random_matrix(count, seed, density=2, most_inside=0):
    """Springs on a random graph, as blocks and, built apart from them, as a dense matrix."""
    random = np.random.default_rng(seed)
    links = np.array([random.choice(count, 2, replace=False) for _ in range(density * count)])
    if most_inside:
        inside = random.integers(most_inside + 1, size=len(links))
        count, links = divided(count, [*links, (0, 0)], [*inside, 3])  # the last is a ring
    links = np.sort(elimination_rank(count, links)[links])
    matrix, dense = BlockMatrix(Pattern.of(count, links)), np.zeros((count, 6, count, 6))
    for (low, high), slot in zip(links, matrix.pattern.slots(links), strict=True):
        root = random.normal(size=(12, 12))
        spring = (root @ root.T).reshape(2, 6, 2, 6)
        dense[np.ix_([low, high], range(6), [low, high], range(6))] += spring
        matrix.blocks[matrix.pattern.starts[low]] += spring[0, :, 0]
        matrix.blocks[matrix.pattern.starts[high]] += spring[1, :, 1]
        matrix.blocks[slot] += spring[1, :, 0]
    return matrix, dense.reshape(6 * count, -1), random


@settings(max_examples=40)
@given(st.integers(2, 25), st.integers(0, 10**6), st.sampled_from([-1.0, 3.1, 21.7, 1e3]))
def test_solution_and_negative_pivots(count, seed, shift):
    matrix, dense, random = random_matrix(count, seed)
    matrix.add_diagonal(np.full((count, 6), -shift))
    dense -= shift * np.eye(6 * count)
    assert matrix.to_scipy().toarray() == pytest.approx(dense)
    assert matrix.factorise() == (eigvalsh(dense) < 0).sum()
    load = random.normal(size=(count, 6))
    expected = np.linalg.solve(dense, load.ravel())
    assert np.abs(matrix.solve(load).ravel() - expected).max() < 1e-6 * np.abs(expected).max()


@settings(max_examples=25)
@given(st.integers(2, 7), st.integers(0, 10**6), st.sampled_from([-1.0, 3.1, 21.7]))
def test_members_of_any_length_are_condensed_exactly(joints, seed, shift):
    matrix, dense, random = random_matrix(joints, seed, most_inside=5)
    count = len(dense) // 6
    matrix.add_diagonal(np.full((count, 6), -shift))
    dense -= shift * np.eye(6 * count)
    assert matrix.factorise() == (eigvalsh(dense) < 0).sum()
    load = random.normal(size=(count, 6))
    expected = np.linalg.solve(dense, load.ravel())
    assert np.abs(matrix.solve(load).ravel() - expected).max() < 1e-6 * np.abs(expected).max()
    assert matrix.work_of(load) == pytest.approx(expected @ load.ravel(), abs=1e-6 * np.abs(expected).sum())
    assert matrix.correction(load, 1.0).unstable == (eigvalsh(dense) < 0).any()


def test_a_towers_joints_are_its_own_nodes():
    frame = falsework.load("A2").to_frame()
    mesh = build_mesh(frame)
    assert set(mesh.pattern.joints.nodes) <= set(mesh.node_index.values()) and len(mesh.points) > 4 * len(frame.nodes)


def test_a_member_that_is_unstable_between_stiff_joints_counts():
    count, links = divided(4, [(a, b) for a in range(4) for b in range(a)], [2] * 6)
    matrix = BlockMatrix(Pattern.of(count, elimination_rank(count, links)[links]))
    diagonal = np.ones((count, 6))
    diagonal[np.setdiff1d(range(count), matrix.pattern.joints.nodes)[-1], 4] = -1.0
    matrix.add_diagonal(diagonal)
    assert matrix.factorise() == 1 and matrix.correction(diagonal, 1.0).unstable


def test_a_tower_with_its_held_directions():
    tower = falsework.load("A2", {"geometry.bays_x": [1800, 1200], "geometry.bays_y": [1800]})
    structure = Structure(build_mesh(tower.to_frame()))
    structure.evaluate(np.zeros_like(structure.free))
    matrix, free = structure.matrix, np.flatnonzero(structure.free)
    load = np.random.default_rng(0).normal(size=structure.free.shape)
    expected = np.zeros(load.size)
    expected[free] = spsolve(matrix.to_scipy()[free][:, free], load.ravel()[free])
    matrix.hold(structure.free)
    assert matrix.factorise() == 0
    assert np.abs(matrix.solve(load).ravel() - expected).max() < 1e-5 * np.abs(expected).max()


def test_a_pivot_that_is_not_a_number_counts_as_unstable():
    matrix, _, _ = random_matrix(3, 0)
    matrix.blocks[0, 0, 0] = np.nan
    assert matrix.factorise() > 0


def factorised_on(threads, shift=150.0):
    with using_threads(threads):
        matrix, dense, random = random_matrix(190, 1, density=8)
    matrix.add_diagonal(np.full((190, 6), -shift))
    load = random.normal(size=(190, 6))
    return matrix, dense - shift * np.eye(len(dense)), load, matrix.factorise(), matrix.solve(load)


def test_wide_panels_of_an_indefinite_matrix_are_the_same_on_any_threads():
    matrix, dense, load, unstable, solution = factorised_on(1)
    fill = matrix.pattern.joints.fill
    assert len(fill.tasks) > 5 and fill.panels["width"].max() == 10
    assert unstable == (eigvalsh(dense) < 0).sum() > 100
    assert np.abs(dense @ solution.ravel() - load.ravel()).max() < 1e-6
    assert matrix.work_of(load) == pytest.approx(np.vdot(load, solution), rel=1e-6)
    for threads in (2, 3, 7):
        *_, count, other = factorised_on(threads)
        assert count == unstable and np.array_equal(other, solution)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_gets_threads_of_its_own():
    from multiprocessing import get_context

    matrix = factorised_on(2)[0]
    child = get_context("fork").Process(target=matrix.factorise, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0


def test_the_number_of_threads(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    with using_threads(5), using_threads(None):
        assert thread_count() == 5
    assert thread_count() == 3
    for bad in (0, -1, 1.5, "2", True):
        with pytest.raises(falsework.InputError, match="threads"), using_threads(bad):
            pass


def test_the_order_fills_a_lattice_less_than_minimum_degree():
    nodes = np.arange(16 * 8 * 6).reshape(16, 8, 6)
    pairs = (np.moveaxis(nodes, axis, 0) for axis in range(3))
    links = np.vstack([np.column_stack([lines[:-1].ravel(), lines[1:].ravel()]) for lines in pairs])
    graph = coo_array((np.ones(len(links)), links.T), shape=(nodes.size,) * 2)
    matrix = (graph + graph.T + 9 * eye_array(nodes.size)).tocsc()
    by_degree = splu(matrix, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}).perm_c
    rank = elimination_rank(nodes.size, links)
    assert sorted(rank) == list(range(nodes.size))
    ours, theirs = (Pattern.of(nodes.size, order[links]).joints.fill.products for order in (rank, by_degree))
    assert ours < 0.85 * theirs


def test_a_lone_node_and_separate_pieces():
    links = np.array([[0, 1], [1, 0], [3, 4]])
    matrix = BlockMatrix(Pattern.of(5, elimination_rank(5, links)[links]))
    matrix.add_diagonal(np.full((5, 6), 2.0))
    assert matrix.factorise() == 0 and (matrix.solve(np.ones((5, 6))) == 0.5).all()
