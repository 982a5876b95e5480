"""The pairs of points that lie near each other, mostly without SciPy, which is slow to import."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_MOST_PAIRS = 10_000_000
_FEW_POINTS = 1500  # comparing all of them is quickest
_MOST_CELLS = 1e6  # along an axis, so that a cell's number fits an integer
_MOST_CANDIDATES = 5_000_000  # beyond it, SciPy's tree is worth its import


def pairs_within(points: Floats, radius: float) -> Integers | None:
    """Each pair once, the lower index first; None if there are too many to look at."""
    if len(points) <= _FEW_POINTS:
        centred = points - points.mean(axis=0)
        halves = (centred**2).sum(axis=1) / 2 - radius**2 / 4
        first, second = np.divmod(np.flatnonzero(centred @ centred.T.copy() - halves >= halves[:, None]), len(points))
        return np.column_stack([first, second])[first < second]
    if (pairs := _by_cells(points, radius)) is not None:
        return pairs
    from scipy.spatial import KDTree

    tree = KDTree(points)
    if len(points) ** 2 > 2 * _MOST_PAIRS and tree.count_neighbors(tree, radius) > 2 * _MOST_PAIRS:
        return None
    return tree.query_pairs(radius, output_type="ndarray")


def _by_cells(points: Floats, radius: float) -> Integers | None:
    """In cubic cells as wide as the radius, a near point lies in the same cell or in one that touches it."""
    scaled = (points - points.min(axis=0)) / radius
    if scaled.max() > _MOST_CELLS:
        return None
    side = int(scaled.max()) + 3
    cells = (scaled.astype(np.int64) + 1) @ [side * side, side, 1]
    order = np.argsort(cells)
    cells, places = cells[order], points[order].T.copy()
    # Three cells in a row along z have consecutive numbers. Only later points are looked at.
    rows = [(x * side + y) * side for x, y in product((0, 1), (-1, 0, 1)) if (x, y) >= (0, 0)]
    later = np.arange(1, len(cells) + 1)
    starts = np.concatenate([np.maximum(np.searchsorted(cells, cells + row - 1), later) for row in rows])
    counts = np.concatenate([np.searchsorted(cells, cells + row + 2) for row in rows]) - starts
    if counts.sum() > _MOST_CANDIDATES:
        return None
    first = np.repeat(np.tile(later - 1, len(rows)), counts)
    second = np.arange(len(first)) + np.repeat(starts - (np.cumsum(counts) - counts), counts)
    near = sum((axis[first] - axis[second]) ** 2 for axis in places) <= radius**2
    first, second = order[first[near]], order[second[near]]
    return np.column_stack([np.minimum(first, second), np.maximum(first, second)])
