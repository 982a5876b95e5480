"""`falsework schema`."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Kind(StrEnum):
    tower = "tower"
    frame = "frame"


def schema(
    kind: Annotated[Kind, typer.Argument(case_sensitive=False, help="The kind of model file.")] = Kind.tower,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE.json", help="Default: standard output.")
    ] = None,
) -> None:
    """Give the JSON Schema of a model file, so that an editor can complete and check it."""
    from falsework.errors import InputError
    from falsework.reading.schema import json_schema
    from falsework.results.atomic import replacing

    text = json.dumps(json_schema(kind.value), indent=1)
    if output is None:
        print(text)
        return
    if output.suffix.lower() != ".json":
        raise InputError(f"{output}: a schema is JSON; end the name in .json")
    with replacing(output) as draft:
        draft.write_text(text + "\n", encoding="utf-8")
    print(f"Wrote {output}.")
