"""The pattern of incomplete factors: some of the blocks of the complete ones."""

import numpy as np

from falsework.kernels.factor import PANEL, UPDATE
from falsework.kernels.layout import Floats, Integers
from falsework.mesh.pattern import Fill


def local_fill(whole: Fill, chosen: Floats) -> Fill:
    """The `chosen` slots, the matrix's own, and all the fill of nodes with at most two neighbours, as in a member."""
    heights, count = np.diff(whole.starts), len(whole.starts) - 1
    column = np.repeat(np.arange(count), heights)
    kept, inner = chosen | (whole.entries >= 0) | (heights[column] <= 3), whole.starts[:-1][heights == 3]
    kept[np.searchsorted(column * count + whole.rows, whole.rows[inner + 1] * count + whole.rows[inner + 2])] = True
    rows, column = whole.rows[kept], column[kept]

    slots = np.flatnonzero(rows != column)
    slots = slots[np.argsort(rows[slots], kind="stable")]
    updates, panels = np.zeros(len(slots), UPDATE), np.zeros(count, PANEL)
    updates["first"], updates["slot"], updates["width"], updates["count"] = column[slots], slots, 1, 1
    bounds = np.searchsorted(rows[slots], np.arange(count + 1))
    panels["first"], panels["width"] = np.arange(count), 1
    panels["first_update"], panels["last_update"] = bounds[:-1], bounds[1:]

    tasks = _tasks(whole)
    by_place = np.argsort(tasks[:, 0])
    updates["task"] = by_place[np.searchsorted(tasks[by_place, 0], updates["first"], "right") - 1]
    return Fill(np.searchsorted(column, np.arange(count + 1)), rows, whole.entries[kept], panels, updates, tasks)


def _tasks(whole: Fill) -> Integers:
    """The same subtrees, then the runs of nodes that lie between them, in order."""
    first, count = np.append(whole.panels["first"], len(whole.starts) - 1), len(whole.starts) - 1
    subtrees = []
    for task, (start, end) in enumerate(whole.tasks.tolist()):
        gathered = whole.updates[whole.panels["first_update"][start] : whole.panels["last_update"][end - 1]]
        if (gathered["task"] == task).all():
            subtrees.append((first[start], first[end]))
    between = np.sort([0, *np.ravel(subtrees), count]).reshape(-1, 2)
    return np.vstack([sorted(subtrees, key=lambda run: run[0] - run[1]), between[between[:, 0] < between[:, 1]]])
