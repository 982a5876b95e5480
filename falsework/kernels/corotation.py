"""The corotational frame of a beam: from nodal motion to basic deformations, and from basic forces back.

The frame's x axis is the chord, and its y axis lies towards the mean p of the two nodes' y axes. θ1 and θ2
are the nodes' rotations relative to it. Forces work on the chord Δ = x2 − x1 and on the nodes' spins w1, w2.
A `beam` here is a `BATCH` record in lanes, so each line works on several beams.
"""

import math
from typing import NamedTuple

from falsework.kernels.compile import helper
from falsework.kernels.layout import Floats, Record
from falsework.kernels.rotations import (
    Quaternion,
    axes_of,
    compose,
    rotation_vector,
    spin_coefficients,
    spin_moment,
    spin_moment_change,
    vector_change,
)
from falsework.kernels.vectors import (
    Matrix,
    Vector,
    add,
    cross,
    dot,
    scale,
    set_at,
    subtract,
    times,
    transposed_times,
    unit,
    vector_at,
)

_Row = tuple[float, float, float, float, float]


class _Resultants(NamedTuple):
    """The basic forces as they act in the frame."""

    m1: Vector  # the moments that work on θ1 and θ2
    m2: Vector
    total: Vector  # of the two that work on spins
    tilt: float
    twist: float
    on_chord: Vector
    on_first: Vector
    on_second: Vector


@helper
def stretched_chord(element: Record, moved: Vector) -> tuple[Vector, float, float]:
    """The chord's direction, length and extension; the last without subtracting nearly equal lengths."""
    initial = element.chord[0], element.chord[1], element.chord[2]
    chord = add(initial, moved)
    length = math.sqrt(dot(chord, chord))
    return scale(1 / length, chord), length, dot(add(initial, chord), moved) / (length + element.length)


@helper
def corotate(beam: Record, moved: Vector, first_turn: Quaternion, second_turn: Quaternion) -> None:
    """Write the beam's frame and its basic deformations `v`, from the change in Δ and the nodes' rotations."""
    x, beam.length_now, extension = stretched_chord(beam, moved)
    initial = beam.axes[0], beam.axes[1], beam.axes[2], beam.axes[3]
    first, second = axes_of(compose(first_turn, initial)), axes_of(compose(second_turn, initial))
    z = unit(cross(x, add(first[1], second[1])))
    axes = x, cross(z, x), z
    p1, p2 = times(axes, first[1]), times(axes, second[1])
    theta1 = rotation_vector((times(axes, first[0]), p1, times(axes, first[2])))
    theta2 = rotation_vector((times(axes, second[0]), p2, times(axes, second[2])))
    for row in range(3):
        set_at(beam.frame, row, 0, axes[row])
    for end in range(2):
        set_at(beam.theta, end, 0, theta2 if end else theta1)
        set_at(beam.p, end, 0, p2 if end else p1)
    v = beam.v
    v[0], v[1] = extension, theta2[0] - theta1[0]
    v[2], v[3], v[4], v[5] = theta1[1], theta2[1], theta1[2], theta2[2]


@helper
def _axes(beam: Record) -> Matrix:
    return vector_at(beam.frame, 0, 0), vector_at(beam.frame, 1, 0), vector_at(beam.frame, 2, 0)


@helper
def _resultants(beam: Record) -> _Resultants:
    q, p1, p2 = beam.q, vector_at(beam.p, 0, 0), vector_at(beam.p, 1, 0)
    theta1, theta2 = vector_at(beam.theta, 0, 0), vector_at(beam.theta, 1, 0)
    m1, m2 = (-q[1], q[2], q[4]), (q[1], q[3], q[5])
    n1 = spin_moment(theta1, spin_coefficients(theta1)[0], m1)
    n2 = spin_moment(theta2, spin_coefficients(theta2)[0], m2)
    total, per_length, per_py = add(n1, n2), 1 / beam.length_now, 1 / (p1[1] + p2[1])
    tilt, twist = (p1[0] + p2[0]) * per_py, total[0] * per_py
    on_chord = q[0], -total[2] * per_length, (total[1] + tilt * total[0]) * per_length
    on_first = n1[0] - twist * p1[1], n1[1] + twist * p1[0], n1[2]
    on_second = n2[0] - twist * p2[1], n2[1] + twist * p2[0], n2[2]
    return _Resultants(m1, m2, total, tilt, twist, on_chord, on_first, on_second)


@helper
def write_forces(beam: Record, forces: Floats) -> None:
    """From the basic forces `beam.q`, write the three rows of `forces` that work on Δ, w1 and w2."""
    axes, found = _axes(beam), _resultants(beam)
    set_at(forces, 0, 0, transposed_times(axes, found.on_chord))
    set_at(forces, 1, 0, transposed_times(axes, found.on_first))
    set_at(forces, 2, 0, transposed_times(axes, found.on_second))


@helper
def _stiffness_row(k: Floats, i: int) -> _Row:
    """Torsion is not coupled to the rest, so it is left out."""
    return k[i, 0], k[i, 2], k[i, 3], k[i, 4], k[i, 5]


@helper
def _row_times(row: _Row, axial: float, d1: Vector, d2: Vector) -> float:
    return row[0] * axial + row[1] * d1[1] + row[2] * d2[1] + row[3] * d1[2] + row[4] * d2[2]


@helper
def write_jacobian(beam: Record, jacobian: Floats) -> None:
    """From `beam.q` and the basic stiffness `beam.k`: row j is the change in the forces per unit of (Δ, w1, w2)[j]."""
    k, axes, p1, p2 = beam.k, _axes(beam), vector_at(beam.p, 0, 0), vector_at(beam.p, 1, 0)
    theta1, theta2 = vector_at(beam.theta, 0, 0), vector_at(beam.theta, 1, 0)
    (eta1, mu1), (eta2, mu2) = spin_coefficients(theta1), spin_coefficients(theta2)
    m1, m2, total, tilt, twist, on_chord, on_first, on_second = _resultants(beam)
    per_length, per_py = 1 / beam.length_now, 1 / (p1[1] + p2[1])
    twisting, axial_row = k[1, 1], _stiffness_row(k, 0)
    y1, y2, z1, z2 = _stiffness_row(k, 2), _stiffness_row(k, 3), _stiffness_row(k, 4), _stiffness_row(k, 5)
    for j in range(9):
        along = beam.frame[0, j % 3], beam.frame[1, j % 3], beam.frame[2, j % 3]
        chord, w1, w2 = scale(1.0 * (j < 3), along), scale(1.0 * (3 <= j < 6), along), scale(1.0 * (j >= 6), along)
        roll = (p1[1] * w1[0] - p1[0] * w1[1] + p2[1] * w2[0] - p2[0] * w2[1]) * per_py
        spin = roll - tilt * chord[2] * per_length, -chord[2] * per_length, chord[1] * per_length
        s1, s2 = subtract(w1, spin), subtract(w2, spin)
        d1, d2 = vector_change(theta1, eta1, s1), vector_change(theta2, eta2, s2)

        torque = twisting * (d2[0] - d1[0])
        dm1 = -torque, _row_times(y1, chord[0], d1, d2), _row_times(z1, chord[0], d1, d2)
        dm2 = torque, _row_times(y2, chord[0], d1, d2), _row_times(z2, chord[0], d1, d2)
        dn1 = spin_moment_change(theta1, eta1, mu1, m1, d1, dm1)
        dn2 = spin_moment_change(theta2, eta2, mu2, m2, d2, dm2)
        d_total, dp1, dp2 = add(dn1, dn2), cross(s1, p1), cross(s2, p2)
        d_py = (dp1[1] + dp2[1]) * per_py
        d_tilt = (dp1[0] + dp2[0]) * per_py - tilt * d_py
        d_twist = d_total[0] * per_py - twist * d_py

        d_chord = (
            _row_times(axial_row, chord[0], d1, d2),
            (-d_total[2] - on_chord[1] * chord[0]) * per_length,
            (d_total[1] + tilt * d_total[0] + d_tilt * total[0] - on_chord[2] * chord[0]) * per_length,
        )
        d_first = dn1[0] - d_twist * p1[1] - twist * dp1[1], dn1[1] + d_twist * p1[0] + twist * dp1[0], dn1[2]
        d_second = (
            dn2[0] - d_twist * p2[1] - twist * dp2[1],
            dn2[1] + d_twist * p2[0] + twist * dp2[0],
            dn2[2],
        )
        set_at(jacobian, j, 0, transposed_times(axes, add(d_chord, cross(spin, on_chord))))
        set_at(jacobian, j, 3, transposed_times(axes, add(d_first, cross(spin, on_first))))
        set_at(jacobian, j, 6, transposed_times(axes, add(d_second, cross(spin, on_second))))
