"""Random variables together: their correlation, and samples of them."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from falsework.errors import InputError
from falsework.model.variable import Array as Array
from falsework.model.variable import Variable as Variable

Sampling = Literal["random", "lhs", "sobol"]


@lru_cache(maxsize=4096)
def _normal_correlation(a: Variable, b: Variable, pearson: float) -> float:
    """Nataf's equation: the correlation in normal space that gives `a` and `b` this Pearson correlation."""
    from scipy.optimize import brentq

    z, w = np.polynomial.hermite_e.hermegauss(48)
    w = w / w.sum()
    xa, xb = a.from_standard(z), b.from_standard(z)
    xa, mean_b = xa - w @ xa, w @ xb
    spread = math.sqrt((w @ xa**2) * (w @ (xb - mean_b) ** 2))

    def reached(rho: float) -> float:
        partner = b.from_standard(rho * z[:, None] + math.sqrt(1 - rho**2) * z) - mean_b
        return float((w * xa) @ partner @ w / spread)

    least, most = reached(-1.0), reached(1.0)
    if not least < pearson < most:
        raise InputError(
            f"these two distributions allow a correlation between {least:.3f} and {most:.3f}, not {pearson:g}"
        )
    return float(brentq(lambda rho: reached(rho) - pearson, -1.0, 1.0))


class RandomVector:
    """Named random variables joined by a Gaussian copula (the Nataf model).

    Points are arrays whose last axis runs over `names`. `root` is the Cholesky factor of `normal_correlation`.

    Parameters
    ----------
    variables
        The marginal distributions, by name.
    correlation
        A matrix, or ``{(name, name): coefficient}`` with the other pairs independent.
    measure
        What the coefficients are: Pearson's or Spearman's between the variables, or those of the
        underlying ``"normal"`` variables.
    """

    def __init__(
        self,
        variables: Mapping[str, Variable],
        correlation: Mapping[tuple[str, str], float] | ArrayLike | None = None,
        *,
        measure: Literal["pearson", "spearman", "normal"] = "pearson",
    ) -> None:
        if not variables:
            raise InputError("variables is empty; give at least one")
        if measure not in ("pearson", "spearman", "normal"):
            raise InputError(f"measure {measure!r} is unknown; use pearson, spearman or normal")
        self.variables = dict(variables)
        self.names = tuple(variables)
        self.normal_correlation = self._in_normal_space(self._matrix(correlation), measure)
        try:
            self.root: Array = np.linalg.cholesky(self.normal_correlation).astype(float)
        except np.linalg.LinAlgError:
            raise InputError(
                "correlation: the coefficients contradict each other (not positive definite); weaken some"
            ) from None

    def __len__(self) -> int:
        return len(self.names)

    def _matrix(self, correlation: Mapping[tuple[str, str], float] | ArrayLike | None) -> Array:
        matrix = np.eye(len(self))
        if isinstance(correlation, Mapping):
            index = {name: i for i, name in enumerate(self.names)}
            for (a, b), rho in correlation.items():
                if a not in index or b not in index or a == b:
                    raise InputError(f"correlation ({a}, {b}): name two of {', '.join(self.names)}")
                if correlation.get((b, a), rho) != rho and math.isfinite(rho):
                    raise InputError(f"correlation ({a}, {b}) is given twice, differently; keep one")
                matrix[index[a], index[b]] = matrix[index[b], index[a]] = rho
        elif correlation is not None:
            matrix = np.array(correlation, dtype=float)
            if matrix.shape != (len(self), len(self)):
                raise InputError(f"correlation must be {len(self)} × {len(self)}, not {matrix.shape}")
        if not np.all(np.abs(matrix[~np.eye(len(self), dtype=bool)]) < 1):
            raise InputError("correlation must lie strictly between -1 and 1; for ±1, use one variable twice")
        if not (np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)):
            raise InputError("correlation must be symmetric, with ones on its diagonal")
        return matrix

    def _in_normal_space(self, matrix: Array, measure: str) -> Array:
        for i, j in zip(*np.nonzero(np.triu(matrix, 1)), strict=True):
            a, b, rho = self.names[i], self.names[j], float(matrix[i, j])
            if measure == "spearman":
                rho = 2 * math.sin(math.pi * rho / 6)
            elif measure == "pearson":
                try:
                    rho = _normal_correlation(self.variables[a], self.variables[b], rho)
                except InputError as error:
                    raise InputError(f"correlation ({a}, {b}): {error}") from None
            matrix[i, j] = matrix[j, i] = rho
        return matrix

    def _points(self, points: ArrayLike) -> Array:
        points = np.asarray(points, dtype=float)
        if points.shape[-1:] != (len(self),):
            raise InputError(f"a point needs {len(self)} values ({', '.join(self.names)}), not {points.shape}")
        return points

    def _marginals(self, z: Array) -> Array:
        return np.stack([v.from_standard(z[..., i]) for i, v in enumerate(self.variables.values())], axis=-1)

    def from_standard(self, u: ArrayLike) -> Array:
        """Map independent standard normal points to the variables' own units."""
        return self._marginals(self._points(u) @ self.root.T)

    def to_standard(self, x: ArrayLike) -> Array:
        """The inverse of `from_standard`."""
        x = self._points(x)
        z = np.stack([v.to_standard(x[..., i]) for i, v in enumerate(self.variables.values())], axis=-1)
        if not np.isfinite(z).all():
            raise InputError("a point lies outside the range of its variables; move it inside their bounds")
        return np.linalg.solve(self.root, z.reshape(-1, len(self)).T).T.reshape(z.shape).astype(float)

    def sample(self, n: int, *, seed: int, method: Sampling = "random") -> Array:
        """Draw `n` points, a row each; one seed always gives the same points.

        ``"lhs"`` puts one point in each of `n` equally likely strata of every variable, correlated or not.
        ``"sobol"`` is scrambled, and is best balanced when `n` is a power of two.
        """
        return self._marginals(self._normal_sample(n, seed, method))

    def standard_sample(self, n: int, *, seed: int, method: Sampling = "random") -> Array:
        """The points of `sample`, in independent standard normal space."""
        return np.linalg.solve(self.root, self._normal_sample(n, seed, method).T).T.astype(float)

    def _normal_sample(self, n: int, seed: int, method: Sampling) -> Array:
        from scipy.special import ndtri
        from scipy.stats import qmc

        if n < 1 or seed < 0:
            raise InputError(f"n must be at least 1 and seed at least 0, not {n} and {seed}")
        rng = np.random.default_rng(seed)
        if method == "random":
            return rng.standard_normal((n, len(self))) @ self.root.T
        if method == "sobol":
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "The balance properties")
                return ndtri(qmc.Sobol(len(self), bits=52, rng=rng).random(n)) @ self.root.T
        if method != "lhs":
            raise InputError(f"method {method!r} is unknown; use random, lhs or sobol")
        u = ndtri(qmc.LatinHypercube(len(self), rng=rng).random(n))
        # Mixing the columns would blur the strata, so take only the ranks of the mixture.
        ranks = (u @ self.root.T).argsort(axis=0).argsort(axis=0)
        return np.take_along_axis(np.sort(u, axis=0), ranks, axis=0)
