"""A tower's pressures, wind, side loads and settlements, as a frame's."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from falsework.errors import InputError
from falsework.model.actions import UNIT_PRESSURE, BaseSettlement, Pour, Pressure, SideLoad, Wind
from falsework.model.frame import Load, Member, Settlement
from falsework.model.grid import base_name, deck_cells, grid_lines, leg_values, node_name, tributary_areas
from falsework.model.tower import Geometry, Tower

Span = tuple[float, float]
Places = Mapping[str, tuple[float, float, float]]


class _Weight(NamedTuple):
    leg: str
    force: float
    constant: bool = False
    between: Span | None = None


def plan_vector(size: float, direction: float) -> tuple[float, float, float]:
    return size * round(math.cos(direction), 12), size * round(math.sin(direction), 12), 0.0


def tower_loads(tower: Tower, members: Sequence[Member], places: Places) -> tuple[Load, ...]:
    areas = tributary_areas(tower.geometry)
    weights = [_Weight(leg, UNIT_PRESSURE * area) for leg, area in areas.items() if tower.pressure_leads]
    loads: list[Load] = []
    notional = (0.0, 0.0)
    for name, action in tower.actions.items():
        if isinstance(action, Pressure):
            if not (patch := list(_pressure(tower.geometry, action))):
                xs, ys = grid_lines(tower.geometry)
                raise InputError(
                    f"{tower.name}: actions.{name}: the patch misses the deck; give x = [from, to] within "
                    f"0 to {xs[-1]:g} mm, and y within 0 to {ys[-1]:g} mm"
                )
            weights += patch
        elif isinstance(action, Pour):
            weights += _pour(tower.geometry, action)
        elif isinstance(action, Wind):
            loads += _wind(tower, action, members, places)
        elif isinstance(action, SideLoad) and action.share is not None:
            x, y, _ = plan_vector(action.share, action.direction)
            notional = (notional[0] + x, notional[1] + y)
        elif isinstance(action, SideLoad):
            loads += _on_deck(tower.geometry, action.force or 0.0, action)
    return (*(_head_load(tower, weight, notional) for weight in weights), *loads)


def tower_settlements(tower: Tower) -> tuple[Settlement, ...]:
    # A plate lifts off ground that sinks for ever, so a leading settlement stops at its depth.
    return tuple(
        Settlement(
            node=base_name(leg),
            movement=(0.0, 0.0, -action.depth),
            constant=not action.leading,
            between=(0.0, 1.0) if action.leading else None,
        )
        for action in tower.actions.values()
        if isinstance(action, BaseSettlement)
        for leg in dict.fromkeys(action.legs)
    )


def _head_load(tower: Tower, weight: _Weight, notional: tuple[float, float]) -> Load:
    """A weight on a forkhead, at its eccentricity, with its notional side load."""
    own, force = leg_values(tower, weight.leg), weight.force
    return Load(
        node=node_name(weight.leg, 1),
        force=(force * notional[0], force * notional[1], -force),
        moment=(-force * own["eccentricity_y"], force * own["eccentricity_x"], 0.0),
        constant=weight.constant,
        between=weight.between,
    )


def _overlap(cell: Span, patch: Span | None) -> float:
    low, high = sorted(patch or cell)
    return max(min(cell[1], high) - max(cell[0], low), 0.0)


def _pressure(geometry: Geometry, action: Pressure) -> Iterator[_Weight]:
    areas: dict[str, float] = defaultdict(float)
    for x, y, legs in deck_cells(geometry):
        for leg in legs:
            areas[leg] += _overlap(x, action.x) * _overlap(y, action.y) / len(legs)
    return (_Weight(leg, action.pressure * area, not action.leading) for leg, area in areas.items() if area)


def _pour(geometry: Geometry, action: Pour) -> Iterator[_Weight]:
    """Each piece of the deck fills while the front crosses it."""
    axis = "xy".index(action.direction[1])
    length = grid_lines(geometry)[axis][-1]
    for x, y, legs in deck_cells(geometry):
        along, across = (y, x) if axis else (x, y)
        start, end = sorted(edge / length if action.direction[0] == "+" else 1 - edge / length for edge in along)
        end = min(end, action.reach)
        rate = action.pressure * (across[1] - across[0]) * length / len(legs)
        for leg in legs if start < end else ():
            yield (
                _Weight(leg, rate, False, (start, end)) if action.leading else _Weight(leg, rate * (end - start), True)
            )


def _on_deck(geometry: Geometry, force: float, action: Wind | SideLoad) -> Iterator[Load]:
    areas = tributary_areas(geometry)
    total = sum(areas.values())
    for leg, area in areas.items():
        push = plan_vector(force * area / total, action.direction)
        yield Load(node=node_name(leg, 1), force=push, constant=not action.leading)


def _wind(tower: Tower, action: Wind, members: Sequence[Member], places: Places) -> Iterator[Load]:
    """Half of the wind on each member goes to each of its ends."""
    wind = plan_vector(1.0, action.direction)
    exposed: dict[str, float] = defaultdict(float)
    for member in (member for member in members if member.role != "deck"):
        first, second = (places[node] for node in member.nodes)
        along = sum(part * (b - a) for part, a, b in zip(wind, first, second, strict=True))
        section = tower.sections[member.section.split("@")[0]]
        width = section.diameter or max(section.width or 0.0, section.depth or 0.0)
        if not width:
            raise InputError(f"{tower.name}: sections.{member.section}: wind needs a width; use a tube or rectangle")
        for node in member.nodes:
            exposed[node] += width * math.sqrt(max(math.dist(first, second) ** 2 - along**2, 0.0)) / 2
    for node, area in exposed.items():
        yield Load(node=node, force=plan_vector(action.pressure * area, action.direction), constant=not action.leading)
    xs, ys = grid_lines(tower.geometry)
    if action.face:
        breadth = abs(wind[0]) * ys[-1] + abs(wind[1]) * xs[-1]
        yield from _on_deck(tower.geometry, action.pressure * action.face * breadth, action)
