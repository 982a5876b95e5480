"""Joint laws: stiffness, play, yielding and failure."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from falsework.model.base import ANY_CASE, Name, Table
from falsework.model.units import (
    NOT_NEGATIVE,
    POSITIVE,
    Angle,
    Force,
    ForcePerLength,
    Length,
    Moment,
    MomentPerAngle,
    Ratio,
)

MAX_LAW_POINTS = 16
LAW_PARAMETERS = ("stiffness", "strength", "ultimate_strength", "capacity")


class Law(Table):
    """Moment against rotation, given by `points` or by `stiffness` and `strength`.

    The joint yields at the first point, unloads at the first slope, and fails past the last point.
    """

    points: Annotated[tuple[tuple[Angle, Moment], ...], Field(min_length=1, max_length=MAX_LAW_POINTS)] | None = None
    """Pairs of rotation and moment, measured from the end of the play."""
    stiffness: Annotated[MomentPerAngle, POSITIVE] | None = None
    strength: Annotated[Moment, POSITIVE] | None = None
    """Where the joint yields; without `capacity`, where it fails."""
    ultimate_strength: Annotated[Moment, POSITIVE] | None = None
    """What the joint carries as it fails; `strength` by default."""
    capacity: Annotated[Angle, POSITIVE] | None = None
    """The deformation at which the joint fails."""
    looseness: Annotated[Angle, NOT_NEGATIVE] = 0.0
    """Play on each side of zero."""
    loose_stiffness: Annotated[MomentPerAngle, NOT_NEGATIVE] = 0.0
    negative: "Law | None" = None
    """A whole law for the other sense, in positive numbers: for hogging, or for compression. By default the same."""

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if self.negative and self.negative.negative:
            raise ValueError("negative: a law has two senses only; remove the inner negative")
        if self.points is not None and any(getattr(self, key) is not None for key in LAW_PARAMETERS):
            raise ValueError("give either points, or stiffness and strength, not both")
        if self.points is None and self.stiffness is None:
            raise ValueError("a law needs points, or a stiffness")
        if (self.ultimate_strength and not self.capacity) or (self.capacity and not self.strength):
            raise ValueError("ultimate_strength needs capacity, and capacity needs strength")
        curve = self.curve
        if self.points is not None and not (curve and min(curve[0]) > 0 and min(y for _, y in curve) >= 0):
            raise ValueError("points must be positive: the other sense mirrors them, unless it is given as negative")
        for (x0, y0), (x1, y1) in pairwise(curve):
            if x1 <= x0:
                raise ValueError(
                    f"deformation must grow along the law, but {x1:g} follows {x0:g}; "
                    "sort the points, or raise capacity above strength / stiffness"
                )
            if (y1 - y0) / (x1 - x0) >= self.first_slope:
                raise ValueError("no part of a law may be as steep as its first; give a soft start as looseness")
        return self

    @property
    def curve(self) -> tuple[tuple[float, float], ...]:
        """The points from the end of the play on; empty for a law that stays elastic."""
        if self.points is not None:
            return self.points[1:] if self.points[0] == (0, 0) else self.points
        if not (self.stiffness and self.strength):
            return ()
        last = ((self.capacity, self.ultimate_strength or self.strength),) if self.capacity else ()
        return ((self.strength / self.stiffness, self.strength), *last)

    @property
    def first_slope(self) -> float:
        return self.stiffness or self.curve[0][1] / self.curve[0][0]

    def scaled(self, stiffness: float = 1.0, strength: float = 1.0) -> Self:
        """Return this law with its first slope and its strengths multiplied; plastic travel is kept."""
        other = {"negative": self.negative and self.negative.scaled(stiffness, strength)}
        if not self.curve:
            return self.model_copy(update={"stiffness": self.first_slope * stiffness, **other})
        slope = self.first_slope
        points: list[tuple[float, float]] = []
        for x, y in self.curve:
            # A steep drop on a softer spring would turn back on itself; it becomes a sheer one.
            least = points[-1][0] * (1 + 1e-9) if points else 0.0
            points.append((max(x + y / slope * (strength / stiffness - 1), least), y * strength))
        return self.model_copy(update={"points": tuple(points), **dict.fromkeys(LAW_PARAMETERS), **other})


class AxialLaw(Law):
    """Force against extension; otherwise as `Law`."""

    points: Annotated[tuple[tuple[Length, Force], ...], Field(min_length=1, max_length=MAX_LAW_POINTS)] | None = None
    stiffness: Annotated[ForcePerLength, POSITIVE] | None = None
    strength: Annotated[Force, POSITIVE] | None = None
    ultimate_strength: Annotated[Force, POSITIVE] | None = None
    capacity: Annotated[Length, POSITIVE] | None = None
    looseness: Annotated[Length, NOT_NEGATIVE] = 0.0
    loose_stiffness: Annotated[ForcePerLength, NOT_NEGATIVE] = 0.0
    negative: "AxialLaw | None" = None


def _form(value: Any) -> str:
    if isinstance(value, dict | Law):
        return "<law>"
    return "<word>" if isinstance(value, str) and value.strip().isalpha() else "<stiffness>"


_Word = Annotated[Literal["rigid", "free"], ANY_CASE, Tag("<word>")]
RotationSpring = Annotated[
    _Word | Annotated[MomentPerAngle, POSITIVE, Tag("<stiffness>")] | Annotated[Law, Tag("<law>")],
    Discriminator(_form),
]
AxialSpring = Annotated[
    _Word | Annotated[ForcePerLength, POSITIVE, Tag("<stiffness>")] | Annotated[AxialLaw, Tag("<law>")],
    Discriminator(_form),
]
Spring = Literal["rigid", "free"] | float | Law


class Contact(Table):
    """Two tube ends that bear on each other. They never pull, and rock once their moment is N × `reach`."""

    reach: Annotated[Length, POSITIVE]
    """From the axis to the edge that bears: a tube's mean radius."""
    stiffness: Annotated[ForcePerLength, POSITIVE] = 2e6
    """The default stands for steel on steel."""


class Joint(Table):
    """The connection at a member's end, in the member's axes."""

    axial: AxialSpring = "rigid"
    torsion: RotationSpring = "rigid"
    bend_y: RotationSpring = "rigid"
    bend_z: RotationSpring = "rigid"
    bend: RotationSpring = "rigid"
    """One law on the resultant rotation, in place of `bend_y` and `bend_z`."""
    contact: Contact | None = None
    """Takes all the compression. `axial` is then a pin that acts in tension, and bending is the sleeve's own."""

    @property
    def springs(self) -> dict[str, Spring]:
        return {key: spring for key, spring in self if key != "contact"}

    @model_validator(mode="after")
    def _contact_can_open(self) -> Self:
        if self.contact and self.axial == "rigid":
            raise ValueError('axial: a joint with a contact opens; give "free", or the law of its pin')
        if self.contact and self.bend == "rigid" and "rigid" in (self.bend_y, self.bend_z):
            raise ValueError('bend: a joint with a contact rocks; give "free", or the law of its sleeve')
        if self.contact and isinstance(self.axial, Law) and self.axial.negative:
            raise ValueError("axial.negative: the contact takes all the compression; remove it")
        return self

    @model_validator(mode="after")
    def _one_kind_of_bending(self) -> Self:
        if self.bend != "rigid" and (self.bend_y != "rigid" or self.bend_z != "rigid"):
            raise ValueError("give either bend, or bend_y and bend_z, not both")
        if isinstance(self.bend, Law) and self.bend.negative:
            raise ValueError("bend.negative: a resultant has no sense; give bend_y and bend_z")
        return self


RIGID_JOINT = Joint()  # made here, so that the tables that hold joints reuse its schema


class Baseplate(Table):
    """A plate that bears on the ground without tension, and rocks once its moment is N × `eccentricity`."""

    stiffness: Annotated[MomentPerAngle, POSITIVE]
    eccentricity: Annotated[Length, NOT_NEGATIVE]
    """The furthest that the reaction can move from the leg's axis."""
    rocking_stiffness: Annotated[MomentPerAngle, NOT_NEGATIVE] = 0.0
    """Moment gained per radian of rocking."""
    bearing_stiffness: Annotated[ForcePerLength, POSITIVE] = 2e6
    looseness: Annotated[Angle, NOT_NEGATIVE] = 0.0
    capacity: Annotated[Angle, POSITIVE] | None = None
    """The rotation, past the play, at which the plate fails and keeps no moment."""
    width: Annotated[Length, POSITIVE] = 150.0
    """Of the square plate, for the pressure on its sole plate. The default is assumed."""
    friction: Annotated[Ratio, Field(gt=0, le=100)] | None = None
    """Coulomb's coefficient on the ground. A tower's default is 0.5; a frame's plate has none unless given."""


class Seat(Table):
    """Where one part rests on another."""

    stiffness: Annotated[ForcePerLength, POSITIVE] = 2e5
    """Of the contact, in bearing and in plan. The default is assumed: timber across its grain."""
    reach: Annotated[Length, POSITIVE] = 75.0
    """From the contact's centre to its edge. The seat rocks once its moment is N × `reach`. The default is assumed."""


class Bearing(Seat):
    """A seat that carries another node. It holds that node in plan, pushes it up, and never pulls."""

    carries: Name
    offset: tuple[Length, Length, Length] = (0.0, 0.0, 0.0)
    """From the support's node to the contact."""
