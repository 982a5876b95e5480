"""The search for near points, against SciPy's."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from falsework.reading.near_points import pairs_within


@pytest.mark.parametrize(
    ("count", "box", "radius"),
    [
        (300, (9, 9, 9), 2),
        (3000, (30, 9, 5), 1),
        (3000, (50, 0, 20), 1),
        (2000, (0, 0, 900), 1),
        (2000, (1e8, 0, 0), 50),
    ],
    ids=["few", "block", "plane", "line", "too long for cells"],
)
def test_every_near_pair_is_found_once(count, box, radius):
    points = np.random.default_rng(0).uniform(-0.5, 0.5, (count, 3)) * box
    expected = sorted(KDTree(points).query_pairs(radius))
    assert expected and sorted(map(tuple, pairs_within(points, radius).tolist())) == expected


def test_a_crowd_is_not_searched():
    assert pairs_within(np.random.default_rng(0).random((5000, 3)), 2.0) is None
