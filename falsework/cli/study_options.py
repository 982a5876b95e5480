"""Options, progress and output that the study commands share."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from falsework.cli.common import announce_compilation, print_json, warn
from falsework.errors import SolverError
from falsework.running.progress import observing_checks

if TYPE_CHECKING:
    from falsework.running.executor import Observer, Tally
    from falsework.running.folder import Study

_LOG_SECONDS = 10  # between lines of progress, where there is no terminal for a bar
LOAD_HELP = 'A pressure, such as "20 kN/m2"; a load factor for a frame, or where another action leads.'

FolderOption = Annotated[
    Path, typer.Option("-o", "--output", metavar="DIR", help="The study's folder. An unfinished study there resumes.")
]
WorkersOption = Annotated[int | None, typer.Option(metavar="N", help="Local processes. Default: one for each core.")]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster, such as tcp://127.0.0.1:8786.")
]
LoadOption = Annotated[str | None, typer.Option("--load", metavar="LOAD", help=f"The mean load in use. {LOAD_HELP}")]
LoadCovOption = Annotated[
    float | None, typer.Option(metavar="COV", help="The load's coefficient of variation; 0 fixes it. Default: 0.1.")
]


@contextmanager
def progress() -> Iterator["Observer"]:
    """Show the points checked, then the runs done and the time left, on standard error."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    announce_compilation()
    began = logged = time.monotonic()
    live = sys.stderr.isatty()
    bar = Progress(BarColumn(), TextColumn("{task.description}"), console=Console(stderr=True), transient=True)
    task = bar.add_task("Checking every point", total=None)

    def observe_check(done: int, total: int) -> None:
        nonlocal logged
        text = f"{done} of {total} points checked"
        bar.update(task, completed=done, total=total, description=text)
        if not live and time.monotonic() - logged > _LOG_SECONDS / 2:
            print(text, file=sys.stderr, flush=True)
            logged = time.monotonic()

    def observe(tally: "Tally") -> None:
        nonlocal began, logged
        now, fresh = time.monotonic(), tally.done - tally.resumed
        text = f"{tally.done} of {tally.total} runs done"
        if fresh:
            text += f", about {timedelta(seconds=round((now - began) / fresh * (tally.total - tally.done)))} left"
        else:
            began = now
        bar.update(task, completed=tally.done, total=tally.total, description=text)
        if not live and tally.total > 1 and (not fresh or now - logged > _LOG_SECONDS):
            print(text, file=sys.stderr, flush=True)
            logged = now

    if live:
        bar.start()
    try:
        with observing_checks(observe_check):
            yield observe
    except KeyboardInterrupt:
        print("Interrupted. Finished runs are kept; the same command resumes.", file=sys.stderr)
        raise
    finally:
        if live:
            bar.stop()


def show(study: "Study", as_json: bool) -> None:
    """Print a study. Failed runs then end the command with the solver's exit status."""
    from falsework.results.assumed import assumed_notice, assumed_parts
    from falsework.studies import wording

    warn(study.summary["warnings"])
    if as_json:
        print_json(study.summary)
    else:
        print(*wording.table_lines(study), *wording.study_lines(study), sep="\n")
        if notice := assumed_notice(assumed_parts(study.model)):
            print(notice)
        print(f"Wrote {study.path / 'summary.csv'}, with the figures beside it.")
    if failed := study.summary["failed"]:
        lines = "\n  ".join(wording.failure_lines(study.summary))
        raise SolverError(f"{len(failed)} runs failed; they are listed, and not counted as collapses:\n  {lines}")
