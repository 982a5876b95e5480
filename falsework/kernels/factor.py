"""Block LDLᵀ on a fixed pattern, with a 6 × 6 block for each pair of coupled nodes.

Nodes are numbered in elimination order. Column j owns the slots ``starts[j]:starts[j + 1]``, its diagonal
block first; `rows` gives each slot's row. Factorising leaves D⁻¹ on the diagonal and L D below it.
"""

from falsework.kernels.blocks import invert_symmetric, subtract_product
from falsework.kernels.compile import kernel
from falsework.kernels.layout import Floats, Integers


@kernel
def factorise(
    matrix: Floats,
    starts: Integers,
    rows: Integers,
    row_starts: Integers,
    row_slots: Integers,
    row_columns: Integers,
    slot_of_row: Integers,
    spare: Floats,
) -> int:
    """Factorise in place, and return the number of pivots that are not positive: the unstable modes.

    ``row_starts[j]:row_starts[j + 1]`` lists the slots and columns left of the diagonal in row j.
    `slot_of_row` (a node long) and `spare` (two blocks) are work space.
    """
    unstable = 0
    transposed, multiplier = spare[0], spare[1]
    for j in range(len(starts) - 1):
        for slot in range(starts[j], starts[j + 1]):
            slot_of_row[rows[slot]] = slot
        for entry in range(row_starts[j], row_starts[j + 1]):
            first, column = row_slots[entry], row_columns[entry]
            for a in range(6):
                for b in range(6):
                    transposed[a, b], multiplier[a, b] = -matrix[first, b, a], 0.0
            subtract_product(multiplier, matrix[starts[column]], transposed)
            for slot in range(first, starts[column + 1]):
                subtract_product(matrix[slot_of_row[rows[slot]]], matrix[slot], multiplier)
        unstable += invert_symmetric(matrix[starts[j]])
    return unstable


@kernel
def solve(factors: Floats, starts: Integers, rows: Integers, load: Floats, x: Floats, spare: Floats) -> None:
    """Write the solution for `load`, a row a node, to `x`."""
    count, y = len(starts) - 1, spare[0, 0]
    for j in range(count):
        for a in range(6):
            x[j, a] = load[j, a]
    for j in range(count):
        inverse, own = factors[starts[j]], x[j]
        for a in range(6):
            total = 0.0
            for b in range(6):
                total += inverse[a, b] * own[b]
            y[a] = total
        y0, y1, y2, y3, y4, y5 = y[0], y[1], y[2], y[3], y[4], y[5]
        for slot in range(starts[j] + 1, starts[j + 1]):
            m, other = factors[slot], x[rows[slot]]
            for a in range(6):
                other[a] -= m[a, 0] * y0 + m[a, 1] * y1 + m[a, 2] * y2 + m[a, 3] * y3 + m[a, 4] * y4 + m[a, 5] * y5
    for j in range(count - 1, -1, -1):
        m, own = factors[starts[j]], x[j]
        y0, y1, y2, y3, y4, y5 = own[0], own[1], own[2], own[3], own[4], own[5]
        for slot in range(starts[j] + 1, starts[j + 1]):
            block, other = factors[slot], x[rows[slot]]
            for a in range(6):
                known = other[a]
                y0, y1, y2 = y0 - block[a, 0] * known, y1 - block[a, 1] * known, y2 - block[a, 2] * known
                y3, y4, y5 = y3 - block[a, 3] * known, y4 - block[a, 4] * known, y5 - block[a, 5] * known
        for a in range(6):
            own[a] = m[a, 0] * y0 + m[a, 1] * y1 + m[a, 2] * y2 + m[a, 3] * y3 + m[a, 4] * y4 + m[a, 5] * y5
