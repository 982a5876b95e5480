"""A tower's general arrangement: a plan and two elevations at one scale, with grid lines and dimensions."""

from collections.abc import Sequence
from itertools import accumulate, groupby
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from falsework.figures.axes import BLUE, GREEN, GREY, INK, ORANGE, literal
from falsework.figures.plan import spaced
from falsework.model.frame import Frame, Member
from falsework.model.grid import base_name, grid_lines, node_name
from falsework.model.tower import Tower

# All in points. The margins hold a view's grid names and dimensions: left, right, below and above.
_SHEET, _MARGINS, _KEY, _TEXT = np.array([518.0, 340.0]), (24.0, 60.0, 38.0, 27.0), 16.0, 6.5
_MARKED, _DECK = "#cc0033", "#b9a37e"
_STYLES = {
    "hold": (GREEN, 1.4),
    "brace": (ORANGE, 0.7),
    "beam": (BLUE, 0.6),
    "member": (GREY, 0.9),
    "column": (INK, 1.0),
}
_NAMES = {"hold": "tie or anchor", "brace": "brace", "beam": "ledger", "member": "other member", "column": "leg"}
_VIEWS = {"Plan": (0, 1), "Elevation along x": (0, 2), "Elevation along y": (1, 2)}


class _View(NamedTuple):
    """Puts a point of the tower on the sheet."""

    axes: tuple[int, int]
    origin: Any
    scale: float
    low: Any  # of the structure, on the sheet
    high: Any

    def __call__(self, points: Any) -> Any:
        return self.origin + self.scale * np.asarray(points)[..., self.axes]


def draw_arrangement(tower: Tower, marked: str | None = None) -> Figure:
    """Dimensions are in mm. `marked` is the id of a part to pick out."""
    frame = tower.to_frame()
    places = {node.id: np.array(node.at) for node in frame.nodes}
    views, size = _layout(np.min(list(places.values()), axis=0), np.max(list(places.values()), axis=0))
    figure = Figure(figsize=size / 72)
    sheet = figure.add_axes((0, 0, 1, 1), xlim=(0, size[0]), ylim=(0, size[1]))
    sheet.set_axis_off()
    for title, view in views.items():
        _structure(sheet, view, tower, frame, places)
        _dimensions(sheet, view, tower)
        sheet.text(view.low[0], view.high[1] + 14, title, fontsize=8, fontweight="bold")
        if ballast := _ballast(frame):
            sheet.plot(*view(ballast).T, "s", color=GREY, markersize=4)
        if ends := _ends_of(marked, frame):
            line = view([places[node] for node in ends])
            sheet.plot(*line.T, color=_MARKED, linewidth=2)
            sheet.plot(*line.mean(axis=0), "o", color=_MARKED, markerfacecolor="none", markersize=10)
    roles = set(map(_role, frame.members))
    key = [Line2D([], [], color=_STYLES[role][0], label=name) for role, name in _NAMES.items() if role in roles]
    key.append(Line2D([], [], color=_DECK, linewidth=3, label="deck"))
    if _ballast(frame):
        key.append(Line2D([], [], color=GREY, marker="s", linestyle="", label="kentledge"))
    if marked and _ends_of(marked, frame):
        key.append(Line2D([], [], color=_MARKED, marker="o", markerfacecolor="none", label=literal(marked)))
    figure.legend(handles=key, loc="lower center", ncols=len(key), frameon=False, fontsize=7.5, borderaxespad=0)
    return figure


def _role(member: Member) -> str:
    return "hold" if member.id.startswith(("tie-", "anchor-")) else member.role or "member"


def _ballast(frame: Frame) -> list[Any]:
    return [node.at for node in frame.nodes if node.mass and not node.id.startswith("deck-")]


def _ends_of(part: str | None, frame: Frame) -> Sequence[str]:
    members = (member.nodes for member in frame.members if member.id == part)
    return next(members, None) or [support.node for support in frame.supports if part and support.id == part]


def _layout(low: Any, high: Any) -> tuple[dict[str, _View], Any]:
    """In one row, or with the plan under the elevations: whichever draws the tower larger."""
    (x, y, z), (left, right, below, above) = high - low, _MARGINS
    room, wide, tall = _SHEET - [0, _KEY], left + right, below + above
    in_row = min((room[0] - 3 * wide) / (2 * x + y), (room[1] - tall) / max(y, z))
    stacked = min((room[0] - 2 * wide) / (x + y), (room[1] - 2 * tall) / (y + z))
    scale = max(in_row, stacked)
    x, y, z = scale * (high - low)
    if in_row >= stacked:
        corners, size = [(0, 0), (x + wide, 0), (2 * (x + wide), 0)], (2 * x + y + 3 * wide, max(y, z) + tall)
    else:
        corners, size = [(0, 0), (0, y + tall), (x + wide, y + tall)], (x + y + 2 * wide, y + z + 2 * tall)
    views = {}
    for (title, axes), corner in zip(_VIEWS.items(), corners, strict=True):
        start = np.add(corner, (left + (_SHEET[0] - size[0]) / 2, below + _KEY))
        views[title] = _View(
            axes, start - scale * low[list(axes)], scale, start, start + scale * (high - low)[list(axes)]
        )
    return views, np.array([_SHEET[0], size[1] + _KEY])


def _structure(sheet: Axes, view: _View, tower: Tower, frame: Frame, places: dict[str, Any]) -> None:
    thin = float(np.clip(view.scale * 60, 0.4, 1.0))
    for role, (colour, width) in {**_STYLES, "deck": (_DECK, 2.5)}.items():
        ends = [[places[node] for node in row.nodes] for row in frame.members if _role(row) == role]
        if ends and role == "deck" and 2 not in view.axes:
            corners = view(ends).reshape(-1, 2)
            sheet.add_patch(Rectangle(corners.min(axis=0), *np.ptp(corners, axis=0), color=_DECK, alpha=0.25, zorder=0))
        elif ends:
            lines = np.unique(view(ends).round(1), axis=0)  # those behind one another are drawn once
            sheet.add_collection(LineCollection(list(lines), colors=colour, linewidths=width * thin))
    if 2 in view.axes:
        feet = np.unique(view([places[base_name(leg)] for leg in tower.geometry.grid]).round(1), axis=0)
        sheet.plot(*feet.T, "_", color=INK, markersize=6 * thin, markeredgewidth=1.5)
    else:
        sheet.plot(
            *view([places[node_name(leg, 2)] for leg in tower.geometry.grid]).T, "o", color=INK, markersize=3 * thin
        )


def _dimensions(sheet: Axes, view: _View, tower: Tower) -> None:
    shape, overhangs = tower.geometry, tower.deck.overhangs
    spans = (shape.bays_x, shape.bays_y, (shape.base_jack, *shape.lifts, shape.top_jack))
    for side, axis in enumerate(view.axes):
        before, after = overhangs[2 * axis : 2 * axis + 2] or (0.0, 0.0)
        _chain(sheet, view, side, -before, [span for span in (before, *spans[axis], after) if span])
        if axis == 2:
            continue
        lines = view.origin[side] + view.scale * np.array(grid_lines(shape)[axis])
        for index in spaced(lines, (17.0, 8.0)[side]):
            at = (view.low[0] - 5, lines[index]) if side else (lines[index], view.high[1] + 7)
            sheet.text(*at, f"{'XY'[axis]}{index + 1}", fontsize=_TEXT, ha="right" if side else "center", va="center")


def _chain(sheet: Axes, view: _View, side: int, start: float, spans: Sequence[float]) -> None:
    """A chain of dimensions under the view, or to its right, with their total. Equal neighbours share a figure."""
    ticks = view.origin[side] + view.scale * np.array(list(accumulate(spans, initial=start)))
    groups = [(span, len(list(equal))) for span, equal in groupby(spans)]
    edges = ticks[list(accumulate((count for _, count in groups), initial=0))]
    texts = [f"{count} × {span:g}" if count > 1 else f"{span:g}" for span, count in groups]
    near, far = (view.high[0] + 7, view.high[0] + 47) if side else (view.low[1] - 7, view.low[1] - 26)
    style: dict[str, Any] = {"color": GREY, "linewidth": 0.5, "marker": "+", "markersize": 4, "markeredgewidth": 0.6}
    for offset, marks in ((near, ticks), (far, ticks[[0, -1]]))[: 1 + (len(spans) > 1)]:
        sheet.plot(*([[offset] * len(marks), marks] if side else [marks, [offset] * len(marks)]), **style)
    font: dict[str, Any] = {"fontsize": _TEXT, "va": "center", "ha": "center"}
    taken = [-np.inf, -np.inf]  # how far each of two rows of figures is filled
    for middle, text in zip((edges[1:] + edges[:-1]) / 2, texts, strict=True):
        half = 3.4 if side else 2.2 * len(text)
        if side and middle + half > taken[0]:
            taken[0] = max(middle - half, taken[0]) + 2 * half
            sheet.text(near + 4, taken[0] - half, text, fontsize=_TEXT, va="center")
        elif not side and (row := next((row for row in (0, 1) if middle - half > taken[row]), None)) is not None:
            taken[row] = middle + half
            sheet.text(middle, near - 6.5 - 7 * row, text, **font)
    if len(spans) > 1:
        middle = ticks[[0, -1]].mean()
        sheet.text(*((far + 6, middle) if side else (middle, far - 6)), f"{sum(spans):g}", rotation=90 * side, **font)
