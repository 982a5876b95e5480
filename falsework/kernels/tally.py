"""Sums that are needed after every step."""

from falsework.kernels.compile import kernel
from falsework.kernels.layout import STATIONS, Floats, Integers, Records
from falsework.kernels.vectors import dot, vector_at


@kernel
def add_kinetic(node: Integers, part: Integers, mass: Floats, velocity: Floats, kinetic: Floats) -> None:
    """Add the kinetic energy of each element end, whose `mass` is for translation and rotation, to its part's."""
    for end in range(len(node)):
        moving, turning = vector_at(velocity, node[end], 0), vector_at(velocity, node[end], 3)
        kinetic[part[end]] += (mass[end, 0] * dot(moving, moving) + mass[end, 1] * dot(turning, turning)) / 2


@kernel
def count_yielded(beams: Records, part: Integers, threshold: Floats, count: Floats) -> None:
    """Count, for each part, its stations whose plastic strain has reached `threshold`, and its bent joints."""
    for index in range(len(beams)):
        beam = beams[index]
        for station in range(STATIONS):
            count[part[index]] += beam.plastic_strain[station] >= threshold[index]
        for end in range(2):
            count[part[index]] += beam.joint_travel[end, 2] + beam.joint_travel[end, 3] > 0
