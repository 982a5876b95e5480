"""A tower's defects and sudden events, as a frame's."""

import math
from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase
from typing import Any

from falsework.errors import InputError
from falsework.expand.loads import Places, plan_vector
from falsework.expand.parts import Tables, own_tables
from falsework.model.actions import Bent, LegImpact, Loss, Missing, Weakened
from falsework.model.base import suggestion
from falsework.model.frame import Event, Impact, Member, Support
from falsework.model.grid import column_name, node_name
from falsework.model.joints import Law
from falsework.model.tower import Tower


def _matching(where: str, patterns: Sequence[str], known: Collection[str]) -> list[str]:
    found: list[str] = []
    for pattern in patterns:
        if not (ids := [name for name in known if fnmatchcase(name.lower(), pattern.strip().lower())]):
            raise InputError(f"{where}.members: nothing here is named '{pattern}'; {suggestion(pattern, known)}")
        found += ids
    return list(dict.fromkeys(found))


def with_defects(
    tower: Tower, members: list[Member], supports: list[Support], places: Places, tables: Tables
) -> tuple[list[Member], list[Support]]:
    """Apply the missing, weakened and bent actions. New steels and joints join `tables`."""
    by_id, holds = {member.id: member for member in members}, {str(support.id): support for support in supports}
    steelwork = list(by_id)
    missing: set[str] = set()
    for name, action in tower.actions.items():
        where = f"{tower.name}: actions.{name}"
        if isinstance(action, Missing):
            missing |= set(_matching(where, action.members, steelwork))
            if any(by_id[part].role == "column" for part in missing):
                raise InputError(f"{where}.members: a column cannot be missing; use geometry.omit_legs, or a loss")
        elif isinstance(action, Bent):
            for part in _matching(where, action.members, steelwork):
                by_id[part] = _bent(by_id[part], action, places)
        elif isinstance(action, Weakened):
            forkheads = [part for part in holds if part.startswith("forkhead")]
            for part in _matching(where, action.members, steelwork + forkheads):
                if part in holds:
                    holds[part] = holds[part].model_copy(update={"springs": _weaker(holds[part].springs, action)})
                else:
                    by_id[part] = _weakened(by_id[part], action, tables)
    return [member for member in by_id.values() if member.id not in missing], list(holds.values())


def _bent(member: Member, action: Bent, places: Places) -> Member:
    first, second = (places[node] for node in member.nodes)
    axis = [(b - a) / math.dist(first, second) for a, b in zip(first, second, strict=True)]
    for towards in (plan_vector(1.0, action.direction), (0.0, 0.0, -1.0)):
        along = sum(a * b for a, b in zip(axis, towards, strict=True))
        if abs(along) < 0.99:
            break
    bow = tuple(action.bow * (b - along * a) / math.sqrt(1 - along**2) for a, b in zip(axis, towards, strict=True))
    return member.model_copy(update={"bow": bow})


def _weaker(springs: Any, action: Weakened) -> Any:
    """A joint, or a support's springs, with every law scaled."""
    update = {
        key: spring.scaled(action.stiffness, action.strength) if isinstance(spring, Law) else spring * action.stiffness
        for key, spring in springs
        if isinstance(spring, Law | float)
    }
    return springs.model_copy(update=update)


def _weakened(member: Member, action: Weakened, tables: Tables) -> Member:
    name = tables["sections"][member.section].material
    steel = tables["materials"][name]
    weaker = steel.model_copy(update={"E": steel.E * action.stiffness, "fy": steel.fy and steel.fy * action.strength})
    joints = {end: _weaker(tables["joints"][end], action) for end in member.ends if end != "rigid"}
    return own_tables(member, {**tables, "materials": {name: weaker}, "joints": joints}, tables)


def tower_events(tower: Tower, members: Sequence[Member]) -> tuple[Event, ...]:
    geometry, events = tower.geometry, []
    levels = range(1, len(geometry.lifts) + 3)
    for action in tower.actions.values():
        if isinstance(action, LegImpact):
            node = node_name(action.leg, action.level or levels[-1])
            impact = Impact(node=node, mass=action.mass, velocity=plan_vector(action.speed, action.direction))
            events.append(Event(at=action.at, impact=impact))

    steelwork = [member.id for member in members]
    gone: set[str] = set()
    losses = [(name, action) for name, action in tower.actions.items() if isinstance(action, Loss)]
    for name, loss in sorted(losses, key=lambda row: row[1].at):
        patterns = (*loss.members, *(f"column-{leg}-*" for leg in loss.legs))
        lost = _matching(f"{tower.name}: actions.{name}", patterns, steelwork)
        events.append(Event(at=loss.at, remove=tuple(part for part in lost if part not in gone)))
        gone.update(lost)
        if all(any(column_name(leg, level) in gone for level in levels) for leg in geometry.grid):
            raise InputError(f"{tower.name}: actions.{name}: no leg is left to take the deck; lose fewer")
    return tuple(events)
