"""A column's three-hinge mechanism (Eqs. 10 to 18), for numbers in a kernel and for arrays alike. It needs no numba."""

from typing import Any

import numpy as np


def middle_rotation(eps_u: Any, eps_y: Any, axial_strain: Any) -> Any:
    """θ_m of Eq. 17."""
    return np.maximum(eps_u + eps_y - 2 * abs(axial_strain), 0.0)


def mechanism_work(middle: Any, moment: Any, eps_y: Any, hardening: Any) -> Any:
    """Eq. 10: one hinge turns through `middle`, and two through half of it. Each hardens once it has turned 2 ε_y."""
    past_yield, ends_past_yield = np.maximum(middle - 2 * eps_y, 0.0), np.maximum(middle / 2 - 2 * eps_y, 0.0)
    return 2 * moment * middle + hardening * (past_yield * past_yield + 2 * ends_past_yield * ends_past_yield) / 2
