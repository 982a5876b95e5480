"""The threads of one analysis. Work is divided so that the answer does not depend on how many there are."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from threading import Lock
from typing import Any, TypeVar

from falsework.errors import InputError

Value = TypeVar("Value")

_MOST_THREADS = 64
_SHORT_VECTOR = 10_000  # OpenBLAS sums a longer one on threads
_chosen: ContextVar[int | None] = ContextVar("threads", default=None)


def thread_count() -> int:
    """The number chosen with `using_threads`, or else OMP_NUM_THREADS, or else one for each usable core."""
    given = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(_chosen.get() or (int(given) if given.isdecimal() else 0) or _cores(), _MOST_THREADS)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def using_threads(count: int | None) -> Iterator[None]:
    """Give the analyses inside the block at most `count` threads. None leaves the number as it is."""
    if count is not None and (isinstance(count, bool) or not hasattr(count, "__index__") or count < 1):
        raise InputError(f"threads: should be a whole number, 1 or more (got {count!r})")
    token = _chosen.set(count or _chosen.get())
    try:
        yield
    finally:
        _chosen.reset(token)


class _OneBlasThread:
    """The limit is the whole process's, so analyses that overlap share it, and the last to end lifts it."""

    def __init__(self) -> None:
        self._lock, self._users = Lock(), 0
        self._limits: Any = None

    def __enter__(self) -> None:
        from threadpoolctl import threadpool_limits

        with self._lock:
            if not self._users:
                self._limits = threadpool_limits(1, "blas")
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limits.restore_original_limits()


_one_blas_thread = _OneBlasThread()


def steady_sums(length: int) -> AbstractContextManager[Any]:
    """Hold BLAS to one thread for vectors this long: its threads change the rounding, and spin on our cores."""
    return nullcontext() if length <= _SHORT_VECTOR else _one_blas_thread


@cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """A pool for each process, since a forked child inherits its parent's pool without the threads."""
    return ThreadPoolExecutor(_MOST_THREADS, "falsework")


def on_threads(work: Callable[[int], Value], count: int) -> list[Value]:
    """Call `work` with 0 to `count` − 1 at the same time, the first in this thread, and wait for them all."""
    if count == 1:
        return [work(0)]
    others = [_helpers(os.getpid()).submit(work, index) for index in range(1, count)]
    try:
        first = work(0)
    finally:
        wait(others)
    return [first, *(other.result() for other in others)]
