"""`extends` for a model that is built in Python."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from falsework.errors import InputError
from falsework.model.frame import Frame
from falsework.model.merge import Data, overlay
from falsework.model.tower import Tower
from falsework.reading.files import _locate, _plain, _read, to_data
from falsework.reading.legs import with_own_leg_names
from falsework.reading.measured import overlay_measured


def with_parents(fields: Mapping[str, Any]) -> Data:
    """The tables of `fields["extends"]`, which is a name, a file, a model or a list of them, under the other fields."""
    parents = fields["extends"]
    inherited: Data = {}
    for parent in parents if isinstance(parents, list | tuple) else [parents]:
        if isinstance(parent, Tower | Frame):
            inherited = overlay(inherited, to_data(parent))
        elif isinstance(parent, str | os.PathLike):
            inherited = overlay(inherited, _read(_locate(os.fspath(parent), Path()), (), []))
        else:
            raise InputError('extends: should be a name such as "A2", a file or a model, or a list of them')
    inherited.pop("name", None)
    own = {key: _tables(value) for key, value in fields.items() if key != "extends"}
    return with_own_leg_names(overlay_measured(inherited, own, Path()), "the model")


def _tables(value: Any) -> Any:
    """What was given to a table, and not its defaults, so that the rest is inherited."""
    if isinstance(value, BaseModel):
        given = value.model_fields_set | ({"type"} & type(value).model_fields.keys())
        return {key: _tables(item) for key, item in value if key in given}
    if isinstance(value, Mapping):
        return {key: _tables(item) for key, item in value.items()}
    return [_tables(item) for item in value] if isinstance(value, list | tuple) else _plain(value)
