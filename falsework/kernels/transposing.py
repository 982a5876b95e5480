"""Moving four 6 × 6 blocks, or four rows of six, between their places in an array and the lanes of a record."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from falsework.kernels.emitting import LANE, Block, blocks_of, contiguous, intrinsic, pick
from falsework.kernels.lanes import LANES, numbers


def _transposed_quads(builder: Any, a: Any, b: Any, c: Any, d: Any) -> list[Any]:
    pairs = [(pick(builder, lanes, a, b), pick(builder, lanes, c, d)) for lanes in ([0, 4, 2, 6], [1, 5, 3, 7])]
    return [pick(builder, lanes, *pair) for lanes in ([0, 1, 4, 5], [2, 3, 6, 7]) for pair in pairs]


@intrinsic
def add_lanes(typing_context: Any, matrix: Any, slots: Any, live: Any, side_by_side: Any) -> Any:
    """matrix[slots[lane]] += side_by_side[:, :, lane], for each of four lanes that is `live`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        blocks, *by_lane, source = blocks_of(context, builder, signature, values)
        discarded, targets = cgutils.alloca_once(builder, ir.DoubleType(), 36), []
        for lane in range(LANES):
            slot, wanted = (builder.load(builder.gep(array.data, [LANE(lane)])) for array in by_lane)
            wanted = builder.icmp_signed("!=", wanted, wanted.type(0))
            targets.append(Block(builder, builder.select(wanted, blocks.later(slot).data, discarded)))
        for index in range(9):
            quads = _transposed_quads(builder, *(source.quad(4 * index + term) for term in range(4)))
            for target, quad in zip(targets, quads, strict=True):
                target.store_quad(index, builder.fadd(target.quad(index), quad))

    arrays = matrix, slots, live, side_by_side
    return (types.void(*arrays), emit) if contiguous(*arrays) else None


@intrinsic
def take_lanes(typing_context: Any, matrix: Any, slots: Any, side_by_side: Any) -> Any:
    """side_by_side[:6, :, lane] = matrix[slots[lane]], for four lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        blocks, places, target = blocks_of(context, builder, signature, values)
        sources = [blocks.later(builder.load(builder.gep(places.data, [LANE(lane)]))) for lane in range(LANES)]
        for index in range(9):
            for term, quad in enumerate(_transposed_quads(builder, *(source.quad(index) for source in sources))):
                target.store_quad(4 * index + term, quad)

    arrays = matrix, slots, side_by_side
    return (types.void(*arrays), emit) if contiguous(*arrays) else None


_SIX = types.UniTuple(numbers, 6)


def _rows(context: Any, builder: Any, signature: Any, values: Any) -> list[Block]:
    (array, rows), offset = blocks_of(context, builder, signature, values), values[2]
    indices = (builder.add(builder.load(builder.gep(rows.data, [LANE(lane)])), offset) for lane in range(LANES))
    return [Block(builder, builder.gep(array.data, [builder.mul(index, index.type(6))])) for index in indices]


@intrinsic
def rows_at(typing_context: Any, array: Any, rows: Any, offset: Any) -> Any:
    """The six columns of ``array[rows + offset]``, each in lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sources = _rows(context, builder, signature, values)
        first, last = (_transposed_quads(builder, *(row.four(column) for row in sources)) for column in (0, 2))
        return context.make_tuple(builder, _SIX, first + last[2:])

    return (_SIX(array, rows, types.int64), emit) if contiguous(array, rows) else None


@intrinsic
def set_rows(typing_context: Any, array: Any, rows: Any, offset: Any, six: Any) -> Any:
    """The reverse of `rows_at`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        targets = _rows(context, builder, signature, values)
        columns = cgutils.unpack_tuple(builder, values[3])
        first, last = (_transposed_quads(builder, *columns[column : column + 4]) for column in (0, 2))
        for target, front, back in zip(targets, first, last, strict=True):
            target.store(0, pick(builder, [0, 1, 2, 3, 6, 7], front, back))

    return (types.void(array, rows, types.int64, _SIX), emit) if contiguous(array, rows) else None
