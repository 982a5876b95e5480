"""Laying one model's tables over another's, for `extends` and for overrides."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from falsework.errors import InputError
from falsework.model.base import suggestion
from falsework.model.joints import LAW_PARAMETERS
from falsework.model.sections import SHAPE_SIZES
from falsework.model.units import convert

Data = dict[str, Any]
Path = tuple[str, ...]
_SIZES = {key.lower() for sizes in SHAPE_SIZES.values() for key in sizes}
_MAX_KEY_PARTS = 12


def overlay(base: Data, changes: Mapping[str, Any]) -> Data:
    """Return `base` with `changes` laid over it. A value that it gives loses its inherited provenance."""
    merged = _merge(base, changes, ())
    inherited, restated = value_at(base, "provenance"), value_at(changes, "provenance") or {}
    if isinstance(inherited, dict) and isinstance(restated, Mapping):
        kept: Data = {}
        for key in sorted(inherited, key=len):  # so that a value's own entry goes before its table's
            left = _unchanged(key, _found(base, key), _found(merged, key), _given(changes, key.split(".")))
            kept |= dict.fromkeys(left, inherited[key])
        kept = {key: kept[key] for key in (*inherited, *kept) if key in kept}
        covered = tuple(f"{key}.".lower() for key in restated)
        kept = {key: entry for key, entry in kept.items() if not f"{key}.".lower().startswith(covered)}
        merged[spelt_as_in(merged, "provenance")] = kept | dict(restated)
    return merged


def _unchanged(key: str, old: Any, new: Any, given: Any) -> Iterator[str]:
    """`key` if its value is still the inherited one, or else the keys within it whose values are."""
    if old == new and given is None:
        yield key
    elif isinstance(old, dict) and isinstance(new, dict):
        for name in old:
            yield from _unchanged(f"{key}.{name}", old[name], new.get(name), _given(given, [name]))


def _given(changes: Any, parts: list[str]) -> Any:
    """What `changes` holds at a key. It does not look into a list, which is rewritten whole to change one item."""
    for part in parts:
        changes = changes.get(spelt_as_in(changes, part)) if isinstance(changes, Mapping) else None
    return changes


def _found(data: Data, key: str) -> Any:
    try:
        return value_at(data, key)
    except InputError:
        return None


@lru_cache(maxsize=1024)
def _parts(key: str) -> Path:
    """A dotted key's parts. Quotes keep a name with a dot in it together."""
    parts = tuple(part.strip().strip('"') for part in re.findall(r'\s*"[^"]*"\s*|[^.]+', key))
    if not 0 < len(parts) <= _MAX_KEY_PARTS:
        raise InputError(f"'{key[:60]}' is not a key; write one such as geometry.top_jack")
    return parts


def nest(data: Data, key: str, value: Any) -> Data:
    """Return the changes that set the dotted `key` in `data`. A list item is named by its id or its index."""
    parts = _parts(key)

    def changed(old: Any, depth: int) -> Any:
        if depth == len(parts):
            return value
        if isinstance(old, list | tuple):
            index = _index(old, parts[depth], key)
            item = _merged_value(old[index], changed(old[index], depth + 1), parts[: depth + 1])
            return [*old[:index], item, *old[index + 1 :]]
        table = old if isinstance(old, dict) else {}
        name = spelt_as_in(table, parts[depth]) if depth else parts[0].lower()
        return {name: changed(table.get(name), depth + 1)}

    return changed(data, 0)


def value_at(data: Any, key: str) -> Any:
    """Return the value of a dotted key, or None."""
    for part in _parts(key):
        if type(data) is dict or isinstance(data, Mapping):
            data = data.get(spelt_as_in(data, part))
        elif isinstance(data, list | tuple) and "." in key:
            data = data[_index(data, part, key)]
        else:
            return None
    return data


def _index(items: list[Any] | tuple[Any, ...], name: str, key: str) -> int:
    ids = [None if (own := value_at(item, "id")) is None else str(own) for item in items]
    if name in ids:
        return ids.index(name)
    # Among numbered ids, a number that is none of them is a slip, not a place in the list.
    if re.fullmatch(r"[0-9]{1,9}", name) and int(name) < len(items) and not any(own and own.isdecimal() for own in ids):
        return int(name)
    known = [item or str(index) for index, item in enumerate(ids)]
    raise InputError(f"{key}: the list has no item '{name}'; {suggestion(name, known)}")


def spelt_as_in(table: Mapping[str, Any], key: str) -> str:
    """`key` in the letter case that `table` has it in."""
    if key not in table:
        lowered = key.lower()
        for known in table:
            if str(known).lower() == lowered:
                return known
    return key


def _merged_value(old: Any, new: Any, path: Path) -> Any:
    return _merge(old, new, path) if isinstance(old, dict) and isinstance(new, Mapping) else new


def _merge(base: Data, changes: Mapping[str, Any], path: Path) -> Data:
    merged = _still_valid(base, changes, path)
    # Each inherited key takes one change, so a key given twice in different letter case stays twice, and is refused.
    unclaimed = {str(key).lower(): key for key in merged if key not in changes}
    for key, value in changes.items():
        name = key if key in merged else unclaimed.pop(str(key).lower(), key)
        merged[name] = _merged_value(merged.get(name), value, (*path, str(key)))
    return merged


def _still_valid(base: Data, changes: Mapping[str, Any], path: Path) -> Data:
    """`base` without what `changes` says in another way."""
    table, depth = path[0].lower() if path else "", len(path)
    in_springs = table == "supports" and depth > 2 and path[2].lower() == "springs"
    if table == "sections" and depth == 2 and (shape := value_at(changes, "shape")):
        return _without(base, _SIZES - {key.lower() for key in SHAPE_SIZES.get(str(shape).strip().lower(), ())})
    if table == "joints" and depth == 2:
        return _valid_springs(base, changes, path, ("bend_y", "bend_z"))
    if in_springs and depth == 3:
        return _valid_springs(base, changes, path, ("rx", "ry"))
    if (table == "joints" and depth == 3) or (in_springs and depth == 4):
        is_whole = _fails(changes) and not (value_at(changes, "strength") and not value_at(changes, "stiffness"))
        return _valid_law(_without(base, {"negative"} if is_whole else set()), changes, path)
    if path and path[-1].lower() == "negative" and table in ("joints", "supports"):
        return _valid_law(base, changes, path)
    if table == "actions" and depth == 2 and str(value_at(base, "type")).strip().lower() == "pour":
        sizes = {"pressure", "depth"}
        return _without(base, sizes if sizes & {str(key).lower() for key in changes} else set())
    return dict(base)


def _without(table: Data, keys: set[str]) -> Data:
    return {key: value for key, value in table.items() if str(key).lower() not in keys}


def _valid_springs(base: Data, changes: Mapping[str, Any], path: Path, axes: tuple[str, str]) -> Data:
    """`bend` stands for both axes. Changing one of them leaves the other with the law that it had."""
    if (bend := value_at(changes, "bend")) is not None:
        if any(_fails(value_at(base, axis)) for axis in axes) and isinstance(bend, Mapping) and not _fails(bend):
            raise _strength_lost((*path, "bend"), f"as {axes[0]} and {axes[1]}")
        return _without(base, set(axes))
    if (bend := value_at(base, "bend")) is not None and any(value_at(changes, axis) is not None for axis in axes):
        return _without(base, {"bend"}) | {axis: bend for axis in axes if value_at(base, axis) is None}
    return dict(base)


def _valid_law(base: Data, changes: Mapping[str, Any], path: Path) -> Data:
    given = {str(key).lower() for key in changes}
    if "curve" in given:
        return {}
    if "points" in given:
        return _without(base, set(LAW_PARAMETERS))
    if given.intersection(LAW_PARAMETERS) and value_at(base, "points") is not None:
        if not _fails(changes):
            raise _strength_lost(path, "by points")
        return _without(base, {"points"})
    if given & {"stiffness", "strength"} and "capacity" not in given:
        return _with_room_to_yield(base, changes, path)
    return dict(base)


def _with_room_to_yield(base: Data, changes: Mapping[str, Any], path: Path) -> Data:
    """A law that would now fail before it yields keeps its inherited plastic deformation, in place of its capacity."""
    is_axial = path[-1].lower() in ("axial", "ux", "uy", "uz")
    force, deformation = ("N", "mm") if is_axial else ("N*mm", "rad")

    def elastic_part(law: Mapping[str, Any]) -> float:
        last = value_at(law, "ultimate_strength") or value_at(law, "strength")
        most = max(convert(last, force), convert(value_at(law, "strength"), force))
        return most / convert(value_at(law, "stiffness"), f"{force}/{deformation}")

    try:
        capacity, old = convert(value_at(base, "capacity"), deformation), elastic_part(base)
        new = elastic_part({str(key).lower(): value for law in (base, changes) for key, value in law.items()})
    except (ValueError, ZeroDivisionError):
        return dict(base)  # it has no capacity, or a value that validation will name
    return base | ({spelt_as_in(base, "capacity"): capacity + new - old} if old < capacity <= new else {})


def _fails(law: Any) -> bool:
    return any(value_at(law, key) is not None for key in ("strength", "points", "curve"))


def _strength_lost(path: Path, how: str) -> InputError:
    return InputError(
        f"{'.'.join(path)}: the inherited law is given {how}, so this change would leave a joint that never fails; "
        "give stiffness and strength together, or a bare stiffness for an elastic joint"
    )
