"""What a tower is assessed for: the `design` table."""

from collections.abc import Collection
from typing import Annotated

from pydantic import BeforeValidator, Field

from falsework.model.actions import DeckPressure
from falsework.model.base import Name, Table, suggestion
from falsework.model.units import Ratio

SELF_WEIGHT, PRESSURE = "self_weight", "pressure"
RULE_ACTIONS = ("notional", "working", "heap")  # the actions that a preset may supply
RULES = ("EN 12811-1", "EN 12812", "BS 5975", "Bragg", "ACI 347")
Factor = Annotated[Ratio, Field(ge=0, le=100)]


def _letters(name: str) -> str:
    return "".join(letter for letter in name.lower() if letter.isalnum())


def _known_rules(value: object) -> str:
    if found := [name for name in RULES if _letters(name) == _letters(str(value))]:
        return found[0]
    raise ValueError(f"no preset has this name; use one of {', '.join(RULES)}, or write design.combinations")


class Factors(Table):
    """The partial factors from which `rules` makes its combinations. Those given here replace the preset's."""

    self_weight: Factor | None = None
    """On steel and deck, during the pour."""
    imposed: Factor | None = None
    """On concrete, working loads, wind and side loads."""
    stabilising: Factor | None = None
    """On the weight that holds the empty tower down."""


class Design(Table):
    """The loads and factors of `falsework assess`."""

    pressure: Annotated[DeckPressure, Field(gt=0)] | None = None
    """On the whole deck, unfactored. Zones and stages go in `actions`."""
    material_factor: Annotated[Ratio, Field(ge=1, le=10)] | None = None
    """Divides a limit of strength. By default it is that of `rules`, or else 1."""
    rules: Annotated[str, BeforeValidator(_known_rules)] | None = None
    """A preset that supplies combinations, notional loads and factors."""
    factors: Factors | None = None
    combinations: dict[Name, dict[Name, Factor]] = Field(default_factory=dict)
    """For each, the factors on `self_weight`, on `pressure` and on actions by name. What is not named is absent."""

    def check_names(self, actions: Collection[str]) -> None:
        """Raise a validation error unless every factor belongs to a load."""
        if self.factors and not self.rules:
            raise ValueError("design.factors: they serve design.rules; name a preset, or put them in a combination")
        known = [SELF_WEIGHT, PRESSURE, *actions, *(RULE_ACTIONS if self.rules else ())]
        for combination, factors in self.combinations.items():
            where = f"design.combinations.{combination}"
            for name in factors:
                if name not in known:
                    raise ValueError(f"{where}.{name}: no action has this name; {suggestion(name, known)}")
                if name in (SELF_WEIGHT, PRESSURE) and name in actions:
                    raise ValueError(f"{where}.{name}: an action has this name too; rename actions.{name}")
            if not any(factors.values()):
                raise ValueError(f"{where}: it has no load; give a factor, such as pressure = 1.5")
