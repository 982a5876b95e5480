"""Sums that are needed after every step."""

import math

from falsework.kernels.compile import kernel
from falsework.kernels.layout import STATIONS, Floats, Integers, Records
from falsework.kernels.vectors import add, cross, dot, scale, subtract, vector_at


@kernel
def add_kinetic(node: Integers, part: Integers, mass: Floats, velocity: Floats, kinetic: Floats) -> None:
    """Add the kinetic energy of each element end, whose `mass` is for translation and rotation, to its part's."""
    for end in range(len(node)):
        moving, turning = vector_at(velocity, node[end], 0), vector_at(velocity, node[end], 3)
        kinetic[part[end]] += (mass[end, 0] * dot(moving, moving) + mass[end, 1] * dot(turning, turning)) / 2


@kernel
def resultant(places: Floats, forces: Floats, arm: float) -> float:
    """The larger of the forces' sum, and their moment about the middle over `arm`."""
    middle = force = moment = (0.0, 0.0, 0.0)
    for node in range(len(places)):
        middle = add(middle, scale(1 / len(places), vector_at(places, node, 0)))
    for node in range(len(places)):
        own = vector_at(forces, node, 0)
        force = add(force, own)
        moment = add(moment, add(vector_at(forces, node, 3), cross(subtract(vector_at(places, node, 0), middle), own)))
    return math.sqrt(max(dot(force, force), dot(moment, moment) / arm**2))


@kernel
def count_yielded(beams: Records, part: Integers, threshold: Floats, count: Floats) -> None:
    """Count, for each part, its stations whose plastic strain has reached `threshold`, and its bent joints."""
    for index in range(len(beams)):
        beam = beams[index]
        for station in range(STATIONS):
            count[part[index]] += beam.plastic_strain[station] >= threshold[index]
        for end in range(2):
            count[part[index]] += beam.joint_travel[end, 2] + beam.joint_travel[end, 3] > 0
