"""Demand against capacity, level by level, up to the unavoidable-collapse state (Eqs. 19 to 21).

Arrays list the levels from the top: index 0 is level 1.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from falsework.errors import InputError

Floats = NDArray[np.float64]


def fall_energy(weight_above: ArrayLike, heights: ArrayLike, fallen: ArrayLike) -> Floats:
    """The m g h that each level receives (Eq. 20): zero unless the level above it has fallen.

    Parameters
    ----------
    weight_above
        For each level, the weight in N that drops when it is crushed: its own and all above it.
    heights
        Of the levels, mm.
    fallen
        Whether each level has fallen.
    """
    received = [0.0]
    for released, fell in zip(np.multiply(weight_above, heights), np.asarray(fallen), strict=True):
        received.append(received[-1] + released if fell else 0.0)
    return np.array(received[:-1])


class Chain:
    """Follows which levels have fallen, one instant after another."""

    def __init__(self, heights: ArrayLike) -> None:
        self.heights = np.asarray(heights, dtype=float)
        self.fallen = np.zeros(len(self.heights), bool)
        self.order: list[int] = []  # of falling, by level number
        self.arrested_at: int | None = None  # the first level that stopped a fall

    @property
    def complete(self) -> bool:
        """Whether collapse is unavoidable: the bottom level's demand has reached its capacity (Eq. 21)."""
        return len(self.heights) in self.order

    def update(self, internal: Floats, kinetic_above: Floats, capacity: Floats, weight_above: Floats) -> Floats:
        """Let levels fall, from the top down, and return each one's demand (Eq. 19)."""
        demand = internal + kinetic_above
        if not (self.order or np.count_nonzero(demand >= capacity)):
            return demand
        for _ in range(len(demand) + 1):
            above_fell = np.concatenate([[False], self.fallen[:-1]])
            demand = internal + np.where(
                above_fell, fall_energy(weight_above, self.heights, self.fallen), kinetic_above
            )
            due = np.flatnonzero((demand >= capacity) & ~self.fallen)
            if not len(due):
                break
            # Of levels that give way together, the one furthest past its capacity went first.
            self.order += (due[np.argsort(capacity[due] / np.maximum(demand[due], 1e-300), kind="stable")] + 1).tolist()
            self.fallen[due] = True
        if self.arrested_at is None and not self.complete:
            self.arrested_at = int(np.flatnonzero(self.fallen[:-1] & ~self.fallen[1:])[0]) + 2
        return demand


@dataclass(frozen=True)
class Collapse:
    """What became of the levels. Without a complete chain, `position` is None."""

    position: float | None  # of the unavoidable-collapse state, in steps; it may lie between two
    first_level: int | None
    arrested_at: int | None
    demand: Floats  # step × level

    @property
    def unavoidable(self) -> bool:
        return self.position is not None

    def value_at(self, history: ArrayLike) -> float | None:
        """A history's value at the unavoidable-collapse state: t_uc from the times, D_uc from the damage."""
        values = np.asarray(history, dtype=float)
        return None if self.position is None else float(np.interp(self.position, np.arange(len(values)), values))


def find_collapse(
    internal: ArrayLike,
    kinetic_above: ArrayLike,
    capacity: ArrayLike,
    weight_above: ArrayLike,
    heights: ArrayLike,
    sudden: ArrayLike = False,
) -> Collapse:
    """Find the unavoidable-collapse state in energy histories from any solver.

    Parameters
    ----------
    internal
        Step × level: internal energy of each level's standing elements, N·mm.
    kinetic_above
        Kinetic energy of all that is above each level, the deck included.
    capacity
        Eq. 10, over each level's standing columns.
    weight_above, heights
        As in `fall_energy`.
    sudden
        For each step, whether something failed at its end. No state is interpolated within such a step.

    `kinetic_above`, `capacity` and `weight_above` may be one row, if they do not change.
    """
    try:
        tables = np.broadcast_arrays(*(np.asarray(a, float) for a in (internal, kinetic_above, capacity, weight_above)))
    except ValueError as error:
        raise InputError("the energy histories differ in shape; give each as steps × levels") from error
    chain = Chain(heights)
    if tables[0].ndim != 2 or tables[0].shape[1:] != chain.heights.shape or not np.isfinite(tables).all():
        raise InputError("the energy histories must be finite, with a row a step and a column for each level's height")
    jumps = np.broadcast_to(sudden, len(tables[0]))
    demand, position = tables[0] + tables[1], None
    for step, rows in enumerate(zip(*tables, strict=True)):
        standing, was_complete = len(chain.order), chain.complete
        demand[step] = chain.update(*rows)
        if chain.complete and not was_complete:
            position = float(step)
            if step and not jumps[step]:
                position -= _overshoot(demand, tables[2], step, chain.order[standing:])
    return Collapse(position, chain.order[0] if chain.order else None, chain.arrested_at, demand)


def _overshoot(demand: Floats, capacity: Floats, step: int, falling: list[int]) -> float:
    """The share of the step that came after the first of the `falling` levels reached its capacity."""
    before, after = (demand[row, falling[0] - 1] - capacity[row, falling[0] - 1] for row in (step - 1, step))
    return float(after / (after - before)) if before < 0 else 0.0
