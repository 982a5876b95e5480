"""The energy that the columns of each level can absorb."""

import numpy as np

from falsework.kernels.compile import helper, kernel
from falsework.kernels.layout import Floats, Records
from falsework.kernels.three_hinges import mechanism_work, middle_rotation

helper(middle_rotation)
helper(mechanism_work)

UNREDUCED = -1  # in place of a curve's index
COLUMN = np.dtype(
    [(name, "i8") for name in ("part", "level", "curve")]
    + [(name, float) for name in ("moment", "eps_u", "eps_y", "hardening", "EA", "squash_load")]
)


@helper
def _moment_left(curves: Floats, curve: int, force: float) -> float:
    """M / M_p at this N / N_p, by straight lines between the points of a curve."""
    low, high = 0, curves.shape[2] - 1
    if force >= curves[curve, 0, high]:
        return curves[curve, 1, high]
    while high - low > 1:
        middle = (low + high) >> 1
        if curves[curve, 0, middle] <= force:
            low = middle
        else:
            high = middle
    along = (force - curves[curve, 0, low]) / (curves[curve, 0, high] - curves[curve, 0, low])
    return curves[curve, 1, low] + along * (curves[curve, 1, high] - curves[curve, 1, low])


@kernel
def sum_capacity(
    columns: Records,
    curves: Floats,
    axial_force: Floats,
    standing: Floats,
    share: Floats,
    most: Floats,
    capacity: Floats,
) -> None:
    """Add Eq. 10 to each level's `capacity`, up to its `most`. Forces, `standing` and `share` are by part."""
    for index in range(len(columns)):
        column = columns[index]
        N, moment, level = axial_force[column.part], column.moment, column.level - 1
        if column.curve != UNREDUCED:
            moment *= _moment_left(curves, column.curve, abs(N) / column.squash_load)
        middle = middle_rotation(column.eps_u, column.eps_y, N / column.EA)
        work = mechanism_work(middle, moment, column.eps_y, column.hardening)
        capacity[level] = min(capacity[level] + work * standing[column.part] * share[column.part], most[level])
