"""A sample of a model's random variables, each point loaded to collapse."""

import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from falsework.reading import files
from falsework.reading.files import Source
from falsework.reliability import defaults
from falsework.reliability.applied import AppliedLoad, Load, applied_load, load_data, split_limit
from falsework.reliability.realise import dropped_defaults, unreached, with_default_random
from falsework.reliability.sobol import variance_shares
from falsework.reliability.variables import Array, Sampling
from falsework.running.executor import Executor, Observer
from falsework.running.folder import Folder, Study, claim
from falsework.running.lock import holding_folders
from falsework.studies import fragility
from falsework.studies import runs as shared
from falsework.studies.curve import Curve
from falsework.studies.damage import damage_table
from falsework.studies.defaults import SAMPLES
from falsework.studies.finish import finish
from falsework.studies.runs import Job
from falsework.studies.sampled import Design, Sample, Structure, check_sizes
from falsework.studies.statistics import Z_95, describe, rank_correlation

_UNDER_LOAD = "F_R p_failure p_failure_interval beta beta_interval effective_runs p_failure_with_failed_runs tail"


@holding_folders()
def montecarlo(
    model: Source,
    output: Folder,
    *,
    n: int = SAMPLES,
    seed: int = defaults.SEED,
    sampling: Sampling = defaults.SAMPLING,
    load: Load | None = None,
    load_cov: float | None = None,
    tail_runs: int | None = None,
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
        the model's `random.load_factor`, or else the load at which it is held. No plain run depends on it, so none
        is repeated for another load.
    tail_runs
        The most runs to add where the sample is too thin for the failure probability; 0 adds none.
    """
    stated, folder = files.load(model), Path(output)
    given, executor = with_default_random(stated), Executor(workers, scheduler, observer)
    executor.make_room_for(given)
    check_sizes(n, seed, tail_runs)
    base, applied = split_limit(given)[0], applied_load(given, load, load_cov)
    design = Design(base, n, seed, sampling)
    shared.check_model(base)
    design.check()
    claim(folder, "montecarlo", given, {"n": n, "seed": seed, "sampling": sampling, "points": design.identity})
    with executor:
        jobs = shared.numbered(Job(partial(design.realiser, point), parts=True) for point in design.points)
        runs = shared.run_all(jobs, folder, executor)
        plain = design.with_error([Structure.of(run) for run in runs], design.points)
        curves = {number: run.curve for number, run in enumerate(plain, start=1) if run}
        sample, reasons = None, _unanswerable(applied, list(curves.values()))
        if applied is not None and not reasons:
            sample = design.with_tail(plain, applied, design.runner(folder / "tail", executor), tail_runs)

    table = shared.tabulate(_draws(design, design.points), runs)
    fell = [number for number, run in enumerate(runs, start=1) if run.fell_in_event]
    strengths = table["peak_load_factor"].mask(table["run"].isin(fell)).to_numpy(float)
    strengths = strengths * [design.realiser.model_error(point) for point in design.points]
    random = base.model_dump(mode="json", exclude_none=True)["random"]
    if fell or "model_error" in random:
        table["strength"] = strengths
    summary: dict[str, Any] = shared.overview("montecarlo", base, runs) | {
        "seed": seed,
        "sampling": sampling,
        "tail_runs": tail_runs,
        "variables": random["variables"],
        "model_error": random.get("model_error"),
        "fell_in_event": fell,
        "strength": describe(strengths),
        "I_R": describe(table["I_R"]),
        "collapse_levels": {
            f"{level:g}": int(k) for level, k in table["collapse_level"].value_counts().sort_index().items()
        },
        **_sensitivity(design, {"strength": strengths, "I_R": table["I_R"].to_numpy(float)}),
        "load": load_data(applied),
        **dict.fromkeys(_UNDER_LOAD.split()),
    }
    spread = pd.DataFrame(columns=["F_R", "probability"])
    if sample:
        summary |= fragility.failure_probability(sample) | {"tail": sample.summary}
        reasons += sample.warnings
        if fragility.has_index([structure.curve for structure in sample.structures]):
            index, classes, means = fragility.index_distribution(sample)
            table["F_R_at"] = table["run"].map(dict(zip(curves, means, strict=False)))
            if sample.has_estimate:
                summary["F_R"], spread = index, classes
    keys = [key for draw in design.realiser.draws if not draw.part for key in draw.keys]
    summary["warnings"] += (
        dropped_defaults(stated) + shared.event_warning(len(fell), n) + reasons + unreached(base, keys)
    )
    tables = {
        "curves": fragility.curves_table(curves),
        "damage": damage_table({number: run.damage for number, run in enumerate(plain, start=1) if run}),
        "fragility": fragility.fragility_curves(list(curves.values())),
        "fragility-distribution": spread,
        "tail": _tail_table(design, sample),
    }
    return finish(folder, table, summary, **tables)


def _unanswerable(load: AppliedLoad | None, curves: Sequence[Curve]) -> list[str]:
    if load is None:
        return ["no load is given, so there is no failure probability; add --load (no run is repeated)"]
    reason = fragility.unknown_beyond(load, curves) if curves else "no run finished"
    return [f"there is no failure probability: {reason}"] if reason else []


def _draws(design: Design, points: Array) -> pd.DataFrame:
    return pd.DataFrame(points, columns=[f"random.{name}" for name in design.vector.names])


def _tail_table(design: Design, sample: Sample | None) -> pd.DataFrame:
    """The finished runs of an estimate that has added ones. P_f is the sum of `weight` times `p_failure`."""
    if not (sample and sample.tail.mixtures):
        return pd.DataFrame(columns=["added", "strength", "weight", "p_failure"])
    tail, weights = sample.tail, sample.weights
    return _draws(design, design.vector.from_standard(tail.points[tail.finished])).assign(
        added=weights.batches > 0,
        strength=tail.strengths[tail.finished],
        weight=weights.shares,
        p_failure=tail.chances(sample.load),
    )


def _sensitivity(design: Design, results: dict[str, Array]) -> dict[str, Any]:
    """Each variable's rank correlation with the results, and its share of their variance; the strongest first."""
    columns, vector = design.realiser.columns, design.vector
    normal = design.standard @ vector.root.T
    shares = {
        key: variance_shares(normal, values, vector.normal_correlation, columns) for key, values in results.items()
    }
    rows: list[dict[str, Any]] = []
    for name, own in columns.items():
        means = design.points[:, own].mean(axis=1)
        rows.append(
            {"variable": name}
            | {key: rank_correlation(means, values) for key, values in results.items()}
            | {f"{key}_share": found and found.first_order[name] for key, found in shares.items()}
        )
    rows = [row for row in rows if row["strength"] is not None]
    return {
        "sensitivity": sorted(rows, key=lambda row: (-(row["strength_share"] or 0), -abs(row["strength"]))),
        "sensitivity_noise": min(Z_95 / math.sqrt(max(np.isfinite(results["strength"]).sum() - 1, 1)), 1.0),
        "variance_unexplained": {key: found and found.unexplained for key, found in shares.items()},
    }
