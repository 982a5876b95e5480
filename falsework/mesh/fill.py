"""Where the blocks of the factors are, and how factorising divides into tasks."""

from dataclasses import dataclass

import numpy as np

from falsework.kernels.elimination import fill_rows
from falsework.kernels.factor import PANEL, UPDATE, WIDEST_PANEL
from falsework.kernels.layout import Floats, Integers, Records
from falsework.mesh.ordering import by_rows, elimination_tree

_TASK = 20_000  # block products: about 0.3 ms, many times the cost of handing a task to a thread
_MOST_SUBTREES = 32
_PANEL_COST = 10  # block products that take as long as a panel's bookkeeping and inverse


@dataclass(frozen=True, eq=False, repr=False)
class Fill:
    """The pattern of the factors; see `falsework.kernels.factor`."""

    starts: Integers
    rows: Integers
    entries: Integers
    panels: Records
    updates: Records
    tasks: Integers  # first panel and the one after the last; a task needs only tasks before it

    @property
    def products(self) -> int:
        """The 6 × 6 products in one factorisation, of 432 operations each."""
        below = np.diff(self.starts) - 1
        return int((below * (below + 3) // 2).sum())


def complete_fill(count: int, rows: Integers, columns: Integers) -> Fill:
    """For a lower triangle whose slots, column by column, have these rows and columns."""
    starts, filled_rows = _filled(*by_rows(count, rows, columns))
    entries = np.full(len(filled_rows), -1)
    filled_keys = np.repeat(np.arange(count), np.diff(starts)) * count + filled_rows
    entries[np.searchsorted(filled_keys, columns * count + rows)] = np.arange(len(rows))
    return Fill(starts, filled_rows, entries, *_plan(starts, filled_rows))


def incomplete_fill(complete: Fill, chosen: Floats) -> Fill:
    """The matrix's own slots and the `chosen` ones, as one task in which each column is a panel."""
    count, kept = len(complete.starts) - 1, chosen | (complete.entries >= 0)
    rows, columns = complete.rows[kept], np.repeat(np.arange(count), np.diff(complete.starts))[kept]
    slots = np.flatnonzero(rows != columns)
    slots = slots[np.argsort(rows[slots], kind="stable")]
    updates, panels = np.zeros(len(slots), UPDATE), np.zeros(count, PANEL)
    updates["first"], updates["slot"], updates["width"], updates["count"] = columns[slots], slots, 1, 1
    bounds = np.searchsorted(rows[slots], np.arange(count + 1))
    panels["first"], panels["width"] = np.arange(count), 1
    panels["first_update"], panels["last_update"] = bounds[:-1], bounds[1:]
    starts = np.searchsorted(columns, np.arange(count + 1))
    return Fill(starts, rows, complete.entries[kept], panels, updates, np.array([[0, count]]))


def _filled(starts: Integers, earlier: Integers) -> tuple[Integers, Integers]:
    """The factors by columns, from the lower triangle by rows."""
    parents, heights = elimination_tree(starts, earlier)
    filled_starts = np.concatenate([[0], np.cumsum(heights)])
    rows = np.zeros(filled_starts[-1], np.int64)
    fill_rows(starts, earlier, parents, np.zeros_like(parents), filled_starts[:-1].copy(), rows)
    return filled_starts, rows


def _plan(starts: Integers, rows: Integers) -> tuple[Records, Records, Integers]:
    """The panels, the updates that each gathers, and the tasks."""
    heights, nodes = np.diff(starts), np.arange(len(starts) - 1)
    joins_last = np.append(
        False, (heights[:-1] == heights[1:] + 1) & (rows[starts[:-2] + (heights[:-1] > 1)] == nodes[1:])
    )
    begins = (nodes - np.maximum.accumulate(nodes * ~joins_last)) % WIDEST_PANEL == 0
    panel_of, first = np.cumsum(begins) - 1, np.flatnonzero(begins)
    width = np.diff(first, append=len(nodes))

    column = np.repeat(nodes, heights)
    slots = np.flatnonzero(begins[column] & (panel_of[rows] != panel_of[column]))
    pairs = panel_of[rows[slots]] * len(first) + panel_of[column[slots]]
    runs = np.flatnonzero(np.diff(pairs, prepend=-1))
    order = np.argsort(pairs[runs])
    target, source = np.divmod(pairs[runs][order], len(first))
    updates = np.zeros(len(runs), UPDATE)
    updates["first"], updates["width"] = first[source], width[source]
    updates["slot"], updates["count"] = slots[runs][order], np.diff(runs, append=len(slots))[order]

    panels = np.zeros(len(first), PANEL)
    bounds = np.searchsorted(target, np.arange(len(first) + 1))
    panels["first"], panels["width"] = first, width
    panels["first_update"], panels["last_update"] = bounds[:-1], bounds[1:]

    gathered = updates["width"] * updates["count"] * (starts[updates["first"] + 1] - updates["slot"])
    work = np.bincount(target, gathered, len(first)) + width**2 * heights[first] / 2 + _PANEL_COST
    parent = np.full(len(first), len(first))
    np.minimum.at(parent, source, target)
    tasks = _tasks(parent.tolist(), work.tolist())
    by_place = np.argsort(tasks[:, 0])
    updates["task"] = by_place[np.searchsorted(tasks[by_place, 0], source, "right") - 1]
    return panels, updates, tasks


def _tasks(parent: list[int], work: list[float]) -> Integers:
    """Runs of small subtrees, then short runs of the panels above them, the furthest from the root first."""
    count, total = len(work), sum(work)
    if total < 10 * _TASK:
        return np.array([[0, count]])
    grain, below, lowest = max(total / _MOST_SUBTREES, _TASK), [*work, 0.0], [*range(count), 0]
    for panel, above in enumerate(parent):
        below[above] += below[panel]
        lowest[above] = min(lowest[above], lowest[panel])
    to_root = [0.0] * (count + 1)
    for panel in reversed(range(count)):
        to_root[panel] = to_root[parent[panel]] + work[panel]

    tasks, end = [], count
    while end:
        start, held = end - 1, work[end - 1]
        if below[start] > grain:
            while held < _TASK and start and parent[start - 1] == start and below[start - 1] > grain:
                start, held = start - 1, held + work[start - 1]
            tasks.append((1, -to_root[end - 1], start, end))
        else:
            start, held = end, 0.0
            while start and held + below[start - 1] <= grain:
                start, held = lowest[start - 1], held + below[start - 1]
            tasks.append((0, -held, start, end))
        end = start
    return np.array([task[2:] for task in sorted(tasks)])
