"""6 × 6 blocks, stored by rows. Their products are written in vector instructions, which numba does not find."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from falsework.kernels.compile import helper
from falsework.kernels.emitting import LANE, QUAD, ROW, WHOLE, Block, blocks_of, contiguous, intrinsic, pick
from falsework.kernels.layout import Floats

_FUSE = ("contract",)


def _plus_product(builder: Any, total: Any, a: Any, b: Any) -> Any:
    return builder.fadd(total, builder.fmul(a, b, flags=_FUSE), flags=_FUSE)


def _plus_transposed_product(builder: Any, quads: list[Any], a: Block, b: Block) -> list[Any]:
    """A block's quads, plus Aᵀ B. Three quads hold two rows."""
    for k in range(6):
        factors = []
        for i in (0, 2, 4):
            upper, lower = a.repeated(k, i, 4), a.repeated(k, i + 1, 4)
            factors += [upper, pick(builder, [0, 1, 6, 7], upper, lower), lower]
        quads = [_plus_product(builder, *terms) for terms in zip(quads, factors, b.row_twice(k) * 3, strict=True)]
    return quads


@intrinsic
def set_product(typing_context: Any, c: Any, a: Any, b: Any) -> Any:
    """C = Aᵀ B."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, left, right = blocks_of(context, builder, signature, values)
        target.store_quads(_plus_transposed_product(builder, [QUAD(None)] * 9, left, right))

    return (types.void(c, a, b), emit) if contiguous(c, a, b) else None


@intrinsic
def subtract_products(typing_context: Any, c: Any, a: Any, b: Any, depth: Any, stride: Any) -> Any:
    """C −= Σ Aₖᵀ Bₖ over `depth` terms, summed in registers. `a` and `b` are the first blocks.

    The Aₖ follow each other. B₁ is `stride` blocks after B₀, and each later stride is one less, as along a panel.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, left, right = blocks_of(context, builder, signature, values)
        count, first_stride = values[3:]
        sums = [cgutils.alloca_once_value(builder, QUAD(None)) for _ in range(9)]
        place = cgutils.alloca_once_value(builder, count.type(0))
        with cgutils.for_range(builder, count) as loop:
            quads, at = [builder.load(total) for total in sums], builder.load(place)
            quads = _plus_transposed_product(builder, quads, left.later(loop.index), right.later(at))
            for total, quad in zip(sums, quads, strict=True):
                builder.store(quad, total)
            builder.store(builder.add(at, builder.sub(first_stride, loop.index)), place)
        target.store_quads([builder.fsub(target.quad(i), builder.load(total)) for i, total in enumerate(sums)])

    return (types.void(c, a, b, types.int64, types.int64), emit) if contiguous(c, a, b) else None


@intrinsic
def set_transposed(typing_context: Any, c: Any, a: Any) -> Any:
    """C = Aᵀ."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, source = blocks_of(context, builder, signature, values)
        lanes = [6 * column + row for row in range(6) for column in range(6)]
        target.store(0, pick(builder, lanes, source.row(0, WHOLE)))

    return (types.void(c, a), emit) if contiguous(c, a) else None


@intrinsic
def add_transposed_times(typing_context: Any, y: Any, sign: Any, a: Any, x: Any) -> Any:
    """y += sign × Aᵀ x."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, block, vector = blocks_of(context, builder, signature, values)
        halves = [ROW(None), ROW(None)]  # two sums, so that neither waits long for its last term
        for k in range(6):
            halves[k % 2] = _plus_product(builder, halves[k % 2], vector.repeated(0, k), block.row(k))
        factor = pick(builder, [0] * 6, builder.insert_element(ROW(None), values[1], LANE(0)))
        target.store(0, _plus_product(builder, target.row(0), factor, builder.fadd(*halves)))

    return (types.void(y, types.float64, a, x), emit) if contiguous(y, a, x) else None


def _row_sums(builder: Any, quads: list[Any]) -> Any:
    """Of a block that is given as quads."""
    rows = []
    for first, middle, last in (quads[i : i + 3] for i in (0, 3, 6)):
        folded = builder.fadd(pick(builder, [0, 1, 4, 5], first, last), pick(builder, [2, 3, 6, 7], first, last))
        rows.append(builder.fadd(folded, middle))  # two terms of one row, then two of the next
    even, odd = (
        pick(builder, [0, 1, 2, 3, 4 + side, 6 + side], pick(builder, [*range(side, 8, 2)], *rows[:2]), rows[2])
        for side in (0, 1)
    )
    return builder.fadd(even, odd)


@intrinsic
def subtract_times(typing_context: Any, y: Any, a: Any, x: Any) -> Any:
    """y −= A x."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, block, vector = blocks_of(context, builder, signature, values)
        terms = [builder.fmul(block.quad(i), known, flags=_FUSE) for i, known in enumerate(vector.row_twice(0) * 3)]
        target.store(0, builder.fsub(target.row(0), _row_sums(builder, terms)))

    return (types.void(y, a, x), emit) if contiguous(y, a, x) else None


@intrinsic
def set_row_times(typing_context: Any, y: Any, a: Any, rows: Any, x: Any) -> Any:
    """y = Σ A[s] x[rows[s]], over all of `rows`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, blocks, indices, vectors = blocks_of(context, builder, signature, values)
        count = context.make_array(signature.args[2])(context, builder, values[2]).nitems
        sums = [cgutils.alloca_once_value(builder, QUAD(None)) for _ in range(9)]
        with cgutils.for_range(builder, count) as loop:
            first = builder.mul(builder.load(builder.gep(indices.data, [loop.index])), count.type(6))
            known, block = Block(builder, builder.gep(vectors.data, [first])).row_twice(0), blocks.later(loop.index)
            for i, total in enumerate(sums):
                builder.store(_plus_product(builder, builder.load(total), block.quad(i), known[i % 3]), total)
        target.store(0, _row_sums(builder, [builder.load(total) for total in sums]))

    return (types.void(y, a, rows, x), emit) if contiguous(y, a, rows, x) else None


@intrinsic
def invert(typing_context: Any, block: Any) -> Any:
    """Invert a symmetric block in place; return the number of pivots that are not positive."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (target,) = blocks_of(context, builder, signature, values)
        rows, zero, one = [target.row(i) for i in range(6)], ir.DoubleType()(0), ir.DoubleType()(1)
        bad = ir.IntType(64)(0)

        def repeated(row: Any, lane: int) -> Any:
            return builder.shuffle_vector(row, row, ir.VectorType(LANE, 6)([lane] * 6))

        for p in range(6):  # Gauss–Jordan, in registers
            pivot = builder.extract_element(rows[p], LANE(p))
            bad = builder.add(bad, builder.zext(builder.fcmp_unordered("<=", pivot, zero), bad.type))
            inverse = repeated(builder.insert_element(ROW(None), builder.fdiv(one, pivot), LANE(0)), 0)
            rows[p] = builder.fmul(builder.insert_element(rows[p], one, LANE(p)), inverse)
            for i in (i for i in range(6) if i != p):
                taken = builder.fmul(repeated(rows[i], p), rows[p], flags=_FUSE)
                rows[i] = builder.fsub(builder.insert_element(rows[i], zero, LANE(p)), taken, flags=_FUSE)
        for i in range(6):
            target.store(i, rows[i])
        return bad

    return (types.int64(block), emit) if block.layout == "C" else None


@helper
def invert_symmetric(block: Floats) -> int:
    """Invert in place, from the lower triangle; return the number of pivots that are not positive."""
    for i in range(6):
        for j in range(i):
            block[j, i] = block[i, j]
    return invert(block)


@intrinsic
def clear(typing_context: Any, block: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        blocks_of(context, builder, signature, values)[0].store(0, WHOLE(None))

    return (types.void(block), emit) if contiguous(block) else None


@intrinsic
def set_copy(typing_context: Any, c: Any, a: Any) -> Any:
    """C = A."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, source = blocks_of(context, builder, signature, values)
        target.store(0, source.row(0, WHOLE))

    return (types.void(c, a), emit) if contiguous(c, a) else None
