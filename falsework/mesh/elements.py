"""The records of beams, bars and supports, and their first states."""

import math
from functools import cache

import numpy as np

from falsework.kernels import layout
from falsework.kernels.layout import RIGID, STATIONS, Integers, Records
from falsework.mesh.laws import LawTable, bar_curves, curve_of, in_series
from falsework.mesh.subdivide import Subdivision, local_axes, quaternions
from falsework.model.frame import Frame
from falsework.model.joints import Joint


def _linked(kind: np.dtype, cut: Subdivision, chosen: Integers) -> Records:
    records = np.zeros(len(chosen), kind)
    records["nodes"] = cut.links[chosen]
    records["chord"] = cut.points[cut.links[chosen, 1]] - cut.points[cut.links[chosen, 0]]
    records["length"] = np.linalg.norm(records["chord"], axis=1)
    return records


def _joint_row(joint: Joint, laws: LawTable) -> list[int]:
    """The laws of the four components, then whether bending is radial."""
    radial = joint.bend != "rigid"
    turning = (joint.torsion, joint.bend, joint.bend) if radial else (joint.torsion, joint.bend_y, joint.bend_z)
    return [
        laws.add_spring(joint.axial, True),
        *(laws.add_spring(spring, False) for spring in turning),
        radial,
    ]


def make_beams(
    frame: Frame,
    cut: Subdivision,
    chosen: Integers,
    section_of_member: Integers,
    sections: Records,
    laws: LawTable,
) -> tuple[Records, Records]:
    beams, states = _linked(layout.BEAM, cut, chosen), np.zeros(len(chosen), layout.BEAM_STATE)
    member = cut.member[chosen]
    axes = local_axes(beams["chord"], cut.up[chosen])
    beams["axes"] = quaternions(axes)
    beams["curvature"] = np.einsum("eij,ej->ei", axes[:, 1:], np.cross(axes[:, 0], cut.curving[chosen]))
    beams["section"] = section_of_member[member]
    strains = STATIONS * sections["fibre_count"][beams["section"]]
    beams["first_strain"] = np.cumsum(strains) - strains

    joints = {**frame.joints, "rigid": Joint()}
    index = {name: row for row, name in enumerate(joints)}
    rows = np.array([_joint_row(joint, laws) for joint in joints.values()])
    named = np.array([[index[name] for name in item.ends] for item in frame.members])[member]
    at_end = np.column_stack([cut.order == 0, cut.order == cut.count - 1])[chosen]
    ends = rows[np.where(at_end, named, index["rigid"])]
    states["laws"], beams["radial"] = ends[:, :, :4], ends[:, :, 4]
    beams["jointed"] = (states["laws"] != RIGID).any(axis=(1, 2))
    return beams, states


def make_bars(frame: Frame, cut: Subdivision, chosen: Integers, laws: LawTable) -> tuple[Records, Records]:
    bars = _linked(layout.BAR, cut, chosen)

    @cache
    def laws_of(section_name: str, ends: tuple[str, str], length: float, bow: float) -> list[int]:
        section = frame.sections[section_name]
        springs = [frame.joints[end].axial for end in ends if end != "rigid"]
        if "free" in springs:
            return [laws.free_axial] * 2
        joints = [curve_of(spring) for spring in springs if not isinstance(spring, str)]
        own = bar_curves(section, frame.materials[section.material], length, bow)
        return [laws.add(in_series([curve, *joints])) for curve in own]

    for row, (index, length) in enumerate(zip(cut.member[chosen].tolist(), bars["length"].tolist(), strict=True)):
        member = frame.members[index]
        bars["laws"][row] = laws_of(member.section, member.ends, float(f"{length:.12g}"), math.hypot(*member.bow))
        if member.tension_only:
            bars["laws"][row, 1] = laws.free_axial
    return bars, np.zeros(len(chosen), layout.BAR_STATE)
