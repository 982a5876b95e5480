"""Sums that are needed after every step."""

import math

from falsework.kernels.compile import helper, kernel
from falsework.kernels.layout import Floats, Records
from falsework.kernels.vectors import Vector, add, cross, dot, scale, subtract, vector_at


@kernel
def resultant(points: Floats, displacement: Floats, forces: Floats, arm: float) -> float:
    """The larger of the forces' sum, and their moment about the displaced nodes' middle over `arm`."""
    middle = force = moment = (0.0, 0.0, 0.0)
    for node in range(len(points)):
        place = add(subtract(vector_at(points, node, 0), vector_at(points, 0, 0)), vector_at(displacement, node, 0))
        own = vector_at(forces, node, 0)
        middle, force = add(middle, place), add(force, own)
        moment = add(moment, add(vector_at(forces, node, 3), cross(place, own)))
    moment = subtract(moment, cross(scale(1 / len(points), middle), force))
    return math.sqrt(max(dot(force, force), dot(moment, moment) / arm**2))


@helper
def _add_reports(states: Records, usage: Floats) -> Vector:
    elastic = plastic = most = 0.0
    for index in range(len(states)):
        state = states[index]
        elastic, plastic, most = elastic + state.elastic, plastic + state.plastic, max(most, state.usage)
        usage[index] = state.usage
    return elastic, plastic, most


@kernel
def totals(beams: Records, bars: Records, supports: Records, usage: Floats) -> tuple[float, float, float, float]:
    """The elastic energy, plastic work, work of friction and greatest usage. Writes each element's `usage`."""
    one, two = _add_reports(beams, usage), _add_reports(bars, usage[len(beams) :])
    three, friction = _add_reports(supports, usage[len(beams) + len(bars) :]), 0.0
    for index in range(len(supports)):
        friction += supports[index].friction
    return one[0] + two[0] + three[0], one[1] + two[1] + three[1], friction, max(one[2], two[2], three[2])
