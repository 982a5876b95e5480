"""An observer that keeps a run's forces at the design load and at the peak, and sees parts reach their resistance."""

from typing import Any, NamedTuple

import numpy as np

from falsework.kernels.layout import Floats
from falsework.mesh.build import Mesh
from falsework.mesh.subdivide import local_axes
from falsework.results.resistance import StatedResistances, section_resistance, section_utilisation
from falsework.solver.stepper import Stepper

_REACHED = 0.999  # of a resistance: a flat stretch of a law hardens by a thousandth
_APPROACH, _LAST_STRIDE = 0.85, 0.002  # of the way to a resistance, and of the load


class _Kept(NamedTuple):
    """The little of one step that its forces can be worked out from."""

    step: int
    constant: float
    factor: float
    q: Floats
    span: Floats
    bar_force: Floats
    displacement: Floats
    spring_forces: Floats
    joint_use: Floats
    use: Floats


class ForceLog:
    """With `to_limit`, steps also land on the load at which the first part reaches its stated resistance."""

    def __init__(self, stepper: Stepper, design_load: float | None = None, to_limit: bool = False) -> None:
        self._stepper, self._mesh, self._to_limit = stepper, stepper.mesh, to_limit
        self._stated = StatedResistances(self._mesh)
        self._design_load = design_load
        self.reached = np.full(self._mesh.part_count, np.nan)  # the load factor, by part
        self._first = self._last = self._keep()  # at the largest load so far
        self._carried = 0.0
        self._design: _Kept | None = None
        self._expected = np.full(self._mesh.part_count, np.inf)
        stepper.control.land_at = self._next_landing(0.0)  # without constant actions, the first step already rises

    @property
    def at_limit(self) -> bool:
        """Whether a part has reached its resistance in a structure that still stands."""
        control = self._stepper.control
        return self._to_limit and not (control.held or control.in_event or np.isnan(self.reached).all())

    def _keep(self) -> _Kept:
        state, now, stated = self._stepper.structure.committed, self._stepper.control.now, self._stated
        copies = (
            values.copy() for values in (state.beams["q"], state.beams["span"], state.bars["force"], state.displacement)
        )
        uses = stated.measure(state)
        return _Kept(self._stepper.steps, now.constant, now.factor, *copies, *uses)  # type: ignore[arg-type,call-arg]

    def record(self) -> None:
        before, now = self._last, self._keep()
        fresh = (now.use >= _REACHED) & np.isnan(self.reached)
        self.reached[fresh] = np.minimum(np.maximum(self._expected[fresh], before.factor), now.factor)
        if abs(self._stepper.carried) > self._carried:
            self._first, self._carried = now, abs(self._stepper.carried)
        if abs(now.factor) > abs(before.factor):
            if self._design is None and self._design_load is not None and before.factor >= self._design_load:
                self._design = before  # only a higher load proves that it was carried
            self._look_ahead(before, now)
        if abs(now.factor) >= abs(before.factor):
            self._last = now
        self._stepper.control.land_at = self._next_landing(now.factor)

    def _look_ahead(self, before: _Kept, now: _Kept) -> None:
        """The load at which each part would reach its resistance, if its use went on growing as it did."""
        rate = (now.use - before.use) / (now.factor - before.factor)
        self._expected = now.factor + np.divide(1 - now.use, rate, out=np.full(len(rate), np.inf), where=rate > 1e-30)

    def _next_landing(self, factor: float) -> float:
        landings = [self._design_load or np.inf]
        if self._to_limit:
            gap = float(self._expected.min()) - factor
            landings.append(factor + max(_APPROACH * gap, _LAST_STRIDE * factor))
        return min((landing for landing in landings if landing > factor), default=np.inf)

    def arrays(self, peaked: bool, at_rest: bool) -> dict[str, Any]:
        """The datasets. A run that `peaked` has the first step at its peak; one `at_rest` carried its last load."""
        mesh, stated, supports = self._mesh, self._stated, self._mesh.frame.supports
        design = self._design
        if design is None and at_rest and self._last.factor >= (self._design_load or -np.inf):
            design = self._last
        states = ({"design": design} if design else {}) | {"peak": self._first if peaked else self._last}
        rows = [self._state_arrays(kept) for kept in states.values()]
        return {
            "forces/name": np.array(list(states), object),
            **{f"forces/{name}": np.array([row[name] for row in rows]) for name in rows[0]},
            **_member_arrays(mesh, stated),
            "parts/resistance_reached": self.reached,
            "supports/resistance": stated.supports,
            "supports/plate_area": np.array([row.baseplate.width**2 if row.baseplate else np.nan for row in supports]),
        }

    def _state_arrays(self, kept: _Kept) -> dict[str, Any]:
        mesh, stated, count = self._mesh, self._stated, len(self._mesh.frame.members)
        forces, part = _element_forces(mesh, kept), mesh.beams.part
        members, firsts, counts = np.unique(part, return_index=True, return_counts=True)
        ends = np.zeros((count, 2, 6))
        ends[mesh.bars.part, :, 0] = kept.bar_force[:, None]
        ends[members] = np.stack([forces[firsts, 0], forces[firsts + counts - 1, -1]], axis=1)
        sizes = np.stack([forces[..., 0], -forces[..., 0], *_resultants(forces)], axis=-1).max(axis=1)
        largest = np.zeros((count, 5))
        largest[mesh.bars.part, :2] = np.maximum(kept.bar_force[:, None] * [1, -1], 0)
        np.maximum.at(largest, part, sizes)
        utilisation = np.full(count, np.nan)
        np.fmax.at(utilisation, part, _section_use(mesh, forces))
        utilisation[mesh.bars.part] = np.where(np.isfinite(stated.bars).any(axis=1), kept.use[mesh.bars.part], np.nan)
        rated = part[stated.rated_beams]
        utilisation[rated] = np.fmax(utilisation[rated], kept.use[rated])
        joints = np.full((count, 2), np.nan)
        limited = np.isfinite(stated.joints).any(axis=1)
        joints[stated.joint_member, stated.joint_end] = np.where(limited, kept.joint_use, np.nan)
        return {
            "step_number": kept.step,
            "load_factor": kept.factor,
            "end_forces": ends,
            "largest": largest,
            "utilisation": utilisation,
            "deflection": _deflections(mesh, kept, forces),
            "joint_utilisation": joints,
            "support_forces": kept.spring_forces,
            "support_utilisation": np.where(np.isfinite(stated.supports).any(axis=1), kept.use[count:], np.nan),
            "displacement": kept.displacement[list(mesh.node_index.values())],
        }


def _resultants(forces: Floats) -> tuple[Floats, Floats, Floats]:
    """The sizes of the shear, the torque and the bending moment."""
    return np.hypot(forces[..., 1], forces[..., 2]), np.abs(forces[..., 3]), np.hypot(forces[..., 4], forces[..., 5])


def _element_axes(mesh: Mesh) -> Floats:
    w, x, y, z = mesh.beams.records["axes"].T
    up = np.column_stack([2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)])
    return local_axes(mesh.beams.records["chord"], up)


def _element_forces(mesh: Mesh, kept: _Kept) -> Floats:
    """Element × (start, middle, end) × (N, Vy, Vz, T, My, Mz), on the cut face that looks towards the second node."""
    beams, (N, T, My1, My2, Mz1, Mz2) = mesh.beams.records, kept.q.T
    first, second = kept.displacement[beams["nodes"].T]
    length = np.linalg.norm(beams["chord"] + second - first, axis=1)
    Vy, Vz = -(Mz1 + Mz2) / length, (My1 + My2) / length
    moments = (-My1, -Mz1), (kept.span + np.column_stack([My2 - My1, Mz2 - Mz1]) / 2).T, (My2, Mz2)
    forces = np.stack([np.column_stack([N, Vy, Vz, T, My, Mz]) for My, Mz in moments], axis=1)
    # The mesh puts an element's own load straight on its nodes.
    shares = mesh.actions.inside(mesh.actions.amplitudes(kept.constant, kept.factor), "shares")[: len(beams)]
    forces[:, ::2, :3] += np.einsum("eij,enj->eni", _element_axes(mesh), shares) * [[1.0], [-1.0]]
    return forces


def _deflections(mesh: Mesh, kept: _Kept, forces: Floats) -> Floats:
    """How far down each beam has moved, at the lowest end or middle of its elements. Bending is taken as elastic."""
    beams, sections = mesh.beams.records, mesh.sections[mesh.beams.records["section"]]
    about_y, about_z = (forces[:, :, item] @ [1, 10, 1] * beams["length"] ** 2 / 96 for item in (4, 5))
    up = _element_axes(mesh)[:, :, 2]
    ends = kept.displacement[beams["nodes"], 2]
    risen = ends.mean(axis=1)
    risen += about_y / sections["EIy"] * up[:, 2] - about_z / sections["EIz"] * up[:, 1]
    deflections = np.full(len(mesh.frame.members), np.nan)
    np.fmax.at(deflections, mesh.beams.part, -np.minimum(risen, ends.min(axis=1)))
    return deflections


def _section_use(mesh: Mesh, forces: Floats) -> Floats:
    frame, use = mesh.frame, np.zeros(len(forces))
    of_element, sections = mesh.beams.records["section"], list(frame.sections.values())
    for index in np.unique(of_element):
        rows, section = of_element == index, sections[index]
        N, My, Mz = (forces[rows, :, item] for item in (0, 4, 5))
        use[rows] = section_utilisation(section, frame.materials[section.material], N, My, Mz).max(axis=1)
    return use


def _member_arrays(mesh: Mesh, stated: StatedResistances) -> dict[str, Any]:
    frame, members = mesh.frame, mesh.frame.members
    chords = np.array([mesh.points[chain[-1]] - mesh.points[chain[0]] for chain in mesh.chains])
    ups = np.eye(3)[np.where(np.abs(chords[:, 2]) > np.hypot(chords[:, 0], chords[:, 1]), 0, 2)]  # any serves a bar
    with_beams, firsts = np.unique(mesh.beams.part, return_index=True)
    ups[with_beams] = np.cross(chords[with_beams], _element_axes(mesh)[firsts, 1])
    sections = {name: section_resistance(row, frame.materials[row.material]) for name, row in frame.sections.items()}
    resistance = np.array([sections[member.section] for member in members])[:, [0, 0, 1, 2]]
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
