"""Finite rotations: unit quaternions (w, x, y, z), rotation vectors θ, and spins δw."""

import math

from falsework.kernels.compile import helper
from falsework.kernels.lanes import all_of, where
from falsework.kernels.layout import Floats
from falsework.kernels.vectors import Matrix, Vector, add, cross, dot, scale

Quaternion = tuple[float, float, float, float]


@helper
def quaternion_at(rows: Floats, row: int) -> Quaternion:
    return rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3]


@helper
def compose(a: Quaternion, b: Quaternion) -> Quaternion:
    """The rotation b followed by a."""
    return (
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    )


@helper
def quaternion_of(theta: Vector) -> Quaternion:
    square = dot(theta, theta)
    if square < 1e-3:
        cosine = 1.0 - square / 8 * (1.0 - square / 48 * (1.0 - square / 120))
        sinc = 0.5 - square / 48 * (1.0 - square / 80 * (1.0 - square / 168))
    else:
        angle = math.sqrt(square)
        cosine, sinc = math.cos(angle / 2), math.sin(angle / 2) / angle
    return cosine, sinc * theta[0], sinc * theta[1], sinc * theta[2]


@helper
def axes_of(rotation: Quaternion) -> Matrix:
    """Where the rotation takes the x, y and z axes, one a row."""
    w, x, y, z = rotation
    return (
        (1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)),
        (2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x)),
        (2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)),
    )


@helper
def rotation_vector(axes: Matrix) -> Vector:
    """The rotation, under half a turn, that takes the x, y and z axes to the rows of `axes`."""
    x, y, z = axes
    sine = scale(0.5, (y[2] - z[1], z[0] - x[2], x[1] - y[0]))
    square, cosine = dot(sine, sine), (x[0] + y[1] + z[2] - 1) / 2
    small = (square < 1e-3) & (cosine > 0)
    factor = 1 + square * (1 / 6 + square * (3 / 40 + square * (5 / 112 + square * 35 / 1152)))
    if not all_of(small):
        size = math.sqrt(square)
        factor = where(small, factor, math.atan2(size, cosine) / size)
    return scale(factor, sine)


@helper
def spin_coefficients(theta: Vector) -> tuple[float, float]:
    """η = (1 − (α/2) cot(α/2)) / α² and μ = η'(α) / α, for α = |θ|."""
    square = dot(theta, theta)
    small = square < 0.04
    eta = 1 / 12 + square * (1 / 720 + square * (1 / 30240 + square / 1209600))
    mu = 1 / 360 + square * (1 / 7560 + square / 201600)
    if not all_of(small):
        half = math.sqrt(square) / 2
        half_cot = half / math.tan(half)
        eta = where(small, eta, (1 - half_cot) / square)
        mu = where(small, mu, (half_cot + half_cot * half_cot + square / 4 - 2) / (square * square))
    return eta, mu


@helper
def vector_change(theta: Vector, eta: float, spin: Vector) -> Vector:
    """δθ = T⁻¹(θ) δw: how a spin changes the rotation vector."""
    turned = cross(theta, spin)
    return add(add(spin, scale(-0.5, turned)), scale(eta, cross(theta, turned)))


@helper
def spin_moment(theta: Vector, eta: float, moment: Vector) -> Vector:
    """T⁻ᵀ(θ) m: the moment that works on spins, from the one that works on the rotation vector."""
    return vector_change(scale(-1.0, theta), eta, moment)


@helper
def spin_moment_change(theta: Vector, eta: float, mu: float, m: Vector, d_theta: Vector, d_m: Vector) -> Vector:
    """The variation of `spin_moment`."""
    turned, d_turned = cross(theta, m), add(cross(d_theta, m), cross(theta, d_m))
    second = scale(eta, add(cross(d_theta, turned), cross(theta, d_turned)))
    return add(add(d_m, scale(0.5, d_turned)), add(second, scale(mu * dot(theta, d_theta), cross(theta, turned))))
