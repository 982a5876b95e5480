"""A tower's grid: the names of its nodes and columns, and which leg carries which piece of the deck."""

import math
from collections.abc import Iterator
from itertools import accumulate, product

from falsework.model.tower import Geometry, Leg, Tower, leg_name


def node_name(leg: str, level: int) -> str:
    """The node that caps `leg`'s column in `level`: level 1 gives the head."""
    return f"{leg}-L{level}"


def base_name(leg: str) -> str:
    return f"{leg}-base"


def column_name(leg: str, level: int) -> str:
    return f"column-{leg}-L{level}"


def grid_lines(geometry: Geometry) -> tuple[list[float], list[float]]:
    """The x and y of the grid lines."""
    return [0.0, *accumulate(geometry.bays_x)], [0.0, *accumulate(geometry.bays_y)]


def deck_cells(geometry: Geometry) -> Iterator[tuple[tuple[float, float], tuple[float, float], list[str]]]:
    """Each quarter of each bay: its x range, its y range, and the nearest legs, which share its load."""
    xs, ys = grid_lines(geometry)
    grid = geometry.grid
    for i, j, di, dj in product(range(len(xs) - 1), range(len(ys) - 1), (0, 1), (0, 1)):
        x0, x1 = sorted((xs[i + di], (xs[i] + xs[i + 1]) / 2))
        y0, y1 = sorted((ys[j + dj], (ys[j] + ys[j + 1]) / 2))
        legs = [leg_name(i + di, j + dj)]
        if legs[0] not in grid:
            away = {leg: math.hypot(xs[a] - (x0 + x1) / 2, ys[b] - (y0 + y1) / 2) for leg, (a, b) in grid.items()}
            nearest = min(away.values())
            legs = [leg for leg, distance in away.items() if math.isclose(distance, nearest)]
        yield (x0, x1), (y0, y1), legs


def tributary_areas(geometry: Geometry) -> dict[str, float]:
    """The deck area that each leg carries. The deck covers the whole grid, omitted legs or not."""
    areas = dict.fromkeys(geometry.grid, 0.0)
    for (x0, x1), (y0, y1), legs in deck_cells(geometry):
        for leg in legs:
            areas[leg] += (x1 - x0) * (y1 - y0) / len(legs)
    return areas


def leg_values(tower: Tower, leg: str) -> dict[str, float]:
    """The jacks, lean and eccentricity of one leg."""
    faults = tower.imperfections
    usual = {
        "top_jack": tower.geometry.top_jack,
        "base_jack": tower.geometry.base_jack,
        "lean_x": faults.lean,
        "lean_y": faults.lean * faults.cross_share,
        "eccentricity_x": faults.eccentricity,
        "eccentricity_y": 0.0,
    }
    return usual | tower.legs.get(leg, Leg()).model_dump(exclude_none=True)
