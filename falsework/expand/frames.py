"""Any model as the frame that is analysed."""

from falsework.expand.parts import PartKeys, frame_part_keys, with_own_parts
from falsework.expand.tower import expand, tower_part_keys
from falsework.model.frame import Frame
from falsework.model.tower import Tower
from falsework.reading.inherit import with_parents as with_parents


def to_frame(model: Tower | Frame) -> Frame:
    if isinstance(model, Tower):
        return expand(model)
    return with_own_parts(model) if model.parts else model


def part_keys(model: Tower | Frame) -> PartKeys:
    """The tables and keys of the model that each part is made from."""
    return tower_part_keys(model) if isinstance(model, Tower) else frame_part_keys(model)
