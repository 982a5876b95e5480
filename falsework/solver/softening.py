"""How far softening laws have run ahead of their strength.

A law softens a step late, which keeps each step's problem convex. A static step must keep that error small, or it
would find an equilibrium above the true limit.
"""

import numpy as np

from falsework.kernels.layout import RIGID
from falsework.mesh.build import Mesh
from falsework.solver.structure import State


class Softening:
    def __init__(self, mesh: Mesh) -> None:
        self._bar_laws, self._curves = mesh.bars.records["laws"], mesh.curves
        self._softens = np.zeros(len(mesh.curves) + 1, bool)
        self._softens[:RIGID] = [list(curve.strength) != sorted(curve.strength) for curve in mesh.curves]

    def excess_work(self, old: State, new: State) -> float:
        """The work that springs did in a step with strength that they had lost by its end."""
        if not self._softens.any():
            return 0.0
        work = 0.0
        for laws, before, after in (
            (self._bar_laws, old.bars["travel"], new.bars["travel"]),
            (old.beams["laws"], old.beams["joint_travel"], new.beams["joint_travel"]),
            (old.supports["laws"], old.supports["travel"], new.supports["travel"]),
        ):
            flowed = (after > before) & self._softens[laws]
            for law, start, end in zip(laws[flowed], before[flowed], after[flowed], strict=True):
                _, travel, strength, *_ = self._curves[law]
                passed = np.interp([start, *(x for x in travel if start < x < end), end], travel, strength)
                work += float(np.maximum(-np.diff(passed), 0.0).sum()) * (end - start)
        return work
