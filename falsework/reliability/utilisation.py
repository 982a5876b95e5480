"""What members resist, and how much of it a first-order response uses."""

import math

import numpy as np

from falsework.kernels.layout import Floats
from falsework.model.frame import Frame
from falsework.model.joints import Joint, Law, Spring
from falsework.reliability import defaults
from falsework.reliability.struts import buckling_reduction, buckling_resistance
from falsework.solver.whole_frame import ElasticFrame

STATIONS = np.linspace(0, 1, 17)
PROPERTIES = ("area", "inertia", "length", "fy", "E", "Wy", "Wz")


def member_properties(elastic: ElasticFrame) -> Floats:
    """Member × `PROPERTIES`: the least second moment, and the plastic moduli. An elastic member's fy is 0."""
    frame, rows = elastic.frame, []
    for member, length in zip(frame.members, elastic.parts.lengths.tolist(), strict=True):
        section = frame.sections[member.section]
        steel, (area, *inertias, _) = frame.materials[section.material], section.properties
        moduli = [area * side / 4 if side else section.plastic_modulus for side in (section.depth, section.width)]
        rows.append([area, min(inertias), length, steel.fy or 0.0, steel.E, *moduli])
    return np.array(rows)


def strut_resistance(properties: list[float], curve: str) -> float:
    """N_b,Rk of EN 1993-1-1 for one row of `member_properties`, pinned at both ends."""
    area, inertia, length, fy, E = properties[:5]
    return buckling_resistance(area=area, inertia=inertia, length=length, fy=fy, E=E, curve=curve)


def _yields_at(spring: Spring) -> float:
    return spring.curve[0][1] if isinstance(spring, Law) and spring.curve else math.inf


def _of_joint(joint: Joint) -> list[float]:
    bending = (joint.bend_y, joint.bend_z) if joint.bend == "rigid" else (joint.bend, joint.bend)
    return [_yields_at(spring) for spring in (joint.axial, joint.torsion, *bending)]


def joint_strengths(elastic: ElasticFrame) -> Floats:
    """Part × basic force: where its joints or springs yield; inf if they do not."""
    frame, mesh = elastic.frame, elastic.mesh
    joints = {name: _of_joint(joint) for name, joint in {**frame.joints, "rigid": Joint()}.items()}
    at_ends = np.array([[joints[name] for name in member.ends] for member in frame.members])
    at_ends[mesh.bars.part, :, 1:] = np.inf
    found = np.full((mesh.part_count, 6), np.inf)
    found[: len(at_ends)] = np.column_stack([at_ends[:, :, :2].min(axis=1), at_ends[:, :, 2], at_ends[:, :, 3]])
    laws = [curve.strength[0] - curve.play_force if curve.strength else math.inf for curve in mesh.curves]
    found[mesh.supports.part] = np.append(laws, np.inf)[mesh.supports.first_state["laws"]]  # no law is −1
    return found[elastic.parts.numbers]


def radial_ends(frame: Frame) -> Floats:
    """Member × end: whether the joint there has one law for the resultant moment."""
    radial = {name for name, joint in frame.joints.items() if joint.bend != "rigid"} - {"rigid"}
    return np.array([[end in radial for end in member.ends] for member in frame.members])


class Resistances:
    """Each member's resistances, without partial factors; infinite where it stays elastic."""

    def __init__(self, elastic: ElasticFrame, curve: str = defaults.CURVE) -> None:
        buckling_reduction(0.0, curve)  # refuses an unknown curve, even if nothing can buckle
        properties = member_properties(elastic)
        fy = properties[:, 3:4]
        self._tension = np.where(fy > 0, fy * properties[:, :1], np.inf)[:, 0]
        self._bending = np.where(fy > 0, fy * properties[:, 5:], np.inf)
        self._buckling = np.array([strut_resistance(row, curve) if row[3] else math.inf for row in properties.tolist()])
        self._joints, self._radial = joint_strengths(elastic)[: len(fy)], radial_ends(elastic.frame)
        self.can_fail = (fy[:, 0] > 0) | np.isfinite(self._joints).any(axis=1)

    def utilisation(self, forces: Floats, span: Floats) -> Floats:
        """η of each member: N / N_R + M / M_pl at its worst section, or its joints' force over strength if greater.

        `span` holds the moments of the simply supported members at `STATIONS`.
        """
        count = len(self._tension)
        N, first, second = forces[:count, 0], forces[:count, 2::2], forces[:count, 3::2]
        moments = (STATIONS[:, None, None] - 1) * first + STATIONS[:, None, None] * second + span
        own = np.abs(N) / np.where(N > 0, self._tension, self._buckling)
        own += np.linalg.norm(moments / self._bending, axis=2).max(axis=0)
        joints = np.abs(forces[:count]) / self._joints
        resultant = np.hypot(joints[:, 2:4], joints[:, 4:6]) * self._radial
        return np.column_stack([own, joints, resultant]).max(axis=1)
