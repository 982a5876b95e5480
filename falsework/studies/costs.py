"""What damage costs: by the fragility index, and place by place (section 3.4 of André, Beale and Baptista, 2015)."""

import os
from collections.abc import Callable, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import partial
from itertools import pairwise
from operator import attrgetter
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationError, model_validator

from falsework.errors import InputError
from falsework.mesh.build import build_mesh
from falsework.mesh.parts import Parts
from falsework.model.actions import as_list
from falsework.model.base import ANY_CASE, Name, Table, suggestion
from falsework.model.units import NOT_NEGATIVE, Energy
from falsework.model.variable import Array
from falsework.reading.files import Model, describe
from falsework.studies.damage import Damage, PartDamage
from falsework.studies.sampled import Limit, Structure
from falsework.studies.scenarios import read_tables

Cost = Callable[[float], float] | Sequence[tuple[float, float]] | str
Places = Mapping[str, Mapping[str, Any]] | str | os.PathLike[str]
WHOLE = "by F_R"
_MOST = 1e100
Amount = Annotated[float, Field(ge=0, lt=_MOST, strict=True)]


def cost_function(cost: Cost) -> Callable[[Array], Array]:
    """κ(F_R), from a function, or from points joined by straight lines: pairs, or text such as "0:0,0.1:5e4,1:1e6"."""
    if callable(cost):

        def checked(index: Array) -> Array:
            costs = np.array([cost(value) for value in index.tolist()], float)
            if not np.isfinite(costs).all():
                raise InputError("cost: the function must give a finite number for every F_R from 0 to 1")
            return costs

        return checked
    mend = "give points F_R:COST with F_R rising from 0 to 1, and no negative cost, such as 0:0,0.01:5000,1:1e6"
    try:
        pairs = [item.split(":") for item in cost.split(",")] if isinstance(cost, str) else cost
        levels, costs = zip(*((float(level), float(amount)) for level, amount in pairs), strict=True)
    except (ValueError, TypeError):
        raise InputError(f"cost: {mend}") from None
    rising = levels[0] == 0 and levels[-1] == 1 and all(a < b for a, b in pairwise(levels))
    if not (rising and all(0 <= amount < _MOST for amount in costs)):
        raise InputError(f"cost: {mend}")
    return lambda index: np.interp(index, levels, costs)


class Place(Table):
    """Some parts, a criterion, and the cost of meeting it. A collapse meets every criterion."""

    parts: Annotated[tuple[Name, ...], Field(min_length=1), BeforeValidator(as_list)] = ("*",)
    when: Annotated[Literal["damage", "failure", "collapse", "energy"], ANY_CASE] = "damage"
    cost: Amount | None = None
    points: Annotated[tuple[tuple[Annotated[Energy, NOT_NEGATIVE], Amount], ...], Field(min_length=2)] | None = None
    each: bool = False

    @model_validator(mode="after")
    def _has_its_cost(self) -> Self:
        if (self.cost is None, self.points is None) != (self.when == "energy", self.when != "energy"):
            raise ValueError('give a cost; or, with when = "energy", points of damage energy and cost')
        if self.points and (self.points[0] != (0, 0) or any(a[0] >= b[0] for a, b in pairwise(self.points))):
            raise ValueError("points: start at [0, 0], and let the energy rise")
        return self

    @property
    def most(self) -> float:
        return max(amount for _, amount in self.points) if self.points else self.cost or 0.0

    def onset(self, ids: set[str], structure: Structure) -> float:
        """The load factor from which the parts with these `ids` cost anything."""
        damaged = [own for part, own in structure.damage.items() if part in ids and self.when != "collapse"]
        starts = [part.fails_at if self.when == "failure" else part.load_factor[0] for part in damaged]
        return min([structure.curve.strength, *(start for start in starts if start is not None)])

    def at(self, damaged: Sequence[PartDamage], loads: Array) -> Array:
        """The cost short of collapse, if the place's parts have this damage."""
        if not damaged or self.when == "collapse":
            return np.zeros(len(loads))
        if self.points:
            energies = np.array([np.interp(loads, part.load_factor, part.energy, left=0.0) for part in damaged])
            energies = energies if self.each else energies.sum(axis=0, keepdims=True)
            return np.interp(energies, *np.transpose(self.points)).sum(axis=0)
        starts = [part.load_factor[0] if self.when == "damage" else part.fails_at for part in damaged]
        met = (loads[:, None] >= np.array(starts, float)).sum(axis=1)
        return self.most * (met if self.each else met > 0)


class Prices:
    """The cost functions of one model: `cost` against F_R, and those of its `places`. They add up."""

    def __init__(self, model: Model, cost: Cost | None, places: Places | None) -> None:
        if cost is None and places is None:
            raise InputError("cost: none is given; give --cost against F_R, --costs for places, or both")
        self.by_index = None if cost is None else cost_function(cost)
        self.places = {} if places is None else _read_places(model, places)

    @property
    def names(self) -> list[str]:
        return [WHOLE] * bool(self.by_index) + list(self.places)

    @property
    def limits(self) -> dict[str, Limit]:
        """Where each place starts to cost, and where any damage starts; under the figures that rest on them."""
        found: dict[str, Limit] = {
            f"the cost '{name}'": partial(place.onset, ids) for name, (place, ids) in self.places.items() if place.most
        }
        return found | {"the probability of damage" + " and its cost" * bool(self.by_index): attrgetter("onset")}

    def steps(self, damage: Damage) -> list[float]:
        """The loads at which a place's cost may jump."""
        parts = damage.values() if self.places else ()
        return [load for part in parts for load in (part.load_factor[0], part.fails_at) if load is not None]

    def at(self, structure: Structure, loads: Array) -> Array:
        """Each function's cost under each load; (names, loads). A negative load stands for one that does no damage."""
        rows = [self.by_index(structure.curve.index_at(loads))] if self.by_index else []
        for place, ids in self.places.values():
            short = place.at([own for part, own in structure.damage.items() if part in ids], loads)
            ruined = place.most * (len(ids) if place.each else 1)
            rows.append(np.where(loads >= structure.curve.strength, ruined, short))
        return np.array(rows)


def _read_places(model: Model, source: Places) -> dict[str, tuple[Place, set[str]]]:
    label, tables = ("costs", source) if isinstance(source, Mapping) else (source, read_tables(Path(source), "costs"))
    known, places = Parts(build_mesh(model.to_frame())).ids, {}
    if not tables or WHOLE in tables:
        raise InputError(f"{label}: give at least one place, and name none '{WHOLE}'")
    for name, table in tables.items():
        try:
            place = Place.model_validate(table)
        except ValidationError as error:
            raise InputError(describe(error, f"{label}: {name}")) from None
        ids: set[str] = set()
        for pattern in place.parts:
            if not (matched := {i for i in known if i == pattern or fnmatchcase(i.lower(), pattern.lower())}):
                raise InputError(f"{label}: {name}: parts: no part matches '{pattern}'; {suggestion(pattern, known)}")
            ids |= matched
        places[name] = place, ids
    return places
