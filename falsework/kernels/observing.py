"""What the observers of a run work out for every element at every step."""

import math

import numpy as np

from falsework.kernels.compile import helper, kernel
from falsework.kernels.law import in_sense
from falsework.kernels.layout import RIGID, Floats, Integers, Record, Records

JOINT = np.dtype([("beam", "i8"), ("end", "i8"), ("laws", "i8", 4), ("radial", "i8"), ("reach", float)], align=True)


@helper
def _add_report(state: Record, axial_force: float, part: int, sums: Floats) -> float:
    sums[0, part] += state.elastic
    sums[1, part] += state.plastic
    sums[2, part] += axial_force
    return state.first_yield


@kernel
def sum_by_part(beams: Records, bars: Records, supports: Records, part: Integers, sums: Floats) -> float:
    """Add the elements' elastic energy, plastic work and axial force to the three rows of `sums`.

    `part` lists the beams', then the bars', then the supports'. Returns the largest share of the first yield.
    """
    worst = 0.0
    for index in range(len(beams)):
        worst = max(worst, _add_report(beams[index], beams[index].q[0], part[index], sums))
    for index in range(len(bars)):
        worst = max(worst, _add_report(bars[index], bars[index].force, part[len(beams) + index], sums))
    for index in range(len(supports)):
        worst = max(worst, _add_report(supports[index], 0.0, part[len(beams) + len(bars) + index], sums))
    return worst


@helper
def _use(laws: Records, tops: Floats, law: int, force: float, travel: float) -> float:
    """The force over the law's greatest; at least 1 once the spring is past that point."""
    if law == RIGID:
        return 0.0
    law = in_sense(laws, law, force)
    return max(abs(force) / tops[0, law], 1.0 * (travel > tops[1, law]))


@kernel
def measure_uses(
    laws: Records,
    tops: Floats,
    joints: Records,
    beams: Records,
    first_supports: Records,
    radial: Integers,
    supports: Records,
    spring_forces: Floats,
    joint_use: Floats,
    support_use: Floats,
) -> None:
    """Write each joint's and support's use of its resistance. `tops` has each law's greatest force and its travel."""
    for index in range(len(joints)):
        joint = joints[index]
        state, end = beams[joint.beam], joint.end
        N, about_y, about_z = state.q[0], state.q[2 + end], state.q[4 + end]
        moment = math.sqrt(about_y * about_y + about_z * about_z)
        # The laws take only the moment that a contact leaves.
        left = max(moment - joint.reach * max(-N, 0.0), 0.0) / max(moment, 1e-300) if joint.reach else 1.0
        forces = N, state.q[1], left * (moment if joint.radial else about_y), left * about_z
        joint_use[index] = 0.0
        for a in range(4):
            joint_use[index] = max(
                joint_use[index], _use(laws, tops, joint.laws[a], forces[a], state.joint_travel[end, a])
            )
    for index in range(len(supports)):
        support_use[index] = 0.0
        for a in range(6):
            force = spring_forces[index, a]
            if a == 3 and radial[index]:
                force = math.sqrt(force * force + spring_forces[index, 4] ** 2)
            use = _use(laws, tops, first_supports[index].laws[a], force, supports[index].travel[a])
            support_use[index] = max(support_use[index], use)
