"""The elimination order of the nodes, and the pattern of the factorised matrix."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from falsework.kernels.layout import Integers


def elimination_rank(count: int, links: Integers) -> Integers:
    """Each node's place in a minimum-degree order, for the graph whose edges are the rows of `links`."""
    own = np.arange(count)
    rows, columns = np.concatenate([links, links[:, ::-1], np.column_stack([own, own])]).T
    degree = np.bincount(links.ravel(), minlength=count)
    graph = csc_array((np.concatenate([-np.ones(links.size), degree + 1.0]), (rows, columns)), shape=(count, count))
    # SciPy offers its orderings only through a factorisation, which is cheap on the node graph.
    return splu(graph, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}).perm_c.astype(np.int64)


@dataclass(frozen=True)
class Pattern:
    """The lower block triangle with its fill, by columns and by rows; see `falsework.kernels.factor`."""

    starts: Integers
    rows: Integers
    columns: Integers
    row_starts: Integers
    row_slots: Integers
    row_columns: Integers

    @classmethod
    def of(cls, count: int, links: Integers) -> "Pattern":
        """The pattern for nodes that are already numbered in elimination order."""
        below: list[set[int]] = [set() for _ in range(count)]
        for low, high in np.sort(links).tolist():
            below[low].add(high)
        by_column = []
        for column in range(count):
            filled = sorted(below[column])
            below[column].clear()
            if filled:
                below[filled[0]].update(filled[1:])
            by_column.append([column, *filled])
        sizes = [len(rows) for rows in by_column]
        rows = np.fromiter(chain.from_iterable(by_column), np.int64)
        columns = np.repeat(np.arange(count), sizes)
        off_diagonal = np.flatnonzero(rows != columns)
        row_slots = off_diagonal[np.argsort(rows[off_diagonal], kind="stable")]
        row_starts = np.searchsorted(rows[row_slots], np.arange(count + 1))
        return cls(np.cumsum([0, *sizes]), rows, columns, row_starts, row_slots, columns[row_slots])

    def slots(self, links: Integers) -> Integers:
        """The slot of the block that couples each pair of nodes."""
        count = len(self.starts)
        return np.searchsorted(self.columns * count + self.rows, links.min(axis=1) * count + links.max(axis=1))
