"""Ctrl-C that lands where Python cannot raise it, as in a callback of the compiler."""

import time

import pytest

from falsework.cli.interrupts import keeping_interrupts


class Interrupted:
    def __del__(self):
        raise KeyboardInterrupt


def test_it_is_sent_again():
    waits = []
    with pytest.raises(KeyboardInterrupt), keeping_interrupts():
        Interrupted()
        while len(waits) < 2000:
            waits.append(time.sleep(0.01))
    assert len(waits) < 2000


def test_it_replaces_the_error_that_it_caused():
    with pytest.raises(KeyboardInterrupt), keeping_interrupts():
        Interrupted()
        raise RuntimeError("no compiled object yet")
