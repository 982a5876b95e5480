"""A mesh's levels: their heights, the weight on them, and their capacity."""

import numpy as np

from falsework.collapse.capacity import column_capacity
from falsework.collapse.floors import Floors
from falsework.errors import InputError
from falsework.kernels.layout import RIGID, Floats, Integers, Records
from falsework.kernels.observe_capacity import COLUMN, UNREDUCED, sum_capacity
from falsework.mesh.build import Mesh
from falsework.mesh.parts import Parts
from falsework.model.frame import Frame
from falsework.model.interaction import Curve, interaction


def _mechanisms(frame: Frame, parts: Integers) -> tuple[Records, Floats]:
    """These members as three-hinge mechanisms, and their curves of interaction.

    One that cannot yield and rupture has no capacity.
    """
    index: dict[str, int] = {}
    rows = [index.setdefault(frame.members[part].section, len(index)) for part in parts.tolist()]
    table = np.zeros(len(index), COLUMN)
    curves: list[Curve] = []
    table["curve"], table["EA"] = UNREDUCED, 1.0
    for own, name in zip(table, index, strict=True):
        section = frame.sections[name]
        steel = frame.materials[section.material]
        if not (steel.fy and steel.eps_u):
            continue
        area, *second_moments, _ = section.properties
        modulus = min(second_moments) / (section.least_depth / 2)
        own["moment"], own["squash_load"], own["EA"] = (
            section.plastic_modulus * steel.fy,
            area * steel.fy,
            steel.E * area,
        )
        own["eps_u"], own["eps_y"] = steel.eps_u, steel.fy / steel.E
        own["hardening"] = frame.collapse.hardening * steel.hardening * steel.E * modulus
        if frame.collapse.moment == "interaction":
            own["curve"] = len(curves)
            curves.append(interaction(section))
    mechanisms = table.take(np.array(rows, int))
    mechanisms["part"] = parts
    return mechanisms, np.array(curves) if curves else np.zeros((0, 2, 0))


def _unloaded_capacity(mechanisms: Records) -> float:
    given = (mechanisms[name] for name in ("moment", "eps_u", "eps_y"))
    return float(column_capacity(*given, hardening=mechanisms["hardening"]).sum())  # type: ignore[misc]


class Levels:
    """`has_capacity` is false without levels, or where a column's material has no ultimate strain."""

    def __init__(self, mesh: Mesh, parts: Parts) -> None:
        self._mesh, self._parts, frame = mesh, parts, mesh.frame
        self.floors = Floors(mesh, parts)
        self._columns = parts.columns[parts.levels[parts.columns] > 0]
        self._mechanisms, self._curves = _mechanisms(frame, self._columns)
        self._mechanisms["level"] = parts.levels[self._columns]
        used = (frame.sections[name] for name in {frame.members[part].section for part in self._columns.tolist()})
        self.has_capacity = bool(len(self._columns)) and all(frame.materials[row.material].eps_u for row in used)
        rise, counted = np.zeros(mesh.part_count), np.zeros(mesh.part_count)
        chains = (mesh.chains[part] for part in self._columns.tolist())
        ends = np.array([(chain[0], chain[-1]) for chain in chains], int).reshape(-1, 2)
        rise[self._columns], counted[self._columns] = np.ptp(mesh.points[ends, 2], axis=1), 1.0
        self.heights = parts.by_level(rise)[1:] / parts.by_level(counted)[1:]
        # A node drops with the lowest level that it is part of.
        self.node_level = np.zeros(len(mesh.points), int)
        for group in (mesh.beams, mesh.bars):
            np.maximum.at(self.node_level, group.records["nodes"].ravel(), parts.levels[group.part].repeat(2))
        self.mass_level = self._mass_levels(ends)

    def _mass_levels(self, column_ends: Integers) -> Integers:
        """The level of a mass at each node: its members', or else by its height. On the heads it is the deck's."""
        height, levels = self._mesh.points[:, 2], self._parts.levels[self._columns]
        heads = np.take_along_axis(column_ends, height[column_ends].argmax(axis=1)[:, None], axis=1)[:, 0]
        tops = np.array([height[heads[levels == level]].min() for level in range(1, len(self.heights) + 1)])
        by_height = (height[:, None] < tops - self.heights / 2).sum(axis=1)
        mass_level = np.where(self.node_level > 0, self.node_level, by_height)
        mass_level[heads[levels == 1]] = 0
        return mass_level

    def capacity(self, axial_force: Floats, standing: Floats) -> Floats:
        """Each level's, from each part's axial force and whether it stands: the lesser of its two mechanisms.

        A column that runs through several levels has three hinges in all, so they share its capacity.
        """
        if not self.has_capacity:
            return np.full(len(self.heights), np.nan)
        capacity, by_part = np.zeros(len(self.heights)), (self._mesh.part_count,)
        axial_force, standing = np.ascontiguousarray(axial_force, float), np.ascontiguousarray(standing, float)
        if axial_force.shape != by_part or standing.shape != by_part:  # the kernel would read past their ends
            raise InputError(f"give axial_force and standing for each of the {by_part[0]} members and supports")
        share, most = self.floors.share, self.floors.capacity()
        sum_capacity(self._mechanisms, self._curves, axial_force, standing, share, most, capacity)
        return capacity

    def collapse_energy(self) -> float | None:
        """D_c of the intact, unloaded structure: Eq. 24, or the sum over all elements."""
        mesh = self._mesh
        if not self.has_capacity:
            return None
        if mesh.frame.collapse.collapse_energy == "levels":
            return _unloaded_capacity(self._mechanisms)
        bent = _unloaded_capacity(_mechanisms(mesh.frame, np.unique(mesh.beams.part))[0])
        to_break = np.zeros(len(mesh.curves) + 1)
        to_break[:RIGID] = [curve.energy_at_failure for curve in mesh.curves]
        # Each bar, joint and support breaks once, in the way that takes the most energy.
        laws = (mesh.bars.records["laws"], mesh.beams.first_state["laws"], mesh.supports.first_state["laws"])
        return float(bent + sum(to_break[indices].max(axis=-1).sum() for indices in laws))
