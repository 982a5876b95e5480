"""The method of André, Beale and Baptista (2015). Equation numbers are that paper's.

`capacity`, `chain` and `indices` work on plain numbers and arrays, so they serve any solver's energy histories.
"""

from falsework.collapse.capacity import column_capacity, hinge_rotation
from falsework.collapse.chain import Chain, Collapse, fall_energy, find_collapse
from falsework.collapse.indices import fragility_history, fragility_index, robustness_index, weighted_damage

__all__ = [
    "Chain",
    "Collapse",
    "column_capacity",
    "fall_energy",
    "find_collapse",
    "fragility_history",
    "fragility_index",
    "hinge_rotation",
    "robustness_index",
    "weighted_damage",
]
