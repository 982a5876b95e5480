"""Each beam's nearness to rupture, measured along its whole member."""

import numpy as np

from falsework.kernels.layout import STATIONS
from falsework.kernels.rupture import measure_rupture
from falsework.mesh.build import Mesh
from falsework.solver.structure import State


class RuptureGauge:
    def __init__(self, mesh: Mesh) -> None:
        self._beams, self._sections = mesh.beams.records, mesh.sections
        _, firsts, counts = np.unique(mesh.beams.part, return_index=True, return_counts=True)
        ruptures = np.isfinite(mesh.sections["eps_u"][self._beams["section"][firsts]])
        self._members = np.column_stack([firsts, counts])[ruptures]
        self._work = np.zeros((3, STATIONS * counts.max(initial=0) + 1))

    def measure(self, state: State) -> None:
        """Set `rupture` and `usage` of the beams in members that have yielded."""
        measure_rupture(self._members, self._beams, self._sections, state.beams, self._work)
