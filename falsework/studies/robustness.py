"""Every paper's robustness measure for one or more structures, from the solver's runs."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from falsework.analysis import Until
from falsework.errors import InputError, SolverError
from falsework.model.base import suggestion
from falsework.model.frame import Frame
from falsework.model.tower import Tower
from falsework.reading import files
from falsework.reading.files import Model, Source
from falsework.reliability import defaults
from falsework.reliability.applied import (
    AppliedLoad,
    Load,
    check_load_cov,
    load_data,
    load_factor_of,
    pressure_leads,
    split_limit,
)
from falsework.reliability.realise import dropped_defaults, is_random, with_default_random
from falsework.reliability.variables import Array, Variable
from falsework.running.executor import Executor, Observer
from falsework.running.folder import COMPARISON, FORMAT_VERSION, Folder, claim, fingerprint, write_json
from falsework.running.lock import holding_folders
from falsework.studies import runs as shared
from falsework.studies.curve import Curve
from falsework.studies.defaults import COMPARED_SAMPLES, COMPONENT_COST, LOAD_DISTRIBUTIONS, WORKING_SHARE
from falsework.studies.fragility import unknown_beyond
from falsework.studies.measures import MEASURES, Costs, Sample, evaluate, structure_of
from falsework.studies.robustness_runs import Case, linear_case, run_case
from falsework.studies.sampled import Design, Structure, check_sizes
from falsework.studies.sampled import Sample as Weighted
from falsework.studies.scenarios import ELEMENTS, Scenario, elements, losses, usual_losses


@holding_folders()
def robustness(
    models: Source | Sequence[Source],
    output: Folder | None = None,
    *,
    n: int = COMPARED_SAMPLES,
    seed: int = defaults.SEED,
    load: Load | None = None,
    load_cov: float | None = None,
    load_distribution: str | None = None,
    lose: Iterable[str] | None = None,
    loss_probability: float = 0.0,
    component_cost: float = COMPONENT_COST,
    collapse_cost: float = defaults.FAILURE_COST,
    tail_runs: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    observer: Observer | None = None,
) -> dict[str, Any]:
    """Compare towers or frames on every measure, and return the dict that ``--json`` prints.

    Parameters
    ----------
    output
        A folder that keeps the runs, so that the comparison resumes, and repeats none for other loads and costs.
    n, seed
        The Latin hypercube sample of each model's random variables. Each point runs intact and after the loss.
    load, load_cov, load_distribution
        The load in use. By default the model's `random.load_factor`; or else lognormal, with the scatter that
        `montecarlo` assumes, about the load at which the model is held, or about half of its own strength.
    lose
        Kinds of element, or ids. The loss is the one of these that leaves the nominal model the least strength.
        By default a tower's legs, and a frame's columns and braces or all its members.
    loss_probability
        The probability of that loss, for I_Rob, I_V and P(collapse).
    component_cost, collapse_cost
        The cost of each damaged component, and the further cost of collapse. Only their ratio matters.
    tail_runs
        As for `montecarlo`; the intact and the damaged structure may each take so many.
    """
    sources = [models] if isinstance(models, str | os.PathLike | Tower | Frame) else list(models)
    costs, executor = Costs(component_cost, collapse_cost, loss_probability), Executor(workers, scheduler, observer)
    check_sizes(n, seed, tail_runs)
    _check(sources, costs)
    wanted = [lose] if isinstance(lose, str) else list(lose or ())
    usage = _Usage(load, load_cov, load_distribution)
    loaded = [files.load(source) for source in sources]
    for model in loaded:
        executor.make_room_for(model)
    subjects = [_Subject(model, usage, wanted, n, seed, tail_runs) for model in loaded]
    for number, subject in enumerate(subjects if output else (), start=1):
        subject.keep_in(Path(output or "") / str(number))
    with executor:
        columns = [subject.assess(executor, costs) for subject in subjects]
    found = {
        "format_version": FORMAT_VERSION,
        "seed": seed,
        "component_cost": component_cost,
        "collapse_cost": collapse_cost,
        "loss_probability": loss_probability,
        "measures": {key: measure._asdict() for key, measure in MEASURES.items()},
        "models": columns,
    }
    if output:
        write_json(Path(output) / COMPARISON, found)
    return found


def _check(sources: Sequence[Source], costs: Costs) -> None:
    for name, value, valid, wanted in (
        ("models", "none", bool(sources), "one or more"),
        ("component_cost", costs.component, 1e-100 < costs.component < 1e100, "a positive number"),
        ("collapse_cost", costs.collapse, costs.component <= costs.collapse < 1e100, "at least component_cost"),
        ("loss_probability", costs.p_loss, 0 <= costs.p_loss <= 1, "from 0 to 1"),
    ):
        if not valid:
            raise InputError(f"{name}: should be {wanted} (got {value})")


@dataclass(frozen=True)
class _Usage:
    """What the user said of the load in use."""

    load: Load | None
    cov: float | None
    distribution: str | None

    def of(self, model: Model, strength: float) -> tuple[AppliedLoad, bool]:
        """The load factor, and whether its mean is the default share of `strength`."""
        own, name = model.random and model.random.load_factor, (self.distribution or LOAD_DISTRIBUTIONS[0]).lower()
        if own and self.load is None:
            if self.cov is not None or self.distribution:
                raise InputError(f"{model.name}: its random.load_factor has a distribution of its own; give --load too")
            return own, False
        cov = defaults.LOAD_COV if self.cov is None else self.cov
        check_load_cov(cov)
        if name not in LOAD_DISTRIBUTIONS:
            raise InputError(f"load_distribution: '{name}' is unknown; {suggestion(name, LOAD_DISTRIBUTIONS)}")
        stated = split_limit(model)[1] if self.load is None else load_factor_of(model, self.load, "load")
        if stated == 0:
            raise InputError(f"load: {model.name} needs a load above zero; give one with --load")
        if stated is None and not 0 < strength < math.inf:
            raise InputError(f"load: {model.name} has no peak to take a default from; give a load with --load")
        mean = float(stated or WORKING_SHARE * strength)
        if not cov:
            return mean, stated is None
        source = "user" if stated and self.cov else "assumed"
        try:
            variable = Variable(distribution=name, mean=mean, cov=cov, provenance=source)
        except ValidationError as error:
            raise InputError(f"load: {error.errors()[0]['msg']}") from None
        variable.sf(mean)  # a scatter that the distribution cannot have is refused here, before any run
        return variable, stated is None


def _losses(model: Model, wanted: Sequence[str]) -> list[Scenario]:
    wanted = wanted or (["leg"] if isinstance(model, Tower) else usual_losses(model))
    kinds = [word for word in wanted if word.strip().lower().removesuffix("s") in ELEMENTS]
    found = losses(model, kinds)
    if ids := [word for word in wanted if word not in kinds]:
        every = {case.element: case for case in losses(model, [k for k in ("leg", "member") if elements(model, k)])}
        for name in ids:
            if name not in every:
                mend = suggestion(name, [*ELEMENTS, *map(str, every)])
                raise InputError(f"lose: {model.name} has no '{name}'; {mend}")
        found += [every[name] for name in ids]
    return found


@dataclass
class _Subject:
    """One model. Making it checks everything that can be checked without a run."""

    stated: Model
    usage: _Usage
    lose: Sequence[str]
    n: int
    seed: int
    tail_runs: int | None
    store: Path | None = None
    failed: list[dict[str, str]] = field(default_factory=list)
    finished: list[dict[str, Any]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.given = with_default_random(self.stated)
        self.model = model = split_limit(self.given)[0]
        self.usage.of(self.given, strength=1.0)
        shared.check_model(model)
        self.losses = {str(case.element): case for case in _losses(model, self.lose)}
        self.design = Design(model, self.n, self.seed, defaults.SAMPLING) if is_random(model) else None
        if self.design:
            self.design.check(f"{model.name}, ")

    def keep_in(self, folder: Path) -> None:
        points = self.design.identity if self.design else None
        claim(folder, "robustness", self.given, {"n": self.n, "seed": self.seed, "points": points})
        self.store = folder / "runs"

    def _run(self, executor: Executor, cases: dict[str, Case]) -> dict[str, Any]:
        """Each case's result, or None where the solver gave up."""
        keys = {name: fingerprint(name) for name in cases}  # ids that differ only in case must not share a file
        outcomes = executor.run(run_case, {keys[name]: case for name, case in cases.items()}, self.store)
        for name, key in keys.items():
            if (error := outcomes[key].error) is not None:
                self.failed.append({"run": name, "reason": error})
            else:
                self.finished.append(outcomes[key].value)
        return {name: outcomes[key].value for name, key in keys.items()}

    def _linear(self, executor: Executor, cases: list[Case], load: AppliedLoad) -> list[dict[str, Any]]:
        at = load if isinstance(load, float) else load.mean or float(load.from_standard(0.0))
        outcomes = executor.run(linear_case, {str(number): (case, at) for number, case in enumerate(cases)})
        if errors := [error for _, error in outcomes.values() if error is not None]:
            raise SolverError(f"{self.model.name}: a first-order analysis failed: {errors[0]}")
        return [value for value, _ in outcomes.values()]

    def _with_tail(
        self, executor: Executor, runs: list[dict[str, Any] | None], loss: Scenario | None, load: AppliedLoad
    ) -> Weighted:
        """The plain runs, intact or after the `loss`, and those that `load` needs beside them."""
        plain, design = [structure_of(run) for run in runs], self.design
        if design is None:
            return Weighted.plain(plain, load)
        plain = design.with_error(plain, design.points)
        if not (curves := [run.curve for run in plain if run]) or unknown_beyond(load, curves):
            return Weighted.plain(plain, load)

        def runner(points: Mapping[str, Array], until: Until) -> list[Structure | None]:
            name = fingerprint(loss and loss.name)
            cases = {f"{name}-{key}": Case(design.realiser, point, loss, until) for key, point in points.items()}
            outcomes = executor.run(run_case, cases, self.store and self.store.with_name("tail"))
            return [structure_of(outcome.value) for outcome in outcomes.values()]

        return design.with_tail(plain, load, runner, self.tail_runs)

    def assess(self, executor: Executor, costs: Costs) -> dict[str, Any]:
        model = self.model
        cases = {f"loss of {name}": Case(model, None, loss) for name, loss in self.losses.items()}
        nominal = self._run(executor, {"intact": Case(model)} | cases)
        if (intact := nominal["intact"]) is None:
            raise SolverError(f"{model.name}: the intact run failed, so nothing is known: {self.failed[0]['reason']}")
        strength = Curve.from_data(intact["curve"]).strength
        if intact["fell_in_event"] and self.usage.load is None and split_limit(self.given)[1] is None:
            raise InputError(f"{model.name}: it falls in an event of its own, so it has no strength; give --load")
        load, is_default = self.usage.of(self.given, strength)
        left = {
            name: Curve.from_data(run["curve"]).strength for name in self.losses if (run := nominal[f"loss of {name}"])
        }
        warnings = ["a loss that could not be run may be worse than the one chosen"] * (len(left) < len(self.losses))
        worst = min(left, key=left.__getitem__, default=next(iter(self.losses)))
        loss = self.losses[worst]

        pairs = {}
        if design := self.design:
            pairs = {f"sample {n}": Case(design.realiser, point, loss) for n, point in enumerate(design.points, 1)}
        cases = {name: case._replace(loss=None) for name, case in pairs.items()}
        runs = self._run(executor, cases | {f"{name}, loss of {worst}": case for name, case in pairs.items() if left})
        first, *linear = self._linear(executor, [Case(model, None, loss), *pairs.values()], load)
        typical = Sample(intact, nominal[f"loss of {worst}"], first)
        samples = [
            Sample(runs[name], runs.get(f"{name}, loss of {worst}"), own)
            for name, own in zip(pairs, linear, strict=True)
        ]
        kept = [sample if sample.intact and (sample.damaged or not left) else None for sample in samples]
        if not design:
            kept = [typical]
            warnings.append("it has no random.variables, so only the load is random and there are no intervals")
        elif lost := kept.count(None):
            warnings.append(f"{lost} samples with a failed run are left out, which may bias the rest")
        states = {
            "intact": self._with_tail(executor, [sample and sample.intact for sample in kept], None, load),
            "damaged": self._with_tail(executor, [sample and sample.damaged for sample in kept], loss, load),
        }
        samples = [sample for sample in kept if sample]
        warnings += [f"{name}: {text}" for name, state in states.items() for text in state.warnings]
        warnings += dropped_defaults(self.stated)
        warnings += shared.event_warning(sum(run["fell_in_event"] for run in self.finished), len(self.finished))
        warnings += shared.tallied_warnings(model, [run["warnings"] for run in self.finished])
        return {
            "name": model.name,
            "load": load_data(load),
            "load_unit": "kN/m2" if pressure_leads(model) else None,
            "load_is_default": is_default,
            "strength": intact["curve"]["strength"],
            "loss": worst,
            "losses_tried": len(self.losses),
            "samples": len(samples),
            "runs": len(self.finished) + len(self.failed),
            "failed": self.failed,
            "tail": {name: state.summary for name, state in states.items()},
            "values": evaluate(typical, samples, states, costs, len(first["r"])),
            "warnings": warnings,
        }
