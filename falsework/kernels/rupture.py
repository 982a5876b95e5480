"""Rupture over a hinge's physical length, so that it does not hang on the mesh.

A member ruptures when its outer strain, averaged over a gauge of one depth of the section (Eq. 15), reaches the
ultimate strain. How a mesh shares a hinge's rotation θ between its stations is arbitrary, but θ is not. So the strain
around each peak is summed, and laid out again over the hinge's own length.

Without hardening that is the gauge. Hardening spreads θ as a triangle of curvature with a base of 2 l, where
l² = c θ H Σ 1/V. H is the bending stiffness after yield, and V the moment's gradient on each side. c is ½ for a
straight moment diagram and about 1 for a buckled member's, which is flat within the hinge.
"""

import math

from falsework.kernels.compile import helper, kernel
from falsework.kernels.layout import STATIONS, Floats, Integers, Record, Records
from falsework.kernels.section import outer_strain
from falsework.kernels.vectors import vector_at

_SPREAD = 0.6  # c, set against meshes fine enough to resolve the hinge
_REACH = 3.0  # gauges, over which the gradient is taken


@helper
def _moment(state: Record, station: int) -> tuple[float, float]:
    first, second = station / 2 - 1, station / 2
    q, span, middle = state.q, state.span, station == 1
    return first * q[2] + second * q[3] + middle * span[0], first * q[4] + second * q[5] + middle * span[1]


@helper
def _lay_out(beams: Records, states: Records, section: Record, first: int, count: int, work: Floats) -> None:
    """Fill rows of each cell's start, outer strain and moment. Two elements share the cell at their node."""
    starts, strains, moments = work[0], work[1], work[2]
    along = starts[0] = 0.0
    for element in range(count):
        state, length = states[first + element], beams[first + element].length
        for station in range(STATIONS):
            cell, strain = 2 * element + station, outer_strain(section, vector_at(state.strain, station, 0))
            strains[cell] = (strains[cell] + strain) / 2 if station == 0 and element else strain
            about_y, about_z = _moment(state, station)
            moments[cell] = math.sqrt(about_y * about_y + about_z * about_z)
        starts[2 * element + 1], starts[2 * element + 2] = along + length / 6, along + 5 * length / 6
        along += length
    starts[2 * count + 1] = along


@helper
def _per_gradient(peak: int, side: int, cells: int, reach: float, work: Floats) -> float:
    """1/V on one side of a peak; zero if the member ends there."""
    starts, moments = work[0], work[2]
    spacing = starts[cells] / (cells - 1)
    away = min(reach / spacing, peak if side < 0 else cells - 1 - peak)
    if away == 0:
        return 0.0
    near = peak + side * (math.ceil(away) - 1)
    moment = moments[near] + (away - abs(near - peak)) * (moments[near + side] - moments[near])
    return away * spacing / max(abs(moments[peak] - moment), 1e-30)


@helper
def _gauge_strain(peak: int, cells: int, lever: float, hardening: float, yielding: float, work: Floats) -> float:
    """The strain at a peak. `lever` is the outer strain per curvature, and `yielding` the yield strain."""
    starts, strains, first, last = work[0], work[1], peak, peak
    while first > 0 and strains[first - 1] <= strains[first]:
        first -= 1
    while last < cells - 1 and strains[last + 1] <= strains[last]:
        last += 1
    base = max(strains[first] * (first < peak), strains[last] * (last > peak), yielding)
    excess = 0.0
    for cell in range(first, last + 1):
        excess += max(strains[cell] - base, 0.0) * (starts[cell + 1] - starts[cell])
    gauge, extent = min(2 * lever, starts[cells]), starts[last + 1] - starts[first]
    gradients = _per_gradient(peak, -1, cells, _REACH * gauge, work) + _per_gradient(
        peak, 1, cells, _REACH * gauge, work
    )
    spread = min(math.sqrt(_SPREAD * excess / lever * hardening * gradients), extent / 2)
    return base + excess / (gauge if 2 * spread <= gauge else spread / (1 - gauge / (4 * spread)))


@kernel
def measure_rupture(members: Integers, beams: Records, sections: Records, states: Records, work: Floats) -> None:
    """`members` has a row for each that can rupture: its first beam, and how many it has."""
    for row in range(len(members)):
        first, count, yielded = members[row, 0], members[row, 1], 0.0
        for index in range(first, first + count):
            for station in range(STATIONS):
                yielded += states[index].plastic_strain[station]
        if yielded == 0 or states[first].broken:
            continue
        section, cells, strains = sections[beams[first].section], 2 * count + 1, work[1]
        _lay_out(beams, states, section, first, count, work)
        worst = yielding = section.fy / section.E
        for cell in range(cells):
            if strains[cell] < max(strains[max(cell - 1, 0)], strains[min(cell + 1, cells - 1)], yielding):
                continue
            element = min(cell // 2, count - 1)
            _, about_y, about_z = vector_at(states[first + element].strain, cell - 2 * element, 0)
            flat = section.half_width * abs(about_z) > section.half_depth * abs(about_y)
            lever = section.radius + (section.half_width if flat else section.half_depth)
            hardening = (section.EIz if flat else section.EIy) * section.H / (section.E + section.H)
            worst = max(worst, _gauge_strain(cell, cells, lever, hardening, yielding, work))
        for index in range(first, first + count):
            state = states[index]
            state.rupture = worst / section.eps_u
            state.usage = max(state.rupture, state.joint_usage[0], state.joint_usage[1])
