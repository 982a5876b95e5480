"""How many elements a member is cut into."""

import math

from falsework.model.frame import Frame, Member

USUAL, LEDGER, LOADED = 6, 2, 8
_MOST = 64


def divisions(frame: Frame, member: Member, length: float, loaded: float) -> int:
    """How many elements a member gets. `loaded` is the shortest share of it that a member load covers, or 0."""
    if member.type == "bar":
        return 1
    section = frame.sections[member.section]
    if member.divisions:
        count = member.divisions
    elif 0 < loaded < 1:
        count = min(max(LOADED, math.ceil(2 / loaded)), _MOST)  # the largest moment must lie near a station
    else:
        # An element much shorter than it is deep adds nothing but rounding.
        area, *inertias, _ = section.properties
        count = min(
            _chosen(member, length / (section.least_depth or 1e-9 * length), loaded),
            math.ceil(length / math.sqrt(min(inertias) / area)),
        )
    count *= frame.analysis.refine
    if frame.materials[section.material].fy and (loaded or (count == 1 and any(member.bow))):
        return count + count % 2  # a hinge at mid-length needs a node there to fold at
    return count


def _chosen(member: Member, slenderness: float, loaded: float) -> int:
    if loaded and not member.level:
        return LOADED
    if member.role == "column":
        # A stocky column needs no node inside to buckle, only elements short enough for its hinges.
        return USUAL if slenderness > 20 else 4 if slenderness > 10 or any(member.bow) else 2
    if member.role == "beam" and member.level and "rigid" not in member.ends and not any(member.bow):
        return LEDGER  # a ledger: little in compression, and bent most at its ends or its middle
    return USUAL
