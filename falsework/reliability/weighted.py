"""Means over runs that stand for unequal shares of all structures. Intervals are two-sided, at 95 %."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from falsework.model.variable import Array


class Weights(NamedTuple):
    """Each run's share of all structures, and the batch in which it was drawn. The shares sum to 1."""

    shares: Array
    batches: NDArray[np.int_]

    @classmethod
    def equal(cls, count: int) -> Self:
        return cls(np.ones(count) / max(count, 1), np.zeros(count, int))

    @classmethod
    def of(cls, crowding: Array, batches: NDArray[np.int_]) -> Self:
        """From how much more densely than nature the batches together sample at each run (the balance heuristic)."""
        return cls(_summing_to_one(1 / crowding, np.ones(len(crowding))), batches)

    def mean(self, values: Array) -> float:
        return float(self.shares @ values)

    def terms(self, values: Array) -> Array:
        """What each run adds to the error of the mean."""
        heavy = self.shares**2  # the runs that took up the slack, in making the shares sum to 1
        return self.shares * (values - heavy @ values / heavy.sum())

    def error(self, values: Array) -> float:
        """The mean's standard error."""
        return standard_error(self.terms(values), self.batches)

    def cov(self, values: Array) -> float:
        """The mean's coefficient of variation; infinite while every value is zero."""
        return self.error(values) / mean if (mean := self.mean(values)) > 0 else math.inf

    def interval(self, values: Array, errors: float = 2.0) -> list[float]:
        """So many standard errors each way; on a log scale if no value is negative, as such a mean is skewed."""
        mean, reach = self.mean(values), errors * self.error(values)
        if mean > 0 and values.min() >= 0:
            return [mean * math.exp(-reach / mean), min(mean * math.exp(reach / mean), max(float(values.max()), mean))]
        return [mean - reach, mean + reach]

    def effective_runs(self, values: Array) -> float:
        """Kish's count: how many runs of equal weight the mean is worth."""
        terms = self.shares * values
        if not terms.any():
            return 0.0
        terms = terms / terms.max()
        return float(terms.sum() ** 2 / (terms**2).sum())

    def resampled(self, rng: np.random.Generator) -> Array:
        """The shares in one bootstrap resample, drawn batch by batch."""
        counts = np.zeros(len(self.shares))
        for batch in np.unique(self.batches):
            size = int((within := self.batches == batch).sum())
            counts[within] = rng.multinomial(size, np.full(size, 1 / size))
        return _summing_to_one(self.shares, counts)


def standard_error(terms: Array, batches: NDArray[np.int_]) -> float:
    """That of the sum of `terms`. Batches have fixed sizes, so only the scatter within each counts."""
    if not (scale := np.abs(terms).max()):
        return 0.0
    groups = (terms[batches == batch] / scale for batch in np.unique(batches))
    variance = sum(len(group) * group.var(ddof=1) if len(group) > 1 else group[0] ** 2 for group in groups)
    return float(scale * math.sqrt(variance))


def coupled(first: Array, second: Array, shared: int) -> list[tuple[int, int, float]]:
    """Pairs of rows and their shares, in which every row of `first` and of `second` keeps its own share in all.

    The leading `shared` rows are paired by number, as far as their shares agree. What is left is paired at random.
    """
    common = np.minimum(first[:shared], second[:shared])
    pairs = [(row, row, share) for row, share in enumerate(common.tolist()) if share]
    left = [(shares - np.pad(common, (0, len(shares) - shared))).tolist() for shares in (first, second)]
    rng = np.random.default_rng(0)
    waiting = [rng.permutation(np.flatnonzero(shares)).tolist() for shares in left]
    while all(waiting):
        one, other = waiting[0][-1], waiting[1][-1]
        pairs.append((one, other, share := min(left[0][one], left[1][other])))
        for shares, rows in zip(left, waiting, strict=True):
            shares[rows[-1]] -= share
            if not shares[rows[-1]]:
                rows.pop()
    # Rounding leaves a little over, which may be the whole share of a rare run.
    pairs += [(row, int(second.argmax()), left[0][row]) for row in waiting[0]]
    return pairs + [(int(first.argmax()), row, left[1][row]) for row in waiting[1]]


def _summing_to_one(shares: Array, counts: Array) -> Array:
    """`counts` times `shares`, with the heavy shares changed to make a sum of 1.

    Scaling them all alike would pass the noise of a small plain sample on to the tail.
    """
    sizes, tilt = shares / shares[counts > 0].max() * (counts > 0), 0.0
    for _ in range(50):  # Newton's method on the logarithm of the sum, which is convex
        tilted = counts * shares * np.exp(tilt * sizes)
        if abs((total := tilted.sum()) - 1) < 1e-12:
            break
        tilt -= math.log(total) * total / (tilted @ sizes)
    return tilted / total
