"""A tower's diagonals, and a maker's values for whole braces."""

import math
from typing import Annotated, Literal

from pydantic import Field

from falsework.model.actions import LegName
from falsework.model.base import ANY_CASE, Table
from falsework.model.units import POSITIVE, Force, Length

Lift = Annotated[int, Field(ge=1)]
LedgerLevel = Annotated[int, Field(ge=2)]
BraceType = Annotated[Literal["system", "tube"], ANY_CASE]


class Brace(Table):
    """A diagonal from the foot of a lift on one leg to its top on another."""

    foot: LegName
    head: LegName
    lift: Lift
    """1 is the lowest."""
    type: BraceType | None = None
    """By default `geometry.brace_type`."""


class JackBrace(Table):
    """A tube on couplers, from the foot of one leg's jack to the top of another's."""

    foot: LegName
    head: LegName
    jack: Annotated[Literal["top", "base"], ANY_CASE]


class PlanBrace(Table):
    """A diagonal in the plane of the ledgers."""

    legs: tuple[LegName, LegName]
    level: LedgerLevel
    """2 is the top ledgers."""


class Rating(Table):
    """Of a whole brace with its end fittings, in one sense."""

    EA: Annotated[Force, POSITIVE]
    strength: Annotated[Force, POSITIVE]


class BraceSize(Table):
    panel: tuple[Annotated[Length, POSITIVE], Annotated[Length, POSITIVE]]
    """Bay and lift; or, in plan, the two bays."""
    tension: Rating
    compression: Rating

    @property
    def length(self) -> float:
        return math.hypot(*self.panel)


class BraceRange(Table):
    """The sizes in which a system's brace is made."""

    sizes: tuple[BraceSize, ...] = ()
    looseness: Annotated[Length, Field(ge=0, le=100)] = 0.0
    """Of the whole brace, on each side of zero."""


class BraceRatings(Table):
    """Where these list sizes, they stand in for `joints.hook`."""

    vertical: BraceRange = BraceRange()
    plan: BraceRange = BraceRange()
