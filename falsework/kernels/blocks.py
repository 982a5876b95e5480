"""6 × 6 blocks, stored by rows. Their products are written in vector instructions, which numba does not find."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as _typed_intrinsic

from falsework.kernels.compile import helper
from falsework.kernels.layout import Floats

intrinsic: Any = _typed_intrinsic  # its stubs do not know that callers omit the typing context
_ROW = ir.VectorType(ir.DoubleType(), 6)
_LANE = ir.IntType(32)
_FUSE = ("contract",)


class _Block:
    """Emits the loads and stores of one contiguous block."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        self.builder = builder
        self.data = cgutils.create_struct_proxy(kind)(context, builder, value=value).data

    def _address(self, row: int, column: int = 0) -> Any:
        return self.builder.gep(self.data, [_LANE(6 * row + column)])

    def row(self, row: int) -> Any:
        return self.builder.load(self.builder.bitcast(self._address(row), _ROW.as_pointer()), align=8)

    def store(self, row: int, value: Any) -> None:
        self.builder.store(value, self.builder.bitcast(self._address(row), _ROW.as_pointer()), align=8)

    def repeated(self, row: int, column: int) -> Any:
        single = self.builder.insert_element(_ROW(None), self.builder.load(self._address(row, column)), _LANE(0))
        return self.builder.shuffle_vector(single, single, ir.VectorType(_LANE, 6)(None))


@intrinsic
def subtract_product(typing_context: Any, c: Any, a: Any, b: Any) -> Any:
    """C −= A B, for contiguous blocks."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        target, left, right = (_Block(context, builder, *pair) for pair in zip(signature.args, values, strict=True))
        rows = [right.row(k) for k in range(6)]
        for i in range(6):
            total = target.row(i)
            for k in range(6):
                total = builder.fsub(total, builder.fmul(left.repeated(i, k), rows[k], flags=_FUSE), flags=_FUSE)
            target.store(i, total)

    return (types.void(c, a, b), emit) if all(block.layout == "C" for block in (c, a, b)) else None


@intrinsic
def _invert(typing_context: Any, block: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        target = _Block(context, builder, signature.args[0], values[0])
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
    return _invert(block)
