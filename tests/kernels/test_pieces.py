"""Connected pieces against SciPy."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from falsework.mesh.pieces import piece_of


@pytest.mark.parametrize("links", [0, 20, 150, 300, 900])
def test_each_node_gets_the_first_of_its_piece(links):
    pairs = np.random.default_rng(links).integers(300, size=(links, 2))
    label = connected_components(coo_array((np.ones(links), pairs.T), (300, 300)), directed=False)[1]
    assert np.array_equal(piece_of(300, pairs), np.unique(label, return_index=True)[1][label])
