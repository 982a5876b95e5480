"""What each section, joint and bar resists, and how much of that a state uses."""

from typing import NamedTuple

import numpy as np

from falsework.kernels.layout import RIGID, Floats, Integers
from falsework.kernels.observe_uses import BAR, JOINT, SPRINGS, measure_uses
from falsework.mesh.build import Mesh
from falsework.model.interaction import interaction
from falsework.model.sections import Material, Section
from falsework.solver.structure import State


def section_resistance(section: Section, steel: Material) -> tuple[float, float, float]:
    """The squash load, and the plastic moments about local y and z. An elastic material has no limit."""
    if steel.fy is None:
        return np.inf, np.inf, np.inf
    area = section.properties[0]
    about_y, about_z = (area * side / 4 if side else section.plastic_modulus for side in (section.depth, section.width))
    return area * steel.fy, about_y * steel.fy, about_z * steel.fy


def section_utilisation(section: Section, steel: Material, N: Floats, My: Floats, Mz: Floats) -> Floats:
    """One over the factor on N and M together that would make the section fully plastic; NaN if it cannot yield."""
    if steel.fy is None:
        return np.full(np.shape(N), np.nan)
    squash, about_y, about_z = section_resistance(section, steel)
    n, my, mz = np.abs(N) / squash, np.abs(My) / about_y, np.abs(Mz) / about_z
    m = my + mz if section.shape == "rectangle" else np.hypot(my, mz)  # the sum is on the safe side
    force, moment = interaction(section)
    return np.hypot(n, m) / np.interp(np.arctan2(n, m), np.arctan2(force, moment), np.hypot(force, moment))


class Uses(NamedTuple):
    """What one state carries, and the share of the stated resistances that this is."""

    beam_forces: Floats  # q, then what the loads along the beam add to its two moments at mid-length
    bar_force: Floats
    spring_forces: Floats  # by support; for a bearing, its contact forces and the sizes of its moments
    by_joint: Floats
    by_part: Floats  # of its most used resistance


class StatedResistances:
    """The top of each law: of the joints at members' ends, of bars, and of supports' springs; and the
    moment and shear resistance that a beam states.

    A use of 1 means that the part carries all that it can, or is past that point.
    """

    def __init__(self, mesh: Mesh) -> None:
        self._mesh, laws = mesh, mesh.laws
        top = laws["strength"].argmax(axis=1)[:, None]
        strength, travel = (np.take_along_axis(laws[name], top, 1)[:, 0] for name in ("strength", "travel"))
        # The last item serves the index RIGID.
        self._strength = np.append(np.where(laws["count"] > 0, strength, np.inf), np.inf)
        self._travel = np.append(np.where(laws["count"] > 0, travel, np.inf), np.inf)

        beam_laws = mesh.beams.first_state["laws"]
        beam, self.joint_end = np.nonzero((beam_laws != RIGID).any(axis=2))
        self.joint_member: Integers = mesh.beams.part[beam]
        self._joints = joints = np.zeros(len(beam), JOINT)
        joints["beam"], joints["end"], joints["laws"] = beam, self.joint_end, beam_laws[beam, self.joint_end]
        joints["part"] = self.joint_member
        joints["radial"] = mesh.beams.records["radial"][beam, self.joint_end]
        joints["reach"] = mesh.beams.records["butt"][beam, self.joint_end, 1]
        self.joints = self._strength[joints["laws"]]  # joint × (axial, torsion, bend_y, bend_z)

        frame = mesh.frame
        squash = {
            name: section_resistance(row, frame.materials[row.material])[0] for name, row in frame.sections.items()
        }
        tubes = np.array([squash[frame.members[part].section] for part in mesh.bars.part])
        self.bars = np.minimum(self._strength[mesh.bars.records["laws"]], tubes[:, None])  # tension, compression
        self.supports = self._strength[mesh.supports.first_state["laws"]]
        stating = np.array([bool(row.moment_resistance or row.shear_resistance) for row in frame.members])
        self.rated_beams = np.flatnonzero(stating[mesh.beams.part])
        self._tops = np.array([self._strength, self._travel])
        self._bars = bars = np.zeros(len(self.bars), BAR)
        bars["part"], bars["resistance"] = mesh.bars.part, self.bars
        bars["travel"] = self._travel[mesh.bars.records["laws"]]
        self._springs = springs = np.zeros(len(self.supports), SPRINGS)
        springs["part"], springs["laws"] = mesh.supports.part, mesh.supports.first_state["laws"]
        springs["radial"], springs["seated"] = (
            mesh.supports.records["radial"],
            mesh.supports.records["seat_stiffness"] > 0,
        )

    def blank(self) -> Uses:
        """Room for `measure` to write in."""
        mesh = self._mesh
        beam_forces, spring_forces = np.empty((len(mesh.beams.part), 8)), np.empty((len(self._springs), 6))
        by_joint, by_part = np.empty(len(self._joints)), np.empty(mesh.part_count)
        return Uses(beam_forces, np.empty(len(self._bars)), spring_forces, by_joint, by_part)

    def measure(self, state: State, reached_at: Floats, uses: Uses) -> int:
        """Fill `uses`. Return how many parts have reached their resistance, of those whose `reached_at` is NaN."""
        mesh = self._mesh
        stated = mesh.laws, self._tops, self._joints, self.rated_beams, mesh.beams.part, self._bars, self._springs
        return measure_uses(*stated, state.beams, state.bars, state.supports, reached_at, *uses)
