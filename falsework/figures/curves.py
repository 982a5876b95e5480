"""Figures against the load: displacement and fragility, of one result or of several."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from falsework.figures.axes import (
    BLUE,
    INK,
    KILONEWTON,
    ORANGE,
    RED,
    canvas,
    colours,
    legend,
    literal,
    load_label,
    note,
)
from falsework.results.result import Result
from falsework.results.wording import first_failure

_DASHES = ("-", "--", "-.", ":")


def _largest_displacement(result: Result) -> tuple[Any, Any, str]:
    moved = np.linalg.norm(result.arrays["shapes/displacement"], axis=2).max(axis=1)
    return result.arrays["shapes/step_number"], moved, "Largest displacement of any point (mm)"


def _movement(result: Result) -> tuple[Any, Any, str]:
    """The steps, the displacement at each, and its name: the monitor's, or else the largest."""
    values = result.arrays["monitor"]
    # A tower monitors the drop of a head, which says little when wind or settlement leads.
    if np.isnan(values).all() or (result.summary["kind"] == "tower" and not result.summary["load_unit"]):
        return _largest_displacement(result)
    steps = np.arange(len(values))
    if result.summary["load_unit"]:
        return steps, -values, "Drop of the head that carries most deck (mm)"
    monitor = result.model.to_frame().monitor
    assert monitor is not None
    backwards = values[np.abs(values).argmax()] < 0
    name = f"{'−' * bool(backwards)}{monitor.dof} of node {literal(monitor.node)}"
    return steps, -values if backwards else values, f"{name} ({'mm' if monitor.dof[0] == 'u' else 'rad'})"


def plot_load_displacement(result: Result, axes: Axes | None = None) -> Axes:
    """The load against the monitored displacement, or against the largest one if there is no monitor."""
    axes, summary, arrays = canvas(axes), result.summary, result.arrays
    steps, moved, name = _movement(result)
    load = arrays["load_factor"]
    axes.plot(moved, load[steps], color=BLUE, linewidth=1.8)

    def mark(step: float, label: str, marker: str, colour: str) -> None:
        at = np.interp(step, steps, moved), np.interp(step, np.arange(len(load)), load)
        axes.plot(*at, marker, color=colour, label=label, markersize=7, clip_on=False)

    if yielded := summary["first_yield_load_factor"]:
        after = int(np.argmax(np.abs(load) >= abs(yielded)))
        if abs(load[after]) > abs(yielded):  # under a held load, the load does not tell when
            share = (load[after] - yielded) / (load[after] - load[after - 1])
            mark(after - share, f"First yield, {yielded:.4g}", "o", ORANGE)
    if summary["peak_load_factor"] is not None:
        mark(int(np.abs(load).argmax()), f"Peak, {summary['peak_load_factor']:.4g}", "^", INK)
    if failure := first_failure(summary):
        mark(int(np.searchsorted(arrays["time"], failure["time"])), "First failed part", "X", RED)
    if summary["t_uc"] is not None:
        mark(np.interp(summary["t_uc"], arrays["time"], np.arange(len(load))), "Unavoidable collapse", "s", RED)
    if summary["status"] == "solver_failed":
        mark(len(load) - 1, "The solver gave up", "D", RED)
    axes.set(xlabel=name, ylabel=load_label(result))
    legend(axes)
    return axes


def _common_load(results: Mapping[str, Result]) -> tuple[list[Any], str]:
    """Pressures compare towers. A frame's load factor has an arbitrary size, so others compare by total load."""
    runs = list(results.values())
    if not all(run.summary["load_unit"] for run in runs) and all(run.arrays["total_load"].any() for run in runs):
        return [run.arrays["total_load"] / KILONEWTON for run in runs], "Total leading load (kN)"
    names = {load_label(run) for run in runs}
    return [run.arrays["load_factor"] for run in runs], names.pop() if len(names) == 1 else "Load factor"


def _line_style(index: int) -> dict[str, Any]:
    """A dot ends each curve, so that one that lies on another is still seen."""
    return {"linestyle": _DASHES[index % len(_DASHES)], "marker": "o", "markevery": [-1], "markersize": 5}


def compare_load_displacement(results: Mapping[str, Result], axes: Axes | None = None) -> Axes:
    """A curve for each result, by its label. Results that monitor different things use the largest displacement."""
    axes = canvas(axes)
    movements = [_movement(result) for result in results.values()]
    if len({name for _, _, name in movements}) > 1:
        movements = [_largest_displacement(result) for result in results.values()]
    loads, name = _common_load(results)
    for index, (label, colour) in enumerate(zip(results, colours(len(results)), strict=True)):
        steps, moved, _ = movements[index]
        axes.plot(moved, loads[index][steps], color=colour, label=literal(label), **_line_style(index))
    axes.set(xlabel=movements[0][2], ylabel=name)
    legend(axes, outside=True)
    return axes


def no_fragility(result: Result) -> str | None:
    """Why the result has no fragility curve, if it has none."""
    if result.summary["status"] == "solver_failed":
        return "The solver gave up, so there is no fragility index."
    if np.isnan(result.arrays["fragility"]).all():
        return "The fragility index needs levels whose columns have a yield stress and an ultimate strain."
    return None


def _fragility_curve(result: Result, load: Any) -> tuple[Any, Any]:
    index = result.arrays["fragility"]
    jump = int(np.argmax(index == 1))
    if jump:  # F_R jumps to 1 at the collapse load; it does not climb there over the step before
        return np.insert(load, jump, load[jump]), np.insert(index, jump, index[jump - 1])
    return load, index


def plot_fragility(result: Result, axes: Axes | None = None) -> Axes:
    """The fragility index F_R against the load, as far as the run went."""
    axes, summary = canvas(axes, 2.8), result.summary
    if reason := no_fragility(result):
        return note(axes, reason)
    load, index = _fragility_curve(result, result.arrays["load_factor"])
    axes.plot(load, index, color=BLUE, linewidth=1.8)
    if (yielded := summary["first_yield_load_factor"]) is not None:
        axes.axvline(yielded, color=ORANGE, linestyle=":", label=f"First yield, {yielded:.4g}")
    collapsed = summary["t_uc"] is not None
    label = f"{'Collapse' if collapsed else 'End of the run'}, {load[-1]:.4g}"
    axes.plot(load[-1], index[-1], "s" if collapsed else "o", color=RED if collapsed else INK, label=label)
    axes.set(xlabel=load_label(result), ylabel="Fragility index $F_R$", ylim=(-0.04, 1.06))
    legend(axes)
    return axes


def compare_fragility(results: Mapping[str, Result], axes: Axes | None = None) -> Axes:
    """A fragility curve for each result that has one, by its label."""
    axes = canvas(axes, 2.8)
    if all(no_fragility(result) for result in results.values()):
        return note(axes, "None of the results has a fragility index.")
    loads, name = _common_load(results)
    for index, ((label, result), colour) in enumerate(zip(results.items(), colours(len(results)), strict=True)):
        if not no_fragility(result):
            curve = _fragility_curve(result, loads[index])
            axes.plot(*curve, color=colour, label=literal(label), **_line_style(index))
    axes.set(xlabel=name, ylabel="Fragility index $F_R$", ylim=(-0.04, 1.06))
    legend(axes, outside=True)
    return axes
