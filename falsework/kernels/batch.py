"""Beams side by side: records whose last axis has a lane for each beam, and copying states to and from them."""

import numpy as np

from falsework.kernels.compile import helper
from falsework.kernels.lanes import LANES, aligned_zeros, side_by_side
from falsework.kernels.law import in_sense
from falsework.kernels.layout import RIGID, STATIONS, Integers, Record, Records

NO_BEAM = -1  # in a lane that only pads a batch
FROM_SECTION = ("EA", "EIy", "EIz", "GJ", "E", "fy", "eps_u", "radius", "half_width", "half_depth")


BATCH = side_by_side(
    # A lane is live if it has a beam that is not broken.
    {"beam": (), "nodes": (2,), "slot": (), "live": (), "jointed": (), "butted": ()},
    chord=(3,),
    length=(),
    axes=(4,),
    curvature=(2,),
    radial=(2,),
    forward=(),  # 1 if the second node is eliminated after the first
    **dict.fromkeys(FROM_SECTION, ()),
    length_now=(),
    frame=(3, 3),
    theta=(2, 3),
    p=(2, 3),  # each node's y axis, in the frame
    v=(6,),
    q=(6,),
    k=(6, 6),
)

# One thread's work space.
BENCH = side_by_side(
    {"slots": (), "laws": (2, 4)},
    moved=(1, 3),
    turn=(2, 4),
    unsuited=(),  # 1 where the closed form does not apply
    span=(2,),  # the mean moment that the loads along the beam add
    strain=(STATIONS, 3),
    elastic=(),
    first_yield=(),
    rupture=(),
    joint=(2, 4),
    # Each joint component's law, whose index is in `laws`. A rigid one has no compliance.
    stiffness=(2, 4),
    compliance=(2, 4),
    play=(2, 4),
    play_stiffness=(2, 4),
    per_strength=(2, 4),
    per_capacity=(2, 4),
    flexibility=(2, 5),  # four components, then the coupling of the two bendings
    slack=(2, 4),
    joint_usage=(2,),
    joint_yield=(),
    forces=(3, 3),
    blocks=(3, 6, 6),
)


def batches_of(beams: Records, index: Integers) -> Records:
    """The beams at `index`, in that order. The last batch is padded with copies of its last beam."""
    padded = np.append(index, np.full(-len(index) % LANES, NO_BEAM)).reshape(-1, LANES)
    batches, own = aligned_zeros((len(padded),), BATCH), beams.take(np.where(padded == NO_BEAM, index[-1], padded))
    batches["beam"], batches["live"] = padded, padded != NO_BEAM
    batches["forward"] = own["nodes"][..., 1] > own["nodes"][..., 0]
    batches["butted"] = own["butt"][..., 0, 0] + own["butt"][..., 1, 0] > 0
    for name in ("chord", "length", "axes", "curvature", "radial", "nodes", "slot", "jointed"):
        batches[name] = own[name].swapaxes(1, -1)
    return batches


@helper
def forget_laws(bench: Record) -> None:
    for end in range(2):
        for a in range(4):
            for lane in range(LANES):
                bench.laws[end, a, lane] = RIGID - 1


@helper
def lay_out_joints(laws: Records, old: Record, new: Record, bench: Record, lane: int) -> None:
    """Most batches have the same laws as the one before, which are then on the bench already."""
    for end in range(2):
        for a in range(4):
            bench.joint[end, a, lane], index = new.joint[end, a], old.laws[end, a]
            if index != RIGID:
                index = in_sense(laws, index, new.joint[end, a])
            if index == bench.laws[end, a, lane]:
                continue
            bench.laws[end, a, lane] = index
            if index == RIGID:
                bench.stiffness[end, a, lane] = bench.compliance[end, a, lane] = bench.play[end, a, lane] = 0.0
                bench.per_strength[end, a, lane] = bench.per_capacity[end, a, lane] = 0.0
                continue
            law = laws[index]
            bench.stiffness[end, a, lane], bench.compliance[end, a, lane] = law.stiffness, 1 / law.stiffness
            bench.play[end, a, lane], bench.play_stiffness[end, a, lane] = law.play, law.play_stiffness
            bench.per_strength[end, a, lane] = 1 / law.first_strength
            bench.per_capacity[end, a, lane] = 1 / law.capacity


@helper
def changed_sense(laws: Records, old: Record, new: Record, bench: Record, lane: int) -> bool:
    """Whether a joint has moved to where another law holds than the one that was laid out."""
    changes = 0
    for end in range(2):
        for a in range(4):
            if old.laws[end, a] != RIGID:
                sense = laws[old.laws[end, a]].sense
                changes += (new.joint[end, a] * sense < 0) != (bench.joint[end, a, lane] * sense < 0)
    return changes > 0


@helper
def take_state(batch: Record, bench: Record, lane: int, new: Record) -> None:
    """Copy one lane's closed-form solution to its trial state."""
    for i in range(6):
        new.q[i] = batch.q[i, lane]
    for station in range(STATIONS):
        for i in range(3):
            new.strain[station, i] = bench.strain[station, i, lane]
    new.elastic, new.first_yield = bench.elastic[lane], bench.first_yield[lane]
    new.usage = new.rupture = bench.rupture[lane]
    if batch.jointed[lane]:
        new.first_yield = max(new.first_yield, bench.joint_yield[lane])
        for end in range(2):
            new.joint_usage[end] = bench.joint_usage[end, lane]
            new.usage = max(new.usage, new.joint_usage[end])
            for a in range(4):
                new.joint[end, a] = bench.joint[end, a, lane]
