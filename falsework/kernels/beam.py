"""A force-based fibre beam in series with the joints at its ends, in its own chord axes.

Moments follow from those at the ends and the load between them, so equilibrium is exact. Given the basic
deformations v, Newton's method finds the strains at three Lobatto stations and the joints' deformations that add up
to v and carry the same basic forces q. It starts from the last trial.
"""

from falsework.kernels.basic_stiffness import invert_flexibility
from falsework.kernels.bowing import add_bowing
from falsework.kernels.butt import add_butt
from falsework.kernels.compile import helper
from falsework.kernels.law import book, direction, in_sense, radial_matrix, respond
from falsework.kernels.layout import RIGID, STATIONS, Floats, Record, Records
from falsework.kernels.section import elastic_response, fibre_response, outer_strain
from falsework.kernels.vectors import Vector, add_at, dot, scale, set_at, subtract, times, vector_at

TOLERANCE = 1e-4  # of the last correction, whose own error is about its square
MAX_EVALUATIONS = 120
_SLOPE_LEFT = 0.3  # a line search ends once the slope has fallen to this share


@helper
def _station(station: int, length: float) -> tuple[float, float, float]:
    """The station's share of the length, and its moment per unit moment at the first and second end."""
    return length * (2 / 3 if station == 1 else 1 / 6), station / 2 - 1, station / 2


@helper
def _section_forces(state: Record, b1: float, b2: float) -> Vector:
    q, parabola = state.q, -4 * b1 * b2
    return q[0], b1 * q[2] + b2 * q[3] + parabola * state.span[0], b1 * q[4] + b2 * q[5] + parabola * state.span[1]


@helper
def _basic_index(end: int, component: int) -> int:
    return component if component < 2 else 2 * component - 2 + end


@helper
def _evaluate_sections(
    beam: Record,
    section: Record,
    fibres: Floats,
    old: Record,
    new: Record,
    before: Floats,
    after: Floats,
    work: Record,
) -> None:
    new.rupture = 0.0
    for station in range(STATIONS):
        weight = _station(station, beam.length)[0]
        strain = vector_at(new.strain, station, 0)
        outer = outer_strain(section, strain)
        stressed = outer * section.E / section.fy
        if stressed <= 1 and old.plastic_strain[station] == 0 and new.plastic_strain[station] == 0:
            stress, flexibility, stored = elastic_response(section, strain)
        else:
            first = beam.first_strain + station * section.fibre_count
            stress, flexibility, stored, spent, largest = fibre_response(section, fibres, strain, before, after, first)
            new.plastic += weight * spent
            new.plastic_strain[station] = largest
        new.elastic += weight * stored
        new.first_yield = max(new.first_yield, stressed)
        new.rupture = max(new.rupture, outer / section.eps_u)
        set_at(work.stress, station, 0, stress)
        for row in range(3):
            set_at(work.flexibility[station], row, 0, flexibility[row])


@helper
def _evaluate_joint(end: int, radial: int, laws: Records, old: Record, new: Record, work: Record) -> None:
    used_elsewhere, new.usage = new.usage, 0.0
    set_at(work.joint_flexibility, end, 4, (0.0, 0.0, 0.0))
    for a in range(3 if radial else 4):
        if old.laws[end, a] == RIGID:
            continue
        own, paired = new.joint[end, a] - old.joint_set[end, a], radial and a == 2
        law = laws[in_sense(laws, old.laws[end, a], own)]
        other = new.joint[end, 3] - old.joint_set[end, 3] if paired else 0.0
        size, na, nb = direction(own, other)
        carried = direction(old.q[_basic_index(end, a)], old.q[4 + end] if paired else 0.0)[0]
        response = respond(law, size, old.joint_travel[end, a], carried)
        book(new, law, response)
        new.joint_travel[end, a] = old.joint_travel[end, a] + response.flow
        new.joint_set[end, a] = old.joint_set[end, a] + response.flow * na
        work.joint_force[end, a] = response.force * na
        along = work.joint_flexibility[end, a] = 1 / response.tangent
        if paired:
            new.joint_set[end, 3] = old.joint_set[end, 3] + response.flow * nb
            work.joint_force[end, 3] = response.force * nb
            across = size / response.force if response.force > 0 else along
            set_at(work.joint_flexibility, end, 2, radial_matrix(along, across, na, nb))
    new.joint_usage[end] = new.usage
    new.usage = max(new.usage, used_elsewhere)


@helper
def _joint_correction(end: int, a: int, q: Floats, work: Record) -> float:
    """The deformation that would bring component `a` of a joint to the basic forces."""
    change = work.joint_flexibility[end, a] * (q[_basic_index(end, a)] - work.joint_force[end, a])
    if a >= 2 and work.joint_flexibility[end, 4] != 0:
        change += work.joint_flexibility[end, 4] * (q[_basic_index(end, 5 - a)] - work.joint_force[end, 5 - a])
    for bending in range(2, 4):
        if work.joint_flexibility[end, 3 + bending] != 0 and a in (0, bending):
            other = bending - a
            change += work.joint_flexibility[end, 3 + bending] * (
                q[_basic_index(end, other)] - work.joint_force[end, other]
            )
    return change


@helper
def _strain_correction(station: int, b1: float, b2: float, state: Record, work: Record) -> Vector:
    f = work.flexibility[station]
    unbalanced = subtract(_section_forces(state, b1, b2), vector_at(work.stress, station, 0))
    return times((vector_at(f, 0, 0), vector_at(f, 1, 0), vector_at(f, 2, 0)), unbalanced)


@helper
def _linearise(beam: Record, section: Record, bowing: float, old: Record, new: Record, work: Record) -> None:
    """Fill the lower triangle of the flexibility (`work.k`), and the deformation that is still missing."""
    f, gap, q, L = work.k, work.gap, new.q, beam.length
    for i in range(6):
        gap[i] = work.v[i]
        for j in range(6):
            f[i, j] = 0.0
    f[1, 1] = L / section.GJ
    gap[1] -= f[1, 1] * q[1]
    new.elastic += f[1, 1] * q[1] * q[1] / 2
    for station in range(STATIONS):
        weight, b1, b2 = _station(station, L)
        change, fs = _strain_correction(station, b1, b2, new, work), work.flexibility[station]
        gap[0] -= weight * (new.strain[station, 0] + change[0])
        f[0, 0] += weight * fs[0, 0]
        for end in range(2):
            share = weight * (b2 if end else b1)
            for plane in range(1, 3):
                row = 2 * plane + end
                gap[row] -= share * (new.strain[station, plane] + change[plane])
                f[row, 0] += share * fs[plane, 0]
                for other in range(1, plane + 1):
                    f[row, 2 * other] += share * b1 * fs[plane, other]
                    f[row, 2 * other + 1] += share * b2 * fs[plane, other]
    for plane, EI in enumerate((section.EIy, section.EIz)):
        first, mean = 2 + 2 * plane, 2 / 3 * new.span[plane]  # a load along the beam bows it by its mean moment
        at_first, at_second = q[first], q[first + 1]
        q[first], q[first + 1] = at_first - mean, at_second + mean
        new.elastic += add_bowing(L, EI, beam.curvature[plane], bowing, first, q, gap, f)
        q[first], q[first + 1] = at_first, at_second
    for end in range(2):
        for a in range(4):
            if old.laws[end, a] != RIGID:
                i = _basic_index(end, a)
                gap[i] -= new.joint[end, a] + _joint_correction(end, a, q, work)
                f[i, i] += work.joint_flexibility[end, a]
        f[4 + end, 2 + end] += work.joint_flexibility[end, 4]
        f[2 + end, 0] += work.joint_flexibility[end, 5]
        f[4 + end, 0] += work.joint_flexibility[end, 6]


@helper
def _correct(beam: Record, section: Record, laws: Records, old: Record, new: Record, work: Record) -> float:
    """Update q and choose the step in strains and joints; return the correction's energy over the element's."""
    q, L = new.q, beam.length
    change, size = 0.0, section.EA * L * 1e-22
    for i in range(6):
        step = 0.0
        for j in range(6):
            step += work.k[i, j] * work.gap[j]
        q[i] += step
        change += abs(step * work.gap[i])
    size += q[1] * q[1] * L / section.GJ
    for station in range(STATIONS):
        weight, b1, b2 = _station(station, L)
        strain = _strain_correction(station, b1, b2, new, work)
        set_at(work.strain_step, station, 0, strain)
        N, My, Mz = _section_forces(new, b1, b2)
        change += 2 * weight * elastic_response(section, strain)[2]
        size += weight * (N * N / section.EA + My * My / section.EIy + Mz * Mz / section.EIz)
    for end in range(2):
        for a in range(4):
            work.joint_step[end, a] = 0.0
            if old.laws[end, a] != RIGID:
                step = work.joint_step[end, a] = _joint_correction(end, a, q, work)
                stiffness = laws[old.laws[end, a]].stiffness
                change += stiffness * step * step
                size += 1e-12 * stiffness * new.joint[end, a] ** 2
    return change / size


@helper
def _slope(length: float, old: Record, new: Record, work: Record) -> float:
    """The rate at which the element's energy, less the work of q, changes along the step."""
    slope = 0.0
    for station in range(STATIONS):
        weight, b1, b2 = _station(station, length)
        excess = subtract(vector_at(work.stress, station, 0), _section_forces(new, b1, b2))
        slope += weight * dot(excess, vector_at(work.strain_step, station, 0))
    for end in range(2):
        for a in range(4):
            if old.laws[end, a] != RIGID:
                slope += (work.joint_force[end, a] - new.q[_basic_index(end, a)]) * work.joint_step[end, a]
    return slope


@helper
def _move(share: float, new: Record, work: Record) -> None:
    for station in range(STATIONS):
        add_at(new.strain, station, 0, scale(share, vector_at(work.strain_step, station, 0)))
    for end in range(2):
        for a in range(4):
            new.joint[end, a] += share * work.joint_step[end, a]


@helper
def basic_response(
    beam: Record,
    section: Record,
    fibres: Floats,
    laws: Records,
    old: Record,
    new: Record,
    before: Floats,
    after: Floats,
    work: Record,
    bowing: float,
) -> bool:
    """From `work.v`, find the state `new` and the basic stiffness `work.k`; False if the iteration fails.

    `old` is the committed state; `before` and `after` are the fibres' committed and trial plastic strains.
    `bowing` is the share of the bowing terms; without them the problem is convex.
    """
    corrections = 0
    at = low = high = start_slope = 0.0
    for _ in range(MAX_EVALUATIONS):
        new.elastic, new.plastic, new.usage, new.first_yield = 0.0, old.plastic, 0.0, 0.0
        _evaluate_sections(beam, section, fibres, old, new, before, after, work)
        for end in range(2):
            _evaluate_joint(end, beam.radial[end], laws, old, new, work)
            if beam.butt[end, 0] > 0:
                add_butt(end, beam.butt[end, 0], beam.butt[end, 1], new, work)
        new.usage = max(new.usage, new.rupture)
        if corrections > 1:  # the first correction restores compatibility, so it is taken whole
            left = _slope(beam.length, old, new, work) / start_slope
            if (left < -_SLOPE_LEFT or (left > _SLOPE_LEFT and at < 1)) and high - low > 1e-3 * high:
                low, high = (low, at) if left < 0 else (at, high)
                target = (low + high) / 2 if low > 0 else high * min(max(1 / (1 - left), 0.02), 0.3)
                _move(target - at, new, work)
                at = target
                continue
        _linearise(beam, section, bowing, old, new, work)
        invert_flexibility(work.k)
        error = _correct(beam, section, laws, old, new, work)
        _move(1.0, new, work)
        if not error > TOLERANCE**2:
            return error >= 0
        corrections += 1
        if corrections > 1:
            at, low, high, start_slope = 1.0, 0.0, 1.0, min(_slope(beam.length, old, new, work), -1e-300)
    return False
