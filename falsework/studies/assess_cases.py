"""One combination in one direction, as a frame in which a load factor of 1 is the factored design load."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

from falsework.expand.kinds import without_own_factors
from falsework.model.actions import BaseSettlement, Gradual, LegImpact, Pour, Pressure, SideLoad, Sudden, Wind
from falsework.model.design import SELF_WEIGHT
from falsework.model.frame import Frame, Load, MemberLoad
from falsework.model.grid import leg_values
from falsework.model.tower import Leg, Tower

_EIGHTHS = {"+x": 0, "+y": 2, "-x": 4, "-y": -2, "+x+y": 1, "-x+y": 3, "-x-y": -3, "+x-y": -1}
DIRECTIONS = {name: eighths * math.pi / 4 for name, eighths in _EIGHTHS.items()}
# The fields that a factor multiplies. Any other kind of action is either there or not.
SIZES: dict[type, tuple[str, ...]] = {
    Pressure: ("pressure",),
    Pour: ("pressure",),
    Wind: ("pressure",),
    SideLoad: ("force", "share"),
    BaseSettlement: ("depth",),
    LegImpact: ("mass",),
}
_TURNED = (Wind, SideLoad, LegImpact)
_NOTHING = Pressure(pressure=0.0, leading=True)  # leads, so that the tower adds no pressure of its own
_LOADS, _VECTORS = ("loads", "member_loads"), ("force", "moment", "end_force")
SomeLoad = TypeVar("SomeLoad", Load, MemberLoad)


class Case(NamedTuple):
    tower: Tower
    factors: Mapping[str, float]
    direction: str
    front: float = 1.0  # the share of the deck that a pour has covered, if it reaches so far
    material_factor: float = 1.0  # that its limit will be divided by
    enough: float = 1.0  # the margin beyond which a run that need not find its limit stops

    @property
    def load_factor(self) -> float:
        """The least factor on what presses on the deck; or, without that, on what pushes it."""
        pressing = [name for name in self.factors if isinstance(self.tower.actions.get(name), Pressure | Pour)]
        return min((self.factors[name] for name in pressing or self.horizontal), default=1.0)

    @property
    def horizontal(self) -> list[str]:
        """The names of its horizontal loads."""
        return [name for name in self.factors if isinstance(self.tower.actions.get(name), Wind | SideLoad)]

    @property
    def only_horizontal(self) -> bool:
        """Whether it has nothing else but self-weight."""
        return set(self.factors) <= {SELF_WEIGHT, *self.horizontal}

    @property
    def turns(self) -> bool:
        """Whether the direction changes anything."""
        faults, actions = self.tower.imperfections, self.tower.actions
        pushed = any(isinstance(actions.get(name), _TURNED) for name in self.factors)
        return bool(pushed or faults.lean or faults.bow or faults.eccentricity)


def combined_frame(case: Case) -> Frame:
    """Self-weight and settlement are constant, and every other load leads. Sudden events happen at a factor of 1."""
    tower, weight = _turned(case.tower, DIRECTIONS[case.direction]), case.factors.get(SELF_WEIGHT, 0.0)
    tower = without_own_factors(tower, case.material_factor, case.load_factor)
    actions = {
        name: _factored(tower.actions[name], factor, DIRECTIONS[case.direction])
        for name, factor in case.factors.items()
        if name != SELF_WEIGHT
    }
    update = {
        "actions": actions | {"": _NOTHING},
        "loads": tower.loads.model_copy(update={"max_pressure": None, "self_weight": weight > 0}),
        "analysis": tower.analysis.model_copy(update={"max_load_factor": None, "history": None}),
    }
    frame = tower.model_copy(update=update).to_frame()
    frame = frame.model_copy(update={table: tuple(_poured(getattr(frame, table), case.front)) for table in _LOADS})
    analysis = frame.analysis.model_copy(update={"design_load_factor": 1.0})
    return _weighing(frame, weight or 1.0).model_copy(update={"analysis": analysis})


def pushed_frame(case: Case, combined: Frame) -> Frame:
    """The `combined` frame with only its horizontal loads leading, and without its sudden events."""
    horizontal = case.horizontal
    upright = combined_frame(case._replace(factors={k: f for k, f in case.factors.items() if k not in horizontal}))
    update: dict[str, Any] = {"events": ()}
    for table in _LOADS:
        pressing = [load for load in getattr(upright, table) if not load.constant]
        standing = [load.model_copy(update={"constant": True}) for load in pressing]
        # Wind on the formwork has vertical parts too, so what leads is the difference of the two frames' loads.
        update[table] = (*getattr(combined, table), *(_times(load, -1.0) for load in pressing), *standing)
    return combined.model_copy(update=update)


def _factored(action: Any, factor: float, angle: float) -> Any:
    if isinstance(action, Pour):
        return action.for_design(factor).model_copy(update={"leading": True})
    sizes = {key: getattr(action, key) for key in SIZES.get(type(action), ())}
    update: dict[str, Any] = {key: size * factor for key, size in sizes.items() if size is not None}
    if isinstance(action, _TURNED):
        update = {key: abs(size) for key, size in update.items()} | {"direction": angle}
    if isinstance(action, Gradual):
        update["leading"] = not isinstance(action, BaseSettlement) and "share" not in update
    if isinstance(action, Sudden):
        update |= {"at_pressure": None, "at_load_factor": 1.0}
    return action.model_copy(update=update)


def _turned(tower: Tower, angle: float) -> Tower:
    """The assumed lean and eccentricity both point along `angle`. Measured ones stay where they were found."""
    faults = tower.imperfections
    measured = [key.lower() for key, entry in tower.provenance.items() if entry.source == "measured"]
    found = tuple(key for key in ("lean", "eccentricity") if {"imperfections", f"imperfections.{key}"} & set(measured))
    legs = {
        leg: tower.legs.get(leg, Leg()).model_copy(
            update={key: value for key, value in leg_values(tower, leg).items() if key.startswith(found)}
        )
        for leg in (tower.geometry.grid if found else ())
    }
    update = {"direction": angle, "lean": abs(faults.lean), "eccentricity": abs(faults.eccentricity)}
    return tower.model_copy(update={"imperfections": faults.model_copy(update=update), "legs": tower.legs | legs})


def _times(load: SomeLoad, factor: float) -> SomeLoad:
    vectors = {key: value for key, value in load if key in _VECTORS and value}
    return load.model_copy(update={key: tuple(factor * part for part in value) for key, value in vectors.items()})


def _poured(loads: tuple[SomeLoad, ...], front: float) -> Iterator[SomeLoad]:
    """A pour's loads as they stand with its front at `front`."""
    for load in loads:
        if load.between is None:
            yield load
        elif (covered := min(front, load.between[1]) - load.between[0]) > 0:
            yield _times(load, covered).model_copy(update={"between": None})


def _weighing(frame: Frame, factor: float) -> Frame:
    if factor == 1:
        return frame
    materials = {
        name: row.model_copy(update={"density": row.density * factor}) for name, row in frame.materials.items()
    }
    update = {
        "materials": materials,
        "nodes": tuple(row.model_copy(update={"mass": row.mass * factor}) if row.mass else row for row in frame.nodes),
        "loads": tuple(_times(load, factor) if load.constant else load for load in frame.loads),
        "member_loads": tuple(_times(load, factor) if load.constant else load for load in frame.member_loads),
    }
    return frame.model_copy(update=update)
