"""Options of the commands that sample."""

from typing import Annotated

import typer

from falsework.errors import InputError
from falsework.reliability import defaults

SeedOption = Annotated[int, typer.Option(metavar="S", help="One seed always gives the same table.")]
TailRunsOption = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        help="The most runs to add for a small failure probability. "
        f"Default: {defaults.TAIL_RUNS}, and {defaults.TAIL_RUNS_A_DRAW} for each random draw.",
    ),
]
NoTailOption = Annotated[
    bool, typer.Option("--no-tail", help="Add no runs. A small probability then has only a bound.")
]


def tail_budget(tail_runs: int | None, no_tail: bool) -> int | None:
    if no_tail and tail_runs:
        raise InputError("--no-tail adds no runs, and --tail-runs adds some; give one of them")
    return 0 if no_tail else tail_runs
