"""What each section, joint and bar resists, and how much of that a state uses."""

import numpy as np

from falsework.kernels.layout import RIGID, Floats, Integers
from falsework.kernels.observing import JOINT, measure_uses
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
        self._bar_travel = self._travel[mesh.bars.records["laws"]]
        self._seated = mesh.supports.records["seat_stiffness"][:, None] > 0
        self._radial = mesh.supports.records["radial"].copy()

    def _bar_use(self, state: State) -> Floats:
        force, past = state.bars["force"], state.bars["travel"] > self._bar_travel
        return np.maximum(np.maximum(force / self.bars[:, 0], -force / self.bars[:, 1]), past[:, 0] | past[:, 1])

    def measure(self, state: State) -> tuple[Floats, Floats, Floats]:
        """What each support's springs carry, each joint's use, and the most used resistance of each part.

        For a bearing, the first are its contact forces and the sizes of its moments.
        """
        mesh, supports = self._mesh, state.supports
        forces = np.where(self._seated, np.hstack([supports["contact"], supports["seat_moment"]]), supports["force"])
        joint_use, use = np.empty(len(self._joints)), np.zeros(mesh.part_count)
        given = mesh.laws, self._tops, self._joints, state.beams, mesh.supports.first_state, self._radial, supports
        measure_uses(*given, forces, joint_use, use[len(mesh.frame.members) :])
        np.maximum.at(use, self.joint_member, joint_use)
        np.maximum.at(use, mesh.beams.part[self.rated_beams], state.beams["rupture"][self.rated_beams])
        use[mesh.bars.part] = self._bar_use(state)
        return forces, joint_use, use
