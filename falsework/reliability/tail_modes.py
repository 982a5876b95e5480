"""Failure modes as planes of log strength over standard normal space, and the sampling density that they suggest.

The planes only steer. A wrong one costs runs, and cannot move the estimate.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logsumexp, ndtr, ndtri

from falsework.model.variable import Array
from falsework.reliability.applied import AppliedLoad, exceedance

_ALONG = np.linspace(-4, 12, 641)  # standard deviations down a plane's slope
_NARROWEST, _CLIFF_WIDTH = 0.35, 0.5
_BLUR = 0.01  # the penalty on a cliff's steepness
_BROAD_SHARE = 0.3  # of each mode's points keep nature's own scatter, which bounds their weights
_NOISE_RATIOS = np.logspace(-6, 3, 19)


class Plane(NamedTuple):
    """ln R ≈ `height` + `slope` · u, with a standard deviation of `misfit` about it."""

    height: float
    slope: Array
    misfit: float = 0.0

    def at(self, points: Array) -> Array:
        return self.height + points @ self.slope

    def refitted(self, points: Array, logs: Array, weights: Array, spread: Array) -> "Plane":
        """The plane moved towards the runs, as far as they warrant: ridge regression, tuned by marginal likelihood.

        The slope changes by combinations of the rows of `spread`, whose sizes say what change is expected.
        """
        weights = weights / weights.max()
        misses, root = logs - self.at(points), np.sqrt(weights)
        centre, offset = np.average(points, axis=0, weights=weights), np.average(misses, weights=weights)
        inputs, outputs = root[:, None] * ((points - centre) @ spread.T), root * (misses - offset)
        left, sizes, right = np.linalg.svd(inputs, full_matrices=False)
        seen, free = left.T @ outputs, max(len(logs) - 1, 1)
        gains = sizes**2 / _NOISE_RATIOS[:, None]
        squares = np.maximum(outputs @ outputs - (seen**2 * gains / (1 + gains)).sum(axis=1), 1e-20)
        best = np.argmin(free * np.log(squares) + np.log1p(gains).sum(axis=1))
        change = (seen * sizes / (sizes**2 + _NOISE_RATIOS[best])) @ right @ spread
        misfit = math.sqrt(squares[best] / max(weights.sum() - 1, 1))
        return Plane(float(self.height + offset - centre @ change), self.slope + change, misfit)


class Mode(NamedTuple):
    """Where some failures lie: about `centre`, within `width` along that direction; and their probability.

    A cliff, beyond which the structure falls with no slope to lead there, has no plane.
    """

    plane: Plane | None
    centre: Array
    width: float
    probability: float


def mode_of(plane: Plane, load: AppliedLoad) -> Mode:
    steepness = float(np.linalg.norm(plane.slope))
    down = -plane.slope / (steepness or 1.0)
    strengths = np.exp(np.clip(plane.height - steepness * _ALONG, -700, 700))
    density = np.exp(-(_ALONG**2) / 2) * exceedance(load, strengths)
    if not density.sum() > 1e-300:
        return Mode(plane, _ALONG[-1] * down, 1.0, 0.0)
    mean = float(np.average(_ALONG, weights=density))
    variance = np.average((_ALONG - mean) ** 2, weights=density) + (plane.misfit / (steepness or 1.0)) ** 2
    width = min(max(1.2 * math.sqrt(variance), _NARROWEST), 1.0)
    return Mode(plane, mean * down, width, float(density.sum() * (_ALONG[1] - _ALONG[0]) / math.sqrt(2 * math.pi)))


def cliff_at(centre: Array) -> Mode:
    return Mode(None, centre, _CLIFF_WIDTH, float(ndtr(-np.linalg.norm(centre))))


def cliff_between(fallen: Array, standing: Array) -> Mode:
    """The flat cliff that best parts the runs that fell from those that stood, by logistic regression."""
    points = np.vstack([fallen, standing])
    signed = (
        np.column_stack([points, -np.ones(len(points))]) * np.repeat([1, -1], [len(fallen), len(standing)])[:, None]
    )

    def misfit(normal: Array) -> tuple[float, Array]:
        margins, steep = signed @ normal, np.append(normal[:-1], 0.0)
        return np.logaddexp(0, -margins).sum() + _BLUR * steep @ steep / 2, _BLUR * steep - expit(-margins) @ signed

    normal = minimize(misfit, np.zeros(signed.shape[1]), jac=True, method="L-BFGS-B").x
    length = np.linalg.norm(normal[:-1]) or 1.0
    distance = float(np.clip(normal[-1] / length, 0.0, _ALONG[-1]))
    probability = float(ndtr(-distance))
    depth = math.exp(-(distance**2) / 2) / math.sqrt(2 * math.pi) / probability  # the mean beyond the cliff
    return Mode(None, depth * normal[:-1] / length, _CLIFF_WIDTH, probability)


def nearness(points: Array, centres: Array) -> Array:
    """ln of the density of a unit normal cloud about each centre, over nature's; (points, centres)."""
    return points @ centres.T - (centres**2).sum(axis=1) / 2


class Mixture:
    """Normal clouds about the modes' centres, which take `shares` of the points."""

    def __init__(self, modes: Sequence[Mode], shares: Array) -> None:
        centres = np.array([mode.centre for mode in modes] * 2)
        self._distances = np.linalg.norm(centres, axis=1)
        self._directions = centres / np.where(self._distances > 0, self._distances, 1.0)[:, None]
        widths = np.array([mode.width for mode in modes] + [1.0] * len(modes))
        self._widths = np.where(self._distances > 0, widths, 1.0)
        self._shares = np.concatenate([(1 - _BROAD_SHARE) * shares, _BROAD_SHARE * shares]) / shares.sum()

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Points, stratified over the clouds and along each one's direction."""
        clouds = np.searchsorted(np.cumsum(self._shares)[:-1], (np.arange(count) + rng.random()) / count)
        points = rng.standard_normal((count, self._directions.shape[1]))
        for cloud in np.unique(clouds):
            rows, direction = np.flatnonzero(clouds == cloud), self._directions[cloud]
            strata = ndtri((np.arange(len(rows)) + rng.random(len(rows))) / len(rows))
            along = self._distances[cloud] + self._widths[cloud] * strata
            points[rows] += np.outer(along - points[rows] @ direction, direction)
        return points

    def ratio(self, points: Array) -> Array:
        """The mixture's density over nature's."""
        along = points @ self._directions.T
        logs = (along**2 - ((along - self._distances) / self._widths) ** 2) / 2
        return np.exp(np.minimum(logsumexp(logs, b=self._shares / self._widths, axis=1), 600))
