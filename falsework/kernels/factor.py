"""Supernodal block LDLᵀ on a fixed pattern, with a 6 × 6 block for each pair of coupled nodes.

Nodes are numbered in elimination order. Column j owns the slots ``starts[j]:starts[j + 1]``, its diagonal block
first; `rows` gives each slot's row. Factorising leaves D⁻¹ on the diagonal, and U = (L D)ᵀ in the other slots:

    U[j, i] = A[i, j]ᵀ − Σₖ (D[k]⁻¹ U[k, j])ᵀ U[k, i],    D[j] = U[j, j].

A panel is a run of columns that have the same rows, so its share of the sum is one dense product. Each panel gathers
its own updates in a fixed order, which makes the factors the same on any number of threads. A pattern that
lacks some of the fill gives incomplete factors: the terms that have no slot are left out.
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
    subtract_times,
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
            column = rows[slot + j]
            target = starts[column + 1] - from_end[rows[i]]
            if starts[column] <= target < starts[column + 1] and rows[target] == rows[i]:
                subtract_products(factors[target], multipliers[j * width], factors[i], width, end - starts[first] - 1)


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
def solve(factors: Floats, starts: Integers, rows: Integers, load: Floats, y: Floats, x: Floats, whole: bool) -> float:
    """Return the work of the load on its solution: y · D⁻¹ y, for y = L⁻¹ `load`. If `whole`, write x = L⁻ᵀ D⁻¹ y."""
    for j in range(len(load)):
        for a in range(6):
            y[j, a], x[j, a] = load[j, a], 0.0
    work = 0.0
    for j in range(len(load)):
        add_transposed_times(x[j], 1.0, factors[starts[j]], y[j])
        for slot in range(starts[j] + 1, starts[j + 1]):
            add_transposed_times(y[rows[slot]], -1.0, factors[slot], x[j])
        for a in range(6):
            work += y[j, a] * x[j, a]
    for j in range(len(x) * whole - 1, -1, -1):
        first = starts[j] + 1
        set_row_times(y[j], factors[first:], rows[first : starts[j + 1]], x)
        add_transposed_times(x[j], -1.0, factors[starts[j]], y[j])
    return work


@kernel
def weigh(factors: Floats, starts: Integers, rows: Integers, spare: Floats, weights: Floats) -> None:
    """Write the trace of D[i]⁻¹ U[j, i]ᵀ D[j]⁻¹ U[j, i] for each slot. `spare` has two blocks."""
    for j in range(len(starts) - 1):
        weights[starts[j]] = 1.0
        for slot in range(starts[j] + 1, starts[j + 1]):
            set_product(spare[0], factors[starts[j]], factors[slot])
            set_product(spare[1], factors[slot], spare[0])
            inverse, trace = factors[starts[rows[slot]]], 0.0
            for a in range(6):
                for b in range(6):
                    trace += inverse[a, b] * spare[1, a, b]
            weights[slot] = trace


@kernel
def subtract_product(matrix: Floats, starts: Integers, rows: Integers, load: Floats, x: Floats, left: Floats) -> None:
    """Write `load` − A x, from the lower block triangle of A."""
    for j in range(len(load) - 1, -1, -1):
        for a in range(6):
            left[j, a] = load[j, a]
        for slot in range(starts[j], starts[j + 1]):
            add_transposed_times(left[j], -1.0, matrix[slot], x[rows[slot]])
        for slot in range(starts[j] + 1, starts[j + 1]):
            subtract_times(left[rows[slot]], matrix[slot], x[j])
