"""Elements' forces and stiffness, added into the nodal forces and the block matrix. Beams are in `beam_passes`.

The matrix holds the symmetric part of the tangent. The rest is −½ [m×] on each node's rotations, where m is
the node's internal moment: zero at equilibrium, unless a moment is applied there.
"""

import numpy as np

from falsework.kernels.batch import BENCH, batches_of
from falsework.kernels.beam_passes import add_beam_forces, add_beam_tangents, corotate_beams
from falsework.kernels.blocks import clear, set_copy
from falsework.kernels.compile import helper, kernel
from falsework.kernels.corotation import stretched_chord
from falsework.kernels.lanes import aligned_zeros
from falsework.kernels.law import book, respond
from falsework.kernels.layout import Floats, Integers, Record, Records
from falsework.kernels.rotations import (
    axes_of,
    quaternion_at,
    rotation_vector,
    spin_coefficients,
    spin_moment,
    spin_moment_change,
    vector_change,
)
from falsework.kernels.support import support_response
from falsework.kernels.vectors import add_at, dot, scale, subtract, vector_at


@helper
def _add_quarter(block: Floats, row: int, column: int, sign: float, work: Record, i: int, j: int) -> None:
    """Add the symmetric part of the jacobian's 3 × 3 block at (i, j) to `block` at (row, column)."""
    for a in range(3):
        for b in range(3):
            block[row + a, column + b] += sign * 0.5 * (work.jacobian[i + a, j + b] + work.jacobian[j + b, i + a])


@helper
def _add_block(block: Floats, work: Record, row_end: int, column_end: int) -> None:
    """The first end's translation shortens the chord, and the second's lengthens it."""
    row_sign, column_sign = 2.0 * row_end - 1, 2.0 * column_end - 1
    _add_quarter(block, 0, 0, row_sign * column_sign, work, 0, 0)
    _add_quarter(block, 0, 3, row_sign, work, 0, 3 + 3 * column_end)
    _add_quarter(block, 3, 0, column_sign, work, 3 + 3 * row_end, 0)
    _add_quarter(block, 3, 3, 1.0, work, 3 + 3 * row_end, 3 + 3 * column_end)


@helper
def scatter_pair(beam: Record, work: Record, diagonal: Integers, matrix: Floats) -> None:
    """Add the jacobian of an element with two `nodes` and a `slot`."""
    later = int(beam.nodes[1] > beam.nodes[0])
    _add_block(matrix[diagonal[beam.nodes[0]]], work, 0, 0)
    _add_block(matrix[diagonal[beam.nodes[1]]], work, 1, 1)
    _add_block(matrix[beam.slot], work, later, 1 - later)


def add_stressed_beams(
    beams: Records,
    q: Floats,
    displacement: Floats,
    rotation: Floats,
    diagonal: Integers,
    force: Floats,
    matrix: Floats,
    scratch: Records,
) -> None:
    """Add the forces and tangent of beams whose basic forces `q` and basic stiffnesses (in `scratch`) are given."""
    if not len(beams):
        return
    batches, bench = batches_of(beams, np.arange(len(beams))), aligned_zeros((1,), BENCH)
    batches["q"], batches["k"] = (np.moveaxis(values[batches["beam"]], 1, -1) for values in (q, scratch["k"]))
    corotate_beams(batches, bench, displacement, rotation)
    add_beam_forces(batches, bench, force)
    add_beam_tangents(batches, bench, diagonal, matrix)


@kernel
def clear_blocks(matrix: Floats, slots: Integers) -> None:
    for slot in slots:
        clear(matrix[slot])


@kernel
def start_tangent(
    others: Floats, used: Integers, inertia: Floats, starts: Integers, first: int, end: int, matrix: Floats
) -> None:
    """Set these nodes' columns to the blocks of `others` that are `used`, with `inertia` on the diagonal."""
    for node in range(first, end):
        for slot in range(starts[node], starts[node + 1]):
            if used[slot]:
                set_copy(matrix[slot], others[slot])
            else:
                clear(matrix[slot])
        for i in range(6):
            matrix[starts[node], i, i] += inertia[node, i]


@kernel
def add_bars(
    bars: Records,
    laws: Records,
    committed: Records,
    trial: Records,
    displacement: Floats,
    diagonal: Integers,
    force: Floats,
    matrix: Floats,
) -> None:
    """A bar and its end joints act as one spring, with a law for tension and one for compression."""
    for index in range(len(bars)):
        bar, old, new = bars[index], committed[index], trial[index]
        if old.broken:
            continue
        moved = subtract(vector_at(displacement, bar.nodes[1], 0), vector_at(displacement, bar.nodes[0], 0))
        x, length, extension = stretched_chord(bar, moved)
        extension -= new.stretch
        sense, sign = (0, 1.0) if extension >= old.set else (1, -1.0)
        law = laws[bar.laws[sense]]
        response = respond(law, abs(extension - old.set), old.travel[sense], sign * old.force)
        new.elastic, new.plastic, new.usage, new.first_yield = 0.0, old.plastic, 0.0, 0.0
        book(new, law, response)
        new.force, new.set = sign * response.force, old.set + sign * response.flow
        new.travel[sense], new.travel[1 - sense] = old.travel[sense] + response.flow, old.travel[1 - sense]

        add_at(force, bar.nodes[0], 0, scale(-new.force, x))
        add_at(force, bar.nodes[1], 0, scale(new.force, x))
        across = new.force / length
        for i in range(3):
            for j in range(3):
                term = (response.tangent - across) * x[i] * x[j] + across * (i == j)
                matrix[diagonal[bar.nodes[0]], i, j] += term
                matrix[diagonal[bar.nodes[1]], i, j] += term
                matrix[bar.slot, i, j] -= term


@kernel
def add_supports(
    supports: Records,
    laws: Records,
    committed: Records,
    trial: Records,
    displacement: Floats,
    rotation: Floats,
    ground: Floats,
    diagonal: Integers,
    force: Floats,
    matrix: Floats,
    scratch: Records,
) -> None:
    """`ground` is how far the ground under each support has moved."""
    v, k = scratch[-1].v, scratch[-1].k
    for index in range(len(supports)):
        support, new = supports[index], trial[index]
        if support.seat_stiffness > 0:
            continue
        node = support.node
        theta = rotation_vector(axes_of(quaternion_at(rotation, node)))
        eta, mu = spin_coefficients(theta)
        for i in range(3):
            v[i], v[3 + i] = displacement[node, i] - ground[index, i], theta[i]
        support_response(support, laws, committed[index], new, v, k)
        moment = new.force[3], new.force[4], new.force[5]
        turning = spin_moment(theta, eta, moment)
        add_at(force, node, 0, (new.force[0], new.force[1], new.force[2]))
        add_at(force, node, 3, turning)
        for i in range(3):
            new.reaction[i], new.reaction[3 + i] = -new.force[i], -turning[i]

        block = matrix[diagonal[node]]
        for j in range(3):
            d_theta = vector_change(theta, eta, (1.0 * (j == 0), 1.0 * (j == 1), 1.0 * (j == 2)))
            d_m = (
                dot(vector_at(k, 3, 3), d_theta),
                dot(vector_at(k, 4, 3), d_theta),
                dot(vector_at(k, 5, 3), d_theta),
            )
            d_moment = spin_moment_change(theta, eta, mu, moment, d_theta, d_m)
            for i in range(3):
                coupling = dot(vector_at(k, i, 3), d_theta)
                block[i, j] += k[i, j]
                block[i, 3 + j] += coupling
                block[3 + j, i] += coupling
                block[3 + i, 3 + j] += d_moment[i] / 2
                block[3 + j, 3 + i] += d_moment[i] / 2
