"""A fibre section: axial force and both moments from axial strain and both curvatures."""

import math

from falsework.kernels.compile import helper
from falsework.kernels.lanes import LANES, lanes_at, largest_of, set_lanes, sum_of, where
from falsework.kernels.layout import Floats, Record
from falsework.kernels.vectors import Matrix, Vector, dot


@helper
def outer_strain(section: Record, strain: Vector) -> float:
    """The largest strain anywhere on the section."""
    axial, about_y, about_z = strain
    bending = section.radius * math.sqrt(about_y * about_y + about_z * about_z)
    return abs(axial) + bending + section.half_depth * abs(about_y) + section.half_width * abs(about_z)


@helper
def elastic_response(section: Record, strain: Vector) -> tuple[Vector, Matrix, float]:
    """Forces, flexibility and stored energy per length of a section that has never yielded."""
    stress = section.EA * strain[0], section.EIy * strain[1], section.EIz * strain[2]
    flexibility = (1 / section.EA, 0.0, 0.0), (0.0, 1 / section.EIy, 0.0), (0.0, 0.0, 1 / section.EIz)
    return stress, flexibility, dot(stress, strain) / 2


@helper
def fibre_response(
    section: Record, fibres: Floats, strain: Vector, committed: Floats, trial: Floats, first: int
) -> tuple[Vector, Matrix, float, float, float]:
    """Forces, flexibility, stored energy, this step's plastic work, and the largest plastic strain.

    `fibres` holds rows of y, z and area. A fibre's strain is ε + z κy − y κz, and its plastic strain is
    ``committed[first + i]``. Hardening is linear and kinematic. A section's fibres fill whole sets of lanes.
    """
    E, H, fy = section.E, section.H, section.fy
    plastic_slope, compliance = E * H / (E + H), 1 / (E + H)
    ys, zs, areas = fibres[0], fibres[1], fibres[2]
    N = My = Mz = stored = work = largest = 0.0
    k00 = k01 = k02 = k11 = k12 = k22 = 0.0
    for group in range(section.fibre_count // LANES):
        place, own = section.first_fibre + group * LANES, first + group * LANES
        y, z, area, old = -lanes_at(ys, place), lanes_at(zs, place), lanes_at(areas, place), lanes_at(committed, own)
        total = strain[0] + z * strain[1] + y * strain[2]
        relative = E * (total - old) - H * old
        excess = abs(relative) - fy
        yields = excess > 1e-12 * fy
        flow = where(yields, math.copysign(excess, relative) * compliance, 0.0)
        set_lanes(trial, own, old + flow)
        force = E * (total - old - flow) * area
        stiffness = where(yields, plastic_slope, E) * area
        N, My, Mz = N + force, My + force * z, Mz + force * y
        stored += force * (total - old - flow)
        work += area * (fy * abs(flow) + H * (old + flow / 2) * flow)
        k00, k01, k02 = k00 + stiffness, k01 + stiffness * z, k02 + stiffness * y
        k11, k12, k22 = k11 + stiffness * z * z, k12 + stiffness * z * y, k22 + stiffness * y * y
        largest = max(largest, abs(old + flow))
    flexibility = _symmetric_inverse(sum_of(k00), sum_of(k01), sum_of(k02), sum_of(k11), sum_of(k12), sum_of(k22))
    return (sum_of(N), sum_of(My), sum_of(Mz)), flexibility, sum_of(stored) / 2, sum_of(work), largest_of(largest)


@helper
def _symmetric_inverse(k00: float, k01: float, k02: float, k11: float, k12: float, k22: float) -> Matrix:
    """By elimination: cofactors lose too many digits when one fibre alone is elastic."""
    a, b = k01 / k00, k02 / k00
    f11 = 1 / (k11 - a * k01)
    c = (k12 - a * k02) * f11
    f22 = 1 / (k22 - b * k02 - c * (k12 - a * k02))
    d = a * c - b
    f01, f02, f12 = -a * f11 - c * d * f22, d * f22, -c * f22
    return (1 / k00 + a * a * f11 + d * d * f22, f01, f02), (f01, f11 + c * c * f22, f12), (f02, f12, f22)
