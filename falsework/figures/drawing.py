"""A drawing of a model: an oblique view with its buckling mode, a plan and two elevations."""

import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from falsework.figures.views import DECK_COLOUR
from falsework.model.frame import Frame
from falsework.model.grid import base_name, grid_lines
from falsework.model.tower import Tower
from falsework.reading.files import Model
from falsework.results.atomic import replacing

if TYPE_CHECKING:
    from falsework.solver.linear import Buckling

Floats = NDArray[np.float64]

# Colour and width, in the order of drawing.
_STYLES = {
    "deck": (DECK_COLOUR, 1.0),
    "brace": ("#e69f00", 0.9),
    "beam": ("#0072b2", 0.9),
    "member": ("#555555", 1.2),
    "column": ("#111111", 1.4),
}
_MODE_COLOUR, _SUPPORT_COLOUR = "#cc3366", "#009e73"
_MODE_SIZE = 0.06  # of the structure's
_MAX_LABELS, _MAX_LEG_LABELS = 60, 16
_TURN, _TILT = math.radians(27), math.radians(20)
_OBLIQUE = np.array(
    [
        [math.cos(_TURN), math.sin(_TURN), 0],
        [-math.sin(_TURN) * math.sin(_TILT), math.cos(_TURN) * math.sin(_TILT), math.cos(_TILT)],
    ]
)


def draw_model(model: Model, mode: "Buckling | None" = None) -> Figure:
    """Draw a tower or frame, and the buckling `mode` that `falsework.buckling` gives."""
    frame = model.to_frame()
    places = {node.id: np.array(node.at) / 1e3 for node in frame.nodes}
    figure = Figure(figsize=(12, 8.5), layout="constrained")
    panels = figure.subplot_mosaic([["view", "xy"], ["xz", "yz"]], height_ratios=(1.3, 1))
    buckles = mode is not None and math.isfinite(mode.load_factor)
    handles = _draw_members(panels["view"], model, frame, places, _OBLIQUE, faint=buckles)
    if mode is not None and buckles:
        size = _MODE_SIZE * np.ptp(list(places.values()), axis=0).max()
        columns_only = isinstance(model, Tower)
        shapes = [
            (points / 1e3 + size * motion) @ _OBLIQUE.T
            for (points, motion), member in zip(mode.lines, frame.members, strict=True)
            if member.role == "column" or not columns_only
        ]
        panels["view"].add_collection(LineCollection(shapes, colors=_MODE_COLOUR, linewidths=1.3))
        handles.append(Line2D([], [], color=_MODE_COLOUR, label="buckling mode"))
    panels["view"].set_title("First elastic buckling mode" if buckles else "Oblique view")
    panels["view"].set_axis_off()
    for name, title in (("xy", "Plan"), ("xz", "Elevation, x–z"), ("yz", "Elevation, y–z")):
        _draw_members(panels[name], model, frame, places, np.eye(3)[["xyz".index(axis) for axis in name]])
        panels[name].set(title=title, xlabel=f"{name[0]}, m", ylabel=f"{name[1]}, m")
    if isinstance(model, Tower):
        _label_legs(panels["xy"], model, places)
    elif len(places) <= _MAX_LABELS:
        for name, place in places.items():
            _label(panels["view"], name, _OBLIQUE @ place)
    for axes in panels.values():
        axes.set_aspect("equal", adjustable="datalim")
        axes.margins(0.08)
        axes.autoscale_view()
    figure.suptitle(model.name, parse_math=False, fontweight="bold")
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
    return figure


def save_drawing(model: Model, path: Path, mode: "Buckling | None" = None) -> None:
    """Write the drawing as PNG, SVG or PDF, by the suffix."""
    with replacing(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        draw_model(model, mode).savefig(draft, dpi=110, format=path.suffix[1:].lower())


def _draw_members(
    axes: Axes, model: Model, frame: Frame, places: dict[str, Floats], view: Floats, faint: bool = False
) -> list[Line2D]:
    """Draw members and supports through the projection `view`, and return their legend entries."""
    is_tower, handles = isinstance(model, Tower), []
    for role, (colour, width) in _STYLES.items():
        ends = [[places[node] for node in row.nodes] for row in frame.members if (row.role or "member") == role]
        if ends:
            lines = list(np.array(ends) @ view.T)
            axes.add_collection(LineCollection(lines, colors=colour, linewidths=width, alpha=0.35 if faint else 1))
            label = {"beam": "ledger", "column": "leg"}.get(role, role) if is_tower else role
            handles.append(Line2D([], [], color=colour, label=label))
    if is_tower:
        deck = np.array([places[node] for row in frame.members if row.role == "deck" for node in row.nodes])
        corners = [deck[(deck[:, :2] @ towards).argmax()] for towards in ((1, 1), (-1, 1), (-1, -1), (1, -1))]
        axes.fill(*(np.array(corners) @ view.T).T, color=DECK_COLOUR, alpha=0.15, linewidth=0)
        if splices := [places[row.nodes[0]] for row in frame.members if row.role == "deck" and "splice" in row.ends]:
            spots = np.array(splices) @ view.T
            handles += axes.plot(*spots.T, "o", color=DECK_COLOUR, markerfacecolor="white", zorder=3, label="splice")
    held = [support.node for support in frame.supports if not support.bearing]
    if held:
        spots = np.array([places[node] for node in held]) @ view.T
        handles += axes.plot(*spots.T, "^", color=_SUPPORT_COLOUR, markersize=5, label="support")
    return handles


def _label_legs(axes: Axes, tower: Tower, places: dict[str, Floats]) -> None:
    grid = tower.geometry.grid
    if len(grid) <= _MAX_LEG_LABELS:
        for leg in grid:
            _label(axes, leg, places[base_name(leg)][:2])
        return
    xs, ys = (np.array(lines) / 1e3 for lines in grid_lines(tower.geometry))
    rulers = axes.secondary_xaxis("top"), axes.secondary_yaxis("right")
    for labels, lines, ruler in zip(tower.geometry.labels, (xs, ys), rulers, strict=True):
        shown = range(0, len(lines), math.ceil(len(lines) / 12))
        ruler.set_ticks(lines[shown], [labels[index] for index in shown], fontsize=8)


def _label(axes: Axes, text: str, at: Floats) -> None:
    axes.annotate(text[:20], (at[0], at[1]), (3, 4), textcoords="offset points", fontsize=7, parse_math=False)
