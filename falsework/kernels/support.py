"""Springs between a node and the ground, and the baseplate with its friction."""

import math

from falsework.kernels.compile import helper
from falsework.kernels.law import book, direction, in_sense, radial_matrix, respond
from falsework.kernels.layout import MIN_HARDENING, RIGID, Floats, Record, Records

_LOOSE_AT_MOST = 1e4  # N·mm/rad: what a plate keeps in its play, rocking or failed, however stiff it is
_SLIDING_SHARE = 1e-7  # of the grip: in the tangent alone, so that a sliding tower's matrix can be inverted


@helper
def support_response(support: Record, laws: Records, old: Record, new: Record, v: Floats, k: Floats) -> None:
    """From the node's movement and rotation vector `v`, find `new.force` and the stiffness `k`."""
    new.elastic, new.plastic, new.usage, new.first_yield = 0.0, old.plastic, 0.0, 0.0
    for i in range(6):
        new.force[i] = 0.0
        for j in range(6):
            k[i, j] = 0.0
    new.contact[0] = new.contact[1] = new.contact[2] = new.opening = 0.0
    new.friction, new.slipping = old.friction, 0
    if old.idle:
        return
    for a in range(6):
        if old.laws[a] == RIGID or (support.radial and a == 4):
            continue
        law, paired = laws[in_sense(laws, old.laws[a], v[a] - old.set[a])], support.radial and a == 3
        size, na, nb = direction(v[a] - old.set[a], v[4] - old.set[4] if paired else 0.0)
        response = respond(law, size, old.travel[a], direction(old.force[a], old.force[4] if paired else 0.0)[0])
        book(new, law, response)
        new.travel[a] = old.travel[a] + response.flow
        new.set[a], new.force[a], k[a, a] = (
            old.set[a] + response.flow * na,
            response.force * na,
            response.tangent,
        )
        if paired:
            new.set[4], new.force[4] = old.set[4] + response.flow * nb, response.force * nb
            across = response.force / size if size > 0 else response.tangent
            k[3, 3], k[4, 4], k[3, 4] = radial_matrix(response.tangent, across, na, nb)
            k[4, 3] = k[3, 4]
    for i in range(3):
        for j in range(3):
            new.force[i] += support.skew[i, j] * v[j]
            new.elastic += v[i] * support.skew[i, j] * v[j] / 2
            k[i, j] += support.skew[i, j]
    if support.plate_stiffness > 0:
        _add_baseplate(support, old.broken, new, v, k)
    if support.plate_grip > 0:
        _add_friction(support, old, new, v, k)


@helper
def _add_baseplate(plate: Record, broken: int, new: Record, v: Floats, k: Floats) -> None:
    """A plate that rocks by r ≥ 0 on an edge at distance e, lifting the leg by e r.

    With a its rotation past the play and u its rise, r minimises the stored energy
    ½ k (a − r)² + ½ k_r r² + ½ k_b ⟨e r − u⟩². Hence M = N e + k_r r while it rocks, and N ≥ 0 always.
    """
    loose = min(MIN_HARDENING * plate.plate_stiffness, _LOOSE_AT_MOST)
    stiffness, rocking = (loose, loose) if broken else (plate.plate_stiffness, max(plate.plate_rocking, loose))
    e, rise = plate.plate_eccentricity, v[2]
    size, na, nb = direction(v[3], v[4])
    a = max(size - plate.plate_play, 0.0)
    bearing = plate.plate_bearing if e * stiffness * a / (stiffness + rocking) >= rise else 0.0
    give = 1 / (stiffness + rocking + e * e * bearing) if stiffness * a + e * bearing * rise > 0 else 0.0
    r = (stiffness * a + e * bearing * rise) * give
    pressing, moment = bearing * (e * r - rise), stiffness * (a - r) + loose * size
    engaged = stiffness if size >= plate.plate_play else 0.0
    along, coupling = engaged * (1 - stiffness * give) + loose, -engaged * e * bearing * give

    new.force[2], new.force[3], new.force[4] = -pressing, moment * na, moment * nb
    new.contact[2], new.opening = pressing, max(rise - e * r, 0.0)
    k[2, 2] = bearing * (1 - e * e * bearing * give)
    k[3, 3], k[4, 4], k[3, 4] = radial_matrix(along, moment / size if size > 0 else along, na, nb)
    k[4, 3] = k[3, 4]
    k[2, 3] = k[3, 2] = coupling * na
    k[2, 4] = k[4, 2] = coupling * nb
    new.elastic += (stiffness * (a - r) ** 2 + rocking * r * r + pressing * (e * r - rise) + loose * size * size) / 2
    if not broken:
        new.usage = max(new.usage, a / plate.plate_capacity)
        new.first_yield = max(new.first_yield, a / plate.plate_capacity)


@helper
def _add_friction(plate: Record, old: Record, new: Record, v: Floats, k: Floats) -> None:
    """Coulomb friction on (u_x, u_y, ρ θ_z), whose resultant is at most μ N.

    The tangent leaves out the change of μ N, which is unsymmetric; `drag` and `pressing_rate` are its two factors.
    """
    arms, axes = (1.0, 1.0, plate.plate_radius), (0, 1, 5)
    strain = v[0] - old.slip[0], v[1] - old.slip[1], arms[2] * v[5] - old.slip[2]
    size = math.sqrt(strain[0] ** 2 + strain[1] ** 2 + strain[2] ** 2)
    stuck, limit = plate.plate_grip, plate.plate_friction * new.contact[2]
    slides = stuck * size > limit
    secant = limit / size if slides else stuck
    loss = (secant - _SLIDING_SHARE * stuck * (limit > 0)) / size**2 if slides else 0.0
    new.slipping = slides
    for i in range(3):
        slid = strain[i] * (1 - secant / stuck)
        new.grip[i], new.slip[i] = secant * strain[i], old.slip[i] + slid
        new.drag[i] = plate.plate_friction * arms[i] * strain[i] / size if slides else 0.0
        new.pressing_rate[i] = -k[2, 2 + i]
        new.friction += (old.grip[i] + new.grip[i]) / 2 * slid
        new.elastic += new.grip[i] ** 2 / (2 * stuck)
        new.force[axes[i]] += arms[i] * new.grip[i]
        for j in range(3):
            k[axes[i], axes[j]] += arms[i] * arms[j] * (secant * (i == j) - loss * strain[i] * strain[j])
    new.contact[0], new.contact[1] = new.grip[0], new.grip[1]
