"""A mesh's levels: their heights, the weight on them, and their capacity."""

import numpy as np

from falsework.collapse.capacity import column_capacity
from falsework.collapse.floors import Floors
from falsework.kernels.layout import RIGID, Floats, Integers
from falsework.mesh.build import Mesh
from falsework.mesh.parts import Parts
from falsework.model.frame import Frame
from falsework.model.interaction import interaction
from falsework.solver.structure import Structure


class _Hinges:
    """Members of these sections, each as a three-hinge mechanism. One that cannot yield and rupture has no capacity."""

    def __init__(self, frame: Frame, sections: list[str]) -> None:
        self._constants = np.repeat([[0.0], [0.0], [0.0], [0.0], [1.0]], len(sections), axis=1)
        self._reduced = []
        for name in sorted(set(sections)):
            section, rows = frame.sections[name], np.flatnonzero(np.array(sections) == name)
            steel = frame.materials[section.material]
            if not (steel.fy and steel.eps_u):
                continue
            area, modulus = section.properties[0], min(section.properties[1:3]) / (section.least_depth / 2)
            hardening = frame.collapse.hardening * steel.hardening * steel.E * modulus
            own = section.plastic_modulus * steel.fy, steel.eps_u, steel.fy / steel.E, hardening, steel.E * area
            self._constants[:, rows] = np.array(own)[:, None]
            if frame.collapse.moment == "interaction":
                self._reduced.append((rows, area * steel.fy, interaction(section)))

    def capacity(self, axial_force: Floats) -> Floats:
        moment, eps_u, eps_y, hardening, EA = self._constants.copy()
        for rows, squash_load, curve in self._reduced:
            moment[rows] *= np.interp(np.abs(axial_force[rows]) / squash_load, *curve)
        return column_capacity(moment, eps_u, eps_y, axial_force / EA, hardening)


class Levels:
    """`has_capacity` is false without levels, or where a column's material has no ultimate strain."""

    def __init__(self, mesh: Mesh, parts: Parts) -> None:
        self._mesh, self._parts, frame = mesh, parts, mesh.frame
        self.floors = Floors(mesh, parts)
        self._columns = parts.columns[parts.levels[parts.columns] > 0]
        self._section = np.array([member.section for member in frame.members])
        self._hinges = _Hinges(frame, self._section[self._columns].tolist())
        used = (frame.sections[name] for name in set(self._section[self._columns].tolist()))
        self.has_capacity = bool(len(self._columns)) and all(frame.materials[row.material].eps_u for row in used)
        rise, counted = np.zeros(mesh.part_count), np.zeros(mesh.part_count)
        ends = np.array([mesh.chains[part][[0, -1]] for part in self._columns], int).reshape(-1, 2)
        rise[self._columns], counted[self._columns] = np.ptp(mesh.points[ends, 2], axis=1), 1.0
        self.heights = parts.by_level(rise)[1:] / parts.by_level(counted)[1:]
        # A node drops with the lowest level that it is part of.
        self.node_level = np.zeros(len(mesh.points), int)
        for group in (mesh.beams, mesh.bars):
            np.maximum.at(self.node_level, group.records["nodes"], parts.levels[group.part, None])
        self._mass_level = self._mass_levels(ends)

    def _mass_levels(self, column_ends: Integers) -> Integers:
        """The level of a mass at each node: its members', or else by its height. On the heads it is the deck's."""
        height, levels = self._mesh.points[:, 2], self._parts.levels[self._columns]
        heads = np.take_along_axis(column_ends, height[column_ends].argmax(axis=1)[:, None], axis=1)[:, 0]
        tops = np.array([height[heads[levels == level]].min() for level in range(1, len(self.heights) + 1)])
        by_height = (height[:, None] < tops - self.heights / 2).sum(axis=1)
        mass_level = np.where(self.node_level > 0, self.node_level, by_height)
        mass_level[heads[levels == 1]] = 0
        return mass_level

    def carried_kinetic(self, structure: Structure, velocity: Floats) -> tuple[Floats, Floats]:
        """By level, from the deck down: the kinetic energy of the masses at nodes, and the part that Eq. 19 counts.

        A striker bears on the levels below it only by its downward motion. The rest must first bend what it struck.
        """
        squares = velocity[:, :3] ** 2 @ np.full(3, 0.5)
        whole = (structure.carried_mass + structure.load_mass) * squares
        aside = structure.struck_mass * (squares - np.minimum(velocity[:, 2], 0.0) ** 2 / 2)
        count = len(self.heights) + 1
        return np.bincount(self._mass_level, whole, count), np.bincount(self._mass_level, whole - aside, count)

    def weight_above(self, load: Floats) -> Floats:
        """The downward load on each level and all above it."""
        return np.maximum(np.cumsum(np.bincount(self.node_level, -load[:, 2], len(self.heights) + 1))[1:], 0.0)

    def capacity(self, axial_force: Floats, standing: Floats) -> Floats:
        """Each level's, from each part's axial force and whether it stands: the lesser of its two mechanisms.

        A column that runs through several levels has three hinges in all, so they share its capacity.
        """
        if not self.has_capacity:
            return np.full(len(self.heights), np.nan)
        return np.minimum(self._by_columns(axial_force, standing * self.floors.share), self.floors.capacity())

    def _by_columns(self, axial_force: Floats, standing: Floats) -> Floats:
        """Eq. 10."""
        own = np.zeros(len(standing))
        own[self._columns] = self._hinges.capacity(axial_force[self._columns])
        return self._parts.by_level(own * standing)[1:]

    def collapse_energy(self) -> float | None:
        """D_c of the intact, unloaded structure: Eq. 24, or the sum over all elements."""
        mesh = self._mesh
        if not self.has_capacity:
            return None
        if mesh.frame.collapse.collapse_energy == "levels":
            return float(self._by_columns(np.zeros(mesh.part_count), np.ones(mesh.part_count)).sum())
        names = self._section[np.unique(mesh.beams.part)].tolist()
        bent = _Hinges(mesh.frame, names).capacity(np.zeros(len(names))).sum()
        to_break = np.zeros(len(mesh.curves) + 1)
        to_break[:RIGID] = [curve.energy_at_failure for curve in mesh.curves]
        # Each bar, joint and support breaks once, in the way that takes the most energy.
        laws = (mesh.bars.records["laws"], mesh.beams.first_state["laws"], mesh.supports.first_state["laws"])
        return float(bent + sum(to_break[indices].max(axis=-1).sum() for indices in laws))
