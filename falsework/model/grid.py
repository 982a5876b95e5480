"""A tower's grid: the names of its nodes and columns, and the values of each leg."""

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate

from falsework.model.tower import Geometry, Imperfections, Tower


def node_name(leg: str, level: int) -> str:
    """The node that caps `leg`'s column in `level`: level 1 gives the head."""
    return f"{leg}-L{level}"


def base_name(leg: str) -> str:
    return f"{leg}-base"


def column_name(leg: str, level: int) -> str:
    return f"column-{leg}-L{level}"


def anchor_name(anchor: str, leg: str) -> str:
    return f"anchor-{anchor}-{leg}"


def level_of(geometry: Geometry, lift: int) -> int:
    """The level of `lift`, where lift 1 is the lowest and lift 0 the base jacks."""
    return len(geometry.lifts) + 2 - lift


def foot_of(geometry: Geometry, leg: str, level: int) -> str:
    """The node under `leg`'s column in `level`."""
    return base_name(leg) if level == level_of(geometry, 0) else node_name(leg, level + 1)


def neighbours(geometry: Geometry, steps: tuple[tuple[int, int], ...]) -> list[tuple[str, str]]:
    """Each leg with those that lie so many grid lines on."""
    legs = {at: leg for leg, at in geometry.grid.items()}
    return [(leg, legs[i + di, j + dj]) for (i, j), leg in legs.items() for di, dj in steps if (i + di, j + dj) in legs]


def grid_lines(geometry: Geometry) -> tuple[list[float], list[float]]:
    """The x and y of the grid lines."""
    return [0.0, *accumulate(geometry.bays_x)], [0.0, *accumulate(geometry.bays_y)]


def turned(faults: Imperfections, along: float, across: float) -> tuple[float, float]:
    """The x and y of an imperfection that is given along and across its direction."""
    cosine, sine = round(math.cos(faults.direction), 12), round(math.sin(faults.direction), 12)
    return along * cosine - across * sine, along * sine + across * cosine


@lru_cache(maxsize=4)
def _shortening(geometry: Geometry, jack: str) -> dict[str, float]:
    """By how much a slope makes each leg's "top_jack" or "base_jack" shorter than the longest."""
    slopes = geometry.ground_slope if jack == "base_jack" else [-slope for slope in geometry.soffit_slope]
    x, y = (
        [slope * at - min(slope * lines[-1], 0.0) for at in lines]
        for slope, lines in zip(slopes, grid_lines(geometry), strict=True)
    )
    return {leg: round(x[i] + y[j], 9) for leg, (i, j) in geometry.grid.items()}


def leg_values(tower: Tower, leg: str) -> dict[str, float]:
    """The jacks, lean and eccentricity of one leg."""
    return values_of_legs(tower, [leg])[leg]


def values_of_legs(tower: Tower, legs: Iterable[str]) -> dict[str, dict[str, float]]:
    faults, geometry = tower.imperfections, tower.geometry
    shortening = {jack: _shortening(geometry, jack) for jack in ("top_jack", "base_jack")}
    usual = {
        **dict(zip(("lean_x", "lean_y"), turned(faults, faults.lean, faults.lean * faults.cross_share), strict=True)),
        **dict(zip(("eccentricity_x", "eccentricity_y"), turned(faults, faults.eccentricity, 0.0), strict=True)),
    }
    return {
        leg: {jack: getattr(geometry, jack) - less.get(leg, 0.0) for jack, less in shortening.items()}
        | usual
        | (tower.legs[leg].model_dump(exclude_none=True) if leg in tower.legs else {})
        for leg in legs
    }
