"""A symmetric block matrix on a mesh's pattern, and its factors."""

from collections.abc import Callable
from typing import Any

import numpy as np

from falsework.kernels.lanes import aligned_zeros
from falsework.kernels.layout import Floats
from falsework.kernels.motion import HELD
from falsework.mesh.pattern import Pattern
from falsework.solver.chains import Chains
from falsework.solver.factors import Correction, Factors
from falsework.solver.incomplete import IncompleteFactors
from falsework.solver.threads import thread_count


class BlockMatrix:
    """`owed` writes the `blocks` when they are next read. The factors are kept apart."""

    def __init__(self, pattern: Pattern) -> None:
        self.pattern, threads = pattern, thread_count()
        self.owed: Callable[[Floats], None] | None = None
        self._blocks = aligned_zeros((len(pattern.rows), 6, 6))
        self._chains, self._incomplete = Chains(pattern, threads), IncompleteFactors(pattern.joints)
        self._latest = self._complete = Factors(pattern.joints.fill, threads)

    @property
    def blocks(self) -> Floats:
        if self.owed:
            pay, self.owed = self.owed, None
            pay(self._blocks)
        return self._blocks

    def diagonal(self) -> Floats:
        return np.diagonal(self.blocks[self.pattern.starts[:-1]], axis1=1, axis2=2)

    def add_diagonal(self, values: Floats) -> None:
        self.blocks[self.pattern.starts[:-1, None], np.arange(6), np.arange(6)] += values

    def hold(self, free: Floats) -> None:
        """Take the directions that are not `free` out of the equations."""
        self.add_diagonal(HELD * (1 - free))

    def factorise(self) -> int:
        """Factorise the assembled matrix; return the number of pivots that are not positive: the unstable modes."""
        joints, unstable = self._chains.condense(self.blocks)
        self._latest = self._complete
        return unstable + self._complete.make(joints)

    def correction(self, residual: Floats, seconds: float) -> Correction:
        """Factorise and solve, in a time step of this length. A short one tries incomplete factors first."""
        joints, inside = self._chains.condense(self.blocks)
        load, work = self._chains.forward(residual)
        if (found := self._incomplete.correction(joints, load, seconds)) and self._incomplete.factors:
            self._latest = self._incomplete.factors
        else:
            self._latest, unstable = self._complete, self._complete.make(joints) > 0
            found = Correction(*self._complete.solve(load), unstable)
            if not unstable:
                self._incomplete.learn(self._complete, seconds)
        return Correction(self._chains.backward(found.motion), work + found.work, found.unstable or inside > 0)

    def solve(self, load: Floats) -> Floats:
        """Solve with the latest factors; `load` has a row a node."""
        on_joints, _ = self._chains.forward(np.ascontiguousarray(load))
        return self._chains.backward(self._latest.solve(on_joints)[0])

    def work_of(self, load: Floats) -> float:
        """The product of `load` and its solution, at half the cost of solving."""
        on_joints, work = self._chains.forward(np.ascontiguousarray(load))
        return work + self._latest.work_of(on_joints)

    def to_scipy(self) -> Any:
        """The assembled matrix, both triangles, in compressed sparse columns."""
        from scipy.sparse import bsr_array  # a run to collapse needs no SciPy, and importing it is slow

        p = self.pattern
        size = 6 * (len(p.starts) - 1)
        halved = self.blocks.mT * np.where(p.rows == p.columns, 0.5, 1.0)[:, None, None]
        upper = bsr_array((halved, p.rows, p.starts), shape=(size, size)).tocsc()
        return (upper + upper.T).tocsc()
