"""The structure as a free body in one step: how well it balances, and how it has moved as a whole."""

import math

import numpy as np

from falsework.kernels.compile import helper, kernel
from falsework.kernels.layout import Floats, Integers, Records
from falsework.kernels.vectors import Vector, add, cross, vector_at

NO_SUPPORT = -1
# The columns of a support's row.
REACTION, CONTACT, OPENING, SLIP, SUPPORT_ROW = 0, 6, 9, 10, 12
# The slope of a body's best plane is the sum, over its nodes, of `weight` × uz.
SLOPE_TERM = np.dtype([("body", "i8"), ("node", "i8"), ("weight", float, 2)])


@helper
def _largest(a: Vector) -> float:
    return max(abs(a[0]), abs(a[1]), abs(a[2]))


@helper
def _slide(supports: Records, grips: Integers, slip_at_rest: Floats) -> tuple[float, float]:
    """How far the feet have slid since they last held, and the work of friction. It can still turn about one foot."""
    holding, bearing, friction = 0, 0, 0.0
    for index in range(len(grips)):
        foot = supports[grips[index]]
        bearing += foot.contact[2] > 0
        holding += foot.contact[2] > 0 and foot.slipping == 0
        friction += foot.friction
    slid = 0.0
    for index in range(len(grips)):
        foot = supports[grips[index]]
        if holding > (len(grips) > 1):
            slip_at_rest[index, 0], slip_at_rest[index, 1] = foot.slip[0], foot.slip[1]
        elif foot.contact[2] > 0 or not bearing:
            x, y = foot.slip[0] - slip_at_rest[index, 0], foot.slip[1] - slip_at_rest[index, 1]
            slid = max(slid, math.sqrt(x * x + y * y))
    return slid, friction


@kernel
def measure_free_body(
    # by node
    places: Floats,
    fixed: Floats,
    free: Floats,
    support_at: Integers,
    displacement: Floats,
    rotation: Floats,
    internal: Floats,
    load: Floats,
    dynamic: Floats,
    # chosen nodes and supports
    deck: Integers,
    slope_terms: Records,
    supports: Records,
    grips: Integers,
    slip_at_rest: Floats,
    # written
    net: Floats,
    slopes: Floats,
    support_rows: Floats,
) -> tuple[tuple[float, float, float, float], tuple[float, float, float, float], tuple[float, float]]:
    """`net` is room for one node's six forces. Returns three groups:

    - The largest of the sums of all forces, and of all moments; then the sums of their sizes.
    - The largest displacement, the largest drop, the least cosine of half a node's turn, and the deck's bend.
    - What `_slide` gives.
    """
    force = moment = (0.0, 0.0, 0.0)
    forces = moments = furthest = 0.0
    lowest = least_cosine = np.inf
    for node in range(len(places)):
        support = support_at[node]
        for a in range(6):
            reaction = (internal[node, a] - load[node, a]) * fixed[node, a]
            if support != NO_SUPPORT:
                reaction += supports[support].reaction[a]
                support_rows[support, REACTION + a] = reaction
            net[0, a] = load[node, a] * (free[node, a] + fixed[node, a]) + reaction - dynamic[node, a] * free[node, a]
        pushing, turning, moved = vector_at(net, 0, 0), vector_at(net, 0, 3), vector_at(displacement, node, 0)
        force = add(force, pushing)
        moment = add(moment, add(turning, cross(add(vector_at(places, node, 0), moved), pushing)))
        forces += abs(pushing[0]) + abs(pushing[1]) + abs(pushing[2])
        moments += abs(turning[0]) + abs(turning[1]) + abs(turning[2])
        furthest, lowest = max(furthest, _largest(moved)), min(lowest, moved[2])
        least_cosine = min(least_cosine, rotation[node, 0])

    for index in range(len(supports)):
        state = supports[index]
        for a in range(3):
            support_rows[index, CONTACT + a] = state.contact[a]
        support_rows[index, OPENING] = state.opening
        support_rows[index, SLIP], support_rows[index, SLIP + 1] = state.slip[0], state.slip[1]

    bend = 0.0
    for axis in range(2):
        low, high = np.inf, -np.inf
        for index in range(len(deck)):
            slope = 2 * rotation[deck[index], 1 + axis]
            low, high = min(low, slope), max(high, slope)
            bend = max(bend, high - low)
        for body in range(len(slopes)):
            slopes[body, axis] = 0.0
        for index in range(len(slope_terms)):
            term = slope_terms[index]
            slopes[term.body, axis] += term.weight[axis] * displacement[term.node, 2]

    balance = _largest(force), _largest(moment), forces, moments
    return balance, (furthest, -lowest, least_cosine, bend), _slide(supports, grips, slip_at_rest)
