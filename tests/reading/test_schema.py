"""The published schemas and the reference page, against the code."""

import json
import re
import tomllib
from functools import cache
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from falsework import load, to_toml
from falsework.reading import schema as schemas

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "tests" / "samples" / "v1"

json_schema = cache(schemas.json_schema)


def faults(kind, text):
    return [error.message for error in Draft202012Validator(json_schema(kind)).iter_errors(tomllib.loads(text))]


@pytest.mark.parametrize("kind", ["tower", "frame"])
def test_the_published_schema_is_current(kind):
    published = json.loads((ROOT / "docs" / f"{kind}.schema.json").read_text(encoding="utf-8"))
    Draft202012Validator.check_schema(published)
    assert published == json_schema(kind), f"run: falsework schema {kind} -o docs/{kind}.schema.json"


def test_real_files_pass():
    towers = [SAMPLES / "tower.toml", *(ROOT / "data").glob("models/*.toml"), *(ROOT / "data").glob("parts/*.toml")]
    for path in (*towers, ROOT / "data" / "templates" / "tower.toml"):
        assert faults("tower", path.read_text(encoding="utf-8")) == []
    assert faults("frame", (SAMPLES / "frame.toml").read_text(encoding="utf-8")) == []
    assert faults("tower", to_toml(load("A2"))) == []


@pytest.mark.parametrize(
    "text", ["geometry.top_jak = 1", "geometry.top_jack = -1", 'deck.restraint = "x"', "geometry.bracing = [{lift=1}]"]
)
def test_faults_fail(text):
    assert faults("tower", text)


@pytest.mark.parametrize("kind", ["tower", "frame"])
def test_the_reference_names_every_key(kind):
    """Those of actions and random variables have their own pages."""
    schema, page = json_schema(kind), (ROOT / "docs" / "model-files.md").read_text(encoding="utf-8")
    documented = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", page))))

    seen = set()

    def keys(table):
        for key, value in table.get("properties", {}).items():
            yield key
            if key not in ("actions", "random"):
                for name in re.findall(r"#/\$defs/(\w+)", json.dumps(value)):
                    if name not in seen:  # a law holds a law
                        seen.add(name)
                        yield from keys(schema["$defs"][name])

    assert set(keys(schema)) - documented == set()
