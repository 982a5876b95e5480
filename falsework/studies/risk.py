"""Vulnerability and risk: Eqs. 27 to 31 and Fig. 20 of André, Beale and Baptista (2015)."""

import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from falsework.errors import InputError
from falsework.model.variable import Array
from falsework.reliability.applied import Load, load_data
from falsework.reliability.weighted import coupled, standard_error
from falsework.running.executor import Executor, Observer
from falsework.running.folder import Folder, Study, read_study, write_table
from falsework.studies.costs import Cost, Places, Prices
from falsework.studies.costs import cost_function as cost_function
from falsework.studies.curve import RUIN, Curve
from falsework.studies.finish import draw_net_value
from falsework.studies.fragility import failure_probability, has_index, load_cells
from falsework.studies.reopened import Compared, Reopened, compared, study_damage
from falsework.studies.sampled import Sample, Structure, check_budget
from falsework.studies.statistics import weighted_quantiles

_NO_DAMAGE = np.array([-1.0])  # as a load


class NetValue(NamedTuple):
    """What a second design saves over a first: every value that it can take, and the probability of each.

    `designs` holds the `risk` of each design, from the runs on which they were compared.
    """

    values: Array
    probabilities: Array
    summary: dict[str, Any]
    designs: list[dict[str, Any]]

    def save(self, path: Folder, first: str = "the first", second: str = "the second") -> None:
        """Write the distribution as a table (.csv), or draw it with the designs' names (.png, .svg, .pdf)."""
        if Path(path).suffix.lower() == ".csv":
            columns = {"net_value": self.values, "cumulative_probability": np.cumsum(self.probabilities)}
            write_table(Path(path), pd.DataFrame(columns))
        else:
            draw_net_value(Path(path), self.values, self.probabilities, first, second)


def risk(
    study: Study | Folder,
    cost: Cost | None = None,
    *,
    costs: Places | None = None,
    load: Load | None = None,
    load_cov: float | None = None,
    probability: float = 1.0,
    tail_runs: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    observer: Observer | None = None,
) -> dict[str, Any]:
    """The expected damage and cost of a Monte Carlo study, or of a hazard study whose scenarios have probabilities.

    Parameters
    ----------
    cost
        The cost of the consequences against F_R.
    costs
        Further costs, each with its parts and its criterion: a cost file, or its `costs` table.
    load, load_cov, tail_runs
        As for `montecarlo`; by default the study's own. Runs that are added are kept in the study's folder.
    probability
        P(H): the probability of the hazard that a Monte Carlo study's model describes.
    """
    study = _opened(study)
    prices = Prices(study.model, cost, costs)
    if study.kind == "hazards":
        if load is not None or load_cov is not None or probability != 1 or tail_runs:
            raise InputError(f"{study.path}: a hazard study has its own load and probabilities; give only the cost")
        return _scenario_risk(study, prices)
    _check(probability, tail_runs)
    with Executor(workers, scheduler, observer) as executor:
        opened = Reopened(study, prices, load, load_cov)
        sample = opened.sample(executor, tail_runs)
    return _assessed(opened, sample, prices, probability)[0]


def _assessed(opened: Reopened, sample: Sample, prices: Prices, probability: float) -> tuple[dict[str, Any], Array]:
    """The risk of a Monte Carlo study, and the expected cost of each finished run."""
    study, structures, weights = opened.study, sample.structures, sample.weights
    indexed = has_index([structure.curve for structure in structures])
    priced, damage, totals, chances = [], [], [], []
    for structure, share in zip(structures, weights.shares, strict=True):
        loads, cells = load_cells(sample.load, structure.curve, steps=prices.steps(structure.damage))
        by_name, index = prices.at(structure, loads), structure.curve.index_at(loads)
        priced.append(by_name @ cells)
        damaged = index > 0 if indexed else loads >= structure.onset
        damage.append([index @ cells if indexed else np.nan, cells[damaged].sum()])
        totals.append(by_name.sum(axis=0))
        chances.append(probability * share * cells)
    sound, ruin = prices.at(Structure(RUIN, {}), np.append(_NO_DAMAGE, 0.0)).T
    by_run = probability * np.array(priced) + (1 - probability) * sound
    index, p_damage = (weights.shares @ np.array(damage)).tolist()
    collapse = failure_probability(sample)
    found = {
        "name": study.name,
        "kind": study.kind,
        "load": load_data(sample.load),
        "load_unit": study.summary["load_unit"],
        "runs": sum(run is not None for run in opened.plain),
        "failed_runs": len(study.summary["failed"]),
        "tail": sample.summary,
        "p_hazard": probability,
        "p_collapse_interval": [probability * end for end in collapse["p_failure_interval"]],
        "cost": weighted_quantiles(np.hstack([*totals, sound.sum()]), np.hstack([*chances, 1 - probability])),
        "warnings": [f"{study.path}: {text}" for text in (*opened.warnings, *sample.warnings)],
    }
    expected, p_collapse = weights.mean(by_run.sum(axis=1)), collapse["p_failure"] or 0.0
    estimates = {
        "p_damage": min(p_damage, 1.0),
        "p_collapse_given_damage": min(p_collapse / p_damage, 1.0) if p_damage else None,
        "p_collapse": probability * p_collapse,
        "expected_damage": probability * index if indexed else None,
        "expected_cost": expected,
        "expected_cost_interval": weights.interval(by_run.sum(axis=1)),
        "expected_cost_of_collapse": probability * p_collapse * float(ruin.sum()),
        "expected_costs": dict(zip(prices.names, (weights.shares @ by_run).tolist(), strict=True)),
    }
    if sample.has_estimate:
        return found | estimates, by_run.sum(axis=1)
    most = weights.interval(by_run.sum(axis=1))[1] + probability * sample.bound * float(ruin.sum())
    return found | dict.fromkeys(estimates) | {"expected_cost_interval": [0.0, most]}, by_run.sum(axis=1)


def net_value(
    first: Study | Folder,
    second: Study | Folder,
    cost: Cost | None = None,
    *,
    costs: Places | None = None,
    extra_cost: float = 0.0,
    load: Load | None = None,
    load_cov: float | None = None,
    probability: float = 1.0,
    tail_runs: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    observer: Observer | None = None,
) -> NetValue:
    """The cost of damage to the `first` design, less that to the `second` and the `extra_cost` of building it.

    Both designs meet the same load, and run i of one is paired with run i of the other. With the same seed, size and
    variables, that is the same batch of parts; otherwise the two are independent. The options are those of `risk`.
    """
    studies = _opened(first), _opened(second)
    prices = [Prices(study.model, cost, costs) for study in studies]
    _check(probability, tail_runs)
    if not math.isfinite(extra_cost):
        raise InputError(f"extra_cost: should be a finite number (got {extra_cost})")
    one, other = (Reopened(study, own, load, load_cov) for study, own in zip(studies, prices, strict=True))
    if studies[0].summary["load_unit"] != studies[1].summary["load_unit"] or one.load != other.load:
        raise InputError(f"{studies[0].path} and {studies[1].path} differ in their load; give one for both with --load")
    with Executor(workers, scheduler, observer) as executor:
        samples = compared(one, other, executor, tail_runs)
    design, by_run = _assessed(one, samples.first, prices[0], probability)
    rival, by_rivals_run = _assessed(other, samples.second, prices[1], probability)
    own = [_by_row(sample, sample.weights.shares) for sample in samples[:2]]
    pairs = coupled(own[0], own[1], samples.shared)
    savings, chances = [], []
    for row, partner, share in pairs:
        before, after = samples.first.runs[row], samples.second.runs[partner]
        assert before and after  # a failed run has no share
        steps = prices[0].steps(before.damage) + prices[1].steps(after.damage)
        loads, cells = load_cells(one.load, before.curve, after.curve, steps=steps)
        saved = prices[0].at(before, loads).sum(axis=0) - prices[1].at(after, loads).sum(axis=0)
        savings.append(np.append(saved, 0.0))
        chances.append(share * np.append(probability * cells, 1 - probability))
    values, shares = np.concatenate(savings) - extra_cost, np.concatenate(chances)
    values, position = np.unique(values[shares > 0], return_inverse=True)
    shares = np.bincount(position, shares[shares > 0]).astype(float)
    mean = design["expected_cost"] - rival["expected_cost"] - extra_cost
    reach = 2 * _error_of_difference(samples, by_run, by_rivals_run)
    summary = {
        "pairs": len(pairs),
        "extra_cost": extra_cost,
        "mean": mean,
        "mean_interval": [mean - reach, mean + reach],
        "p_gain": min(float(shares[values > 0].sum()), 1.0),
        "p_loss": min(float(shares[values < 0].sum()), 1.0),
        **weighted_quantiles(values, shares),
    }
    return NetValue(values, shares, summary, [design, rival])


def _by_row(sample: Sample, values: Array) -> Array:
    """The finished runs' values, with zeros for the failed runs."""
    rows = np.zeros(len(sample.runs))
    rows[sample.tail.finished] = values
    return rows


def _error_of_difference(samples: Compared, first: Array, second: Array) -> float:
    """The standard error of the difference of two means. Where every run has its partner, what they share cancels."""
    one, other, shared = samples
    if not len(one.runs) == len(other.runs) == shared:
        return math.hypot(one.weights.error(first), other.weights.error(second))
    terms = _by_row(one, one.weights.terms(first)) - _by_row(other, other.weights.terms(second))
    return standard_error(terms, one.tail.batches)


def _opened(study: Study | Folder) -> Study:
    return study if isinstance(study, Study) else read_study(study)


def _check(probability: float, tail_runs: int | None) -> None:
    if not 0 <= probability <= 1:
        raise InputError(f"probability: should be from 0 to 1 (got {probability})")
    check_budget(tail_runs)


def _scenario_risk(study: Study, prices: Prices) -> dict[str, Any]:
    """Eq. 31 for each scenario, summed as if no two happen together."""
    rows = study.table.dropna(subset="probability")
    if rows.empty:
        raise InputError(f"{study.path}: no scenario has a probability; add one to each in the scenario file")
    known = rows.dropna(subset="F_R_at") if prices.by_index else rows[rows["outcome"] != "unknown"]
    index, chances = known["F_R_at"].to_numpy(float), known["probability"].to_numpy(float)
    damage, falls = study_damage(study, prices), (known["outcome"] == "falls").to_numpy()
    by_name = np.zeros((len(known), len(prices.names)))
    for row, (run, comparable) in enumerate(zip(known["run"], known["strength_ratio"].notna(), strict=True)):
        curve = RUIN if falls[row] else Curve(np.array([0, math.inf]), np.full(2, index[row]), math.inf)
        at = np.array([study.summary["at"] if comparable else 1.0])
        by_name[row] = chances[row] * prices.at(Structure(curve, damage.get(run, {})), at)[:, 0]
    risks, indexed = by_name.sum(axis=1), not np.isnan(index).any()
    return {
        "name": study.name,
        "kind": study.kind,
        "p_collapse": min(float(chances[falls].sum()), 1.0),
        "expected_damage": float(chances @ index) if indexed else None,
        "expected_cost": float(risks.sum()),
        "expected_costs": dict(zip(prices.names, by_name.sum(axis=0).tolist(), strict=True)),
        "scenarios": [
            {
                "scenario": known["scenario"].iloc[i],
                "probability": chances[i],
                "F_R": index[i] if indexed else None,
                "risk": risks[i],
            }
            for i in np.argsort(-risks, kind="stable").tolist()
        ],
        "left_out": study.table["scenario"].iloc[1:].drop(known.index, errors="ignore").tolist(),
        "warnings": [
            f"{study.path}: '{name}' has no result, so its risk is left out"
            for name in rows["scenario"].drop(known.index)
        ],
    }
