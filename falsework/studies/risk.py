"""Vulnerability and risk: Eqs. 27 to 31 and Fig. 20 of André, Beale and Baptista (2015)."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from falsework.errors import InputError
from falsework.reliability.applied import (
    AppliedLoad,
    Load,
    applied_load,
)
from falsework.reliability.variables import Array, Variable
from falsework.running.folder import Folder, Study, read_study, write_table
from falsework.studies.curve import Curve
from falsework.studies.finish import draw_net_value
from falsework.studies.fragility import has_index, index_under, load_cells, read_curves, thin_tail
from falsework.studies.montecarlo import load_data, unknown_beyond
from falsework.studies.statistics import mean_interval, weighted_quantiles

Cost = Callable[[float], float] | Sequence[tuple[float, float]] | str
_Costs = Callable[[Array], Array]


class NetValue(NamedTuple):
    """What a second design saves over a first: every value that it can take, and the probability of each."""

    values: Array
    probabilities: Array
    summary: dict[str, Any]

    def save(self, path: Folder, first: str = "the first", second: str = "the second") -> None:
        """Write the distribution as a table (.csv), or draw it with the designs' names (.png, .svg, .pdf)."""
        if Path(path).suffix.lower() == ".csv":
            columns = {"net_value": self.values, "cumulative_probability": np.cumsum(self.probabilities)}
            write_table(Path(path), pd.DataFrame(columns))
        else:
            draw_net_value(Path(path), self.values, self.probabilities, first, second)


def cost_function(cost: Cost) -> _Costs:
    """κ(F_R), from a function, or from points joined by straight lines: pairs, or text such as "0:0,0.1:5e4,1:1e6"."""
    if callable(cost):

        def checked(index: Array) -> Array:
            costs = np.array([cost(value) for value in index.tolist()], float)
            if not np.isfinite(costs).all():
                raise InputError("cost: the function must give a finite number for every F_R from 0 to 1")
            return costs

        return checked
    mend = "give points F_R:COST with F_R rising from 0 to 1, and no negative cost, such as 0:0,0.01:5000,1:1e6"
    try:
        pairs = [item.split(":") for item in cost.split(",")] if isinstance(cost, str) else cost
        levels, costs = zip(*((float(level), float(amount)) for level, amount in pairs), strict=True)
    except (ValueError, TypeError):
        raise InputError(f"cost: {mend}") from None
    rising = levels[0] == 0 and levels[-1] == 1 and all(a < b for a, b in pairwise(levels))
    if not (rising and all(0 <= amount < 1e100 for amount in costs)):
        raise InputError(f"cost: {mend}")
    return lambda index: np.interp(index, levels, costs)


def risk(
    study: Study | Folder,
    cost: Cost,
    *,
    load: Load | None = None,
    load_cov: float | None = None,
    probability: float = 1.0,
) -> dict[str, Any]:
    """The expected damage and cost of a Monte Carlo study, or of a hazard study whose scenarios have probabilities.

    Parameters
    ----------
    cost
        The cost of the consequences against F_R.
    load, load_cov
        As for `montecarlo`; by default the study's own.
    probability
        P(H): the probability of the hazard that a Monte Carlo study's model describes.
    """
    study, price = _opened(study), cost_function(cost)
    if study.kind == "hazards":
        if load is not None or load_cov is not None or probability != 1:
            raise InputError(f"{study.path}: a hazard study has its own load and probabilities; give only the cost")
        return _scenario_risk(study, price)
    _check_probability(probability)
    applied = _load(study, load, load_cov)
    curves = list(_curves(study, applied).values())
    cells = [index_under(applied, curve) for curve in curves]
    index, weights = (np.concatenate(part) for part in zip(*cells, strict=True))
    weights, costs = weights / len(cells), price(index)
    sound, ruin = price(np.array([0.0, 1.0])).tolist()
    by_run = probability * np.array([price(values) @ shares for values, shares in cells]) + (1 - probability) * sound
    p_damage, p_collapse = min(float(weights[index > 0].sum()), 1.0), min(float(weights[index == 1].sum()), 1.0)
    return {
        "name": study.name,
        "kind": study.kind,
        "load": load_data(applied),
        "load_unit": study.summary["load_unit"],
        "runs": len(cells),
        "failed_runs": len(study.summary["failed"]),
        "p_hazard": probability,
        "p_damage": p_damage,
        "p_collapse_given_damage": p_collapse / p_damage if p_damage else None,
        "p_collapse": probability * p_collapse,
        "expected_damage": probability * float(index @ weights),
        "expected_cost": float(by_run.mean()),
        "expected_cost_interval": mean_interval(by_run),
        "expected_cost_of_collapse": probability * p_collapse * ruin,
        "cost": weighted_quantiles(np.append(costs, sound), np.append(probability * weights, 1 - probability)),
        "warnings": [f"{study.path}: {text}" for text in thin_tail(applied, curves)],
    }


def net_value(
    first: Study | Folder,
    second: Study | Folder,
    cost: Cost,
    *,
    extra_cost: float = 0.0,
    load: Load | None = None,
    load_cov: float | None = None,
    probability: float = 1.0,
) -> NetValue:
    """The cost of damage to the `first` design, less that to the `second` and the `extra_cost` of building it.

    Both designs meet the same load, and run i of one is paired with run i of the other. With the same seed, size and
    variables, that is the same batch of parts; otherwise the two are independent.
    """
    first, second, price = _opened(first), _opened(second), cost_function(cost)
    _check_probability(probability)
    if not math.isfinite(extra_cost):
        raise InputError(f"extra_cost: should be a finite number (got {extra_cost})")
    applied = _load(first, load, load_cov)
    if first.summary["load_unit"] != second.summary["load_unit"] or applied != _load(second, load, load_cov):
        raise InputError(f"{first.path} and {second.path} differ in their load; give one for both with --load")
    before, after = _curves(first, applied), _curves(second, applied)
    if not (pairs := sorted(before.keys() & after.keys())):
        raise InputError(f"{first.path} and {second.path}: no run finished in both; mend the failed runs")
    savings, chances = [], []
    for run in pairs:
        loads, weights = load_cells(applied, before[run], after[run])
        old, new = (price(np.where(loads < 0, 0.0, curve.at(loads))) for curve in (before[run], after[run]))
        savings.append(np.append(old - new, 0.0) - extra_cost)
        chances.append(np.append(probability * weights, 1 - probability))
    means = np.array([saved @ chance for saved, chance in zip(savings, chances, strict=True)])
    values, weights = np.concatenate(savings), np.concatenate(chances) / len(pairs)
    values, position = np.unique(values[weights > 0], return_inverse=True)
    weights = np.bincount(position, weights[weights > 0]).astype(float)
    summary = {
        "pairs": len(pairs),
        "extra_cost": extra_cost,
        "mean": float(means.mean()),
        "mean_interval": mean_interval(means),
        "p_gain": min(float(weights[values > 0].sum()), 1.0),
        "p_loss": min(float(weights[values < 0].sum()), 1.0),
        **weighted_quantiles(values, weights),
    }
    return NetValue(values, weights, summary)


def _opened(study: Study | Folder) -> Study:
    return study if isinstance(study, Study) else read_study(study)


def _check_probability(probability: float) -> None:
    if not 0 <= probability <= 1:
        raise InputError(f"probability: should be from 0 to 1 (got {probability})")


def _load(study: Study, load: Load | None, cov: float | None) -> AppliedLoad:
    if study.kind != "montecarlo":
        raise InputError(f"{study.path}: is a {study.kind} study; name a folder written by montecarlo")
    if load is None and cov is None and (own := study.summary["load"]):
        return own["mean"] if own["distribution"] == "fixed" else Variable(**own)
    if (applied := applied_load(study.model, load, cov)) is None:
        raise InputError(f'{study.path}: the study has no load; give one, such as --load "20 kN/m2"')
    return applied


def _curves(study: Study, load: AppliedLoad) -> dict[int, Curve]:
    survivors = set(study.table["run"][study.table["status"] == "survived"])
    curves = read_curves(study.read_table("curves"), survivors)
    if not (curves and has_index(list(curves.values()))):
        raise InputError(f"{study.path}: no run has a fragility index; it needs levels, and columns with fy and eps_u")
    if reason := unknown_beyond(load, list(curves.values())):
        raise InputError(f"{study.path}: {reason}")
    return curves


def _scenario_risk(study: Study, price: _Costs) -> dict[str, Any]:
    """Eq. 31 for each scenario, summed as if no two happen together."""
    rows = study.table.dropna(subset="probability")
    if rows.empty:
        raise InputError(f"{study.path}: no scenario has a probability; add one to each in the scenario file")
    known = rows.dropna(subset="F_R_at")
    index, chances = known["F_R_at"].to_numpy(float), known["probability"].to_numpy(float)
    risks = chances * price(index)
    return {
        "name": study.name,
        "kind": study.kind,
        "p_collapse": min(float(chances[index == 1].sum()), 1.0),
        "expected_damage": float(chances @ index),
        "expected_cost": float(risks.sum()),
        "scenarios": [
            {"scenario": known["scenario"].iloc[i], "probability": chances[i], "F_R": index[i], "risk": risks[i]}
            for i in np.argsort(-risks, kind="stable").tolist()
        ],
        "left_out": study.table["scenario"].iloc[1:].drop(known.index, errors="ignore").tolist(),
        "warnings": [
            f"{study.path}: '{name}' has no result, so its risk is left out"
            for name in rows["scenario"].drop(known.index)
        ],
    }
