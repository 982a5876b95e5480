"""A symmetric block matrix on a mesh's pattern, and its factors."""

from typing import Any

import numpy as np
from scipy.sparse import bsr_array

from falsework.kernels import factor
from falsework.kernels.layout import Floats
from falsework.kernels.motion import HELD
from falsework.mesh.pattern import Pattern


class BlockMatrix:
    """Elements add to `blocks`. The factors are kept apart, so that they outlive the next assembly."""

    def __init__(self, pattern: Pattern) -> None:
        self.pattern = pattern
        self.blocks = np.zeros((len(pattern.rows), 6, 6))
        self._factors = np.zeros_like(self.blocks)
        self._slot_of_row = np.zeros(len(pattern.starts), np.int64)
        self._spare = np.zeros((2, 6, 6))

    def diagonal(self) -> Floats:
        return np.diagonal(self.blocks[self.pattern.starts[:-1]], axis1=1, axis2=2)

    def add_diagonal(self, values: Floats) -> None:
        self.blocks[self.pattern.starts[:-1, None], np.arange(6), np.arange(6)] += values

    def hold(self, free: Floats) -> None:
        """Take the directions that are not `free` out of the equations."""
        self.add_diagonal(HELD * (1 - free))

    def factorise(self) -> int:
        """Factorise the assembled matrix, which is used up; return the number of unstable modes."""
        self.blocks, self._factors = self._factors, self.blocks
        p = self.pattern
        return factor.factorise(
            self._factors,
            p.starts,
            p.rows,
            p.row_starts,
            p.row_slots,
            p.row_columns,
            self._slot_of_row,
            self._spare,
        )

    def solve(self, load: Floats) -> Floats:
        """Solve with the latest factors; `load` has a row a node."""
        solution = np.empty_like(load)
        factor.solve(self._factors, self.pattern.starts, self.pattern.rows, load, solution, self._spare)
        return solution

    def to_scipy(self) -> Any:
        """The assembled matrix, both triangles, in compressed sparse columns."""
        p = self.pattern
        size = 6 * (len(p.starts) - 1)
        halved = self.blocks.mT * np.where(p.rows == p.columns, 0.5, 1.0)[:, None, None]
        upper = bsr_array((halved, p.rows, p.starts), shape=(size, size)).tocsc()
        return (upper + upper.T).tocsc()
