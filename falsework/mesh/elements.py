"""The records of beams, bars and supports, and their first states."""

import numpy as np

from falsework.kernels import layout
from falsework.kernels.layout import RIGID, STATIONS, Integers, Records
from falsework.mesh.laws import LawTable, beside_contact, jointed_bar_curves
from falsework.mesh.subdivide import Subdivision, local_axes, quaternions
from falsework.model.frame import Frame
from falsework.model.joints import RIGID_JOINT, Joint


def _linked(kind: np.dtype, cut: Subdivision, chosen: Integers) -> Records:
    records = np.zeros(len(chosen), kind)
    records["nodes"] = cut.links[chosen]
    records["chord"] = cut.points[cut.links[chosen, 1]] - cut.points[cut.links[chosen, 0]]
    records["length"] = np.linalg.norm(records["chord"], axis=1)
    return records


def _joint_row(joint: Joint, end: int, laws: LawTable) -> list[int]:
    """The laws of the four components, then whether bending is radial.

    Bending is positive where it stretches the member's −z or −y face, whichever end the joint is at.
    """
    joint, radial, senses = beside_contact(joint), joint.bend != "rigid", (1, 1 - 2 * end, 2 * end - 1)
    turning = (joint.torsion, joint.bend, joint.bend) if radial else (joint.torsion, joint.bend_y, joint.bend_z)
    return [
        laws.add_spring(joint.axial, True),
        *(laws.add_spring(spring, False, sense) for spring, sense in zip(turning, senses, strict=True)),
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

    joints = {**frame.joints, "rigid": RIGID_JOINT}
    index = {name: row for row, name in enumerate(joints)}
    rows = np.array([[_joint_row(joint, end, laws) for end in (0, 1)] for joint in joints.values()])
    butts = np.array([(row.contact.stiffness, row.contact.reach) if row.contact else (0, 0) for row in joints.values()])
    named = np.array([index[name] for item in frame.members for name in item.ends]).reshape(-1, 2)[member]
    at_end = np.column_stack([cut.order == 0, cut.order == cut.count - 1])[chosen]
    at_ends = np.where(at_end, named, index["rigid"])
    ends, beams["butt"] = rows[at_ends, [0, 1]], butts[at_ends]
    states["laws"], beams["radial"] = ends[:, :, :4], ends[:, :, 4]
    beams["jointed"] = (states["laws"] != RIGID).any(axis=(1, 2))
    return beams, states


def make_bars(frame: Frame, cut: Subdivision, chosen: Integers, laws: LawTable) -> tuple[Records, Records]:
    bars = _linked(layout.BAR, cut, chosen)

    known: dict[tuple[object, ...], list[int]] = {}
    rows = []
    for index, length in zip(cut.member[chosen].tolist(), bars["length"].tolist(), strict=True):
        bar, length = frame.members[index], float(f"{length:.12g}")
        if (kind := (bar.section, bar.ends, length, bar.bow, bar.tension_only)) not in known:
            curves = jointed_bar_curves(frame, bar, length)
            known[kind] = [laws.add(curve) if curve else laws.free_axial for curve in curves]
        rows.append(known[kind])
    bars["laws"] = np.reshape(rows, (-1, 2))
    return bars, np.zeros(len(chosen), layout.BAR_STATE)
