"""Each beam's nearness to the moment and shear resistance that its member states."""

import numpy as np

from falsework.kernels.layout import Floats
from falsework.mesh.build import Mesh
from falsework.solver.structure import State


class ResistanceGauge:
    """Both are measured in the plane of the member's x and z axes, in which a deck's beam carries its load."""

    def __init__(self, mesh: Mesh) -> None:
        self._actions = mesh.actions
        stated = [(row.moment_resistance or np.inf, row.shear_resistance or np.inf) for row in mesh.frame.members]
        resistances = np.array(stated)[mesh.beams.part]
        self._rows = np.flatnonzero(np.isfinite(resistances).any(axis=1))
        self._moment, self._shear = resistances[self._rows].T
        beams = mesh.beams.records[self._rows]
        w, x, y, z = beams["axes"].T
        self._across = np.column_stack([2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)])
        self._length = beams["length"]

    def measure(self, state: State, amplitudes: Floats) -> None:
        """Set `rupture` and `usage`, so that the member breaks as it reaches either resistance."""
        if not len(self._rows):
            return
        beams, rows = state.beams, self._rows
        first, last, span = -beams["q"][rows, 2], beams["q"][rows, 3], beams["span"][rows, 0]
        # Along the element, M = first + (last − first) s + 4 span s (1 − s).
        crest = np.clip(0.5 + (last - first) / (8 * np.where(span, span, np.inf)), 0, 1)
        moments = first, last, first + (last - first) * crest + 4 * span * crest * (1 - crest)
        own = sum(amplitudes[pattern] * inner.shares[rows] for pattern, inner in self._actions.inner.items())
        shears = (last - first) / self._length + np.einsum("enj,ej->ne", own, self._across) * [[1.0], [-1.0]]
        use = np.maximum(np.abs(moments).max(axis=0) / self._moment, np.abs(shears).max(axis=0) / self._shear)
        beams["rupture"][rows] = beams["usage"][rows] = use * (beams["broken"][rows] == 0)
