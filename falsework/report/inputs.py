"""A model's inputs as rows for a reader: each with its value, its unit and where it came from."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel

from falsework.model.joints import Joint, Law
from falsework.model.settings import Provenance
from falsework.reading.files import Model

SOURCES = {
    "measured": "measured on site or in a test",
    "paper": "stated in the publication that the model follows",
    "published": "taken from the source that the note names",
    "inferred": "worked back from published figures",
    "calibrated": "adjusted to match a known result",
    "assumed": "typical of the system, and not checked against a source",
    "user": "the user's own, or given with no source",
    "default": "the program's default",
}
_SOURCED = ("measured", "paper", "published", "inferred")
_MOST_ITEMS_LISTED = 40
_ROW_AN_ENTRY = (("legs",), ("random", "variables"))
# A bare number's unit, to the one shown and the factor to it.
_SHOWN_IN = {
    "N*mm2": ("kN·m²", 1e-9),
    "N": ("kN", 1e-3),
    "N*mm": ("kN·m", 1e-6),
    "N*mm/rad": ("kN·m/rad", 1e-6),
    "pressure": ("kN/m²", 1e3),
}
_POWERS = str.maketrans("234", "²³⁴")


class Input(NamedTuple):
    key: str
    value: str
    source: str
    note: str


class _Leaf(NamedTuple):
    path: tuple[str, ...]
    value: Any
    units: tuple[str, ...] = ()
    is_default: bool = False
    row: int = 0  # the length of the path that names its row, if it shares one with its neighbours


def _units(annotation: Any) -> list[str]:
    """The units that a field's validators convert to, in order."""
    keywords = getattr(getattr(annotation, "func", None), "keywords", {})
    if "unit" in keywords:
        return [keywords["unit"]]
    return [unit for argument in get_args(annotation) for unit in _units(argument)]


def _fields(table: BaseModel, path: tuple[str, ...], row: int) -> Iterator[_Leaf]:
    terse = row or isinstance(table, Joint | Law)
    for name, field in type(table).model_fields.items():
        value = getattr(table, name)
        is_default = value == field.default and (path[:1], name) != (("actions",), "type")
        if value is None or (terse and ((is_default and name != "distribution") or name in ("id", "provenance"))):
            continue
        units = [unit for part in (*field.metadata, field.annotation) for unit in _units(part)]
        shown = ("pressure",) if name.endswith("pressure") else tuple(dict.fromkeys(units))
        yield from _leaves(_Leaf((*path, name), value, shown, is_default, row))


def _leaves(node: _Leaf) -> Iterator[_Leaf]:
    path, value = node.path, node.value
    if isinstance(value, BaseModel):
        yield from _fields(value, path, node.row)
    elif isinstance(value, dict):
        for name, item in value.items() if path != ("provenance",) else ():
            row = len(path) + 1 if path in _ROW_AN_ENTRY else node.row
            yield from _leaves(node._replace(path=(*path, name), value=item, row=row))
    elif isinstance(value, tuple) and value and isinstance(value[0], BaseModel):
        if len(value) > _MOST_ITEMS_LISTED:
            yield node._replace(value=f"{len(value)} rows; see the model file")
            return
        for index, item in enumerate(value):
            yield from _fields(item, (*path, getattr(item, "id", None) or str(index)), len(path) + 1)
    elif value != () or not node.is_default:
        yield node


def _shown_in(unit: str) -> tuple[str, float]:
    return _SHOWN_IN.get(unit, (unit.translate(_POWERS), 1.0))


def _text(value: Any, units: tuple[str, ...]) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if not isinstance(value, tuple | list):
        value = (value,)
    if not value:
        return "none"
    if any(isinstance(item, str) for item in value):
        return ", ".join(map(str, value))
    if isinstance(value[0], tuple | list):  # points of a curve, with a unit for each coordinate
        return "; ".join(", ".join(_text(x, units[i : i + 1]) for i, x in enumerate(point)) for point in value)
    name, factor = _shown_in(units[0] if units else "")
    if len(value) > 3 and len(set(value)) == 1:
        return f"{len(value)} × {value[0] * factor:.7g} {name}".strip()
    return f"{', '.join(f'{number * factor:.7g}' for number in value)} {name}".strip()


def _origin(leaf: _Leaf, entries: dict[str, Provenance]) -> tuple[str, str]:
    """The source and note of the nearest entry: the input's own, or that of a table that holds it."""
    for length in range(len(leaf.path), 0, -1):
        if entry := entries.get(".".join(leaf.path[:length]).lower()):
            if leaf.is_default and length < len(leaf.path) and entry.source in _SOURCED:
                break  # a table's source does not vouch for what the program filled in
            notes = [text for text in (entry.kind and f"{entry.kind} value", entry.note) if text]
            if entry.range:
                notes.append("plausible from " + " to ".join(_text(end, leaf.units) for end in entry.range))
            return entry.source, "; ".join(notes)
    return "default" if leaf.is_default else "user", ""


def list_inputs(model: Model) -> list[Input]:
    """Every input that has a value. A leg, node, member or load takes one row for each source of its values."""
    entries = {key.lower(): entry for key, entry in model.provenance.items()}
    for name, variable in model.random.variables.items() if model.random else ():
        if variable.provenance:  # free text, which may start with a source's name
            source = next((word for word in SOURCES if variable.provenance.startswith(word)), "user")
            note = variable.provenance.removeprefix(source).lstrip(" :;,")
            entries.setdefault(f"random.variables.{name}".lower(), Provenance.model_construct(source=source, note=note))
    leaves = (leaf for leaf in _fields(model, (), 0) if leaf.path not in (("name",), ("kind",)))
    rows = []
    for (path, origin), group in groupby(leaves, lambda leaf: (leaf.path[: leaf.row or None], _origin(leaf, entries))):
        texts = (f"{'.'.join(leaf.path[len(path) :])} {_text(leaf.value, leaf.units)}".strip() for leaf in group)
        rows.append(Input(".".join(path), "; ".join(texts), *origin))
    return rows


def differing_inputs(models: list[Model]) -> list[tuple[str, list[str]]]:
    """Each key whose value is not the same in all the models, with its text in each."""
    tables = [{leaf.path: leaf for leaf in _fields(model, (), 0)} for model in models]
    rows = []
    for path in dict.fromkeys(path for table in tables for path in table if path != ("name",)):
        texts = [_text(table[path].value, table[path].units) if path in table else "–" for table in tables]
        # A long list is shown by its length alone, which must not hide that its rows differ.
        lists = [_list_at(model, path) for model in models]
        if len(set(texts)) > 1 or any(rows_of_one != lists[0] for rows_of_one in lists):
            rows.append((".".join(path), texts))
    return rows


def _list_at(table: Any, path: tuple[str, ...]) -> Any:
    for name in path:
        table = getattr(table, name, None) if isinstance(table, BaseModel) else None
    return table if isinstance(table, tuple) else None
