"""Supernodal block LDLᵀ on a fixed pattern, with a 6 × 6 block for each pair of coupled nodes.

Nodes are numbered in elimination order. Column j owns the slots ``starts[j]:starts[j + 1]``, its diagonal block
first; `rows` gives each slot's row. Factorising leaves D⁻¹ on the diagonal, and U = (L D)ᵀ in the other slots:

    U[j, i] = A[i, j]ᵀ − Σₖ (D[k]⁻¹ U[k, j])ᵀ U[k, i],    D[j] = U[j, j].

A panel is a run of columns that have the same rows, so its share of the sum is one dense product. Each panel gathers
its own updates in a fixed order, which makes the factors the same on any number of threads.
"""

import numpy as np

from falsework.kernels.blocks import (
    add_transposed_times,
    clear,
    invert_symmetric,
    set_product,
    set_row_times,
    set_transposed,
    subtract_products,
)
from falsework.kernels.compile import helper, kernel
from falsework.kernels.layout import Floats, Integers, Records

WIDEST_PANEL = 10  # nodes; the multipliers of one update then fit the fastest cache
FINISHED = -1

PANEL = np.dtype([(name, np.int64) for name in ("first", "width", "first_update", "last_update")])
# `count` rows of the source panel are columns of the target. They begin at `slot`, in the source's first column.
UPDATE = np.dtype([(name, np.int64) for name in ("first", "width", "slot", "count", "task")])


@helper
def _update(
    factors: Floats,
    starts: Integers,
    rows: Integers,
    first: int,
    width: int,
    slot: int,
    count: int,
    from_end: Integers,
    multipliers: Floats,
) -> None:
    """Take what the columns ``first:first + width`` owe to the `count` columns that their rows from `slot` name."""
    end = starts[first + 1]
    for j in range(count):
        for k in range(width):
            own = starts[first + k + 1] - (end - slot - j)
            set_product(multipliers[j * width + k], factors[starts[first + k]], factors[own])
    for i in range(slot, end):
        for j in range(min(count, i - slot + 1)):
            target = factors[starts[rows[slot + j] + 1] - from_end[rows[i]]]
            subtract_products(target, multipliers[j * width], factors[i], width, end - starts[first] - 1)


@kernel
def factorise(
    matrix: Floats,
    entries: Integers,
    factors: Floats,
    starts: Integers,
    rows: Integers,
    panels: Records,
    updates: Records,
    done: Integers,
    progress: Integers,
    from_end: Integers,
    multipliers: Floats,
) -> int:
    """Factorise a run of panels. Return `FINISHED`, or a task that is not `done` and must be waited for.

    `entries` gives the block of `matrix` that belongs in each slot, or −1. `progress` holds the next panel, the
    panel to stop before, the next update (−1 at first), and the number of pivots so far that are not positive.
    `from_end` (a node long) and `multipliers` (`WIDEST_PANEL`² blocks) are work space.
    """
    for index in range(progress[0], progress[1]):
        panel = panels[index]
        first, end = panel.first, starts[panel.first + 1]
        if progress[2] < 0:
            for slot in range(starts[first], end):
                from_end[rows[slot]] = end - slot
            for slot in range(starts[first], starts[first + panel.width]):
                if entries[slot] < 0:
                    clear(factors[slot])
                else:
                    set_transposed(factors[slot], matrix[entries[slot]])
        # The panel's own columns come last: each is updated by those before it, and then inverted.
        for step in range(max(progress[2], panel.first_update), panel.last_update + panel.width):
            own = step - panel.last_update
            if own >= 0:
                source, width, slot, count = first, own, starts[first] + own, min(own, 1)
            else:
                update = updates[step]
                if not done[update.task]:
                    progress[0], progress[2] = index, step
                    return update.task
                source, width, slot, count = update.first, update.width, update.slot, update.count
            if count:
                _update(factors, starts, rows, source, width, slot, count, from_end, multipliers)
            if own >= 0:
                progress[3] += invert_symmetric(factors[starts[first + own]])
        progress[2] = -1
    return FINISHED


@kernel
def forward(factors: Floats, starts: Integers, rows: Integers, load: Floats, y: Floats, z: Floats) -> float:
    """Write y = L⁻¹ `load` and z = D⁻¹ y, a row a node. Return y · z, the work of the load on its solution."""
    for j in range(len(load)):
        for a in range(6):
            y[j, a], z[j, a] = load[j, a], 0.0
    work = 0.0
    for j in range(len(load)):
        add_transposed_times(z[j], 1.0, factors[starts[j]], y[j])
        for slot in range(starts[j] + 1, starts[j + 1]):
            add_transposed_times(y[rows[slot]], -1.0, factors[slot], z[j])
        for a in range(6):
            work += y[j, a] * z[j, a]
    return work


@kernel
def backward(factors: Floats, starts: Integers, rows: Integers, spare: Floats, x: Floats) -> None:
    """Turn z into the solution x = L⁻ᵀ z, in place."""
    for j in range(len(x) - 1, -1, -1):
        first = starts[j] + 1
        set_row_times(spare[j], factors[first:], rows[first : starts[j + 1]], x)
        add_transposed_times(x[j], -1.0, factors[starts[j]], spare[j])
