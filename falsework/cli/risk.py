"""`falsework risk`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from falsework.cli.common import print_json, warn
from falsework.cli.options import JsonOption
from falsework.cli.sampling_options import NoTailOption, TailRunsOption, tail_budget
from falsework.cli.study_options import LoadCovOption, LoadOption, SchedulerOption, WorkersOption, progress
from falsework.errors import InputError


def risk(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A Monte Carlo or hazard study.")],
    cost: Annotated[
        str | None,
        typer.Option(metavar="POINTS", help="Cost against F_R, joined by straight lines: 0:0,0.01:5000,1:1e6."),
    ] = None,
    other: Annotated[
        Path | None, typer.Argument(metavar="[OTHER]", help="A second design's Monte Carlo study, for the net value.")
    ] = None,
    costs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Further costs, each with its parts and its criterion.")
    ] = None,
    extra_cost: Annotated[float, typer.Option(help="How much more the second design costs to build.")] = 0.0,
    load: LoadOption = None,
    load_cov: LoadCovOption = None,
    probability: Annotated[float, typer.Option(help="The probability of the hazard that the model describes.")] = 1.0,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="The net value's distribution: .png, .svg, .pdf or .csv."),
    ] = None,
    tail_runs: TailRunsOption = None,
    no_tail: NoTailOption = False,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Give the expected damage and cost of a study, and the net value of one design over another."""
    if other is None and (output or extra_cost):
        raise InputError("--output and --extra-cost belong to a net value; name a second study")
    if output and output.suffix.lower() not in (".png", ".svg", ".pdf", ".csv"):
        raise InputError(f"{output}: end the name in .png, .svg, .pdf or .csv")

    from falsework.results.atomic import check_writable
    from falsework.running.folder import read_study
    from falsework.studies import wording
    from falsework.studies.risk import net_value, risk

    studies = [read_study(path) for path in (folder, other) if path]
    if output:
        check_writable(output)
    options: dict[str, Any] = {"costs": costs, "load": load, "load_cov": load_cov, "probability": probability}
    options |= {"tail_runs": tail_budget(tail_runs, no_tail), "workers": workers, "scheduler": scheduler}
    with progress() as observer:
        net = other and net_value(studies[0], studies[1], cost, extra_cost=extra_cost, observer=observer, **options)
        designs = net.designs if net else [risk(studies[0], cost, observer=observer, **options)]
    warn(message for design in designs for message in design["warnings"])
    lines = [line for design in designs for line in wording.risk_lines(design)]
    if net:
        names = [study.name if studies[0].name != studies[1].name else str(study.path) for study in studies]
        lines.append(wording.net_value_line(net.summary, *names))
        if output:
            net.save(output, *names)
    if as_json:
        print_json({"designs": designs, "net_value": net.summary if net else None})
    else:
        print(*lines, sep="\n")
