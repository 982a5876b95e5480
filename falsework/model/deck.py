"""The deck that a tower carries: an equivalent plate, or primaries and secondaries."""

from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from falsework.model.base import ANY_CASE, Table
from falsework.model.joints import Seat
from falsework.model.units import NOT_NEGATIVE, POSITIVE, Density, Force, Length, Moment, Stress, convert

FlexuralRigidity = Annotated[float, BeforeValidator(partial(convert, unit="N*mm2"), json_schema_input_type=float | str)]
Reach = Annotated[Length, Field(ge=0, le=10_000)]


def _one_or_four(value: Any) -> str:
    return "<list>" if isinstance(value, list | tuple) else "<length>"


class DeckBeams(Table):
    EI: Annotated[FlexuralRigidity, POSITIVE]
    """Of one beam; of both, where they lie in pairs."""
    moment_resistance: Annotated[Moment, POSITIVE] | None = None
    shear_resistance: Annotated[Force, POSITIVE] | None = None
    """The run ends where a beam reaches a resistance that is given. With none, the beams never break."""


class Primaries(DeckBeams):
    """Beams that lie in the forkheads, along every grid line."""

    along: Annotated[Literal["x", "y"], ANY_CASE] = "x"
    splices: tuple[Length, ...] = ()
    """Where every primary has a joint that carries shear but no moment, measured from leg X1Y1."""


class Secondaries(DeckBeams):
    """Continuous beams across the primaries. The first and the last lie at the deck's ends."""

    spacing: Annotated[Length, Field(ge=100, le=10_000)]


class Deck(Table):
    restraint: Annotated[Literal["free", "held"], ANY_CASE] = "free"
    """Free to sway, or held in plan by the permanent works."""
    thickness: Annotated[Length, NOT_NEGATIVE]
    """Of the equivalent plate. With `density` it gives the deck's weight, whether it is a plate or beams."""
    density: Annotated[Density, NOT_NEGATIVE]
    E: Annotated[Stress, POSITIVE] = 8000.0
    """The default is assumed: timber."""
    overhang: Annotated[
        Annotated[Reach, Tag("<length>")] | Annotated[tuple[Reach, Reach, Reach, Reach], Tag("<list>")],
        Discriminator(_one_or_four),
    ] = 0.0
    """Past the outer legs: one length all round, or four, towards −x, +x, −y and +y."""
    primaries: Primaries | None = None
    secondaries: Secondaries | None = None
    seat: Seat = Seat()
    """How the deck rests in each forkhead."""

    @property
    def overhangs(self) -> tuple[float, ...]:
        return self.overhang if isinstance(self.overhang, tuple) else (self.overhang,) * 4

    @model_validator(mode="after")
    def _has_both_layers(self) -> Self:
        if (self.primaries is None) != (self.secondaries is None):
            raise ValueError("a deck of beams needs both primaries and secondaries; give both, or neither for a plate")
        return self
