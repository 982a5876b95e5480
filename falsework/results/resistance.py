"""What each section, joint and bar resists, and how much of that a state uses."""

import numpy as np

from falsework.kernels.layout import RIGID, Floats, Integers
from falsework.mesh.build import Mesh
from falsework.model.interaction import interaction
from falsework.model.sections import Material, Section
from falsework.solver.structure import State

_BASIC_FORCE = np.array([[0, 1, 2, 4], [0, 1, 3, 5]])  # the item of q that each component of each end's joint carries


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
    """The top of each law: of the joints at members' ends, of bars, and of supports' springs.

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
        self._beam, self.joint_end = np.nonzero((beam_laws != RIGID).any(axis=2))
        self.joint_member: Integers = mesh.beams.part[self._beam]
        self._joint_laws = beam_laws[self._beam, self.joint_end]
        self._radial = mesh.beams.records["radial"][self._beam, self.joint_end] > 0
        self._reach = mesh.beams.records["butt"][self._beam, self.joint_end, 1]
        self.joints = self._strength[self._joint_laws]  # joint × (axial, torsion, bend_y, bend_z)

        frame = mesh.frame
        squash = {
            name: section_resistance(row, frame.materials[row.material])[0] for name, row in frame.sections.items()
        }
        tubes = np.array([squash[frame.members[part].section] for part in mesh.bars.part])
        self.bars = np.minimum(self._strength[mesh.bars.records["laws"]], tubes[:, None])  # tension, compression
        self.supports = self._strength[mesh.supports.first_state["laws"]]

    def _use(self, force: Floats, laws: Integers, travel: Floats) -> Floats:
        laws = np.where(
            (laws != RIGID) & (force * self._mesh.laws["sense"][laws] < 0), self._mesh.laws["opposite"][laws], laws
        )
        return np.maximum(np.abs(force) / self._strength[laws], travel > self._travel[laws]).max(axis=1)

    def joint_use(self, state: State) -> Floats:
        force = state.beams["q"][self._beam[:, None], _BASIC_FORCE[self.joint_end]]
        force[self._radial, 2] = np.hypot(force[self._radial, 2], force[self._radial, 3])
        if self._reach.any():  # the laws take only the moment that a contact leaves
            moment = np.where(self._radial, force[:, 2], np.hypot(force[:, 2], force[:, 3]))
            left = np.maximum(moment - self._reach * np.maximum(-force[:, 0], 0.0), 0.0)
            force[:, 2:] *= (left / np.maximum(moment, 1e-300))[:, None]
        return self._use(force, self._joint_laws, state.beams["joint_travel"][self._beam, self.joint_end])

    def bar_use(self, state: State) -> Floats:
        force = state.bars["force"]
        past = (state.bars["travel"] > self._travel[self._mesh.bars.records["laws"]]).any(axis=1)
        return np.maximum(np.maximum(force / self.bars[:, 0], -force / self.bars[:, 1]), past)

    def spring_forces(self, state: State) -> Floats:
        """What each support's springs carry; for a bearing, its contact forces and the sizes of its moments."""
        seated = self._mesh.supports.records["seat_stiffness"][:, None] > 0
        return np.where(
            seated, np.hstack([state.supports["contact"], state.supports["seat_moment"]]), state.supports["force"]
        )

    def support_use(self, state: State) -> Floats:
        force, radial = self.spring_forces(state), self._mesh.supports.records["radial"] > 0
        force[radial, 3] = np.hypot(force[radial, 3], force[radial, 4])
        return self._use(force, self._mesh.supports.first_state["laws"], state.supports["travel"])

    def by_part(self, state: State) -> Floats:
        """The most used of each part's stated resistances."""
        use = np.zeros(self._mesh.part_count)
        np.maximum.at(use, self.joint_member, self.joint_use(state))
        use[self._mesh.bars.part] = self.bar_use(state)
        use[self._mesh.supports.part] = self.support_use(state)
        return use
