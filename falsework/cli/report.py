"""`falsework report`."""

from pathlib import Path
from typing import Annotated

import typer

from falsework.cli.common import print_json
from falsework.cli.options import JsonOption


def report(
    sources: Annotated[
        list[Path], typer.Argument(metavar="RESULT_OR_DIR...", help="Result files, which are compared, or studies.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE.html", help="Default: beside a single input, or report.html."),
    ] = None,
    title: Annotated[str | None, typer.Option(help="The heading. Default: the model's name.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Write one HTML report, which works offline, of results or studies."""
    from falsework.report.document import write_report

    if output is None:
        first = sources[0]
        beside = first / "report.html" if first.is_dir() else first.parent / f"{first.stem}.html"
        output = beside if len(sources) == 1 else Path("report.html")
    write_report(sources, output, title)
    if as_json:
        print_json({"output": str(output)})
    else:
        print(f"Wrote {output} ({output.stat().st_size / 1e6:.1f} MB). Open it in a browser.")
