"""What `falsework run` does, apart from its arguments."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from falsework.cli.common import announce_compilation, default_output, load_model, print_json, print_pairs, warn
from falsework.errors import InputError, SolverError

if TYPE_CHECKING:
    from falsework.analysis import Progress, Until


def run_model(
    source: str,
    output: Path | None = None,
    until: "Until" = "collapse",
    settings: list[str] | None = None,
    as_json: bool = False,
    threads: int | None = None,
) -> None:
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
        result = analyse(model, until, observer, threads)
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
