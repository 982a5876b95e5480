"""The passes over batches of beams: corotate, solve, add the forces and, only when it is wanted, add the tangent."""

from falsework.kernels.batch import BATCH, NO_BEAM, changed_sense, forget_laws, lay_out_joints, take_state
from falsework.kernels.beam import basic_response
from falsework.kernels.beam_start import keep_guide, predict, restart
from falsework.kernels.beam_tangent import write_blocks
from falsework.kernels.compile import kernel
from falsework.kernels.corotation import corotate, write_forces
from falsework.kernels.elastic_beam import solve_elastic
from falsework.kernels.lanes import LANES, in_lanes, on_stack, prefetch
from falsework.kernels.layout import BEAM_STATE, Floats, Integers, Records
from falsework.kernels.rotations import quaternion_at
from falsework.kernels.transposing import add_lanes
from falsework.kernels.vectors import vector_at

ALL_CONVERGED = -1
_EASING = 4  # stages in which a beam that failed to converge gets its bowing back
BATCH_BYTES = BATCH.itemsize
_STATE, _WITHOUT_JOINTS = BEAM_STATE.itemsize, BEAM_STATE.fields["laws"][1]  # type: ignore[index]


@kernel
def corotate_beams(batches: Records, benches: Records, displacement: Floats, rotation: Floats) -> None:
    bench = benches[0]
    wide = in_lanes(bench)
    for index in range(len(batches)):
        batch = batches[index]
        for lane in range(LANES):
            first, second = batch.nodes[0, lane], batch.nodes[1, lane]
            for i in range(3):
                bench.moved[0, i, lane] = displacement[second, i] - displacement[first, i]
            for i in range(4):
                bench.turn[0, i, lane], bench.turn[1, i, lane] = rotation[first, i], rotation[second, i]
        corotate(in_lanes(batch), vector_at(wide.moved, 0, 0), quaternion_at(wide.turn, 0), quaternion_at(wide.turn, 1))


@kernel
def solve_beams(
    batches: Records,
    benches: Records,
    beams: Records,
    sections: Records,
    fibres: Floats,
    laws: Records,
    committed: Records,
    trial: Records,
    before: Floats,
    after: Floats,
    guides: Records,
    scratch: Records,
) -> int:
    """Find the trial states, basic forces and basic stiffnesses. Return a beam that fails, or `ALL_CONVERGED`.

    `before` and `after` are the fibres' committed and trial plastic strains. `guides` go with the trial states.
    """
    bench, work = benches[0], on_stack(scratch)
    forget_laws(bench)
    for number in range(len(batches)):
        batch, jointed, suited = batches[number], False, False
        following = batches[min(number + 1, len(batches) - 1)]
        for lane in range(LANES):
            index, whole = max(following.beam[lane], 0), following.jointed[lane]
            prefetch(committed[index], _STATE if whole else 1)
            prefetch(trial[index], _STATE if whole else _WITHOUT_JOINTS)
        for lane in range(LANES):
            index = max(batch.beam[lane], 0)
            old, new = committed[index], trial[index]
            batch.live[lane] = batch.beam[lane] != NO_BEAM and not old.broken
            bench.unsuited[lane] = not batch.live[lane] or batch.butted[lane] or old.plastic != 0 or new.plastic != 0
            batch.q[0, lane] = new.q[0]
            batch.v[0, lane] -= new.stretch
            bench.span[0, lane], bench.span[1, lane] = 2 / 3 * new.span[0], 2 / 3 * new.span[1]
            suited |= not bench.unsuited[lane]
            jointed |= not bench.unsuited[lane] and batch.jointed[lane] != 0
        for lane in range(LANES * jointed):
            index = max(batch.beam[lane], 0)
            lay_out_joints(laws, committed[index], trial[index], bench, lane)
        if suited:
            solve_elastic(in_lanes(batch), in_lanes(bench), jointed)

        for lane in range(LANES):
            if not batch.live[lane]:
                continue
            index = batch.beam[lane]
            old, new = committed[index], trial[index]
            if batch.jointed[lane] and not bench.unsuited[lane]:
                bench.unsuited[lane] = changed_sense(laws, old, new, bench, lane)
            if not bench.unsuited[lane]:
                take_state(batch, bench, lane, new)
                continue
            beam, section = beams[index], sections[beams[index].section]
            for i in range(6):
                work.v[i] = batch.v[i, lane]
            if new.plastic:
                predict(guides[index], old, new, work)
            stage, solved = -1, False  # the whole problem first; if that fails, stages 0 to _EASING
            while not solved:
                share = 1.0 if stage < 0 else (stage / _EASING) ** 2
                if basic_response(beam, section, fibres, laws, old, new, before, after, work, share):
                    solved = stage < 0 or stage == _EASING
                elif stage < 0:
                    restart(old, new)
                else:
                    return index
                stage += 1
            if new.plastic:
                keep_guide(work, guides[index])
            for i in range(6):
                batch.q[i, lane] = new.q[i]
                for j in range(6):
                    batch.k[i, j, lane] = work.k[i, j]
    return ALL_CONVERGED


@kernel
def add_beam_forces(batches: Records, benches: Records, force: Floats) -> None:
    bench = benches[0]
    for index in range(len(batches)):
        batch = batches[index]
        write_forces(in_lanes(batch), in_lanes(bench).forces)
        for lane in range(LANES):
            if batch.live[lane]:
                first, second = force[batch.nodes[0, lane]], force[batch.nodes[1, lane]]
                for i in range(3):
                    first[i] -= bench.forces[0, i, lane]
                    second[i] += bench.forces[0, i, lane]
                    first[3 + i] += bench.forces[1, i, lane]
                    second[3 + i] += bench.forces[2, i, lane]


@kernel
def add_beam_tangents(batches: Records, benches: Records, diagonal: Integers, matrix: Floats) -> None:
    bench = benches[0]
    for index in range(len(batches)):
        batch = batches[index]
        prefetch(batches[min(index + 1, len(batches) - 1)], BATCH_BYTES)
        write_blocks(in_lanes(batch), in_lanes(bench).blocks)
        for end in range(3):
            for lane in range(LANES):
                bench.slots[lane] = diagonal[batch.nodes[end, lane]] if end < 2 else batch.slot[lane]
            add_lanes(matrix, bench.slots, batch.live, bench.blocks[end])
