"""The papers' robustness indices, as formulas on plain numbers.

Equation numbers refer to Baker, Schubert and Faber (2008), Sørensen (2011), Kagho-Gouadjio, Orcesi, Cremona
and Marcotte (2015), and Spyridis and Strauss (2020).
"""

import math
from collections.abc import Iterable
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike, NDArray

from falsework.errors import InputError
from falsework.reliability.checks import require_non_negative, require_positive, require_probability


def reliability_index(p_failure: float) -> float:
    """β = −Φ⁻¹(P_f); infinite when failure is impossible or certain."""
    require_probability("p_failure", p_failure)
    if p_failure in (0, 1):
        return math.copysign(math.inf, 0.5 - p_failure)
    return -NormalDist().inv_cdf(p_failure)


def failure_probability(beta: float) -> float:
    """P_f = Φ(−β)."""
    if math.isnan(beta):
        raise InputError("beta must be a number, not NaN")
    return 0.5 * math.erfc(beta / math.sqrt(2))


def i_rob(direct_risk: float, indirect_risk: float) -> float:
    """I_Rob, the share of all risk that is direct (Baker Eqs. 3, 6 and 8). From 0 to 1; higher is better."""
    require_non_negative("direct_risk", direct_risk)
    require_non_negative("indirect_risk", indirect_risk)
    if direct_risk + indirect_risk == 0:
        raise InputError("I_Rob is undefined without risk; give some damage a probability and a cost")
    return direct_risk / (direct_risk + indirect_risk)


def i_v(direct_risk: float, component_costs: Iterable[float]) -> float:
    """I_V, the direct risk over the direct cost of losing every component (Baker Eq. 4). Lower is better."""
    costs = list(component_costs)
    require_non_negative("direct_risk", direct_risk)
    for cost in costs:
        require_non_negative("component_costs", cost)
    require_positive("the sum of component_costs", sum(costs))
    return direct_risk / sum(costs)


def rho_prob(p_intact: float, p_damaged: float) -> float:
    """The relative rise in failure probability that damage brings. Lower is better.

    This is both ρ_prob (Spyridis Eq. 6) and the redundancy index RI (Sørensen Eq. 5).
    """
    require_probability("p_intact", p_intact)
    require_probability("p_damaged", p_damaged)
    require_positive("p_intact", p_intact)
    return p_damaged / p_intact - 1


def beta_r(beta_intact: float, beta_damaged: float) -> float:
    """β_R = β_intact / (β_intact − β_damaged). Higher is better; infinite if the damage does no harm.

    This is Eq. 2 of André, Beale and Baptista (2015), who credit Frangopol and Curley, and Fu and Frangopol.
    """
    require_positive("beta_intact", beta_intact)
    if math.isnan(beta_damaged):
        raise InputError("beta_damaged must be a number, not NaN")
    return beta_intact / (beta_intact - beta_damaged) if beta_damaged < beta_intact else math.inf


def rif(intact_strength: float, damaged_strength: float) -> float:
    """The residual influence factor, damaged over intact strength (Sørensen, section 3). Higher is better."""
    require_positive("intact_strength", intact_strength)
    require_non_negative("damaged_strength", damaged_strength)
    return damaged_strength / intact_strength


def i_r1(p_local: float, p_global: float) -> float:
    """I_r,1, the chance that a local failure stops short of the reference path's end (Kagho Eq. 1)."""
    require_probability("p_local", p_local)
    require_probability("p_global", p_global)
    require_positive("p_local", p_local)
    if p_global > p_local:
        raise InputError(
            f"p_global ({p_global:g}) cannot exceed p_local ({p_local:g}): the path starts with that failure"
        )
    return 1 - p_global / p_local


def i_r2(p_local: float, p_global: float, cost_ratio: float) -> float:
    """I_r,2, the local share of the risk (Kagho Eqs. 3 and 4); `cost_ratio` is a = C_global / C_local."""
    if not 1 <= cost_ratio < math.inf:
        raise InputError(f"cost_ratio is global over local cost and must be at least 1, not {cost_ratio:g}")
    return 1 / (1 + cost_ratio * (1 - i_r1(p_local, p_global)))


def lambda_eta(intact_utilisation: float, damaged_utilisation: float) -> float:
    """λ_η, the growth of the largest utilisation (Spyridis Eq. 4). Lower is better."""
    require_positive("intact_utilisation", intact_utilisation)
    require_non_negative("damaged_utilisation", damaged_utilisation)
    return damaged_utilisation / intact_utilisation


def lambda_w(intact_deflection: float, damaged_deflection: float) -> float:
    """λ_w, the growth of the largest deflection, as a magnitude (Spyridis Eq. 5). Lower is better."""
    require_positive("intact_deflection", intact_deflection)
    require_non_negative("damaged_deflection", damaged_deflection)
    return damaged_deflection / intact_deflection


def independent_paths_probability(path_lengths: Iterable[int], p_member: float) -> float:
    """Σ pᵏ over failure paths of k members that fail independently (Spyridis Eqs. 15, 16, 18 and 19).

    The sum is an upper bound on the union of the paths, close when `p_member` is small. It is capped at 1.
    """
    require_probability("p_member", p_member)
    lengths = list(path_lengths)
    if any(not (k >= 1 and k % 1 == 0) for k in lengths):
        raise InputError("path_lengths must be whole numbers of members, at least 1")
    return min(1.0, math.fsum(p_member**k for k in lengths))


def _shares(shares: ArrayLike, modes: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    r, m = np.asarray(shares, dtype=float), np.asarray(modes, dtype=float)
    if r.ndim != 1 or r.size == 0 or m.shape not in ((), r.shape):
        raise InputError("shares must list a number for each member, and modes one number or as many")
    round_off = 1e-9
    if not np.all((r >= -round_off) & (r <= m + round_off)):
        raise InputError("shares must lie between 0 and the member's number of modes (1 for a bar)")
    return np.clip(r, 0, m), np.broadcast_to(m, r.shape)


def rho_stiffness(shares: ArrayLike) -> float:
    """ρ_stiffness, the least redundancy share r_ii (Spyridis Eq. 3). Higher is better."""
    return float(_shares(shares, math.inf)[0].min())


def rho_redundancy(shares: ArrayLike, beta: ArrayLike = math.inf, *, modes: ArrayLike = 1) -> float:
    """ρ_redundancy = Σ r_ii (1 − Φ(−β_i)) / Σ (1 − r_ii) (Spyridis Eq. 10). Higher is better.

    Parameters
    ----------
    shares
        Each member's redundancy share r_ii.
    beta
        The members' reliability indices, one for all or one each.
    modes
        Each member's number of independent deformations, which takes the place of the 1 in the
        denominator: 1 for the paper's bars, up to 6 for a beam whose share is the trace of its block.
    """
    r, m = _shares(shares, modes)
    betas = np.asarray(beta, dtype=float)
    if betas.shape not in ((), r.shape):
        raise InputError(f"beta must be one number or one for each of the {r.size} members")
    survival = [failure_probability(-b) for b in np.broadcast_to(betas, r.shape)]
    if (m - r).sum() == 0:
        raise InputError("shares: every member is wholly redundant, so nothing can move; free a node")
    return float(r @ survival / (m - r).sum())


def truss_indeterminacy(reactions: int, bars: int, nodes: int, dimensions: int) -> int:
    """The degree of indeterminacy of a stable truss (Spyridis Eq. 11, with 2 in place of 3 in a plane)."""
    if dimensions not in (2, 3):
        raise InputError(f"dimensions must be 2 or 3, not {dimensions}")
    for field, count in (("reactions", reactions), ("bars", bars), ("nodes", nodes)):
        require_positive(field, count)
    return reactions + bars - dimensions * nodes
