"""Ctrl-C, where Python would lose it."""

import sys
import threading
from _thread import interrupt_main
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_AGAIN = 0.05  # s


@contextmanager
def keeping_interrupts() -> Iterator[None]:
    """An interrupt that lands in one of the compiler's callbacks cannot be raised there, so it is sent again."""
    usual, timers = sys.unraisablehook, []

    def hook(lost: Any) -> None:
        if lost.exc_type is KeyboardInterrupt:
            timers.append(threading.Timer(_AGAIN, interrupt_main))
            timers[-1].start()
        else:
            usual(lost)

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = usual
        for timer in timers:
            timer.cancel()
        if timers:  # also in place of any error that the broken callback caused
            raise KeyboardInterrupt
