"""The truss of docs/examples/ten-bar.toml by its own statics, as a check on the search of frame files."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from falsework.reliability.failure_paths import FailurePath
from falsework.reliability.struts import buckling_resistance
from falsework.reliability.variables import Array, RandomVector, Variable

NODES = {"A": (0, 0), "B": (2000, 0), "C": (4000, 0), "D": (0, 2000), "E": (2000, 2000), "F": (4000, 2000)}
FREE = "BCEF"
BARS = ("AB", "BC", "DE", "EF", "BE", "CF", "AE", "BD", "BF", "CE")
E = 210_000.0
AREA, INERTIA = np.pi / 4 * (76.1**2 - 68.1**2), np.pi / 64 * (76.1**4 - 68.1**4)  # tube 76.1 × 4
LENGTHS = {bar: float(np.hypot(*np.subtract(NODES[bar[1]], NODES[bar[0]]))) for bar in BARS}


def elongation(bar: str) -> Array:
    """The bar's extension for a unit motion of each free degree of freedom."""
    direction = np.subtract(NODES[bar[1]], NODES[bar[0]]) / LENGTHS[bar]
    return np.concatenate([direction * ((node == bar[1]) - (node == bar[0])) for node in FREE])


@cache
def unit_forces(failed: frozenset[str]) -> dict[str, list[float]] | None:
    """Each bar's tension under a unit load at B, one at C, and a unit tension left in each failed bar.

    None if the other bars form a mechanism.
    """
    bars = [bar for bar in BARS if bar not in failed]
    compatibility = np.array([elongation(bar) for bar in bars])
    if np.linalg.matrix_rank(compatibility) < 2 * len(FREE):
        return None
    forces = np.array([[E * AREA / LENGTHS[bar]] for bar in bars]) * compatibility
    loads = -np.column_stack([np.eye(2 * len(FREE))[:, [1, 3]], *map(elongation, sorted(failed))])
    motion = np.linalg.solve(compatibility.T @ forces, loads)
    return dict(zip(bars, (forces @ motion).round(12).tolist(), strict=True))


def resistance(bar: str, sense: float, x: Mapping[str, float]) -> float:
    """The force at which the bar yields (`sense` positive) or buckles (negative), with that sign."""
    fy = x[f"fy_{bar}"]
    if sense >= 0:
        return AREA * fy
    return -buckling_resistance(area=AREA, inertia=INERTIA, length=LENGTHS[bar], fy=fy, E=E)


class RedundantTruss:
    """A bar fails by yielding or buckling; the truss fails when it becomes a mechanism.

    A failed bar goes on carrying the share `retained` of its resistance, in the sense in which the intact
    truss loads it: 1 is ductile and 0 is brittle.
    """

    def __init__(self, retained: float = 1.0, mean_load: float = 50e3) -> None:
        load = Variable(distribution="gumbel", mean=mean_load, cov=0.25, provenance="assumed")
        steel = Variable(distribution="lognormal", mean=380, cov=0.07, provenance="assumed")
        marginals = {"load_B": load, "load_C": load} | {f"fy_{bar}": steel for bar in BARS}
        self.variables = RandomVector(marginals, {("load_B", "load_C"): 0.5})
        self.retained = retained

    def candidates(self, path: FailurePath) -> tuple[str, ...]:
        return BARS

    def margin(self, element: str, path: FailurePath, x: Mapping[str, float]) -> float:
        intact = unit_forces(frozenset())
        held = [self.retained * resistance(bar, sum(intact[bar]), x) for bar in sorted(path)]
        influence = unit_forces(frozenset(path))[element]
        tension = np.dot(influence, [x["load_B"], x["load_C"], *held])
        # Check the mode towards which growing loads drive the bar. Given the lesser of two margins, FORM
        # would follow whichever is smaller at the medians, which need not be the likelier to fail.
        sense = np.copysign(1.0, sum(influence[:2]) or tension)
        return sense * (resistance(element, sense, x) - tension)

    def has_failed(self, path: FailurePath, x: Mapping[str, float]) -> bool:
        return unit_forces(frozenset(path)) is None
