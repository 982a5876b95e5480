"""`falsework montecarlo`."""

from enum import StrEnum
from typing import Annotated

import typer

from falsework.cli.common import JsonOption, ModelArgument, SetOption, load_model
from falsework.cli.study_options import (
    FolderOption,
    LoadCovOption,
    LoadOption,
    SchedulerOption,
    WorkersOption,
    progress,
    show,
)


class Sampling(StrEnum):
    lhs = "lhs"
    sobol = "sobol"
    random = "random"


def montecarlo(
    source: ModelArgument,
    output: FolderOption,
    n: Annotated[int, typer.Option("-n", "--samples", metavar="N", help="The number of runs.")] = 100,
    seed: Annotated[int, typer.Option(metavar="S", help="One seed always gives the same table.")] = 0,
    sampling: Annotated[
        Sampling, typer.Option(case_sensitive=False, help="Latin hypercube, Sobol or plain random.")
    ] = Sampling.lhs,
    load: LoadOption = None,
    load_cov: LoadCovOption = None,
    settings: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Sample the random variables: distributions, fragility curves and the failure probability."""
    model = load_model(source, settings)

    from falsework.studies.montecarlo import montecarlo

    with progress() as observer:
        study = montecarlo(
            model,
            output,
            n=n,
            seed=seed,
            sampling=sampling.value,
            load=load,
            load_cov=load_cov,
            workers=workers,
            scheduler=scheduler,
            observer=observer,
        )
    show(study, as_json)
