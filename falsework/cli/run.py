"""`falsework run`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from falsework.cli.common import (
    JsonOption,
    ModelArgument,
    SetOption,
    announce_compilation,
    default_output,
    load_model,
    print_json,
    print_pairs,
    warn,
)
from falsework.errors import InputError, SolverError

if TYPE_CHECKING:
    from falsework.analysis import Progress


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
    from falsework.expand.kinds import factored_notice
    from falsework.reading.doubts import model_warnings
    from falsework.results import wording
    from falsework.results.assumed import assumed_notice
    from falsework.results.atomic import check_writable

    model = load_model(source, settings)
    output = output or default_output(model, ".h5")
    if output.suffix.lower() == ".toml":
        raise InputError(f"{output}: a result would overwrite a model file; end the name in .h5")
    check_writable(output)
    if output.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx") and output.exists():
        raise InputError(f"{output}: a result would overwrite a table; end the name in .h5")
    announce_compilation()

    from falsework.analysis import analyse

    with _progress_bar() as observer:
        result = analyse(model, until.value, observer, threads)
    result.save(output)
    summary = result.summary
    warn(summary["warnings"][len(model_warnings(model)) :])  # the first were shown on loading
    if as_json:
        print_json(summary)
    else:
        print(wording.verdict(summary))
        for notice in filter(None, (assumed_notice(summary["assumed_parts"]), factored_notice(model))):
            print(notice)
        print_pairs(wording.facts(summary))
        if summary["failures"]:
            print("First failures:", *wording.first_failures(summary), sep="\n  ")
        print(f"Wrote {output} ({summary['steps']} steps, {summary['seconds']:.1f} s).")
    if summary["status"] == "solver_failed":
        raise SolverError(f"{source}: {summary['ended_by']}; the history so far is in {output}")


@contextmanager
def _progress_bar() -> Iterator[Callable[["Progress"], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (progress.TextColumn("{task.description}"), progress.BarColumn(), progress.TimeElapsedColumn())
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1.0)
        yield lambda now: bar.update(
            task, completed=now.nearness, description=f"Load factor {now.load_factor:.4g}, demand / capacity"
        )
