"""What can act on a tower beside its deck pressure: the `actions` tables."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from falsework.model.base import ANY_CASE, Name, Table
from falsework.model.units import NOT_NEGATIVE, POSITIVE, Angle, Force, Length, Mass, Ratio, Speed, Stress

UNIT_PRESSURE = 1e-3  # N/mm², so that a tower's load factor reads in kN/m²
_AXES = {"+x": 0.0, "+y": math.pi / 2, "-x": math.pi, "-y": -math.pi / 2}


def _upper(value: object) -> object:
    return value.strip().upper() if isinstance(value, str) else value


def _signed(value: object) -> object:
    word = value.strip().lower() if isinstance(value, str) else value
    return f"+{word}" if word in ("x", "y") else word


def _bearing(value: object) -> object:
    word = _signed(value)
    return _AXES.get(word, value) if isinstance(word, str) else value


def as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


LegName = Annotated[str, BeforeValidator(_upper)]
Legs = Annotated[tuple[LegName, ...], BeforeValidator(as_list)]
Patterns = Annotated[tuple[Name, ...], BeforeValidator(as_list)]  # ids, in which * and ? are wildcards
Direction = Annotated[Angle, Field(ge=-6.3, le=6.3), BeforeValidator(_bearing)]  # in plan, from +x towards +y
DeckPressure = Annotated[Stress, Field(ge=0, le=1)]
Share = Annotated[Ratio, Field(gt=0, le=1)]
Depth = Annotated[Length, Field(ge=0, le=20_000)]
Way = Annotated[Literal["+x", "-x", "+y", "-y"], BeforeValidator(_signed)]


class Gradual(Table):
    leading: bool = False
    """Multiplied by the load factor, in place of the deck pressure. Otherwise applied first, and in full."""


class Pressure(Gradual):
    """A pressure on the whole deck, or on a patch."""

    type: Annotated[Literal["pressure"], ANY_CASE] = "pressure"
    pressure: DeckPressure
    x: tuple[Length, Length] | None = None
    y: tuple[Length, Length] | None = None


class Concrete(Table):
    pressure: DeckPressure | None = None
    depth: Depth | None = None
    """In place of `pressure`, through `loads.concrete_density`."""

    def load(self, unit_weight: float) -> float:
        """Its pressure, for concrete of this weight in N/mm³."""
        return (self.pressure or 0.0) + (self.depth or 0.0) * unit_weight

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.pressure is None) == (self.depth is None):
            raise ValueError("give either pressure or depth")
        return self


class Zone(Concrete):
    """A rectangle with a depth of its own, measured from leg X1Y1. It replaces what is listed before it."""

    x: tuple[Length, Length] | None = None
    y: tuple[Length, Length] | None = None


class Stage(Table):
    """A rectangle that the front crosses before the next is begun."""

    name: Name | None = None
    x: tuple[Length, Length] | None = None
    y: tuple[Length, Length] | None = None
    direction: Way | None = None
    """By default the pour's."""
    up_to: Annotated[Depth, POSITIVE] | None = None
    """Fill to this depth at most, and leave the rest to a later stage."""


class Heap(Table):
    pressure: DeckPressure
    length: Annotated[Length, POSITIVE] | None = None
    """Behind the front, across the whole stage. By default it stays wherever the front has been."""


class Pour(Gradual, Concrete):
    """Concrete whose front crosses the deck. Leading, the load factor is the share of the pour that is done."""

    type: Annotated[Literal["pour"], ANY_CASE] = "pour"
    direction: Way = "+x"
    reach: Share = 1.0
    """Where the front stops."""
    leading: bool = True
    zones: Annotated[tuple[Zone, ...], Field(max_length=50)] = ()
    stages: Annotated[tuple[Stage, ...], Field(max_length=50)] = ()
    """In order. Each takes an equal share of the load factor."""
    working: DeckPressure = 0.0
    """Workers and plant, wherever the front has been."""
    heap: Heap | None = None

    def heaviest(self, unit_weight: float) -> float:
        """The pressure of its deepest concrete."""
        return max(part.load(unit_weight) for part in (self, *self.zones))

    def for_design(self, factor: float) -> Self:
        """With every load times `factor`. A heap could be anywhere, so it stays wherever the front has been."""

        def times(table: Any, *keys: str) -> Any:
            return table.model_copy(update={key: getattr(table, key) and getattr(table, key) * factor for key in keys})

        update = {
            "zones": tuple(times(zone, "pressure", "depth") for zone in self.zones),
            "stages": tuple(times(stage, "up_to") for stage in self.stages),
            "heap": self.heap and times(self.heap, "pressure").model_copy(update={"length": None}),
        }
        return times(self, "pressure", "depth", "working").model_copy(update=update)


class Wind(Gradual):
    """Wind on every tube, with no shielding, and on the side of the formwork."""

    type: Annotated[Literal["wind"], ANY_CASE] = "wind"
    pressure: Annotated[Stress, Field(ge=0, le=0.02)]
    """On the projected area: the dynamic pressure times the force coefficient."""
    direction: Direction = 0.0
    face: Annotated[Length, NOT_NEGATIVE] = 0.0
    """The height of formwork above the heads that the wind meets. Its force acts half way up."""


class SideLoad(Gradual):
    """A horizontal load on the deck: a total `force`, or a notional `share` of every deck pressure."""

    type: Annotated[Literal["side"], ANY_CASE] = "side"
    force: Force | None = None
    share: Annotated[Ratio, Field(ge=-1, le=1)] | None = None
    direction: Direction = 0.0

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.force is None) == (self.share is None):
            raise ValueError("give either force or share")
        if self.share is not None and self.leading:
            raise ValueError("a share grows with the pressure that it follows; remove leading, or give a force")
        return self


class BaseSettlement(Gradual):
    """The ground sinks under some legs. Leading, the load factor is the share of `depth` reached."""

    type: Annotated[Literal["settlement"], ANY_CASE] = "settlement"
    legs: Annotated[Legs, Field(min_length=1)]
    depth: Annotated[Length, Field(ge=-1000, le=1000)]


class Sudden(Table):
    """It happens once the leading action has reached the given value; by default, before it starts."""

    at_pressure: DeckPressure | None = None
    at_load_factor: Annotated[Ratio, NOT_NEGATIVE] | None = None

    @property
    def at(self) -> float:
        return self.at_load_factor or (self.at_pressure or 0.0) / UNIT_PRESSURE

    @model_validator(mode="after")
    def _happens_once(self) -> Self:
        if self.at_pressure is not None and self.at_load_factor is not None:
            raise ValueError("give either at_pressure or at_load_factor")
        return self


class LegImpact(Sudden):
    """A mass strikes a leg sideways, and moves on with it."""

    type: Annotated[Literal["impact"], ANY_CASE] = "impact"
    leg: LegName
    level: Annotated[int, Field(ge=1)] | None = None
    """It strikes the top of this level's column; by default the top of the base jack."""
    mass: Annotated[Mass, POSITIVE]
    speed: Annotated[Speed, POSITIVE]
    direction: Direction = 0.0


class Loss(Sudden):
    """Whole legs, or single members, vanish under load."""

    type: Annotated[Literal["loss"], ANY_CASE] = "loss"
    legs: Legs = ()
    members: Patterns = ()
    shed: bool = True
    """Has no effect, and draws a warning if false: the deck bridges a lost leg by its own stiffness."""

    @model_validator(mode="after")
    def _loses_something(self) -> Self:
        if not (self.legs or self.members):
            raise ValueError("give the legs or the members that are lost")
        return self


class Missing(Table):
    """Braces or ledgers that were never fitted."""

    type: Annotated[Literal["missing"], ANY_CASE] = "missing"
    members: Annotated[Patterns, Field(min_length=1)]


class Weakened(Table):
    """Parts that keep only a share of their strength or stiffness, in their steel and in their joints."""

    type: Annotated[Literal["weakened"], ANY_CASE] = "weakened"
    members: Annotated[Patterns, Field(min_length=1)]
    """Members or forkheads."""
    strength: Share = 1.0
    stiffness: Share = 1.0


class Bent(Table):
    """Members with a bow, in place of their usual one."""

    type: Annotated[Literal["bent"], ANY_CASE] = "bent"
    members: Annotated[Patterns, Field(min_length=1)]
    bow: Length
    direction: Direction = 0.0
    """A member that runs this way in plan sags instead."""


def _tag(value: Any) -> str:
    keys = value if isinstance(value, dict) else getattr(value, "__dict__", {})
    return next((f"<{str(word).strip().lower()}>" for key, word in keys.items() if str(key).lower() == "type"), "")


TowerAction = Annotated[
    Annotated[Pressure, Tag("<pressure>")]
    | Annotated[Pour, Tag("<pour>")]
    | Annotated[Wind, Tag("<wind>")]
    | Annotated[SideLoad, Tag("<side>")]
    | Annotated[BaseSettlement, Tag("<settlement>")]
    | Annotated[LegImpact, Tag("<impact>")]
    | Annotated[Loss, Tag("<loss>")]
    | Annotated[Missing, Tag("<missing>")]
    | Annotated[Weakened, Tag("<weakened>")]
    | Annotated[Bent, Tag("<bent>")],
    Discriminator(
        _tag,
        custom_error_type="action_type",
        custom_error_message="should be a table whose type is pressure, pour, wind, side, settlement, impact, "
        "loss, missing, weakened or bent",
    ),
]
