"""One run of a study, as a job; and the table and tally of many."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from falsework.analysis import Until, analyse
from falsework.errors import InputError
from falsework.mesh.build import build_mesh
from falsework.reading.doubts import model_warnings
from falsework.reading.files import Model
from falsework.reliability.applied import pressure_leads
from falsework.results.recorder import Recorder
from falsework.results.result import Result
from falsework.running.executor import Executor
from falsework.running.folder import FORMAT_VERSION, write_table
from falsework.running.progress import counted
from falsework.solver.stepper import Stepper
from falsework.studies.curve import RUIN, Curve, curve_of, fell_in_event
from falsework.studies.damage import Damage, damage_from_data, damage_of
from falsework.studies.residual import residual_after_events

FAILED = ("solver_failed", "error")
MAX_RUNS = 100_000
MAX_PROBLEMS_SHOWN = 5
_FIGURE = re.compile(r"(?<![\w'-])-?\d[\d.]*(e[-+]?\d+)?")
_ALWAYS = ("name", "status", "ended_by", "peak_load_factor", "I_R", "F_R", "collapse_level", "final_load_factor")


class Job(NamedTuple):
    build: Callable[[], Model]  # called in the worker, so that a large study holds one model at a time
    until: Until = "collapse"
    history: bool = False
    parts: bool = False  # keep where it is damaged


class Run(NamedTuple):
    """What a study keeps of a run. A failed one has no curve."""

    scalars: dict[str, Any]
    warnings: list[str]
    curve: Curve | None
    residual: dict[str, Any]
    damage: Damage
    fell_in_event: bool = False

    @property
    def in_use(self) -> Curve | None:
        """The curve that a load in use meets. A run that falls in an event has not shown that it carries any load."""
        return RUIN if self.fell_in_event else self.curve

    @property
    def carried(self) -> float:
        return self.in_use.carried if self.in_use else np.nan


def execute(job: Job) -> dict[str, Any]:
    result = analyse(job.build(), job.until)
    summary = result.summary
    curve = None if summary["status"] in FAILED else curve_of(result)
    return {
        "scalars": {key: value for key, value in summary.items() if not isinstance(value, list | dict)},
        "warnings": summary["warnings"],
        "curve": curve and curve.to_data(),
        "residual": residual_after_events(result),
        "damage": damage_of(result, curve.strength) if curve and job.parts else {},
        "fell_in_event": fell_in_event(result),
        "history": _history(result) if job.history else None,
    }


def _history(result: Result) -> dict[str, list[float]]:
    levels = [result.levels(name).add_prefix(f"{name}_level_") for name in ("demand", "capacity")]
    return pd.concat([result.history, *levels], axis=1).reset_index().to_dict("list")  # type: ignore[return-value]


def run_all(jobs: Mapping[str, Job], folder: Path, executor: Executor) -> list[Run]:
    """Run the jobs that `folder` does not hold yet, and return every run, in order."""
    return run_jobs(jobs, folder / "runs", executor, folder / "histories")


def run_jobs(
    jobs: Mapping[str, Job], store: Path | None, executor: Executor, histories: Path | None = None
) -> list[Run]:
    runs = {}
    for key, (value, error) in executor.stream(execute, jobs, store):
        if error is not None:
            runs[key] = Run({"status": "error", "ended_by": error}, [], None, {}, {})
            continue
        curve = Curve.from_data(value["curve"]) if value["curve"] else None
        damage = damage_from_data(value["damage"])
        runs[key] = Run(value["scalars"], value["warnings"], curve, value["residual"], damage, value["fell_in_event"])
        if value["history"] and histories:
            write_table(histories / f"{key}.csv", pd.DataFrame(value["history"]))
    return [runs[key] for key in jobs]


def numbered(jobs: Iterable[Job]) -> dict[str, Job]:
    """Key the jobs by their run number, from 1."""
    return {f"{number:06d}": job for number, job in enumerate(jobs, start=1)}


def check_model(model: Model) -> None:
    """Raise what `analyse` would raise before its first step, a mechanism included."""
    Recorder(Stepper(build_mesh(model.to_frame())))


def check_points(
    points: Iterable[tuple[str, Callable[[], Model]]], check: Callable[[Model], object] = check_model
) -> None:
    """Raise one error that names the invalid points, before anything runs."""
    problems = []
    for label, build in counted(points):
        try:
            check(build())
        except InputError as error:
            problems.append(f"{label}: {error}")
        if len(problems) > MAX_PROBLEMS_SHOWN:
            problems[-1] = "… and more"
            break
    if problems:
        raise InputError("\n".join(["nothing was run, because of these invalid points:", *problems]))


def tabulate(inputs: pd.DataFrame, runs: Sequence[Run]) -> pd.DataFrame:
    """The inputs, the scalar summary keys, then the run's number and warnings."""
    columns = dict.fromkeys([*(key for run in runs if run.curve for key in run.scalars), *_ALWAYS])
    results = pd.DataFrame([run.scalars for run in runs], columns=list(columns))
    for column in results:
        if results[column].isna().all():
            results[column] = np.nan
    table = pd.concat([inputs, results.drop(columns=inputs.columns, errors="ignore")], axis=1)
    return table.assign(run=np.arange(1, len(runs) + 1), warnings=["; ".join(run.warnings) for run in runs])


def overview(kind: str, model: Model, runs: Sequence[Run]) -> dict[str, Any]:
    """The keys that every study's summary starts with."""
    return {
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "name": model.name,
        "load_unit": "kN/m2" if pressure_leads(model) else None,
        "runs": len(runs),
        "statuses": dict(sorted(Counter(run.scalars["status"] for run in runs).items())),
        "failed": [
            {"run": number, "status": run.scalars["status"], "reason": run.scalars["ended_by"]}
            for number, run in enumerate(runs, start=1)
            if run.curve is None
        ],
        "warnings": tallied_warnings(model, [run.warnings for run in runs]),
    }


def tallied_warnings(model: Model, runs: Sequence[Sequence[str]]) -> list[str]:
    """The runs' commonest warnings, less the model's own. Those that differ only in their figures count as one."""
    known = set(model_warnings(model))
    examples: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for warnings in runs:
        kinds = {_FIGURE.sub("#", text): text for text in warnings if text not in known}
        counts.update(list(kinds))
        examples = kinds | examples
    return [f"in {count} of {len(runs)} runs, {examples[kind]}" for kind, count in counts.most_common(10)]


def event_warning(fell: int, runs: int) -> list[str]:
    return [
        f"{fell} of {runs} runs fell in an event (an impact or a loss). The event's load is no strength, so they count "
        "as falling under any load; to see whether they outlast it under less, lower that load"
    ] * bool(fell)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows of a table, fit for JSON."""
    return table.astype(object).where(table.notna(), None).to_dict("records")  # type: ignore[return-value]
