"""A bearing between two nodes, such as a forkhead under a deck: it holds in plan, pushes, and never pulls.

The contact point is fixed to both nodes by rigid arms. Its gap g and the nodes' relative rotation θ are measured in
the upper node's axes, so the bearing turns with what it carries and puts no net force or moment on the structure.
"""

from falsework.kernels.assembly import scatter_pair
from falsework.kernels.compile import helper, kernel
from falsework.kernels.law import book, direction, radial_matrix, respond
from falsework.kernels.layout import Floats, Integers, Record, Records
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
    Vector,
    add,
    add_at,
    cross,
    scale,
    subtract,
    times,
    transposed_times,
    vector_at,
)

_SETTLED = 1e-12


@helper
def _stretch_under(law: Record, moment: float, most: float, travel: float) -> tuple[float, float]:
    """How far the spring turns under `moment`, up to `most`; and its flexibility there, or 0 if it got to `most`."""
    play_moment = law.play * law.play_stiffness
    stretch = moment / law.play_stiffness if moment < play_moment else law.play + (moment - play_moment) / law.stiffness
    for _ in range(law.count + 2):
        if stretch >= most:
            break
        response = respond(law, stretch, travel, 0.0)
        if abs(moment - response.force) <= _SETTLED * moment:
            return stretch, 1 / response.tangent
        stretch += (moment - response.force) / response.tangent
    return most, 0.0


@helper
def _pressing(seat: Record, laws: Records, old: Record, gap: float, first: float, second: float) -> float:
    """The force N on a seat whose springs are turned by `first` and `second`.

    A spring takes at most N e. The rest of its turn is a rocking r about the seat's edge, so N = k ⟨g + e Σ r⟩.
    """
    k, e = seat.seat_stiffness, seat.seat_reach
    low, high = max(k * gap, 0.0), max(k * (gap + e * (first + second)), 0.0)
    N = low
    for _ in range(60):
        one, one_gives = _stretch_under(laws[old.laws[3]], N * e, first, old.travel[3])
        other, other_gives = _stretch_under(laws[old.laws[4]], N * e, second, old.travel[4])
        lacking = k * (gap + e * (first - one + second - other)) - N
        low, high = (N, high) if lacking > 0 else (low, N)
        change = lacking / (1 + k * e * e * (one_gives + other_gives))
        if abs(change) <= _SETTLED * N or high <= low:
            break
        N = N + change if low < N + change <= high else (low + high) / 2
    return N


@helper
def _turn(law: Record, old: Record, new: Record, axis: int, stretch: float) -> tuple[float, float, float]:
    """Book one spring; return its moment, tangent and plastic flow."""
    response = respond(law, stretch, old.travel[axis], old.seat_moment[axis - 3])
    book(new, law, response)
    new.travel[axis], new.seat_moment[axis - 3] = old.travel[axis] + response.flow, response.force
    return response.force, response.tangent, response.flow


@helper
def _seat(seat: Record, laws: Records, old: Record, new: Record, gap: float, theta: Vector, k: Floats) -> Vector:
    """Set the pressing force in `new.contact`, and its part of the stiffness `k`. Return the moment that works on θ."""
    stiffness, e = seat.seat_stiffness, seat.seat_reach
    about_x, about_y = theta[0] - old.set[3], theta[1] - old.set[4]
    first, nx, ny = direction(about_x, about_y if seat.radial else 0.0)
    second, sense, _ = direction(0.0 if seat.radial else about_y, 0.0)
    twist, twist_sense, _ = direction(theta[2] - old.set[5], 0.0)

    N, reached = _pressing(seat, laws, old, gap, first, second), gap + e * (first + second)
    one, one_gives = _stretch_under(laws[old.laws[3]], N * e, first, old.travel[3])
    other, other_gives = _stretch_under(laws[old.laws[4]], N * e, second, old.travel[4])
    M1, k1, flow1 = _turn(laws[old.laws[3]], old, new, 3, one)
    M2, k2, flow2 = _turn(laws[old.laws[4]], old, new, 4, other)
    T, k[5, 5], twist_flow = _turn(laws[old.laws[5]], old, new, 5, twist)
    new.set[3], new.set[4] = old.set[3] + flow1 * nx, old.set[4] + flow1 * ny + flow2 * sense
    new.set[5] = old.set[5] + twist_flow * twist_sense
    new.contact[2], new.opening = N, max(-reached, 0.0)
    new.elastic += N * N / stiffness / 2

    if reached >= 0:
        along = 0.0 if one_gives else k1
        if seat.radial:
            k[3, 3], k[4, 4], k[3, 4] = radial_matrix(along, M1 / first if first > 0 else k1, nx, ny)
            k[4, 3] = k[3, 4]
        else:
            k[3, 3], k[4, 4] = along, 0.0 if other_gives else k2
        # N changes with the gap, and with each turn that rocks the seat.
        lever1, lever2 = e * (one_gives > 0), e * (other_gives > 0)
        levers = 1.0, lever1 * nx, lever1 * ny + lever2 * sense
        rate = 1 / (1 / stiffness + e * e * (one_gives + other_gives))
        for i in range(3):
            for j in range(3):
                k[2 + i, 2 + j] += rate * levers[i] * levers[j]
    return M1 * nx, M1 * ny + M2 * sense, T * twist_sense


@helper
def _hold_in_plan(stiffness: float, new: Record, g: Vector, theta: Vector, k: Floats) -> tuple[Vector, Vector]:
    """Set the shears in `new.contact` and add to `k`. Return the force that works on g, and the moment on θ.

    The slip is measured across the direction half way between the two nodes' verticals. A deck that tips about
    other heads leaves this one in just that direction, so holding it in plan does not hold it down.
    """
    along_x = 1.0, 0.0, -theta[1] / 2, 0.0, -g[2] / 2
    along_y = 0.0, 1.0, theta[0] / 2, g[2] / 2, 0.0
    Fx, Fy = stiffness * (g[0] + g[2] * along_x[2]), stiffness * (g[1] + g[2] * along_y[2])
    new.contact[0], new.contact[1] = Fx, Fy
    new.elastic += (Fx * Fx + Fy * Fy) / stiffness / 2
    for i in range(5):
        for j in range(5):
            k[i, j] += stiffness * (along_x[i] * along_x[j] + along_y[i] * along_y[j])
    k[2, 3], k[2, 4] = k[2, 3] + Fy / 2, k[2, 4] - Fx / 2
    k[3, 2], k[4, 2] = k[2, 3], k[2, 4]
    return (Fx, Fy, new.contact[2] + Fx * along_x[2] + Fy * along_y[2]), (Fy * g[2] / 2, -Fx * g[2] / 2, 0.0)


@helper
def _through(k: Floats, row: int, d_gap: Vector, d_theta: Vector) -> Vector:
    """Three rows of `k`, from `row` on, times the change in (g, θ)."""
    by_gap = vector_at(k, row, 0), vector_at(k, row + 1, 0), vector_at(k, row + 2, 0)
    by_theta = vector_at(k, row, 3), vector_at(k, row + 1, 3), vector_at(k, row + 2, 3)
    return add(times(by_gap, d_gap), times(by_theta, d_theta))


@helper
def _unit(axis: int) -> Vector:
    """The unit vector along axis 0, 1 or 2; zero for any other."""
    return 1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)


@kernel
def add_bearings(
    supports: Records,
    laws: Records,
    committed: Records,
    trial: Records,
    displacement: Floats,
    rotation: Floats,
    diagonal: Integers,
    force: Floats,
    matrix: Floats,
    scratch: Records,
) -> None:
    """Add the supports that bear on another node. A record's `nodes` are the upper, then the lower."""
    work = scratch[-1]
    for index in range(len(supports)):
        seat, old, new = supports[index], committed[index], trial[index]
        if seat.seat_stiffness == 0:
            continue
        new.elastic, new.plastic, new.usage, new.first_yield = 0.0, old.plastic, 0.0, 0.0
        new.contact[0] = new.contact[1] = new.contact[2] = new.opening = 0.0
        if old.idle:
            continue
        upper, lower = seat.nodes[0], seat.nodes[1]
        w, x, y, z = quaternion_at(rotation, upper)
        axes, lower_turn = axes_of((w, x, y, z)), quaternion_at(rotation, lower)
        theta = rotation_vector(axes_of(compose((w, -x, -y, -z), lower_turn)))
        offset, apart = vector_at(seat.arms, 0, 0), vector_at(seat.arms, 1, 0)
        arm = transposed_times(axes_of(lower_turn), offset)
        moved = subtract(vector_at(displacement, lower, 0), vector_at(displacement, upper, 0))
        reach = add(apart, add(moved, subtract(arm, offset)))  # from the upper node to the contact
        for i in range(6):
            for j in range(6):
                work.k[i, j] = 0.0
        g = subtract(times(axes, reach), apart)
        seated = _seat(seat, laws, old, new, g[2], theta, work.k)
        F, held = _hold_in_plan(seat.seat_stiffness, new, g, theta, work.k)
        M = add(seated, held)

        eta, mu = spin_coefficients(theta)
        f = transposed_times(axes, F)
        m = transposed_times(axes, spin_moment(theta, eta, M))
        add_at(force, lower, 0, f)
        add_at(force, upper, 0, scale(-1.0, f))
        add_at(force, lower, 3, add(cross(arm, f), m))
        add_at(force, upper, 3, subtract(cross(f, reach), m))

        for column in range(9):
            upper_spin, lower_spin = _unit(column - 3), _unit(column - 6)
            d_arm = cross(lower_spin, arm)
            d_reach = add(_unit(column), d_arm)
            d_gap = times(axes, subtract(d_reach, cross(upper_spin, reach)))
            d_theta = vector_change(theta, eta, times(axes, subtract(lower_spin, upper_spin)))
            d_M = spin_moment_change(theta, eta, mu, M, d_theta, _through(work.k, 3, d_gap, d_theta))
            d_f = add(transposed_times(axes, _through(work.k, 0, d_gap, d_theta)), cross(upper_spin, f))
            d_m = add(transposed_times(axes, d_M), cross(upper_spin, m))
            d_upper = subtract(add(cross(d_f, reach), cross(f, d_reach)), d_m)
            d_lower = add(add(cross(d_arm, f), cross(arm, d_f)), d_m)
            for i in range(3):
                work.jacobian[i, column] = d_f[i]
                work.jacobian[3 + i, column] = d_upper[i]
                work.jacobian[6 + i, column] = d_lower[i]
        scatter_pair(seat, work, diagonal, matrix)
