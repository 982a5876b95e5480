"""A spring with play, multilinear yielding and elastic unloading, on one component or on the resultant of two."""

import math
from typing import NamedTuple

from falsework.kernels.compile import helper
from falsework.kernels.layout import Record, Records


class Response(NamedTuple):
    force: float
    tangent: float
    flow: float  # plastic deformation in this step
    elastic: float
    plastic: float  # work in this step
    usage: float


@helper
def in_sense(laws: Records, index: int, deformation: float) -> int:
    """The index of the law that holds for a deformation of this sign."""
    return laws[index].opposite if deformation * laws[index].sense < 0 else index


@helper
def respond(law: Record, stretch: float, travel: float, carried: float) -> Response:
    """The response to `stretch` ≥ 0 from the committed set, given the committed plastic `travel` and force."""
    if stretch < law.play:
        force = law.play_stiffness * stretch
        return Response(force, law.play_stiffness, 0.0, force * stretch / 2, 0.0, travel / law.capacity)
    play_force = law.play_stiffness * law.play
    force, tangent, flow, work = play_force + law.stiffness * (stretch - law.play), law.stiffness, 0.0, 0.0
    if law.count > 1 and (travel > 0 or force > law.first_strength):
        force, tangent, flow, work = _return_to_strength(law, force, travel, carried)
    strained = (force - play_force) / law.stiffness
    elastic = (play_force * law.play + (force + play_force) * strained) / 2
    return Response(force, tangent, flow, elastic, work, (travel + flow + strained) / law.capacity)


@helper
def _return_to_strength(law: Record, force: float, travel: float, carried: float) -> tuple[float, float, float, float]:
    """Force, tangent, flow and plastic work. Softening lags by a step, which keeps each step's problem convex."""
    k, last = law.stiffness, law.count - 2
    segment = 0
    while segment < last and travel >= law.travel[segment + 1]:
        segment += 1
    strength = max(law.strength[segment] + _slope(law, segment) * (travel - law.travel[segment]), 0.0)
    strength += law.least_hardening * travel
    if force <= strength * (1 + 1e-12):
        return force, k, 0.0, 0.0
    flow, work = 0.0, max(min(carried, force) - strength, 0.0) ** 2 / (2 * k)  # spent as the force drops
    while True:
        hardening = max(_slope(law, segment), 0.0) + law.least_hardening
        needed = (force - strength) / (k + hardening)
        step = needed if segment == last else min(needed, law.travel[segment + 1] - travel - flow)
        work += (strength + hardening * step / 2) * step
        force, strength, flow = force - k * step, strength + hardening * step, flow + step
        if not step < needed:
            return force, k * hardening / (k + hardening), flow, work
        segment += 1


@helper
def _slope(law: Record, segment: int) -> float:
    return (law.strength[segment + 1] - law.strength[segment]) / (law.travel[segment + 1] - law.travel[segment])


@helper
def direction(a: float, b: float) -> tuple[float, float, float]:
    """The size of (a, b) and its unit vector."""
    size = math.sqrt(a * a + b * b)
    return (size, a / size, b / size) if size > 1e-100 else (0.0, 1.0, 0.0)


@helper
def radial_matrix(along: float, across: float, a: float, b: float) -> tuple[float, float, float]:
    """The aa, bb and ab terms of the 2 × 2 matrix with these principal values along and across (a, b)."""
    return along * a * a + across * b * b, along * b * b + across * a * a, (along - across) * a * b


@helper
def book(state: Record, law: Record, response: Response) -> None:
    """Add a spring's energies and usage to its element's report."""
    state.elastic += response.elastic
    state.plastic += response.plastic
    state.usage = max(state.usage, response.usage)
    state.first_yield = max(state.first_yield, (response.force + law.stiffness * response.flow) / law.first_strength)
