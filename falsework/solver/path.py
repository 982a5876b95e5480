"""A static path, as `trace` returns it."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.spatial.transform import Rotation

from falsework.errors import InputError
from falsework.kernels import assembly
from falsework.kernels.layout import SCRATCH, Floats, Integers
from falsework.model.base import suggestion
from falsework.solver.equilibrium import Equilibrium

Status = Literal["finished", "failure", "no_equilibrium"]


@dataclass(frozen=True, repr=False)
class StaticPath:
    """Equilibria in order. Every array has a row a point; the first has the constant actions alone.

    Attributes
    ----------
    status, ended_by
        "finished"; "failure" where a joint, bar or section reached its end; or "no_equilibrium". Then why, in words.
    motions
        Point × node × 6: ux, uy, uz and the rotation vector, which is at most half a turn.
    member_forces
        Point × member × end × 6: N, Vy, Vz, T, My, Mz on the cut face that looks towards the second node, in the
        member's deformed axes at that end. Tension is positive.
    reactions
        Point × support × 6: what each puts on the structure, in global axes.
    energies
        external_work, elastic, plastic, friction, and the residual between them.
    unstable_modes
        Zero where the equilibrium is stable. Where a large moment of fixed direction acts, it proves nothing.
    """

    status: Status
    ended_by: str
    node_ids: tuple[str, ...]
    member_ids: tuple[str, ...]
    support_nodes: tuple[str, ...]
    load_factor: Floats
    motions: Floats
    member_forces: Floats
    reactions: Floats
    energies: dict[str, Floats]
    unstable_modes: Integers

    def __repr__(self) -> str:
        return f"<StaticPath of {len(self.load_factor)} points: {self.ended_by}>"

    def displacement(self, node: str) -> Floats:
        """Point × 3."""
        return self.motions[:, _index("node", node, self.node_ids), :3]

    def rotation(self, node: str) -> Floats:
        """Point × 3."""
        return self.motions[:, _index("node", node, self.node_ids), 3:]

    def end_forces(self, member: str) -> Floats:
        """Point × end × 6."""
        return self.member_forces[:, _index("member", member, self.member_ids)]

    def reaction(self, node: str) -> Floats:
        """Point × 6."""
        return self.reactions[:, _index("support at", node, self.support_nodes)]

    @property
    def limit_points(self) -> Integers:
        """The points at which the load turns back: the first peak, the trough after it, and so on."""
        moving = np.flatnonzero(np.diff(self.load_factor))
        rising = np.diff(self.load_factor)[moving] > 0
        return moving[1:][rising[1:] != rising[:-1]]


def _index(kind: str, name: str, known: tuple[str, ...]) -> int:
    if name not in known:
        raise InputError(f"the model has no {kind} '{name}'; {suggestion(str(name), known)}")
    return known.index(name)


class PathRecorder:
    """Collects the committed states of an `Equilibrium`."""

    def __init__(self, equilibrium: Equilibrium) -> None:
        self._equilibrium, self._mesh = equilibrium, equilibrium.mesh
        self._rows: list[dict[str, Any]] = []
        part = self._mesh.beams.part
        self._beam_members, firsts, counts = np.unique(part, return_index=True, return_counts=True)
        self._end_beams = np.column_stack([firsts, firsts + counts - 1]).ravel()

    def record(self, unstable_modes: int) -> None:
        mesh, equilibrium = self._mesh, self._equilibrium
        state = equilibrium.structure.committed
        named, held = list(mesh.node_index.values()), mesh.supports.records["node"]
        turned = Rotation.from_quat(state.rotation[named], scalar_first=True).as_rotvec()
        unbalanced = state.force - equilibrium.actions(equilibrium.level)[0]
        elastic, plastic = state.report("elastic").sum(), state.report("plastic").sum()
        friction = state.supports["friction"].sum()
        self._rows.append(
            {
                "load_factor": equilibrium.level.factor,
                "motions": np.hstack([state.displacement[named], turned]),
                "member_forces": self._member_forces(),
                "reactions": (unbalanced * mesh.fixed)[held] - state.supports["force"],
                "unstable_modes": unstable_modes,
                "external_work": equilibrium.work,
                "elastic": elastic,
                "plastic": plastic,
                "friction": friction,
                "residual": equilibrium.work - elastic - plastic - friction,
            }
        )

    def path(self, status: Status, ended_by: str) -> StaticPath:
        frame = self._mesh.frame
        arrays = {key: np.array([row[key] for row in self._rows]) for key in self._rows[0]}
        return StaticPath(
            status,
            ended_by,
            tuple(self._mesh.node_index),
            tuple(member.id for member in frame.members),
            tuple(support.node for support in frame.supports),
            energies={key: arrays.pop(key) for key in ("external_work", "elastic", "plastic", "friction", "residual")},
            **arrays,
        )

    def _member_forces(self) -> Floats:
        mesh, state = self._mesh, self._equilibrium.structure.committed
        forces = np.zeros((len(mesh.frame.members), 2, 6))
        forces[mesh.bars.part, :, 0] = state.bars["force"][:, None]
        if not len(self._end_beams):
            return forces
        # With two nodes of its own, each end element's forces stay apart from its neighbours'.
        beams = mesh.beams.records[self._end_beams]
        nodes, count = beams["nodes"].ravel().copy(), len(beams)
        beams["nodes"], beams["slot"] = np.arange(2 * count).reshape(-1, 2), 0
        moved, turned, on_nodes = state.displacement[nodes], state.rotation[nodes], np.zeros((2 * count, 6))
        assembly.add_stressed_beams(
            *(beams, state.beams["q"][self._end_beams], moved, turned),
            *(np.zeros(2 * count, np.int64), on_nodes, np.zeros((1, 6, 6)), np.zeros(count, SCRATCH)),
        )
        on_ends = on_nodes.reshape(-1, 4, 6)[:, [0, 3]]
        on_ends[:, :, :3] -= self._lumped_loads()

        x = beams["chord"] + moved[1::2] - moved[::2]
        initial = Rotation.from_quat(np.repeat(beams["axes"], 2, axis=0), scalar_first=True)
        y = (Rotation.from_quat(turned, scalar_first=True) * initial).apply([0.0, 1.0, 0.0])
        z = np.cross(x, y[::2] + y[1::2])
        axes = np.stack([x, np.cross(z, x), z], axis=1)
        axes /= np.linalg.norm(axes, axis=2, keepdims=True)
        local = on_ends.reshape(count, 2, 3) @ axes.mT
        forces[self._beam_members] = local.reshape(-1, 2, 6) * [[-1.0], [1.0]]
        return forces

    def _lumped_loads(self) -> Floats:
        """The part of each member's own load that the mesh puts straight on its end nodes."""
        actions = self._mesh.actions
        shares = actions.inside(actions.amplitudes(*self._equilibrium.level), "shares")[self._end_beams]
        return shares.reshape(-1, 4, 3)[:, [0, 3]]
