"""The largest model that is analysed. Tables limit their own lists; this limits what they multiply to."""

from typing import Any

from falsework.errors import InputError
from falsework.model.divisions import LEDGER, USUAL
from falsework.model.frame import Frame
from falsework.model.tower import Tower

MAX_ELEMENTS = 500_000
MAX_DEPTH = 32  # of tables and lists; a model needs about ten


def too_deep(label: str) -> InputError:
    return InputError(f"{label}: tables or lists are nested over {MAX_DEPTH} deep, which no model needs; flatten them")


def check_depth(value: Any, label: str) -> None:
    """Refuse nesting before any code that recurses meets it."""
    layer = [value]
    for _ in range(MAX_DEPTH):
        nests = {id(one): one for one in layer if isinstance(one, dict | list | tuple)}.values()
        if not (layer := [item for one in nests for item in (one.values() if isinstance(one, dict) else one)]):
            return
    raise too_deep(label)


def element_estimate(model: Tower | Frame) -> int:
    """About how many elements the model is cut into, found without cutting it."""
    if isinstance(model, Frame):
        bars = sum(member.type == "bar" for member in model.members)
        beams = sum(member.divisions or USUAL for member in model.members if member.type != "bar")
        return bars + beams * model.analysis.refine
    geometry = model.geometry
    columns = (len(geometry.bays_x) + 1) * (len(geometry.bays_y) + 1) * (len(geometry.lifts) + 2)
    # With each column come at most two ledgers and two braces.
    return columns * ((USUAL + 2 * LEDGER) * model.analysis.refine + 2)


def check_size(model: Tower | Frame, label: str) -> None:
    if (count := element_estimate(model)) > MAX_ELEMENTS:
        raise InputError(
            f"{label}: about {count} elements is over the limit of {MAX_ELEMENTS}; "
            "lower analysis.refine or the members' divisions, or model a part of the structure"
        )
