"""`falsework export`."""

from pathlib import Path
from typing import Annotated

import typer

from falsework.cli.common import print_json
from falsework.cli.options import JsonOption


def export(
    source: Annotated[Path, typer.Argument(metavar="RESULT", help="A result file, from `falsework run`.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="Ends in .csv, .xlsx or .vtkhdf.")],
    table: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="For CSV: history (the default), summary, levels, failures, hinges, parts, reactions; "
            "or the forces: members, ends, joints, deck, feet.",
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Write a result as CSV, as an Excel workbook, or as a time series for ParaView."""
    from falsework.results.export import export as write
    from falsework.results.result import read

    result = read(source)
    result.model  # noqa: B018, which names the survey and the curves that the output must not replace
    write(result, output, table)
    if as_json:
        print_json({"output": str(output)})
    else:
        print(f"Wrote {output}, in N, mm, s and rad; energies are in N·mm. Tables of forces are in kN and m.")
