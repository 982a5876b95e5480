"""Progress during the checks that come before a study's first run."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Point = TypeVar("Point")
CheckObserver = Callable[[int, int], None]
_OBSERVER: ContextVar[CheckObserver | None] = ContextVar("check observer", default=None)


@contextmanager
def observing_checks(observer: CheckObserver) -> Iterator[None]:
    """Within the block, call `observer` with the points checked so far, and their number."""
    token = _OBSERVER.set(observer)
    try:
        yield
    finally:
        _OBSERVER.reset(token)


def counted(points: Iterable[Point]) -> Iterator[Point]:
    """Yield the points that are to be checked, and report each."""
    listed, observer = list(points), _OBSERVER.get()
    for done, point in enumerate(listed):
        if observer:
            observer(done, len(listed))
        yield point
