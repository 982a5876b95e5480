"""The parameter studies behind Figs. 5 to 9 of Baker, Schubert and Faber (2008).

The paper's text fixes the system and the load CoV of 0.3 in Figs. 6 and 8. The other values on each
figure's curves are this package's choice.
"""

from collections.abc import Iterator
from dataclasses import asdict
from itertools import product

import pandas as pd

from falsework.reliability import defaults
from falsework.reliability.parallel_system import ParallelSystem, assess_parallel

_SIZES = range(1, 11)


def _cases() -> Iterator[tuple[str, str, ParallelSystem]]:
    """Panel, curve and system for every point."""
    for panel, brittle in (("5a", False), ("5b", True)):
        for cov in (0.1, 0.2, 0.3):
            for n in _SIZES:
                yield panel, f"load CoV {cov}", ParallelSystem(n, cov, brittle=brittle)
    for cost in (1, 10, 100, 1000):
        for n in _SIZES:
            yield "6", f"failure costs {cost}", ParallelSystem(n, 0.3, failure_cost=cost)
    sharing = (("redistribution", True), ("no redistribution", False))
    for (curve, shared), cov in product(sharing, (0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)):
        yield "7", curve, ParallelSystem(5, cov, redistribution=shared)
        yield "7b", curve, ParallelSystem(5, cov, redistribution=shared, direct_cost="initial")
    for curve, weeks in (("repair after a week", 1), ("repair after a year", 52)):
        for n in _SIZES[1:]:
            yield "8", curve, ParallelSystem(n, 0.3, lost=1, repair_weeks=weeks)
    for curve, lost in (("one component lost", 1), ("two components lost", 2)):
        for n in _SIZES[lost:]:
            yield "9a", curve, ParallelSystem(n, 0.3, lost=lost)
    for curve, shared in sharing:
        for cov in (0.1, 0.3):
            for n in _SIZES[1:]:
                yield "9b", f"{curve}, load CoV {cov}", ParallelSystem(n, cov, redistribution=shared, lost=1)


def baker_studies(*, samples: int = defaults.BAKER_SAMPLES, seed: int = defaults.SEED) -> pd.DataFrame:
    """A row for each point of the figures: ``panel``, ``curve``, the system's fields, and the results."""
    rows = []
    for panel, curve, system in _cases():
        result = assess_parallel(system, samples=samples, seed=seed)
        rows.append(
            {
                "panel": panel,
                "curve": curve,
                **asdict(system),
                "I_rob": result.i_rob,
                "I_rob_error": result.i_rob_error,
                "p_damage": result.p_damage,
                "p_damage_error": result.p_damage_error,
                "p_failure": result.p_failure,
                "p_failure_error": result.p_failure_error,
            }
        )
    return pd.DataFrame(rows)
