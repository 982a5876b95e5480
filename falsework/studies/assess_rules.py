"""A tower's `design` table with its preset worked in: the actions, combinations and material factor to assess."""

import tomllib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from falsework.errors import InputError
from falsework.model.actions import BaseSettlement, Gradual, Pour, Pressure, SideLoad, Sudden, Wind
from falsework.model.design import PRESSURE, SELF_WEIGHT, Design, Factors
from falsework.model.grid import grid_lines
from falsework.model.tower import Tower
from falsework.model.units import GRAVITY, TONNES_PER_MM3
from falsework.reading.files import Model, data_folder
from falsework.studies.assess_cases import DIRECTIONS, SIZES, Case, combined_frame
from falsework.studies.assess_statics import total_force

Combination = dict[str, float]
Preset = dict[str, Any]


class Plan(NamedTuple):
    """`tower` has the preset's actions, and the design pressure as the action "pressure"."""

    tower: Tower
    combinations: dict[str, Combination]
    material_factor: float
    rules: dict[str, Any] | None
    warnings: list[str]
    unchecked: tuple[str, ...] = ()  # in a few words each: what a reader could take the verdict to cover


def design_plan(model: Model) -> Plan:
    """Raises `InputError` for a design that cannot be assessed."""
    if not isinstance(model, Tower):
        raise InputError(f"{model.name}: assess takes a tower; for a frame, use run with --until limit")
    design = model.design or Design()
    actions = dict(model.actions)
    if design.pressure is not None:
        if PRESSURE in actions:
            raise InputError(f"{model.name}: actions.{PRESSURE}: design.pressure has this name; rename the action")
        actions[PRESSURE] = Pressure(pressure=design.pressure)
    named = {name for factors in design.combinations.values() for name in factors}
    if not _pressing(actions) or (PRESSURE in named and design.pressure is None):
        raise InputError(
            f"{model.name}: design.pressure: missing; give the unfactored load on the deck in a [design] table, "
            'such as pressure = "20 kN/m2"'
        )
    tower = model.model_copy(update={"actions": actions})
    plan = Plan(tower, dict(design.combinations), design.material_factor or 1.0, None, [])
    if design.rules:
        plan = _with_preset(plan, design, _presets()[design.rules])
    if not plan.combinations:
        raise InputError(
            f"{model.name}: design.combinations: missing; add one, such as "
            "combinations.pouring = { self_weight = 1.35, pressure = 1.5 }, or name a preset in design.rules"
        )
    _check_factors(plan)
    combinations = {name: {key: f for key, f in factors.items() if f} for name, factors in plan.combinations.items()}
    plan = plan._replace(combinations=combinations)
    unchecked = dict(_unchecked(plan))
    return plan._replace(warnings=[*unchecked.values(), *_doubts(plan)], unchecked=tuple(unchecked))


def _presets() -> dict[str, Preset]:
    return tomllib.loads((data_folder() / "rules" / "presets.toml").read_text(encoding="utf-8"))


def _pressing(actions: dict[str, Any]) -> list[str]:
    return [name for name, action in actions.items() if any(_pressures(action, 1.0))]


def _pressures(action: Any, unit_weight: float) -> list[float]:
    """Those that an action puts on different parts of the deck."""
    if isinstance(action, Pour):
        return [part.load(unit_weight) for part in (action, *action.zones)]
    return [action.pressure] if isinstance(action, Pressure) else []


def _check_factors(plan: Plan) -> None:
    name, actions = plan.tower.name, plan.tower.actions
    for combination, factors in plan.combinations.items():
        for key, factor in factors.items():
            where = f"{name}: design.combinations.{combination}.{key}"
            if key != SELF_WEIGHT and key not in actions:
                raise InputError(f"{where}: these rules supply no such action; define actions.{key}, or leave it out")
            if key != SELF_WEIGHT and type(actions[key]) not in SIZES and factor not in (0, 1):
                raise InputError(f"{where}: a loss or a defect has no size to factor; give 1, or leave it out")
    pressing = _pressing(actions)
    if not any(factors.get(key) for factors in plan.combinations.values() for key in pressing):
        raise InputError(
            f"{name}: design.combinations: none has the load on the deck; add it to one, such as {pressing[-1]} = 1.5"
        )


def _unchecked(plan: Plan) -> Iterator[tuple[str, str]]:
    """Each in a few words, and as a warning."""
    used = {name for factors in plan.combinations.values() for name in factors}
    for name in plan.tower.actions:
        if name not in used:
            key = f"{'design' if name == PRESSURE else 'actions'}.{name}"
            yield key, f"{key} is in no combination, so it was NOT applied"
    tipping = (side for factors in plan.combinations.values() for side in _tipping_overhangs(plan.tower, factors))
    if sides := " or ".join(dict.fromkeys(tipping)):
        warning = (
            f"concrete on the overhang towards {sides} alone would tip the deck, but a pressure covers the whole deck "
            'at once, so that was NOT tried; pour the overhang last, or give the load as an action of type "pour"'
        )
        yield f"a pour that starts on the overhang towards {sides}, which would tip the deck", warning


def _tipping_overhangs(tower: Tower, factors: Combination) -> Iterator[str]:
    """The sides on which the pressures that cover the whole deck would outweigh it, from the overhang alone."""
    deck, actions = tower.deck, ((tower.actions.get(name), factor) for name, factor in factors.items())
    pressure = sum(row.pressure * f for row, f in actions if isinstance(row, Pressure) and not (row.x or row.y))
    weight = min(factors.get(SELF_WEIGHT, 0.0), 1.0) * deck.thickness * deck.density * TONNES_PER_MM3 * GRAVITY
    along_x, along_y = _deck_size(tower)
    lengths = {"-x": along_x, "+x": along_x, "-y": along_y, "+y": along_y}
    for (side, length), overhang in zip(lengths.items(), deck.overhangs, strict=True):
        edge = overhang - deck.seat.reach  # from the deck's end to the line about which it turns
        if pressure * overhang * (edge - overhang / 2) > max(weight * length * (length / 2 - edge), 0.0):
            yield side


def _doubts(plan: Plan) -> Iterator[str]:
    tower, faults = plan.tower, plan.tower.imperfections
    used = {name for factors in plan.combinations.values() for name in factors}
    for name, factors in plan.combinations.items():
        if tower.loads.self_weight and SELF_WEIGHT not in factors:
            yield f"design.combinations.{name} names no self_weight, so the tower and its deck weigh nothing in it"
        if not tower.loads.self_weight and SELF_WEIGHT in factors:
            yield f"design.combinations.{name} names self_weight, so it was applied although loads.self_weight is false"
    sideways = any(isinstance(tower.actions.get(name), Wind | SideLoad) for name in used)
    if not (sideways or faults.lean or faults.bow or faults.eccentricity or tower.legs):
        yield "the tower is perfect and has no side load, which no real one is; give imperfections, or a side action"


def _with_preset(plan: Plan, design: Design, preset: Preset) -> Plan:
    """The user's own actions, factors and combinations replace the preset's of the same name."""
    tower = plan.tower
    given = (design.factors or Factors()).model_dump(exclude_none=True)
    factors, material = preset.get("factors", {}) | given, design.material_factor or preset.get("material_factor")
    winds = [name for name, action in tower.actions.items() if isinstance(action, Wind)]
    needed = ["self_weight", "imposed", *["stabilising"] * bool(winds)]
    lacking = [f"design.factors.{key}" for key in needed if key not in factors]
    if lacking := lacking + ["design.material_factor"] * (material is None):
        raise InputError(
            f"{tower.name}: {', '.join(lacking)}: missing; the source of the preset {design.rules} does not give "
            "every factor, so add these from the standard itself"
        )
    tower = tower.model_copy(update={"actions": _deck_actions(tower, preset) | tower.actions})
    if "side" in preset and "notional" not in tower.actions:
        notional = SideLoad(force=_notional_force(tower, preset["side"], winds))
        tower = tower.model_copy(update={"actions": tower.actions | {"notional": notional}})
    combinations = dict(_combinations(tower, factors, winds, preset.get("side", {}).get("with_wind", True)))
    rules = {"name": design.rules, "source": preset["source"], "second_hand": True, "rules": preset["rules"]}
    own = [f"factors.{key}" for key in given] + ["material_factor"] * (design.material_factor is not None)
    return Plan(tower, combinations | plan.combinations, material or 1.0, rules | {"given_by_user": own}, [])


def _combinations(
    tower: Tower, factors: dict[str, float], winds: list[str], notional_with_wind: bool
) -> Iterator[tuple[str, Combination]]:
    """Every load at once, with one wind at a time; and each wind on the empty tower. Accidents are left out."""
    lasting = {name: action for name, action in tower.actions.items() if not isinstance(action, Sudden | Wind)}
    states = {name: 1.0 for name, row in lasting.items() if isinstance(row, BaseSettlement) or type(row) not in SIZES}
    loads = {name: factors["imposed"] for name in lasting if name not in states}
    pouring = {SELF_WEIGHT: factors["self_weight"], **loads, **states}
    if not (winds and notional_with_wind):
        yield "pouring", pouring
    kept = {name: factor for name, factor in pouring.items() if notional_with_wind or name != "notional"}
    for wind in winds:
        yield f"pouring with {wind}", kept | {wind: factors["imposed"]}
        yield f"empty with {wind}", {SELF_WEIGHT: factors["stabilising"], wind: factors["imposed"], **states}


def _deck_size(tower: Tower) -> tuple[float, float]:
    (xs, ys), (west, east, south, north) = grid_lines(tower.geometry), tower.deck.overhangs
    return xs[-1] + west + east, ys[-1] + south + north


def unfactored_force(tower: Tower, names: list[str], direction: str = "+x") -> Any:
    """The resultant of these loads, unfactored."""
    frame = combined_frame(Case(tower, dict.fromkeys(names, 1.0), direction))
    return total_force(frame, leading=True) + total_force(frame, leading=False)


def _deck_actions(tower: Tower, preset: Preset) -> dict[str, Gradual]:
    """Zones may overlap, so a heap follows the sum of all the pressures, and a least load the whole deck's alone."""
    concrete = [name for name in _pressing(tower.actions) if name not in ("working", "heap")]
    pressures = {name: _pressures(tower.actions[name], tower.loads.unit_weight) for name in concrete}
    pours = [action for action in tower.actions.values() if isinstance(action, Pour)]
    actions: dict[str, Gradual] = {}
    if "working" in preset and not any(pour.working for pour in pours):
        least = min(pressures.get(PRESSURE) or map(min, pressures.values()), default=0.0)
        wanting = preset.get("least_pressure", 0.0) - least
        actions["working"] = Pressure(pressure=max(preset["working"], wanting))
    if (heap := preset.get("heap")) and not any(pour.heap for pour in pours):
        share = heap["share"] * sum(map(max, pressures.values()))
        actions["heap"] = Pressure(pressure=min(max(share, heap["least"]), heap["most"]))
    return actions


def _notional_force(tower: Tower, side: Preset, winds: list[str]) -> float:
    imposed = _pressing(tower.actions)
    dead = [name for name in imposed if name not in ("working", "heap")]
    follows = {"imposed": imposed, "vertical": [SELF_WEIGHT, *imposed], "dead": [SELF_WEIGHT, *dead]}[side["of"]]
    weight = -float(unfactored_force(tower, follows)[2])
    bays = len(tower.geometry.bays_x) * len(tower.geometry.bays_y)
    least = [side.get("least_per_bay", 0.0) * bays, side.get("least_per_edge", 0.0) * max(_deck_size(tower))]
    if total := side.get("least_with_known"):
        pushes = [name for name, action in tower.actions.items() if isinstance(action, SideLoad)]
        known = min(
            float(np.hypot(*unfactored_force(tower, [*imposed, *pushes, *wind], direction)[:2]))
            for wind in [[name] for name in winds] or [[]]
            for direction in list(DIRECTIONS)[:2]
        )
        least.append(total * weight - known)
    return max(side["share"] * weight, *least)
