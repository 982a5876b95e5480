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
)
from falsework.kernels.vectors import (
    Matrix,
    Vector,
    add,
    cross,
    dot,
    scale,
    set_at,
    times,
    transposed_times,
    unit,
    vector_at,
)


class _Resultants(NamedTuple):
    """The basic forces as they act in the frame."""

    m1: Vector  # the moments that work on θ1 and θ2
    m2: Vector
    tilt: float  # of p towards the chord
    twist: float  # the moment about the chord, over p_y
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
def frame_axes(beam: Record) -> Matrix:
    return vector_at(beam.frame, 0, 0), vector_at(beam.frame, 1, 0), vector_at(beam.frame, 2, 0)


@helper
def resultants(beam: Record) -> _Resultants:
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
    return _Resultants(m1, m2, tilt, twist, on_chord, on_first, on_second)


@helper
def write_forces(beam: Record, forces: Floats) -> None:
    """From the basic forces `beam.q`, write the three rows of `forces` that work on Δ, w1 and w2."""
    axes, found = frame_axes(beam), resultants(beam)
    set_at(forces, 0, 0, transposed_times(axes, found.on_chord))
    set_at(forces, 1, 0, transposed_times(axes, found.on_first))
    set_at(forces, 2, 0, transposed_times(axes, found.on_second))
