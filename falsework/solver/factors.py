"""The factors of a block matrix, made on threads."""

from collections.abc import Callable
from functools import partial
from threading import Condition
from typing import Any, NamedTuple

import numpy as np

from falsework.kernels import factor
from falsework.kernels.lanes import aligned_zeros
from falsework.kernels.layout import Floats
from falsework.mesh.fill import Fill
from falsework.solver.threads import on_threads


class Correction(NamedTuple):
    motion: Floats
    work: float  # of the residual on it
    unstable: bool


class Factors:
    def __init__(self, fill: Fill, threads: int) -> None:
        self._fill, count = fill, len(fill.starts) - 1
        self._arrays = aligned_zeros((len(fill.rows), 6, 6)), fill.starts, fill.rows
        self._spare, self._all_done = np.zeros((2, count, 6)), np.ones(len(fill.tasks), np.int64)
        self._work_space: list[Any] = [
            (np.zeros(count, np.int64), aligned_zeros((factor.WIDEST_PANEL**2, 6, 6)))
            for _ in range(min(threads, len(fill.tasks)))
        ]

    def make(self, blocks: Floats) -> int:
        """Factorise; return the number of pivots that are not positive."""
        fill = self._fill
        work_on: Callable[..., int] = partial(
            factor.factorise, blocks, fill.entries, *self._arrays, fill.panels, fill.updates
        )
        if len(self._work_space) > 1:
            return self._make_on_threads(work_on)
        progress = np.array([0, len(fill.panels), -1, 0])
        work_on(self._all_done, progress, *self._work_space[0])
        return int(progress[3])

    def _make_on_threads(self, work_on: Callable[..., int]) -> int:
        """Each thread takes the next task, and works on it until it needs one that another thread still has."""
        tasks = self._fill.tasks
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

    def weights(self) -> Floats:
        """For each block, what it takes from the pivot of its row, as a share of what is left."""
        weights = np.empty(len(self._fill.rows))
        factor.weigh(*self._arrays, self._work_space[0][1], weights)
        return weights

    def solve(self, load: Floats) -> tuple[Floats, float]:
        """The solution, and the work of the load on it."""
        solution = np.empty(load.shape)
        return solution, factor.solve(*self._arrays, load, self._spare[0], solution, True)

    def work_of(self, load: Floats) -> float:
        """The work alone, at half the cost."""
        return factor.solve(*self._arrays, load, self._spare[0], self._spare[1], False)
