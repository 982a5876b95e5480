"""A shortcut for the commonest element: no joints, and never yielded. It solves the equations of `beam` directly.

For a given N, the uniform and the antisymmetric curvature of `bowing` each follow from the end rotations, so only
N is left to iterate on.
"""

from typing import NamedTuple

from falsework.kernels.bowing import SKEW_POLE, UNIFORM_POLE, amplified
from falsework.kernels.compile import helper
from falsework.kernels.layout import Record
from falsework.kernels.section import outer_strain
from falsework.kernels.vectors import set_at

_TOLERANCE = 1e-9  # of the next change in N, over the element's Euler load
_MAX_ITERATIONS = 5


class _Shape(NamedTuple):
    """One shape of bending, in one plane."""

    curvature: float  # beyond the initial bow
    stiffness: float  # of its moment against its rotation
    shortening: float
    slope: float  # of the shortening against the rotation
    give: float  # the fall in the shortening per unit of N
    energy: float


@helper
def _shape(N: float, EI: float, arm: float, weight: float, pole: float, rotation: float, bow: float) -> _Shape:
    """rotation = arm × (κ − bow) − 2 g weight κ / EI, where κ includes the bow."""
    g, g1, g2 = amplified(N, pole / EI)
    share = 2 * weight / EI
    per_rotation = 1 / (arm - g * share)
    total = (rotation + arm * bow) * per_rotation
    slope, square = 2 * g1 * weight * total * per_rotation, weight * total * total
    shortening = g1 * square - weight * bow * bow
    energy = EI * (total - bow) * (rotation - arm * (total - bow) / 2) + (g - N * g1) * square
    give = -g2 * square - slope * g1 * share * total
    return _Shape(total - bow, EI * per_rotation, shortening, slope, give, energy)


@helper
def never_yielded_response(beam: Record, section: Record, old: Record, new: Record, work: Record) -> bool:
    """As `beam.basic_response`; False, with nothing written, if the element yields or N does not settle."""
    L, v, k = beam.length, work.v, work.k
    cube, N = L * L * L, new.q[0]
    uniform, skew = UNIFORM_POLE * L * L, SKEW_POLE * L * L
    for iteration in range(_MAX_ITERATIONS + 1):
        ys = _shape(N, section.EIy, L, cube / 24, uniform, v[3] - v[2], beam.curvature[0])
        ya = _shape(N, section.EIy, L / 3, cube / 360, skew, v[3] + v[2], 0.0)
        zs = _shape(N, section.EIz, L, cube / 24, uniform, v[5] - v[4], beam.curvature[1])
        za = _shape(N, section.EIz, L / 3, cube / 360, skew, v[5] + v[4], 0.0)
        axial = 1 / (L / section.EA + ys.give + ya.give + zs.give + za.give)
        change = axial * (v[0] + ys.shortening + ya.shortening + zs.shortening + za.shortening - N * L / section.EA)
        N += change
        if abs(change) * uniform <= _TOLERANCE * min(section.EIy, section.EIz):
            break
        if iteration == _MAX_ITERATIONS:
            return False

    strain = N / section.EA
    # A load along the beam adds the curvatures of one with clamped ends.
    y, z = 2 / 3 * new.span[0] / section.EIy, 2 / 3 * new.span[1] / section.EIz
    first = strain, ys.curvature - ya.curvature - y, zs.curvature - za.curvature - z
    middle = strain, ys.curvature + y / 2, zs.curvature + z / 2
    last = strain, ys.curvature + ya.curvature - y, zs.curvature + za.curvature - z
    outer = max(outer_strain(section, first), outer_strain(section, middle), outer_strain(section, last))
    if outer * section.E > section.fy:
        return False
    set_at(new.strain, 0, 0, first)
    set_at(new.strain, 1, 0, middle)
    set_at(new.strain, 2, 0, last)
    q = new.q
    q[0], q[1] = N, section.GJ / L * v[1]
    q[2], q[3], q[4], q[5] = (
        -section.EIy * first[1],
        section.EIy * last[1],
        -section.EIz * first[2],
        section.EIz * last[2],
    )
    new.elastic = (N * strain * L + q[1] * v[1]) / 2 + ys.energy + ya.energy + zs.energy + za.energy
    new.elastic += L * (section.EIy * y * y + section.EIz * z * z) / 4
    new.plastic, new.first_yield = old.plastic, outer * section.E / section.fy
    new.usage = new.rupture = outer / section.eps_u

    coupling = 1.0, 0.0, ya.slope - ys.slope, ya.slope + ys.slope, za.slope - zs.slope, za.slope + zs.slope
    for i in range(6):
        for j in range(6):
            k[i, j] = axial * coupling[i] * coupling[j]
    k[1, 1] = section.GJ / L
    for i, same, opposite in ((2, ya.stiffness, ys.stiffness), (4, za.stiffness, zs.stiffness)):
        k[i, i] += same + opposite
        k[i + 1, i + 1] += same + opposite
        k[i, i + 1] += same - opposite
        k[i + 1, i] += same - opposite
    return True
