"""Keys that are valid, but that the analysis of this model does not use, or uses otherwise than they suggest."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from statistics import fmean

from falsework.model.frame import DOFS, Frame, Member
from falsework.model.joints import Joint, Law
from falsework.model.settings import CollapseRules
from falsework.model.tower import Geometry, Tower
from falsework.reading.dropped import OUT_OF_PLANE
from falsework.reading.plausibility import Doubt

Place = tuple[float, float, float]
_ASIDE = 1e-6  # of a member's length


def idle_keys(model: Tower | Frame) -> Iterator[Doubt]:
    yield from _materials(model)
    if model.analysis.history and model.analysis.max_load_factor is not None:
        yield _idle("analysis.max_load_factor", "analysis.history sets the load", "remove one of them")
    if isinstance(model, Tower):
        yield from _tower(model)
        return
    places = {node.id: node.at for node in model.nodes}
    turning = {name: _turning(joint) for name, joint in model.joints.items()}
    for member in model.members:
        if member.type == "bar":
            yield from _bar(model, member, turning)
        if model.plane or any(member.bow):
            yield from _shape(model, member, places[member.nodes[0]], places[member.nodes[1]])
    yield from _frame_tables(model)
    yield from _supports(model)
    yield from _levels(model, places)


def _idle(key: str, why: str, mend: str) -> Doubt:
    return f"idle {key.partition('.')[0]} {key.rpartition('.')[2]}", f"{key} has no effect, since {why}; {mend}"


def _unused(model: Tower | Frame, table: str, used: Collection[str], mend: str) -> Iterator[Doubt]:
    """A catalogue's parts carry their provenance, and a model need not use them all."""
    listed = {tuple(key.split(".")[:2]) for key in model.provenance}
    for name in getattr(model, table):
        if name not in used and (table, name) not in listed and not (table == "materials" and model.parts):
            yield f"unused {table}", f"{table}.{name} has no effect, since nothing uses it; {mend}"


def _materials(model: Tower | Frame) -> Iterator[Doubt]:
    used = {section.material for section in model.sections.values()}
    yield from _unused(model, "materials", used, "name it as a section's material, or remove it")
    for name, material in model.materials.items():
        if material.hardening and material.fy is None:
            yield _idle(f"materials.{name}.hardening", "the material has no fy and stays elastic", "give it fy")


def _turning(joint: Joint) -> list[str]:
    """The rotations in which a joint is given a stiffness or a law."""
    return [key for key, spring in joint.springs.items() if key != "axial" and not isinstance(spring, str)]


def _tower(tower: Tower) -> Iterator[Doubt]:
    geometry, settings = tower.geometry, tower.analysis
    if tower.loads.max_pressure is not None and settings.history:
        yield _idle("loads.max_pressure", "analysis.history sets the load", "remove one of them")
    elif tower.loads.max_pressure is not None and settings.max_load_factor is not None:
        yield _idle("analysis.max_load_factor", "loads.max_pressure sets the last load", "remove one of them")
    listed = not isinstance(geometry.bracing, str)
    if listed and geometry.brace_spacing != Geometry.model_fields["brace_spacing"].default:
        yield _idle("geometry.brace_spacing", "geometry.bracing lists the braces", "remove it")
    for name in ("hook", "coupler"):
        for key in _turning(tower.joints.get(name, Joint())):
            yield _idle(f"joints.{name}.{key}", "a brace carries axial force only", "remove it")


def _bar(frame: Frame, member: Member, turning: dict[str, list[str]]) -> Iterator[Doubt]:
    where, mend = f"members.{member.id}", 'remove it, or use type = "beam"'
    if (member.divisions or 1) > 1:
        yield _idle(f"{where}.divisions", "a bar is one element", mend)
    if any(member.bow) and member.tension_only:
        yield _idle(f"{where}.bow", "a bar that goes slack does not buckle", "remove it")
    elif any(member.bow) and frame.materials[frame.sections[member.section].material].fy is None:
        yield _idle(f"{where}.bow", "a bar without fy stays straight", mend)
    for end in member.ends:
        if end != "rigid" and (keys := turning[end]):
            message = f"joints.{end}.{keys[0]} has no effect on member '{member.id}', since a bar is pinned"
            yield "idle joint", f'{message}; use type = "beam" if the joint carries a moment'


def _shape(frame: Frame, member: Member, first: Place, second: Place) -> Iterator[Doubt]:
    length, bow = math.dist(first, second), math.hypot(*member.bow)
    along = sum(part * (b - a) for part, a, b in zip(member.bow, first, second, strict=True)) / length
    if member.type == "beam" and abs(along) > 0.99 * bow:
        yield _idle(f"members.{member.id}.bow", "it lies along the member", "give it across, in global axes")
    if frame.plane and abs(second[1] - first[1]) > _ASIDE * length:
        message = f"member '{member.id}' does not lie in a plane of constant y, but plane = \"xz\" holds it along y"
        yield "out of plane member", f"{message} everywhere; remove plane, or draw the frame in x and z"
    elif frame.plane and member.type == "beam" and abs(member.bow[1]) > _ASIDE * bow:
        message = f'members.{member.id}.bow has a part along y, in which plane = "xz" lets nothing buckle'
        yield "out of plane bow", f"{message}; remove plane, or give the bow in x and z"


def _frame_tables(frame: Frame) -> Iterator[Doubt]:
    sections = {member.section for member in frame.members}
    ends = {end for member in frame.members for end in member.ends}
    # A frame that picks from its tables may keep spare rows. One whose members are all alike has forgotten to pick.
    if len(sections) == 1 < len(frame.members):
        yield from _unused(frame, "sections", sections, "name it as a member's section, or remove it")
    if ends == {"rigid"} and sum(member.type == "beam" for member in frame.members) > 1:
        yield from _unused(frame, "joints", ends, "every joint is rigid until a member's ends name it")
    if frame.joints.get("rigid", Joint()) != Joint():
        yield _idle("joints.rigid", 'an end named "rigid" is always rigid', "give the joint another name")
    for name, joint in frame.joints.items():
        for key, law in joint:
            if isinstance(law, Law) and law.loose_stiffness and not law.looseness:
                yield _idle(f"joints.{name}.{key}.loose_stiffness", "the joint has no play", "give its looseness")
    if frame.plane:
        # The section's y axis is the plane's normal unless `up` turns it.
        turned = {end for member in frame.members if member.up for end in member.ends}
        for name in sorted(ends - turned - {"rigid"}):
            joint = frame.joints[name]
            if joint.bend_z != "rigid" and joint.bend_y == "rigid":
                why = 'members in plane = "xz" bend about their y axis'
                yield _idle(f"joints.{name}.bend_z", why, "give it as bend_y")


def _supports(frame: Frame) -> Iterator[Doubt]:
    bent = {node for member in frame.members if member.type == "beam" for node in member.nodes}
    barred = {node for member in frame.members for node in member.nodes} - bent
    for support in frame.supports:
        where = f"supports.{support.node}"
        sprung = [key for key, spring in vars(support.springs).items() if not isinstance(spring, str)]
        if support.model_fields_set <= {"node", "id"}:
            yield "idle support", f"{where} holds nothing; give it fix, springs or a baseplate"
        if support.baseplate and support.baseplate.friction and support.fixed >= {"ux", "uy"}:
            yield _idle(f"{where}.baseplate.friction", "the support is fixed in plan", "take ux and uy out of fix")
        for key in sprung:
            if frame.plane and key in OUT_OF_PLANE:
                yield _idle(f"{where}.springs.{key}", 'plane = "xz" holds that direction', "use ux, uz or ry")
            elif support.node in barred and key not in DOFS[:3]:
                yield _idle(f"{where}.springs.{key}", "only bars meet there, and they are pinned", "remove it")
    if monitor := frame.monitor:
        if frame.plane and monitor.dof in OUT_OF_PLANE:
            yield _idle("monitor", f'plane = "xz" holds {monitor.dof}', "watch ux, uz or ry")
        elif monitor.node in barred and monitor.dof in DOFS[3:]:
            yield _idle("monitor", "a node where only bars meet does not turn", "watch a translation")


def _levels(frame: Frame, places: dict[str, Place]) -> Iterator[Doubt]:
    columns = [member for member in frame.members if member.role == "column"]
    heights: dict[int, list[float]] = defaultdict(list)
    for column in columns:
        if column.level:
            heights[column.level] += [places[node][2] for node in column.nodes]
    if not heights:
        for key, value in frame.collapse:
            if value != getattr(CollapseRules(), key):
                yield _idle(f"collapse.{key}", "the frame has no levels", "give its columns a role and a level")
        return
    for column in columns:
        if not column.level:
            message = f"column '{column.id}' has no level from 1 on, so it adds to no level's capacity"
            yield "no level", f"{message}; give it one"
    for level in sorted(heights)[1:]:
        if fmean(heights[level]) > fmean(heights[level - 1]):
            message = f"level {level} lies above level {level - 1}, so the indices are wrong"
            yield "level order", f"{message}; number the levels from 1 at the top"
