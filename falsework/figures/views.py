"""The deformed shape, with its failed and lifted parts."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, PowerNorm

from falsework.figures.axes import INK, canvas
from falsework.results.contacts import support_points
from falsework.results.result import Result
from falsework.results.wording import load_text

DAMAGE_COLOURS = ("#6b8299", "#f2c037", "#ee7f1b", "#d12b1f", "#6d0a2a")
DECK_COLOUR, LIFTED_COLOUR = "#a6803f", "#7b2fbe"
AZIMUTH, ELEVATION = -22.0, 17.0  # degrees
_MOST_VECTOR_ELEMENTS = 4000
_LIFTED = 0.1  # mm
_VISIBLE_MOVEMENT = 0.08  # of the structure's size


def magnification(result: Result, shape: int = -1) -> float:
    """A round factor, 1 or more, that makes a shape's displacements visible."""
    arrays = result.arrays
    whole = arrays["mesh/elements"][arrays["shapes/broken"][shape] == 0]
    moved = float(np.linalg.norm(arrays["shapes/displacement"][shape][whole], axis=-1).max(initial=0.0))
    wanted = _VISIBLE_MOVEMENT * float(np.ptp(arrays["mesh/points"], axis=0).max()) / moved if moved else 1.0
    if wanted <= 1:
        return 1.0
    power = 10.0 ** math.floor(math.log10(wanted))
    return power * max(digit for digit in (1, 2, 5) if digit == 1 or digit * power <= wanted)


def first_view(result: Result) -> tuple[float, float]:
    """Azimuth and elevation: square on for a frame in the xz plane, and oblique otherwise."""
    flat = not (np.ptp(result.arrays["mesh/points"][:, 1]) or result.arrays["shapes/displacement"][-1, :, 1].any())
    return (0.0, 0.0) if flat else (AZIMUTH, ELEVATION)


def failure_places(result: Result) -> Any:
    """For each failure, two mesh points whose middle marks it: a support, a joint, or the middle of a member."""
    arrays = result.arrays
    point_of = dict(zip(arrays["mesh/node_id"], arrays["mesh/node_point"].tolist(), strict=True))
    part_of = {name: part for part, name in reversed(list(enumerate(arrays["parts/id"])))}
    first_support = len(arrays["parts/id"]) - len(arrays["supports/node"])
    places = []
    for name in arrays["failures/id"]:
        part = part_of.get(name)
        if part is None:  # a joint, named MEMBER@NODE, where either name may hold an @ of its own
            tails = (name[at + 1 :] for at, letter in enumerate(name) if letter == "@" and name[:at] in part_of)
            places.append([next(point_of[node] for node in tails if node in point_of)] * 2)
        elif part >= first_support:
            places.append([point_of[arrays["supports/node"][part - first_support]]] * 2)
        else:
            ends = arrays["mesh/elements"][arrays["mesh/element_part"] == part]
            places.append([ends[(len(ends) - 1) // 2, 1], ends[len(ends) // 2, 0]])
    return np.array(places, int).reshape(-1, 2)


def lifted_points(result: Result, shape: int = -1) -> tuple[Any, Any]:
    """In a stored shape, the mesh points of feet that are off the ground, and of heads that the deck has left."""
    arrays = result.arrays
    lifted = arrays["supports/opening"][arrays["shapes/step_number"][shape]] > _LIFTED
    is_head = arrays["parts/type"][len(arrays["parts/type"]) - len(lifted) :] == "forkhead"
    return support_points(arrays)[lifted & ~is_head], support_points(arrays)[lifted & is_head]


def _project(points: Any, azimuth: float, elevation: float) -> Any:
    """Right, up and away from the eye. At (0, 0) the eye looks along +y."""
    a, e = math.radians(azimuth), math.radians(elevation)
    right, away = np.array([math.cos(a), -math.sin(a), 0]), np.array([math.sin(a), math.cos(a), 0])
    up = np.array([0, 0, 1])
    return points @ np.array([right, math.cos(e) * up + math.sin(e) * away, math.cos(e) * away - math.sin(e) * up]).T


def plot_deformed_shape(
    result: Result,
    axes: Axes | None = None,
    shape: int = -1,
    magnify: float | None = None,
    view: tuple[float, float] | None = None,
) -> Axes:
    """A stored shape, the last by default, coloured by plastic strain and projected on ordinary 2D axes.

    `magnify` multiplies the displacements, and `view` is the azimuth and elevation in degrees.
    """
    axes, arrays = canvas(axes, 4.6), result.arrays
    magnify, view = magnification(result, shape) if magnify is None else magnify, view or first_view(result)
    points = _project(arrays["mesh/points"] + magnify * arrays["shapes/displacement"][shape], *view)
    ends, strain = arrays["mesh/elements"], 100 * arrays["shapes/plastic_strain"][shape]
    kinds, whole = arrays["parts/type"][arrays["mesh/element_part"]], arrays["shapes/broken"][shape] == 0
    many = len(ends) > _MOST_VECTOR_ELEMENTS
    thin = 0.4 if many else 1.0

    def lines(where: Any, rows: Any, **style: Any) -> LineCollection:
        collection = LineCollection(where[ends[rows], :2], capstyle="round", rasterized=many, **style)
        axes.add_collection(collection)
        return collection

    lines(points, whole & (kinds == "deck"), colors=DECK_COLOUR, linewidths=1.1 * thin)
    if not whole.all():
        unloaded = _project(arrays["mesh/points"], *view)
        lines(unloaded, ~whole, colors=INK, linewidths=0.8, linestyles=":", label="Lost member")
    rows = np.flatnonzero(whole & (kinds != "deck"))
    rows = rows[np.lexsort((-points[ends[rows], 2].sum(axis=1), strain[rows] > 0))]  # far ones first, yielded last
    widths = np.where(np.isin(kinds[rows], ("beam", "brace")), 0.7, 1.5) * thin + 1.3 * (strain[rows] > 0)
    most = float(strain[rows].max(initial=0.0))
    palette = LinearSegmentedColormap.from_list("damage", DAMAGE_COLOURS)
    members = lines(points, rows, linewidths=widths, array=strain[rows], cmap=palette)
    members.set_norm(PowerNorm(0.5, 0.0, most or 1.0))
    if most:
        axes.figure.colorbar(members, ax=axes, label="Plastic strain (%)", shrink=0.7)
    step = arrays["shapes/step_number"][shape]
    time = arrays["time"][step]
    failed = points[failure_places(result)[arrays["failures/time"] <= time]].mean(axis=1)
    if len(failed):
        axes.plot(failed[:, 0], failed[:, 1], "x", color=INK, markersize=3 if many else 5.5, label="Failed part")
    for lifted, marker, label in zip(
        lifted_points(result, shape), "^v", ("Lifted foot", "Deck lifted off"), strict=True
    ):
        if len(lifted):
            axes.plot(*points[lifted, :2].T, marker, color=LIFTED_COLOUR, fillstyle="none", label=label)
    axes.autoscale_view()
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    size = "to scale" if magnify == 1 else f"× {magnify:g}"
    load = load_text(result.summary, arrays["load_factor"][step])
    axes.set_title(f"At {load}, displacements {size}" + ("" if most else "; no plastic strain"), fontsize=9.5)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8.5, frameon=False, ncols=4, loc="upper center", bbox_to_anchor=(0.5, 0.02))
    return axes
