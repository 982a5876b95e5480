"""Where plastic hinges lie along members."""

import numpy as np

from falsework.kernels.compile import helper, kernel
from falsework.kernels.layout import STATIONS, Floats, Integers, Records

HINGE_SPACING = 0.15  # of the member's length
_MOST_HINGES = int(1 / HINGE_SPACING) + 1

# A member's beams are `first` to `last` − 1. Its supports are those at its two ends.
NO_SUPPORT = -1
MEMBER = np.dtype([("part", "i8"), ("first", "i8"), ("last", "i8"), ("supports", "i8", 2)])
# `marks` counts the stations, joints and supports that have yielded. Places run from 0 to 1 along the member.
FOUND = np.dtype([("marks", "i8"), ("count", "i8"), ("places", float, _MOST_HINGES)])


@helper
def _add_hinge(found: Records, part: int, place: float) -> None:
    """Places come in order, and one that is too close to the last is the same hinge."""
    own = found[part]
    if own.count == 0 or place - own.places[own.count - 1] >= HINGE_SPACING:
        own.places[own.count] = place
        own.count += 1


@helper
def _has_bent(supports: Records, index: int) -> bool:
    return index != NO_SUPPORT and supports[index].travel[3] + supports[index].travel[4] > 0


@kernel
def find_hinges(
    members: Records,
    yield_strain: Floats,
    station_place: Floats,
    beams: Records,
    supports: Records,
    known: Records,
    found: Records,
    changed: Integers,
) -> int:
    """Fill `found` by part. List in `changed` the parts whose marks differ from `known`, and return their number.

    A hinge is a joint or support that has yielded in bending, or the most strained point of a stretch of plastic
    stations that bends one way. `known` may be `found` itself.
    """
    changes = 0
    for index in range(len(members)):
        member = members[index]
        part, at_start, at_end, stations = member.part, 0, 0, 0
        for beam in range(member.first, member.last):
            travel = beams[beam].joint_travel
            at_start += travel[0, 2] + travel[0, 3] > 0
            at_end += travel[1, 2] + travel[1, 3] > 0
        at_start += _has_bent(supports, member.supports[0])
        at_end += _has_bent(supports, member.supports[1])

        found[part].count = 0
        if at_start:
            _add_hinge(found, part, 0.0)
        in_stretch, peak, peak_place, last_y, last_z = False, 0.0, 0.0, 0.0, 0.0
        for beam in range(member.first, member.last):
            for station in range(STATIONS):
                strain = beams[beam].plastic_strain[station]
                plastic = strain >= yield_strain[beam]
                if not (plastic or in_stretch):
                    continue
                about_y, about_z = beams[beam].strain[station, 1], beams[beam].strain[station, 2]
                goes_on = in_stretch and plastic and about_y * last_y + about_z * last_z >= 0
                if in_stretch and not goes_on:
                    _add_hinge(found, part, peak_place)
                if strain > peak or not goes_on:
                    peak, peak_place = strain, station_place[beam, station]
                in_stretch, last_y, last_z = plastic, about_y, about_z
                stations += plastic
        if in_stretch:
            _add_hinge(found, part, peak_place)
        if at_end:
            _add_hinge(found, part, 1.0)

        marks = at_start + stations + at_end
        if marks != known[part].marks:
            changed[changes] = part
            changes += 1
        found[part].marks = marks
    return changes
