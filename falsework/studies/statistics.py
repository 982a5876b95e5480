"""Estimates from a sample of runs, each with its uncertainty. Intervals are two-sided, at 95 %."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from falsework.reliability.variables import Array

# A state is reached once F_R passes its level; collapse, once F_R is 1.
DAMAGE_STATES = {"p_damage": 0.0, "p_F_R_0.001": 0.001, "p_F_R_0.01": 0.01, "p_collapse": 1.0}
Z_95 = float(stats.norm.isf(0.025))
_RESAMPLES = 2000


def binomial_interval(count: ArrayLike, n: int) -> tuple[Array, Array]:
    """Clopper and Pearson's exact interval for a probability seen `count` times in `n`."""
    k = np.asarray(count, dtype=float)
    lower = np.where(k > 1e-3, stats.beta.ppf(0.025, np.maximum(k, 1e-3), n - k + 1), 0.0)
    return lower, np.where(n - k > 1e-3, stats.beta.ppf(0.975, k + 1, np.maximum(n - k, 1e-3)), 1.0)


def mean_interval(values: Array) -> list[float] | None:
    """The bootstrap's percentile interval of the mean; None where the values do not differ.

    It is stretched to Student's width, without which a small sample's is far too narrow.
    """
    if np.ptp(values) == 0:
        return None
    rng = np.random.default_rng(0)
    means = [values[rng.integers(len(values), size=len(values))].mean() for _ in range(_RESAMPLES)]
    n, mean = len(values), values.mean()
    stretch = stats.t.isf(0.025, n - 1) / Z_95 * math.sqrt(n / (n - 1))
    return (mean + stretch * (np.quantile(means, [0.025, 0.975]) - mean)).tolist()


def describe(sample: ArrayLike) -> dict[str, Any] | None:
    """The moments and quantiles of the values that are there."""
    values = np.asarray(sample, dtype=float)
    values = values[np.isfinite(values)]
    if not len(values):
        return None
    return {
        "n": len(values),
        "mean": float(values.mean()),
        "mean_interval": mean_interval(values),
        "std": float(values.std(ddof=1)) if len(values) > 1 else None,
        **dict(zip(("min", "p05", "median", "p95", "max"), _quantiles(values), strict=True)),
    }


def _quantiles(values: Array) -> list[float]:
    return np.quantile(values, [0, 0.05, 0.5, 0.95, 1]).tolist()


def weighted_quantiles(values: Array, weights: Array) -> dict[str, float]:
    levels = {"p05": 0.05, "median": 0.5, "p95": 0.95}
    found = np.quantile(values, list(levels.values()), weights=weights, method="inverted_cdf")
    return dict(zip(levels, found.tolist(), strict=True))


def rank_correlation(x: Array, y: Array) -> float | None:
    """Spearman's coefficient over the pairs that are there; None if either side never changes."""
    known = np.isfinite(x) & np.isfinite(y)
    if known.sum() < 3 or np.ptp(x[known]) == 0 or np.ptp(y[known]) == 0:
        return None
    return float(stats.spearmanr(x[known], y[known]).statistic)


def finite(value: float) -> float | None:
    """JSON has no infinity and no NaN."""
    return float(value) if math.isfinite(value) else None
