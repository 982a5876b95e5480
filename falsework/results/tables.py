"""A result as flat tables, and those tables as CSV and Excel files.

The tables of forces are in kN and m, and say so in their headings. The others are in N, mm, s and rad.
"""

import gc
import os
import re
import sys
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from falsework.errors import InputError
from falsework.model.base import suggestion
from falsework.results.atomic import replacing
from falsework.results.result import Result
from falsework.results.schema import DATASETS, ENERGIES, LEVEL_ENERGIES

_REACTIONS = ("Fx", "Fy", "Fz", "Mx", "My", "Mz")
_UNITS = {
    **{path: units for path, (dimensions, units) in DATASETS.items() if dimensions == ("step",)},
    **dict.fromkeys((*ENERGIES, *LEVEL_ENERGIES, "D_1st", "D_uc", "D_c", "fall_energy", *_REACTIONS[3:]), "N mm"),
    **dict.fromkeys(("axial_force", "peak_total_load", "peak_leg_load", *_REACTIONS[:3]), "N"),
    **dict.fromkeys(("x", "y", "z", "concrete_depth"), "mm"),
    **dict.fromkeys(("t_uc", "seconds"), "s"),
    "peak_pressure": "N/mm2",
}
# For each column of forces, its unit on site and how many N and mm make one.
_SITE_UNITS = {
    **dict.fromkeys(("N", "V", "Vy", "Vz", *_REACTIONS[:3], "shear", "max", "min"), ("kN", 1e3)),
    **{f"{name}{end}": ("kN", 1e3) for name in ("tension", "compression") for end in ("", "_resistance")},
    **dict.fromkeys(("vertical_load", "horizontal_load"), ("kN", 1e3)),
    **{f"{name}{end}": ("kN m", 1e6) for name in ("T", "M", *_REACTIONS[3:]) for end in ("", "_resistance")},
    **dict.fromkeys(("x", "y", "z", "length", "ux", "uy", "deflection"), ("m", 1e3)),
    "bearing_pressure": ("kN/m2", 1e-3),
}
_FORMULA_STARTS = ("=", "+", "-", "@")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _unit(column: str) -> str:
    unit = _UNITS.get(re.sub(r"_\d+$", "", column), "")
    return "" if unit == "1" else unit


def _summary(result: Result) -> pd.DataFrame:
    rows = [(key, value, _unit(key)) for key, value in result.summary.items() if not isinstance(value, list | dict)]
    rows += [("warning", text, "") for text in result.summary["warnings"]]
    return pd.DataFrame(rows, columns=["key", "value", "unit"], dtype=object)


def _levels(result: Result) -> pd.DataFrame:
    energies = [result.levels(energy).add_prefix(f"{energy}_") for energy in LEVEL_ENERGIES]
    return pd.concat([result.history[["time", "load_factor"]], *energies], axis=1).reset_index()


def _reactions(result: Result) -> pd.DataFrame:
    arrays, step = result.arrays, result.loaded_step
    columns = {"node": arrays["supports/node"], **dict(zip("xyz", arrays["supports/at"].T, strict=True))}
    forces = dict(zip(_REACTIONS, arrays["supports/reaction"][step].T.astype(float), strict=True))
    return pd.DataFrame(columns | {"step": step, "load_factor": arrays["load_factor"][step]} | forces)


def in_site_units(table: pd.DataFrame) -> pd.DataFrame:
    """The table in kN and m, with each unit in its heading."""
    units = {column: _SITE_UNITS[column] for column in table.columns if column in _SITE_UNITS}
    scaled = table.assign(**{column: table[column] / size for column, (_, size) in units.items()})
    return scaled.rename(columns={column: f"{column} ({unit})" for column, (unit, _) in units.items()})


def _forces(name: str, result: Result) -> pd.DataFrame:
    """One of the tables of `Forces`, at the design load and then at the peak."""
    states = {at: result.forces(at) for at in result.arrays["forces/name"]}
    tables = {(at, forces.load_factor): getattr(forces, name) for at, forces in states.items()}
    if not tables:
        return pd.DataFrame(columns=["at", "load_factor"])
    return in_site_units(pd.concat(tables, names=["at", "load_factor"]).reset_index())


TABLES: dict[str, Callable[[Result], pd.DataFrame]] = {
    "summary": _summary,
    "history": lambda result: result.history.reset_index(),
    "levels": _levels,
    "failures": lambda result: result.failures,
    "hinges": lambda result: result.hinges,
    "parts": lambda result: result.parts,
    "reactions": _reactions,
    **{name: partial(_forces, name) for name in ("members", "ends", "joints", "deck")},
    "feet": partial(_forces, "reactions"),
}


def _table(result: Result, name: str) -> pd.DataFrame:
    if name.lower() not in TABLES:
        raise InputError(f"table: a result has no table '{name}'; {suggestion(name, TABLES)}")
    return TABLES[name.lower()](result)


def _inert(value: Any) -> Any:
    """CSV has no cell types, so an apostrophe is what stops a spreadsheet from running a name as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS) else value


def write_csv(result: Result, path: str | os.PathLike[str], table: str = "history") -> None:
    """Write one of `TABLES`."""
    rows = _table(result, table)
    worded = rows.select_dtypes(exclude=np.number).columns
    words = {name: pd.Series([_inert(value) for value in rows[name]], dtype=object) for name in worded}
    text = rows.assign(**words).to_csv(index=False, lineterminator="\n")
    with replacing(Path(path)) as draft:
        # Excel takes a file for UTF-8 only if it has a byte-order mark; other programs do best without one.
        draft.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def write_excel(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a workbook with a sheet for each of `TABLES`, and one of their columns' units."""
    tables = {name: build(result) for name, build in TABLES.items()}
    units = [(name, column, _unit(column)) for name, rows in tables.items() for column in rows.columns if _unit(column)]
    write_workbook(tables | {"units": pd.DataFrame(units, columns=["sheet", "column", "unit"])}, path)


def write_workbook(tables: dict[str, pd.DataFrame], path: str | os.PathLike[str]) -> None:
    """A sheet for each table, in which no text is a formula."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, rows in tables.items():
        _fill(book.create_sheet(name), rows)
    with replacing(Path(path)) as draft:
        _save(book, draft)


def _save(book: Any, path: Path) -> None:
    """On a full disk openpyxl leaves files open, and each would print a traceback of the same fault later."""
    try:
        book.save(path)
    except OSError as error:
        hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
        try:
            traceback.clear_frames(error.__traceback__)
            gc.collect()
        finally:
            sys.unraisablehook = hook
        raise


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    from openpyxl.styles import Font

    for row, values in enumerate([tuple(table.columns), *table.itertuples(index=False)], start=1):
        for column, value in enumerate(values, start=1):
            if isinstance(value, str):
                sheet.cell(row, column, _NOT_IN_XML.sub("\ufffd", value)).data_type = "s"  # never a formula
            elif pd.notna(value):
                sheet.cell(row, column, value)
    for heading, name in zip(sheet[1], table.columns, strict=True):
        heading.font = Font(bold=True)
        longest = max([len(name), 11, *(len(value) for value in table[name] if isinstance(value, str))])
        sheet.column_dimensions[heading.column_letter].width = min(longest + 2, 60)
    sheet.freeze_panes = "A2"
