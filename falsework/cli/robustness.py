"""`falsework robustness`."""

from pathlib import Path
from typing import Annotated

import typer

from falsework.cli.common import load_model, print_json, print_table, warn
from falsework.cli.options import JsonOption, SetOption
from falsework.cli.sampling_options import NoTailOption, SeedOption, TailRunsOption, tail_budget
from falsework.cli.study_options import LOAD_HELP, LoadCovOption, SchedulerOption, WorkersOption, progress
from falsework.errors import SolverError
from falsework.reliability import defaults
from falsework.studies.defaults import COMPARED_SAMPLES, COMPONENT_COST


def robustness(
    sources: Annotated[list[str], typer.Argument(metavar="MODEL...", help="A2, A4, A2m, or tower or frame files.")],
    n: Annotated[
        int, typer.Option("-n", "--samples", metavar="N", help="Samples of each model, each run twice.")
    ] = COMPARED_SAMPLES,
    seed: SeedOption = defaults.SEED,
    load: Annotated[
        str | None,
        typer.Option("--load", metavar="LOAD", help=f"The mean load; by default half of each strength. {LOAD_HELP}"),
    ] = None,
    load_cov: LoadCovOption = None,
    load_distribution: Annotated[
        str | None, typer.Option(metavar="NAME", help="lognormal (the default), normal, gumbel or weibull.")
    ] = None,
    lose: Annotated[
        list[str] | None,
        typer.Option(metavar="WHAT", help="An id, or leg, column, brace, ledger or member; the worst loss counts."),
    ] = None,
    loss_probability: Annotated[float, typer.Option(metavar="P", help="The probability of that loss.")] = 0.0,
    component_cost: Annotated[
        float, typer.Option(metavar="COST", help="The cost of a damaged component.")
    ] = COMPONENT_COST,
    collapse_cost: Annotated[
        float, typer.Option(metavar="COST", help="The further cost of collapse.")
    ] = defaults.FAILURE_COST,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="DIR", help="Keep the runs: to resume, or try other loads and costs."),
    ] = None,
    tail_runs: TailRunsOption = None,
    no_tail: NoTailOption = False,
    settings: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Put every paper's robustness measure beside I_R and F_R, for one structure or several."""
    models = [load_model(source, settings) for source in sources]

    from falsework.studies.measure_wording import INTERVALS, basis_lines, measure_rows
    from falsework.studies.robustness import robustness

    with progress() as observer:
        try:
            found = robustness(
                models,
                output,
                n=n,
                seed=seed,
                load=load,
                load_cov=load_cov,
                load_distribution=load_distribution,
                lose=[word.strip() for words in lose or () for word in words.split(",")],
                loss_probability=loss_probability,
                component_cost=component_cost,
                collapse_cost=collapse_cost,
                tail_runs=tail_budget(tail_runs, no_tail),
                workers=workers,
                scheduler=scheduler,
                observer=observer,
            )
        except KeyboardInterrupt:
            if output:
                raise
            warn(["interrupted; with -o DIR, finished runs would be kept"])
            raise typer.Exit(130) from None
    warn(f"{model['name']}: {text}" for model in found["models"] for text in model["warnings"])
    if as_json:
        print_json(found)
    else:
        print_table(measure_rows(found))
        print("", INTERVALS, *basis_lines(found), sep="\n")
    if failed := [
        f"{model['name']}, {row['run']}: {row['reason']}" for model in found["models"] for row in model["failed"]
    ]:
        lines = "\n  ".join(failed[:10])
        raise SolverError(f"{len(failed)} runs failed; they are left out, and not counted as collapses:\n  {lines}")
