"""A mesh's beams in batches, and the batches in chunks that threads can add to the nodes side by side."""

from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np

from falsework.kernels import beam_passes
from falsework.kernels.batch import BENCH, FROM_SECTION, NO_BEAM, batches_of
from falsework.kernels.beam_passes import ALL_CONVERGED
from falsework.kernels.lanes import aligned_zeros
from falsework.kernels.layout import GUIDE, RIGID, SCRATCH, Floats, Integers, Records
from falsework.mesh.build import Mesh
from falsework.solver.threads import on_threads, thread_count

_CHUNK = 512  # beams: their batches stay in the cache from one pass to the next
_FEWEST_CHUNKS = 6  # for threads to pay


def _rounds(mesh: Mesh) -> list[list[Integers]]:
    """Chunks of beams that lie together. Those in one round share no node, so their order does not matter."""
    nodes = mesh.beams.records["nodes"]
    if len(nodes) < _FEWEST_CHUNKS * _CHUNK:
        return [[np.arange(len(nodes))]] if len(nodes) else []
    along = mesh.points[nodes, np.ptp(mesh.points, axis=0).argmax()].sum(axis=1)
    rounds: list[tuple[list[Integers], Any]] = []
    for chunk in np.split(np.argsort(along, kind="stable"), range(_CHUNK, len(nodes), _CHUNK)):
        place = next((place for place, (_, taken) in enumerate(rounds) if not taken[nodes[chunk]].any()), len(rounds))
        if place == len(rounds):
            rounds.append(([], np.zeros(len(mesh.points), bool)))
        rounds[place][0].append(np.sort(chunk))
        rounds[place][1][nodes[chunk]] = True
    return [chunks for chunks, _ in rounds]


class Beams:
    """Keeps the frames, forces and basic stiffnesses of the last evaluation, from which the tangent is made."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self._rounds = [[self._chunk(index) for index in chunks] for chunks in _rounds(mesh)]
        self.chunks = [chunk for chunks in self._rounds for chunk in chunks]
        self.guides = np.zeros(len(mesh.beams.records), GUIDE), np.zeros(len(mesh.beams.records), GUIDE)
        self.threads = min(thread_count(), max(map(len, self._rounds), default=1))
        self._work_space = [(aligned_zeros((1,), BENCH), np.zeros(1, SCRATCH)) for _ in range(self.threads)]

    def _chunk(self, index: Integers) -> Records:
        """Beams with joints at the same ends go together, so that most batches can skip them."""
        group = self._mesh.beams
        kind = (group.first_state["laws"][index] != RIGID).reshape(-1, 8) @ 2 ** np.arange(8)
        batches = batches_of(group.records, index[np.lexsort([group.records["section"][index], kind])])
        sections = self._mesh.sections.take(group.records["section"][batches["beam"]])
        for name in FROM_SECTION:
            batches[name] = sections[name]
        return batches

    def _on_each_chunk(self, work: Callable[[Records, Records, Records], int]) -> int:
        """Return the first beam that any chunk gives in place of `ALL_CONVERGED`."""
        if len(self.chunks) == 1:
            return work(self.chunks[0], *self._work_space[0])
        for chunks in self._rounds:
            found, turns = [ALL_CONVERGED] * len(chunks), count()

            def take_turns(thread: int, chunks: Any = chunks, found: Any = found, turns: Any = turns) -> None:
                while (turn := next(turns)) < len(chunks):
                    found[turn] = work(chunks[turn], *self._work_space[thread])

            on_threads(take_turns, min(len(self._work_space), len(chunks)))
            if max(found) != ALL_CONVERGED:
                return max(found)
        return ALL_CONVERGED

    def add_forces(self, laws: Records, old: Any, new: Any) -> int:
        """Set the beams' part of the trial state `new`. Return a beam whose own iteration fails, or `ALL_CONVERGED`."""
        mesh = self._mesh
        given = (mesh.beams.records, mesh.sections, mesh.fibres, laws, old.beams, new.beams)

        def work(batches: Records, bench: Records, scratch: Records) -> int:
            beam_passes.corotate_beams(batches, bench, new.displacement, new.rotation)
            stuck = beam_passes.solve_beams(
                batches, bench, *given, old.plastic_strain, new.plastic_strain, self.guides[1], scratch
            )
            beam_passes.add_beam_forces(batches, bench, new.force)
            return stuck

        return self._on_each_chunk(work)

    def add_tangent(self, blocks: Floats) -> None:
        def work(batches: Records, bench: Records, scratch: Records) -> int:
            beam_passes.add_beam_tangents(batches, bench, self._mesh.pattern.starts, blocks)
            return ALL_CONVERGED

        self._on_each_chunk(work)

    def basic_stiffness(self) -> Floats:
        """Each beam's, 6 × 6."""
        found = np.zeros((len(self._mesh.beams.records) + 1, 6, 6))
        for batches in self.chunks:
            found[batches["beam"]] = np.moveaxis(batches["k"], -1, 1)
        return found[:NO_BEAM]
