"""Fit six inputs to what André, Beale and Baptista (2015) print for A2 and A4. A2m is run only afterwards.

python -m validation.calibration

It rewrites validation/reference/calibration.json, and prints the best set, which belongs in data/models/A2.toml.
"""

import json
import math
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy.stats import qmc

import falsework
from falsework.studies.paper import TARGETS, assumed_values, published
from validation.pages import ROOT

RECORD = ROOT / "validation" / "reference" / "calibration.json"
FITTED = ("A2", "A4")
FIRST_ROUND, LATER_ROUNDS, ROUND, PARENTS = 32, 9, 24, 10
_ON_A_LOG_SCALE = ("deck.E",)
_WRONG_PARTS = 3.0  # misfit


def values_at(point):
    """The inputs at a point of the unit cube, to two figures."""
    provenance, values = falsework.load("A2").provenance, {}
    for key, share in zip(assumed_values(), point, strict=True):
        low, high = provenance[key].range
        value = low * (high / low) ** share if key in _ON_A_LOG_SCALE else low + share * (high - low)
        values[key] = float(f"{value:.2g}")
    return values


def figures(name, values):
    summary = falsework.analyse(falsework.load(name, values)).summary
    first = summary["failures"][0] if summary["failures"] else {}
    return {key: summary[key] for key in (*TARGETS, "collapse_level")} | {"first": first.get("type")}


def errors(name, found):
    """Each figure's error, as a share of its target."""
    paper = published()[name]
    return [(found[key] / paper[key] - 1) / target if found[key] else math.inf for key, target in TARGETS.items()]


def right_parts_fail(found):
    a2, a4 = found["A2"], found["A4"]
    return (a2["collapse_level"], a2["first"], a4["collapse_level"]) == (1, "forkhead", 3)


def trial(point):
    values = values_at(point)
    try:
        found = {name: figures(name, values) for name in FITTED}
    except falsework.InputError:  # a joint that would fail before it yields
        return {"values": values, "misfit": math.inf, "fits": False}
    shares = np.concatenate([errors(name, found[name]) for name in FITTED])
    misfit = float(np.sqrt(np.mean(shares**2))) + _WRONG_PARTS * (not right_parts_fail(found))
    fits = bool(np.abs(shares).max() <= 1 and right_parts_fail(found))
    return {"values": values, "misfit": misfit, "fits": fits, **found}


def predicted(row):
    return row | {"A2m": figures("A2m", row["values"])}


def search(pool):
    """Sobol points over the ranges, then rounds of points scattered about the best so far."""
    rng = np.random.default_rng(2015)
    points = qmc.Sobol(len(assumed_values()), seed=2015).random(FIRST_ROUND)
    rows = list(pool.map(trial, points))
    for round_number in range(LATER_ROUNDS):
        parents = points[np.argsort([row["misfit"] for row in rows], kind="stable")[:PARENTS]]
        scatter = rng.normal(0, 0.2 * 0.8**round_number, (ROUND, points.shape[1]))
        children = np.clip(parents[rng.integers(PARENTS // (1 + round_number // 3), size=ROUND)] + scatter, 0, 1)
        points, rows = np.vstack([points, children]), rows + list(pool.map(trial, children))
    return rows


def describe(record):
    """The spread of the sets that fit, as rows of a table and a sentence."""
    sets = record["sets"]
    rows = [["input", "assumed", "calibrated", "allowed", "sets that fit"]]
    provenance = falsework.load("A2").provenance
    for key, assumed in assumed_values().items():
        values, (low, high) = [row["values"][key] for row in sets], provenance[key].range
        spread = f"{min(values):g} to {max(values):g}"
        rows.append([f"`{key}`", f"{assumed:g}", f"{values[0]:g}", f"{low:g} to {high:g}", spread])
    pressures, indices = ([row["A2m"][key] for row in sets] for key in TARGETS)
    met = sum(max(map(abs, errors("A2m", row["A2m"]))) <= 1 for row in sets)
    return rows, (
        f"Of {record['tried']} sets tried, {len(sets)} meet the targets for A2 and A4. They predict "
        f"{1e3 * min(pressures):.1f} to {1e3 * max(pressures):.1f} kN/m² for A2m, and an I_R of {min(indices):.3f} to "
        f"{max(indices):.3f}. {met or 'None'} of them meet{'s' * (met < 2)} both of its targets."
    )


if __name__ == "__main__":
    falsework.warm_up()
    with ProcessPoolExecutor() as pool:
        tried = sorted(search(pool), key=lambda row: row["misfit"])
        fitting = list(pool.map(predicted, [row for row in tried if row["fits"]] or tried[:1]))
    lines = ",\n".join(map(json.dumps, fitting))
    RECORD.write_text(f'{{"tried": {len(tried)}, "sets": [\n{lines}\n]}}\n', encoding="utf-8")
    print(json.dumps(fitting[0], indent=1))
