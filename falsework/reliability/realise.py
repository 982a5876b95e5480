"""From a model's `random` table to its random vector, and from a point of that vector to a model."""

import math
import tomllib
from collections import defaultdict
from collections.abc import Iterable
from copy import deepcopy
from functools import cache
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from falsework.errors import InputError
from falsework.expand.frames import part_keys
from falsework.expand.parts import lies_in, own_values
from falsework.model.grid import leg_values, turned
from falsework.model.joints import Law
from falsework.model.merge import Data, nest, overlay, value_at
from falsework.model.random import MODEL_ERROR, Random, law_by_points, number_at, of_every_leg
from falsework.model.tower import Tower
from falsework.reading.files import Model, data_folder, from_data, load, to_data
from falsework.reliability.variables import Array, RandomVector

MAX_DRAWS = 5000  # their correlation matrix is dense
_SET_FILES = {"defaults": "cuplok", "legs": "legs"}
_NEVER = 1e-9
# The tower's values that differ leg by leg, and their names in its `legs` table.
LEG_KEYS = {
    "imperfections.lean": "lean_x",
    "imperfections.eccentricity": "eccentricity_x",
    "geometry.top_jack": "top_jack",
    "geometry.base_jack": "base_jack",
}


class Draw(NamedTuple):
    """One component of the random vector: a variable, for the whole model or for one part."""

    variable: str
    part: str | None
    keys: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.variable if self.part is None else f"{self.variable}[{self.part}]"


@cache
def _built_in(name: str) -> Data:
    path = data_folder() / "random" / f"{_SET_FILES[name]}.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))["random"]


def _unclaimed(model: Tower, name: str) -> Data:
    """The variables of a built-in set, less the keys that the tower's own variables drive.

    A factor cannot scatter a value that is absent or zero, so such a key is left out too.
    """
    own, data, variables = model.random.variables if model.random else {}, model.model_dump(), {}
    taken = {key.lower() for variable in own.values() for key in variable.keys}
    for label, variable in _built_in(name)["variables"].items():
        keys = [key for key in variable["keys"] if key.lower() not in taken]
        if keys := [key for key in keys if variable["apply"] != "factor" or number_at(data, key)]:
            variables[label] = variable | {"keys": keys}
    return variables


def with_default_random(model: Model) -> Model:
    """Return a tower with the built-in variables that it includes: the defaults, if it says nothing and has none."""
    if not isinstance(model, Tower):
        return model
    random = model.random or Random()
    sets = random.include if random.include is not None else () if random.variables else ("defaults",)
    if not sets:
        return model
    variables: Data = {}
    correlation = [list(row) for row in random.correlation]
    stated, own = {frozenset(row[:2]) for row in random.correlation}, {name.lower() for name in random.variables}
    for name in dict.fromkeys(sets):
        # Where the tower's own variable has taken a name, the keys that it leaves still scatter.
        added = {f"{k} ({name})" if k.lower() in own else k: v for k, v in _unclaimed(model, name).items()}
        rows = _built_in(name).get("correlation", ())
        correlation += [row for row in rows if set(row[:2]) <= added.keys() and frozenset(row[:2]) not in stated]
        variables |= added
    spent: Data = {} if random.include is None else {"include": []}
    return load(model, {"random": {"variables": variables, "correlation": correlation, **spent}})


def dropped_defaults(model: Model) -> list[str]:
    """A warning, if a tower's own variables have displaced the default ones and its file does not say so."""
    random = model.random
    if not (isinstance(model, Tower) and random and (random.variables or random.include)):
        return []
    if random.include == () or "defaults" in (random.include or ()) or not (left := _unclaimed(model, "defaults")):
        return []
    return [
        f"{len(left)} default random variables are not used ({', '.join(left)}), so the scatter may be far too small; "
        'add "defaults" to random.include to keep them' + ("" if random.include else ", or write include = []")
    ]


def is_random(model: Model) -> bool:
    return bool(model.random and (model.random.variables or model.random.model_error))


def _random(model: Model) -> Random:
    if not (model.random and is_random(model)):
        raise InputError(f"{model.name}: random.variables: none is given; add one, with its keys and distribution")
    if model.random.include:
        raise InputError(f"{model.name}: random.include: call with_default_random(model) first, to read those sets")
    return model.random


def draws(model: Model) -> list[Draw]:
    """The components of the model's random vector, in order."""
    variables, found = _random(model).variables, []
    made_from = part_keys(model) if any(variable.per == "part" for variable in variables.values()) else {}
    for name, variable in variables.items():
        if variable.per == "model":
            found.append(Draw(name, None, variable.keys))
            continue
        by_part = defaultdict(list)
        for key in variable.keys:
            parts = [part for part, tables in made_from.items() if lies_in(key, tables)]
            if isinstance(model, Tower) and _leg_value(key):
                parts = list(model.geometry.grid)
            if not parts:
                raise InputError(
                    f'{model.name}: random.variables.{name}: no part has a {key} of its own; use per = "model"'
                )
            for part in parts:
                by_part[part].append(key)
        found += [Draw(name, part, tuple(keys)) for part, keys in by_part.items()]
    found += [Draw(MODEL_ERROR, None, ())] * bool(_random(model).model_error)
    if len(found) > MAX_DRAWS:
        raise InputError(f'{model.name}: random: {len(found)} draws is over {MAX_DRAWS}; use per = "model" for some')
    return found


def random_vector(model: Model) -> RandomVector:
    """The joint distribution of the model's `random.variables`. `model_at` takes its points."""
    random, components = _random(model), draws(model)
    of = {name: [draw for draw in components if draw.variable == name] for name in random.variables}
    pairs: dict[tuple[str, str], float] = {}
    for name, variable in random.variables.items():
        if variable.part_correlation:
            pairs |= {(a.name, b.name): variable.part_correlation for a, b in combinations(of[name], 2)}
    for first, second, rho in random.correlation:
        # Draws for two different parts are related only through what the parts of each variable share.
        shared = math.sqrt(random.variables[first].part_correlation * random.variables[second].part_correlation)
        for a, b in product(of[first], of[second]):
            if coefficient := rho * (1.0 if a.part == b.part or None in (a.part, b.part) else shared):
                pairs[a.name, b.name] = coefficient
    marginals = {name: variable.variable for name, variable in random.variables.items()}
    if random.model_error:
        if not random.model_error.cdf(0.0) < _NEVER:
            raise InputError(f"{model.name}: random.{MODEL_ERROR}: a factor must stay above zero; make it lognormal")
        marginals[MODEL_ERROR] = random.model_error
    try:
        return RandomVector({draw.name: marginals[draw.variable] for draw in components}, pairs)
    except InputError as error:
        raise InputError(f"{model.name}: random.{error}") from None


class Realiser:
    """Makes the model at each point of `random_vector(model)`. What all points share is worked out once."""

    def __init__(self, model: Model) -> None:
        self.model, self.draws = model, draws(model)
        random, nominal, self._data = _random(model), model.model_dump(), to_data(model)
        del self._data["random"], self._data["provenance"]
        self._values: list[tuple[int, str, str | None, str, float]] = []
        self._of_legs: list[tuple[int, str, str, str]] = []
        self._laws: dict[str, Law] = {}  # those given by points
        for column, draw in enumerate(self.draws):
            for key in draw.keys:
                how = random.variables[draw.variable].apply
                if isinstance(model, Tower) and (of_every_leg(key) or (draw.part and _leg_value(key))):
                    legs = [draw.part] if draw.part else model.geometry.grid
                    self._of_legs += [(column, how, leg, key.lower()) for leg in legs]
                    continue
                self._values.append((column, how, draw.part, key, _usual(model, nominal, draw.part, key)))
                if law := law_by_points(nominal, key):
                    self._laws[key] = law
        self._of_legs.sort(key=lambda row: bool(of_every_leg(row[3])))  # these act on what the others leave

    def __call__(self, values: ArrayLike) -> Model:
        name, point = self.model.name, np.asarray(values, dtype=float)
        if point.shape != (len(self.draws),):
            raise InputError(f"{name}: a point needs {len(self.draws)} values, not an array of {point.shape}")
        data, drawn = self._data | {"parts": deepcopy(self._data["parts"])}, point.tolist()
        shares: dict[tuple[str | None, str, Law], dict[str, float]] = defaultdict(dict)
        for column, how, part, key, usual in self._values:
            value = _applied(how, usual, drawn[column])
            if law := self._laws.get(key):
                if not value / usual > 0:
                    raise InputError(f"{name}: {key}: should be greater than 0 (got {value:g})")
                path, _, last = key.rpartition(".")
                shares[part, path, law][last.lower()] = value / usual
            else:
                data = _with_value(data, part, key, value)
        for (part, path, law), share_of in shares.items():
            scaled = law.scaled(**share_of)
            data = _with_value(data, part, f"{path}.points", [list(pair) for pair in scaled.curve])
            if scaled.negative:
                data = _with_value(
                    data, part, f"{path}.negative", scaled.negative.model_dump(mode="json", exclude_none=True)
                )
        model = from_data(data, name)
        if isinstance(model, Tower) and self._of_legs:
            return from_data(data | {"legs": data["legs"] | self._legs(model, drawn)}, name)
        return model

    def _legs(self, tower: Tower, drawn: list[float]) -> Data:
        legs = {leg: leg_values(tower, leg) for leg in tower.geometry.grid}
        for column, how, leg, key in self._of_legs:
            own, name = legs[leg], _leg_value(key)
            if not key.startswith("imperfections."):
                own[name] = _applied(how, own[name], drawn[column])
                continue
            (cosine, sine), x, y = turned(tower.imperfections, 1.0, 0.0), name, name.replace("_x", "_y")
            along = own[x] * cosine + own[y] * sine
            change = _applied(how, along, drawn[column]) - along
            own[x], own[y] = own[x] + change * cosine, own[y] + change * sine
        return legs

    def model_error(self, point: Array) -> float:
        """The factor on the strength of the model at `point`."""
        return 1.0 if self.draws[-1].keys else float(point[-1])

    @property
    def columns(self) -> dict[str, list[int]]:
        """Where each variable's draws lie in a point."""
        found = defaultdict(list)
        for column, draw in enumerate(self.draws):
            found[draw.variable].append(column)
        return dict(found)


def model_at(model: Model, values: ArrayLike) -> Model:
    """The model, random no longer, at one point of `random_vector(model)`, given in the variables' own units.

    `random.model_error` is the point's last value. It changes no model, only the strength that a study takes from it.
    """
    return Realiser(model)(values)


def _leg_value(key: str) -> str:
    """The name in a tower's `legs` table of what `key` drives; empty if it has none."""
    return of_every_leg(key) or LEG_KEYS.get(key.lower(), "")


def _usual(model: Model, nominal: Data, part: str | None, key: str) -> float:
    """The value that a draw acts on: the part's own, if it has one."""
    own = own_values(model.parts, part).get(key) if part else None
    if isinstance(own, str):
        raise InputError(f"{model.name}: parts.{part}: {key} is random, so give it as a bare number")
    return (number_at(nominal, key) or 0.0) if own is None else float(own)


def _with_value(data: Data, part: str | None, key: str, value: Any) -> Data:
    if part is None:
        return overlay(data, nest(data, key, value))
    data["parts"].setdefault(part, {})[key] = value
    return data


def unreached(model: Model, keys: Iterable[str]) -> list[str]:
    """A message for each key that some legs or parts do not follow, because they have a value of their own."""
    messages = []
    for key in (key for key in keys if not of_every_leg(key)):
        own = [part for part, table in model.parts.items() if table.get(key, value_at(table, key)) is not None]
        if isinstance(model, Tower) and (name := LEG_KEYS.get(key.lower())):
            own += [leg for leg, values in model.legs.items() if getattr(values, name) is not None]
        if own:
            listed = ", ".join(own[:4]) + (f" and {len(own) - 4} more" if len(own) > 4 else "")
            messages.append(f"{key} does not reach the legs or parts with a value of their own ({listed})")
    return messages


def _applied(how: str, nominal: float, drawn: float) -> float:
    return {"value": drawn, "factor": nominal * drawn, "offset": nominal + drawn}[how]
