"""Values on the plan of the legs, with labels that never collide."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from falsework.figures.axes import INK, KILONEWTON, canvas, note
from falsework.model.grid import grid_lines
from falsework.model.tower import Tower
from falsework.results.result import Result
from falsework.results.wording import load_text

MOST_COLUMNS, MOST_ROWS = 16, 20  # that one figure can label
_WIDTH, _TALLEST = 385.0, 440.0  # points, that the plan itself may take
_LEAST_DOT, _LARGEST_DOT = 22.0, 36.0  # points
_SAME_LINE = 0.01  # of the plan's size


def _bearing(result: Result) -> Any:
    """Of a tower only the feet count, and not its ties or anchors."""
    is_foot = [result.summary["kind"] != "tower" or node.endswith("-base") for node in result.arrays["supports/node"]]
    return result.arrays["supports/reaction"][:, :, 2].any(axis=0) & np.array(is_foot, bool)


def no_leg_loads(result: Result) -> str | None:
    """Why the result has no leg loads, if it has none."""
    return None if _bearing(result).any() else "No support carried a vertical load."


def load_figure(load: float) -> str:
    """A load in kN, in at most four or five characters."""
    return f"{load:.0f}" if abs(load) >= 100 else f"{load:.3g}" if abs(load) >= 1 else f"{round(load, 2) + 0:g}"


def plot_leg_loads(result: Result, axes: Axes | None = None, step: int | None = None) -> Axes:
    """Vertical reactions in plan, at `step` or else at `result.loaded_step`. Supports above one another are added."""
    if reason := no_leg_loads(result):
        return note(canvas(axes), reason)
    step, bearing = result.loaded_step if step is None else step, _bearing(result)
    plan, spot = np.unique(result.arrays["supports/at"][bearing, :2].round() / 1e3, axis=0, return_inverse=True)
    loads = np.bincount(spot.ravel(), result.arrays["supports/reaction"][step, bearing, 2]) / KILONEWTON
    grid = (
        [np.array(lines) / 1e3 for lines in grid_lines(result.model.geometry)]
        if isinstance(result.model, Tower)
        else None
    )
    axes = plot_on_plan(plan, loads, [load_figure(load) for load in loads], "Vertical reaction (kN)", axes, grid)
    at = load_text(result.summary, result.arrays["load_factor"][step])
    axes.set_title(f"At {at}: largest {loads.max():.4g} kN, sum {loads.sum():.5g} kN", fontsize=9.5)
    return axes


def _lines_through(plan: Any) -> list[Any]:
    near = _SAME_LINE * (np.ptp(plan, axis=0).max() or 1.0)
    return [places[np.diff(places, prepend=-np.inf) > near] for places in np.sort(plan, axis=0).T]


def plot_on_plan(
    plan: Any,
    values: Any,
    labels: Sequence[str],
    quantity: str,
    axes: Axes | None = None,
    grid: Sequence[Any] | None = None,
) -> Axes:
    """A dot at each place, in metres, coloured by its value and holding its label. `grid` has a tower's lines.

    Where true spacing leaves no room for the labels, the lines are spaced evenly. A plan with too many lines even
    for that keeps its shape, and only its largest value is labelled.
    """
    lines = grid or _lines_through(plan)
    index = np.column_stack([np.abs(plan[:, axis, None] - lines[axis]).argmin(axis=1) for axis in (0, 1)])
    room = (
        np.array([_WIDTH, _TALLEST]) if axes is None else np.array(axes.bbox.size) * 72 / axes.figure.dpi * [0.8, 0.9]
    )

    def pitch(places: Any) -> tuple[float, float]:
        """The least gap between two lines, and the points that it would take on the page."""
        gap = min(np.diff(np.unique(places[:, axis].round(6))).min(initial=np.inf) for axis in (0, 1))
        gap = gap if math.isfinite(gap) else 1.0
        return gap, gap * float((room / (np.ptp(places, axis=0) + gap)).min())

    places = np.column_stack([lines[axis][index[:, axis]] for axis in (0, 1)])
    is_even = bool(pitch(places)[1] < _LEAST_DOT <= pitch(index * 1.0)[1])
    places = index.astype(float) if is_even else places
    gap, points = pitch(places)
    depth = (np.ptp(places[:, 1]) + gap) * min(points, 2.5 * _LARGEST_DOT) / gap
    axes = canvas(axes, 1.0 + max(depth, 90.0) / 72)
    across, scale = min(0.96 * points, _LARGEST_DOT), Normalize(min(values.min(), 0.0), max(values.max(), 1e-9))
    dots = axes.scatter(
        places[:, 0],
        places[:, 1],
        max(across, 2.0) ** 2,
        values,
        cmap="Blues",
        norm=scale,
        edgecolors=INK,
        linewidths=0.5,
    )
    if points >= _LEAST_DOT:
        for (x, y), value, text in zip(places, values, labels, strict=True):
            size = min(8.5, across / (3.4 if "\n" in text else 3.0))
            colour = "white" if scale(value) > 0.6 else INK
            axes.text(x, y, text, ha="center", va="center", fontsize=size, color=colour, linespacing=1.0)
    else:
        most, box = int(values.argmax()), {"facecolor": "white", "edgecolor": INK, "linewidth": 0.5, "pad": 2}
        arrow = {"arrowstyle": "-", "color": INK}
        axes.annotate(
            labels[most], places[most], (14, 14), textcoords="offset points", size=8.5, bbox=box, arrowprops=arrow
        )
    axes.figure.colorbar(dots, ax=axes, label=quantity, fraction=0.04, pad=0.02)
    axes.update_datalim([places.min(axis=0) - gap / 2, places.max(axis=0) + gap / 2])
    axes.margins(0)
    axes.set_aspect("equal", adjustable="datalim")
    for axis, (ruler, letter) in enumerate(((axes.xaxis, "x"), (axes.yaxis, "y"))):
        used = np.arange(index[:, axis].min(), index[:, axis].max() + 1)
        ticks = used if is_even else lines[axis][used]
        shown = spaced(ticks * points / gap, (21.0, 11.0)[axis])
        names = [f"{letter.upper()}{line + 1}" if grid else f"{lines[axis][line]:.3g}" for line in used[shown]]
        ruler.set_ticks(ticks[shown], names, fontsize=8)
        ruler.set_label_text(("" if grid else f"{letter} (m)") + " not to scale" * (is_even and not axis), fontsize=9)
    return axes


def spaced(places: Any, least: float) -> list[int]:
    """The indices of rising `places` that lie at least `least` apart, from the first on."""
    kept = [0]
    for index in range(1, len(places)):
        if places[index] - places[kept[-1]] >= least:
            kept.append(index)
    return kept
