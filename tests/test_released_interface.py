"""Every name, module path, argument and flag that a release's manual gave still works."""

import inspect
import json
from pathlib import Path
from pkgutil import resolve_name

import pytest
import typer.main

from falsework.cli import app

RELEASED = json.loads((Path(__file__).parent / "samples/v1/interface.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("path", RELEASED["arguments"])
def test_a_name_takes_its_released_arguments(path):
    found, released = resolve_name(path), RELEASED["arguments"][path]
    assert found is not None
    if not released:
        return
    if hasattr(found, "model_rebuild"):
        found.model_rebuild()  # a table has its signature only once it is built
    now = inspect.signature(found).parameters
    in_order = [name for name in released if not name.startswith("*")]
    assert [name for name, one in now.items() if one.kind != one.KEYWORD_ONLY][: len(in_order)] == in_order
    names = {name.removeprefix("*") for name in released}
    assert names <= now.keys()
    assert [name for name, one in now.items() if name not in names and one.default is one.empty] == []


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_takes_its_released_flags(command):
    options = typer.main.get_command(app).commands[command].params
    assert set(RELEASED["flags"][command]) <= {flag for one in options for flag in (*one.opts, *one.secondary_opts)}
