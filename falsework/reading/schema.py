"""JSON Schemas of the model files, for editors."""

from typing import Any, Literal

from falsework.model.frame import Frame
from falsework.model.tower import Tower
from falsework.reading.files import FORMAT_VERSION
from falsework.reading.measured import SurveyFile, TableFile

_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}


def json_schema(kind: Literal["tower", "frame"]) -> dict[str, Any]:
    """The schema of a file as it is typed. It asks for no key that `extends` could supply."""
    schema = _for_editors((Tower if kind == "tower" else Frame).model_json_schema())
    tables = schema["$defs"]
    rows = set(_row_tables(schema))
    for name, table in (*tables.items(), ("", schema)):
        if name not in rows:
            table.pop("required", None)
    for law in ("Law", "AxialLaw"):
        tables[law]["properties"]["curve"] = _file(TableFile, "A test curve, in place of points.")
    schema["properties"] |= {
        "format_version": {"type": "integer", "minimum": 1, "maximum": FORMAT_VERSION},
        "extends": {
            "description": "Built-in models, parts catalogues or files to start from; later ones go before earlier.",
            "anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "string"}}],
        },
    }
    if kind == "tower":
        schema["properties"]["survey"] = _file(SurveyFile, "A site survey, with a row a leg.")
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": f"falsework {kind} file"} | schema


def _file(table: type[TableFile], description: str) -> dict[str, Any]:
    return {"description": description, "anyOf": [{"type": "string"}, _for_editors(table.model_json_schema())]}


def _for_editors(node: Any, keys_are_names: bool = False) -> Any:
    """Without titles and nulls, which TOML lacks, and with bounds under their standard names."""
    if isinstance(node, list):
        return [_for_editors(item) for item in node if item != {"type": "null"}]
    if not isinstance(node, dict):
        return node
    if keys_are_names:
        return {name: _for_editors(value) for name, value in node.items()}
    # A word and a quantity are both text, so more than one form may fit.
    renamed = _BOUNDS | {"oneOf": "anyOf"}
    return {
        renamed.get(key, key): _for_editors(value, key in ("properties", "$defs"))
        for key, value in node.items()
        if key != "title" and not (key == "default" and (value is None or isinstance(value, dict)))
    }


def _row_tables(node: Any) -> list[str]:
    """The tables that lists hold. A list is replaced whole, so its rows inherit nothing."""
    if isinstance(node, list):
        return [name for item in node for name in _row_tables(item)]
    if not isinstance(node, dict):
        return []
    reference = node.get("items", {}).get("$ref")
    return ([reference.rpartition("/")[2]] if reference else []) + _row_tables(list(node.values()))
