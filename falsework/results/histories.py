"""The indices from another solver's level energy histories."""

import difflib
import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from falsework.collapse import find_collapse, fragility_history, robustness_index
from falsework.errors import InputError
from falsework.model.base import suggestion
from falsework.reading.as_read import column_notes
from falsework.reading.columns import Sheet, read_table, words_of
from falsework.reading.lost import lost_readings

_ENERGY = "N*mm"
_TOTALS = {"time": "s", "load_factor": "", "damage": _ENERGY, "failed_count": ""}
_BY_LEVEL = {"internal": _ENERGY, "kinetic_above": _ENERGY, "capacity": _ENERGY, "weight_above": "N", "height": "mm"}
_MAY_BE_CONSTANT = ("capacity", "weight_above", "height")
_FILLERS = {"level", "levels", "l", "energy"}
_NAMES = {name.replace("_", ""): name for name in (*_TOTALS, *_BY_LEVEL)}
_WANTED = f"time, damage and, for each level N, {', '.join(f'{name}_N' for name in _BY_LEVEL)}"
_ROUNDING = 1e-6  # of a column's largest value: how far it may dip, as printed numbers do


def _column_name(words: list[str]) -> str | None:
    levels = [int(word) for word in words if word.isdecimal()]
    name = _NAMES.get("".join(word for word in words if not word.isdecimal() and word not in _FILLERS))
    if name in _BY_LEVEL and len(levels) == 1:
        return f"{name}_{levels[0]}"
    return name if name in _TOTALS and not levels else None


def read_histories(
    path: str | Path, sheet: str | None = None, decimal: str | None = None
) -> dict[str, NDArray[np.float64]]:
    """Return each total as an array by step, and each level's quantity by step × level, in N, mm and s."""
    return _histories(read_table(Path(path), _column_name, _WANTED, sheet, decimal))


def _histories(table: Sheet) -> dict[str, NDArray[np.float64]]:
    levels = {int(name.rpartition("_")[2]) for name in table.columns if name not in _TOTALS}
    if 0 in levels:
        raise InputError(f"{table.label}: there is a level 0; number the levels from 1 at the top")
    numbers = range(1, max(len(levels), 1) + 1)
    unknown = {"_".join(words_of(column.heading)): column.heading for column in table.others}
    for name in ("time", "damage", *(f"{name}_{level}" for level in numbers for name in _BY_LEVEL)):
        if name not in table.columns:
            near = "".join(f" Is it '{unknown[key]}'?" for key in difflib.get_close_matches(name, unknown, 1, 0.7))
            raise InputError(f"{table.label}: column {name} is missing; head the columns {_WANTED}.{near}")
    for key, heading in unknown.items():
        if difflib.get_close_matches(key, _TOTALS.keys() - table.columns.keys(), cutoff=0.8):
            raise InputError(f"{table.label}: unknown column '{heading}'; {suggestion(key, _TOTALS)}")
    if len(table.rows) < 2:
        raise InputError(f"{table.label}: one row is not a history; give a row for each step")
    histories = {name: _column(table, name, name, unit) for name, unit in _TOTALS.items() if name in table.columns}
    for name, unit in _BY_LEVEL.items():
        histories[name] = np.column_stack([_column(table, name, f"{name}_{level}", unit) for level in numbers])
    return histories


def _column(table: Sheet, quantity: str, name: str, unit: str) -> NDArray[np.float64]:
    first, *rest = table.numbers(name, unit) if quantity in _MAY_BE_CONSTANT else [None]
    is_constant = first is not None and all(number is None for number in rest)
    values = np.full(len(table.rows), first) if is_constant else np.array(table.filled(name, unit))
    slack = _ROUNDING * np.abs(values).max()
    faults = {"cannot be negative": (values < -slack) & (quantity not in ("time", "load_factor"))}
    if quantity in ("time", "damage", "failed_count"):
        faults["never falls; list the steps in order, with running totals"] = (
            values < np.maximum.accumulate(values) - slack
        )
    if quantity in ("height", "capacity"):
        faults["must start above zero"] = values[:1] <= 0
    if quantity == "failed_count":
        faults["is a whole number"] = values != values.round()
    if not is_constant and quantity not in ("time", "failed_count"):
        lost = lost_readings(table.cells(table.columns[name]), values, only_codes=True)
        faults["is out of line, like a logger's code for no reading; mend or remove the row"] = lost
    for rule, broken in faults.items():
        if broken.any():
            raise table.refusal(int(broken.argmax()), name, f"{quantity} {rule}")
    return values if quantity in ("time", "load_factor") else np.maximum(values, 0.0)


def indices_from_table(
    path: str | Path,
    *,
    D_1st: float = 0.0,
    D_c: float | None = None,
    n_total: int | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> dict[str, Any]:
    """Find the unavoidable collapse in a table of histories, and return the indices under the summary's keys.

    Parameters
    ----------
    D_1st
        The damage energy at the first failure, N·mm; zero if that is the first yield.
    D_c
        The damage energy of complete collapse; by default the first row's capacities, summed (Eq. 24).
    n_total
        The number of elements, for α. The table then needs the column failed_count.
    """
    source = read_table(Path(path), _column_name, _WANTED, sheet, decimal)
    table = _histories(source)
    units = {name: _TOTALS.get(name, _BY_LEVEL.get(name.rpartition("_")[0], "")) for name in source.columns}
    damage, failed = table["damage"], table.get("failed_count")
    D_c = float(table["capacity"][0].sum()) if D_c is None else D_c
    if not 0 <= D_1st <= D_c < math.inf or D_c == 0:
        raise InputError(f"{path}: D_1st ({D_1st:g} N·mm) must lie between 0 and a positive D_c ({D_c:g} N·mm)")
    if n_total is not None and (failed is None or n_total < max(failed[-1], 1)):
        raise InputError(f"{path}: α needs a column failed_count, and at least as many elements as have failed")
    sudden = False if failed is None else np.diff(failed, prepend=0.0) > 0
    by_level = (table[name] for name in ("internal", "kinetic_above", "capacity", "weight_above"))
    collapse = find_collapse(*by_level, table["height"][0], sudden)  # type: ignore[call-arg]
    if collapse.position == 0:
        raise InputError(f"{path}: the levels have fallen in the first row; start before that, and check the units")
    D_uc, action = collapse.value_at(damage), table.get("load_factor")
    last_step = None if collapse.position is None else math.ceil(collapse.position)
    fragility = fragility_history(table["time"] if action is None else action, damage, D_1st, D_c, last_step)
    found: dict[str, Any] = {
        "status": "collapsed" if collapse.unavoidable else "arrested" if collapse.first_level else "survived",
        "levels": table["height"].shape[1],
        "steps": len(damage),
        "peak_load_factor": None,
        "collapse_level": collapse.first_level,
        "arrested_at": collapse.arrested_at,
        "t_uc": collapse.value_at(table["time"]),
        "D_1st": D_1st,
        "D_uc": D_uc,
        "D_c": D_c,
        "I_R": None,
        "I_R_alpha": None,
        "n_uc": None,
        "n_total": n_total,
        "F_R": float(fragility[-1]),
        "fragility": fragility.tolist(),
        "notes": [*column_notes(source, units), *source.ledger.lines(warnings=False)],
        "warnings": list(source.ledger.lines(warnings=True)),
    }
    if D_uc is not None and collapse.position is not None and last_step is not None:
        found["I_R"] = robustness_index(D_uc, D_1st, D_c)
        if action is not None:
            found["peak_load_factor"] = float(max(action[: last_step + 1], key=abs))
        if failed is not None:
            found["n_uc"] = int(failed[int(collapse.position)])
        if n_total:
            found["I_R_alpha"] = robustness_index(D_uc, D_1st, D_c, found["n_uc"] / n_total)
    return found
