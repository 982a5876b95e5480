"""`falsework indices`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from falsework.cli.common import print_json, print_pairs, warn
from falsework.cli.options import JsonOption
from falsework.errors import InputError


def indices(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="CSV or Excel, with a row a step.")],
    first_failure: Annotated[
        str, typer.Option(metavar="ENERGY", help='D_1st, such as "0.2 kJ". Zero stands for the first yield.')
    ] = "0",
    collapse_energy: Annotated[
        str | None, typer.Option(metavar="ENERGY", help="D_c. Default: the sum of the first row's capacities.")
    ] = None,
    elements: Annotated[int | None, typer.Option(metavar="N", help="The number of elements, for α.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark, if it is in doubt.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Robustness and fragility from another solver's level energy histories.

    The columns are time, damage and, for each level N from 1 at the top, internal_N, kinetic_above_N, capacity_N,
    weight_above_N and height_N; load_factor and failed_count are optional. A heading may give its unit: damage (kJ).
    """
    from falsework.results.histories import indices_from_table

    found = indices_from_table(
        table,
        D_1st=_energy("--first-failure", first_failure),
        D_c=None if collapse_energy is None else _energy("--collapse-energy", collapse_energy),
        n_total=elements,
        sheet=sheet,
        decimal=decimal,
    )
    warn(f"{table}: {text}" for text in found["warnings"])
    if as_json:
        print_json(found)
        return
    if found["status"] == "collapsed":
        print(f"Collapse is unavoidable at {found['t_uc']:.6g} s; level {found['collapse_level']} falls first.")
    else:
        print("Collapse does not become unavoidable within the history, so there is no I_R.")
    print_pairs(_facts(found))
    print(f"{table}, as read:", *found["notes"], sep="\n  ")


def _energy(option: str, text: str) -> float:
    from falsework.model.units import convert

    try:
        return convert(text, "N*mm")
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


def _facts(found: dict[str, Any]) -> list[tuple[str, str]]:
    rows = (
        ("Peak load factor", "peak_load_factor", 1, "{:.5g}"),
        ("Damage at first failure, D_1st", "D_1st", 1e6, "{:.4g} kJ"),
        ("Damage at unavoidable collapse, D_uc", "D_uc", 1e6, "{:.4g} kJ"),
        ("Damage at complete collapse, D_c", "D_c", 1e6, "{:.4g} kJ"),
        ("Robustness index I_R", "I_R", 1, "{:.3f}"),
        ("I_R with α", "I_R_alpha", 1, "{:.4f}"),
        ("Fragility index F_R, last row", "F_R", 1, "{:.3f}"),
        ("A fall was arrested by", "arrested_at", 1, "level {:g}"),
    )
    return [(label, form.format(found[key] / unit)) for label, key, unit, form in rows if found[key] is not None]
