"""A sample of a model's random variables, each point loaded to collapse."""

import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from falsework.errors import InputError
from falsework.reading import files
from falsework.reading.files import Model, Source
from falsework.reliability.applied import (
    AppliedLoad,
    Load,
    applied_load,
    split_limit,
)
from falsework.reliability.realise import draws, model_at, random_vector, unreached, with_default_random
from falsework.reliability.variables import Array, Sampling, Variable
from falsework.running.executor import Executor, Observer
from falsework.running.folder import Folder, Study, claim, fingerprint
from falsework.running.lock import holding_folders
from falsework.studies import fragility
from falsework.studies import runs as shared
from falsework.studies.curve import Curve
from falsework.studies.finish import finish
from falsework.studies.runs import Job
from falsework.studies.statistics import Z_95, describe, mean_interval, rank_correlation, weighted_quantiles


@holding_folders()
def montecarlo(
    model: Source,
    output: Folder,
    *,
    n: int = 100,
    seed: int = 0,
    sampling: Sampling = "lhs",
    load: Load | None = None,
    load_cov: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    observer: Observer | None = None,
) -> Study:
    """Run `n` samples of `model` into the folder `output`, resuming whatever it holds of this study.

    A tower without a `random` table gets the default variables.

    Parameters
    ----------
    load, load_cov
        The mean load in use, and its coefficient of variation: lognormal, or fixed at a `load_cov` of 0. By default
        the model's `random.load_factor`, or else the load at which it is held. No run depends on it, so a finished
        study answers for another load at once.
    """
    given, folder = with_default_random(files.load(model)), Path(output)
    executor = Executor(workers, scheduler, observer)
    executor.make_room_for(given)
    if not 2 <= n <= shared.MAX_RUNS:
        raise InputError(f"n: should be from 2 to {shared.MAX_RUNS} (got {n})")
    base, applied = split_limit(given)[0], applied_load(given, load, load_cov)
    vector = random_vector(base)
    points = vector.sample(n, seed=seed, method=sampling)
    builds = [partial(model_at, base, point) for point in points]
    shared.check_model(base)
    labelled = (
        (f"sample {number} (bound its variables with lower and upper)", build) for number, build in enumerate(builds, 1)
    )
    # Values for single parts are checked only as they are laid on the frame.
    shared.check_points(labelled, lambda sample: sample.parts and sample.to_frame())
    # The points are rounded, so that a study resumes on a machine whose last digits differ.
    design = {"n": n, "seed": seed, "sampling": sampling, "points": fingerprint([f"{x:.6g}" for x in points[0]])}
    claim(folder, "montecarlo", given, design)
    with executor:
        runs = shared.run_all(shared.numbered(Job(build) for build in builds), folder, executor)

    table = shared.tabulate(pd.DataFrame(points, columns=[f"random.{name}" for name in vector.names]), runs)
    curves = {number: run.curve for number, run in enumerate(runs, start=1) if run.curve}
    summary: dict[str, Any] = shared.overview("montecarlo", base, runs) | {
        "seed": seed,
        "sampling": sampling,
        "variables": base.model_dump(mode="json", exclude_none=True)["random"]["variables"],
        "strength": describe(table["peak_load_factor"]),
        "I_R": describe(table["I_R"]),
        "collapse_levels": {
            f"{level:g}": int(k) for level, k in table["collapse_level"].value_counts().sort_index().items()
        },
        "sensitivity": _sensitivity(base, points, table),
        "sensitivity_noise": min(Z_95 / math.sqrt(max(table["peak_load_factor"].count() - 1, 1)), 1.0),
    }
    under_load, spread, cautions = _under_load(applied, list(curves.values()), n - len(curves))
    summary |= under_load
    summary["warnings"] += cautions + unreached(
        base, [key for draw in draws(base) if not draw.part for key in draw.keys]
    )
    if applied is not None and not spread.empty:
        table["F_R_at"] = table["run"].map(
            {number: np.dot(*fragility.index_under(applied, curve)) for number, curve in curves.items()}
        )
    tables = {
        "curves": fragility.curves_table(curves),
        "fragility": fragility.fragility_curves(list(curves.values())),
        "fragility-distribution": spread,
    }
    return finish(folder, table, summary, **tables)


def unknown_beyond(load: AppliedLoad, curves: Sequence[Curve]) -> str | None:
    """Why the runs cannot answer for `load`, if they cannot."""
    ends = [curve.load_factor[-1] for curve in curves if math.isinf(curve.strength)]
    if ends and (isinstance(load, Variable) or load > min(ends)):
        return (
            f"{len(ends)} runs survived all of the leading action, so their strength is unknown; "
            f"give a fixed load (--load-cov 0) of at most load factor {min(ends):g}"
        )
    return None


def load_data(load: AppliedLoad | None) -> dict[str, Any] | None:
    if isinstance(load, Variable):
        return load.model_dump(mode="json", exclude_none=True)
    return None if load is None else {"distribution": "fixed", "mean": load}


def _under_load(
    load: AppliedLoad | None, curves: list[Curve], failed: int
) -> tuple[dict[str, Any], pd.DataFrame, list[str]]:
    keys = "F_R p_failure p_failure_interval beta beta_interval effective_runs p_failure_with_failed_runs"
    found: dict[str, Any] = {"load": load_data(load), **dict.fromkeys(keys.split())}
    spread = pd.DataFrame(columns=["F_R", "probability"])
    if load is None:
        return found, spread, ["no load is given, so there is no failure probability; add --load (no run is repeated)"]
    if reason := "no run finished" if not curves else unknown_beyond(load, curves):
        return found, spread, [f"there is no failure probability: {reason}"]
    found |= fragility.failure_probability(load, np.array([curve.strength for curve in curves]), failed)
    if fragility.has_index(curves):
        spread, values, weights = fragility.index_distribution(load, curves)
        means = np.array([np.dot(*fragility.index_under(load, curve)) for curve in curves])
        found["F_R"] = {
            "mean": float(means.mean()),
            "mean_interval": mean_interval(means),
            "p_damage": min(float(weights[values > 0].sum()), 1.0),
            **weighted_quantiles(values, weights),
        }
    return found, spread, fragility.thin_tail(load, curves)


def _sensitivity(model: Model, points: Array, table: pd.DataFrame) -> list[dict[str, Any]]:
    """Each variable's rank correlation with the results, strongest first. One drawn part by part enters by its mean."""
    owners = np.array([draw.variable for draw in draws(model)])
    results = {"strength": table["peak_load_factor"].to_numpy(float), "I_R": table["I_R"].to_numpy(float)}
    rows: list[dict[str, Any]] = []
    for name in dict.fromkeys(owners.tolist()):
        values = points[:, owners == name].mean(axis=1)
        rows.append({"variable": name, **{key: rank_correlation(values, result) for key, result in results.items()}})
    return sorted((row for row in rows if row["strength"] is not None), key=lambda row: -abs(row["strength"]))
