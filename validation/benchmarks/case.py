"""A benchmark, and the comparisons that it makes."""

from collections.abc import Callable
from typing import NamedTuple


class Check(NamedTuple):
    quantity: str
    expected: float
    ours: float
    tolerance: float  # a share of `scale`
    scale: float | None = None  # the expected value by default

    @property
    def error(self) -> float:
        return (self.ours - self.expected) / (self.scale or self.expected)

    @property
    def passes(self) -> bool:
        return bool(abs(self.error) <= self.tolerance)


class Case(NamedTuple):
    name: str
    source: str
    mesh: str
    run: Callable[[], list[Check]]
