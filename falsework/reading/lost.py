"""Readings that a logger lost, and wrote a code for."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from falsework.reading.cells import Cell, as_text

# Nines, and the ends of a converter's range.
_CODE = re.compile(r"[-+−]?(9{3,}([.,](9*0*))?|99[.,]9+|9[.,]9{3,}|3276[78]|65535|214748364[78])([.,]0*)?")
_ALONE, _FAR_ALONE = 4, 20  # times every other reading
_LEAST_OTHERS = 4


def is_code(cell: Cell) -> bool:
    return bool(_CODE.fullmatch(as_text(cell)))


def lost_readings(cells: Sequence[Cell], values: NDArray[np.float64], only_codes: bool = False) -> NDArray[np.bool_]:
    """Which of a record's readings are codes that break its line, or stand far above all the rest."""
    coded = np.array([is_code(cell) for cell in cells])
    lost = coded & _out_of_line(values, coded)
    return lost if only_codes else lost | _far_above(np.where(lost, 0.0, values))


def _out_of_line(values: NDArray[np.float64], coded: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """A true 999 lies between its neighbours, or goes on from the last."""
    sound = np.flatnonzero(~coded)
    if np.count_nonzero(values[sound]) < 2:
        return np.zeros_like(coded)
    place = np.searchsorted(sound, np.arange(len(values)))
    before = np.where(place > 0, values[sound[np.maximum(place - 1, 0)]], 0.0)
    after = np.where(place < len(sound), values[sound[np.minimum(place, len(sound) - 1)]], 2 * before)
    slack = 0.05 * np.ptp(values[sound])
    return (values < np.minimum(before, after) - slack) | (values > np.maximum(before, after) + slack)


def _far_above(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """One or two sizes, beyond a gap. The end of a typed table may be far, so there the gap must be wider."""
    sizes = np.abs(values)
    distinct = np.unique(sizes[sizes > 0])
    for count in (2, 1):
        if len(distinct) >= count + _LEAST_OTHERS:
            gap, above = distinct[-count] / distinct[-count - 1], sizes >= distinct[-count]
            if gap > (_FAR_ALONE if above[-1] else _ALONE):
                return above
    return np.zeros(len(values), bool)
