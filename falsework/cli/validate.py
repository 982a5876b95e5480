"""`falsework validate`."""

from pathlib import Path
from typing import Annotated

import typer

from falsework.cli.common import announce_compilation, print_json, print_table
from falsework.cli.options import JsonOption


def validate(
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="Also draw the paper's figures here.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Run A2, A4 and A2m, and print them beside the paper's values."""
    from falsework.results.atomic import check_writable

    if output:
        check_writable(output / "fig-09-demand.png")
    announce_compilation()

    from falsework.studies import paper

    comparison = paper.compare_with_paper()
    if output:
        from falsework.figures.paper_figures import save_paper_figures

        save_paper_figures(comparison, output)
    if as_json:
        print_json(comparison.summary)
        return
    print_table(paper.table_rows(comparison.summary))
    print("", *paper.remarks(comparison.summary), sep="\n")
