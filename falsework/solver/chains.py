"""A matrix's chains: factorising them leaves a matrix of the joints alone."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from falsework.kernels import chains
from falsework.kernels.lanes import aligned_zeros
from falsework.kernels.layout import Floats, Records
from falsework.mesh.pattern import Pattern
from falsework.solver.threads import on_threads

Value = TypeVar("Value")

_FEWEST_LINKS = 500  # for a thread to pay


class Chains:
    def __init__(self, pattern: Pattern, threads: int) -> None:
        self._pattern, batches = pattern, pattern.chains
        count = int(batches["length"].sum())
        self._links, self._ends = aligned_zeros((count,), chains.LINK), aligned_zeros((len(batches),), chains.CONDENSED)
        self._spare, self._joints = np.zeros(0, chains.WORK), aligned_zeros((len(pattern.joints.rows), 6, 6))
        threads = max(min(threads, count // _FEWEST_LINKS), 1)
        bounds = np.searchsorted(batches["first_link"], np.arange(threads + 1) * count / threads).tolist()
        self._shares = [
            (batches[bounds[i] : bounds[i + 1]], self._ends[bounds[i] : bounds[i + 1]]) for i in range(threads)
        ]

    def _on_each_share(self, work: Callable[[Records, Records], Value]) -> list[Value]:
        return on_threads(lambda thread: work(*self._shares[thread]), len(self._shares))

    def condense(self, blocks: Floats) -> tuple[Floats, int]:
        """The joints' matrix, and the number of pivots in the chains that are not positive."""
        pattern = self._pattern
        unstable = self._on_each_share(
            lambda batches, ends: chains.condense(blocks, pattern.starts, batches, self._links, ends, self._spare)
        )
        chains.gather_matrix(blocks, pattern.joints.entries, pattern.chains, self._ends, self._joints)
        return self._joints, sum(unstable)

    def forward(self, load: Floats) -> tuple[Floats, float]:
        """The load that reaches the joints, and the work that it does while they are held."""
        pattern = self._pattern
        self._on_each_share(lambda batches, ends: chains.forward(batches, self._links, ends, load))
        on_joints = np.empty((len(pattern.joints.nodes), 6))
        return on_joints, chains.gather_load(load, pattern.joints.nodes, pattern.chains, self._ends, on_joints)

    def backward(self, of_joints: Floats) -> Floats:
        """The motion of every node under the load of the last `forward`, from that of the joints."""
        motion = np.empty((len(self._pattern.starts) - 1, 6))
        motion[self._pattern.joints.nodes] = of_joints
        self._on_each_share(lambda batches, _: chains.backward(batches, self._links, of_joints, motion))
        return motion
