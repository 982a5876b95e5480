"""The robustness index I_R and the fragility index F_R. Energies are in any one unit."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from falsework.errors import InputError


def _damage_share(damage: float, D_1st: float, D_c: float, alpha: float) -> float:
    if not all(0 <= value < math.inf for value in (damage, D_1st, D_c)) or not 0 <= alpha <= 1:
        raise InputError("damage energies must be finite and not negative, and alpha must lie between 0 and 1")
    if D_c <= D_1st:
        return 1.0
    return alpha * min(max((damage - D_1st) / (D_c - D_1st), 0.0), 1.0)


def robustness_index(D_uc: float, D_1st: float, D_c: float, alpha: float = 1.0) -> float:
    """I_R of Eq. 7; with `alpha` = n_uc / n_total, of Eq. 22; with `weighted_damage` as `D_uc`, of Eq. 23.

    It is 0 for a collapse without damage, and otherwise 1 when the first failure takes all of D_c.
    """
    share = _damage_share(D_uc, D_1st, D_c, alpha)
    return share if D_uc > 0 else 0.0


def weighted_damage(damage: ArrayLike, weights: ArrayLike) -> float:
    """Σ ζ_i D_i of Eq. 23."""
    return float(np.dot(np.asarray(damage, dtype=float), np.asarray(weights, dtype=float)))


def fragility_index(D_p: float, D_1st: float, D_c: float, alpha: float = 1.0, collapsed: bool = False) -> float:
    """F_R of Eq. 26 for an action that does damage `D_p`: 0 before the first failure, 1 once it has `collapsed`."""
    share = _damage_share(D_p, D_1st, D_c, alpha)
    if collapsed:
        return 1.0
    return share if D_p > 0 and D_p >= D_1st else 0.0


def fragility_history(
    action: ArrayLike,
    damage: ArrayLike,
    D_1st: float | None,
    D_c: float,
    collapse_step: int | None = None,
    alpha: ArrayLike = 1.0,
) -> NDArray[np.float64]:
    """F_R at every step. It is 1 from where the action reaches, and stays at, its value at `collapse_step`.

    `D_1st` is None if nothing failed.
    """
    actions = np.asarray(action, dtype=float)
    collapsed = np.zeros(len(actions), bool)
    if collapse_step is not None:
        reached = actions >= actions[collapse_step]
        reached[collapse_step:] = True
        collapsed = np.logical_and.accumulate(reached[::-1])[::-1]
    if D_1st is None:
        return collapsed * 1.0
    rows = zip(np.asarray(damage).tolist(), np.broadcast_to(alpha, len(actions)), collapsed, strict=True)
    return np.array([fragility_index(D_p, D_1st, D_c, share, fell) for D_p, share, fell in rows])
