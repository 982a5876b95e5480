"""How many elements a member is cut into."""

import math

from falsework.model.frame import Frame, Member

USUAL, LEDGER, LOADED = 6, 2, 8


def divisions(frame: Frame, member: Member, length: float, loaded: bool) -> int:
    """How many elements a member gets."""
    if member.type == "bar":
        return 1
    if member.divisions:
        count = member.divisions
    elif loaded:
        count = LOADED
    elif member.role == "column":
        # A stocky column needs no node inside to buckle, only elements short enough for its hinges.
        slenderness = length / (frame.sections[member.section].least_depth or 1e-9 * length)
        count = USUAL if slenderness > 20 else 4 if slenderness > 10 or any(member.bow) else 2
    elif member.role == "beam" and member.level and "rigid" not in member.ends and not any(member.bow):
        count = LEDGER  # a ledger: loaded at its ends alone, and little in compression
    else:
        count = USUAL
    if not member.divisions:
        # An element much shorter than it is deep adds nothing but rounding.
        area, *inertias, _ = frame.sections[member.section].properties
        count = min(count, math.ceil(length / math.sqrt(min(inertias) / area)))
    if any(member.bow):
        count = max(count, 2)  # a bow needs a node to stand on
    count *= frame.analysis.refine
    return count + count % 2 if loaded else count  # Simpson's rule spreads the load
