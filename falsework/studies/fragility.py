"""From many runs' curves to fragility curves, the distribution of F_R, and the failure probability.

The load in use is independent of the structure, so it is integrated over, not sampled: every run meets every load.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from falsework.reliability.applied import AppliedLoad
from falsework.reliability.indices import reliability_index
from falsework.reliability.variables import Array, Variable
from falsework.studies.curve import Curve
from falsework.studies.sampled import Sample
from falsework.studies.statistics import DAMAGE_STATES, Z_95, binomial_interval, finite, weighted_quantiles

_GRID_POINTS = 201
_CELLS = 64  # of load, between a run's first damage and its strength
_FEW_RUNS = 10
_CLASSES = (0.0, 1e-5, 1e-4, 0.001, 0.01, 0.03, 0.1, 0.3, math.nextafter(1, 0), 1.0)


def has_index(curves: Sequence[Curve]) -> bool:
    """Whether the structure has levels, and so an F_R short of collapse."""
    return all(np.isfinite(curve.fragility).all() for curve in curves)


def curves_table(curves: Mapping[int, Curve]) -> pd.DataFrame:
    """Every run's curve, one after another; a run that fell ends with its strength and an F_R of 1."""
    rows = [
        (run, load, index)
        for run, curve in curves.items()
        for load, index in [*zip(curve.load_factor, curve.fragility, strict=True), (curve.strength, 1.0)]
        if math.isfinite(load)
    ]
    return pd.DataFrame(rows, columns=["run", "load_factor", "F_R"])


def read_curves(table: pd.DataFrame, survivors: set[int]) -> dict[int, Curve]:
    """The inverse of `curves_table`."""
    curves = {}
    for _, rows in table.groupby("run"):
        run, loads, index = int(rows["run"].iloc[0]), rows["load_factor"].to_numpy(float), rows["F_R"].to_numpy(float)
        curves[run] = Curve(loads, index, math.inf) if run in survivors else Curve(loads[:-1], index[:-1], loads[-1])
    return curves


def fragility_curves(curves: Sequence[Curve]) -> pd.DataFrame:
    """Against the load factor: the probability of each damage state, and the mean and spread of F_R (Fig. 19)."""
    if not curves:
        return pd.DataFrame(columns=["load_factor"])
    known = min((curve.load_factor[-1] for curve in curves if math.isinf(curve.strength)), default=math.inf)
    top = known if math.isfinite(known) else 1.05 * max(curve.strength for curve in curves) or 1.0
    loads, n = np.linspace(0, top, _GRID_POINTS), len(curves)
    index = np.array([curve.at(loads) for curve in curves])
    table = {"load_factor": loads}
    for name, level in DAMAGE_STATES.items():
        if level == 1 or has_index(curves):
            count = (index == 1 if level == 1 else index > level).sum(axis=0)
            table[name], (table[f"{name}_lower"], table[f"{name}_upper"]) = count / n, binomial_interval(count, n)
    if has_index(curves):
        mean, error = index.mean(axis=0), Z_95 * index.std(axis=0, ddof=min(1, n - 1)) / math.sqrt(n)
        # Where few runs have fallen, the spread of the sample understates what those not seen would add.
        unseen = table["p_collapse_upper"] - table["p_collapse"], table["p_collapse"] - table["p_collapse_lower"]
        table["F_R_mean"] = mean
        table["F_R_mean_lower"] = np.maximum(mean - np.maximum(error, unseen[1]), 0)
        table["F_R_mean_upper"] = np.minimum(mean + np.maximum(error, unseen[0]), 1)
        table["F_R_p05"], table["F_R_median"], table["F_R_p95"] = np.quantile(index, [0.05, 0.5, 0.95], axis=0)
    return pd.DataFrame(table)


def unknown_beyond(load: AppliedLoad, curves: Sequence[Curve]) -> str | None:
    """Why the runs cannot answer for `load`, if they cannot."""
    ends = [curve.carried for curve in curves if math.isinf(curve.strength)]
    if ends and (isinstance(load, Variable) or load > min(ends)):
        return (
            f"{len(ends)} runs survived all of the leading action, so their strength is unknown; "
            f"give a fixed load (--load-cov 0) of at most load factor {min(ends):g}"
        )
    return None


def load_cells(load: AppliedLoad, *curves: Curve, steps: Sequence[float] = ()) -> tuple[Array, Array]:
    """Loads and their probabilities, for integrating over `load`. The first is negative, and stands for no damage.

    No cell straddles a curve's first damage or fall, or one of the `steps`.
    """
    if not isinstance(load, Variable):
        return np.array([load]), np.ones(1)
    spans = [(min([curve.passes(0.0), curve.carried, *steps]), curve.carried) for curve in curves]
    edges = np.unique(np.append([np.linspace(*span, _CELLS + 1) for span in spans], steps))
    above = np.concatenate([[1.0], load.sf(edges), [0.0]])
    loads = np.concatenate([[-1.0], (edges[:-1] + edges[1:]) / 2, edges[-1:]])
    return loads, np.maximum(-np.diff(above), 0.0)


def index_under(load: AppliedLoad, curve: Curve) -> tuple[Array, Array]:
    """The values that a run's F_R takes under `load`, and their probabilities."""
    loads, weights = load_cells(load, curve)
    return curve.index_at(loads), weights


def index_distribution(sample: Sample) -> tuple[dict[str, Any], pd.DataFrame, Array]:
    """F_R under the load (Fig. 18): its summary, the probability of each class up to `F_R`, and each run's mean."""
    cells, weights = [index_under(sample.load, structure.curve) for structure in sample.structures], sample.weights
    means, values = np.array([np.dot(*cell) for cell in cells]), np.concatenate([index for index, _ in cells])
    chances = np.concatenate([share * cell[1] for share, cell in zip(weights.shares, cells, strict=True)])
    summary = {
        "mean": weights.mean(means),
        "mean_interval": weights.interval(means),
        "p_damage": min(float(chances[values > 0].sum()), 1.0),
        **weighted_quantiles(values, chances),
    }
    classes = np.bincount(np.searchsorted(_CLASSES, values), chances, len(_CLASSES))
    return summary, pd.DataFrame({"F_R": _CLASSES, "probability": classes}), means


def failure_probability(sample: Sample) -> dict[str, Any]:
    """P_f, the mean over the structures of P(load ≥ strength), and β; each with its 95 % interval."""
    tail, weights = sample.tail, sample.weights
    chances = tail.chances(sample.load)
    p, effective = min(weights.mean(chances), 1.0), weights.effective_runs(chances)
    if not sample.has_estimate:
        interval = [0.0, sample.bound]
    elif tail.mixtures or (isinstance(sample.load, Variable) and effective >= _FEW_RUNS and np.ptp(chances)):
        interval = weights.interval(chances)
    else:
        interval = [float(end) for end in binomial_interval(chances.sum(), len(chances))]
    every = tail.weights(np.ones(len(tail.strengths), bool)).shares
    least = float(every[tail.finished] @ chances)
    estimates = {
        "p_failure": p,
        "beta": finite(reliability_index(p)),
        "p_failure_with_failed_runs": [min(least + fell, 1.0) for fell in (0, float(every[~tail.finished].sum()))],
    }
    return (estimates if sample.has_estimate else dict.fromkeys(estimates)) | {
        "p_failure_interval": interval,
        "beta_interval": [finite(reliability_index(end)) for end in reversed(interval)],
        "effective_runs": effective,
    }
