"""The block factorisation against SciPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import eigvalsh
from scipy.sparse.linalg import spsolve

import falsework
from falsework.mesh.build import build_mesh
from falsework.mesh.pattern import Pattern, elimination_rank
from falsework.solver.matrix import BlockMatrix
from falsework.solver.structure import Structure


def random_matrix(count, seed):
    """Springs on a random graph, as blocks and, built apart from them, as a dense matrix."""
    random = np.random.default_rng(seed)
    links = np.array([random.choice(count, 2, replace=False) for _ in range(2 * count)])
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
