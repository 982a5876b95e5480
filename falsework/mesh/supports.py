"""The records of supports: springs, baseplates, and bearings between two nodes."""

import math

import numpy as np

from falsework.kernels import layout
from falsework.kernels.layout import RIGID, Floats, Integers, Record, Records
from falsework.mesh.laws import Curve, LawTable
from falsework.model.frame import DOFS, Frame, Support
from falsework.model.joints import Baseplate, Bearing, Spring

_GRIP = 0.01  # of a plate's bearing stiffness: its stiffness in plan before it slides
_LEAST_RADIUS = 10.0  # mm: even a point foot has this much to resist a twist with


def bearing_links(frame: Frame, node_index: dict[str, int]) -> Integers:
    """The carried and the carrying node of each bearing."""
    pairs = [(node_index[row.bearing.carries], node_index[row.node]) for row in frame.supports if row.bearing]
    return np.array(pairs, np.int64).reshape(-1, 2)


def settling_directions(frame: Frame, support: Support) -> set[str]:
    """The fixed directions in which the ground moves. A stiff spring holds each, so that it can follow."""
    moves = [row.movement for row in frame.settlements if row.node == support.node]
    return {DOFS[axis] for move in moves for axis in range(3) if move[axis]} & support.fixed


def make_supports(
    frame: Frame, node_index: dict[str, int], points: Floats, laws: LawTable, stiff: float
) -> tuple[Records, Records]:
    supports = np.zeros(len(frame.supports), layout.SUPPORT)
    states = np.zeros(len(frame.supports), layout.SUPPORT_STATE)
    for record, state, support in zip(supports, states, frame.supports, strict=True):
        record["node"] = node_index[support.node]
        if support.bearing:
            _set_bearing(record, support.bearing, node_index[support.bearing.carries], points)
            record["radial"] = support.springs.bend != "free"
            turning = _springs(support, record["radial"])[3:]
            state["laws"] = [RIGID] * 3 + [_seat_law(spring, support.bearing, laws) for spring in turning]
            continue
        record["radial"] = not isinstance(support.springs.bend, str)
        settling = settling_directions(frame, support)
        for axis, spring in enumerate(_springs(support, record["radial"])):
            law = RIGID if isinstance(spring, str) else laws.add_spring(spring, axis < 3)
            state["laws"][axis] = laws.add(Curve(stiff)) if DOFS[axis] in settling else law
        for direction in np.reshape(support.fix_along, (-1, 3)):
            record["skew"] += stiff * np.outer(direction, direction) / (direction @ direction)
        if support.baseplate:
            _set_plate(record, support.baseplate)
    return supports, states


def _springs(support: Support, radial: bool) -> list[Spring]:
    springs = support.springs
    return [springs.bend if radial and dof in ("rx", "ry") else getattr(springs, dof) for dof in DOFS]


def _seat_law(spring: Spring, bearing: Bearing, laws: LawTable) -> int:
    """A rigid seat turns only as much as its contact gives."""
    return laws.add_spring(bearing.stiffness * bearing.reach**2 if spring == "rigid" else spring, False)


def _set_bearing(record: Record, bearing: Bearing, carried: int, points: Floats) -> None:
    record["nodes"] = carried, record["node"]
    record["arms"] = bearing.offset, points[record["node"]] + bearing.offset - points[carried]
    record["seat_stiffness"], record["seat_reach"] = bearing.stiffness, bearing.reach


def _set_plate(record: Record, plate: Baseplate) -> None:
    record["plate_stiffness"], record["plate_rocking"] = plate.stiffness, plate.rocking_stiffness
    record["plate_bearing"], record["plate_eccentricity"] = plate.bearing_stiffness, plate.eccentricity
    record["plate_play"], record["plate_capacity"] = plate.looseness, plate.capacity or math.inf
    if plate.friction:
        record["plate_friction"], record["plate_grip"] = plate.friction, _GRIP * plate.bearing_stiffness
        record["plate_radius"] = max(plate.eccentricity, _LEAST_RADIUS)
