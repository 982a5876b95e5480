"""Rupture over a hinge's physical length, so that it does not hang on the mesh.

A station stands for a cell of its element, and a hinge turns by its strain times that length. A section ruptures when
the outer strain, averaged over a gauge of one depth of the section (Eq. 15), reaches the ultimate strain.

Cells shorter than the gauge are averaged. A longer cell has smeared its hinge, so what it has over its neighbours is
gathered back into the hinge's own length: the gauge, or the length l over which hardening spreads a rotation θ.
With a moment that falls by V per length on each side, and a bending stiffness H after yield, l² = ½ θ H Σ 1/V.
"""

import math

from falsework.kernels.compile import helper, kernel
from falsework.kernels.layout import STATIONS, Floats, Integers, Record, Records
from falsework.kernels.section import outer_strain
from falsework.kernels.vectors import vector_at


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
def _averaged(cell: int, cells: int, gauge: float, work: Floats) -> float:
    starts, strains = work[0], work[1]
    low = min(max((starts[cell] + starts[cell + 1] - gauge) / 2, 0.0), starts[cells] - gauge)
    total = 0.0
    for other in range(cells):
        total += strains[other] * max(min(starts[other + 1], low + gauge) - max(starts[other], low), 0.0)
    return total / gauge


@helper
def _gathered(cell: int, cells: int, gauge: float, lever: float, hardening: float, work: Floats) -> float:
    """`lever` is the outer strain per curvature."""
    starts, strains, moments = work[0], work[1], work[2]
    width, spacing = starts[cell + 1] - starts[cell], starts[cells] / (cells - 1)
    around, per_gradient = 0.0, 0.0
    for other in (cell - 1, cell + 1):
        if 0 <= other < cells:
            around = max(around, strains[other])
            per_gradient += spacing / max(abs(moments[cell] - moments[other]), 1e-30)
    excess = max(strains[cell] - around, 0.0)
    spread = math.sqrt(excess * width / lever * hardening * per_gradient / 2)
    return strains[cell] + excess * max(width / max(gauge, spread) - 1, 0.0)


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
        section, cells = sections[beams[first].section], 2 * count + 1
        _lay_out(beams, states, section, first, count, work)
        for element in range(count):
            state = states[first + element]
            state.rupture = 0.0
            for station in range(STATIONS):
                cell, (_, about_y, about_z) = 2 * element + station, vector_at(state.strain, station, 0)
                flat = section.half_width * abs(about_z) > section.half_depth * abs(about_y)
                lever = section.radius + (section.half_width if flat else section.half_depth)
                gauge = min(2 * lever, work[0, cells])
                if work[0, cell + 1] - work[0, cell] <= gauge:
                    strain = _averaged(cell, cells, gauge, work)
                else:
                    hardening = (section.EIz if flat else section.EIy) * section.H / (section.E + section.H)
                    strain = _gathered(cell, cells, gauge, lever, hardening, work)
                state.rupture = max(state.rupture, strain / section.eps_u)
            state.usage = max(state.rupture, state.joint_usage[0], state.joint_usage[1])
