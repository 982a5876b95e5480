"""Condensing the nodes inside members onto the joints, four members in each instruction.

A chain is a run of nodes between two joints, each linked to the next. Its nodes are eliminated in order. With D a
node's own block, B its coupling to the next node (at last, the far joint) and C its coupling to the near joint,

    D = L d Lᵀ,      G = [B; C] L⁻ᵀ,      H = G d⁻¹,

and the blocks of the next node and the near joint lose H Gᵀ.
"""

import numpy as np

from falsework.kernels.blocks import add_lanes, clear, set_copy, take_lanes
from falsework.kernels.compile import helper, kernel
from falsework.kernels.lanes import LANES, gathered, in_lanes, lane_of, on_stack, side_by_side, sum_of, where
from falsework.kernels.layout import Floats, Integers, Record, Records

# Four chains of one length. `joints` are the far and the near one, as rows of the joints' matrix. `slots` are their
# two blocks there, and the one that couples them.
CHAINS = np.dtype(
    [
        *((name, np.int64) for name in ("length", "first_link")),
        *((name, np.int64, LANES) for name in ("first", "live")),
        *((name, np.int64, (rows, LANES)) for name, rows in (("joints", 2), ("slots", 3))),
    ]
)
LINK = side_by_side({}, factors=(18, 6), z=(6,))  # L with d⁻¹ on its diagonal, then H; and d⁻¹ L⁻¹ load
CONDENSED = side_by_side({}, blocks=(3, 6, 6), loads=(2, 6), work=())
WORK = side_by_side({"slots": ()}, D=(6, 6), G=(12, 6), lost=(12, 12), x=(12,))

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
def _eliminate(work: Record, F: Floats) -> float:
    """From `work.D` and [B; C] in `work.G`, write the factors `F` and `work.lost`; count the bad pivots."""
    D, G, lost, bad = work.D, work.G, work.lost, 0.0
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


@helper
def _take(matrix: Floats, starts: Integers, chains: Record, along: int, below: int, work: Record, to: Floats) -> None:
    """The block that is `below` the diagonal in the column of each chain's node."""
    for lane in range(LANES):
        work.slots[lane] = starts[chains.first[lane] + along] + below
    take_lanes(matrix, work.slots, to)


@kernel
def condense(matrix: Floats, starts: Integers, batches: Records, links: Records, ends: Records, spare: Records) -> int:
    """Factorise these batches of chains, and write what they add to their joints. Returns the pivots not positive."""
    plain, unstable = on_stack(spare), 0.0
    work = in_lanes(plain)
    for index in range(len(batches)):
        chains, blocks, bad = batches[index], in_lanes(ends[index]).blocks, 0.0
        _take(matrix, starts, chains, 0, 2, plain, plain.G[6:])
        for along in range(chains.length):
            _take(matrix, starts, chains, along, 0, plain, plain.D)
            _take(matrix, starts, chains, along, 1, plain, plain.G)
            for i in range(6 * (along > 0)):
                for j in range(6):
                    work.D[i, j] -= work.lost[i, j]
                    work.G[6 + i, j] = -work.lost[6 + i, j]
            bad += _eliminate(work, in_lanes(links[chains.first_link + along]).factors)
            for i in range(6):
                for j in range(i + 1):
                    blocks[1, i, j] = (blocks[1, i, j] if along else 0.0) - work.lost[6 + i, 6 + j]
        near_is_later = gathered(chains.joints[1]) > gathered(chains.joints[0])
        for i in range(6):
            for j in range(6):
                blocks[0, i, j] = -work.lost[max(i, j), min(i, j)]
                blocks[1, i, j] = blocks[1, max(i, j), min(i, j)]
                blocks[2, i, j] = -where(near_is_later, work.lost[6 + i, j], work.lost[6 + j, i])
        unstable += sum_of(bad * gathered(chains.live))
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


@helper
def _at(values: Floats, nodes: Integers, along: int, i: int) -> float:
    a, b, c, d = nodes[0] + along, nodes[1] + along, nodes[2] + along, nodes[3] + along
    return gathered((values[a, i], values[b, i], values[c, i], values[d, i]))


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
            for i in range(6):
                loads[0, i] += _at(load, chains.first, along, i)
            y = _down(link.factors, _row(loads, 0))
            z = _over_pivots(link.factors, y)
            end.work += _dot(y, z)
            for i in range(6):
                link.z[i] = z[i]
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
def backward(batches: Records, links: Records, of_joints: Floats, spare: Records, x: Floats) -> None:
    """After `forward`, write the motion `x` inside these chains from that of the joints."""
    ends = in_lanes(on_stack(spare)).x
    for index in range(len(batches)):
        chains = batches[index]
        for i in range(6):
            ends[i], ends[6 + i] = _at(of_joints, chains.joints[0], 0, i), _at(of_joints, chains.joints[1], 0, i)
        for along in range(chains.length - 1, -1, -1):
            link = in_lanes(links[chains.first_link + along])
            z = link.z[0], link.z[1], link.z[2], link.z[3], link.z[4], link.z[5]
            for i in range(12):
                z = _less(z, ends[i], _row(link.factors, 6 + i))
            moved = _up(link.factors, z)
            for i in range(6):
                ends[i] = moved[i]
                for lane in range(LANES):
                    x[chains.first[lane] + along, i] = lane_of(moved[i], lane)
