"""Loads, settlements and events that never reach the structure, in whole or in part."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from falsework.model.actions import BaseSettlement, Pour, Pressure, SideLoad, Weakened, Wind
from falsework.model.frame import DOFS, Frame, Support
from falsework.model.tower import Tower
from falsework.reading.plausibility import Doubt

OUT_OF_PLANE = ("uy", "rx", "rz")
_ROUNDING = 1e-6  # of a vector: what sines and cosines leave in a direction that was meant to be zero
_ACROSS = 1e-3  # of a load on a bar


def dropped_actions(model: Tower | Frame) -> Iterator[Doubt]:
    if isinstance(model, Tower):
        yield from _tower_actions(model)
        return
    supports = {support.node: support for support in model.supports}
    yield from _at_nodes(model, supports)
    yield from _at_skew_supports(model, supports)
    yield from _on_members(model)
    yield from _settlements(model, supports)
    yield from _never_applied(model)


def _acting(vector: Sequence[float], names: Sequence[str] = DOFS[:3]) -> list[str]:
    """The directions in which a vector has a part."""
    return [name for name, part in zip(names, vector, strict=True) if abs(part) > _ROUNDING * math.hypot(*vector)]


def _out_of_plane(frame: Frame, what: str, directions: list[str]) -> Iterator[Doubt]:
    if frame.plane and (lost := [name for name in directions if name in OUT_OF_PLANE]):
        message = f'{what} acts in {" and ".join(lost)}, which plane = "xz" holds, so that part is dropped'
        yield "out of plane", f"{message}; remove plane, or turn it into x and z"


def _in_plane(frame: Frame, directions: list[str]) -> list[str]:
    return [name for name in directions if not (frame.plane and name in OUT_OF_PLANE)]


def _held_share(frame: Frame, support: Support, vector: Sequence[float]) -> float | None:
    """The share of a vector that lies in the directions which a skew support holds; None for any other support."""
    seen = np.array([1, not frame.plane, 1]) * vector
    if not (support.fix_along and seen.any()):
        return None
    axes = [axis for axis, dof in zip(np.eye(3), DOFS, strict=False) if dof in support.fixed]
    held = (np.array([*support.fix_along, *axes]) * [1, not frame.plane, 1]).T
    return float(np.linalg.norm(held @ np.linalg.lstsq(held, seen)[0]) / np.linalg.norm(seen))


def _at_skew_supports(frame: Frame, supports: dict[str, Support]) -> Iterator[Doubt]:
    """A part that is lost is usual on a slope, so only a whole action is named."""
    for load in frame.loads:
        if load.node in supports and (_held_share(frame, supports[load.node], load.force) or 0) > 1 - _ROUNDING:
            message = f"loads: the load on node '{load.node}' acts along a direction that its support fixes"
            yield "held", f"{message}, so it goes straight into the support; check the node and fix_along"
    for row in frame.settlements:
        if (share := _held_share(frame, supports[row.node], row.movement)) is not None and share < _ACROSS:
            message = f"settlements: the movement under node '{row.node}' lies across fix_along"
            yield "free settlement", f"{message}, so it is dropped; check both directions"


def _at_nodes(frame: Frame, supports: dict[str, Support]) -> Iterator[Doubt]:
    rows = [
        (f"loads: the load on node '{load.node}'", load.node, _acting(load.force) + _acting(load.moment, DOFS[3:]))
        for load in frame.loads
    ]
    impacts = [event.impact for event in frame.events if event.impact]
    rows += [(f"events: the impact on node '{hit.node}'", hit.node, _acting(hit.velocity)) for hit in impacts]
    for what, node, directions in rows:
        yield from _out_of_plane(frame, what, directions)
        fixed = supports[node].fixed if node in supports else set()
        if held := [name for name in _in_plane(frame, directions) if name in fixed]:
            message = f"{what} acts in {' and '.join(held)}, which its support fixes"
            yield "held", f"{message}, so that part goes straight into the support; check the node and the support"


def _on_members(frame: Frame) -> Iterator[Doubt]:
    members, places = {member.id: member for member in frame.members}, {node.id: node.at for node in frame.nodes}
    for load in frame.member_loads:
        what, member = f"member_loads: the load on member '{load.member}'", members[load.member]
        forces = [load.force, load.end_force] if load.end_force else [load.force]
        first, second = (places[node] for node in member.nodes)
        for force in forces:
            yield from _out_of_plane(frame, what, _acting(force))
            along = sum(f * (b - a) for f, a, b in zip(force, first, second, strict=True)) / math.dist(first, second)
            if member.type == "bar" and along**2 < (1 - _ACROSS**2) * math.hypot(*force) ** 2:
                message = f"{what} lies across a bar, which passes it to its ends and does not bend"
                yield "across a bar", f'{message}, so the strength may be too high; use type = "beam" with pinned ends'


def _settlements(frame: Frame, supports: dict[str, Support]) -> Iterator[Doubt]:
    for settlement in frame.settlements:
        what, directions = f"settlements: the movement under node '{settlement.node}'", _acting(settlement.movement)
        yield from _out_of_plane(frame, what, directions)
        support = supports[settlement.node]
        held = support.fixed | {name for name, spring in support.springs if spring != "free"}
        held |= {name for direction in support.fix_along for name in _acting(direction)}
        if support.baseplate:
            held |= set(DOFS[:3]) if support.baseplate.friction else {"uz"}
        if loose := [name for name in _in_plane(frame, directions) if name not in held]:
            message = f"{what} is in {' and '.join(loose)}, which its support leaves free, so that part is dropped"
            yield "free settlement", f"{message}; fix that direction"


def _never_applied(frame: Frame) -> Iterator[Doubt]:
    history, limit = frame.analysis.history, frame.analysis.max_load_factor
    last = max(factor for _, factor in history) if history else math.inf if limit is None else limit
    for table in ("loads", "member_loads", "settlements", "temperatures"):
        for row, action in enumerate(getattr(frame, table)):
            if action.between and action.between[0] >= last:
                message = f"{table}.{row}.between starts at {action.between[0]:g}, and the run stops at {last:g}"
                yield "too late", f"{message}, so it never acts; start it earlier"
    sections = {member.id: frame.sections[member.section] for member in frame.members if frame.temperatures}
    for warmed in frame.temperatures:
        if not frame.materials[name := sections[warmed.member].material].expansion:
            message = f"temperatures: the change in member '{warmed.member}' does nothing"
            yield "no size", f"{message}, since materials.{name}.expansion is zero"
    for row, event in enumerate(frame.events):
        if not (event.remove or event.shed or event.impact):
            yield "no size", f"events.{row} does nothing; give it remove, shed or impact"


def _tower_actions(tower: Tower) -> Iterator[Doubt]:
    pressed = tower.pressure_leads or any(isinstance(action, Pressure | Pour) for action in tower.actions.values())
    for name, action in tower.actions.items():
        where = f"actions.{name}"
        if isinstance(action, SideLoad) and (action.force or action.share):
            if tower.deck.restraint == "held":
                message = f'{where} goes straight into what holds the deck, since deck.restraint = "held"'
                yield "held", f"{message}; the tower carries none of it"
            elif action.share and not pressed:
                yield "no size", f"{where}.share is a share of the deck's pressure, and there is none; give a force"
        if isinstance(action, Weakened) and action.strength == action.stiffness == 1:
            yield "no size", f"{where} weakens nothing; give strength or stiffness as a share"
        if isinstance(action, Pressure | Pour | Wind | BaseSettlement) and action.leading:
            key = "depth" if isinstance(action, BaseSettlement) else "pressure"
            if not (action.heaviest(1.0) if isinstance(action, Pour) else getattr(action, key)):
                yield "no size", f"{where}.{key} is zero, so the load factor does not move it; give it a size"
