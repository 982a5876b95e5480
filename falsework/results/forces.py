"""An observer that keeps a run's forces at the design load and at the peak, and sees parts reach their resistance."""

from typing import Any, NamedTuple

import numpy as np

from falsework.kernels.layout import Floats, Integers
from falsework.kernels.observe_uses import REACHED
from falsework.mesh.build import Mesh
from falsework.mesh.parts import member_ends
from falsework.mesh.subdivide import local_axes
from falsework.results.resistance import StatedResistances, section_resistance, section_utilisation
from falsework.solver.stepper import Stepper

_APPROACH, _LAST_STRIDE = 0.85, 0.002  # of the way to a resistance, and of the load


class _Kept:
    """The little of one step that its forces can be worked out from. It is written over once nothing needs it."""

    def __init__(self, mesh: Mesh, stated: StatedResistances) -> None:
        self.step, self.constant, self.factor = 0, 0.0, 0.0
        self.uses, self.displacement = stated.blank(), np.empty(mesh.points.shape)
        self.newly_reached = 0  # the number of parts


class _Beams(NamedTuple):
    members: Integers  # that are made of beams
    firsts: Integers  # of each of those members
    lasts: Integers
    axes: Floats  # of each beam


class ForceLog:
    """With `to_limit`, steps also land on the load at which the first part reaches its stated resistance."""

    def __init__(self, stepper: Stepper, design_load: float | None = None, to_limit: bool = False) -> None:
        self._stepper, self._mesh, self._to_limit = stepper, stepper.mesh, to_limit
        self._stated = StatedResistances(self._mesh)
        self._design_load = design_load
        self.reached = np.full(self._mesh.part_count, np.nan)  # the load factor, by part
        self._any_reached = False
        self._kept = [_Kept(self._mesh, self._stated)]
        self._first = self._last = self._keep(self._kept[0])  # at the largest load so far
        self._carried = 0.0
        self._design: _Kept | None = None
        self._rise: tuple[_Kept, ...] = ()  # before and after the last step that raised the load
        stepper.control.land_at = self._next_landing(0.0)  # without constant actions, the first step already rises

    @property
    def at_limit(self) -> bool:
        """Whether a part has reached its resistance in a structure that still stands."""
        control = self._stepper.control
        return self._to_limit and self._any_reached and not (control.held or control.in_event)

    def _spare(self) -> _Kept:
        needed = (self._first, self._last, self._design, *self._rise)
        for kept in self._kept:
            if kept not in needed:
                return kept
        self._kept.append(_Kept(self._mesh, self._stated))
        return self._kept[-1]

    def _keep(self, kept: _Kept) -> _Kept:
        state, now = self._stepper.structure.committed, self._stepper.control.now
        kept.step, kept.constant, kept.factor = self._stepper.steps, now.constant, now.factor
        kept.displacement[...] = state.displacement
        kept.newly_reached = self._stated.measure(state, self.reached, kept.uses)
        return kept

    def record(self, carried: float) -> None:
        """`carried` is the load factor that this step counts for in the peak, or NaN."""
        before, now = self._last, self._keep(self._spare())
        if now.newly_reached:
            fresh, self._any_reached = (now.uses.by_part >= REACHED) & np.isnan(self.reached), True
            self.reached[fresh] = np.minimum(np.maximum(self._expected()[fresh], before.factor), now.factor)
        if abs(carried) > self._carried:
            self._first, self._carried = now, abs(carried)
        if abs(now.factor) > abs(before.factor):
            if self._design is None and self._design_load is not None and before.factor >= self._design_load:
                self._design = before  # only a higher load proves that it was carried
            self._rise = before, now
        if abs(now.factor) >= abs(before.factor):
            self._last = now
        self._stepper.control.land_at = self._next_landing(now.factor)

    def _expected(self) -> Floats:
        """The load at which each part would reach its resistance, if its use went on growing as it last did."""
        never = np.full(len(self.reached), np.inf)
        if not self._rise:
            return never
        before, now = self._rise
        rate = (now.uses.by_part - before.uses.by_part) / (now.factor - before.factor)
        return now.factor + np.divide(1 - now.uses.by_part, rate, out=never, where=rate > 1e-30)

    def _next_landing(self, factor: float) -> float:
        landing = self._design_load if self._design_load and self._design_load > factor else np.inf
        if self._to_limit:
            gap = float(self._expected().min()) - factor
            approach = factor + max(_APPROACH * gap, _LAST_STRIDE * factor)
            return min(landing, approach) if approach > factor else landing
        return landing

    def arrays(self, peaked: bool, at_rest: bool) -> dict[str, Any]:
        """The datasets. A run that `peaked` has the first step at its peak; one `at_rest` carried its last load."""
        mesh, stated, supports = self._mesh, self._stated, self._mesh.frame.supports
        design = self._design
        if design is None and at_rest and self._last.factor >= (self._design_load or -np.inf):
            design = self._last
        states = ({"design": design} if design else {}) | {"peak": self._first if peaked else self._last}
        beams = _beams_of_members(mesh)
        rows = [self._state_arrays(kept, beams) for kept in states.values()]
        return {
            "forces/name": np.array(list(states), object),
            **{f"forces/{name}": np.array([row[name] for row in rows]) for name in rows[0]},
            **_member_arrays(mesh, stated, beams),
            "parts/resistance_reached": self.reached,
            "supports/resistance": stated.supports,
            "supports/plate_area": np.array([row.baseplate.width**2 if row.baseplate else np.nan for row in supports]),
        }

    def _state_arrays(self, kept: _Kept, beams: _Beams) -> dict[str, Any]:
        mesh, stated, count = self._mesh, self._stated, len(self._mesh.frame.members)
        forces, part = _element_forces(mesh, kept, beams.axes), mesh.beams.part
        bar_force, use = kept.uses.bar_force, kept.uses.by_part
        members, firsts = beams.members, beams.firsts
        ends = np.zeros((count, 2, 6))
        ends[mesh.bars.part, :, 0] = bar_force[:, None]
        ends[members, 0], ends[members, 1] = forces[firsts, 0], forces[beams.lasts, -1]
        largest = np.zeros((count, 5))
        largest[mesh.bars.part, :2] = np.maximum(bar_force[:, None] * [1, -1], 0)
        sizes = np.stack([forces[..., 0], -forces[..., 0], *_resultants(forces)], axis=-1).reshape(-1, 5)
        largest[members] = np.maximum(np.maximum.reduceat(sizes, forces.shape[1] * firsts), 0)
        utilisation = np.full(count, np.nan)
        np.fmax.at(utilisation, part, _section_use(mesh, forces))
        utilisation[mesh.bars.part] = np.where(np.isfinite(stated.bars).any(axis=1), use[mesh.bars.part], np.nan)
        rated = part[stated.rated_beams]
        utilisation[rated] = np.fmax(utilisation[rated], use[rated])
        joints = np.full((count, 2), np.nan)
        limited = np.isfinite(stated.joints).any(axis=1)
        joints[stated.joint_member, stated.joint_end] = np.where(limited, kept.uses.by_joint, np.nan)
        return {
            "step_number": kept.step,
            "load_factor": kept.factor,
            "end_forces": ends,
            "largest": largest,
            "utilisation": utilisation,
            "deflection": _deflections(mesh, kept, forces, beams.axes),
            "joint_utilisation": joints,
            "support_forces": kept.uses.spring_forces,
            "support_utilisation": np.where(np.isfinite(stated.supports).any(axis=1), use[count:], np.nan),
            "displacement": kept.displacement[list(mesh.node_index.values())],
        }


def _resultants(forces: Floats) -> tuple[Floats, Floats, Floats]:
    """The sizes of the shear, the torque and the bending moment."""
    return np.hypot(forces[..., 1], forces[..., 2]), np.abs(forces[..., 3]), np.hypot(forces[..., 4], forces[..., 5])


def _beams_of_members(mesh: Mesh) -> _Beams:
    members, firsts, counts = np.unique(mesh.beams.part, return_index=True, return_counts=True)
    w, x, y, z = mesh.beams.records["axes"].T
    up = np.column_stack([2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)])
    return _Beams(members, firsts, firsts + counts - 1, local_axes(mesh.beams.records["chord"], up))


def _element_forces(mesh: Mesh, kept: _Kept, axes: Floats) -> Floats:
    """Element × (start, middle, end) × (N, Vy, Vz, T, My, Mz), on the cut face that looks towards the second node."""
    beams, (N, T, My1, My2, Mz1, Mz2) = mesh.beams.records, kept.uses.beam_forces.T[:6]
    first, second = kept.displacement[beams["nodes"].T]
    length = np.linalg.norm(beams["chord"] + second - first, axis=1)
    Vy, Vz = -(Mz1 + Mz2) / length, (My1 + My2) / length
    moments = (-My1, -Mz1), (kept.uses.beam_forces[:, 6:] + np.column_stack([My2 - My1, Mz2 - Mz1]) / 2).T, (My2, Mz2)
    forces = np.stack([np.column_stack([N, Vy, Vz, T, My, Mz]) for My, Mz in moments], axis=1)
    # The mesh puts an element's own load straight on its nodes.
    shares = mesh.actions.inside(mesh.actions.amplitudes(kept.constant, kept.factor), "shares")[: len(beams)]
    forces[:, ::2, :3] += np.einsum("eij,enj->eni", axes, shares) * [[1.0], [-1.0]]
    return forces


def _deflections(mesh: Mesh, kept: _Kept, forces: Floats, axes: Floats) -> Floats:
    """How far down each beam has moved, at the lowest end or middle of its elements. Bending is taken as elastic."""
    beams = mesh.beams.records
    EIy, EIz = (mesh.sections[name][beams["section"]] for name in ("EIy", "EIz"))
    about_y, about_z = (forces[:, :, item] @ [1, 10, 1] * beams["length"] ** 2 / 96 for item in (4, 5))
    up = axes[:, :, 2]
    first, second = kept.displacement[beams["nodes"].T, 2]
    risen = (first + second) / 2
    risen += about_y / EIy * up[:, 2] - about_z / EIz * up[:, 1]
    deflections = np.full(len(mesh.frame.members), np.nan)
    np.fmax.at(deflections, mesh.beams.part, -np.minimum(risen, np.minimum(first, second)))
    return deflections


def _section_use(mesh: Mesh, forces: Floats) -> Floats:
    frame, use, of_element = mesh.frame, np.full(len(forces), np.nan), mesh.beams.records["section"]
    for index, section in enumerate(frame.sections.values()):
        steel = frame.materials[section.material]
        if steel.fy and len(rows := np.flatnonzero(of_element == index)):
            N, *_, My, Mz = forces[rows].T.copy()
            use[rows] = section_utilisation(section, steel, N, My, Mz).max(axis=0)
    return use


def _member_arrays(mesh: Mesh, stated: StatedResistances, beams: _Beams) -> dict[str, Any]:
    frame, members = mesh.frame, mesh.frame.members
    first, last = mesh.points[member_ends(mesh).T]
    chords = last - first
    ups = np.eye(3)[np.where(np.abs(chords[:, 2]) > np.hypot(chords[:, 0], chords[:, 1]), 0, 2)]  # any serves a bar
    ups[beams.members] = np.cross(chords[beams.members], beams.axes[beams.firsts, 1])
    sections = np.array([section_resistance(row, frame.materials[row.material]) for row in frame.sections.values()])
    index = {name: row for row, name in enumerate(frame.sections)}
    resistance = sections[:, [0, 0, 1, 2]].take([index[member.section] for member in members], axis=0)
    resistance[:, 2] = np.minimum(resistance[:, 2], [member.moment_resistance or np.inf for member in members])
    resistance[mesh.bars.part] = np.hstack([stated.bars, np.full(stated.bars.shape, np.inf)])
    joints = np.full((len(members), 2, 4), np.inf)
    joints[stated.joint_member, stated.joint_end] = stated.joints
    return {
        "members/id": np.array([member.id for member in members], object),
        "members/nodes": np.array([member.nodes for member in members], object),
        "members/joints": np.array([member.ends for member in members], object),
        "members/is_bar": np.array([member.type == "bar" for member in members], np.int8),
        "members/length": np.linalg.norm(chords, axis=1),
        "members/axes": local_axes(chords, ups),
        "members/resistance": resistance,
        "members/joint_resistance": joints,
    }
