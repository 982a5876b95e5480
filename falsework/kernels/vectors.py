"""3-vectors and 3 × 3 matrices as tuples, which stay in registers. A matrix is its three rows."""

import math

from falsework.kernels.compile import helper
from falsework.kernels.layout import Floats

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]


@helper
def vector_at(rows: Floats, row: int, first: int) -> Vector:
    return rows[row, first], rows[row, first + 1], rows[row, first + 2]


@helper
def add_at(rows: Floats, row: int, first: int, a: Vector) -> None:
    rows[row, first] += a[0]
    rows[row, first + 1] += a[1]
    rows[row, first + 2] += a[2]


@helper
def set_at(rows: Floats, row: int, first: int, a: Vector) -> None:
    rows[row, first], rows[row, first + 1], rows[row, first + 2] = a


@helper
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@helper
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@helper
def scale(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@helper
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@helper
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@helper
def unit(a: Vector) -> Vector:
    return scale(1.0 / math.sqrt(dot(a, a)), a)


@helper
def times(m: Matrix, a: Vector) -> Vector:
    return dot(m[0], a), dot(m[1], a), dot(m[2], a)


@helper
def transposed_times(m: Matrix, a: Vector) -> Vector:
    return add(add(scale(a[0], m[0]), scale(a[1], m[1])), scale(a[2], m[2]))


@helper
def transposed(m: Matrix) -> Matrix:
    return (m[0][0], m[1][0], m[2][0]), (m[0][1], m[1][1], m[2][1]), (m[0][2], m[1][2], m[2][2])


@helper
def product(m: Matrix, n: Matrix) -> Matrix:
    return transposed_times(n, m[0]), transposed_times(n, m[1]), transposed_times(n, m[2])


@helper
def plus(m: Matrix, n: Matrix) -> Matrix:
    return add(m[0], n[0]), add(m[1], n[1]), add(m[2], n[2])


@helper
def minus(m: Matrix, n: Matrix) -> Matrix:
    return subtract(m[0], n[0]), subtract(m[1], n[1]), subtract(m[2], n[2])


@helper
def outer(a: Vector, b: Vector) -> Matrix:
    return scale(a[0], b), scale(a[1], b), scale(a[2], b)


@helper
def symmetric(m: Matrix) -> Matrix:
    """(M + Mᵀ) / 2."""
    xy, xz, yz = (m[0][1] + m[1][0]) / 2, (m[0][2] + m[2][0]) / 2, (m[1][2] + m[2][1]) / 2
    return (m[0][0], xy, xz), (xy, m[1][1], yz), (xz, yz, m[2][2])


@helper
def spinning(diagonal: float, a: Vector) -> Matrix:
    """`diagonal` I + [a×], where [a×] b = a × b."""
    return (diagonal, -a[2], a[1]), (a[2], diagonal, -a[0]), (-a[1], a[0], diagonal)
