"""Moving the nodes. An increment has a row a node: its translation, then its rotation vector."""

import math

from falsework.kernels.compile import kernel
from falsework.kernels.layout import Floats
from falsework.kernels.rotations import (
    compose,
    quaternion_at,
    quaternion_of,
    spin_coefficients,
    vector_change,
)
from falsework.kernels.vectors import add, scale, set_at, vector_at

HELD = 1e100  # added to a held direction's pivot, which takes it out of the equations


@kernel
def place(displacement: Floats, rotation: Floats, increment: Floats, moved: Floats, turned: Floats) -> None:
    """Write the positions and rotations that follow from an increment."""
    for node in range(len(increment)):
        set_at(moved, node, 0, add(vector_at(displacement, node, 0), vector_at(increment, node, 0)))
        w, x, y, z = compose(quaternion_of(vector_at(increment, node, 3)), quaternion_at(rotation, node))
        norm = 1 / math.sqrt(w * w + x * x + y * y + z * z)
        turned[node, 0] = w * norm
        set_at(turned, node, 1, scale(norm, (x, y, z)))


@kernel
def extend(increment: Floats, correction: Floats, share: float, extended: Floats) -> None:
    """Write the increment that follows from a share of a correction, whose rotations are spins."""
    for node in range(len(increment)):
        theta, spin = vector_at(increment, node, 3), scale(share, vector_at(correction, node, 3))
        set_at(
            extended,
            node,
            0,
            add(vector_at(increment, node, 0), scale(share, vector_at(correction, node, 0))),
        )
        set_at(extended, node, 3, add(theta, vector_change(theta, spin_coefficients(theta)[0], spin)))


@kernel
def largest_turn(increment: Floats) -> float:
    largest = 0.0
    for node in range(len(increment)):
        x, y, z = vector_at(increment, node, 3)
        largest = max(largest, max(abs(x), abs(y), abs(z)))
    return largest


@kernel
def balance(
    load: Floats, force: Floats, inertia: Floats, increment: Floats, free: Floats, along: Floats, residual: Floats
) -> float:
    """Write `load` − `force` − `inertia` × `increment` on the free directions; return its work `along` a motion."""
    work = 0.0
    for node in range(len(load)):
        for i in range(6):
            unbalanced = load[node, i] - force[node, i] - inertia[node, i] * increment[node, i]
            residual[node, i] = unbalanced * free[node, i]
            work += residual[node, i] * along[node, i]
    return work
