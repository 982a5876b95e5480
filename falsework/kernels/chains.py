"""Condensing the nodes inside members onto the joints, four members in each instruction.

A chain is a run of nodes between two joints, each linked to the next. Its nodes are eliminated in order. With D a
node's own block, B its coupling to the next node (at last, the far joint) and C its coupling to the near joint,

    D = L d Lᵀ,      G = [B; C] L⁻ᵀ,      H = G d⁻¹,

and the blocks of the next node and the near joint lose H Gᵀ.
"""

import numpy as np

from falsework.kernels.blocks import clear, set_copy
from falsework.kernels.compile import helper, kernel
from falsework.kernels.lanes import LANES, as_lanes, in_lanes, on_stack, side_by_side, sum_of, where
from falsework.kernels.layout import Floats, Integers, Record, Records
from falsework.kernels.transposing import add_lanes, rows_at, set_rows, take_lanes

# Four chains of one length. `joints` are the far and the near one, as rows of the joints' matrix. `slots` are their
# two blocks there, and the one that couples them.
CHAINS = np.dtype(
    [
        *((name, np.int64) for name in ("length", "first_link")),
        *((name, np.int64, LANES) for name in ("first", "live")),
        *((name, np.int64, (rows, LANES)) for name, rows in (("joints", 2), ("slots", 3))),
    ],
    align=True,
)
LINK = side_by_side({}, factors=(18, 6), z=(1, 6))  # L with d⁻¹ on its diagonal, then H; and d⁻¹ L⁻¹ load
CONDENSED = side_by_side({}, blocks=(3, 6, 6), loads=(2, 6), work=())
WORK = side_by_side({"slots": ()}, column=(18, 6), lost=(12, 12))

_Six = tuple[float, float, float, float, float, float]


@helper
def _row(rows: Floats, i: int) -> _Six:
    return rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3], rows[i, 4], rows[i, 5]


@helper
def _set_row(rows: Floats, i: int, a: _Six) -> None:
    rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3], rows[i, 4], rows[i, 5] = a


@helper
def _dot(a: _Six, b: _Six) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4] + a[5] * b[5]


@helper
def _down(L: Floats, a: _Six) -> _Six:
    """L⁻¹ a."""
    y1 = a[1] - L[1, 0] * a[0]
    y2 = a[2] - L[2, 0] * a[0] - L[2, 1] * y1
    y3 = a[3] - L[3, 0] * a[0] - L[3, 1] * y1 - L[3, 2] * y2
    y4 = a[4] - L[4, 0] * a[0] - L[4, 1] * y1 - L[4, 2] * y2 - L[4, 3] * y3
    return a[0], y1, y2, y3, y4, a[5] - L[5, 0] * a[0] - L[5, 1] * y1 - L[5, 2] * y2 - L[5, 3] * y3 - L[5, 4] * y4


@helper
def _up(L: Floats, a: _Six) -> _Six:
    """L⁻ᵀ a."""
    x4 = a[4] - L[5, 4] * a[5]
    x3 = a[3] - L[5, 3] * a[5] - L[4, 3] * x4
    x2 = a[2] - L[5, 2] * a[5] - L[4, 2] * x4 - L[3, 2] * x3
    x1 = a[1] - L[5, 1] * a[5] - L[4, 1] * x4 - L[3, 1] * x3 - L[2, 1] * x2
    return a[0] - L[5, 0] * a[5] - L[4, 0] * x4 - L[3, 0] * x3 - L[2, 0] * x2 - L[1, 0] * x1, x1, x2, x3, x4, a[5]


@helper
def _over_pivots(L: Floats, a: _Six) -> _Six:
    return a[0] * L[0, 0], a[1] * L[1, 1], a[2] * L[2, 2], a[3] * L[3, 3], a[4] * L[4, 4], a[5] * L[5, 5]


@helper
def _less(a: _Six, factor: float, b: _Six) -> _Six:
    first = a[0] - factor * b[0], a[1] - factor * b[1], a[2] - factor * b[2]
    return first[0], first[1], first[2], a[3] - factor * b[3], a[4] - factor * b[4], a[5] - factor * b[5]


@helper
def _less_transposed(a: _Six, rows: Floats, first: int, x: _Six) -> _Six:
    """a − Hᵀ x, for the six `rows` of H from `first`."""
    a = _less(_less(_less(a, x[0], _row(rows, first)), x[1], _row(rows, first + 1)), x[2], _row(rows, first + 2))
    return _less(_less(_less(a, x[3], _row(rows, first + 3)), x[4], _row(rows, first + 4)), x[5], _row(rows, first + 5))


@helper
def _eliminate(work: Record, F: Floats) -> float:
    """From [D; B; C] in `work.column`, write the factors `F` and `work.lost`; count the bad pivots."""
    D, G, lost, bad = work.column, work.column[6:], work.lost, 0.0
    for p in range(6):
        bad += where(D[p, p] > 0, 0.0, 1.0)
        F[p, p] = 1 / D[p, p]
        for i in range(p + 1, 6):
            F[i, p] = D[i, p] * F[p, p]
            for j in range(p + 1, i + 1):
                D[i, j] -= F[i, p] * D[j, p]
    for i in range(12):
        g = _down(F, _row(G, i))
        _set_row(G, i, g)
        _set_row(F, 6 + i, _over_pivots(F, g))
    for i in range(12):
        h = _row(F, 6 + i)
        for j in range(i + 1):
            lost[i, j] = _dot(h, _row(G, j))
    return bad


@kernel
def condense(matrix: Floats, starts: Integers, batches: Records, links: Records, ends: Records, spare: Records) -> int:
    """Factorise these batches of chains, and write what they add to their joints. Returns the pivots not positive."""
    plain, unstable = on_stack(spare), 0.0
    work = in_lanes(plain)
    for index in range(len(batches)):
        chains, blocks, bad = batches[index], in_lanes(ends[index]).blocks, 0.0
        for along in range(chains.length):
            for below in range(2 if along else 3):
                for lane in range(LANES):
                    plain.slots[lane] = starts[chains.first[lane] + along] + below
                take_lanes(matrix, plain.slots, plain.column[6 * below :])
            for i in range(6 * (along > 0)):
                for j in range(6):
                    work.column[i, j] -= work.lost[i, j]
                    work.column[12 + i, j] = -work.lost[6 + i, j]
            bad += _eliminate(work, in_lanes(links[chains.first_link + along]).factors)
            for i in range(6):
                for j in range(i + 1):
                    blocks[1, i, j] = (blocks[1, i, j] if along else 0.0) - work.lost[6 + i, 6 + j]
        near_is_later = as_lanes(chains.joints[1]) > as_lanes(chains.joints[0])
        for i in range(6):
            for j in range(6):
                blocks[0, i, j] = -work.lost[max(i, j), min(i, j)]
                blocks[1, i, j] = blocks[1, max(i, j), min(i, j)]
                blocks[2, i, j] = -where(near_is_later, work.lost[6 + i, j], work.lost[6 + j, i])
        unstable += sum_of(bad * as_lanes(chains.live))
    return int(unstable)


@kernel
def gather_matrix(matrix: Floats, entries: Integers, batches: Records, ends: Records, joints: Floats) -> None:
    """Write the joints' matrix: the blocks that `entries` names, and what the chains add."""
    for slot in range(len(joints)):
        if entries[slot] < 0:
            clear(joints[slot])
        else:
            set_copy(joints[slot], matrix[entries[slot]])
    for index in range(len(batches)):
        for block in range(3):
            add_lanes(joints, batches[index].slots[block], batches[index].live, ends[index].blocks[block])


@kernel
def forward(batches: Records, links: Records, ends: Records, load: Floats) -> None:
    """Carry the loads inside these chains to their ends. Also write their work on the chains with those held."""
    for index in range(len(batches)):
        chains, end = batches[index], in_lanes(ends[index])
        loads, end.work = end.loads, 0.0
        for i in range(6):
            loads[0, i] = loads[1, i] = 0.0
        for along in range(chains.length):
            link = in_lanes(links[chains.first_link + along])
            y = _down(link.factors, _less(rows_at(load, chains.first, along), -1.0, _row(loads, 0)))
            z = _over_pivots(link.factors, y)
            end.work += _dot(y, z)
            for i in range(6):
                link.z[0, i] = z[i]
                loads[0, i] = -_dot(_row(link.factors, 6 + i), y)
                loads[1, i] -= _dot(_row(link.factors, 12 + i), y)


@kernel
def gather_load(load: Floats, nodes: Integers, batches: Records, ends: Records, on_joints: Floats) -> float:
    """Write the load on the joints, with what the chains pass on. Returns the chains' work."""
    work = 0.0
    for joint in range(len(nodes)):
        _set_row(on_joints, joint, _row(load, nodes[joint]))
    for index in range(len(batches)):
        chains, end = batches[index], ends[index]
        for lane in range(LANES):
            if chains.live[lane]:
                work += end.work[lane]
                for i in range(6):
                    on_joints[chains.joints[0, lane], i] += end.loads[0, i, lane]
                    on_joints[chains.joints[1, lane], i] += end.loads[1, i, lane]
    return work


@kernel
def backward(batches: Records, links: Records, of_joints: Floats, x: Floats) -> None:
    """After `forward`, write the motion `x` inside these chains from that of the joints."""
    for index in range(len(batches)):
        chains = batches[index]
        moved, near = rows_at(of_joints, chains.joints[0], 0), rows_at(of_joints, chains.joints[1], 0)
        for along in range(chains.length - 1, -1, -1):
            link = in_lanes(links[chains.first_link + along])
            z = _less_transposed(_row(link.z, 0), link.factors, 12, near)
            moved = _up(link.factors, _less_transposed(z, link.factors, 6, moved))
            set_rows(x, chains.first, along, moved)
