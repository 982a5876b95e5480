"""The probability that a standard normal point lies in every one of several half-spaces α·u ≥ β."""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import nnls
from scipy.special import ndtr, ndtri
from scipy.stats import multivariate_normal, qmc

from falsework.reliability.design_points import HORIZON
from falsework.reliability.variables import Array

_FEW, _MANY = 4, 10  # half-spaces, for which the general integral is quick, and slow
_LINES, _ROUNDS = 1024, 4
_GOOD, _FAIR = 0.02, 0.1  # the standard error that plain sampling would have; Sobol points do better


def nearest_common_point(alphas: Array, betas: Array) -> Array | None:
    """The most likely point within every half-space, or None: a least-distance problem, solved through its dual."""
    rows, target = np.vstack([alphas.T, betas]), np.append(np.zeros(alphas.shape[1]), 1.0)
    left = rows @ nnls(rows, target, maxiter=100 * len(betas))[0] - target
    return -left[:-1] / left[-1] if left[-1] < -1e-9 else None


@lru_cache(maxsize=8)
def _points(size: int) -> Array:
    return ndtri(qmc.Sobol(size, bits=52, rng=np.random.default_rng(0)).random(_LINES))


def _along_lines(alphas: Array, betas: Array, way: Array, points: Array) -> Array:
    """The probability on the line through each point along `way`, where the half-spaces leave an interval."""
    rate = alphas @ way
    ends = (betas - points @ alphas.T) / np.where(np.abs(rate) > 1e-12, rate, 1e-12)
    rises = rate >= -1e-12
    low, high = ends[:, rises].max(axis=1, initial=-np.inf), ends[:, ~rises].min(axis=1, initial=np.inf)
    return np.maximum(ndtr(-low) - ndtr(-high), 0.0)


def _by_lines(alphas: Array, betas: Array, way: Array) -> tuple[float, float]:
    """The probability and its relative error. The lines are drawn again, closer to those that counted, if need be."""
    across = np.linalg.svd(way[None])[2][1:]
    normal = _points(len(way))[:, 1:]
    centre, spread, axes, best = np.zeros(len(across)), np.ones(len(across)), np.eye(len(across)), (0.0, math.inf)
    for _ in range(_ROUNDS):
        offsets = centre + (normal * spread) @ axes.T
        weights = np.exp(((normal**2).sum(axis=1) - (offsets**2).sum(axis=1)) / 2) * spread.prod()
        shares = weights * _along_lines(alphas, betas, way, offsets @ across)
        if not (mean := float(shares.mean())) > 0:
            break
        shares /= mean * _LINES
        best = min(best, (mean, float(shares.std()) * math.sqrt(_LINES)), key=lambda row: row[1])
        if best[1] <= _GOOD:
            break
        shares = shares if shares @ shares < 0.02 else np.sqrt(shares) / np.sqrt(shares).sum()
        centre = shares @ offsets
        variances, axes = np.linalg.eigh((offsets - centre).T * shares @ (offsets - centre))
        spread = np.where(variances < 0.5, np.sqrt(1.5 * np.maximum(variances, 0.01)), 1.0)
    return best


def _by_genz(alphas: Array, betas: Array) -> float:
    # SciPy's two-dimensional formula cancels to zero below 1e-16 and its general one does not,
    # so add one event that is independent and certain.
    correlation = np.eye(len(alphas) + 1)
    correlation[1:, 1:] = alphas @ alphas.T
    normal = multivariate_normal(cov=correlation, allow_singular=True, seed=0)
    normal.maxpts, normal.abseps = 1000 * len(correlation), 0.0  # type: ignore[misc]
    return float(normal.cdf([2 * HORIZON, *-betas]))


def common_probability(alphas: Array, betas: Array) -> float:
    """Φ_m(−β; ρ) with ρ_ij = α_i·α_j. Many half-spaces that face much the same way are integrated along lines."""
    if len(betas) > _FEW or alphas.shape[1] == 1:
        if (point := nearest_common_point(alphas, betas)) is None:
            return 0.0
        way = point if point.any() else alphas[betas.argmax()]
        probability, error = _by_lines(alphas, betas, way / np.linalg.norm(way))
        if error <= (_GOOD if len(betas) <= _MANY else _FAIR):
            return probability
    return _by_genz(alphas, betas)
