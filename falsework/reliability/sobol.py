"""First-order Sobol indices from a sample that has been run already.

A sum of functions of one variable each is fitted to the runs. Its indices are then found on a large sample of its own.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from falsework.model.variable import Array

FEWEST_RUNS = 16
_MOST_TERMS = 80
_MOST_RUNS = 4000
_SHAPES: tuple[Callable[[Array], Array], ...] = (
    lambda z: z,
    np.square,
    np.abs,
    ndtr,
    lambda z: np.abs(ndtr(z) - 0.5),
    lambda z: np.maximum(z - 1, 0),
    lambda z: np.maximum(-z - 1, 0),
)
# What can matter about the parts of one variable together.
_TOGETHER: tuple[Callable[..., Array], ...] = (np.mean, np.min, np.max, np.std)


class Shares(NamedTuple):
    """Each variable's share of the variance, and the share that the fit does not explain."""

    first_order: dict[str, float]
    unexplained: float


class _Term(NamedTuple):
    columns: list[int]
    reduce: Callable[..., Array]
    shape: Callable[[Array], Array]

    def at(self, z: Array) -> Array:
        return self.shape(self.reduce(z[:, self.columns], axis=1))


def variance_shares(
    z: Array, results: Array, correlation: Array, columns: Mapping[str, Sequence[int]]
) -> Shares | None:
    """Var(E[result | variable]) / Var(result) for each variable; None with too few runs, or no variance.

    Parameters
    ----------
    z, correlation
        The sample, in the normal space of the copula, and the correlation there.
    columns
        Each variable's columns of `z`. A variable drawn part by part has several, and one share.
    """
    known = np.flatnonzero(np.isfinite(results))[:_MOST_RUNS]
    z, results = z[known], results[known]
    if len(results) < FEWEST_RUNS or np.ptp(results) <= 1e-9 * np.abs(results).max():
        return None
    terms, sizes, noise = _fit(list(_terms(columns)), z, results)
    used = {column for term in terms for column in term.columns}

    def fitted(points: Array) -> Array:
        return sum((size * term.at(points) for size, term in zip(sizes, terms, strict=True)), np.zeros(len(points)))

    count = len(correlation)
    normal = ndtri(qmc.Sobol(2 * count, bits=52, rng=0).random(2**13 if count < 200 else 2**10))
    first, second = (half @ np.linalg.cholesky(correlation).T for half in np.hsplit(normal, 2))
    at_first, at_second = fitted(first), fitted(second)
    total, shares = at_first.var() + noise, dict.fromkeys(columns, 0.0)
    for name, own in columns.items():
        if correlation[np.ix_(own, sorted(used))].any():
            # The second sample, given the first one's values of this variable.
            follow = np.linalg.solve(correlation[np.ix_(own, own)], correlation[list(own)])
            mixed = second + (first - second)[:, own] @ follow
            shared = np.mean((at_first - at_first.mean()) * (fitted(mixed) - at_second))
            shares[name] = float(np.clip(shared / total, 0, 1))
    return Shares(shares, float(noise / total))


def _terms(columns: Mapping[str, Sequence[int]]) -> Iterator[_Term]:
    for own in columns.values():
        if len(own) > 1:
            yield from (_Term(list(own), reduce, shape) for reduce in _TOGETHER for shape in _SHAPES[:2])
        for column in own:
            yield from (_Term([column], np.mean, shape) for shape in (_SHAPES if len(own) == 1 else _SHAPES[:3]))


def _fit(terms: list[_Term], z: Array, results: Array) -> tuple[list[_Term], Array, float]:
    """Add the best term while it beats what the best of so many would gain by chance.

    Return the terms, their coefficients, and the mean square error of each run as foretold by the others.
    """
    values = np.column_stack([term.at(z) for term in terms])
    values -= values.mean(axis=0)
    rest, misses, n = values.copy(), results - results.mean(), len(results)
    chosen: list[int] = []
    leverage, floor = np.full(n, 1 / n), 1e-6 * (misses @ misses)
    while len(chosen) < min(n // 3, _MOST_TERMS) and misses @ misses > floor:
        lengths = (rest**2).sum(axis=0)
        gains = np.where(lengths > 1e-6 * n, (misses @ rest) ** 2 / np.maximum(lengths, 1e-300), 0.0)
        best = int(gains.argmax())
        left = (misses @ misses - gains[best]) / (n - len(chosen) - 2)
        if gains[best] <= (2 * math.log(len(terms)) + 2) * left:
            break
        unit = rest[:, best] / math.sqrt(lengths[best])
        rest, misses = rest - np.outer(unit, unit @ rest), misses - unit * (unit @ misses)
        leverage += unit**2
        chosen.append(best)
    sizes = np.linalg.lstsq(values[:, chosen], results - results.mean())[0]
    return [terms[index] for index in chosen], sizes, float(np.mean((misses / np.maximum(1 - leverage, 0.01)) ** 2))
