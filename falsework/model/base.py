"""The base of every input table: frozen, strict about names, forgiving about letter case."""

import difflib
from collections.abc import Iterable
from functools import cache
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from falsework.model.descriptions import describe_fields


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return the mend for an unknown name: its nearest known one, or the choices."""
    names = {name.lower(): name for name in known}
    if close := difflib.get_close_matches(word[:200].lower(), names, n=1):
        return f"did you mean '{names[close[0]]}'?"
    listed = list(names.values())
    if not listed:
        return "none is defined, so add one"
    return "use one of " + ", ".join(listed[:16]) + (", …" if len(listed) > 16 else "")


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _as_text(value: object) -> object:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


ANY_CASE = BeforeValidator(_lower)
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$"), BeforeValidator(_as_text)]


class Table(BaseModel):
    """A table of an input file."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, json_schema_extra=describe_fields)

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict) or _keys_of(cls).issuperset(data):
            return data
        fields = cls.model_fields
        by_lower = {name.lower(): name for name in fields}
        matched = {}
        for key, value in data.items():
            name = by_lower.get(str(key).lower())
            if name is None:
                raise ValueError(f"unknown key '{key}'; {suggestion(str(key), fields)}")
            if name in matched:
                raise ValueError(f"'{name}' is given twice, in different letter case; keep one")
            matched[name] = value
        return matched


@cache
def _keys_of(table: type[Table]) -> frozenset[str]:
    return frozenset(table.model_fields)


def expanded(model: Any) -> Any:
    """What `to_frame` returns."""
    return _frames().to_frame(model)


def extended(fields: Any) -> Any:
    """A model's fields, laid over those that it `extends`."""
    return _frames().with_parents(fields) if isinstance(fields, dict) and "extends" in fields else fields


def _frames() -> Any:
    """The one place where the types reach for the code that is built on them."""
    from falsework.expand import frames

    return frames
