"""What holds a tower beside its own feet: ties, anchors and kentledge."""

from typing import Annotated, Literal

from pydantic import Field

from falsework.model.actions import Direction, Legs
from falsework.model.base import ANY_CASE, Table
from falsework.model.units import POSITIVE, Force, ForcePerLength, Length, Mass

LevelNumber = Annotated[int, Field(ge=1)]


class Hold(Table):
    legs: Annotated[Legs, Field(min_length=1)]
    """Names, in which * and ? are wildcards."""


class Fixing(Hold):
    strength: Annotated[Force, POSITIVE]
    """At each leg: the least of the tie, its couplers and its bolt."""
    stiffness: Annotated[ForcePerLength, Field(gt=0, le=1e7)] = 5000.0
    """At each leg. The default is assumed."""
    slip: Annotated[Length, Field(ge=0, le=1000)] = 0.0
    """How far it gives at its full strength before it lets go."""
    looseness: Annotated[Length, Field(ge=0, le=1000)] = 0.0
    """How far the leg moves before it takes any load."""


class Tie(Fixing):
    """A pin-ended tie from each leg to a pier, or a guy to the ground. It holds along its own line only."""

    level: LevelNumber
    """It meets the top of this level's column: 1 is the head, and 2 the top ledgers."""
    direction: Direction
    """From the leg towards the pier."""
    length: Annotated[Length, Field(ge=100, le=100_000)] = 1000.0
    """In plan."""
    drop: Annotated[Length, Field(ge=-100_000, le=100_000)] = 0.0
    """How far its far end lies below the leg's node."""
    acts: Annotated[Literal["both", "tension", "compression"], ANY_CASE] = "both"
    """A wire acts in tension, and a tube that butts against the pier in compression."""


class Anchor(Fixing):
    """It holds each leg's foot down, and takes no compression."""


class Kentledge(Hold):
    """Ballast on the ledgers, shared equally between the legs."""

    mass: Annotated[Mass, POSITIVE]
    """In all."""
    level: LevelNumber | None = None
    """It rests at the top of this level's columns; by default on the lowest ledgers."""
