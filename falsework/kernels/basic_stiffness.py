"""A beam's basic stiffness from its flexibility, by blocks: the end moments first, then N. Torsion stands alone."""

from falsework.kernels.compile import helper
from falsework.kernels.layout import Floats
from falsework.kernels.vectors import Vector

Four = tuple[float, float, float, float]  # about y at each end, then about z
Bending = tuple[Four, Four, Four, Four]


@helper
def four_dot(a: Four, b: Four) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


@helper
def four_times(rows: Bending, a: Four) -> Four:
    return four_dot(rows[0], a), four_dot(rows[1], a), four_dot(rows[2], a), four_dot(rows[3], a)


@helper
def _invert_pair(first: float, second: float, across: float) -> Vector:
    per_determinant = 1 / (first * second - across * across)
    return second * per_determinant, first * per_determinant, -across * per_determinant


@helper
def invert_bending(Y: Vector, Z: Vector, C: Four) -> Bending:
    """The inverse of [[Y, Cᵀ], [C, Z]]. Y and Z are given as their two diagonal terms and the other, and C by rows."""
    y1, y2, y12 = _invert_pair(Y[0], Y[1], Y[2])
    a, b, c, d = C[0] * y1 + C[1] * y12, C[0] * y12 + C[1] * y2, C[2] * y1 + C[3] * y12, C[2] * y12 + C[3] * y2  # C Y⁻¹
    z1, z2, z12 = _invert_pair(Z[0] - a * C[0] - b * C[1], Z[1] - c * C[2] - d * C[3], Z[2] - c * C[0] - d * C[1])
    e, f, g, h = -z1 * a - z12 * c, -z1 * b - z12 * d, -z12 * a - z2 * c, -z12 * b - z2 * d
    across = y12 - a * f - c * h
    return (y1 - a * e - c * g, across, e, g), (across, y2 - b * f - d * h, f, h), (e, f, z1, z12), (g, h, z12, z2)


@helper
def write_stiffness(k: Floats, axial: float, twisting: float, coupling: Four, bending: Bending) -> None:
    """`bending` holds at a constant N, and `coupling` is the moments' change per unit of N at constant rotations."""
    k[0, 0], k[1, 1] = axial, twisting
    for i in range(4):
        k[0, 2 + i] = k[2 + i, 0] = axial * coupling[i]
        for j in range(4):
            k[2 + i, 2 + j] = bending[i][j] + axial * coupling[i] * coupling[j]


@helper
def invert_flexibility(f: Floats) -> None:
    """Turn the flexibility's lower triangle into the whole stiffness."""
    about_y, about_z = (f[2, 2], f[3, 3], f[3, 2]), (f[4, 4], f[5, 5], f[5, 4])
    bending = invert_bending(about_y, about_z, (f[4, 2], f[4, 3], f[5, 2], f[5, 3]))
    slopes = -f[2, 0], -f[3, 0], -f[4, 0], -f[5, 0]
    coupling = four_times(bending, slopes)
    write_stiffness(f, 1 / (f[0, 0] - four_dot(slopes, coupling)), 1 / f[1, 1], coupling, bending)
