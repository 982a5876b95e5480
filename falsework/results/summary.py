"""From a run's history to its summary and its fragility index."""

import math
from typing import Any, NamedTuple

import numpy as np

from falsework.collapse.chain import find_collapse
from falsework.collapse.indices import fragility_history, robustness_index, weighted_damage
from falsework.expand.notes import expansion_notes
from falsework.model.tower import Tower
from falsework.model.units import GRAVITY, TONNES_PER_MM3
from falsework.reading.doubts import model_warnings
from falsework.reading.files import Model
from falsework.results.assumed import assumed_parts
from falsework.results.contacts import contact_warnings, loaded_step, reactions
from falsework.results.free_body import OVERTURNING, SLIDING
from falsework.results.governing import governing_part
from falsework.results.recorder import Recorder
from falsework.results.wording import AT_RESISTANCE

DECK_FAILURE = "a deck beam's failure"
_BALANCE_LIMIT = 0.01
_DECK_BEND = 0.1  # rad
_STILL = 1e-5  # kinetic energy over external work


class Ending(NamedTuple):
    status: str  # collapsed, survived, peak or solver_failed
    reason: str
    warning: str | None = None


def summarise(model: Model, recorder: Recorder, arrays: dict[str, Any], ending: Ending) -> dict[str, Any]:
    """Return the summary, and add F_R to `arrays`. What the run did not establish is None."""
    stepper = recorder.stepper
    work = float(np.abs(arrays["energy/external_work"]).max())
    residual = float(np.abs(arrays["energy/residual"]).max() / max(work, 1e3 * stepper.noise, 1e-300))
    loads = _loads(model, recorder, arrays, ending)
    warnings = model_warnings(model) + recorder.range.warnings(loads["peak_load_factor"])
    warnings += [ending.warning] if ending.warning else []
    if residual > _BALANCE_LIMIT:
        warnings.append(f"the energy balance is out by {residual:.1%}; run again with analysis.refine = 2")
    if recorder.chain.complete and stepper.energies.kinetic < _STILL * work and not recorder.sudden[-1]:
        warnings.append(
            "a level's demand reached its capacity while the structure still stood, so the peak is a lower bound"
        )
    if recorder.too_coarse:
        warnings.append(
            f"member '{recorder.too_coarse}' has too few elements to buckle as it would; raise its divisions"
        )
    fell = ending.status in ("collapsed", "peak")
    if fell and not arrays["load_factor"].any():
        struck = any(event.at == 0 for event in stepper.mesh.frame.events) and stepper.control.in_event
        why = "" if struck or not stepper.mesh.actions.has_constant else "it cannot stand under its constant actions: "
        warnings.append(why + "the structure collapsed before any of the leading action was applied")
    frame, step = stepper.mesh.frame, loaded_step(arrays, ending.status, peak_step(recorder))
    warnings += [*expansion_notes(model), *contact_warnings(frame, arrays, step, ending.status)]
    if (bend := recorder.body.deck_bend[-1 if step is None else step]) > _DECK_BEND:
        warnings.append(
            f"the deck bends through {bend:.2g} rad, and a real one may break first; check its stiffness and strength"
        )
    escaped = ending.reason in (OVERTURNING, SLIDING) and not recorder.failures.rows
    governing = governing_part(arrays, recorder.failures.rows, step or 0) if fell and not escaped else None
    if ending.reason == AT_RESISTANCE:
        governing = str(arrays["parts/id"][np.nanargmin(arrays["parts/resistance_reached"])])
    return {
        "name": model.name,
        "kind": model.kind,
        "load_unit": "kN/m2" if isinstance(model, Tower) and stepper.mesh.frame.unit_pressure else None,
        "status": ending.status,
        "ended_by": ending.reason,
        **loads,
        **_damage(recorder, arrays, ending),
        "n_total": recorder.parts.element_count or None,
        "failures": recorder.failures.rows,
        "governing": governing,
        **reactions(model, frame, arrays, step),
        "energy_residual": residual,
        "equilibrium_error": float(arrays["equilibrium_error"].max()),
        "equations": stepper.equations,
        "steps": stepper.steps,
        "iterations": stepper.iterations,
        "assumed_parts": assumed_parts(model),
        "warnings": warnings,
    }


def peak_step(recorder: Recorder) -> int:
    """The first step at the greatest load that the structure carried."""
    return int(np.nanargmax(np.abs(recorder.carried)))


def _loads(model: Model, recorder: Recorder, arrays: dict[str, Any], ending: Ending) -> dict[str, Any]:
    factor = arrays["load_factor"]
    step = peak_step(recorder)
    share = recorder.carried[step] / factor[step] if factor[step] else 1.0  # under 1 where a history outran it
    legs = arrays["supports/reaction"][step, :, 2]
    peak = {
        "peak_load_factor": recorder.carried[step],
        "peak_pressure": arrays["pressure"][step] * share,
        "peak_total_load": arrays["total_load"][step] * share,
        "peak_leg_load": legs.max() if len(legs) and arrays["time"][-1] >= 0 else math.nan,
        "concrete_depth": math.nan,
    }
    if isinstance(model, Tower):
        peak["concrete_depth"] = peak["peak_pressure"] / (model.loads.concrete_density * TONNES_PER_MM3 * GRAVITY)
    peaked = ending.status in ("collapsed", "peak")
    loads = {key: float(value) if peaked and math.isfinite(value) else None for key, value in peak.items()}
    reached = np.maximum.accumulate(recorder.first_yield)
    first = int(np.searchsorted(reached, 1.0))
    yielded = None
    if first < len(reached):
        yielded = float(np.interp(1.0, reached[first - 1 : first + 1], factor[first - 1 : first + 1]))
    return loads | {"first_yield_load_factor": yielded, "final_load_factor": float(factor[-1])}


def _first_failure(recorder: Recorder, arrays: dict[str, Any]) -> float | None:
    """D_1st. Plastic strain starts from nothing, but a brittle failure releases its energy at once."""
    damage = arrays["energy/damage"]
    if recorder.stepper.mesh.frame.collapse.first_failure == "element":
        steps = np.flatnonzero(recorder.sudden)
    else:
        steps = np.flatnonzero(damage > 0)
        if len(steps) and arrays["energy/plastic"][steps[0]] > 0:
            return 0.0
    return float(damage[steps[0]]) if len(steps) else None


def _damage(recorder: Recorder, arrays: dict[str, Any], ending: Ending) -> dict[str, Any]:
    keys = "D_1st D_uc D_c I_R I_R_alpha I_R_weighted F_R n_uc t_uc"
    keys += " collapse_level most_damaged_level arrested_at fall_energy"
    found: dict[str, Any] = dict.fromkeys(keys.split())
    damage, rules = arrays["energy/damage"], recorder.stepper.mesh.frame.collapse
    arrays["fragility"] = np.full(len(damage), np.nan)
    if ending.status == "solver_failed":
        return found
    D_1st = found["D_1st"] = _first_failure(recorder, arrays)
    by_level = arrays["levels/plastic"][-1] + arrays["levels/released"][-1]
    found["most_damaged_level"] = int(by_level.argmax()) + 1 if by_level.any() else None
    D_c = found["D_c"] = recorder.levels.collapse_energy()
    if D_c is None:
        return found
    histories = (arrays[f"levels/{name}"] for name in ("internal", "kinetic_above", "capacity", "weight_above"))
    collapse = find_collapse(*histories, recorder.levels.heights, recorder.sudden)  # type: ignore[call-arg]
    found |= {"collapse_level": collapse.first_level, "arrested_at": collapse.arrested_at}
    steps, count = np.arange(len(damage)), recorder.parts.element_count
    position = collapse.position
    if ending.reason in (OVERTURNING, SLIDING):
        # No level was left to arrest the first fall. If none fell, the tower was lost once the load stopped rising.
        fell = np.flatnonzero((collapse.demand >= arrays["levels/capacity"]).any(axis=1))
        position, found["arrested_at"] = float(fell[0] if len(fell) else arrays["load_factor"].argmax()), None
    if ending.reason == DECK_FAILURE and position is None:
        position, found["arrested_at"] = float(steps[-1]), None  # the concrete falls, and nothing after is modelled
    if rules.damage_limit and damage[-1] >= rules.damage_limit:
        at_limit = float(np.interp(rules.damage_limit, damage[-2:], steps[-2:]))
        position = at_limit if position is None else min(position, at_limit)
    last_step = None if position is None else math.ceil(position)
    shares = np.minimum(arrays["failed_count"] / count, 1.0)
    arrays["fragility"] = fragility_history(
        arrays["load_factor"], damage, D_1st, D_c, last_step, shares if rules.fragility_alpha else 1.0
    )
    found["F_R"] = None if ending.status == "peak" else float(arrays["fragility"][-1])
    if position is None or ending.status != "collapsed":
        return found

    D_uc, n_uc = float(np.interp(position, steps, damage)), int(arrays["failed_count"][int(position)])
    # If the levels gave way before any element had failed, their fall is the first failure.
    D_1st = found["D_1st"] = D_uc if D_1st is None else min(D_1st, D_uc)
    near = slice(int(position), int(position) + 2)
    by_part = arrays["parts/plastic"][near].astype(float) + arrays["parts/released"][near]
    extra = [weighted_damage(row, recorder.parts.weights - 1) for row in by_part]
    weighted = max(D_uc + float(np.interp(position, steps[near], extra)), 0.0)
    if collapse.first_level and collapse.first_level < len(recorder.levels.heights):
        level = collapse.first_level - 1
        found["fall_energy"] = float(
            arrays["levels/weight_above"][int(position), level] * recorder.levels.heights[level]
        )
    return found | {
        "D_uc": D_uc,
        "n_uc": n_uc,
        "t_uc": float(np.interp(position, steps, arrays["time"])),
        "I_R": robustness_index(D_uc, D_1st, D_c),
        "I_R_alpha": robustness_index(D_uc, D_1st, D_c, float(shares[int(position)])),
        "I_R_weighted": robustness_index(weighted, D_1st, D_c),
    }
