"""How much of its stated resistance each joint, bar and support uses in one step."""

import math

import numpy as np

from falsework.kernels.compile import helper, kernel
from falsework.kernels.law import in_sense
from falsework.kernels.layout import RIGID, Floats, Integers, Records

REACHED = 0.999  # of a resistance: a flat stretch of a law hardens by a thousandth
JOINT = np.dtype([*((name, "i8") for name in ("part", "beam", "end", "radial")), ("laws", "i8", 4), ("reach", float)])
BAR = np.dtype([("part", "i8"), ("resistance", float, 2), ("travel", float, 2)])  # in tension, then compression
SPRINGS = np.dtype([("part", "i8"), ("laws", "i8", 6), ("radial", "i8"), ("seated", "i8")])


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
    rated_beams: Integers,
    beam_part: Integers,
    rated_bars: Records,
    springs: Records,
    beams: Records,
    bars: Records,
    supports: Records,
    reached_at: Floats,
    beam_forces: Floats,
    bar_force: Floats,
    spring_forces: Floats,
    joint_use: Floats,
    use: Floats,
) -> int:
    """Write the last five arrays, and return the number of parts that reach their resistance for the first time.

    `tops` has each law's greatest force and its travel. A row of `beam_forces` is q, then the span's moments.
    `reached_at` is NaN for each part that has not reached it before.
    """
    for part in range(len(use)):
        use[part] = 0.0
    for index in range(len(beams)):
        for a in range(6):
            beam_forces[index, a] = beams[index].q[a]
        beam_forces[index, 6], beam_forces[index, 7] = beams[index].span[0], beams[index].span[1]
    for index in range(len(rated_beams)):
        beam = rated_beams[index]
        use[beam_part[beam]] = max(use[beam_part[beam]], beams[beam].rupture)

    for index in range(len(joints)):
        joint = joints[index]
        state, end = beams[joint.beam], joint.end
        N, about_y, about_z = state.q[0], state.q[2 + end], state.q[4 + end]
        moment = math.sqrt(about_y * about_y + about_z * about_z)
        # The laws take only the moment that a contact leaves.
        left = max(moment - joint.reach * max(-N, 0.0), 0.0) / max(moment, 1e-300) if joint.reach else 1.0
        forces, worst = (N, state.q[1], left * (moment if joint.radial else about_y), left * about_z), 0.0
        for a in range(4):
            worst = max(worst, _use(laws, tops, joint.laws[a], forces[a], state.joint_travel[end, a]))
        joint_use[index], use[joint.part] = worst, max(use[joint.part], worst)

    for index in range(len(bars)):
        bar, N, travel = rated_bars[index], bars[index].force, bars[index].travel
        past = travel[0] > bar.travel[0] or travel[1] > bar.travel[1]
        bar_force[index], use[bar.part] = N, max(N / bar.resistance[0], -N / bar.resistance[1], 1.0 * past)

    for index in range(len(supports)):
        own, support = springs[index], supports[index]
        for a in range(3):  # a bearing's are its contact forces and the sizes of its moments
            spring_forces[index, a] = support.contact[a] if own.seated else support.force[a]
            spring_forces[index, 3 + a] = support.seat_moment[a] if own.seated else support.force[3 + a]
        for a in range(6):
            force = spring_forces[index, a]
            if a == 3 and own.radial:
                force = math.sqrt(force * force + spring_forces[index, 4] * spring_forces[index, 4])
            use[own.part] = max(use[own.part], _use(laws, tops, own.laws[a], force, support.travel[a]))

    fresh = 0
    for part in range(len(use)):
        fresh += use[part] >= REACHED and math.isnan(reached_at[part])
    return fresh
