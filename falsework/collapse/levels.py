"""A mesh's levels: their heights, the weight on them, and their capacity."""

import numpy as np

from falsework.collapse.capacity import column_capacity
from falsework.kernels.layout import RIGID, Floats
from falsework.mesh.build import Mesh
from falsework.mesh.parts import Parts
from falsework.model.interaction import interaction


class Levels:
    """`has_capacity` is false without levels, or where a column's material has no ultimate strain."""

    def __init__(self, mesh: Mesh, parts: Parts) -> None:
        self._mesh, self._parts, frame = mesh, parts, mesh.frame
        self._columns = parts.columns[parts.levels[parts.columns] > 0]
        self._section = np.array([member.section for member in frame.members])
        self._groups = [
            (name, self._columns[self._section[self._columns] == name])
            for name in sorted(set(self._section[self._columns].tolist()))
        ]
        self.has_capacity = bool(self._groups) and all(
            frame.materials[frame.sections[name].material].eps_u for name, _ in self._groups
        )
        rise, counted = np.zeros(mesh.part_count), np.zeros(mesh.part_count)
        ends = np.array([mesh.chains[part][[0, -1]] for part in self._columns], int).reshape(-1, 2)
        rise[self._columns], counted[self._columns] = np.ptp(mesh.points[ends, 2], axis=1), 1.0
        self.heights = parts.by_level(rise)[1:] / parts.by_level(counted)[1:]
        # A node drops with the lowest level that it is part of.
        self.node_level = np.zeros(len(mesh.points), int)
        for group in (mesh.beams, mesh.bars):
            np.maximum.at(self.node_level, group.records["nodes"], parts.levels[group.part, None])

    def weight_above(self, load: Floats) -> Floats:
        """The downward load on each level and all above it."""
        return np.maximum(np.cumsum(np.bincount(self.node_level, -load[:, 2], len(self.heights) + 1))[1:], 0.0)

    def _member_capacity(self, name: str, axial_force: Floats) -> Floats:
        frame = self._mesh.frame
        section = frame.sections[name]
        steel = frame.materials[section.material]
        if not (steel.fy and steel.eps_u):
            return np.zeros(len(axial_force))
        area, moment = section.properties[0], np.full(len(axial_force), section.plastic_modulus * steel.fy)
        if frame.collapse.moment == "interaction":
            moment = moment * np.interp(np.abs(axial_force) / (area * steel.fy), *interaction(section))
        return column_capacity(moment, steel.eps_u, steel.fy / steel.E, axial_force / (steel.E * area))

    def capacity(self, axial_force: Floats, standing: Floats) -> Floats:
        """Eq. 10 for each level, from each part's axial force and whether it stands."""
        if not self.has_capacity:
            return np.full(len(self.heights), np.nan)
        own = np.zeros(len(standing))
        for name, columns in self._groups:
            own[columns] = self._member_capacity(name, axial_force[columns])
        return self._parts.by_level(own * standing)[1:]

    def collapse_energy(self) -> float | None:
        """D_c of the intact, unloaded structure: Eq. 24, or the sum over all elements."""
        mesh = self._mesh
        if not self.has_capacity:
            return None
        if mesh.frame.collapse.collapse_energy == "levels":
            return float(self.capacity(np.zeros(mesh.part_count), np.ones(mesh.part_count)).sum())
        bent = sum(self._member_capacity(name, np.zeros(1))[0] for name in self._section[np.unique(mesh.beams.part)])
        to_break = np.zeros(len(mesh.curves) + 1)
        to_break[:RIGID] = [curve.energy_at_failure for curve in mesh.curves]
        # Each bar, joint and support breaks once, in the way that takes the most energy.
        laws = (mesh.bars.records["laws"], mesh.beams.first_state["laws"], mesh.supports.first_state["laws"])
        return float(bent + sum(to_break[indices].max(axis=-1).sum() for indices in laws))
