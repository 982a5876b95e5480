"""The commands ``parallel-system`` and ``baker``."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from falsework.errors import InputError
from falsework.reliability import defaults

_Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
_Samples = Annotated[int, typer.Option(help="Sets of resistances to sample.")]
_Seed = Annotated[int, typer.Option(help="Seed of the sampling.")]


class DirectCost(StrEnum):
    every = "every"
    initial = "initial"


def parallel_system(
    components: Annotated[int, typer.Option(help="Number of components that share the load.")],
    load_cov: Annotated[float, typer.Option(help="Coefficient of variation of the yearly greatest load.")],
    brittle: Annotated[bool, typer.Option("--brittle", help="A damaged component carries nothing.")] = False,
    redistribution: Annotated[bool, typer.Option(help="The others take up what a component sheds.")] = True,
    correlation: Annotated[float, typer.Option(help="Between any two resistances, 0 to 1.")] = 0.0,
    resistance_cov: Annotated[
        float, typer.Option(help="Coefficient of variation of a resistance.")
    ] = defaults.RESISTANCE_COV,
    p_component: Annotated[
        float, typer.Option(help="A component's yearly probability of damage.")
    ] = defaults.P_COMPONENT,
    failure_cost: Annotated[
        float, typer.Option(help="Cost of system failure; a component costs 1.")
    ] = defaults.FAILURE_COST,
    lost: Annotated[int, typer.Option(help="Components removed by an extraordinary event.")] = 0,
    repair_weeks: Annotated[float, typer.Option(help="Weeks from the loss to its repair.")] = 0.0,
    p_detection: Annotated[float, typer.Option(help="Probability that the loss is noticed.")] = 1.0,
    direct_cost: Annotated[
        DirectCost, typer.Option(case_sensitive=False, help="Charge every damaged component, or the initial damage.")
    ] = DirectCost[defaults.DIRECT_COST],
    samples: _Samples = defaults.PARALLEL_SAMPLES,
    seed: _Seed = defaults.SEED,
    as_json: _Json = False,
) -> None:
    """Risk-based robustness of Baker's idealised parallel system."""
    from falsework.reliability.parallel_system import ParallelSystem, assess_parallel

    system = ParallelSystem(
        components,
        load_cov,
        brittle=brittle,
        redistribution=redistribution,
        correlation=correlation,
        resistance_cov=resistance_cov,
        p_component=p_component,
        failure_cost=failure_cost,
        lost=lost,
        repair_weeks=repair_weeks,
        p_detection=p_detection,
        direct_cost=direct_cost.value,
    )
    result = assess_parallel(system, samples=samples, seed=seed)
    charged = "damaged components" if direct_cost == DirectCost.every else "the initial damage"
    rows = [
        ("I_rob", result.i_rob, result.i_rob_error, "direct share of the risk; higher is better"),
        ("p_damage", result.p_damage, result.p_damage_error, "at least one component is damaged"),
        ("p_failure", result.p_failure, result.p_failure_error, "every component is damaged"),
        ("direct_risk", result.risk.direct, None, f"expected cost of {charged}"),
        ("indirect_risk", result.risk.indirect, None, "expected cost of failure"),
        ("I_V", result.i_v, None, "direct risk over the cost of all components"),
    ]
    if as_json:
        errors = {f"{key}_error": error for key, _, error, _ in rows if error is not None}
        typer.echo(json.dumps({key: value for key, value, _, _ in rows} | errors))
        return
    typer.echo(
        f"{components} {'brittle' if brittle else 'ductile'} component{'s' * (components > 1)}, "
        f"{'with' if redistribution else 'no'} redistribution, load CoV {load_cov:g}; "
        f"{f'given the loss of {lost}' if lost else 'in one year'}"
    )
    for key, value, error, meaning in rows:
        spread = f"± {error:.1g}" if error and error > 1e-12 * value else ""
        typer.echo(f"  {key:<14}{value:<11.4g}{spread:<10}{meaning}")
    typer.echo("± is one standard error of the sampling.")


def baker(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Folder to write into.")],
    samples: _Samples = defaults.BAKER_SAMPLES,
    seed: _Seed = defaults.SEED,
    as_json: _Json = False,
) -> None:
    """Redraw the parallel-system studies of Baker, Schubert and Faber (2008), Figs. 5 to 9."""
    from falsework.figures.baker import save_baker_figures
    from falsework.reliability.baker_studies import baker_studies

    table = output / "baker.csv"
    try:
        output.mkdir(parents=True, exist_ok=True)
        studies = baker_studies(samples=samples, seed=seed)
        studies.to_csv(table, index=False, float_format="%.5g")
        figures = [str(file) for file in save_baker_figures(studies, output)]
    except OSError as error:
        raise InputError(f"-o {output}: {error.strerror}; name a folder that you can write to") from error
    if as_json:
        typer.echo(json.dumps({"table": str(table), "figures": figures}))
    else:
        typer.echo("\n".join([str(table), *figures]))
