"""`falsework redundancy` and `falsework failure-paths`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from falsework.cli.common import load_model, print_json, print_pairs, print_table, warn
from falsework.cli.options import JsonOption, ModelArgument, SetOption
from falsework.cli.study_options import LOAD_HELP, LoadCovOption, LoadOption
from falsework.errors import InputError
from falsework.reliability import defaults

_SHARES_SHOWN, _PATHS_SHOWN = 30, 10
_INDICES = {
    "rho_stiffness": ("ρ_stiffness", "the least share; higher is better"),
    "rho_redundancy": ("ρ_redundancy", "reliable spare forces over needed ones; higher is better"),
    "lambda_eta": ("λ_η", "growth of the largest utilisation by the last row below; lower is better"),
    "lambda_w": ("λ_w", "the same for deflection; lower is better"),
    "rho_prob": ("ρ_prob", "relative rise in failure probability with the first loss; lower is better"),
}
CurveOption = Annotated[str, typer.Option(metavar="NAME", help="The buckling curve of EN 1993-1-1: a0, a, b, c or d.")]


def _check_figure(output: Path | None) -> None:
    from falsework.results.atomic import check_writable

    if output and output.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{output}: end the name in .png, .svg or .pdf")
    if output:
        check_writable(output)


def redundancy(
    source: ModelArgument,
    load: Annotated[
        str | None, typer.Option("--load", metavar="LOAD", help=f"The load during the removals. {LOAD_HELP}")
    ] = None,
    losses: Annotated[
        int, typer.Option(metavar="N", help="The most members to remove, the most used first.")
    ] = defaults.LOSSES,
    curve: CurveOption = defaults.CURVE,
    beta: Annotated[
        float, typer.Option(help="Every member's reliability index, for rho_redundancy.")
    ] = defaults.MEMBER_BETA,
    p_member: Annotated[
        float | None,
        typer.Option(metavar="P", help=f"Of each member's failure, for rho_prob. Default: {defaults.P_MEMBER}."),
    ] = None,
    samples: Annotated[
        int, typer.Option("-n", "--samples", metavar="N", help="Repeat the removals with random member stiffness.")
    ] = 0,
    stiffness_cov: Annotated[
        float, typer.Option(metavar="COV", help="The scatter of that stiffness.")
    ] = defaults.STIFFNESS_COV,
    seed: Annotated[int, typer.Option(metavar="S", help="One seed always gives the same samples.")] = 0,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Draw the samples' deflections: .png, .svg or .pdf."),
    ] = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Give each member's share of the redundancy, and remove the most used members in turn."""
    if output and not samples:
        raise InputError("--output draws the samples; ask for some, such as -n 1000")
    model = load_model(source, settings)
    _check_figure(output)

    from falsework.reliability.redundancy import redundancy

    found = redundancy(
        model,
        load=load,
        losses=losses,
        curve=curve,
        beta=beta,
        p_member=p_member,
        samples=samples,
        stiffness_cov=stiffness_cov,
        seed=seed,
    )
    if output:
        from falsework.figures.redundancy import deflection_figure
        from falsework.figures.study_style import save_figure

        save_figure(deflection_figure(found), output)
    if as_json:
        print_json(found)
    else:
        _print_redundancy(found)


def _print_redundancy(found: dict[str, Any]) -> None:
    from falsework.studies.measure_wording import load_text

    print(f"{found['name']}: the degree of indeterminacy is {found['degree']}.")
    print_pairs(
        (symbol, f"none: {found['missing'][key]}" if found[key] is None else f"{found[key]:<7.4g}  {meaning}")
        for key, (symbol, meaning) in _INDICES.items()
    )
    shares, ratios = found["r"], found["determinant_ratio"]
    least = sorted(shares, key=lambda name: round(shares[name], 9))[:_SHARES_SHOWN]
    print(f"\nThe {len(least)} least shares, of {len(shares)}:" if len(least) < len(shares) else "\nShares:")
    rows = [[name, f"{shares[name]:.3f}", str(found["modes"][name]), "yes" * (ratios.get(name) == 0)] for name in least]
    print_table([["part", "r", "out of", "a mechanism without it"], *rows])

    print(f"\nRemoval of the most used member at {load_text(found['load_factor'], found['load_unit'])}, first-order:")
    rows = [
        [str(len(row["lost"])), f"{row['deflection']:.4g}", f"{row['utilisation']:.3g}", row["most_used"] or "none"]
        for row in found["removal"]
    ]
    print_table([["lost", "deflection, mm", "utilisation", "most used"], *rows])
    if found["ends_in_mechanism"]:
        print("That loss leaves a mechanism.")
    if study := found["stiffness_study"]:
        print(f"\nDeflection in mm, in {study['samples']} samples with a stiffness CoV of {study['cov']:g}:")
        rows = [["lost", "standing", "5 %", "median", "95 %", "most", "outliers", "their commonest path"]]
        for row in study["losses"]:
            spread = [f"{row[key]:.4g}" for key in ("p05", "median", "p95", "max")]
            path = " → ".join(row["outlier_paths"][0]["lost"]) if row["outliers"] else ""
            rows.append([str(row["count"]), f"{row['standing']:.1%}", *spread, str(row["outliers"]), path])
        print_table(rows)


def failure_paths(
    source: ModelArgument,
    method: Annotated[
        str,
        typer.Option(metavar="NAME", help="branch-and-bound, beta-unzipping, beta-unzipping-bounded or exhaustive."),
    ] = "branch-and-bound",
    load: LoadOption = None,
    load_cov: LoadCovOption = None,
    retained: Annotated[
        float, typer.Option(metavar="SHARE", help="What a failed mode still carries: 1 is ductile, 0 brittle.")
    ] = defaults.RETAINED,
    curve: CurveOption = defaults.CURVE,
    delta_beta: Annotated[
        float, typer.Option(help="Unzipping follows the modes this close to the lowest beta.")
    ] = defaults.DELTA_BETA,
    breadth: Annotated[
        int | None, typer.Option(metavar="N", help="Follow only the N nearest modes of each node. 1 gives one path.")
    ] = None,
    budget: Annotated[
        int, typer.Option(metavar="N", help="The most nodes of the tree to evaluate.")
    ] = defaults.FRAME_BUDGET,
    least_stiffness: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="End a path once less than this share of the stiffness is left. "
            f"Default: 0, a mechanism; {defaults.LEAST_STIFFNESS} for a tower or a very large frame.",
        ),
    ] = None,
    cost_ratio: Annotated[
        float, typer.Option(metavar="A", help="The global over the local cost, for I_r,2.")
    ] = defaults.COST_RATIO,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Draw the tree: .png, .svg or .pdf.")
    ] = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the most probable path from a first failure to a global one."""
    model = load_model(source, settings)
    _check_figure(output)

    from falsework.reliability.applied import load_data, pressure_leads
    from falsework.reliability.frame_paths import failure_paths, solver_check
    from falsework.reliability.indices import i_r2

    i_r2(1.0, 1.0, cost_ratio)  # refuses a bad ratio before the search
    options: dict[str, Any] = {"retained": retained, "curve": curve, "delta_beta": delta_beta, "budget": budget}
    options |= {"breadth": breadth, "least_stiffness": least_stiffness}
    tree = failure_paths(model, method, load=load, load_cov=load_cov, **options)  # type: ignore[arg-type]
    peak, unsafe = solver_check(model, tree)
    warn(warnings := tree.warnings + unsafe)
    least, most = tree.p_failure_bounds
    if output:
        from falsework.figures.failure_tree import draw_failure_tree
        from falsework.figures.study_style import save_figure

        save_figure(draw_failure_tree(tree), output)
    found: dict[str, Any] = {
        "name": model.name,
        "method": method,
        "reference": tree.reference.path,
        "p_local": tree.p_local,
        "p_global": tree.p_global,
        "p_failure_bounds": [least, None if tree.narrowed else most],
        "I_r1": tree.i_r1,
        "I_r2": tree.i_r2(cost_ratio),
        "cost_ratio": cost_ratio,
        "paths": [{"path": node.path, "probability": node.probability} for node in tree.complete],
        "nodes": len(tree.nodes),
        "narrowed": tree.narrowed,
        "load": load_data(tree.load),
        "least_stiffness": tree.least_stiffness,
        "path_load_factor": tree.likeliest[1],
        "solver_load_factor": peak,
        "assumptions": tree.assumptions,
        "warnings": warnings,
    }
    if as_json:
        print_json(found)
    else:
        _print_paths(found, "kN/m2" if pressure_leads(model) else None)


def _print_paths(found: dict[str, Any], unit: str | None) -> None:
    from falsework.studies.measure_wording import load_text

    (least, most), peak = found["p_failure_bounds"], found["solver_load_factor"]
    checked = "" if peak is None else f"; the collapse solver gives that structure {load_text(peak, unit)}"
    print(f"{found['name']}: {found['method']} evaluated {found['nodes']} nodes.")
    print_pairs(
        [
            ("reference path", " → ".join(found["reference"])),
            ("P local, P global", f"{found['p_local']:.3g}, {found['p_global']:.3g}"),
            ("P by any path", f"at least {least:.3g}" if most is None else f"{least:.3g} to {most:.3g}"),
            ("I_r,1, I_r,2", f"{found['I_r1']:.3g}, {found['I_r2']:.3g}; higher is better"),
            ("likeliest at", load_text(found["path_load_factor"], unit) + checked),
        ]
    )
    rows = [[f"{row['probability']:.3g}", " → ".join(row["path"])] for row in found["paths"][:_PATHS_SHOWN]]
    print_table([["P", "path to global failure"], *rows])
    print("", *found["assumptions"], sep="\n")
