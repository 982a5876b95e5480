"""`falsework run`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from falsework.cli.one_run import run_model
from falsework.cli.options import JsonOption, ModelArgument, SetOption


class Until(StrEnum):
    limit = "limit"
    peak = "peak"
    collapse = "collapse"


def run(
    source: ModelArgument,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE.h5", help="Default: results/NAME.h5.")
    ] = None,
    until: Annotated[
        Until, typer.Option(case_sensitive=False, help="Where to stop. A limit is the peak, or a part's resistance.")
    ] = Until.collapse,
    settings: SetOption = None,
    as_json: JsonOption = False,
    threads: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Default: one for each core. The answer is the same.")
    ] = None,
) -> None:
    """Load a tower or frame to collapse, and give its strength and robustness."""
    run_model(source, output, until.value, settings, as_json, threads)
