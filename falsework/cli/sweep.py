"""`falsework sweep`."""

from typing import Annotated

import typer

from falsework.cli.common import load_model
from falsework.cli.options import JsonOption, ModelArgument, SetOption
from falsework.cli.run import Until
from falsework.cli.study_options import LOAD_HELP, FolderOption, SchedulerOption, WorkersOption, progress, show
from falsework.errors import InputError


def sweep(
    source: ModelArgument,
    output: FolderOption,
    jacks: Annotated[
        str | None,
        typer.Option(metavar="VALUES", help="Both jacks together: 100:600:50 (both ends included) or a,b,c."),
    ] = None,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUES", help="Any key of the model. Several make a grid.")
    ] = None,
    required: Annotated[
        str | None, typer.Option(metavar="LOAD", help=f"Find the longest jack that carries this. {LOAD_HELP}")
    ] = None,
    factor: Annotated[float, typer.Option(help="The factor of safety on the required load.")] = 1.0,
    at: Annotated[str | None, typer.Option(metavar="LOAD", help="Also give each run's F_R under this load.")] = None,
    until: Annotated[Until, typer.Option(case_sensitive=False, help="Where each run stops.")] = Until.collapse,
    settings: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run a model over a range of jack extensions, or a grid of any values."""
    from falsework.studies.values import parse_values

    model, varied = load_model(source, settings), {}
    for item in vary or ():
        key, equals, values = (part.strip() for part in item.partition("="))
        if not (key and equals):
            raise InputError(f"--vary {item}: write it as KEY=VALUES, such as geometry.bracing=full,none")
        if key in varied:
            raise InputError(f"--vary {key}: it is varied twice; give all its values in one list")
        varied[key] = parse_values(values, f"--vary {key}")
    lengths = None if jacks is None else parse_values(jacks, "--jacks")

    from falsework.studies.sweep import sweep

    with progress() as observer:
        study = sweep(
            model,
            output,
            jacks=lengths,
            vary=varied,
            required=required,
            factor=factor,
            at=at,
            until=until.value,
            workers=workers,
            scheduler=scheduler,
            observer=observer,
        )
    show(study, as_json)
