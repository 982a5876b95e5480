"""First-order analysis of a frame whose members can be weakened, hinged or removed.

It is the structure of `linear`, with the nodes inside the members condensed away.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from falsework.errors import InputError
from falsework.kernels.layout import Floats, Integers
from falsework.mesh.actions import free_strain, point_loads
from falsework.mesh.build import build_mesh
from falsework.model.frame import DOFS, Frame, MemberLoad
from falsework.model.units import GRAVITY
from falsework.solver.banded import BandedFactors
from falsework.solver.mechanism import mechanism_error
from falsework.solver.whole_parts import whole_parts

_UNBALANCED = 1e-5  # of the load: what a mechanism leaves, and rounding does not
_DETACHED = 1e-20  # of a node's intact stiffness


class Loading(NamedTuple):
    """Load cases, along the first axis of each array."""

    nodal: Floats  # node × 6
    strain: Floats  # part × 6: the basic deformations that come without force
    span: Floats  # part × 2: the moments at mid-length of the member, were it simply supported
    ground: Floats  # node × 6: the movement of held directions


class Response(NamedTuple):
    motion: Floats  # case × node × 6
    forces: Floats  # case × part × 6


def is_even(load: MemberLoad) -> bool:
    """Whether it is the same all along its member."""
    return load.over == (0, 1) and load.end_force in (None, load.force)


class ElasticFrame:
    """A frame as whole members. `loading` has a case for each pattern of `actions`."""

    def __init__(self, frame: Frame) -> None:
        if slack := next((member.id for member in frame.members if member.tension_only), None):
            raise InputError(
                f"{frame.name}: members.{slack}.tension_only: a first-order analysis cannot let a bar go slack; "
                "leave out the bars that would, and remove the key from the others"
            )
        if skew := next((support.node for support in frame.supports if support.fix_along), None):
            raise InputError(
                f"{frame.name}: supports: fix_along at node '{skew}': this analysis takes no skew support; "
                "replace it by a stiff bar along that direction, to a fixed node"
            )
        self.frame, self.mesh = frame, build_mesh(frame)
        self.actions = self.mesh.actions
        self._in_mesh = np.array([self.mesh.node_index[node.id] for node in frame.nodes])
        fixed = self.mesh.fixed > 0
        for support in frame.supports:  # the mesh has a stiff spring where a fixed direction settles
            fixed[self.mesh.node_index[support.node], [DOFS.index(dof) for dof in support.fixed]] = True
        self._free = ~fixed[self._in_mesh]
        self.parts = whole_parts(self.mesh, ~self._free)
        self._dofs = (6 * self.parts.nodes[:, :, None] + np.arange(6)).reshape(-1, 12)
        self._intact = self._node_stiffness(self.parts.root)
        self._scale = 1 / np.sqrt(np.maximum(self._intact, 1e-30))
        self._order = self._equations()
        number = np.full(self._free.size, -1)
        number[self._order] = np.arange(len(self._order))
        self._unknowns = number[self._dofs]
        self._probe = np.random.default_rng(0).uniform(0.5, 1.5, self._free.shape) * (np.arange(6) < 3) / self._scale
        self.loading = self._loading()

    def _gather(self, by_part: Floats) -> Floats:
        return np.bincount(self._dofs.ravel(), by_part.ravel(), self._free.size).reshape(-1, 6)

    def _node_stiffness(self, root: Floats) -> Floats:
        """The trace of each node's stiffness against moving, thrice, and of that against turning."""
        diagonal = self._gather(((root @ self.parts.compatibility) ** 2).sum(axis=1))
        return np.repeat(diagonal.reshape(-1, 2, 3).sum(axis=2), 3, axis=1)

    def _equations(self) -> Integers:
        count, links = len(self._free), self.parts.nodes.astype(np.int32)
        graph = csr_array((np.ones(len(links)), (links[:, 0], links[:, 1])), shape=(count, count))
        dofs = (6 * reverse_cuthill_mckee(graph)[:, None] + np.arange(6)).ravel()
        return dofs[(self._free & (self._intact > 0)).ravel()[dofs]]

    def _at_member_ends(self) -> Floats:
        """The mesh's loads, with those inside each member shared between its ends by the lever rule."""
        chains, nodal = self.mesh.chains, self.actions.nodal.copy()
        inner, counts = np.concatenate([chain[1:-1] for chain in chains]), [len(chain) - 2 for chain in chains]
        along = np.concatenate([np.arange(1, count + 1) / (count + 1) for count in counts])
        for end, share in ((0, 1 - along), (-1, along)):
            nodes = np.repeat([chain[end] for chain in chains], counts)
            np.add.at(nodal.swapaxes(0, 1), nodes, self.actions.nodal.swapaxes(0, 1)[inner] * share[:, None, None])
        return nodal[:, self._in_mesh]

    def _loading(self) -> Loading:
        frame, mesh, parts, actions, count = self.frame, self.mesh, self.parts, self.actions, len(self.frame.members)
        cases = len(actions.nodal)
        spread, row_of = np.zeros((cases, count, 3)), {name: row for row, name in enumerate(parts.ids)}
        mass = 2 * np.bincount(mesh.beams.part, mesh.beam_mass[:, 0], count)
        spread[0, :, 2] = -mass / parts.lengths * GRAVITY * frame.self_weight
        # Over L²: the mid-span moment, and the integral of the moment as it turns the first end and the second.
        effects = spread[:, :, None] * np.array([1 / 8, 1 / 24, 1 / 24])[:, None]
        where = (
            [actions.pattern_of(row) for row in frame.member_loads],
            [row_of[row.member] for row in frame.member_loads],
        )
        for half in (0.0, 0.5) if frame.member_loads else ():
            x, forces = point_loads(frame.member_loads, half, half + 0.5)
            lines = np.minimum(x, 1 - x) / 2, x * (1 - x) * (2 - x) / 6, x * (1 - x) * (1 + x) / 6
            np.add.at(effects, where, np.stack(lines, axis=1) @ forces)
        local = np.einsum("mij,cmej->ecmi", parts.axes, effects)[..., [2, 1]] * [1, -1] * (parts.lengths**2)[:, None]
        span, strain = np.zeros((cases, len(parts.ids), 2)), np.zeros((cases, len(parts.ids), 6))
        span[:, :count] = local[0] * np.isfinite(parts.rigidity)
        first, second = local[1:] * parts.lengths[:, None] / parts.rigidity
        strain[:, :count, 2::2], strain[:, :count, 3::2] = -first, second
        for row, size in zip(frame.temperatures, free_strain(frame), strict=True):
            strain[actions.pattern_of(row), row_of[row.member], 0] += size * parts.lengths[row_of[row.member]]

        ground = np.zeros_like(actions.nodal)
        ground[:, mesh.supports.records["node"], :3] = actions.ground
        ground, grounded = ground[:, self._in_mesh], parts.nodes[:, 0] == parts.nodes[:, 1]
        strain[:, grounded] = ground[:, parts.nodes[grounded, 0]]
        return Loading(self._at_member_ends(), strain, span, ground * ~self._free)

    def at(self, load_factor: float) -> Loading:
        """One case: the constant actions, and the leading one at `load_factor`."""
        amplitudes = self.actions.amplitudes(1.0, load_factor)
        return Loading(*(np.tensordot(amplitudes, array, 1)[None] for array in self.loading))

    def scaled_rows(self, root: Floats) -> Floats:
        """W, a block a part, such that Σ WᵀW is the stiffness matrix that `factorise` takes."""
        return root @ self.parts.compatibility * self._scale.ravel()[self._dofs][:, None]

    def factorise(self, root: Floats) -> BandedFactors:
        rows = self.scaled_rows(root)
        return BandedFactors(len(self._order), self._unknowns, rows.mT @ rows)

    def _deformations(self, motion: Floats) -> Floats:
        return (self.parts.compatibility @ motion.reshape(len(motion), -1)[:, self._dofs, None])[..., 0]

    def _nodal(self, forces: Floats) -> Floats:
        return np.array([self._gather(case[:, None] @ self.parts.compatibility) for case in forces])

    def _with_bare_seats_tied(self, root: Floats) -> Floats:
        """A bearing that has lost its member would let its node swing, which is no mechanism of the structure."""
        count, nodes = len(self.frame.members), self.parts.nodes
        bare = ~np.isin(nodes[:, 1], nodes[:count][root[:count].any(axis=(1, 2))]) & (nodes[:, 0] != nodes[:, 1])
        bare[:count] = False
        if bare.any():
            root = root.copy()
            root[bare] = np.sqrt(self._intact[nodes[bare, 1]] + self._intact[nodes[bare, 0]])[:, None] * np.eye(6)
        return root

    def respond(self, loading: Loading, root: Floats, factors: BandedFactors | None = None) -> Response:
        """The response with `root` in place of the parts' own.

        Raises `MechanismError` if any node can move freely. One that can only spin, and is not made to, is harmless.
        """
        root = self._with_bare_seats_tied(root)
        stiffness = root.mT @ root
        locked = (stiffness @ (self._deformations(loading.ground) - loading.strain)[..., None])[..., 0]
        probe = self._probe * (self._node_stiffness(root) > _DETACHED * self._intact)
        loads = np.concatenate([loading.nodal - self._nodal(locked), [probe]])
        motion, scaled = np.zeros_like(loads), loads * self._scale * self._free
        solved = (factors or self.factorise(root)).solve(scaled.reshape(len(loads), -1)[:, self._order].T)
        motion.reshape(len(loads), -1)[:, self._order] = solved.T
        motion *= self._scale
        forces = (stiffness @ self._deformations(motion)[..., None])[..., 0]
        left = np.abs(scaled - self._nodal(forces) * self._scale * self._free)
        # Locked forces that cancel at a node still set the size of its rounding error.
        sizes = np.abs(scaled).max(axis=(1, 2))
        sizes[:-1] += np.abs(locked[:, :, None] @ self.parts.compatibility * self._part_scale).max(axis=(1, 2, 3))
        left /= np.maximum(sizes, 1e-300)[:, None, None]
        if not left.max() <= _UNBALANCED:
            _, node, dof = np.unravel_index(left.argmax(), left.shape)
            raise mechanism_error(self.mesh, int(self._in_mesh[node]), int(dof))
        return Response(motion[:-1] + loading.ground, forces[:-1] + locked)

    def self_stress(self, factors: BandedFactors, part: int, deformation: Floats) -> Floats:
        """Part × 6: the forces in the unloaded frame if one part takes this basic deformation without force."""
        root, rows = self.parts.root, self._intact_rows
        imposed, load = root[part] @ deformation, np.zeros(len(self._order) + 1)  # the last takes what is held
        np.add.at(load, self._unknowns[part], imposed @ rows[part])
        motion = np.append(factors.solve(load[:-1, None]), 0.0)
        strained = np.einsum("pij,pj->pi", rows, motion[self._unknowns])
        strained[part] -= imposed
        return np.einsum("pij,pi->pj", root, strained)

    @cached_property
    def _intact_rows(self) -> Floats:
        return self.scaled_rows(self.parts.root)

    def responds_as(self, other: "ElasticFrame") -> bool:
        """Whether the two have the same stiffness and loads, and so differ at most in strength."""
        mine, theirs = ((frame.parts.root, frame.parts.compatibility, *frame.loading) for frame in (self, other))
        return all(
            a.shape == b.shape and np.allclose(a, b, rtol=1e-11, atol=1e-14 * np.abs(b).max())
            for a, b in zip(mine, theirs, strict=True)
        )

    @property
    def _part_scale(self) -> Floats:
        return (self._scale * self._free).ravel()[self._dofs][:, None]

    def span_moments(self, load_factor: float, places: Floats) -> Floats:
        """Place × member × 2: the moments at these shares of the length, were each member simply supported."""
        parts, count, at = self.parts, len(self.frame.members), places[:, None, None]
        moments = 4 * at * (1 - at) * self.at(load_factor).span[0, :count]
        amplitudes, row_of = self.actions.amplitudes(1.0, load_factor), {name: k for k, name in enumerate(parts.ids)}
        for load in (row for row in self.frame.member_loads if not is_even(row)):
            row, each = row_of[load.member], np.append(places, 0.5)
            x, before = point_loads([load] * len(each), 0.0, each)
            y, after = point_loads([load] * len(each), each, 1.0)
            exact = ((x * (1 - each[:, None]))[:, None] @ before + ((1 - y) * each[:, None])[:, None] @ after)[:, 0]
            beyond = (exact[:-1] - 4 * at[:, 0] * (1 - at[:, 0]) * exact[-1]) @ parts.axes[row, [2, 1]].T * [1, -1]
            size = amplitudes[self.actions.pattern_of(load)] * parts.lengths[row] ** 2
            moments[:, row] += size * beyond * np.isfinite(parts.rigidity[row])
        return moments

    def forces_alone(self, loading: Loading) -> Loading:
        """`loading` without its settlements and temperatures."""
        strain = loading.strain.copy()
        strain[:, :, 0] = strain[:, len(self.frame.members) :] = 0.0
        return loading._replace(strain=strain, ground=np.zeros_like(loading.ground))

    def work(self, response: Response, loading: Loading) -> float:
        """The first case's forces times the movements that they cause."""
        parts, span = self.parts, loading.span[0, : len(self.frame.members)]
        inside = (8 / 15 * span**2 * parts.lengths[:, None] / parts.rigidity).sum()
        return float(np.vdot(response.forces[0], self._deformations(response.motion)[0] + loading.strain[0]) + inside)

    def deflection(self, response: Response, loading: Loading, standing: Floats) -> float:
        """The first case's largest translation, at the ends or the middle of a member that is `standing`."""
        parts, count = self.parts, len(self.frame.members)
        ends, forces = response.motion[0, parts.nodes[:count], :3], response.forces[0, :count]
        moments = (forces[:, 3::2] - forces[:, 2::2]) / 16 + 5 * loading.span[0, :count] / 48
        about_y, about_z = (moments * parts.lengths[:, None] ** 2 / parts.rigidity).T
        middle = ends.mean(axis=1) + about_y[:, None] * parts.axes[:, 2] - about_z[:, None] * parts.axes[:, 1]
        moves = np.linalg.norm(np.concatenate([ends, middle[:, None]], axis=1), axis=2)
        return float(moves[standing[:count]].max(initial=0.0))
