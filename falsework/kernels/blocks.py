"""6 × 6 blocks, stored by rows. Their products are written in vector instructions, which numba does not find."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as _typed_intrinsic

from falsework.kernels.compile import helper
from falsework.kernels.lanes import LANES
from falsework.kernels.layout import Floats

intrinsic: Any = _typed_intrinsic  # its stubs do not know that callers omit the typing context
_ROW = ir.VectorType(ir.DoubleType(), 6)
_QUAD = ir.VectorType(ir.DoubleType(), 4)  # nine fill a block, where registers that held rows would be a quarter idle
_WHOLE = ir.VectorType(ir.DoubleType(), 36)
_LANE = ir.IntType(32)
_FUSE = ("contract",)


class _Block:
    """Emits the loads and stores of one contiguous block, or of one row."""

    def __init__(self, builder: Any, data: Any) -> None:
        self.builder, self.data = builder, data

    def later(self, blocks: Any) -> "_Block":
        return _Block(self.builder, self.builder.gep(self.data, [self.builder.mul(blocks, blocks.type(36))]))

    def _address(self, row: int, kind: Any, column: int = 0) -> Any:
        return self.builder.bitcast(self.builder.gep(self.data, [_LANE(6 * row + column)]), kind.as_pointer())

    def row(self, row: int, kind: Any = _ROW) -> Any:
        return self.builder.load(self._address(row, kind), align=8)

    def store(self, row: int, value: Any) -> None:
        self.builder.store(value, self._address(row, value.type), align=8)

    def quad(self, index: int) -> Any:
        return self.builder.load(self._address(0, _QUAD, 4 * index), align=8)

    def store_quad(self, index: int, quad: Any) -> None:
        self.builder.store(quad, self._address(0, _QUAD, 4 * index), align=8)

    def store_quads(self, quads: list[Any]) -> None:
        for index, quad in enumerate(quads):
            self.store_quad(index, quad)

    def row_twice(self, row: int) -> list[Any]:
        """A row followed by itself, as three quads."""
        first, last = (self.builder.load(self._address(row, _QUAD, column), align=8) for column in (0, 2))
        return [first, _pick(self.builder, [2, 3, 4, 5], last, first), last]

    def repeated(self, row: int, column: int, times: int = 6) -> Any:
        number = self.builder.load(self._address(row, ir.DoubleType(), column))
        return _pick(self.builder, [0] * times, self.builder.insert_element(_ROW(None), number, _LANE(0)))


def _blocks(context: Any, builder: Any, signature: Any, values: Any) -> list[_Block]:
    arrays = (pair for pair in zip(signature.args, values, strict=True) if isinstance(pair[0], types.Array))
    return [_Block(builder, context.make_array(kind)(context, builder, value).data) for kind, value in arrays]


def _contiguous(*arrays: Any) -> bool:
    return all(array.layout == "C" for array in arrays)


def _pick(builder: Any, lanes: list[int], first: Any, second: Any = None) -> Any:
    return builder.shuffle_vector(first, second or first, ir.VectorType(_LANE, len(lanes))(lanes))


def _plus_product(builder: Any, total: Any, a: Any, b: Any) -> Any:
    return builder.fadd(total, builder.fmul(a, b, flags=_FUSE), flags=_FUSE)


def _plus_transposed_product(builder: Any, quads: list[Any], a: _Block, b: _Block) -> list[Any]:
    """A block's quads, plus Aᵀ B. Three quads hold two rows."""
    for k in range(6):
        factors = []
        for i in (0, 2, 4):
            upper, lower = a.repeated(k, i, 4), a.repeated(k, i + 1, 4)
            factors += [upper, _pick(builder, [0, 1, 6, 7], upper, lower), lower]
        quads = [_plus_product(builder, *terms) for terms in zip(quads, factors, b.row_twice(k) * 3, strict=True)]
    return quads


@intrinsic
def set_product(typing_context: Any, c: Any, a: Any, b: Any) -> Any:
    """C = Aᵀ B."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, left, right = _blocks(context, builder, signature, values)
        target.store_quads(_plus_transposed_product(builder, [_QUAD(None)] * 9, left, right))

    return (types.void(c, a, b), emit) if _contiguous(c, a, b) else None


@intrinsic
def subtract_products(typing_context: Any, c: Any, a: Any, b: Any, depth: Any, stride: Any) -> Any:
    """C −= Σ Aₖᵀ Bₖ over `depth` terms, summed in registers. `a` and `b` are the first blocks.

    The Aₖ follow each other. B₁ is `stride` blocks after B₀, and each later stride is one less, as along a panel.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, left, right = _blocks(context, builder, signature, values)
        count, first_stride = values[3:]
        sums = [cgutils.alloca_once_value(builder, _QUAD(None)) for _ in range(9)]
        place = cgutils.alloca_once_value(builder, count.type(0))
        with cgutils.for_range(builder, count) as loop:
            quads, at = [builder.load(total) for total in sums], builder.load(place)
            quads = _plus_transposed_product(builder, quads, left.later(loop.index), right.later(at))
            for total, quad in zip(sums, quads, strict=True):
                builder.store(quad, total)
            builder.store(builder.add(at, builder.sub(first_stride, loop.index)), place)
        target.store_quads([builder.fsub(target.quad(i), builder.load(total)) for i, total in enumerate(sums)])

    return (types.void(c, a, b, types.int64, types.int64), emit) if _contiguous(c, a, b) else None


@intrinsic
def set_transposed(typing_context: Any, c: Any, a: Any) -> Any:
    """C = Aᵀ."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, source = _blocks(context, builder, signature, values)
        lanes = [6 * column + row for row in range(6) for column in range(6)]
        target.store(0, _pick(builder, lanes, source.row(0, _WHOLE)))

    return (types.void(c, a), emit) if _contiguous(c, a) else None


@intrinsic
def add_transposed_times(typing_context: Any, y: Any, sign: Any, a: Any, x: Any) -> Any:
    """y += sign × Aᵀ x."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, block, vector = _blocks(context, builder, signature, values)
        halves = [_ROW(None), _ROW(None)]  # two sums, so that neither waits long for its last term
        for k in range(6):
            halves[k % 2] = _plus_product(builder, halves[k % 2], vector.repeated(0, k), block.row(k))
        factor = _pick(builder, [0] * 6, builder.insert_element(_ROW(None), values[1], _LANE(0)))
        target.store(0, _plus_product(builder, target.row(0), factor, builder.fadd(*halves)))

    return (types.void(y, types.float64, a, x), emit) if _contiguous(y, a, x) else None


def _row_sums(builder: Any, quads: list[Any]) -> Any:
    """Of a block that is given as quads."""
    rows = []
    for first, middle, last in (quads[i : i + 3] for i in (0, 3, 6)):
        folded = builder.fadd(_pick(builder, [0, 1, 4, 5], first, last), _pick(builder, [2, 3, 6, 7], first, last))
        rows.append(builder.fadd(folded, middle))  # two terms of one row, then two of the next
    even, odd = (
        _pick(builder, [0, 1, 2, 3, 4 + side, 6 + side], _pick(builder, [*range(side, 8, 2)], *rows[:2]), rows[2])
        for side in (0, 1)
    )
    return builder.fadd(even, odd)


@intrinsic
def subtract_times(typing_context: Any, y: Any, a: Any, x: Any) -> Any:
    """y −= A x."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, block, vector = _blocks(context, builder, signature, values)
        terms = [builder.fmul(block.quad(i), known, flags=_FUSE) for i, known in enumerate(vector.row_twice(0) * 3)]
        target.store(0, builder.fsub(target.row(0), _row_sums(builder, terms)))

    return (types.void(y, a, x), emit) if _contiguous(y, a, x) else None


@intrinsic
def set_row_times(typing_context: Any, y: Any, a: Any, rows: Any, x: Any) -> Any:
    """y = Σ A[s] x[rows[s]], over all of `rows`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, blocks, indices, vectors = _blocks(context, builder, signature, values)
        count = context.make_array(signature.args[2])(context, builder, values[2]).nitems
        sums = [cgutils.alloca_once_value(builder, _QUAD(None)) for _ in range(9)]
        with cgutils.for_range(builder, count) as loop:
            first = builder.mul(builder.load(builder.gep(indices.data, [loop.index])), count.type(6))
            known, block = _Block(builder, builder.gep(vectors.data, [first])).row_twice(0), blocks.later(loop.index)
            for i, total in enumerate(sums):
                builder.store(_plus_product(builder, builder.load(total), block.quad(i), known[i % 3]), total)
        target.store(0, _row_sums(builder, [builder.load(total) for total in sums]))

    return (types.void(y, a, rows, x), emit) if _contiguous(y, a, rows, x) else None


@intrinsic
def invert(typing_context: Any, block: Any) -> Any:
    """Invert a symmetric block in place; return the number of pivots that are not positive."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (target,) = _blocks(context, builder, signature, values)
        rows, zero, one = [target.row(i) for i in range(6)], ir.DoubleType()(0), ir.DoubleType()(1)
        bad = ir.IntType(64)(0)

        def repeated(row: Any, lane: int) -> Any:
            return builder.shuffle_vector(row, row, ir.VectorType(_LANE, 6)([lane] * 6))

        for p in range(6):  # Gauss–Jordan, in registers
            pivot = builder.extract_element(rows[p], _LANE(p))
            bad = builder.add(bad, builder.zext(builder.fcmp_unordered("<=", pivot, zero), bad.type))
            inverse = repeated(builder.insert_element(_ROW(None), builder.fdiv(one, pivot), _LANE(0)), 0)
            rows[p] = builder.fmul(builder.insert_element(rows[p], one, _LANE(p)), inverse)
            for i in (i for i in range(6) if i != p):
                taken = builder.fmul(repeated(rows[i], p), rows[p], flags=_FUSE)
                rows[i] = builder.fsub(builder.insert_element(rows[i], zero, _LANE(p)), taken, flags=_FUSE)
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
        _blocks(context, builder, signature, values)[0].store(0, _WHOLE(None))

    return (types.void(block), emit) if _contiguous(block) else None


@intrinsic
def set_copy(typing_context: Any, c: Any, a: Any) -> Any:
    """C = A."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, source = _blocks(context, builder, signature, values)
        target.store(0, source.row(0, _WHOLE))

    return (types.void(c, a), emit) if _contiguous(c, a) else None


def _transposed_quads(builder: Any, a: Any, b: Any, c: Any, d: Any) -> list[Any]:
    pairs = [(_pick(builder, lanes, a, b), _pick(builder, lanes, c, d)) for lanes in ([0, 4, 2, 6], [1, 5, 3, 7])]
    return [_pick(builder, lanes, *pair) for lanes in ([0, 1, 4, 5], [2, 3, 6, 7]) for pair in pairs]


@intrinsic
def add_lanes(typing_context: Any, matrix: Any, slots: Any, live: Any, side_by_side: Any) -> Any:
    """matrix[slots[lane]] += side_by_side[:, :, lane], for each of four lanes that is `live`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        blocks, *by_lane, source = _blocks(context, builder, signature, values)
        discarded, targets = cgutils.alloca_once(builder, ir.DoubleType(), 36), []
        for lane in range(LANES):
            slot, wanted = (builder.load(builder.gep(array.data, [_LANE(lane)])) for array in by_lane)
            wanted = builder.icmp_signed("!=", wanted, wanted.type(0))
            targets.append(_Block(builder, builder.select(wanted, blocks.later(slot).data, discarded)))
        for index in range(9):
            quads = _transposed_quads(builder, *(source.quad(4 * index + term) for term in range(4)))
            for target, quad in zip(targets, quads, strict=True):
                target.store_quad(index, builder.fadd(target.quad(index), quad))

    arrays = matrix, slots, live, side_by_side
    return (types.void(*arrays), emit) if _contiguous(*arrays) else None


@intrinsic
def take_lanes(typing_context: Any, matrix: Any, slots: Any, side_by_side: Any) -> Any:
    """side_by_side[:6, :, lane] = matrix[slots[lane]], for four lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        blocks, places, target = _blocks(context, builder, signature, values)
        sources = [blocks.later(builder.load(builder.gep(places.data, [_LANE(lane)]))) for lane in range(LANES)]
        for index in range(9):
            for term, quad in enumerate(_transposed_quads(builder, *(source.quad(index) for source in sources))):
                target.store_quad(4 * index + term, quad)

    arrays = matrix, slots, side_by_side
    return (types.void(*arrays), emit) if _contiguous(*arrays) else None
