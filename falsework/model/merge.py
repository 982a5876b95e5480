"""Laying one model's tables over another's, for `extends` and for overrides."""

from collections.abc import Mapping
from typing import Any

from falsework.errors import InputError
from falsework.model.base import suggestion
from falsework.model.joints import LAW_PARAMETERS
from falsework.model.sections import SHAPE_SIZES

Data = dict[str, Any]
_SIZES = {key for sizes in SHAPE_SIZES.values() for key in sizes}
# Two ways to say one thing: a new value of the first kind replaces inherited values of the second.
_ALTERNATIVES = ((("points",), LAW_PARAMETERS), (("bend",), ("bend_y", "bend_z")))


def overlay(base: Data, changes: Mapping[str, Any]) -> Data:
    """Return `base` with `changes` laid over it. A changed value loses its inherited provenance."""
    merged = _merge(base, changes)
    inherited = base.get("provenance")
    if isinstance(inherited, dict) and isinstance(merged.get("provenance"), dict):
        restated = changes.get("provenance", {})
        merged["provenance"] = {
            key: entry
            for key, entry in merged["provenance"].items()
            if key in restated or value_at(base, key) == value_at(merged, key)
        }
    return merged


def nest(data: Data, key: str, value: Any) -> Data:
    """Return the changes that set the dotted `key` in `data`. A list item is named by its id or its index."""

    def changed(old: Any, path: list[str]) -> Any:
        if not path:
            return value
        if isinstance(old, list | tuple):
            index = _index(old, path[0], key)
            new = changed(old[index], path[1:])
            item = _merge(old[index], new) if isinstance(old[index], dict) and isinstance(new, dict) else new
            return [*old[:index], item, *old[index + 1 :]]
        table = old if isinstance(old, dict) else {}
        return {path[0]: changed(table.get(_spelt_as_in(table, path[0])), path[1:])}

    return changed(data, [part.strip() for part in key.split(".")])


def value_at(data: Any, key: str) -> Any:
    """Return the value of a dotted key, or None."""
    for part in key.split("."):
        if isinstance(data, list | tuple):
            data = data[_index(data, part, key)]
        elif isinstance(data, dict):
            data = data.get(_spelt_as_in(data, part))
        else:
            return None
    return data


def _index(items: list[Any] | tuple[Any, ...], name: str, key: str) -> int:
    ids = [str(item.get("id")) if isinstance(item, dict) and "id" in item else None for item in items]
    if name in ids:
        return ids.index(name)
    if name.isdecimal() and int(name) < len(items):
        return int(name)
    known = [item or str(index) for index, item in enumerate(ids)]
    raise InputError(f"{key}: the list has no item '{name}'; {suggestion(name, known)}")


def _spelt_as_in(table: Data, key: str) -> str:
    return key if key in table else next((known for known in table if known.lower() == key.lower()), key)


def _merge(base: Data, changes: Mapping[str, Any]) -> Data:
    given = {key.lower() for key in changes}
    replaced: set[str] = set()
    for one, other in _ALTERNATIVES:
        replaced |= set(other if given & set(one) else ()) | set(one if given & set(other) else ())
    if "shape" in given:
        replaced |= _SIZES - set(SHAPE_SIZES.get(str(value_at(dict(changes), "shape")).lower(), ()))
    merged = {key: value for key, value in base.items() if key not in replaced}
    inherited = dict(merged)
    for key, value in changes.items():
        name = _spelt_as_in(inherited, key)
        old = inherited.pop(name, None)
        merged[name] = _merge(old, value) if isinstance(old, dict) and isinstance(value, Mapping) else value
    return merged
