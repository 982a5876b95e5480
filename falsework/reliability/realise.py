"""From a model's `random` table to its random vector, and from a point of that vector to a model."""

import math
import tomllib
from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from falsework.errors import InputError
from falsework.expand.frames import part_keys
from falsework.expand.parts import lies_in
from falsework.model.grid import leg_values
from falsework.model.joints import Law
from falsework.model.merge import Data, nest, overlay, value_at
from falsework.model.random import Random, law_by_points, number_at
from falsework.model.tower import Tower
from falsework.reading.files import Model, data_folder, from_data, load, to_data
from falsework.reliability.variables import RandomVector

MAX_DRAWS = 5000  # their correlation matrix is dense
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


def with_default_random(model: Model) -> Model:
    """Return `model` with the default variables for a tower, unless it has variables of its own.

    Each default multiplies one of the tower's values, so it is left out where that value is absent or zero.
    """
    if not isinstance(model, Tower) or (model.random and model.random.variables):
        return model
    defaults = tomllib.loads((data_folder() / "random" / "cuplok.toml").read_text(encoding="utf-8"))["random"]
    data, variables = model.model_dump(), {}
    for name, variable in defaults["variables"].items():
        if keys := [key for key in variable["keys"] if number_at(data, key)]:
            variables[name] = variable | {"keys": keys}
    correlation = [row for row in defaults["correlation"] if set(row[:2]) <= variables.keys()]
    return load(model, {"random": {"variables": variables, "correlation": correlation}})


def _random(model: Model) -> Random:
    if not (model.random and model.random.variables):
        raise InputError(f"{model.name}: random.variables: none is given; add one, with its keys and distribution")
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
            if isinstance(model, Tower) and key.lower() in LEG_KEYS:
                parts = list(model.geometry.grid)
            if not parts:
                raise InputError(
                    f'{model.name}: random.variables.{name}: no part has a {key} of its own; use per = "model"'
                )
            for part in parts:
                by_part[part].append(key)
        found += [Draw(name, part, tuple(keys)) for part, keys in by_part.items()]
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
    try:
        return RandomVector({draw.name: marginals[draw.variable] for draw in components}, pairs)
    except InputError as error:
        raise InputError(f"{model.name}: random.{error}") from None


def model_at(model: Model, values: ArrayLike) -> Model:
    """The model, random no longer, at one point of `random_vector(model)`, given in the variables' own units."""
    variables, components, point = _random(model).variables, draws(model), np.asarray(values, dtype=float)
    if point.shape != (len(components),):
        raise InputError(f"{model.name}: a point needs {len(components)} values, not an array of {point.shape}")
    nominal, data = model.model_dump(), to_data(model)
    del data["random"], data["provenance"]
    shares: dict[tuple[str | None, str], dict[str, float]] = defaultdict(dict)  # for the laws given by points
    for draw, value in zip(components, point.tolist(), strict=True):
        how = variables[draw.variable].apply
        for key in draw.keys:
            if isinstance(model, Tower) and draw.part and (name := LEG_KEYS.get(key.lower())):
                data["legs"].setdefault(draw.part, {})[name] = _applied(how, leg_values(model, draw.part)[name], value)
                continue
            usual = _usual(model, nominal, draw.part, key)
            if law_by_points(nominal, key):
                if not (share := _applied(how, usual, value) / usual) > 0:
                    raise InputError(f"{model.name}: {key}: should be greater than 0 (got {share * usual:g})")
                shares[draw.part, key.rpartition(".")[0]][key.rpartition(".")[2].lower()] = share
            else:
                data = _with_value(data, draw.part, key, _applied(how, usual, value))
    for (part, path), share_of in shares.items():
        law = Law(points=value_at(nominal, f"{path}.points")).scaled(**share_of)
        data = _with_value(data, part, f"{path}.points", [list(pair) for pair in law.curve])
    return from_data(data, model.name)


def _usual(model: Model, nominal: Data, part: str | None, key: str) -> float:
    """The value that a draw acts on: the part's own, if it has one."""
    table = model.parts.get(part or "", {})
    own = table.get(key, value_at(table, key))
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
    for key in keys:
        own = [part for part, table in model.parts.items() if table.get(key, value_at(table, key)) is not None]
        if isinstance(model, Tower) and (name := LEG_KEYS.get(key.lower())):
            own += [leg for leg, values in model.legs.items() if getattr(values, name) is not None]
        if own:
            listed = ", ".join(own[:4]) + (f" and {len(own) - 4} more" if len(own) > 4 else "")
            messages.append(f"{key} does not reach the legs or parts with a value of their own ({listed})")
    return messages


def _applied(how: str, nominal: float, drawn: float) -> float:
    return {"value": drawn, "factor": nominal * drawn, "offset": nominal + drawn}[how]
