"""The figures of a result.

Each function draws on the `Axes` that it is given, or on new ones, and returns them; ``axes.figure.savefig(path)``
writes the picture. None touches pyplot. Where a result has nothing to show, the axes say why.
"""

from falsework.figures.curves import (
    compare_fragility,
    compare_load_displacement,
    plot_fragility,
    plot_load_displacement,
)
from falsework.figures.histories import (
    plot_demand_capacity,
    plot_demand_history,
    plot_energies,
    plot_energy_balance,
    plot_failures,
    plot_level_damage,
)
from falsework.figures.plan import plot_leg_loads
from falsework.figures.views import plot_deformed_shape

__all__ = [
    "compare_fragility",
    "compare_load_displacement",
    "plot_deformed_shape",
    "plot_demand_capacity",
    "plot_demand_history",
    "plot_energies",
    "plot_energy_balance",
    "plot_failures",
    "plot_fragility",
    "plot_leg_loads",
    "plot_level_damage",
    "plot_load_displacement",
]
