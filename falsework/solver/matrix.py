"""A symmetric block matrix on a mesh's pattern, and its factors."""

from collections.abc import Callable
from functools import partial
from threading import Condition
from typing import Any

import numpy as np

from falsework.kernels import factor
from falsework.kernels.lanes import aligned_zeros
from falsework.kernels.layout import Floats
from falsework.kernels.motion import HELD
from falsework.mesh.pattern import Pattern
from falsework.solver.threads import on_threads, thread_count


class BlockMatrix:
    """Elements add to `so_far`, or leave their part `owed` until `blocks` is read. The factors are kept apart."""

    def __init__(self, pattern: Pattern) -> None:
        self.pattern = pattern
        self.owed: Callable[[], None] | None = None
        self.so_far = aligned_zeros((len(pattern.rows), 6, 6))
        fill, count = pattern.fill, len(pattern.starts) - 1
        self._factors = aligned_zeros((len(fill.rows), 6, 6)), fill.starts, fill.rows
        self._spare = np.zeros((count, 6))
        self._work_space: list[Any] = [
            (np.zeros(count, np.int64), aligned_zeros((factor.WIDEST_PANEL**2, 6, 6)))
            for _ in range(min(thread_count(), len(fill.tasks)))
        ]

    @property
    def blocks(self) -> Floats:
        if self.owed:
            pay, self.owed = self.owed, None
            pay()
        return self.so_far

    def diagonal(self) -> Floats:
        return np.diagonal(self.blocks[self.pattern.starts[:-1]], axis1=1, axis2=2)

    def add_diagonal(self, values: Floats) -> None:
        self.blocks[self.pattern.starts[:-1, None], np.arange(6), np.arange(6)] += values

    def hold(self, free: Floats) -> None:
        """Take the directions that are not `free` out of the equations."""
        self.add_diagonal(HELD * (1 - free))

    def factorise(self) -> int:
        """Factorise the assembled matrix; return the number of pivots that are not positive: the unstable modes."""
        fill = self.pattern.fill
        work_on: Callable[..., int] = partial(
            factor.factorise, self.blocks, fill.entries, *self._factors, fill.panels, fill.updates
        )
        if len(self._work_space) > 1:
            return self._factorise_on_threads(work_on)
        progress = np.array([0, len(fill.panels), -1, 0])
        work_on(np.ones(len(fill.tasks), np.int64), progress, *self._work_space[0])
        return int(progress[3])

    def _factorise_on_threads(self, work_on: Callable[..., int]) -> int:
        """Each thread takes the next task, and works on it until it needs one that another thread still has."""
        tasks = self.pattern.fill.tasks
        waiting, done, change = list(enumerate(tasks.tolist()))[::-1], np.zeros(len(tasks), np.int64), Condition()

        def work(thread: int) -> int:
            unstable = 0
            try:
                while True:
                    with change:
                        if not waiting:
                            return unstable
                        task, panels = waiting.pop()
                    progress, needed = np.array([*panels, -1, 0]), task
                    while needed != factor.FINISHED:
                        with change:
                            while needed != task and not done[needed]:
                                change.wait()
                            known = done.copy()  # under the lock, so that this core sees those tasks' factors
                        known[task] = 1
                        needed = work_on(known, progress, *self._work_space[thread])
                    unstable += int(progress[3])
                    with change:
                        done[task] = 1
                        change.notify_all()
            except BaseException:  # such as Ctrl-C: leave no thread waiting for this one
                with change:
                    waiting.clear()
                    done.fill(1)
                    change.notify_all()
                raise

        return sum(on_threads(work, len(self._work_space)))

    def solve(self, load: Floats) -> Floats:
        """Solve with the latest factors; `load` has a row a node."""
        solution = np.empty(load.shape)
        factor.forward(*self._factors, np.ascontiguousarray(load), self._spare, solution)
        factor.backward(*self._factors, self._spare, solution)
        return solution

    def work_of(self, load: Floats) -> float:
        """The product of `load` and its solution, at half the cost of solving."""
        return factor.forward(*self._factors, np.ascontiguousarray(load), self._spare, np.empty(load.shape))

    def to_scipy(self) -> Any:
        """The assembled matrix, both triangles, in compressed sparse columns."""
        from scipy.sparse import bsr_array  # a run to collapse needs no SciPy, and importing it is slow

        p = self.pattern
        size = 6 * (len(p.starts) - 1)
        halved = self.blocks.mT * np.where(p.rows == p.columns, 0.5, 1.0)[:, None, None]
        upper = bsr_array((halved, p.rows, p.starts), shape=(size, size)).tocsc()
        return (upper + upper.T).tocsc()
