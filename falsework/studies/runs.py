"""One run of a study, as a job; and the table and tally of many."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from falsework.analysis import Until, analyse
from falsework.errors import InputError
from falsework.mesh.build import build_mesh
from falsework.reading.files import Model
from falsework.reading.plausibility import implausible_values
from falsework.reliability.applied import (
    pressure_leads,
)
from falsework.results.recorder import Recorder
from falsework.results.result import Result
from falsework.running.executor import Executor
from falsework.running.folder import FORMAT_VERSION, write_table
from falsework.running.progress import counted
from falsework.solver.stepper import Stepper
from falsework.studies.curve import Curve, curve_of
from falsework.studies.residual import residual_after_events

FAILED = ("solver_failed", "error")
MAX_RUNS = 100_000
MAX_PROBLEMS_SHOWN = 5
_ALWAYS = ("name", "status", "ended_by", "peak_load_factor", "I_R", "F_R", "collapse_level", "final_load_factor")


class Job(NamedTuple):
    build: Callable[[], Model]  # called in the worker, so that a large study holds one model at a time
    until: Until = "collapse"
    history: bool = False


class Run(NamedTuple):
    """What a study keeps of a run. A failed one has no curve."""

    scalars: dict[str, Any]
    warnings: list[str]
    curve: Curve | None
    residual: dict[str, Any]

    @property
    def carried(self) -> float:
        """The load factor that the run was seen to carry: its peak, or all that it was given."""
        if self.curve is None:
            return np.nan
        return float(self.curve.load_factor[-1]) if np.isinf(self.curve.strength) else self.curve.strength

    def fragility_at(self, load_factor: float) -> float:
        return float(self.curve.at(load_factor)) if self.curve else np.nan


def execute(job: Job) -> dict[str, Any]:
    result = analyse(job.build(), job.until)
    summary = result.summary
    return {
        "scalars": {key: value for key, value in summary.items() if not isinstance(value, list | dict)},
        "warnings": summary["warnings"],
        "curve": None if summary["status"] in FAILED else curve_of(result).to_data(),
        "residual": residual_after_events(result),
        "history": _history(result) if job.history else None,
    }


def _history(result: Result) -> dict[str, list[float]]:
    levels = [result.levels(name).add_prefix(f"{name}_level_") for name in ("demand", "capacity")]
    return pd.concat([result.history, *levels], axis=1).reset_index().to_dict("list")  # type: ignore[return-value]


def run_all(jobs: Mapping[str, Job], folder: Path, executor: Executor) -> list[Run]:
    """Run the jobs that `folder` does not hold yet, and return every run, in order."""
    runs = {}
    for key, (value, error) in executor.stream(execute, jobs, folder / "runs"):
        if error is not None:
            runs[key] = Run({"status": "error", "ended_by": error}, [], None, {})
            continue
        curve = Curve.from_data(value["curve"]) if value["curve"] else None
        runs[key] = Run(value["scalars"], value["warnings"], curve, value["residual"])
        if value["history"]:
            write_table(folder / "histories" / f"{key}.csv", pd.DataFrame(value["history"]))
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
    known = set(implausible_values(model))
    warnings = Counter(warning for run in runs for warning in run.warnings if warning not in known)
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
        "warnings": [f"in {count} of {len(runs)} runs, {text}" for text, count in warnings.most_common(10)],
    }


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows of a table, fit for JSON."""
    return table.astype(object).where(table.notna(), None).to_dict("records")  # type: ignore[return-value]
