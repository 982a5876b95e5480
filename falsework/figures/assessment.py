"""The figures of an assessment: its loads, its leg loads, and how much of each part it uses."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from falsework.expand.pour import Placing
from falsework.figures.axes import INK, KILONEWTON, RED, canvas, colours, literal
from falsework.figures.plan import MOST_COLUMNS, MOST_ROWS, load_figure, plot_on_plan, spaced
from falsework.model.actions import UNIT_PRESSURE, Pour, Pressure
from falsework.model.grid import grid_lines
from falsework.model.tower import Tower
from falsework.studies.assessment import Assessment

_BANDS, _BAND_COLOURS = (0, 0.25, 0.5, 0.75, 0.9, 1.0), ("#c9d3dc", "#8fb4d0", "#3f88bd", "#f2c037", "#ee7f1b")
_OVER = "#b3261e"


def _edges(tower: Tower) -> Any:
    """The deck's x range and y range."""
    (xs, ys), (west, east, south, north) = grid_lines(tower.geometry), tower.deck.overhangs
    return np.array([[-west, xs[-1] + east], [-south, ys[-1] + north]])


def _patches(tower: Tower, action: Pressure | Pour) -> list[tuple[Any, float]]:
    """The x range and y range of each rectangle that an action covers, in metres, with its pressure in kN/m²."""
    if isinstance(action, Pour):
        placed = Placing(tower, action.for_design(1.0)).added(0.0, action.reach)
        return [(np.array([row.x, row.y]) / 1e3, row.pressure / UNIT_PRESSURE) for row in placed]
    spans = zip((action.x, action.y), _edges(tower), strict=True)
    return [
        (
            np.array([np.clip(sorted(span or edge), *edge) for span, edge in spans]) / 1e3,
            action.pressure / UNIT_PRESSURE,
        )
    ]


def _label(name: str, action: Pressure | Pour, sizes: list[float]) -> str:
    text = (
        f"{literal(name)}: " + " to ".join(dict.fromkeys(f"{size:.4g}" for size in (min(sizes), max(sizes)))) + " kN/m²"
    )
    if not isinstance(action, Pour):
        return text
    text += f",\nin {len(action.stages)} stages" if len(action.stages) > 1 else f", poured to {action.direction}"
    extras = [word for word, load in (("working load", action.working), ("heap", action.heap)) if load]
    return text + f",\nwith {' and '.join(extras)}" * bool(extras)


def _pressure_map(patches: list[tuple[Any, float]], middles: list[Any]) -> Any:
    """The pressure in each cell, by x and y."""
    pressure = np.zeros([len(places) for places in middles])
    for zone, size in patches:
        pressure += size * np.outer(*((low < at) & (at < high) for (low, high), at in zip(zone, middles, strict=True)))
    return pressure


def draw_loads(tower: Tower, sideways: Mapping[str, tuple[float, ...]]) -> Figure:
    """The unfactored pressures in plan and in two sections. `sideways` has each horizontal load along x and along y."""
    zones = {name: row for name, row in tower.actions.items() if isinstance(row, Pressure | Pour)}
    edges, lines = _edges(tower) / 1e3, [np.array(axis) / 1e3 for axis in grid_lines(tower.geometry)]
    width, depth = np.ptp(edges, axis=1)
    plan_height = float(np.clip(4.4 * depth / width, 1.0, 2.3)) + 0.5
    figure = Figure(figsize=(7.2, plan_height + 2.0), layout="constrained")
    upper, lower = figure.subfigures(2, 1, squeeze=False, height_ratios=(plan_height, 2.0))[:, 0]
    plan, sections = (
        upper.subplots(),
        lower.subplots(1, 2, sharey=True, width_ratios=(np.clip(width / depth, 0.6, 1.6), 1)),
    )
    patches = {name: _patches(tower, action) for name, action in zones.items()}
    cuts = [
        np.unique([*edges[axis], *(end for rows in patches.values() for zone, _ in rows for end in zone[axis])])
        for axis in (0, 1)
    ]
    middles = [(places[1:] + places[:-1]) / 2 for places in cuts]
    maps = {name: _pressure_map(rows, middles) for name, rows in patches.items()}
    total = np.sum(list(maps.values()), axis=0)
    tops = [np.zeros(len(places)) for places in middles]
    widest_first = sorted(maps, key=lambda name: -np.count_nonzero(maps[name]))
    for name, colour in zip(widest_first, colours(len(zones)), strict=True):
        sizes = [size for _, size in patches[name]] or [0.0]
        plan.fill([], [], fc=(colour, 0.22), ec=colour, label=_label(name, zones[name], sizes))
        for zone, size in patches[name]:
            shade = 0.22 if len(set(sizes)) == 1 else 0.5 * size / max(sizes)
            plan.add_patch(Rectangle(zone[:, 0], *np.ptp(zone, axis=1), fc=(colour, shade), ec=colour, lw=1.2))
        for axis, section in enumerate(sections):
            heaviest = total.argmax(axis=1 - axis, keepdims=True)
            added = np.take_along_axis(maps[name], heaviest, 1 - axis).ravel()
            section.bar(middles[axis], added, np.diff(cuts[axis]), tops[axis], color=colour, alpha=0.55)
            tops[axis] += added
    legs = np.array([(lines[0][i], lines[1][j]) for i, j in tower.geometry.grid.values()])
    plan.plot(*legs.T, "o", color=INK, markersize=2.5)
    plan.set_aspect("equal")
    plan.spines[:].set_visible(False)
    upper.legend(loc="outside right center", fontsize=8, frameon=False)
    scale = min(300 / width, 72 * (plan_height - 0.5) / depth)
    for axis, ruler in enumerate((plan.xaxis, plan.yaxis)):
        shown = spaced(lines[axis] * scale, (22.0, 11.0)[axis])
        ruler.set_ticks(lines[axis][shown], [f"{'XY'[axis]}{index + 1}" for index in shown], fontsize=7.5)
        _section(sections[axis], axis, lines[axis], float(max(map(max, tops))), sideways)
    sections[0].set_ylabel("Pressure (kN/m²)", fontsize=9)
    return figure


def _section(axes: Axes, axis: int, legs: Any, top: float, sideways: Mapping[str, tuple[float, ...]]) -> None:
    canvas(axes).set_xlabel(f"{'xy'[axis]} (m)", fontsize=9)
    axes.axhline(0, color=INK, linewidth=1)
    axes.plot(legs, np.full(len(legs), -0.05 * top), "^", color=INK, markersize=4)
    axes.set_ylim(-0.1 * top, 1.08 * top)
    axes.use_sticky_edges = False
    if pushes := [f"↔ {literal(name)}: {sizes[axis] / KILONEWTON:.3g} kN" for name, sizes in sideways.items()]:
        axes.set_title("\n".join(pushes), fontsize=8, color=RED, loc="left")


def leg_load_plans(assessment: Assessment) -> Iterator[Figure]:
    """The largest and least load of every leg, on as many figures as it takes to label them all."""
    legs, grid = assessment.legs, assessment.model.geometry.grid
    lines = [np.array(axis) / 1e3 for axis in grid_lines(assessment.model.geometry)]
    at = np.array([grid[leg] for leg in legs.index])
    blocks = [
        np.array_split(np.arange(len(axis)), -(-len(axis) // most))
        for axis, most in zip(lines, (MOST_COLUMNS, MOST_ROWS), strict=True)
    ]
    for columns, rows in product(*blocks):
        if (chosen := np.isin(at[:, 0], columns) & np.isin(at[:, 1], rows)).any():
            plan, loads = (
                legs[["x", "y"]].to_numpy()[chosen] / 1e3,
                legs[["max", "min"]].to_numpy()[chosen] / KILONEWTON,
            )
            labels = [f"{load_figure(most)}\n{load_figure(least)}" for most, least in loads]
            yield plot_on_plan(plan, loads[:, 0], labels, "Largest leg load (kN)", grid=lines).figure  # type: ignore[misc]


def draw_utilisation(assessment: Assessment) -> Figure:
    """Two elevations. A member takes the colour of its section or its joints, and the most used lie in front."""
    frame, members, joints = assessment.model.to_frame(), assessment.members, assessment.joints
    use = members["utilisation"].dropna().to_dict()
    for name, value in joints["utilisation"].dropna().items() if len(joints) else ():
        member = str(name).rpartition("@")[0]
        use[member] = max(use.get(member, 0.0), value)
    places = {node.id: node.at for node in frame.nodes}
    rated = sorted((member for member in frame.members if member.id in use), key=lambda member: use[member.id])
    ends = np.array([[places[node] for node in member.nodes] for member in rated]) / 1e3
    x, y, z = np.ptp(ends.reshape(-1, 3), axis=0)
    low, is_long = ends.reshape(-1, 3).min(axis=0), x + y > 5 * z
    # Both lie on one pair of axes, so that they share a scale: side by side, or one under the other.
    scale = 72 * min((5.9 / max(x, y), 2.0 / z) if is_long else (5.4 / (x + y), 2.8 / z))  # points a metre
    shifts = [(-low[0], 0.0), (-low[1], -z - 24 / scale) if is_long else (x + 36 / scale - low[1], 0.0)]
    figure = Figure(figsize=(7.2, max((1 + is_long) * (z * scale + 26) / 72, 1.6)), layout="constrained")
    axes, palette = figure.subplots(), ListedColormap(_BAND_COLOURS).with_extremes(over=_OVER)
    for axis, shift in enumerate(shifts):
        views = ends[:, :, [axis, 2]] + shift
        rows = sorted({view.round(2).tobytes(): row for row, view in enumerate(views)}.values())  # the last in front
        values, norm = np.array([use[rated[row].id] for row in rows]), BoundaryNorm(_BANDS, palette.N)
        drawn = LineCollection(views[rows], array=values, cmap=palette, norm=norm, lw=1 + 1.5 * values.clip(0, 1))
        axes.add_collection(drawn)
        lines, foot = np.array(grid_lines(assessment.model.geometry)[axis]) / 1e3, low[2] + shift[1] - 4 / scale
        for index in spaced(lines * scale, 22.0):
            axes.text(lines[index] + shift[0], foot, f"{'XY'[axis]}{index + 1}", size=8, ha="center", va="top")
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.set_axis_off()
    figure.colorbar(drawn, ax=axes, label="Utilisation", extend="max", fraction=0.04).ax.tick_params(labelsize=8)
    return figure
