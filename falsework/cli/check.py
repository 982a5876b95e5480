"""`falsework check`."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from falsework.cli.common import (
    announce_compilation,
    default_output,
    load_model,
    print_json,
    print_pairs,
    print_table_as_read,
    warn,
)
from falsework.cli.options import JsonOption, ModelArgument, SetOption
from falsework.errors import InputError

_PICTURES = (".png", ".svg", ".pdf")


def check(
    source: ModelArgument,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="The drawing: .png, .svg or .pdf. [results/NAME.png]"),
    ] = None,
    draw: Annotated[bool, typer.Option(help="Draw the model and its buckling mode.")] = True,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Validate a model; give its size, weight and elastic buckling factor; and draw it."""
    from falsework.expand.notes import expansion_notes
    from falsework.expand.overview import overview
    from falsework.reading.as_read import tables_as_read
    from falsework.reading.doubts import model_warnings
    from falsework.results.atomic import check_writable

    model = load_model(source, settings, buckling=True)
    output = output or default_output(model, ".png")
    if draw:
        if output.suffix.lower() not in _PICTURES:
            raise InputError(f"{output}: not a kind of drawing; end the name in {', '.join(_PICTURES)}")
        check_writable(output)
    announce_compilation()

    from falsework.analysis import buckling
    from falsework.mesh.build import build_mesh
    from falsework.results.validity import foreseen_breaches

    frame, mode, refusal = model.to_frame(), None, None
    try:
        mode = buckling(model)
    except InputError as error:
        refusal = error  # the drawing is the quickest way to see what is missing
    if draw:
        from falsework.figures.drawing import save_drawing

        save_drawing(model, output, mode)
    if mode is None:
        raise InputError(f"{source}: {refusal}" + (f". The model is drawn in {output}" if draw else ""))
    factor = mode.load_factor if math.isfinite(mode.load_factor) else None
    warn(foreseen := expansion_notes(model) + foreseen_breaches(build_mesh(frame), mode.load_factor))
    found = overview(model, frame) | {
        "buckling_factor": factor,
        "buckling_pressure": factor * frame.unit_pressure if factor and frame.unit_pressure else None,
        "warnings": model_warnings(model) + foreseen,
        "tables": {title: table.model_dump(mode="json") for title, table in tables_as_read(model)},
        "drawing": str(output) if draw else None,
    }
    if as_json:
        print_json(found)
        return
    print(f"{model.name} is a valid {model.kind}.")
    print_pairs(_facts(found))
    for title, table in tables_as_read(model):
        print_table_as_read(title, table)
    if draw:
        print(f"Wrote {output}.")


def _facts(found: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "Size, x × y × z", " × ".join(f"{side / 1e3:.2f}" for side in found["size"]) + " m"
    roles = found["roles"]
    if found["legs"]:
        counts = (found["legs"], found["levels"], roles.get("beam", 0), roles.get("brace", 0))
        yield "Parts", "{} legs, {} levels, {} ledgers, {} braces".format(*counts)
    else:
        yield "Parts", f"{found['nodes']} nodes, {found['members']} members, {found['levels']} levels"
    masses = f"members {found['member_mass']:.0f} kg, carried {found['carried_mass']:.0f} kg"
    yield "Weight", f"{found['weight'] / 1e3:.4g} kN ({masses})"
    factor, pressure = found["buckling_factor"], found["buckling_pressure"]
    if factor is None:
        yield "Elastic buckling", "none under the leading action"
    else:
        load = f"{pressure * 1e3:.4g} kN/m²" if pressure else f"load factor {factor:.5g}"
        yield "Elastic buckling", f"{load}, with play closed and no yielding: this is not the strength"
    if found["surveyed_legs"]:
        yield "Survey", f"{len(found['surveyed_legs'])} of {found['legs']} legs"
    yield from found["curves"].items()
    if found["assumed"]:
        tables = ", ".join(dict.fromkeys(key.split(".")[0] for key in found["assumed"]))
        yield "Assumed inputs", f"in {tables}; --json lists them"
