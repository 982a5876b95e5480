"""Loads and settlements as patterns, each with its own rule for growing."""

from dataclasses import dataclass

import numpy as np

from falsework.kernels.layout import Floats, Integers
from falsework.model.frame import Action, Frame

_CONSTANT, _LEADING = 0, 1


@dataclass(frozen=True)
class Actions:
    """Pattern 0 is constant and pattern 1 follows the load factor; the others follow it within a window."""

    nodal: Floats  # pattern × node × 6
    ground: Floats  # pattern × support × 3
    windows: Floats  # pattern × 2

    def amplitudes(self, constant_share: float, load_factor: float) -> Floats:
        low, high = self.windows.T
        amplitudes = np.minimum(np.maximum(load_factor, low), high) - low
        amplitudes[_CONSTANT], amplitudes[_LEADING] = constant_share, load_factor
        return amplitudes

    @property
    def has_constant(self) -> bool:
        return bool(self.nodal[_CONSTANT].any() or self.ground[_CONSTANT].any())

    @property
    def last_load_factor(self) -> float:
        """The load factor beyond which nothing grows."""
        unbounded = self.nodal[_LEADING].any() or self.ground[_LEADING].any()
        return np.inf if unbounded else float(self.windows.max())


def gather_actions(
    frame: Frame, node_index: dict[str, int], chains: list[Integers], points: Floats, weight: Floats
) -> Actions:
    """`chains` lists each member's nodes in order, and `weight` is what each node weighs."""
    rows: tuple[Action, ...] = (*frame.loads, *frame.member_loads, *frame.settlements)
    windows = sorted({row.between for row in rows if row.between})
    pattern_of = {window: index for index, window in enumerate(windows, start=2)}

    def pattern(action: Action) -> int:
        return pattern_of[action.between] if action.between else _CONSTANT if action.constant else _LEADING

    nodal = np.zeros((2 + len(windows), len(points), 6))
    ground = np.zeros((2 + len(windows), len(frame.supports), 3))
    nodal[_CONSTANT, :, 2] = -weight
    for load in frame.loads:
        nodal[pattern(load), node_index[load.node]] += (*load.force, *load.moment)
    member_index = {member.id: index for index, member in enumerate(frame.members)}
    for spread in frame.member_loads:
        chain = chains[member_index[spread.member]]
        # Simpson's weights give the exact end moments, whatever the end joints are.
        weights = np.where(np.arange(len(chain)) % 2, 4.0, 2.0) if len(chain) > 2 else np.ones(2)
        weights[[0, -1]] = 1.0
        length = np.linalg.norm(points[chain[-1]] - points[chain[0]])
        nodal[pattern(spread), chain, :3] += np.outer(weights * length / weights.sum(), spread.force)
    support_index = {support.node: index for index, support in enumerate(frame.supports)}
    for settlement in frame.settlements:
        ground[pattern(settlement), support_index[settlement.node]] += settlement.movement
    return Actions(nodal, ground, np.array([(0.0, 0.0), (0.0, 0.0), *windows]))
