"""A mesh with its committed and trial states."""

from functools import partial
from typing import NamedTuple

import numpy as np

from falsework.kernels import assembly, bearing, motion, tally
from falsework.kernels.beam_passes import ALL_CONVERGED
from falsework.kernels.copying import copy_yielded
from falsework.kernels.layout import SCRATCH, Floats, Records
from falsework.mesh.build import Mesh
from falsework.solver.beams import Beams
from falsework.solver.matrix import BlockMatrix
from falsework.solver.threads import on_threads


class State(NamedTuple):
    displacement: Floats
    rotation: Floats  # quaternions
    force: Floats  # internal, by node
    plastic_strain: Floats  # of every fibre
    beams: Records
    bars: Records
    supports: Records

    @property
    def groups(self) -> tuple[Records, Records, Records]:
        return self.beams, self.bars, self.supports

    @property
    def is_slipping(self) -> bool:
        """Whether any foot is."""
        return bool(np.count_nonzero(self.supports["slipping"]))

    def totals(self) -> "Totals":
        usage = np.empty(len(self.beams) + len(self.bars) + len(self.supports))
        return Totals(usage, *tally.totals(self.beams, self.bars, self.supports, usage))

    def report(self, field: str) -> Floats:
        """A field that every element has: beams first, then bars, then supports."""
        return np.concatenate([self.beams[field], self.bars[field], self.supports[field]])


class Totals(NamedTuple):
    usage: Floats  # of each element
    elastic: float
    plastic: float
    friction: float
    most_usage: float


class Structure:
    """Evaluates trial states. Only `commit` and `revert` move between the two states."""

    def __init__(self, mesh: Mesh, spent: "Structure | None" = None) -> None:
        """A `spent` structure, with the same beams and pattern, gives up its work space to this one."""
        self.mesh = mesh
        self.committed, self.trial = self._first_state(), self._first_state()
        # As bytes, records copy ten times faster.
        pairs = zip(State._fields, self.committed, self.trial, strict=True)
        self._bytes = [(old.view(np.uint8), new.view(np.uint8)) for name, old, new in pairs if name != "plastic_strain"]
        self.matrix: BlockMatrix = spent.matrix if spent else BlockMatrix(mesh.pattern)
        self.beams: Beams = spent.beams if spent else Beams(mesh)
        self._guides = [guides[:, None].view(float) for guides in self.beams.guides]
        self.ground = np.zeros((len(mesh.supports.records), 3))
        self.part_of_element = np.concatenate([mesh.beams.part, mesh.bars.part, mesh.supports.part])
        self.carried_mass = mesh.carried_mass.copy()
        self.struck_mass = np.zeros(len(mesh.points))  # the part of it that came as a blow
        self.patterns = mesh.actions.nodal.copy()
        self.load_mass = np.zeros(len(mesh.points))  # of the concrete, where it is given inertia
        self.stuck_member: str | None = None
        self.scratch = np.zeros(1, SCRATCH)
        self._has_bearings = bool(mesh.supports.records["seat_stiffness"].any())
        self._prepare_others()
        self.refresh()

    def _prepare_others(self) -> None:
        """Bars and supports give their stiffness with their forces. It waits apart until the tangent is wanted."""
        mesh, diagonal = self.mesh, self.mesh.pattern.starts
        bars, supports = mesh.bars.records, mesh.supports.records
        self._others, self._used = np.zeros((len(mesh.pattern.rows), 6, 6)), np.zeros(len(mesh.pattern.rows), np.int64)
        for slots in (diagonal[supports["node"]], *(diagonal[row["nodes"]] for row in (bars, supports))):
            self._used[slots] = 1
        self._used[bars["slot"]] = self._used[supports["slot"]] = 1
        self._used_slots, self._no_inertia = np.flatnonzero(self._used), np.zeros((len(mesh.points), 6))

    def _first_state(self) -> State:
        mesh, count = self.mesh, len(self.mesh.points)
        rotation = np.tile([1.0, 0.0, 0.0, 0.0], (count, 1))
        states = (
            group.first_state.take(np.arange(len(group.part))) for group in (mesh.beams, mesh.bars, mesh.supports)
        )
        return State(np.zeros((count, 3)), rotation, np.zeros((count, 6)), np.zeros(mesh.fibre_count), *states)

    def refresh(self) -> None:
        """Work out masses and free directions from the elements that are left. A node with none is held."""
        mesh, count = self.mesh, len(self.mesh.points)
        beams, bars = self.committed.beams["broken"] == 0, self.committed.bars["broken"] == 0
        beam_ends = mesh.beams.records["nodes"][beams].ravel()
        self.end_node = np.concatenate([beam_ends, mesh.bars.records["nodes"][bars].ravel()])
        self.end_part = np.repeat(np.concatenate([mesh.beams.part[beams], mesh.bars.part[bars]]), 2)
        self.end_mass = np.repeat(np.concatenate([mesh.beam_mass[beams], mesh.bar_mass[bars]]), 2, axis=0)
        lumped = [np.bincount(self.end_node, column, count) for column in self.end_mass.T]
        self.mass = np.repeat(
            np.column_stack([lumped[0] + self.carried_mass, lumped[1] + mesh.carried_inertia]), 3, axis=1
        )
        self.attached = (np.bincount(self.end_node, minlength=count) > 0) | (self.carried_mass > 0)
        turns = np.bincount(beam_ends, minlength=count) > 0
        self.free = np.repeat(np.column_stack([self.attached, turns]), 3, axis=1) * (1 - mesh.fixed)

    def evaluate(self, increment: Floats, inertia: Floats | None = None) -> bool:
        """Set the trial state, its forces and the tangent, at `increment` from the committed state.

        `inertia` goes on the tangent's diagonal. Returns False, and names `stuck_member`, if a beam's own iteration
        fails.
        """
        mesh, old, new = self.mesh, self.committed, self.trial
        motion.place(old.displacement, old.rotation, increment, new.displacement, new.rotation)
        new.force.fill(0.0)
        self.matrix.owed = None
        stuck = self.beams.add_forces(mesh.laws, old, new)
        if stuck != ALL_CONVERGED:
            self.stuck_member = mesh.frame.members[mesh.beams.part[stuck]].id
            self._start_again()
            return False
        target = mesh.pattern.starts, new.force, self._others
        supports = (mesh.supports.records, mesh.laws, old.supports, new.supports, new.displacement, new.rotation)
        assembly.clear_blocks(self._others, self._used_slots)
        if len(new.bars):
            assembly.add_bars(mesh.bars.records, mesh.laws, old.bars, new.bars, new.displacement, *target)
        assembly.add_supports(*supports, self.ground, *target, self.scratch)
        if self._has_bearings:
            bearing.add_bearings(*supports, *target, self.scratch)
        self.matrix.owed = partial(self._write_tangent, self._no_inertia if inertia is None else inertia)
        return True

    def _write_tangent(self, inertia: Floats, blocks: Floats) -> None:
        starts, count, threads = self.mesh.pattern.starts, len(inertia), self.beams.threads

        def start(thread: int) -> None:
            first, end = count * thread // threads, count * (thread + 1) // threads
            assembly.start_tangent(self._others, self._used, inertia, starts, first, end, blocks)

        on_threads(start, threads)
        self.beams.add_tangent(blocks)

    def _start_again(self) -> None:
        """A beam's iteration starts from the last trial, which a failure spoils. The inner actions stay."""
        new = self.trial
        acting = new.beams["span"].copy(), new.beams["stretch"].copy(), new.bars["stretch"].copy()
        self.revert()
        new.beams["span"], new.beams["stretch"], new.bars["stretch"] = acting

    def _copy_yielded(self, source: State, target: State) -> None:
        given = self.mesh.beams.records, self.mesh.sections, self.committed.beams, self.trial.beams
        guides = self._guides if source is self.committed else self._guides[::-1]
        copy_yielded(*given, source.plastic_strain, target.plastic_strain, *guides)

    def commit(self) -> None:
        self._copy_yielded(self.trial, self.committed)
        for old, new in self._bytes:
            old[...] = new

    def revert(self) -> None:
        self._copy_yielded(self.committed, self.trial)
        for old, new in self._bytes:
            new[...] = old

    def by_part(self, values: Floats) -> Floats:
        """Sum a value of each element over each member and support."""
        return np.bincount(self.part_of_element, values, self.mesh.part_count)
