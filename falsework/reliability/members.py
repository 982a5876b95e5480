"""Whole members and support springs as elastic parts, each with six basic forces.

A member's are (N, T, My1, My2, Mz1, Mz2), as in the solver; a support's act along its six directions. A member's
flexibility is integrated whole, joints and bow included, so nothing here depends on how the solver divides it.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from falsework.kernels.layout import Floats, Integers
from falsework.mesh.subdivide import local_axes, subdivide
from falsework.model.frame import DOFS, Frame, Member, Support
from falsework.model.joints import Joint, Law, Spring


class Parts(NamedTuple):
    """The members, then the supports that have springs. `axes`, `lengths` and `rigidity` are the members' alone."""

    ids: list[str]
    springs: list[Support]
    nodes: Integers  # part × 2
    compatibility: Floats  # part × 6 × 12: basic deformations from the motion of both nodes
    root: Floats  # part × 6 × 6: S, where SᵀS is the basic stiffness; a released force has a row of zeros
    strength: Floats  # part × 6: where its joints or springs yield; inf if they do not
    axes: Floats
    lengths: Floats
    rigidity: Floats  # member × 2: EIy and EIz; inf for a bar


def _flexibility(spring: Spring) -> float:
    if isinstance(spring, str):
        return 0.0 if spring == "rigid" else math.inf
    return 1 / (spring.first_slope if isinstance(spring, Law) else spring)


def _strength(spring: Spring) -> float:
    return spring.curve[0][1] if isinstance(spring, Law) and spring.curve else math.inf


def _joint_springs(joint: Joint) -> tuple[Spring, ...]:
    bending = (joint.bend_y, joint.bend_z) if joint.bend == "rigid" else (joint.bend, joint.bend)
    return joint.axial, joint.torsion, *bending


def _support_springs(support: Support) -> list[Spring]:
    own = {dof: getattr(support.springs, dof) for dof in DOFS}
    if support.springs.bend != "free":
        own["rx"] = own["ry"] = support.springs.bend
    if plate := support.baseplate:
        own |= {"uz": plate.bearing_stiffness, "rx": plate.stiffness, "ry": plate.stiffness}
    return ["free" if dof in support.fixed else spring for dof, spring in own.items()]


def _by_basic_force(at_ends: Floats, both: np.ufunc) -> Floats:
    """From member × end × (axial, torsion, y, z). The two ends share the axial force and the torque."""
    return np.column_stack([both.reduce(at_ends[:, :, :2], axis=1), at_ends[:, :, 2], at_ends[:, :, 3]])


def _compatibility(axes: Floats, lengths: Floats) -> Floats:
    x, y, z = axes.transpose(1, 0, 2)
    rows = np.zeros((len(axes), 6, 2, 6))
    for end, sign in enumerate((-1, 1)):
        rows[:, 0, end, :3] = rows[:, 1, end, 3:] = sign * x
        rows[:, 2:4, end, :3] = (sign * z / lengths[:, None])[:, None]
        rows[:, 4:6, end, :3] = (-sign * y / lengths[:, None])[:, None]
        rows[:, 2 + end, end, 3:], rows[:, 4 + end, end, 3:] = y, z
    return rows.reshape(-1, 6, 12)


def _section_forces(at: float, bow: Floats, lengths: Floats) -> Floats:
    """Member × (N, T, My, Mz) × basic force, at this share of the length; first-order in the bow along y and z."""
    offset, slope = bow * math.sin(math.pi * at), bow * math.cos(math.pi * at) * math.pi / lengths[:, None]
    forces, ends = np.zeros((len(lengths), 4, 6)), np.array([at - 1, at])
    forces[:, 0, 0] = forces[:, 1, 1] = 1.0
    forces[:, 2, 2:4] = forces[:, 3, 4:6] = ends
    forces[:, 2, 0], forces[:, 3, 0], forces[:, 2:, 1] = -offset[:, 1], offset[:, 0], -slope
    forces[:, 1, 2:] = (slope[:, :, None] * ends - (offset / lengths[:, None])[:, :, None]).reshape(-1, 4)
    return forces


def _own_flexibility(frame: Frame, axes: Floats, lengths: Floats, is_bar: Floats) -> tuple[Floats, Floats]:
    """Each member's flexibility without its joints, and its two bending rigidities."""
    by_section = {}
    for name, section in frame.sections.items():
        steel = frame.materials[section.material]
        by_section[name] = steel.E * np.array(section.properties) / [1, 1, 1, 2 + 2 * steel.nu]
    EA, EIy, EIz, GJ = np.array([by_section[member.section] for member in frame.members]).T
    bow = np.einsum("mij,mj->mi", axes, np.array([member.bow for member in frame.members]) * ~is_bar[:, None])
    own, compliance = np.zeros((len(lengths), 6, 6)), 1 / np.column_stack([EA, GJ, EIy, EIz])
    for point, weight in zip(*np.polynomial.legendre.leggauss(8), strict=True):
        forces = _section_forces((point + 1) / 2, bow[:, 1:], lengths)
        own += forces.mT @ (forces * compliance[:, :, None]) * (weight * lengths / 2)[:, None, None]
    return own, np.where(is_bar[:, None], np.inf, np.column_stack([EIy, EIz]))


def _support_id(support: Support, taken: set[str]) -> str:
    name = support.id or f"support {support.node}"
    while name in taken:
        name += " (support)"
    taken.add(name)
    return name


def elastic_parts(frame: Frame) -> Parts:
    """The frame's parts, with the play in their joints closed."""
    index = {node.id: row for row, node in enumerate(frame.nodes)}
    ends = np.array([[index[name] for name in member.nodes] for member in frame.members])
    points, cut = np.array([node.at for node in frame.nodes], float), subdivide(frame, index)
    chords = points[ends[:, 1]] - points[ends[:, 0]]
    axes, lengths = local_axes(chords, cut.up[cut.order == 0]), np.linalg.norm(chords, axis=1)
    is_bar = np.array([member.type == "bar" for member in frame.members])
    own, rigidity = _own_flexibility(frame, axes, lengths, is_bar)

    joints = {
        name: [(_flexibility(spring), _strength(spring)) for spring in _joint_springs(joint)]
        for name, joint in {**frame.joints, "rigid": Joint()}.items()
    }
    at_ends = np.array([[joints[name] for name in member.ends] for member in frame.members])
    at_ends[is_bar, :, 1:] = np.inf
    springs = [row for row in frame.supports if any(spring != "free" for spring in _support_springs(row))]
    held = np.reshape([[(_flexibility(s), _strength(s)) for s in _support_springs(row)] for row in springs], (-1, 6, 2))

    added = np.vstack([_by_basic_force(at_ends[..., 0], np.add), held[..., 0]])
    carries = np.isfinite(added)
    flexibility = np.vstack([own, np.zeros((len(springs), 6, 6))]) * carries[:, None] * carries[:, :, None]
    flexibility[:, range(6), range(6)] += np.where(carries, added, 1.0)
    ids = [member.id for member in frame.members]
    taken = set(ids)
    return Parts(
        ids=ids + [_support_id(row, taken) for row in springs],
        springs=springs,
        nodes=np.vstack([ends, np.array([[index[row.node]] * 2 for row in springs], int).reshape(-1, 2)]),
        compatibility=np.vstack([_compatibility(axes, lengths), np.tile(np.eye(6, 12), (len(springs), 1, 1))]),
        root=np.linalg.inv(np.linalg.cholesky(flexibility)) * carries[:, None] * carries[:, :, None],
        strength=np.vstack([_by_basic_force(at_ends[..., 1], np.minimum), held[..., 1]]),
        axes=axes,
        lengths=lengths,
        rigidity=rigidity,
    )


def after_events(frame: Frame) -> Frame:
    """The frame without the members that its events remove, and with their loads passed on."""
    loads, mass = list(frame.loads), {node.id: node.mass for node in frame.nodes}
    for event in sorted(frame.events, key=lambda event: event.at):
        for source, heirs in event.shed.items():
            moved, loads = [row for row in loads if row.node == source], [row for row in loads if row.node != source]
            carried, mass[source] = mass[source], 0.0
            for heir, count in Counter(heirs).items():
                share = count / len(heirs)
                mass[heir] += share * carried
                for row in moved:
                    scaled = {key: tuple(share * part for part in getattr(row, key)) for key in ("force", "moment")}
                    loads.append(row.model_copy(update={"node": heir, **scaled}))
    lost = {name for event in frame.events for name in event.remove}
    members: tuple[Member, ...] = tuple(member for member in frame.members if member.id not in lost)
    return frame.model_copy(
        update={
            "nodes": tuple(node.model_copy(update={"mass": mass[node.id]}) for node in frame.nodes),
            "members": members,
            "loads": tuple(loads),
            "member_loads": tuple(row for row in frame.member_loads if row.member not in lost),
            "events": (),
        }
    )
