"""A tower's pressures, wind, side loads and settlements, as a frame's."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from falsework.errors import InputError
from falsework.expand.deck import Grillage
from falsework.expand.deck_grid import Array, Span
from falsework.expand.pour import Placing, telling_fronts
from falsework.expand.shared import shared_load
from falsework.model.actions import UNIT_PRESSURE, BaseSettlement, Pour, Pressure, SideLoad, Sudden, Wind
from falsework.model.frame import Load, Member, MemberLoad, Settlement
from falsework.model.grid import anchor_name, base_name
from falsework.model.tower import Tower
from falsework.model.units import GRAVITY, TONNES_PER_KG

Places = Mapping[str, tuple[float, float, float]]

_APART = 1e-8  # of a pour: nearer fronts are one


def plan_vector(size: float, direction: float) -> tuple[float, float, float]:
    return size * round(math.cos(direction), 12), size * round(math.sin(direction), 12), 0.0


def deck_loads(tower: Tower, deck: Grillage) -> Iterator[Load | MemberLoad]:
    """Everything that acts on the deck: at its nodes, and along its secondaries."""
    sides = [action for action in tower.actions.values() if isinstance(action, SideLoad)]
    notional = sum((np.array(plan_vector(side.share or 0.0, side.direction)) for side in sides), np.zeros(3))
    if tower.loads.self_weight:
        yield from _own_weight(deck)
    if tower.pressure_leads:
        yield from _pressing(deck, [(UNIT_PRESSURE, None, None)], notional)
    for name, action in tower.actions.items():
        if isinstance(action, Pressure):
            _require_some_deck(tower, name, action, deck)
            yield from _pressing(deck, [(action.pressure, action.x, action.y)], notional, not action.leading)
        elif isinstance(action, Pour):
            yield from _pour(tower, name, action, deck, notional)
        elif isinstance(action, Wind):
            (west, east), (south, north) = deck.grid.x.edges, deck.grid.y.edges
            x, y, _ = plan_vector(1.0, action.direction)
            breadth = abs(x) * (north - south) + abs(y) * (east - west)
            push = plan_vector(action.pressure * action.face * breadth, action.direction)
            yield from _at_nodes(deck, _pushing(deck, push, action.face / 2), not action.leading)
        elif isinstance(action, SideLoad) and action.force:
            push = plan_vector(action.force, action.direction)
            yield from _at_nodes(deck, _pushing(deck, push, 0.0), not action.leading)


def _at_nodes(deck: Grillage, values: Array, constant: bool = False, between: Span | None = None) -> Iterator[Load]:
    for i, j in np.argwhere(values.any(axis=2)).tolist():
        row = tuple(values[i, j].tolist())
        yield shared_load(node=deck.names[i, j], force=row[:3], moment=row[3:], constant=constant, between=between)


def _pressing(
    deck: Grillage,
    patches: Iterable[tuple[float, Span | None, Span | None]],
    notional: Array,
    constant: bool = False,
    between: Span | None = None,
    lifting: Array | float = 0.0,
) -> Iterator[Load | MemberLoad]:
    """Pressures on rectangles, with the side load that follows them, and a force `lifting` each node."""
    values = np.zeros((*deck.masses.shape, 6))
    for pressure, x, y in patches:
        shares, strips = deck.spread(x, y)
        values[:, :, :2] += pressure * shares.lever[:, :, None] * notional[:2]
        values[:, :, 2:5] += pressure * np.dstack([-shares.force, shares.moment_x, shares.moment_y])
        for member, width, over in strips if pressure else ():
            force = (0.0, 0.0, -pressure * width)
            yield MemberLoad(member=member, force=force, over=over, constant=constant, between=between)
    values[:, :, 2] += lifting
    yield from _at_nodes(deck, values.round(9), constant, between)


def _own_weight(deck: Grillage) -> Iterator[Load | MemberLoad]:
    """What turns the weight of the nodes' masses into that of an even deck."""
    weight = GRAVITY * TONNES_PER_KG
    return _pressing(deck, [(deck.areal_mass * weight, None, None)], np.zeros(3), True, lifting=deck.masses * weight)


def _pushing(deck: Grillage, push: tuple[float, float, float], height: float) -> Array:
    """A horizontal force through the deck's centre, at `height` above it. Its moment presses one side down."""
    share = deck.whole.lever / deck.whole.lever.sum()
    values = np.zeros((*share.shape, 6))
    values[:, :, :3] = share[:, :, None] * push
    weight = deck.masses / deck.masses.sum()
    for axis in (0, 1):
        arm = deck.places[:, :, axis] - (weight * deck.places[:, :, axis]).sum()
        values[:, :, 2] -= push[axis] * height * weight * arm / (weight * arm**2).sum()
    return values


def _require_some_deck(tower: Tower, name: str, action: Pressure, deck: Grillage) -> None:
    if not deck.shares(action.x, action.y).lever.any():
        (west, east), (south, north) = deck.grid.x.edges, deck.grid.y.edges
        raise InputError(
            f"{tower.name}: actions.{name}: the patch misses the deck; give x = [from, to] within "
            f"{west + 0:g} to {east:g} mm, and y within {south + 0:g} to {north:g} mm, or widen deck.overhang"
        )


def _pour(tower: Tower, name: str, action: Pour, deck: Grillage, notional: Array) -> Iterator[Load | MemberLoad]:
    placing = Placing(tower, action, name, deck.grid)

    def filled(first: float, last: float, share: float) -> list[tuple[float, Span, Span]]:
        return [(row.pressure / share, row.x, row.y) for row in placing.added(first, last)]

    if not action.leading:
        yield from _pressing(deck, filled(0.0, action.reach, 1.0), notional, constant=True)
        return
    # A strip ends wherever the front waits or is looked at, so that the load is exact there.
    waits = [other.at for other in tower.actions.values() if isinstance(other, Sudden)]
    waits += [tower.analysis.max_load_factor or action.reach, *(front for front, _ in telling_fronts(tower, action))]
    waits = [wait for count, wait in enumerate(waits) if all(abs(wait - other) > _APART for other in waits[:count])]
    even = [front for front in placing.even_fronts() if min(abs(front - wait) for wait in waits) > _APART or not front]
    fronts = np.unique(np.minimum([*even, *waits, action.reach], action.reach)).tolist()
    for first, last in pairwise(fronts):
        yield from _pressing(deck, filled(first, last, last - first), notional, between=(first, last))


def wind_on_members(tower: Tower, members: Sequence[Member], places: Places) -> Iterator[MemberLoad]:
    """Each member takes the wind on its projected area, spread along it."""
    for action in tower.actions.values():
        if not (isinstance(action, Wind) and action.pressure):
            continue
        wind = plan_vector(1.0, action.direction)
        for member in members:
            first, second = (places[node] for node in member.nodes)
            along = sum(part * (b - a) for part, a, b in zip(wind, first, second, strict=True))
            section = tower.sections[member.section.split("@")[0]]
            width = section.diameter or max(section.width or 0.0, section.depth or 0.0)
            if not width:
                raise InputError(
                    f"{tower.name}: sections.{member.section}: wind needs a width; use a tube or rectangle"
                )
            if (seen := 1 - (along / math.dist(first, second)) ** 2) > 1e-9:
                force = plan_vector(action.pressure * width * math.sqrt(seen), action.direction)
                yield MemberLoad(member=member.id, force=force, constant=not action.leading)


def tower_settlements(tower: Tower, members: Collection[str]) -> tuple[Settlement, ...]:
    def in_the_ground(leg: str) -> list[str]:
        anchors = (anchor_name(name, leg) for name in tower.anchors)
        return [base_name(leg), *(f"{anchor}-end" for anchor in anchors if anchor in members)]

    # A plate lifts off ground that sinks for ever, so a leading settlement stops at its depth.
    return tuple(
        Settlement(
            node=node,
            movement=(0.0, 0.0, -action.depth),
            constant=not action.leading,
            between=(0.0, 1.0) if action.leading else None,
        )
        for action in tower.actions.values()
        if isinstance(action, BaseSettlement)
        for leg in dict.fromkeys(action.legs)
        for node in in_the_ground(leg)
    )
