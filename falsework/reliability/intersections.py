"""The probability that a standard normal point lies in every one of several half-spaces α·u ≥ β."""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import nnls
from scipy.special import ndtr, ndtri
from scipy.stats import multivariate_normal, qmc

from falsework.reliability.design_points import HORIZON
from falsework.reliability.variables import Array

_FEW = 4  # half-spaces, for which the general integral is quick
_LINES = 1024
_ACCURACY = 0.02  # the standard error that plain sampling would have; Sobol points do some times better


def nearest_common_point(alphas: Array, betas: Array) -> Array | None:
    """The most likely point within every half-space, or None: a least-distance problem, solved through its dual."""
    rows, target = np.vstack([alphas.T, betas]), np.append(np.zeros(alphas.shape[1]), 1.0)
    left = rows @ nnls(rows, target, maxiter=100 * len(betas))[0] - target
    return -left[:-1] / left[-1] if left[-1] < -1e-9 else None


@lru_cache(maxsize=8)
def _points(size: int) -> Array:
    return ndtri(qmc.Sobol(size, bits=52, rng=np.random.default_rng(0)).random(_LINES))


def _along_lines(alphas: Array, betas: Array, way: Array) -> Array:
    """The probability on each of many lines in the direction `way`, where the half-spaces leave one interval."""
    points, rate = _points(len(way)), alphas @ way
    ends = (betas - (points - np.outer(points @ way, way)) @ alphas.T) / np.where(np.abs(rate) > 1e-12, rate, 1e-12)
    rises = rate >= -1e-12
    low, high = ends[:, rises].max(axis=1, initial=-np.inf), ends[:, ~rises].min(axis=1, initial=np.inf)
    return np.maximum(ndtr(-low) - ndtr(-high), 0.0)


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
        lines = _along_lines(alphas, betas, way / np.linalg.norm(way))
        mean = float(lines.mean())
        if mean > 0 and (lines / mean).std() <= _ACCURACY * math.sqrt(_LINES):
            return mean
    return _by_genz(alphas, betas)
