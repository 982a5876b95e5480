"""The corotational frame of a beam: from nodal motion to basic deformations, and from basic forces back.

The frame's x axis is the chord, and its y axis lies towards the mean p of the two nodes' y axes. θ1 and θ2
are the nodes' rotations relative to it. Forces work on the chord Δ = x2 − x1 and on the nodes' spins w1, w2.
"""

import math
from typing import NamedTuple

from falsework.kernels.compile import helper
from falsework.kernels.layout import JACOBIAN_COLUMNS, Floats, Record
from falsework.kernels.rotations import (
    axes_of,
    compose,
    quaternion_at,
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
    add_at,
    cross,
    dot,
    scale,
    subtract,
    times,
    transposed_times,
    unit,
    vector_at,
)

_Row = tuple[float, float, float, float, float]


class Corotation(NamedTuple):
    axes: Matrix
    length: float
    theta1: Vector
    theta2: Vector
    p1: Vector  # each node's y axis, in the frame
    p2: Vector


@helper
def stretched_chord(element: Record, displacement: Floats) -> tuple[Vector, float, float]:
    """The chord's direction, length and extension; the last without subtracting nearly equal lengths."""
    initial = element.chord[0], element.chord[1], element.chord[2]
    moved = subtract(vector_at(displacement, element.nodes[1], 0), vector_at(displacement, element.nodes[0], 0))
    chord = add(initial, moved)
    length = math.sqrt(dot(chord, chord))
    return scale(1 / length, chord), length, dot(add(initial, chord), moved) / (length + element.length)


@helper
def corotate(beam: Record, displacement: Floats, rotation: Floats, v: Floats) -> Corotation:
    """Return the beam's frame, and write its basic deformations to `v`."""
    x, length, extension = stretched_chord(beam, displacement)
    initial = beam.axes[0], beam.axes[1], beam.axes[2], beam.axes[3]
    first = axes_of(compose(quaternion_at(rotation, beam.nodes[0]), initial))
    second = axes_of(compose(quaternion_at(rotation, beam.nodes[1]), initial))
    z = unit(cross(x, add(first[1], second[1])))
    axes = x, cross(z, x), z
    p1, p2 = times(axes, first[1]), times(axes, second[1])
    theta1 = rotation_vector((times(axes, first[0]), p1, times(axes, first[2])))
    theta2 = rotation_vector((times(axes, second[0]), p2, times(axes, second[2])))
    v[0], v[1] = extension, theta2[0] - theta1[0]
    v[2], v[3], v[4], v[5] = theta1[1], theta2[1], theta1[2], theta2[2]
    return Corotation(axes, length, theta1, theta2, p1, p2)


@helper
def _stiffness_row(k: Floats, i: int) -> _Row:
    """Torsion is not coupled to the rest, so it is left out."""
    return k[i, 0], k[i, 2], k[i, 3], k[i, 4], k[i, 5]


@helper
def _row_times(row: _Row, axial: float, d1: Vector, d2: Vector) -> float:
    return row[0] * axial + row[1] * d1[1] + row[2] * d2[1] + row[3] * d1[2] + row[4] * d2[2]


@helper
def _unit(j: int, first: int) -> Vector:
    return 1.0 * (j == first), 1.0 * (j == first + 1), 1.0 * (j == first + 2)


@helper
def _set_column(work: Record, first: int, j: int, a: Vector) -> None:
    work.jacobian[first, j], work.jacobian[first + 1, j], work.jacobian[first + 2, j] = a


@helper
def add_forces(beam: Record, frame: Corotation, q: Floats, force: Floats, work: Record) -> None:
    """Add the nodal forces to `force`. From the basic stiffness `work.k`, fill `work.jacobian`.

    Its column j is the change in the forces per unit of (Δ, w1, w2)[j].
    """
    k = work.k
    axes, length, theta1, theta2, p1, p2 = frame
    eta1, mu1 = spin_coefficients(theta1)
    eta2, mu2 = spin_coefficients(theta2)
    m1, m2 = (-q[1], q[2], q[4]), (q[1], q[3], q[5])
    n1, n2 = spin_moment(theta1, eta1, m1), spin_moment(theta2, eta2, m2)
    total = add(n1, n2)
    per_length, per_py = 1 / length, 1 / (p1[1] + p2[1])
    tilt = (p1[0] + p2[0]) * per_py
    twist = total[0] * per_py
    on_chord = q[0], -total[2] * per_length, (total[1] + tilt * total[0]) * per_length
    on_first = subtract(n1, scale(twist, (p1[1], -p1[0], 0.0)))
    on_second = subtract(n2, scale(twist, (p2[1], -p2[0], 0.0)))

    add_at(force, beam.nodes[0], 0, scale(-1.0, transposed_times(axes, on_chord)))
    add_at(force, beam.nodes[1], 0, transposed_times(axes, on_chord))
    add_at(force, beam.nodes[0], 3, transposed_times(axes, on_first))
    add_at(force, beam.nodes[1], 3, transposed_times(axes, on_second))

    twisting, axial_row = k[1, 1], _stiffness_row(k, 0)
    y1, y2, z1, z2 = _stiffness_row(k, 2), _stiffness_row(k, 3), _stiffness_row(k, 4), _stiffness_row(k, 5)
    for j in range(JACOBIAN_COLUMNS):  # free of branches and loads, so that it compiles to vector instructions
        chord, w1, w2 = times(axes, _unit(j, 0)), times(axes, _unit(j, 3)), times(axes, _unit(j, 6))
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
        _set_column(work, 0, j, transposed_times(axes, add(d_chord, cross(spin, on_chord))))
        _set_column(work, 3, j, transposed_times(axes, add(d_first, cross(spin, on_first))))
        _set_column(work, 6, j, transposed_times(axes, add(d_second, cross(spin, on_second))))
