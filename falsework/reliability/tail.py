"""A small failure probability, by adaptive importance sampling.

P_f is the mean over all structures of P(load ≥ strength). Runs are added about each failure mode, and every run is
weighted by how rare its structure is. The load is integrated over, and never sampled.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from falsework.model.variable import Array, Variable
from falsework.reliability import defaults
from falsework.reliability.applied import AppliedLoad, exceedance
from falsework.reliability.tail_modes import Mixture, Mode, cliff_at, cliff_between, mode_of, nearness
from falsework.reliability.tail_search import ModeSearch, chord_to
from falsework.reliability.weighted import Weights

TARGET_COV = 0.1
Ending = Literal["not needed", "converged", "budget", "out of reach", "failed runs"]
_LEARNT_COV = 0.2
_COMMON = 0.1  # a probability that lies in no tail
_SEEN = 30  # failures to be expected in a plain sample, for it to have met every mode that matters
_BATCH, _RUNS_A_MODE, _RUNS_TO_FIT = 40, 6, 8
_NEGLIGIBLE, _NOTABLE = 1e-3, 0.02  # a mode's share of P_f
_EVEN_SHARE = 0.2  # of a batch is spread evenly over the modes, whatever each is thought to be worth
_LONGEST_MOVE, _SAME_PLACE = 1.5, 0.8  # standard deviations
_FASTEST_FADE = 10  # of a mode's probability in one batch, so that one poor fit cannot lose it
_DOMINANT = 0.15  # one run's share of the estimate
_EMPTY_BATCHES = 5
_MOST_FAILED = 0.1  # of the added runs


def default_budget(draws: int) -> int:
    """The most runs to add, for so many random draws."""
    return defaults.TAIL_RUNS + defaults.TAIL_RUNS_A_DRAW * draws


def plain_suffices(load: AppliedLoad, strengths: Array) -> bool:
    chances = exceedance(load, strengths)
    precise = chances.sum() >= _SEEN and Weights.equal(len(chances)).cov(chances) <= TARGET_COV
    return bool(precise or chances.mean() >= _COMMON)


@dataclass
class Tail:
    """The plain runs, then the added ones on which the estimate rests. A failed run's strength is NaN.

    `runs` counts all that were added, with those that only searched; `unseen`, the probes that never gave a run.
    """

    points: Array
    strengths: Array
    batches: NDArray[np.int_]
    mixtures: list[Mixture] = field(default_factory=list)
    ended_by: Ending = "not needed"
    runs: int = 0
    unseen: int = 0

    @property
    def finished(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.strengths)

    def add(self, mixture: Mixture, points: Array, strengths: Array) -> None:
        self.mixtures.append(mixture)
        self.points, self.strengths = np.vstack([self.points, points]), np.append(self.strengths, strengths)
        self.batches = np.append(self.batches, np.full(len(points), len(self.mixtures)))

    def restart(self) -> None:
        """Keep the plain runs alone."""
        plain, self.mixtures = self.batches == 0, []
        self.points, self.strengths, self.batches = self.points[plain], self.strengths[plain], self.batches[plain]

    def chances(self, load: AppliedLoad) -> Array:
        """The probability that the load brings down each finished run."""
        return exceedance(load, self.strengths[self.finished])

    def surplus(self, points: Array, counted: NDArray[np.bool_]) -> Array:
        """How densely the `counted` added runs sample at `points`, in plain runs."""
        sizes = np.bincount(self.batches[counted], minlength=len(self.mixtures) + 1)[1:]
        ratios = (size * mixture.ratio(points) for size, mixture in zip(sizes, self.mixtures, strict=True))
        return sum(ratios, np.zeros(len(points)))

    def weights(self, counted: NDArray[np.bool_] | None = None) -> Weights:
        """Those of the `counted` runs; by default, of the finished ones."""
        counted = self.finished if counted is None else counted
        batches = self.batches[counted]
        return Weights.of((batches == 0).sum() + self.surplus(self.points[counted], counted), batches)


class _Spent(Exception):
    """The budget does not cover the next runs."""


def sample_tail(
    strengths_at: Callable[[Array], Array],
    points: Array,
    strengths: Array,
    load: AppliedLoad,
    *,
    steer_at: Callable[[Array], Array] | None = None,
    root: Array,
    groups: Sequence[Sequence[int]] = (),
    budget: int,
    seed: int,
) -> Tail:
    """Add runs to a plain sample until the failure probability has a coefficient of variation of `TARGET_COV`.

    Parameters
    ----------
    strengths_at
        Runs a batch of independent standard normal points: NaN for a failed run, and infinity for one that survives.
    points, strengths
        The plain sample, in the same terms. At least one of its runs has finished.
    steer_at
        A cheaper `strengths_at`, for the runs that only steer.
    root, groups
        As for `ModeSearch`.
    budget
        The most runs to add.
    """
    tail = Tail(points, strengths, np.zeros(len(points), int))
    if plain_suffices(load, strengths[tail.finished]):
        return tail
    try:
        tail.ended_by = _Sampler(strengths_at, steer_at or strengths_at, tail, load, root, groups, budget, seed).run()
    except _Spent:
        tail.ended_by = "budget"
    return tail


class _Sampler:
    def __init__(
        self,
        strengths_at: Callable[[Array], Array],
        steer_at: Callable[[Array], Array],
        tail: Tail,
        load: AppliedLoad,
        root: Array,
        groups: Sequence[Sequence[int]],
        budget: int,
        seed: int,
    ) -> None:
        if budget < ModeSearch.least_runs(len(root), len(groups)):
            raise _Spent
        self._strengths_at, self._tail, self._load, self._budget = strengths_at, tail, load, budget
        self._steer_at = steer_at
        self._seen = replace(tail, mixtures=[])  # with the runs that only taught
        self._rng = np.random.default_rng([seed, 1])
        self._search = ModeSearch(lambda points: self._logs(self._run(points)), root, groups, budget // 10)
        # Where runs survive all that they are given, no slope leads to those that fall.
        self._cliff = load if not isinstance(load, Variable) and np.isinf(tail.strengths).any() else 0.0

    def _run(self, points: Array, counted: bool = False) -> Array:
        if self._tail.runs + len(points) > self._budget:
            raise _Spent
        self._tail.runs += len(points)
        return (self._strengths_at if counted else self._steer_at)(points)

    def _logs(self, strengths: Array) -> Array:
        """ln R, for steering; minus infinity beyond a cliff."""
        with np.errstate(divide="ignore"):
            return np.log(np.where(strengths <= self._cliff, 0.0, strengths))

    def run(self) -> Ending:
        """Learn where to sample, then estimate from fresh runs there.

        The runs that taught are left out of the estimate, because each would lower its own weight.
        """
        seen = self._seen
        modes, found, learnt = self._first_modes(), np.zeros(0), False
        while True:
            mixture, sampled = _mixture(modes, found)
            if learnt and self._estimate(mixture, int(sampled.sum())):
                return "converged"
            if not learnt:
                so_far = int((seen.batches > 0).sum())
                self._add_batch(mixture, max(_BATCH, min(_RUNS_A_MODE * sampled.sum(), 2 * _BATCH), so_far // 4))
            if (~seen.finished[seen.batches > 0]).mean() > _MOST_FAILED and len(seen.mixtures) > 1:
                return "failed runs"
            weights, chances = seen.weights(), seen.chances(self._load)
            if not chances.any() and len(seen.mixtures) >= _EMPTY_BATCHES:
                return "out of reach"
            terms = weights.shares * chances
            modes = self._refitted(modes, sampled)
            modes = _distinct(modes + self._unforeseen(modes, terms))
            found = terms @ softmax(nearness(seen.points[seen.finished], _centres(modes)), axis=1)
            learnt = weights.cov(chances) <= _LEARNT_COV and all(self._covers(mode, terms.sum()) for mode in modes)

    def _first_modes(self) -> list[Mode]:
        search, points, logs = self._search, self._seen.points, self._logs(self._seen.strengths)
        modes = [mode_of(plane, self._load) for plane in search.planes(points, logs, self._rng)]
        self._tail.unseen = int(np.isnan(search.found).sum())
        modes += [cliff_at(probe) for probe in search.probes[np.isneginf(search.found)]]
        if (fell := np.isneginf(logs)).any() or not modes:
            modes.append(cliff_at(points[fell].sum(axis=0) / max(fell.sum(), 1)))
        return _distinct(modes)

    def _add_batch(self, mixture: Mixture, count: int, counted: bool = False) -> tuple[Array, Array]:
        points = mixture.draw(max(min(count, self._budget - self._tail.runs), 2), self._rng)
        strengths = self._run(points, counted)
        self._seen.add(mixture, points, strengths)
        return points, strengths

    def _estimate(self, mixture: Mixture, modes: int) -> bool:
        """Sample one mixture afresh. Give up, to learn more, if it proves poor."""
        tail, count = self._tail, max(2 * _BATCH, _RUNS_A_MODE * modes)
        patience = max(int((self._seen.batches > 0).sum()), 3 * count)
        tail.restart()
        while True:
            tail.add(mixture, *self._add_batch(mixture, count, counted=True))
            added = tail.finished[tail.batches > 0]
            if (~added).mean() > _MOST_FAILED:
                return False
            if (cov := tail.weights().cov(tail.chances(self._load))) <= TARGET_COV and len(added) >= 2 * _BATCH:
                return True
            if cov > _LEARNT_COV and len(added) >= patience:
                return False
            count = max(_BATCH, len(added) // 4)

    def _refitted(self, modes: list[Mode], sampled: NDArray[np.bool_]) -> list[Mode]:
        """Each sampled mode, fitted again to the runs about it."""
        seen, refitted = self._seen, list(modes)
        points, logs = seen.points[seen.finished], self._logs(seen.strengths[seen.finished])
        standing = np.vstack([points[logs > -np.inf], self._search.probes[self._search.found > -np.inf]])
        near = nearness(points, _centres(modes)[sampled])
        closeness = np.exp(near - np.maximum(near.max(axis=1, keepdims=True), 0.0))
        for index, weights in zip(np.flatnonzero(sampled), closeness.T, strict=True):
            old, own = modes[index], weights > 0.1
            own &= np.isfinite(logs) if old.plane else np.isneginf(logs)
            if own.sum() < min(points.shape[1] + 2, _RUNS_TO_FIT) or not len(standing):
                continue
            if old.plane:
                plane = old.plane.refitted(points[own], logs[own], weights[own], self._search.spread(old.plane))
                new = mode_of(plane, self._load)
            else:
                new = cliff_between(points[own], standing)
            move = new.centre - old.centre
            refitted[index] = new._replace(
                centre=old.centre + move / max(np.linalg.norm(move) / _LONGEST_MOVE, 1.0),
                probability=max(new.probability, old.probability / _FASTEST_FADE),
            )
        return refitted

    def _unforeseen(self, modes: list[Mode], terms: Array) -> list[Mode]:
        """New modes at a run that dominates the estimate, and is weaker than the nearest plane has it."""
        seen, row = self._seen, terms.argmax()
        point, log = seen.points[seen.finished][row], float(self._logs(seen.strengths[seen.finished])[row])
        nearest = modes[nearness(point, _centres(modes)).argmax()].plane
        if nearest is None or terms[row] <= _DOMINANT * terms.sum():
            return []
        if np.isneginf(log):
            return [cliff_at(point)]
        if nearest.at(point) - log <= nearest.misfit + 0.01:
            return []
        planes = [chord_to(nearest, point, log), self._search.tangent(point, log)]
        return [mode_of(plane, self._load) for plane in planes if plane]

    def _covers(self, mode: Mode, probability: float) -> bool:
        """Whether the runs lie so densely at a mode that one more there could not upset `probability`."""
        if mode.probability <= _NOTABLE * probability:
            return True
        seen, centre = self._seen, mode.centre[None]
        crowding = (seen.batches == 0).sum() + seen.surplus(centre, seen.finished)
        chance = exceedance(self._load, np.exp(mode.plane.at(centre))) if mode.plane else 1.0
        return bool(chance / crowding <= _DOMINANT * probability)


def _mixture(modes: list[Mode], found: Array) -> tuple[Mixture, NDArray[np.bool_]]:
    """Share the runs by what the planes expect of each mode, and what the runs have `found`; say which have some."""
    shares = np.zeros(len(modes))
    for worth in (np.array([mode.probability for mode in modes]), found):
        if worth.any():
            shares += worth / worth.sum()
    shares = shares / shares.sum() if shares.any() else np.ones(len(modes)) / len(modes)
    sampled = shares >= min(_NEGLIGIBLE, 0.1 / len(modes))
    shares = (1 - _EVEN_SHARE) * shares[sampled] + _EVEN_SHARE / sampled.sum()
    return Mixture([mode for mode, used in zip(modes, sampled, strict=True) if used], shares), sampled


def _centres(modes: Sequence[Mode]) -> Array:
    return np.array([mode.centre for mode in modes])


def _distinct(modes: list[Mode]) -> list[Mode]:
    """The likeliest of those that share a place."""
    kept: list[Mode] = []
    for mode in sorted(modes, key=lambda mode: -mode.probability):
        like = [other for other in kept if (other.plane is None) == (mode.plane is None)]
        if not like or np.linalg.norm(_centres(like) - mode.centre, axis=1).min() > _SAME_PLACE:
            kept.append(mode)
    return kept
