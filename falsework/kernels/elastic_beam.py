"""The commonest beam, in closed form: neither its fibres nor its joints have ever yielded.

It solves the equations of `beam` for a whole batch at once. For a given N, the uniform and the antisymmetric curvature
of `bowing` are linear in the end moments. A joint is linear about its last trial: deformation = slack + flexibility
× force. So the moments follow from a 4 × 4 flexibility, and only N and the joints' play are left to iterate on.
"""

import math
from typing import NamedTuple

from falsework.kernels.basic_stiffness import Four, four_dot, four_times, invert_bending, write_stiffness
from falsework.kernels.bowing import SKEW_POLE, UNIFORM_POLE, amplified
from falsework.kernels.compile import helper
from falsework.kernels.lanes import all_of, where
from falsework.kernels.layout import Record
from falsework.kernels.section import outer_strain
from falsework.kernels.vectors import set_at

_TOLERANCE = 1e-5  # of the last change in N, over the element's Euler load; the error left is about its square
_JOINT_TOLERANCE = 1e-4  # as in `beam`
_MAX_ITERATIONS = 7


class _Shape(NamedTuple):
    """One shape of bending, in one plane: rotation = arm × κ − length × bow, where κ includes the bow."""

    arm: float
    length: float
    weight: float
    g: float  # and its derivatives, as in `bowing`
    g1: float
    g2: float


@helper
def _shape(N: float, EI: float, length: float, weight: float, pole: float) -> _Shape:
    g, g1, g2 = amplified(N, pole / EI)
    return _Shape(length - 2 * g * weight / EI, length, weight, g, g1, g2)


@helper
def _bowed(shape: _Shape, N: float, EI: float, curvature: float, bow: float) -> Four:
    """The shortening, its slope against an end moment, its fall per unit of N, and the shape's energy."""
    total = curvature + bow
    square = shape.weight * total * total
    rotation = shape.arm * total - shape.length * bow
    energy = EI * curvature * (rotation - shape.length * curvature / 2) + (shape.g - N * shape.g1) * square
    slope = shape.g1 * shape.weight * total / EI
    return shape.g1 * square - shape.weight * bow * bow, slope, -shape.g2 * square, energy


@helper
def _linearise_joints(beam: Record, bench: Record) -> float:
    """Write each joint's flexibility, slack and usage at its trial deformation; return their energy."""
    energy = bench.joint_yield = 0.0 * beam.length
    for end in range(2):
        bench.joint_usage[end] = bench.flexibility[end, 4] = 0.0
        for a in range(4):
            if all_of(bench.compliance[end, a] <= 0):
                bench.flexibility[end, a] = bench.slack[end, a] = 0.0
                continue
            own, other = bench.joint[end, a], bench.joint[end, 5 - max(a, 2)] * beam.radial[end] * (1.0 * (a >= 2))
            size = math.sqrt(own * own + other * other) + 1e-100
            play, loose, share = bench.play[end, a], bench.play_stiffness[end, a], own / size
            strained = max(size - play, 0.0)
            play_force = loose * where(size < play, size, play)
            force = play_force + bench.stiffness[end, a] * strained
            along = where(size < play, 1 / loose, bench.compliance[end, a])
            across = where(play > 0, size / force, along)
            bench.flexibility[end, a] = where(abs(other) > 0, across + (along - across) * share * share, along)
            bench.slack[end, a] = where(play > 0, share * (size - along * force), 0.0)
            if a == 2:
                bench.flexibility[end, 4] = (along - across) * share * other / size
            energy += share * share * (play_force * (size - strained) + (force + play_force) * strained) / 2
            bench.joint_usage[end] = max(bench.joint_usage[end], strained * bench.per_capacity[end, a])
            bench.joint_yield = max(bench.joint_yield, force * bench.per_strength[end, a])
    return energy


@helper
def _move_joints(beam: Record, bench: Record) -> tuple[float, float]:
    """Deform the joints under the basic forces. Return twice the energy of that step, and a floor for its rounding."""
    change = floor = 0.0 * beam.length
    for end in range(2):
        for a in range(4):
            moved = bench.slack[end, a] + bench.flexibility[end, a] * beam.q[a if a < 2 else 2 * a - 2 + end]
            if a >= 2:
                moved += bench.flexibility[end, 4] * beam.q[8 - 2 * a + end]
            step, bench.joint[end, a] = moved - bench.joint[end, a], moved
            change += bench.stiffness[end, a] * step * step
            floor += 1e-12 * bench.stiffness[end, a] * moved * moved
    return change, floor


@helper
def _plane(
    beam: Record, bench: Record, plane: int, EI: float, uniform: _Shape, skew: _Shape
) -> tuple[tuple[float, float, float], float, float]:
    """The flexibility of the two end moments in one plane, and the rotations that are left for them to cause."""
    c, first, a = bench.flexibility, 2 + 2 * plane, 2 + plane
    same, opposite = (skew.arm + uniform.arm) / (4 * EI), (skew.arm - uniform.arm) / (4 * EI)
    bowed = ((uniform.arm - uniform.length) * beam.curvature[plane] + uniform.arm * bench.span[plane] / EI) / 2
    one, two = beam.v[first] + bowed - bench.slack[0, a], beam.v[first + 1] - bowed - bench.slack[1, a]
    return (same + c[0, a], same + c[1, a], opposite), one, two


@helper
def _curvatures(beam: Record, bench: Record, M: Four) -> Four:
    """The uniform and the antisymmetric one about y, then about z."""
    y, z = 0.5 / beam.EIy, 0.5 / beam.EIz
    return (
        (M[1] - M[0] + 2 * bench.span[0]) * y,
        (M[1] + M[0]) * y,
        (M[3] - M[2] + 2 * bench.span[1]) * z,
        (M[3] + M[2]) * z,
    )


@helper
def solve_elastic(beam: Record, bench: Record, jointed: bool) -> None:
    """From `beam.v`, find `beam.q`, `beam.k` and the bench's strains and joints, starting from their last trial.

    Lanes that yield or do not settle are marked `unsuited`.
    """
    L, v, q, c = beam.length, beam.v, beam.q, bench.flexibility
    EIy, EIz, N, cube = beam.EIy, beam.EIz, beam.q[0], L * L * L
    uniform, skew = UNIFORM_POLE * L * L, SKEW_POLE * L * L
    zero = in_joints = bench.joint_yield = 0.0 * L
    for end in range(2):
        c[end, 4] = 0.0
        for a in range(4):
            c[end, a] = bench.slack[end, a] = 0.0
    for _ in range(_MAX_ITERATIONS):
        if jointed:
            in_joints = _linearise_joints(beam, bench)
        ys, ya = _shape(N, EIy, L, cube / 24, uniform), _shape(N, EIy, L / 3, cube / 360, skew)
        zs, za = _shape(N, EIz, L, cube / 24, uniform), _shape(N, EIz, L / 3, cube / 360, skew)
        (about_y, y1, y2), (about_z, z1, z2) = _plane(beam, bench, 0, EIy, ys, ya), _plane(beam, bench, 1, EIz, zs, za)
        bending = invert_bending(about_y, about_z, (c[0, 4], zero, zero, c[1, 4]))
        M = four_times(bending, (y1, y2, z1, z2))
        curving_y, skew_y, curving_z, skew_z = _curvatures(beam, bench, M)
        one, two = _bowed(ys, N, EIy, curving_y, beam.curvature[0]), _bowed(ya, N, EIy, skew_y, 0.0)
        three, four = _bowed(zs, N, EIz, curving_z, beam.curvature[1]), _bowed(za, N, EIz, skew_z, 0.0)
        slopes = two[1] - one[1], two[1] + one[1], four[1] - three[1], four[1] + three[1]
        coupling = four_times(bending, slopes)  # the moments' change per unit of N

        stretching = L / beam.EA + c[0, 0] + c[1, 0]
        axial = 1 / (stretching + one[2] + two[2] + three[2] + four[2] - four_dot(slopes, coupling))
        gap = v[0] - bench.slack[0, 0] - bench.slack[1, 0] + one[0] + two[0] + three[0] + four[0] - N * stretching
        change, twisting = axial * gap, 1 / (L / beam.GJ + c[0, 1] + c[1, 1])
        energy = N * N * L / (2 * beam.EA) + one[3] + two[3] + three[3] + four[3] + (N + change / 2) * gap
        N += change
        q[0], q[1] = N, twisting * (v[1] - bench.slack[0, 1] - bench.slack[1, 1])
        for i in range(4):
            q[2 + i] = M[i] + coupling[i] * change
        energy += q[1] * q[1] * L / (2 * beam.GJ)
        settled = max(abs(change) * uniform / EIy, abs(change) * uniform / EIz) <= _TOLERANCE
        if jointed:
            step, floor = _move_joints(beam, bench)
            settled = settled & (step <= _JOINT_TOLERANCE**2 * (2 * abs(energy) + floor + beam.EA * L * 1e-22))
        if all_of(settled | (bench.unsuited > 0)):
            break

    curving_y, skew_y, curving_z, skew_z = _curvatures(beam, bench, (q[2], q[3], q[4], q[5]))
    strain, span_y, span_z = N / beam.EA, bench.span[0] / EIy, bench.span[1] / EIz
    first = strain, curving_y - skew_y - span_y, curving_z - skew_z - span_z
    middle = strain, curving_y + span_y / 2, curving_z + span_z / 2
    last = strain, curving_y + skew_y - span_y, curving_z + skew_z - span_z
    set_at(bench.strain, 0, 0, first)
    set_at(bench.strain, 1, 0, middle)
    set_at(bench.strain, 2, 0, last)
    outer = max(max(outer_strain(beam, first), outer_strain(beam, middle)), outer_strain(beam, last))
    bench.elastic = energy + in_joints + L * (bench.span[0] * span_y + bench.span[1] * span_z) / 4
    bench.first_yield, bench.rupture = outer * beam.E / beam.fy, outer / beam.eps_u
    is_elastic = (bench.first_yield <= 1) & (bench.joint_yield <= 1)
    bench.unsuited = where(settled & is_elastic, bench.unsuited, 1.0)

    write_stiffness(beam.k, axial, twisting, coupling, bending)
