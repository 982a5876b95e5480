"""Every name, module path, argument, flag and JSON key that a release gave still works."""

import inspect
import json
from pathlib import Path
from pkgutil import resolve_name
from unittest import mock

import pytest
import typer.main

from falsework.cli import app
from tests.commands import CALLS, call, lay_out_inputs

RELEASED = json.loads((Path(__file__).parent / "samples/v1/interface.json").read_text(encoding="utf-8"))
# By command, the keys at each place in its answer; * stands for the items of a list, or of a table of names.
JSON_KEYS = json.loads((Path(__file__).parent / "samples/v1/json-keys.json").read_text(encoding="utf-8"))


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


def tables_at(answer, place):
    found = [answer]
    for step in filter(None, place.split("/")):
        if step == "*":
            found = [item for one in found for item in (one.values() if isinstance(one, dict) else one)]
        else:
            found = [one[step] for one in found if one.get(step) is not None]
    return found


def test_every_command_prints_its_released_json_keys(tmp_path):
    assert JSON_KEYS.keys() == {command for command, flags in RELEASED["flags"].items() if "--json" in flags}
    lay_out_inputs(tmp_path)
    missing = {}
    with (  # figures take the time, and add no key
        mock.patch("falsework.figures.study_figures.save_study_figures", return_value=[]),
        mock.patch("matplotlib.figure.Figure.savefig", lambda _, to, **__: isinstance(to, Path) and to.touch()),
    ):
        for command, places in JSON_KEYS.items():
            done = call(tmp_path, *CALLS[command].split(), "--json")
            assert done.status == 0, (command, done.err)
            for place, keys in places.items():
                if lost := set(keys).difference(*tables_at(json.loads(done.out), place)):
                    missing[command, place] = sorted(lost)
    assert not missing
