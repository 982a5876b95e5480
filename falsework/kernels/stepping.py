"""The arithmetic at the start and the end of a time step. Arrays have a row a node, and six columns.

`past` holds what the last steps left: the velocity v, the increment Δu, the change Δv, and the bend of the path.
"""

import math

from falsework.kernels.compile import helper, kernel
from falsework.kernels.layout import Floats
from falsework.kernels.motion import HELD
from falsework.kernels.vectors import Vector, dot, vector_at

VELOCITY, INCREMENT, CHANGE, BEND = range(4)


@helper
def _size(forces: Floats, node: int, per_arm: float) -> float:
    force, moment = vector_at(forces, node, 0), vector_at(forces, node, 3)
    return math.sqrt(dot(force, force) + dot(moment, moment) * per_arm * per_arm)


@kernel
def size_of(forces: Floats, arm: float) -> float:
    """The sum of each row's size, where a moment counts as a force at this arm."""
    total = 0.0
    for node in range(len(forces)):
        total += _size(forces, node, 1 / arm)
    return total


@kernel
def pose(
    load: Floats,
    mass: Floats,
    spin: Floats,
    free: Floats,
    past: Floats,
    per_increment: float,
    known: Vector,
    ahead: Vector,
    posed: Floats,
) -> None:
    """Write the three arrays of `posed`: f and D in the equations f = internal force + D × increment, and a guess.

    Acceleration + damping × velocity = `per_increment` × increment − `known` · (v, Δu, Δv), and the guess is
    `ahead` · (v, Δu, bend).
    """
    for node in range(len(load)):
        for i in range(6):
            v, last = past[VELOCITY, node, i], past[INCREMENT, node, i]
            posed[0, node, i] = load[node, i] + mass[node, i] * dot(known, (v, last, past[CHANGE, node, i]))
            posed[1, node, i] = mass[node, i] * per_increment + spin[node, i] if free[node, i] else HELD
            posed[2, node, i] = dot(ahead, (v, last, past[BEND, node, i])) * free[node, i]


@kernel
def conclude(
    increment: Floats,
    free: Floats,
    past: Floats,
    new: float,
    old: float,
    masses: tuple[Floats, Floats],
    loads: tuple[Floats, Floats],
    inertia_forces: tuple[Floats, Floats],
    velocity: Floats,
) -> tuple[float, float, float, float]:
    """Write the velocity and the second of `inertia_forces`. Pairs are for the step's start and its end.

    A rate is `new` × this step's change − `old` × the last step's. Returns the kinetic energy, and the work in the
    step of the momentum, the inertia force and the load.
    """
    kinetic = dragged = pushed = work = 0.0
    for node in range(len(increment)):
        for i in range(6):
            moved = increment[node, i] = increment[node, i] * free[node, i]
            before, mass = past[VELOCITY, node, i], masses[1][node, i]
            v = velocity[node, i] = new * moved - old * past[INCREMENT, node, i]
            force = inertia_forces[1][node, i] = mass * (new * (v - before) - old * past[CHANGE, node, i])
            kinetic += mass * v * v
            dragged += (masses[0][node, i] * before + mass * v) * moved
            pushed += (inertia_forces[0][node, i] + force) * moved
            work += (loads[0][node, i] + loads[1][node, i]) * moved
    return kinetic / 2, dragged / 2, pushed / 2, work / 2


@kernel
def remember(past: Floats, last_step: float, step: float, increment: Floats, velocity: Floats) -> None:
    """Add a step to `past`."""
    for node in range(len(increment)):
        for i in range(6):
            moved, v = increment[node, i], velocity[node, i]
            past[BEND, node, i] = (moved / step - past[INCREMENT, node, i] / last_step) / (step + last_step)
            past[CHANGE, node, i] = v - past[VELOCITY, node, i]
            past[VELOCITY, node, i], past[INCREMENT, node, i] = v, moved


@kernel
def steps_to_failure(before: Floats, after: Floats, low: float, high: float) -> float:
    """How many steps that take usages from `before` to `after` bring the next one to between `low` and `high`."""
    fewest = math.inf
    for element in range(len(before)):
        if after[element] > before[element] and not low <= after[element] <= high:
            left = max((low + high) / 2 - before[element], (high - low) / 4)
            fewest = min(fewest, left / (after[element] - before[element]))
    return fewest
