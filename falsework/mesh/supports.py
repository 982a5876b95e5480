"""The records of supports: springs, baseplates, and bearings between two nodes."""

import math

import numpy as np

from falsework.kernels import layout
from falsework.kernels.layout import RIGID, Floats, Integers, Records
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
    return {DOFS[axis] for move in moves for axis in range(3) if move[axis]} & support.fixed if moves else set()


def make_supports(
    frame: Frame, node_index: dict[str, int], points: Floats, laws: LawTable, stiff: float
) -> tuple[Records, Records]:
    supports = np.zeros(len(frame.supports), layout.SUPPORT)
    states = np.zeros(len(frame.supports), layout.SUPPORT_STATE)
    rows = frame.supports
    radial = [row.springs.bend != "free" if row.bearing else not isinstance(row.springs.bend, str) for row in rows]
    supports["node"], supports["radial"] = [node_index[row.node] for row in rows], radial
    own_laws = [_laws_of(frame, row, is_radial, laws, stiff) for row, is_radial in zip(rows, radial, strict=True)]
    states["laws"] = np.reshape(own_laws, (-1, 6))
    for index, row in enumerate(rows):
        for direction in map(np.array, row.fix_along):
            supports["skew"][index] += stiff * np.outer(direction, direction) / (direction @ direction)
    if bearings := {index: row.bearing for index, row in enumerate(rows) if row.bearing}:
        _set_bearings(supports, bearings, node_index, points)
    if plates := {index: row.baseplate for index, row in enumerate(rows) if row.baseplate}:
        _set_plates(supports, plates)
    return supports, states


def _laws_of(frame: Frame, support: Support, radial: bool, laws: LawTable, stiff: float) -> list[int]:
    springs = _springs(support, radial)
    if support.bearing:
        return [RIGID] * 3 + [_seat_law(spring, support.bearing, laws) for spring in springs[3:]]
    settling, found = settling_directions(frame, support), []
    for axis, spring in enumerate(springs):
        law = RIGID if isinstance(spring, str) else laws.add_spring(spring, axis < 3)
        found.append(laws.add(Curve(stiff)) if DOFS[axis] in settling else law)
    return found


def _springs(support: Support, radial: bool) -> list[Spring]:
    springs = support.springs
    rx, ry = (springs.bend, springs.bend) if radial else (springs.rx, springs.ry)
    return [springs.ux, springs.uy, springs.uz, rx, ry, springs.rz]


def _seat_law(spring: Spring, bearing: Bearing, laws: LawTable) -> int:
    """A rigid seat turns only as much as its contact gives."""
    return laws.add_spring(bearing.stiffness * bearing.reach**2 if spring == "rigid" else spring, False)


def _set_bearings(supports: Records, bearings: dict[int, Bearing], node_index: dict[str, int], points: Floats) -> None:
    chosen, seats = np.array(list(bearings)), bearings.values()
    own, carried = supports["node"][chosen], np.array([node_index[seat.carries] for seat in seats])
    offsets = np.array([seat.offset for seat in seats])
    supports["nodes"][chosen] = np.column_stack([carried, own])
    supports["arms"][chosen] = np.stack([offsets, points[own] + offsets - points[carried]], axis=1)
    supports["seat_stiffness"][chosen] = [seat.stiffness for seat in seats]
    supports["seat_reach"][chosen] = [seat.reach for seat in seats]


def _set_plates(supports: Records, plates: dict[int, Baseplate]) -> None:
    chosen, rows = np.array(list(plates)), [_plate_fields(plate) for plate in plates.values()]
    for field in rows[0]:
        supports[field][chosen] = [row[field] for row in rows]


def _plate_fields(plate: Baseplate) -> dict[str, float]:
    return {
        "plate_stiffness": plate.stiffness,
        "plate_rocking": plate.rocking_stiffness,
        "plate_bearing": plate.bearing_stiffness,
        "plate_eccentricity": plate.eccentricity,
        "plate_play": plate.looseness,
        "plate_capacity": plate.capacity or math.inf,
        "plate_friction": plate.friction or 0.0,
        "plate_grip": _GRIP * plate.bearing_stiffness if plate.friction else 0.0,
        "plate_radius": max(plate.eccentricity, _LEAST_RADIUS) if plate.friction else 0.0,
    }
