"""How many elements a member is cut into."""

import math
from collections.abc import Iterable
from operator import attrgetter

from falsework.model.frame import Frame, Member

USUAL, LEDGER, LOADED = 6, 2, 8
_TWISTING = 24  # the error falls with its square, and 6 leave a beam with clamped ends 9 % too strong
_MOST = 64
_NARROW = 2  # the larger second moment over the smaller
_PLASTIC, _ELASTIC_STRAIN = 2.0, 0.01  # the outer strain of a section at its strength: over fy / E, and without fy
_kind = attrgetter(*(key for key in Member.model_fields if key not in ("id", "nodes")))


def all_divisions(frame: Frame, lengths: Iterable[float]) -> list[int]:
    """How many elements each of the frame's members gets."""
    loaded: dict[str, float] = {}
    for load in frame.member_loads:
        loaded[load.member] = min(loaded.get(load.member, 1.0), load.over[1] - load.over[0])
    known: dict[tuple[object, ...], int] = {}
    counts = []
    for member, length in zip(frame.members, lengths, strict=True):
        share = loaded.get(member.id, 0.0)
        if (count := known.get(kind := (_kind(member), length, share))) is None:
            count = known[kind] = divisions(frame, member, length, share)
        counts.append(count)
    return counts


def divisions(frame: Frame, member: Member, length: float, loaded: float) -> int:
    """How many elements a member gets. `loaded` is the shortest share of it that a member load covers, or 0."""
    if member.type == "bar":
        return 1
    section = frame.sections[member.section]
    twisting = _TWISTING if _may_buckle_sideways(frame, member, length) else 0
    if member.divisions:
        count = member.divisions
    elif 0 < loaded < 1:
        count = min(max(LOADED, twisting, math.ceil(2 / loaded)), _MOST)  # the largest moment must lie near a station
    else:
        # An element much shorter than it is deep adds nothing but rounding.
        area, *inertias, _ = section.properties
        count = min(
            twisting or _chosen(member, length / (section.least_depth or 1e-9 * length), loaded),
            math.ceil(length / math.sqrt(min(inertias) / area)),
        )
    count *= frame.analysis.refine
    if frame.materials[section.material].fy and (loaded or (count == 1 and any(member.bow))):
        return count + count % 2  # a hinge at mid-length needs a node there to fold at
    return count


def _may_buckle_sideways(frame: Frame, member: Member, length: float) -> bool:
    """Whether a narrow beam could buckle laterally and torsionally before it reaches its strength.

    An element is straight in twist, so only the nodes inside the member can follow that mode.
    """
    section = frame.sections[member.section]
    if frame.plane or member.role == "deck" or section.diameter:
        return False
    area, Iy, Iz, J = section.properties
    weak, strong = sorted((Iy, Iz))
    material = frame.materials[section.material]
    critical = math.pi / length * math.sqrt(weak * J / (2 + 2 * material.nu))  # a uniform moment, over E
    strain = _PLASTIC * material.fy / material.E if material.fy else _ELASTIC_STRAIN
    return strong > _NARROW * weak and critical < strain * math.sqrt(strong * area / 3)


def _chosen(member: Member, slenderness: float, loaded: float) -> int:
    if loaded and not member.level:
        return LOADED
    if member.role == "column":
        # A stocky column needs no node inside to buckle, only elements short enough for its hinges.
        return USUAL if slenderness > 10 else 4 if any(member.bow) else 2
    if member.role == "beam" and member.level and "rigid" not in member.ends and not any(member.bow):
        return LEDGER  # a ledger: little in compression, and bent most at its ends or its middle
    return USUAL
