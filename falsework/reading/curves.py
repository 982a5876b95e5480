"""A joint's test curve, from a table to a law."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from falsework.errors import InputError
from falsework.model.joints import MAX_LAW_POINTS
from falsework.reading.as_read import as_read
from falsework.reading.columns import read_table
from falsework.reading.law_fit import LawFit, fit_law
from falsework.reading.lost import lost_readings
from falsework.reading.remarks import several_subjects
from falsework.reading.restarts import restart

# The deformation and the force: each one's unit, and the headings that name it.
_BENDING = (("rad", ("rotation", "angle", "twist", "theta", "θ", "phi", "φ")), ("N*mm", ("moment", "torque", "m")))
_AXIAL = (("mm", ("extension", "displacement", "deformation", "slip")), ("N", ("force", "load")))
_FILLERS = {"joint", "bending", "axial", "applied", "measured"}
_SHOWN_IN = {"rad": ("mrad", 1e3), "N*mm": ("kN·m", 1e-6), "mm": ("mm", 1.0), "N": ("kN", 1e-3)}
_MOST_SHOWN = 24
_MOST_LOST = 0.2


def read_curve(path: str | Path, axial: bool = False, sheet: str | None = None, decimal: str | None = None) -> LawFit:
    """Reduce a test of moment against rotation, or of `axial` force against extension, to a law."""
    quantities = _AXIAL if axial else _BENDING
    names = {heading: headings[0] for _, headings in quantities for heading in headings}
    units = {headings[0]: unit for unit, headings in quantities}
    wanted = " and ".join(f"{name} ({unit})" for name, unit in units.items())

    def column_name(words: list[str]) -> str | None:
        meant = {names.get(word) for word in words if word not in _FILLERS}
        return meant.pop() if len(meant) == 1 else None

    table = read_table(Path(path), column_name, wanted, sheet, decimal)
    if len(table.columns) < 2:
        raise InputError(f"{table.label}: a column is missing; head the columns {wanted}, or with your own units")
    if specimens := several_subjects(table):
        raise InputError(f"{table.label}: {specimens}; give one test alone")
    values = {name: np.array(table.filled(name, unit)) for name, unit in units.items()}
    sound = np.ones(len(table.rows), bool)
    for name, column in values.items():
        lost = np.flatnonzero(lost_readings(table.cells(table.columns[name]), column)).tolist()
        if lost and (len(sound) <= MAX_LAW_POINTS + 2 or len(lost) > _MOST_LOST * len(sound)):
            raise table.refusal(lost[0], name, "out of line, like a logger's code for no reading; mend or remove it")
        for row in (table.rows[index] for index in lost):
            table.ledger.row(row.number, row.text, "left out, as a logger's code or a lone spike", warn=True)
        sound[lost] = False
    if again := restart(*(column[sound] for column in values.values())):
        row = table.rows[np.flatnonzero(sound)[again.at]]
        if again.is_stronger:
            raise InputError(
                f"{table.label}: row {row.number}: a second test seems to start here, since the record goes back to "
                "zero and is then stronger than before; give one test alone"
            )
        why = "the record starts again from zero; it is taken for reloading, so remove it if it is a second test"
        table.ledger.row(row.number, row.text, why, warn=True)
    try:
        fit = fit_law(*(column[sound] for column in values.values()))
    except InputError as error:
        raise InputError(f"{table.label}: {error}") from None
    kept = np.flatnonzero(sound)[list(fit.kept)].tolist()
    for index in sorted(set(np.flatnonzero(sound).tolist()) - set(kept)):
        why = "after the failure or the furthest reading" if index > kept[-1] else "unloading and reloading"
        table.ledger.row(table.rows[index].number, "", f"left out of the law: {why}")
    if len(kept) > _MOST_SHOWN:
        table.ledger.add(f"{_MOST_SHOWN} of the {len(kept)} readings that were used are shown")
        kept = [kept[round(place)] for place in np.linspace(0, len(kept) - 1, _MOST_SHOWN)]
    shown = {name: (_SHOWN_IN[unit][0], list(values[name] * _SHOWN_IN[unit][1])) for name, unit in units.items()}
    return replace(fit, readings=len(sound), table=as_read(table, units, shown, kept))
