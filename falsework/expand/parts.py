"""Values that hold for one part alone: the `parts` table of a tower or frame."""

from collections.abc import Callable, Iterator, Mapping
from fnmatch import fnmatchcase
from functools import cache
from itertools import groupby
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from falsework.errors import InputError
from falsework.model.base import suggestion
from falsework.model.frame import Frame, Member
from falsework.model.merge import Data, nest, overlay
from falsework.model.tower import Tower
from falsework.reading.files import describe

Tables = dict[str, dict[str, Any]]  # materials, sections and joints, each by name
PartKeys = dict[str, tuple[str, ...]]  # the tables and keys of the model that each part is made from
SomeModel = TypeVar("SomeModel", Tower, Frame)


def frame_part_keys(frame: Frame) -> PartKeys:
    return {
        member.id: (
            f"materials.{frame.sections[member.section].material}",
            f"sections.{member.section}",
            *(f"joints.{end}" for end in member.ends if end != "rigid"),
        )
        for member in frame.members
    }


def lies_in(key: str, tables: tuple[str, ...]) -> bool:
    return any(f"{key.lower()}.".startswith(f"{table.lower()}.") for table in tables)


def names_part(pattern: str, part: str) -> bool:
    return pattern == part or (_is_wild(pattern) and fnmatchcase(part.lower(), pattern.strip().lower()))


def _is_wild(pattern: str) -> bool:
    return any(sign in pattern for sign in "*?[")


def own_values(parts: Mapping[str, Mapping[str, Any]], part: str) -> Data:
    """What `parts` gives one part, by dotted key: each wildcard in turn, and then its own entry."""
    return {key: value for name in _entries(parts, part) for key, value in _leaves(parts[name])}


def _entries(parts: Mapping[str, Any], part: str) -> list[str]:
    return [*(name for name in parts if name != part and names_part(name, part)), *[part] * (part in parts)]


def _changes(model: Tower | Frame, made_from: PartKeys) -> dict[str, tuple[tuple[str, str], ...]]:
    """For each part, the entries and keys of `parts` that concern it. A wildcard skips parts that lack a key."""
    found: dict[str, list[tuple[str, str]]] = {}
    for name in sorted(model.parts, key=lambda name: name in made_from):
        where = f"{model.name}: parts.{name}"
        parts = [name] if name in made_from else [part for part in made_from if names_part(name, part)]
        if not parts:
            raise InputError(f"{where}: no such part; {suggestion(name, made_from)}")
        for key, _ in _leaves(model.parts[name]):
            if not (concerned := [part for part in parts if lies_in(key, made_from[part])]):
                raise InputError(f"{where}: {key} is nothing to this part; use {', '.join(made_from[parts[0]])}")
            for part in concerned:
                found.setdefault(part, []).append((name, key))
    return {part: tuple(changes) for part, changes in found.items()}


def part_variants(model: SomeModel, part_keys: Callable[[SomeModel], PartKeys]) -> dict[str, SomeModel]:
    """For each part in `parts`, the model as it would be if that part's values held everywhere."""
    if not model.parts:
        return {}
    made_from = part_keys(model)
    tables = {key.split(".")[0] for keys in made_from.values() for key in keys}
    data = model.model_dump(include=tables, exclude_none=True, exclude_defaults=True)
    values = {name: dict(_leaves(table)) for name, table in model.parts.items()}

    @cache
    def variant(changes: tuple[tuple[str, str], ...]) -> SomeModel:
        where = f"{model.name}: parts.{changes[-1][0]}"
        changed: Data = {}
        for name, keys in groupby(changes, key=lambda change: change[0]):
            entry: Data = {}  # laid on whole, since a law's keys depend on each other
            for _, key in keys:
                table = key.split(".")[0].lower()
                changed.setdefault(table, data.get(table, {}))
                entry = _joined(entry, nest(changed, key, values[name][key]))
            changed = overlay(changed, entry)
        try:
            update = {table: _adapter(type(model), table).validate_python(rows) for table, rows in changed.items()}
        except ValidationError as error:
            raise InputError(describe(error, where)) from None
        found = model.model_copy(update=update)
        for section in found.sections.values():
            if section.material not in found.materials:
                raise InputError(f"{where}: no such material; {suggestion(section.material, found.materials)}")
        return found

    return {part: variant(changes) for part, changes in _changes(model, made_from).items()}


def _joined(first: Any, second: Any) -> Any:
    if not (isinstance(first, dict) and isinstance(second, dict)):
        return second
    return first | {key: _joined(first.get(key), value) for key, value in second.items()}


@cache
def _adapter(kind: Any, table: str) -> TypeAdapter[Any]:
    return TypeAdapter(kind.model_fields[table].annotation)


def _leaves(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def own_tables(member: Member, source: Tables, target: Tables) -> Member:
    """Return `member` with the steel, section and joints that it has in `source`, which join `target` if new."""

    def placed(table: str, name: str, row: Any) -> str:
        if row == target[table][name]:
            return name
        own = f"{name.split('@')[0][:90]}@{len(target[table])}"
        target[table][own] = row
        return own

    section = source["sections"][member.section]
    steel = placed("materials", section.material, source["materials"][section.material])
    ends = {end: placed("joints", end, source["joints"][end]) for end in dict.fromkeys(member.ends) if end != "rigid"}
    return member.model_copy(
        update={
            "section": placed("sections", member.section, section.model_copy(update={"material": steel})),
            "ends": tuple(ends.get(end, end) for end in member.ends),
        }
    )


def with_own_parts(frame: Frame) -> Frame:
    def tables_of(model: Frame) -> Tables:
        return {"materials": dict(model.materials), "sections": dict(model.sections), "joints": dict(model.joints)}

    variants, tables = part_variants(frame, frame_part_keys), tables_of(frame)
    members = tuple(
        own_tables(member, tables_of(variants[member.id]), tables) if member.id in variants else member
        for member in frame.members
    )
    return validated_frame(**{**dict(frame), **tables, "members": members, "parts": {}, "random": None})


def validated_frame(**fields: Any) -> Frame:
    try:
        return Frame(**fields)
    except ValidationError as error:
        raise InputError(describe(error, fields["name"])) from None
