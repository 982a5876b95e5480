"""One random variable.

Model files import this module, so SciPy is imported only when a distribution is evaluated.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BaseModel, ConfigDict, Field, model_validator

from falsework.errors import InputError

Array = NDArray[np.float64]

_NAMED = ("normal", "lognormal", "uniform", "weibull", "gumbel", "triangular")
_TINY = 1e-300


class Variable(BaseModel):
    """One continuous random variable.

    Attributes
    ----------
    distribution
        ``normal``, ``lognormal``, ``uniform``, ``weibull`` (two parameters), ``gumbel`` (of maxima),
        ``triangular``, or the name of a continuous distribution in `scipy.stats`.
    mean, cov, std
        The mean, with either the coefficient of variation or the standard deviation. They describe the
        distribution before `lower` and `upper` truncate it.
    lower, upper
        Truncation bounds. Without a mean, the two ends of a uniform or triangular distribution.
    mode
        The peak of a triangular distribution given by its ends; by default the middle.
    parameters
        Arguments of a `scipy.stats` distribution. With a mean, give only the shape parameters.
    provenance
        Where the numbers come from.

    Examples
    --------
    >>> Variable(distribution="lognormal", mean=200, cov=0.1).standard_deviation
    20.0
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    distribution: str = "normal"
    mean: float | None = None
    cov: float | None = Field(default=None, gt=0)
    std: float | None = Field(default=None, gt=0)
    lower: float | None = None
    upper: float | None = None
    mode: float | None = None
    parameters: dict[str, float] = Field(default_factory=dict)
    provenance: str = ""

    def __hash__(self) -> int:
        numbers = (self.mean, self.cov, self.std, self.lower, self.upper, self.mode)
        return hash((self.distribution, numbers, frozenset(self.parameters.items())))

    @model_validator(mode="after")
    def _check(self) -> Self:
        name = self.distribution
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise InputError(f"lower ({self.lower:g}) must be below upper ({self.upper:g})")
        if name in _NAMED and self.parameters:
            raise InputError(f"parameters: {name} takes mean with cov or std; remove parameters")
        if self.mode is not None and (name != "triangular" or self.mean is not None):
            raise InputError("mode belongs to a triangular distribution given by lower and upper; remove it")
        if self.mean is not None:
            self._check_moments(self.mean)
        elif self.cov is not None or self.std is not None:
            raise InputError("mean is missing: cov and std need one")
        elif name in ("uniform", "triangular"):
            if self.lower is None or self.upper is None:
                raise InputError(f"{name} needs lower and upper, or mean with cov or std")
            if self.mode is not None and not self.lower <= self.mode <= self.upper:
                raise InputError(f"mode ({self.mode:g}) must lie between lower and upper")
        elif name in _NAMED:
            raise InputError(f"mean is missing: {name} needs mean with cov or std")
        if name not in _NAMED or self._truncated:
            _tails(self)  # only SciPy can tell whether these are sound
        return self

    def _check_moments(self, mean: float) -> None:
        if (self.cov is None) == (self.std is None):
            raise InputError("give exactly one of cov and std beside mean")
        if self.cov is not None and mean == 0:
            raise InputError("cov has no meaning when mean is 0; give std")
        if self.distribution in ("lognormal", "weibull") and mean <= 0:
            raise InputError(f"mean of a {self.distribution} variable must be positive, not {mean:g}")
        if {"loc", "scale"} & self.parameters.keys():
            raise InputError("parameters: mean and std already fix loc and scale; remove one or the other")

    @property
    def _truncated(self) -> bool:
        if self.mean is None and self.distribution in _NAMED:
            return False
        return self.lower is not None or self.upper is not None

    @property
    def standard_deviation(self) -> float:
        """The standard deviation before truncation, however the variable was given."""
        if self.mean is None:
            return float(_parent(self).std())
        return self.std or abs(self.mean) * (self.cov or 0.0)

    def cdf(self, x: ArrayLike) -> Array:
        """P(X ≤ x)."""
        below, above, mass = _tails(self)
        with np.errstate(over="ignore"):  # a double-exponential tail on its way to zero
            share = _parent(self).cdf(x) - below if below < 0.5 else above + mass - _parent(self).sf(x)
        return np.clip(share / mass, 0.0, 1.0)

    def sf(self, x: ArrayLike) -> Array:
        """P(X > x), accurate far into the upper tail."""
        below, above, mass = _tails(self)
        with np.errstate(over="ignore"):
            share = _parent(self).sf(x) - above if above < 0.5 else below + mass - _parent(self).cdf(x)
        return np.clip(share / mass, 0.0, 1.0)

    def quantile(self, p: ArrayLike) -> Array:
        """The value x with P(X ≤ x) = p."""
        from scipy.special import ndtri

        p = np.asarray(p, dtype=float)
        if not np.all((p >= 0) & (p <= 1)):
            raise InputError("p: a probability must lie between 0 and 1")
        return self.from_standard(ndtri(p))

    def from_standard(self, z: ArrayLike) -> Array:
        """The value with the same rank as the standard normal value `z`."""
        z = np.asarray(z, dtype=float)
        if self.mean is not None and not self._truncated:
            if self.distribution == "normal":
                return self.mean + self.standard_deviation * z
            if self.distribution == "lognormal":
                median, zeta = _lognormal(self.mean, self.standard_deviation)
                return median * np.exp(zeta * z)
        from scipy.special import ndtr

        below, above, mass = _tails(self)
        left, right = below + mass * ndtr(z), above + mass * ndtr(-z)
        # Invert whichever tail is the smaller: 1 - p loses every digit beyond z = 8.
        x, low = np.empty(z.shape), left < right
        if low.any():
            x[low] = _parent(self).ppf(left[low])
        if not low.all():
            x[~low] = _parent(self).isf(right[~low])
        return np.clip(x, self.lower, self.upper) if self._truncated else x

    def to_standard(self, x: ArrayLike) -> Array:
        """The standard normal value with the same rank as `x`."""
        from scipy.special import ndtri

        left, right = self.cdf(x), self.sf(x)
        return np.where(left < right, ndtri(left), -ndtri(right))


def _lognormal(mean: float, std: float) -> tuple[float, float]:
    """The median of a lognormal variable, and the standard deviation of its logarithm."""
    spread = 1 + (std / mean) ** 2
    return mean / math.sqrt(spread), math.sqrt(math.log(spread))


def _weibull_shape(cov: float) -> float:
    """Solve Γ(1 + 2/k) / Γ(1 + 1/k)² = 1 + cov² for k."""
    from scipy.optimize import brentq

    def excess(k: float) -> float:
        return math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k) - math.log1p(cov**2)

    if not 1e-4 <= cov <= 100:
        raise InputError(f"cov of a weibull variable must lie between 0.0001 and 100, not {cov:g}")
    return float(brentq(excess, 0.05, 1e5))


@lru_cache(maxsize=4096)
def _parent(v: Variable) -> Any:
    """The frozen SciPy distribution, before truncation."""
    from scipy import stats

    name, parameters = v.distribution, dict(v.parameters)
    if v.mean is not None and name == "lognormal":
        median, zeta = _lognormal(v.mean, v.standard_deviation)
        return stats.lognorm(zeta, scale=median)
    if v.mean is not None and name == "weibull":
        shape = _weibull_shape(v.standard_deviation / v.mean)
        return stats.weibull_min(shape, scale=v.mean / math.gamma(1 + 1 / shape))
    if name == "triangular":
        parameters["c"] = 0.5
    if v.mean is None and name in _NAMED and v.lower is not None and v.upper is not None:
        parameters.update(loc=v.lower, scale=v.upper - v.lower)
        if v.mode is not None:
            parameters["c"] = (v.mode - v.lower) / (v.upper - v.lower)

    scipy_name = {"normal": "norm", "gumbel": "gumbel_r", "triangular": "triang"}.get(name, name)
    family: Any = getattr(stats, scipy_name, None)
    if not isinstance(family, stats.rv_continuous):
        raise InputError(
            f"distribution {name!r} is unknown; use {', '.join(_NAMED)} or a continuous one from scipy.stats"
        )
    try:
        frozen = family(**parameters)
    except TypeError:
        wanted = ", ".join(filter(None, [family.shapes, "loc, scale (optional)"]))
        raise InputError(f"parameters of {name} are {wanted}; got {sorted(parameters)}") from None
    if np.isnan(frozen.support()).any():
        raise InputError(f"parameters {parameters} are outside the range of scipy.stats.{name}")
    if v.mean is None:
        return frozen
    if not np.isfinite(frozen.std()):
        raise InputError(f"this {name} has no finite variance; give loc and scale in parameters, not mean")
    scale = v.standard_deviation / frozen.std()
    return family(**parameters, loc=v.mean - scale * frozen.mean(), scale=scale)


@lru_cache(maxsize=4096)
def _tails(v: Variable) -> tuple[float, float, float]:
    """The parent's probability below, above and between the bounds."""
    parent = _parent(v)
    if not v._truncated:
        return 0.0, 0.0, 1.0
    lower = -np.inf if v.lower is None else v.lower
    upper = np.inf if v.upper is None else v.upper
    below, above = float(parent.cdf(lower)), float(parent.sf(upper))
    mass = float(parent.cdf(upper) - below if below < above else parent.sf(lower) - above)
    if mass < _TINY:
        raise InputError("lower and upper leave no probability between them; check their units")
    return below, above, mass
