"""Hazard scenarios: each is a name, and changes to the model."""

import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from falsework.errors import InputError
from falsework.model.actions import Sudden
from falsework.model.base import suggestion
from falsework.model.merge import overlay
from falsework.model.tower import Tower
from falsework.reading.files import Model, from_data, to_data
from falsework.reading.limits import check_depth
from falsework.reading.text import read_text

FORMAT_VERSION = 1
ELEMENTS = ("leg", "column", "brace", "ledger", "member")
INTACT = "intact"
Scenarios = Mapping[str, Mapping[str, Any]]


class Scenario(NamedTuple):
    name: str
    changes: Mapping[str, Any]
    element: str | None = None
    probability: float | None = None


def elements(model: Model, kind: str) -> list[str]:
    """The ids of the model's legs, columns, braces, ledgers, or all its members."""
    if kind not in ELEMENTS:
        raise InputError(f"lose: '{kind}' is no kind of element; {suggestion(kind, ELEMENTS)}")
    if kind == "leg":
        return list(model.geometry.grid) if isinstance(model, Tower) else []
    role = "beam" if kind == "ledger" else kind
    members = [
        member for member in model.to_frame().members if not (isinstance(model, Tower) and member.role == "deck")
    ]
    return [member.id for member in members if role in ("member", member.role)]


def usual_losses(model: Model) -> list[str]:
    """Legs and braces; for a frame, columns and braces, or every member if it names neither."""
    kinds = ("leg" if isinstance(model, Tower) else "column", "brace")
    return [kind for kind in kinds if elements(model, kind)] or ["member"]


def losses(model: Model, kinds: Iterable[str]) -> list[Scenario]:
    """The sudden loss of each element of these kinds, in turn."""
    found = {}
    for kind in (kind.strip().lower().removesuffix("s") for kind in kinds):
        if not (ids := elements(model, kind)):
            raise InputError(f"lose: {model.name} has no {kind}; choose another kind of element")
        for name in ids:
            changes: dict[str, Any] = {"events": [*to_data(model).get("events", ()), {"remove": [name]}]}
            if isinstance(model, Tower):
                changes = {
                    "actions": {f"loss of {name}": {"type": "loss", "legs" if kind == "leg" else "members": [name]}}
                }
            found[name] = Scenario(f"loss of {name}", changes, name)
    return list(found.values())


def read_scenarios(model: Model, source: Scenarios | str | os.PathLike[str]) -> list[Scenario]:
    """The scenarios of a file, or of its `scenarios` table. A name with {leg}, {brace} or the like makes one each."""
    label, tables = (
        ("scenarios", source) if isinstance(source, Mapping) else (str(source), read_tables(Path(source), "scenarios"))
    )
    found = []
    for name, table in tables.items():
        where = f"{label}: {name}"
        if not isinstance(table, Mapping) or not (changes := {k: v for k, v in table.items() if k != "probability"}):
            raise InputError(f"{where}: should be a table of changes to the model, such as actions.NAME = {{ … }}")
        chance = table.get("probability")
        if chance is not None and (
            isinstance(chance, bool) or not isinstance(chance, int | float) or not 0 <= chance <= 1
        ):
            raise InputError(f"{where}: probability: should be a number from 0 to 1 (got {chance!r})")
        if kind := next((kind for kind in ELEMENTS if f"{{{kind}}}" in name), None):
            if not (ids := elements(model, kind)):
                raise InputError(f"{where}: {model.name} has no {kind}; remove the scenario")
            mark = f"{{{kind}}}"
            found += [Scenario(name.replace(mark, part), _filled(changes, mark, part), part, chance) for part in ids]
        else:
            found.append(Scenario(name, changes, None, chance))
    return found


def read_tables(path: Path, key: str) -> Scenarios:
    """The named tables of a file that holds `[key.NAME]` tables alone."""
    try:
        data = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    check_depth(data, str(path))
    if data.pop("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(f"{path}: format_version: only {FORMAT_VERSION} is known; read it with a newer falsework")
    if list(data) != [key] or not isinstance(data[key], dict) or not data[key]:
        raise InputError(f'{path}: should hold [{key}."NAME"] tables, and nothing else')
    return data[key]


def _filled(value: Any, mark: str, part: str) -> Any:
    if isinstance(value, Mapping):
        return {key.replace(mark, part): _filled(item, mark, part) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_filled(item, mark, part) for item in value]
    return value.replace(mark, part) if isinstance(value, str) else value


def scenario_model(base: Model, scenario: Scenario, at: float) -> Model:
    """`base` under a scenario, whose sudden events happen at load factor `at` unless they say otherwise."""
    model = from_data(overlay(to_data(base), scenario.changes), base.name)
    if isinstance(model, Tower):
        own = getattr(base, "actions", {})
        timed = {
            name: action.model_copy(update={"at_load_factor": at})
            for name, action in model.actions.items()
            if name not in own and isinstance(action, Sudden) and {action.at_pressure, action.at_load_factor} == {None}
        }
        return model.model_copy(update={"actions": model.actions | timed})
    events = (row if "at" in row.model_fields_set else row.model_copy(update={"at": at}) for row in model.events)
    return model.model_copy(update={"events": tuple(events)})
