"""A tower's grid: the names of its nodes and columns, and the values of each leg."""

import math
from itertools import accumulate

from falsework.model.tower import Geometry, Imperfections, Leg, Tower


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


def turned(faults: Imperfections, along: float, across: float) -> tuple[float, float]:
    """The x and y of an imperfection that is given along and across its direction."""
    cosine, sine = round(math.cos(faults.direction), 12), round(math.sin(faults.direction), 12)
    return along * cosine - across * sine, along * sine + across * cosine


def leg_values(tower: Tower, leg: str) -> dict[str, float]:
    """The jacks, lean and eccentricity of one leg."""
    faults = tower.imperfections
    usual = {
        "top_jack": tower.geometry.top_jack,
        "base_jack": tower.geometry.base_jack,
        **dict(zip(("lean_x", "lean_y"), turned(faults, faults.lean, faults.lean * faults.cross_share), strict=True)),
        **dict(zip(("eccentricity_x", "eccentricity_y"), turned(faults, faults.eccentricity, 0.0), strict=True)),
    }
    return usual | tower.legs.get(leg, Leg()).model_dump(exclude_none=True)
