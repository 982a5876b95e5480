"""A finished Monte Carlo study, opened to meet a load: its plain runs, and those that the load needs beside them."""

import json
import math
import os
from functools import cached_property
from typing import NamedTuple

import numpy as np

from falsework.errors import InputError
from falsework.model.variable import Variable
from falsework.reliability.applied import AppliedLoad, Load, applied_load, split_limit
from falsework.reliability.realise import dropped_defaults
from falsework.reliability.tail import Tail, plain_suffices
from falsework.running.executor import Executor
from falsework.running.folder import Study
from falsework.running.identity import solver_fingerprint
from falsework.studies.costs import Prices
from falsework.studies.curve import RUIN, ends_in_event
from falsework.studies.damage import Damage, read_damage
from falsework.studies.fragility import has_index, read_curves, unknown_beyond
from falsework.studies.runs import event_warning
from falsework.studies.sampled import Added, Design, Runner, Sample, Structure

_SAME_STRENGTH = 0.002


def study_damage(study: Study, prices: Prices) -> dict[int, Damage]:
    """Each run's damaged parts, if any cost depends on them."""
    if not prices.places:
        return {}
    if not (study.path / "damage.csv").is_file():
        raise InputError(f"{study.path}: has no damage.csv, which costs by place need; run the study in a new folder")
    return read_damage(study.read_table("damage"))


class Reopened:
    def __init__(self, study: Study, prices: Prices, load: Load | None, cov: float | None) -> None:
        if study.kind != "montecarlo":
            raise InputError(f"{study.path}: is a {study.kind} study; name a folder written by montecarlo")
        self.study, self.load, self._limits = study, _load(study, load, cov), prices.limits
        curves = read_curves(study.read_table("curves"), set(study.table["run"][study.table["status"] == "survived"]))
        fell = study.summary.get("fell_in_event")
        if fell is None:  # the folder is from 0.1.0, which took the event's load for a strength
            events = study.model.to_frame().events
            fell = [run for run, curve in curves.items() if ends_in_event(curve.strength, events)]
        curves |= dict.fromkeys(fell, RUIN)
        if not curves or (prices.by_index and not has_index(list(curves.values()))):
            raise InputError(
                f"{study.path}: no run has a fragility index; it needs levels, and columns with fy and eps_u"
            )
        if reason := unknown_beyond(self.load, list(curves.values())):
            raise InputError(f"{study.path}: {reason}")
        damage = study_damage(study, prices)
        self.plain = [Structure(curves[n], damage.get(n, {})) if n in curves else None for n in study.table["run"]]
        self.warnings = event_warning(len(fell), len(self.plain)) + dropped_defaults(study.model)

    @cached_property
    def design(self) -> Design:
        summary = self.study.summary
        return Design(split_limit(self.study.model)[0], summary["runs"], summary["seed"], summary["sampling"])

    @cached_property
    def _is_current(self) -> bool:
        return json.loads((self.study.path / "study.json").read_bytes()).get("solver") == solver_fingerprint()

    def runner(self, executor: Executor) -> Runner:
        keeps = self._is_current and os.access(self.study.path, os.W_OK)
        return self.design.runner(self.study.path / "tail" if keeps else None, executor)

    def can_add_runs(self, executor: Executor) -> bool:
        """Whether new runs would be of the same structure: another version must repeat the study's weakest run."""
        if self._is_current:
            return True
        strength, row = min((run.curve.carried, row) for row, run in enumerate(self.plain) if run)
        (again,) = self.design.run_at(self.runner(executor), self.design.standard[row : row + 1])
        return again is not None and math.isclose(again.curve.carried, strength, rel_tol=_SAME_STRENGTH)

    def sample(self, executor: Executor, budget: int | None) -> Sample:
        plain = Sample.plain(self.plain, self.load)
        if plain_suffices(self.load, plain.tail.strengths[plain.tail.finished]):
            return plain
        executor.make_room_for(self.study.model)
        if not self.can_add_runs(executor):
            self.warnings.append(
                "its runs are too few in the tail, so the chance of collapse and its cost may be far too low; none "
                "can be added, because this version gives other strengths. Run the study again in a new folder"
            )
            return plain
        budget = self.study.summary.get("tail_runs") if budget is None else budget
        return self.design.with_tail(self.plain, self.load, self.runner(executor), budget, self._limits)


def _load(study: Study, load: Load | None, cov: float | None) -> AppliedLoad:
    if load is None and cov is None and (own := study.summary["load"]):
        return own["mean"] if own["distribution"] == "fixed" else Variable(**own)
    if (applied := applied_load(study.model, load, cov)) is None:
        raise InputError(f'{study.path}: the study has no load; give one, such as --load "20 kN/m2"')
    return applied


class Compared(NamedTuple):
    """Two designs' samples. Their leading `shared` runs are paired by number."""

    first: Sample
    second: Sample
    shared: int


def compared(first: Reopened, second: Reopened, executor: Executor, budget: int | None) -> Compared:
    """The samples on which two designs are compared.

    If the two share their plain sample, each is also built from the parts that were drawn in the other's tail. The
    difference between them is then far more certain than either.
    """
    both, samples = (first, second), (first.sample(executor, budget), second.sample(executor, budget))
    for opened, sample in zip(both, samples, strict=True):
        if not sample.has_estimate:
            raise InputError(f"{opened.study.path}: there is no net value, as {sample.no_estimate}")
    count = min(len(first.plain), len(second.plain))
    if not any(sample.tail.mixtures for sample in samples):
        return Compared(*samples, count)
    if not np.array_equal(first.design.standard, second.design.standard):
        return Compared(*samples, 0)
    if not all(opened.can_add_runs(executor) for opened in both):
        return Compared(*samples, count)

    def borrowed(opened: Reopened, tail: Tail) -> Added:
        if not tail.mixtures:
            return tail, []
        return tail, opened.design.meeting(opened.load, opened.runner(executor), tail.points[count:])

    one = samples[0].pooled([samples[0].added, borrowed(first, samples[1].tail)])
    other = samples[1].pooled([borrowed(second, samples[0].tail), samples[1].added])
    return Compared(one, other, len(one.runs))
