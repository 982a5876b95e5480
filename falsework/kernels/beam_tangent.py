"""A corotational beam's tangent: the second variation of its energy, which is the jacobian's symmetric part.

In the frame of `corotation`, let the chord change by c, the nodes spin by wᵢ, and the frame spin by Ω. Then

    Ω = (ρ₁ · w₁ + ρ₂ · w₂ − tilt c_z / L,  −c_z / L,  c_y / L),      ρᵢ = pᵢ × e_z / (p₁ + p₂)_y,

and each node spins against the frame by sᵢ = wᵢ − Ω, which changes its rotation by δθᵢ = T⁻¹(θᵢ) sᵢ. With oᵢ the
moment on a node, and V the force on the chord,

    δ²W = δvᵀ k δv + Σ [ sᵢᵀ (∂nᵢ/∂θᵢ) δθᵢ − twist (sᵢ_z sᵢ · pᵢ − pᵢ_z |sᵢ|²) − oᵢ · (Ω × wᵢ) ]
          + V_z (2 c_x Ω_y − L Ω_x Ω_z) − V_y (2 c_x Ω_z + L Ω_x Ω_y) + N L (Ω_y² + Ω_z²).

It is built in three stages: on (c_x, s₁, s₂), on (c_x, w₁, w₂, Ω), and on (c, w₁, w₂).
"""

from falsework.kernels.compile import helper
from falsework.kernels.corotation import frame_axes, resultants
from falsework.kernels.lanes import where
from falsework.kernels.layout import Floats, Record
from falsework.kernels.rotations import spin_coefficients
from falsework.kernels.vectors import (
    Matrix,
    Vector,
    add,
    cross,
    dot,
    minus,
    outer,
    plus,
    product,
    scale,
    set_at,
    spinning,
    subtract,
    symmetric,
    transposed,
    vector_at,
)


@helper
def _turning(theta: Vector, m: Vector) -> tuple[Matrix, Matrix]:
    """T⁻¹(θ), and ∂n/∂θ at a fixed m, for n = T⁻ᵀ m."""
    eta, mu = spin_coefficients(theta)
    scaled = scale(eta, theta)
    inverse = plus(spinning(1 - dot(scaled, theta), scale(-0.5, theta)), outer(scaled, theta))
    along = subtract(scale(mu, cross(theta, cross(theta, m))), scale(2 * eta, m))
    return inverse, plus(spinning(dot(scaled, m), scale(-0.5, m)), plus(outer(scaled, m), outer(along, theta)))


@helper
def _through_stiffness(T: Matrix, k: Floats, end: int, other: int) -> Matrix:
    """Tᵀ times the basic stiffness between one `end`'s rotation and the `other`'s."""
    twisting, y, z = k[1, 1] * (1.0 if end == other else -1.0), 2 + other, 4 + other
    about_y = add(scale(k[2 + end, y], T[1]), scale(k[4 + end, y], T[2]))
    about_z = add(scale(k[2 + end, z], T[1]), scale(k[4 + end, z], T[2]))
    return transposed((scale(twisting, T[0]), about_y, about_z))


@helper
def _rolling(twist: float, p: Vector) -> Matrix:
    """The form −twist (s_z s · p − p_z |s|²), from the frame's roll."""
    own, x, y = twist * p[2], -twist * p[0] / 2, -twist * p[1] / 2
    return (own, 0.0 * own, x), (0.0 * own, own, y), (x, y, 0.0 * own)


@helper
def _on_chord(by_stretch: float, by_spin: Vector, tilt: float, per_length: float) -> Vector:
    """A row of terms in c_x and Ω, as terms in c."""
    return by_stretch, by_spin[2] * per_length, -(by_spin[1] + tilt * by_spin[0]) * per_length


@helper
def _rows_on_chord(by_stretch: Vector, by_spin: Matrix, tilt: float, per_length: float) -> Matrix:
    return (
        _on_chord(by_stretch[0], by_spin[0], tilt, per_length),
        _on_chord(by_stretch[1], by_spin[1], tilt, per_length),
        _on_chord(by_stretch[2], by_spin[2], tilt, per_length),
    )


@helper
def _in_space(axes: Matrix, m: Matrix) -> Matrix:
    return product(transposed(axes), product(m, axes))


@helper
def _mirrored(m: Matrix) -> Matrix:
    """A symmetric matrix from its upper triangle, so that the lower is never worked out."""
    return m[0], (m[0][1], m[1][1], m[1][2]), (m[0][2], m[1][2], m[2][2])


@helper
def _negated(m: Matrix) -> Matrix:
    return scale(-1.0, m[0]), scale(-1.0, m[1]), scale(-1.0, m[2])


@helper
def _either(first: bool, m: Matrix, n: Matrix) -> Matrix:
    return _chosen(first, m[0], n[0]), _chosen(first, m[1], n[1]), _chosen(first, m[2], n[2])


@helper
def _chosen(first: bool, a: Vector, b: Vector) -> Vector:
    return where(first, a[0], b[0]), where(first, a[1], b[1]), where(first, a[2], b[2])


@helper
def _set_quarter(block: Floats, row: int, column: int, m: Matrix) -> None:
    set_at(block, row, column, m[0])
    set_at(block, row + 1, column, m[1])
    set_at(block, row + 2, column, m[2])


@helper
def _set_block(block: Floats, moving: Matrix, by_spin: Matrix, by_move: Matrix, turning: Matrix) -> None:
    _set_quarter(block, 0, 0, moving)
    _set_quarter(block, 0, 3, by_spin)
    _set_quarter(block, 3, 0, by_move)
    _set_quarter(block, 3, 3, turning)


@helper
def write_blocks(beam: Record, blocks: Floats) -> None:
    """From `beam.q` and `beam.k`: each node's own block, then the later node's rows of their coupling."""
    k, L, p1, p2 = beam.k, beam.length_now, vector_at(beam.p, 0, 0), vector_at(beam.p, 1, 0)
    m1, m2, tilt, twist, V, o1, o2 = resultants(beam)
    per_length, per_py = 1 / L, 1 / (p1[1] + p2[1])
    (T1, dn1), (T2, dn2) = _turning(vector_at(beam.theta, 0, 0), m1), _turning(vector_at(beam.theta, 1, 0), m2)

    s1s1 = plus(symmetric(product(plus(_through_stiffness(T1, k, 0, 0), dn1), T1)), _rolling(twist, p1))
    s2s2 = plus(symmetric(product(plus(_through_stiffness(T2, k, 1, 1), dn2), T2)), _rolling(twist, p2))
    s1s2 = product(_through_stiffness(T1, k, 0, 1), T2)
    s1x = add(scale(k[0, 2], T1[1]), scale(k[0, 4], T1[2]))
    s2x = add(scale(k[0, 3], T2[1]), scale(k[0, 5], T2[2]))

    zero, first, second = 0.0 * L, plus(s1s1, s1s2), plus(transposed(s1s2), s2s2)
    w1_spin = minus(spinning(zero, scale(-0.5, o1)), first)
    w2_spin = minus(spinning(zero, scale(-0.5, o2)), second)
    NL, xy, xz = scale(L, (V[0], -V[1] / 2, -V[2] / 2))
    spin_spin = plus(_mirrored(plus(first, second)), ((zero, xy, xz), (xy, NL, zero), (xz, zero, NL)))
    x_spin = subtract((zero, V[2], -V[1]), add(s1x, s2x))

    rho1, rho2 = scale(per_py, (p1[1], -p1[0], zero)), scale(per_py, (p2[1], -p2[0], zero))
    h1 = add(transposed(w1_spin)[0], scale(spin_spin[0][0] / 2, rho1))
    h2 = add(transposed(w2_spin)[0], scale(spin_spin[0][0] / 2, rho2))
    w1w1 = plus(s1s1, plus(outer(h1, rho1), outer(rho1, h1)))
    w2w2 = plus(s2s2, plus(outer(h2, rho2), outer(rho2, h2)))
    w1w2 = plus(s1s2, plus(outer(h1, rho2), outer(rho1, h2)))
    w1c = _rows_on_chord(add(s1x, scale(x_spin[0], rho1)), plus(w1_spin, outer(rho1, spin_spin[0])), tilt, per_length)
    w2c = _rows_on_chord(add(s2x, scale(x_spin[0], rho2)), plus(w2_spin, outer(rho2, spin_spin[0])), tilt, per_length)
    c_spin = transposed(_rows_on_chord(x_spin, spin_spin, tilt, per_length))
    cc = _rows_on_chord(_on_chord(k[0, 0], x_spin, tilt, per_length), c_spin, tilt, per_length)

    # The first node's translation shortens the chord, and the second's lengthens it.
    axes, forward = frame_axes(beam), beam.forward > 0
    chord, one, two = _mirrored(_in_space(axes, _mirrored(cc))), _in_space(axes, w1c), _in_space(axes, w2c)
    _set_block(blocks[0], chord, _negated(transposed(one)), _negated(one), _mirrored(_in_space(axes, _mirrored(w1w1))))
    _set_block(blocks[1], chord, transposed(two), two, _mirrored(_in_space(axes, _mirrored(w2w2))))
    across, earlier, later = (
        _in_space(axes, w1w2),
        _either(forward, one, _negated(two)),
        _either(forward, _negated(two), one),
    )
    _set_block(blocks[2], _negated(chord), transposed(earlier), later, _either(forward, transposed(across), across))
