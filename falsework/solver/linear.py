"""The unloaded structure with its play closed: mechanisms, linear response and elastic buckling."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from falsework.errors import InputError, MechanismError
from falsework.kernels import assembly
from falsework.kernels.layout import Floats
from falsework.mesh.build import Mesh
from falsework.solver.at_rest import assemble_at_rest, closed, slackened
from falsework.solver.inner import apply_inner
from falsework.solver.mechanism import factorise_sound
from falsework.solver.structure import Structure

_PROBE = 1e-7  # rad: a motion small enough to be linear
_LARGE_MOTION = 0.1  # rad, or share of the structure's size


@dataclass(frozen=True)
class Buckling:
    """The load factor at which the elastic structure buckles, and its mode at the frame's nodes."""

    load_factor: float
    mode: dict[str, Floats]  # ux uy uz rx ry rz; the largest translation anywhere is 1
    lines: list[tuple[Floats, Floats]]  # each member's points, and their translations


class LinearResponse(NamedTuple):
    motion: Floats  # node × 6
    beam_forces: Floats  # beam × 6
    bar_forces: Floats
    energy: float
    first_yield: float  # the share of the first yield that the load reaches


def _bowing(k: Floats, rate: Floats) -> Floats:
    """Each beam's rate × k [[8, −7], [−7, 8]] k / 360. Written out, since NumPy is slow with many 2 × 2 products."""
    k = np.ascontiguousarray(k.transpose(1, 2, 0))
    left = (8 * k - 7 * k[:, ::-1]) * (rate / 360)
    return (left[:, :1] * k[0] + left[:, 1:] * k[1]).transpose(2, 0, 1)


class LinearModel:
    """Raises `MechanismError` for a structure that can move freely."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = closed(mesh)
        self.structure = structure = Structure(self.mesh)
        self.matrix, self.free = structure.matrix, structure.free
        self.basic_stiffness = assemble_at_rest(structure)
        factorise_sound(structure)
        self.stiffness = self.matrix.blocks.copy()
        self._has_elastic_factors = True

    def respond(self, amplitudes: Floats) -> LinearResponse:
        """The first-order response to the mesh's load patterns at these amplitudes."""
        if not self._has_elastic_factors:
            self._factorise(self.stiffness)
            self._has_elastic_factors = True
        structure, actions = self.structure, self.mesh.actions
        ground = np.tensordot(amplitudes, actions.ground, 1)
        load = np.tensordot(amplitudes, actions.nodal, 1)
        laws, supports = structure.committed.supports["laws"][:, :3], self.mesh.supports.records
        springs = np.where(laws < 0, 0.0, self.mesh.laws["stiffness"][laws])
        springs[:, 2] += supports["plate_bearing"]
        springs[:, :2] += supports["plate_grip"][:, None]
        load[supports["node"], :3] += springs * ground + np.einsum("sij,sj->si", supports["skew"], ground)
        locking, strain = self._locking_forces(amplitudes)
        motion = self.matrix.solve((load - locking) * self.free) * self.free
        small = _PROBE / (max(self.reach(motion), strain) or 1.0)
        sides = []
        for share in (-small, small):  # the difference cancels second-order forces
            structure.revert()
            structure.ground = share * ground
            apply_inner(structure, share * amplitudes)
            structure.evaluate(share * motion)
            sides.append((structure.trial.beams["q"] / share, structure.trial.bars["force"] / share))
        beams, bars = ((first + second) / 2 for first, second in zip(*sides, strict=True))
        energy, first_yield = structure.trial.report("elastic").sum(), structure.trial.report("first_yield").max()
        return LinearResponse(motion, beams, bars, float(energy) / small**2, float(first_yield) / small)

    def _locking_forces(self, amplitudes: Floats) -> tuple[Floats | float, float]:
        """The nodal forces that would hold the elements against what acts inside them, and the strain's rough size."""
        structure, mesh = self.structure, self.mesh
        span, stretch = (np.abs(mesh.actions.inside(amplitudes, name)).max() for name in ("span", "stretch"))
        strain = float(span * mesh.size / mesh.sections["EIy"].min() + stretch / mesh.size)
        if not strain:
            return 0.0, 0.0
        structure.revert()
        structure.ground = np.zeros_like(structure.ground)
        apply_inner(structure, _PROBE / strain * amplitudes)
        structure.evaluate(np.zeros_like(self.free))
        return structure.trial.force * (strain / _PROBE), strain

    def reach(self, motion: Floats) -> float:
        """The largest rotation, or translation over the structure's size."""
        return float(max(np.abs(motion[:, :3]).max() / self.mesh.size, np.abs(motion[:, 3:]).max()))

    def geometric_stiffness(self, response: LinearResponse) -> Floats:
        """The blocks that the response's member forces add to the stiffness."""
        mesh, state, blocks = self.mesh, self.structure.committed, np.zeros(self.stiffness.shape)
        beams, bars, diagonal = mesh.beams.records, mesh.bars.records, mesh.pattern.starts
        scratch = np.zeros(len(beams), [("k", float, (6, 6))])
        for first, inertia in ((2, "EIy"), (4, "EIz")):
            pair = slice(first, first + 2)
            rate = response.beam_forces[:, 0] * beams["length"] ** 3 / mesh.sections[inertia][beams["section"]] ** 2
            scratch["k"][:, pair, pair] = _bowing(self.basic_stiffness[:, pair, pair], rate)
        unused = np.zeros_like(state.force)
        assembly.add_stressed_beams(
            beams, response.beam_forces, state.displacement, state.rotation, diagonal, unused, blocks, scratch
        )
        x = bars["chord"] / bars["length"][:, None]
        across = (response.bar_forces / bars["length"])[:, None, None] * (np.eye(3) - x[:, :, None] * x[:, None])
        for slots, sign in (
            (diagonal[bars["nodes"][:, 0]], 1),
            (diagonal[bars["nodes"][:, 1]], 1),
            (bars["slot"], -1),
        ):
            np.add.at(blocks[:, :3, :3], slots, sign * across)
        self._add_bearing_arms(response.motion, blocks)
        return blocks

    def _add_bearing_arms(self, motion: Floats, blocks: Floats) -> None:
        """A bearing's force f acts at the end of a rigid arm a from each node, which adds f aᵀ − (f · a) I."""
        seats = self.mesh.supports.records[self.mesh.supports.records["seat_stiffness"] > 0]
        if not len(seats):
            return
        nodes, arms, signs = seats["nodes"][:, ::-1], seats["arms"], np.array([1, -1])[:, None]
        moved = motion[nodes, :3] + np.cross(motion[nodes, 3:], arms)
        force = seats["seat_stiffness"][:, None] * (moved * signs).sum(axis=1)
        outer = (force[:, None] * signs)[..., None] * arms[:, :, None]
        turning = (outer + outer.mT) / 2 - np.trace(outer, axis1=2, axis2=3)[..., None, None] * np.eye(3)
        np.add.at(blocks[:, 3:, 3:], self.mesh.pattern.starts[nodes], turning)

    def _factorise(self, blocks: Floats) -> int:
        self._has_elastic_factors, self.matrix.owed = False, None
        self.matrix.blocks[...] = blocks
        self.matrix.hold(self.free)
        return self.matrix.factorise()

    def _leading(self) -> Floats:
        actions = self.mesh.actions
        last = actions.last_load_factor
        return actions.amplitudes(0.0, last) / last if 0 < last < np.inf else actions.amplitudes(0.0, 1e12) / 1e12

    def load_scale(self) -> tuple[float, float]:
        """Roughly the load factor at which the structure yields, buckles or moves far, and the work to get there."""
        response = self.respond(self._leading())
        scale = 1 / max(response.first_yield, self.reach(response.motion) / _LARGE_MOTION, 1e-300)
        if scale > 1e290:
            return min(self.mesh.actions.last_load_factor, 1.0), 0.0
        geometric = self.geometric_stiffness(response)
        for _ in range(60):
            if not self._factorise(self.stiffness + scale * geometric):
                break
            scale /= 2
        scale = min(scale, self.mesh.actions.last_load_factor)
        return scale, scale**2 * response.energy

    def buckling(self) -> Buckling:
        """The lowest positive buckling factor of the leading action, with the constant actions in place.

        Tension-only bars that are then compressed are left out. If the structure needs them, one of each crossed pair
        is taken to act, so they count at half their stiffness.
        """
        model, slack = self, np.zeros(len(self.mesh.bars.part), bool)
        ties = np.array([self.mesh.frame.members[part].tension_only for part in self.mesh.bars.part], bool)
        while True:
            found = model._lowest_buckling()
            if not ties.any():
                return found
            factor = found.load_factor if found.load_factor < np.inf else 1e12
            forces = model.respond(self.mesh.actions.amplitudes(1.0, 0.0) + factor * self._leading()).bar_forces
            if not (fresh := ties & ~slack & (forces < 0)).any():
                return found
            slack |= fresh
            try:
                model = LinearModel(slackened(self.mesh, slack, 0.0))
            except MechanismError:
                return LinearModel(slackened(self.mesh, slack, 0.5))._lowest_buckling()

    def _lowest_buckling(self) -> Buckling:
        constant, leading = self.respond(self.mesh.actions.amplitudes(1.0, 0.0)), self.respond(self._leading())
        whole = self._frame_buckling(self.geometric_stiffness(constant), self.geometric_stiffness(leading))
        return min(whole, self._bar_buckling(constant, leading), key=lambda found: found.load_factor)

    def _bar_buckling(self, constant: LinearResponse, leading: LinearResponse) -> Buckling:
        """The first bar to reach its Euler load between its ends. As in a run, one without fy does not buckle."""
        mesh, frame = self.mesh, self.mesh.frame
        lowest, buckled = np.inf, None
        for row in np.flatnonzero(leading.bar_forces < -1e-9 * np.abs(leading.bar_forces).max(initial=0.0)).tolist():
            member = frame.members[mesh.bars.part[row]]
            section = frame.sections[member.section]
            steel = frame.materials[section.material]
            euler = np.pi**2 * steel.E * min(section.properties[1:3]) / mesh.bars.records["length"][row] ** 2
            factor = max(float((euler + constant.bar_forces[row]) / -leading.bar_forces[row]), 0.0)
            if steel.fy and not member.tension_only and factor < lowest:
                lowest, buckled = factor, mesh.bars.part[row]
        if buckled is None:
            return Buckling(np.inf, {}, [])
        lines = [(mesh.points[chain], np.zeros((len(chain), 3))) for chain in mesh.chains]
        (first, second), along = lines[buckled][0], np.linspace(0, 1, 9)[:, None]
        across = np.cross(second - first, np.eye(3)[1 if frame.plane else np.abs(second - first).argmin()])
        lines[buckled] = first + along * (second - first), np.sin(np.pi * along) * across / np.abs(across).max()
        return Buckling(lowest, {name: np.zeros(6) for name in mesh.node_index}, lines)

    def _frame_buckling(self, constant: Floats, leading: Floats) -> Buckling:
        from scipy.linalg import eigh  # a plain run needs no SciPy, which is slow to import
        from scipy.sparse.linalg import LinearOperator, eigsh

        mesh, shape = self.mesh, self.free.shape
        free = np.flatnonzero(self.free)
        sparse = []
        for blocks in (-leading, self.stiffness + constant):
            self.matrix.blocks[...] = blocks
            sparse.append(self.matrix.to_scipy()[free][:, free])
        unstable = self._factorise(self.stiffness + constant)
        if unstable:
            raise InputError(f"{mesh.frame.name}: the structure buckles under its constant actions alone; stiffen it")

        def spread(vector: Floats) -> Floats:
            whole = np.zeros(self.free.size)
            whole[free] = vector.ravel()
            return whole.reshape(shape)

        if len(free) < 200:
            values, vectors = eigh(sparse[0].toarray(), sparse[1].toarray())
        elif leading.any():
            inverse = LinearOperator(sparse[0].shape, lambda x: self.matrix.solve(spread(x)).ravel()[free], dtype=float)
            start = np.random.default_rng(0).normal(size=len(free))
            values, vectors = eigsh(sparse[0], 2, sparse[1], which="LA", Minv=inverse, v0=start, tol=1e-9)
        else:
            values = vectors = np.zeros(1)
        buckles = len(values) and values[-1] > 1e-9 * np.abs(values).max()
        mode = spread(vectors[:, -1]) if buckles else np.zeros(shape)
        mode /= mode[:, :3].flat[np.abs(mode[:, :3]).argmax()] or 1.0
        return Buckling(
            float(1 / values[-1]) if buckles else np.inf,
            {name: mode[node] for name, node in mesh.node_index.items()},
            [(mesh.points[chain], mode[chain, :3]) for chain in mesh.chains],
        )
