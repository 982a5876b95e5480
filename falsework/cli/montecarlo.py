"""`falsework montecarlo`."""

from enum import StrEnum
from typing import Annotated

import typer

from falsework.cli.common import load_model
from falsework.cli.options import JsonOption, ModelArgument, SetOption
from falsework.cli.sampling_options import NoTailOption, SeedOption, TailRunsOption, tail_budget
from falsework.cli.study_options import (
    FolderOption,
    LoadCovOption,
    LoadOption,
    SchedulerOption,
    WorkersOption,
    progress,
    show,
)
from falsework.reliability import defaults
from falsework.studies.defaults import SAMPLES


class Sampling(StrEnum):
    lhs = "lhs"
    sobol = "sobol"
    random = "random"


def montecarlo(
    source: ModelArgument,
    output: FolderOption,
    n: Annotated[int, typer.Option("-n", "--samples", metavar="N", help="The number of plain runs.")] = SAMPLES,
    seed: SeedOption = defaults.SEED,
    sampling: Annotated[
        Sampling, typer.Option(case_sensitive=False, help="Latin hypercube, Sobol or plain random.")
    ] = Sampling[defaults.SAMPLING],
    load: LoadOption = None,
    load_cov: LoadCovOption = None,
    tail_runs: TailRunsOption = None,
    no_tail: NoTailOption = False,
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
            tail_runs=tail_budget(tail_runs, no_tail),
            workers=workers,
            scheduler=scheduler,
            observer=observer,
        )
    show(study, as_json)
