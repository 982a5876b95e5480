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

    def lag(self, old: State, new: State, step_work: float) -> float:
        """The share of the load that springs carried in a step with strength that they had lost by its end.

        By virtual work it is their work with that strength, over the step's. That understates a spring which softens
        only late in the step, so such a one counts by its share of the elastic energy.
        """
        if not self._softens.any():
            return 0.0
        work = stored = 0.0
        for laws, before, after, elastic in (
            (self._bar_laws, old.bars["travel"], new.bars["travel"], new.bars["elastic"]),
            (old.beams["laws"], old.beams["joint_travel"], new.beams["joint_travel"], new.beams["elastic"]),
            (old.supports["laws"], old.supports["travel"], new.supports["travel"], new.supports["elastic"]),
        ):
            flowed = np.nonzero((after > before) & self._softens[laws])
            for law, start, end, held in zip(
                laws[flowed], before[flowed], after[flowed], elastic[flowed[0]], strict=True
            ):
                _, travel, strength, *_ = self._curves[law]
                passed = np.interp([start, *(x for x in travel if start < x < end), end], travel, strength)
                lost = float(np.maximum(-np.diff(passed), 0.0).sum())
                work += lost * (end - start)
                if lost and start <= travel[int(np.argmax(strength))]:
                    stored += lost / passed.max() * held
        return max(work / step_work, stored / new.report("elastic").sum() if stored else 0.0)
