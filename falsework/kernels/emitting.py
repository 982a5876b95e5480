"""What `blocks` and `transposing` write their vector instructions with."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic as _typed_intrinsic

intrinsic: Any = _typed_intrinsic  # its stubs do not know that callers omit the typing context
ROW = ir.VectorType(ir.DoubleType(), 6)
QUAD = ir.VectorType(ir.DoubleType(), 4)  # nine fill a block, where registers that held rows would be a quarter idle
WHOLE = ir.VectorType(ir.DoubleType(), 36)
LANE = ir.IntType(32)


class Block:
    """Emits the loads and stores of one contiguous block, or of one row."""

    def __init__(self, builder: Any, data: Any) -> None:
        self.builder, self.data = builder, data

    def later(self, blocks: Any) -> "Block":
        return Block(self.builder, self.builder.gep(self.data, [self.builder.mul(blocks, blocks.type(36))]))

    def _address(self, row: int, kind: Any, column: int = 0) -> Any:
        return self.builder.bitcast(self.builder.gep(self.data, [LANE(6 * row + column)]), kind.as_pointer())

    def row(self, row: int, kind: Any = ROW) -> Any:
        return self.builder.load(self._address(row, kind), align=8)

    def store(self, row: int, value: Any) -> None:
        self.builder.store(value, self._address(row, value.type), align=8)

    def quad(self, index: int) -> Any:
        return self.four(4 * index)

    def four(self, first: int) -> Any:
        return self.builder.load(self._address(0, QUAD, first), align=8)

    def store_quad(self, index: int, quad: Any) -> None:
        self.builder.store(quad, self._address(0, QUAD, 4 * index), align=8)

    def store_quads(self, quads: list[Any]) -> None:
        for index, quad in enumerate(quads):
            self.store_quad(index, quad)

    def row_twice(self, row: int) -> list[Any]:
        """A row followed by itself, as three quads."""
        first, last = self.four(6 * row), self.four(6 * row + 2)
        return [first, pick(self.builder, [2, 3, 4, 5], last, first), last]

    def repeated(self, row: int, column: int, times: int = 6) -> Any:
        number = self.builder.load(self._address(row, ir.DoubleType(), column))
        return pick(self.builder, [0] * times, self.builder.insert_element(ROW(None), number, LANE(0)))


def blocks_of(context: Any, builder: Any, signature: Any, values: Any) -> list[Block]:
    arrays = (pair for pair in zip(signature.args, values, strict=True) if isinstance(pair[0], types.Array))
    return [Block(builder, context.make_array(kind)(context, builder, value).data) for kind, value in arrays]


def contiguous(*arrays: Any) -> bool:
    return all(array.layout == "C" for array in arrays)


def pick(builder: Any, lanes: list[int], first: Any, second: Any = None) -> Any:
    return builder.shuffle_vector(first, second or first, ir.VectorType(LANE, len(lanes))(lanes))
