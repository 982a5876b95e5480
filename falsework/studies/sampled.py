"""A model's plain sample, and the runs that are added to it where a failure probability is small."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from falsework.analysis import Until
from falsework.errors import InputError
from falsework.model.tower import Tower
from falsework.model.variable import Array, Variable
from falsework.reading.files import Model
from falsework.reliability.applied import AppliedLoad
from falsework.reliability.realise import Realiser, random_vector
from falsework.reliability.tail import TARGET_COV, Ending, Tail, default_budget, sample_tail
from falsework.reliability.tail_modes import Mixture
from falsework.reliability.variables import Sampling
from falsework.reliability.weighted import Weights
from falsework.running.executor import Executor
from falsework.running.folder import fingerprint
from falsework.studies import runs as shared
from falsework.studies.curve import Curve
from falsework.studies.damage import Damage
from falsework.studies.statistics import binomial_interval

_BOUNDING_COV, _BOUNDING_ERRORS = 0.25, 3.0
_SAME_LIMIT = 0.002  # within the solver's own noise
_NO_ESTIMATE = {
    "budget": "the {budget} runs that may be added were too few; raise --tail-runs",
    "out of reach": "the search met no structure that this load brings down, so the probability may be far lower",
    "failed runs": "over a tenth of the added runs failed; bound the variables with lower and upper",
    "off": "the plain sample is too thin in the tail, and --tail-runs 0 adds no runs there",
}


class Structure(NamedTuple):
    """One finished run, as the load in use meets it."""

    curve: Curve
    damage: Damage

    @classmethod
    def of(cls, run: shared.Run) -> Self | None:
        return cls(run.in_use, run.damage) if run.in_use else None

    @property
    def onset(self) -> float:
        """The load factor of the first damage: where F_R leaves 0, or without levels where any part is damaged."""
        if np.isfinite(self.curve.fragility).all():
            return self.curve.passes(0.0)
        return min([self.curve.strength, *(part.load_factor[0] for part in self.damage.values())])

    def scaled(self, factor: float) -> "Structure":
        return Structure(self.curve.scaled(factor), {part: own.scaled(factor) for part, own in self.damage.items()})


# Runs the model at points in the variables' own units, each under a key that means that run alone.
Runner = Callable[[Mapping[str, Array], Until], Sequence[Structure | None]]
# The load factor from which a structure is in some state short of collapse; at most its strength.
Limit = Callable[[Structure], float]
# How runs were added in a tail, and the structures at its added points.
Added = tuple[Tail, Sequence[Structure | None]]


@dataclass(frozen=True)
class Sample:
    """The runs on which every estimate under `load` rests. `runs` follows `tail`, with None for a failed one.

    `unsettled` names the states short of collapse whose tail gave no estimate, and says how each ended.
    """

    runs: list[Structure | None]
    tail: Tail
    load: AppliedLoad
    budget: int
    unsettled: tuple[tuple[str, Ending], ...] = ()

    @classmethod
    def plain(cls, runs: Sequence[Structure | None], load: AppliedLoad) -> Self:
        """The runs as they are, all of one weight."""
        return cls(list(runs), Tail(np.zeros((len(runs), 0)), _strengths(runs), np.zeros(len(runs), int)), load, 0)

    @property
    def structures(self) -> list[Structure]:
        return [run for run in self.runs if run]

    @property
    def added(self) -> Added:
        return self.tail, self.runs[int((self.tail.batches == 0).sum()) :]

    def pooled(self, parts: Sequence[Added]) -> Self:
        """The plain runs and those of all the `parts`, weighted together. Every part has the same plain points."""
        if not (parts := [(tail, runs) for tail, runs in parts if tail.mixtures]):
            return self
        count = int((self.tail.batches == 0).sum())
        runs = self.runs[:count] + [run for _, added in parts for run in added]
        batches, mixtures = [np.zeros(count, int)], list[Mixture]()
        for tail, _ in parts:
            batches.append(tail.batches[count:] + len(mixtures))
            mixtures += tail.mixtures
        points = np.vstack([parts[0][0].points[:count], *(tail.points[count:] for tail, _ in parts)])
        tail = replace(
            self.tail, points=points, strengths=_strengths(runs), batches=np.concatenate(batches), mixtures=mixtures
        )
        return replace(self, runs=runs, tail=tail)

    @cached_property
    def weights(self) -> Weights:
        """Those of `structures`."""
        return self.tail.weights()

    @property
    def has_estimate(self) -> bool:
        return self.tail.ended_by in ("not needed", "converged")

    @property
    def bound(self) -> float:
        """An upper bound on P_f: from the added runs if they are enough for one, or else from the plain ones."""
        chances, weights = self.tail.chances(self.load), self.weights
        plain = chances[weights.batches == 0]
        bound = float(binomial_interval(plain.sum(), len(plain))[1])
        if self.tail.ended_by == "budget" and self.tail.mixtures and weights.cov(chances) <= _BOUNDING_COV:
            return min(bound, weights.interval(chances, _BOUNDING_ERRORS)[1])
        return bound

    @property
    def no_estimate(self) -> str:
        reason = _NO_ESTIMATE[self.tail.ended_by if self.budget else "off"].format(budget=self.budget)
        return f"the failure probability has only a bound, {self.bound:.3g}: {reason}"

    @property
    def warnings(self) -> list[str]:
        found = [] if self.has_estimate else [self.no_estimate]
        if failed := self.summary["failed"]:
            found.append(
                f"{failed} of the runs added in the tail failed, and are left out, which may bias the estimate"
            )
        if self.tail.unseen:
            found.append(f"{self.tail.unseen} runs at a variable's extreme failed, so a failure mode may be unseen")
        for name, ending in self.unsettled:
            found.append(f"{name} may be far too low: {_NO_ESTIMATE[ending].format(budget=self.budget)}")
        return found

    @property
    def summary(self) -> dict[str, Any]:
        tail, added = self.tail, self.tail.batches > 0
        return {
            "runs": tail.runs,
            "budget": self.budget,
            "ended_by": "off" if tail.ended_by == "budget" and not self.budget else tail.ended_by,
            "runs_in_estimate": int((added & tail.finished).sum()),
            "failed": int((added & ~tail.finished).sum()),
            "cov": self.weights.cov(tail.chances(self.load)) if tail.ended_by == "converged" else None,
            "target_cov": TARGET_COV,
        }


class Design:
    """The plain sample of a model's random variables: `points` in their own units, and in `standard` normal space."""

    def __init__(self, model: Model, n: int, seed: int, sampling: Sampling) -> None:
        self.realiser, self.vector, self.seed = Realiser(model), random_vector(model), seed
        self.points = self.vector.sample(n, seed=seed, method=sampling)
        self.standard = self.vector.standard_sample(n, seed=seed, method=sampling)

    @property
    def identity(self) -> str:
        return _key(self.points[0])

    def check(self, prefix: str = "") -> None:
        """Raise one error that names the points which make no valid model."""
        labelled = (
            (f"{prefix}sample {number} (bound its variables with lower and upper)", partial(self.realiser, point))
            for number, point in enumerate(self.points, start=1)
        )
        # Values for single parts are checked only as they are laid on the frame.
        shared.check_points(labelled, lambda sample: sample.parts and sample.to_frame())

    def with_error(self, runs: Sequence[Structure | None], points: Array) -> list[Structure | None]:
        """The runs, with their loads multiplied by the model's error."""
        return [run and run.scaled(self.realiser.model_error(x)) for run, x in zip(runs, points, strict=True)]

    def runner(self, store: Path | None, executor: Executor) -> Runner:
        def run(points: Mapping[str, Array], until: Until) -> list[Structure | None]:
            jobs = {key: shared.Job(partial(self.realiser, x), until, parts=True) for key, x in points.items()}
            return [Structure.of(run) for run in shared.run_jobs(jobs, store, executor)]

        return run

    def run_at(self, runner: Runner, standard: Array, until: Until = "collapse") -> list[Structure | None]:
        points = self.vector.from_standard(standard)
        keys = [f"{until}-{_key(point)}" for point in points]
        distinct = dict(zip(keys, points, strict=True))
        runs = dict(zip(distinct, runner(distinct, until), strict=True))
        return self.with_error([runs[key] for key in keys], points)

    def meeting(
        self, load: AppliedLoad, runner: Runner, standard: Array, until: Until = "collapse"
    ) -> list[Structure | None]:
        """Runs at added points, each with an answer under `load`."""
        return [_cautious(run, load) for run in self.run_at(runner, standard, until)]

    def with_tail(
        self,
        plain: Sequence[Structure | None],
        load: AppliedLoad,
        runner: Runner,
        budget: int | None,
        limits: Mapping[str, Limit] | None = None,
    ) -> Sample:
        """Add runs to the `plain` ones, of which at least one has finished, if they are too thin under `load`.

        Damage can come of other draws than collapse does, so each of the `limits` gets a tail of its own. One that
        coincides with an earlier one in every run so far, the search's included, needs none.
        """
        budget = default_budget(len(self.vector)) if budget is None else budget
        seen, done = [run for run in plain if run], list[Limit]([_strength])
        tail, added = self._added(plain, load, runner, _strength, budget, self.seed, seen)
        sample = Sample([*plain, *added], tail, load, budget)
        for name, limit in (limits or {}).items() if tail.ended_by == "converged" else ():
            own = _strengths(seen, limit)
            if any(np.allclose(own, _strengths(seen, other), rtol=_SAME_LIMIT, atol=0) for other in done):
                continue
            tail, added = self._added(
                plain, load, runner, limit, budget - sample.tail.runs, self.seed + len(done), seen
            )
            done.append(limit)
            sample = replace(sample, tail=replace(sample.tail, runs=sample.tail.runs + tail.runs))
            if tail.ended_by in ("not needed", "converged"):
                sample = sample.pooled([sample.added, (tail, added)])
            else:
                sample = replace(sample, unsettled=(*sample.unsettled, (name, tail.ended_by)))
        return sample

    def _added(
        self,
        plain: Sequence[Structure | None],
        load: AppliedLoad,
        runner: Runner,
        limit: Limit,
        budget: int,
        seed: int,
        seen: list[Structure],
    ) -> Added:
        """The tail in which the load passes `limit`. Every run that finishes is appended to `seen`."""
        counted: list[Structure | None] = []
        # A tower seldom passes its first peak, which is enough to steer by. A frame often recovers, and carries more.
        steer: Until = "peak" if isinstance(self.realiser.model, Tower) else "collapse"

        def limits_at(standard: Array, counts: bool = True) -> Array:
            runs = self.meeting(load, runner, standard, "collapse" if counts else steer)
            seen.extend(run for run in runs if run)
            counted.extend(runs if counts else ())
            return _strengths(runs, limit)

        tail = sample_tail(
            limits_at,
            self.standard,
            _strengths(plain, limit),
            load,
            steer_at=partial(limits_at, counts=False),
            root=self.vector.root,
            groups=[columns for columns in self.realiser.columns.values() if len(columns) > 1],
            budget=budget,
            seed=seed,
        )
        return tail, counted[len(counted) - int((tail.batches > 0).sum()) :]


def check_sizes(n: int, seed: int, tail_runs: int | None) -> None:
    if not 2 <= n <= shared.MAX_RUNS:
        raise InputError(f"n: should be from 2 to {shared.MAX_RUNS} (got {n})")
    if seed < 0:
        raise InputError(f"seed: should be 0 or more (got {seed})")
    check_budget(tail_runs)


def check_budget(tail_runs: int | None) -> None:
    if not 0 <= (tail_runs or 0) <= shared.MAX_RUNS:
        raise InputError(f"tail_runs: should be from 0 to {shared.MAX_RUNS} (got {tail_runs})")


def _key(point: Array) -> str:
    """Rounded, so that a study resumes on a machine whose last digits differ."""
    return fingerprint([f"{x:.6g}" for x in point])


def _cautious(run: Structure | None, load: AppliedLoad) -> Structure | None:
    """A run that survived less than the load can reach is taken to fall just there, to be safe."""
    if run is None or (not isinstance(load, Variable) and run.curve.carried >= load):
        return run
    return run._replace(curve=run.curve._replace(strength=run.curve.carried))


def _strength(run: Structure) -> float:
    return run.curve.strength


def _strengths(runs: Sequence[Structure | None], limit: Limit = _strength) -> Array:
    return np.array([limit(run) if run else np.nan for run in runs])
