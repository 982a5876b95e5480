"""A joint's test curve, from a table to a law."""

from pathlib import Path

import numpy as np

from falsework.errors import InputError
from falsework.reading.columns import read_table
from falsework.reading.law_fit import LawFit, fit_law

# The deformation and the force: each one's unit, and the headings that name it.
_BENDING = (("rad", ("rotation", "angle", "twist", "theta", "θ", "phi", "φ")), ("N*mm", ("moment", "torque", "m")))
_AXIAL = (("mm", ("extension", "displacement", "deformation", "slip")), ("N", ("force", "load")))
_FILLERS = {"joint", "bending", "axial", "applied", "measured"}


def read_curve(path: str | Path, axial: bool = False, sheet: str | None = None, decimal: str | None = None) -> LawFit:
    """Reduce a test of moment against rotation, or of `axial` force against extension, to a law."""
    quantities = _AXIAL if axial else _BENDING
    names = {heading: headings[0] for _, headings in quantities for heading in headings}
    wanted = " and ".join(f"{headings[0]} ({unit})" for unit, headings in quantities)

    def column_name(words: list[str]) -> str | None:
        meant = [word for word in words if word not in _FILLERS]
        return names.get(meant[0]) if len(meant) == 1 else None

    table = read_table(Path(path), column_name, wanted, sheet, decimal)
    if len(table.columns) < 2:
        raise InputError(f"{table.label}: a column is missing; head the columns {wanted}, or with your own units")
    deformation, force = (np.array(table.filled(headings[0], unit)) for unit, headings in quantities)
    try:
        return fit_law(deformation, force)
    except InputError as error:
        raise InputError(f"{table.label}: {error}") from None
