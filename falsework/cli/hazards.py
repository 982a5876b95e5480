"""`falsework hazards`."""

from pathlib import Path
from typing import Annotated

import typer

from falsework.cli.common import load_model
from falsework.cli.options import JsonOption, ModelArgument, SetOption
from falsework.cli.study_options import LOAD_HELP, FolderOption, SchedulerOption, WorkersOption, progress, show


def hazards(
    source: ModelArgument,
    output: FolderOption,
    lose: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KIND", help="Lose each leg, column, brace, ledger or member in turn. Default: leg,brace."
        ),
    ] = None,
    scenarios: Annotated[Path | None, typer.Option(metavar="FILE", help="A file of your own scenarios.")] = None,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="LOAD",
            help=f"The load under which events happen. {LOAD_HELP} Default: the model's limit, or half its strength.",
        ),
    ] = None,
    settings: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run hazard scenarios, and rank the key elements."""
    model, kinds = load_model(source, settings), [kind for item in lose or () for kind in item.split(",")]

    from falsework.studies.hazards import hazards

    with progress() as observer:
        study = hazards(
            model,
            output,
            lose=kinds,
            scenarios=scenarios,
            at=at,
            workers=workers,
            scheduler=scheduler,
            observer=observer,
        )
    show(study, as_json)
