"""A tower's diagonals: in its lifts, across its jacks and in plan."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from falsework.errors import InputError
from falsework.expand.parts import Tables
from falsework.expand.shared import shared_member
from falsework.model.bracing import BraceRange, BraceSize, PlanBrace, Rating
from falsework.model.frame import Member
from falsework.model.grid import foot_of, grid_lines, level_of, neighbours, node_name
from falsework.model.joints import AxialLaw, Joint
from falsework.model.tower import Geometry, Tower

_SAME_SIZE = 25.0  # mm
_AXES = ((1, 0), (0, 1))


class Diagonal(NamedTuple):
    foot: str
    head: str
    level: int
    type: str
    in_plan: bool = False

    @property
    def id(self) -> str:
        return f"brace-{'plan-' * self.in_plan}{self.foot}-{self.head}-L{self.level}"


def diagonals(geometry: Geometry) -> Iterator[Diagonal]:
    count = len(geometry.lifts)
    if isinstance(geometry.bracing, str):
        for foot, head, lift in _pattern(geometry, geometry.bracing, range(1, count + 1)):
            yield Diagonal(foot, head, level_of(geometry, lift), geometry.brace_type)
    else:
        for brace in geometry.bracing:
            yield Diagonal(brace.foot, brace.head, level_of(geometry, brace.lift), brace.type or geometry.brace_type)

    lift_of = {"base": 0, "top": count + 1}
    if isinstance(geometry.jack_bracing, str):
        lifts = [lift for jack, lift in lift_of.items() if geometry.jack_bracing in (jack, "both")]
        across_jacks = list(_pattern(geometry, "perimeter" if geometry.bracing == "perimeter" else "full", lifts))
    else:
        across_jacks = [(brace.foot, brace.head, lift_of[brace.jack]) for brace in geometry.jack_bracing]
    yield from (Diagonal(foot, head, level_of(geometry, lift), "tube") for foot, head, lift in across_jacks)

    for legs, level in _in_plan(geometry):
        yield Diagonal(*legs, level, geometry.plan_brace_type, in_plan=True)


def _pattern(geometry: Geometry, planes: str, lifts: range | list[int]) -> Iterator[tuple[str, str, int]]:
    if planes == "none":
        return
    grid, bays = geometry.grid, (len(geometry.bays_x), len(geometry.bays_y))
    for axis, step in enumerate(_AXES):
        for (foot, head), lift in product(neighbours(geometry, (step,)), lifts):
            bay, plane = grid[foot][axis], grid[foot][1 - axis]
            braced_plane = planes == "full" or plane in (0, bays[1 - axis])
            if braced_plane and (bay - lift + 1) % min(geometry.brace_spacing, bays[axis]) == 0:
                yield foot, head, lift


def _in_plan(geometry: Geometry) -> list[tuple[tuple[str, str], int]]:
    """At a level that is only named, every row and every column of bays gets a diagonal."""
    words = {"none": (), "top": (2,), "all": range(2, len(geometry.lifts) + 3)}
    listed = words[geometry.plan_bracing] if isinstance(geometry.plan_bracing, str) else geometry.plan_bracing
    grid, spacing = geometry.grid, min(geometry.brace_spacing, len(geometry.bays_x), len(geometry.bays_y))
    pairs = [pair for pair in neighbours(geometry, ((1, 1),)) if (grid[pair[0]][0] - grid[pair[0]][1]) % spacing == 0]
    found: dict[tuple[frozenset[str], int], tuple[tuple[str, str], int]] = {}
    for item in listed:
        for legs, level in [(item.legs, item.level)] if isinstance(item, PlanBrace) else product(pairs, [item]):
            found.setdefault((frozenset(legs), level), (legs, level))
    return list(found.values())


def _range_of(tower: Tower, diagonal: Diagonal) -> BraceRange | None:
    made = tower.brace_ratings.plan if diagonal.in_plan else tower.brace_ratings.vertical
    return made if diagonal.type == "system" and made.sizes else None


def _panel(tower: Tower, diagonal: Diagonal, grid: dict[str, tuple[int, int]]) -> tuple[float, float]:
    ends = zip(grid_lines(tower.geometry), grid[diagonal.foot], grid[diagonal.head], strict=True)
    x, y = (abs(lines[second] - lines[first]) for lines, first, second in ends)
    return (max(x, y), min(x, y)) if diagonal.in_plan else (math.hypot(x, y), tower.geometry.lifts[1 - diagonal.level])


def _listed(made: BraceRange, panel: tuple[float, float], in_plan: bool) -> BraceSize | None:
    def fits(size: BraceSize) -> bool:
        return math.dist(sorted(size.panel, reverse=True) if in_plan else size.panel, panel) <= _SAME_SIZE

    return next(filter(fits, made.sizes), None)


def _key(diagonal: Diagonal) -> str:
    return f"brace_ratings.{'plan' if diagonal.in_plan else 'vertical'}"


def _size(tower: Tower, diagonal: Diagonal, made: BraceRange, panel: tuple[float, float]) -> BraceSize:
    """A size that is not listed gets the least of every value."""
    if size := _listed(made, panel, diagonal.in_plan):
        return size
    if math.hypot(*panel) > max(size.length for size in made.sizes) + _SAME_SIZE:
        choice = "plan_brace_type" if diagonal.in_plan else "brace_type"
        raise InputError(
            f"{tower.name}: {_key(diagonal)}.sizes: none is as long as {diagonal.id}, {panel[0]:g} × {panel[1]:g} mm; "
            f'add its size from the maker\'s table, shorten the bay or lift, or set geometry.{choice} = "tube"'
        )
    pulled, pushed = (
        Rating(EA=min(row.EA for row in rows), strength=min(row.strength for row in rows))
        for rows in zip(*((size.tension, size.compression) for size in made.sizes), strict=True)
    )
    return BraceSize(panel=panel, tension=pulled, compression=pushed)


def unlisted_sizes(tower: Tower) -> Iterator[str]:
    grid, rows = tower.geometry.grid, diagonals(tower.geometry)
    panels = {
        (_key(row), panel): None
        for row in rows
        if (made := _range_of(tower, row)) and not _listed(made, panel := _panel(tower, row, grid), row.in_plan)
    }
    for key, (first, second) in panels:
        yield (
            f"{key}.sizes has no brace of {first:g} × {second:g} mm, so it gets the least of all the listed values; "
            "add its size from the maker's table"
        )


def _rated_end(tower: Tower, size: BraceSize, looseness: float) -> Joint:
    """The fitting of which two, with the tube between them, have the whole brace's values."""
    section = tower.sections["brace"]
    tube = section.properties[0] * tower.materials[section.material].E

    def law(rating: Rating) -> dict[str, float]:
        stiffness = 2 / size.length / max(1 / rating.EA - 1 / tube, 1e-3 / tube)
        return {"stiffness": stiffness, "strength": rating.strength, "looseness": looseness / 2}

    return Joint(axial=AxialLaw.model_validate(law(size.tension) | {"negative": law(size.compression)}))


def brace_members(tower: Tower, tables: Tables) -> Iterator[Member]:
    """The fittings of rated braces join `tables`."""
    geometry, grid = tower.geometry, tower.geometry.grid
    for diagonal in diagonals(geometry):
        section, end = ("tube", "coupler") if diagonal.type == "tube" else ("brace", "hook")
        if section not in tower.sections or end not in tower.joints:
            raise InputError(
                f"{tower.name}: sections.tube, joints.coupler: missing, but {diagonal.id} is a tube on couplers; "
                'add "couplers" to extends, as in extends = ["A2", "couplers"], or give both'
            )
        if made := _range_of(tower, diagonal):
            panel = _panel(tower, diagonal, grid)
            end = f"hook-{'plan-' * diagonal.in_plan}{panel[0]:.0f}x{panel[1]:.0f}"
            if end not in tables["joints"]:
                tables["joints"][end] = _rated_end(tower, _size(tower, diagonal, made, panel), made.looseness)
        elif end == "hook" and diagonal.in_plan and tower.brace_ratings.vertical.sizes:
            raise InputError(
                f"{tower.name}: brace_ratings.plan: missing, so {diagonal.id} would have no strength of its own; "
                'give its sizes, or set geometry.plan_brace_type = "tube"'
            )
        level = diagonal.level
        foot = node_name(diagonal.foot, level) if diagonal.in_plan else foot_of(geometry, diagonal.foot, level)
        yield shared_member(
            id=diagonal.id,
            nodes=(foot, node_name(diagonal.head, level)),
            section=section,
            role="brace",
            level=level,
            type="bar",
            ends=(end, end),
        )
