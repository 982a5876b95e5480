"""The jobs of an assessment. Each takes a `Case`, and returns plain data."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from falsework.analysis import analyse
from falsework.model.frame import Frame
from falsework.reading.doubts import model_warnings
from falsework.results.free_body import OVERTURNING, SLIDING
from falsework.results.result import Result
from falsework.results.summary import DECK_FAILURE
from falsework.studies.assess_cases import Case, combined_frame, pushed_frame
from falsework.studies.assess_statics import rigid_stability, total_force

Data = dict[str, Any]
COLLAPSE, RESISTANCE = "collapse", "resistance"
KEPT = {
    "members": ("tension", "compression", "V", "M", "utilisation"),
    "joints": ("N", "V", "M", "utilisation"),
    "reactions": ("Fz", "shear", "bearing_pressure"),
    "deck": ("deflection",),
}
_SAME_LOAD = 1e-3
_SHORT_OF_RIGID = 0.998
_SLIGHT_DAMAGE = 0.05  # of the external work


def execute(job: tuple[str, Case]) -> Data:
    """Run a job of one of the kinds in `_JOBS`."""
    kind, case = job
    return _JOBS[kind](case, combined_frame(case))


def statics(case: Case, frame: Frame) -> Data:
    """A rigid body's factors on the horizontal loads of the case's combined frame; None where it is held."""
    if not case.horizontal:
        return dict.fromkeys((OVERTURNING, SLIDING))
    pushed = frame if case.only_horizontal else pushed_frame(case, frame)
    factors = rigid_stability(pushed, case.material_factor)._asdict()
    return {mode: factor if math.isfinite(factor) else None for mode, factor in factors.items()}


def _to_limit(case: Case, frame: Frame, only_to_pass: bool = False) -> Data:
    """Raise every load but self-weight to the first limit, or only as far as a margin of `case.enough` needs."""
    loaded = any(not load.constant for load in (*frame.loads, *frame.member_loads))
    pressed = total_force(frame, leading=True)
    # With nothing to raise, or only what a held deck takes itself, it is enough that the tower stands.
    bounded = not loaded or (case.tower.deck.restraint == "held" and not frame.member_loads and not pressed[2])
    rigid = statics(case, frame)
    last = case.enough * case.material_factor if bounded or only_to_pass else None
    if case.only_horizontal and not bounded:
        result, limit = _push(frame, rigid, last)
    else:
        result = analyse(_with_settings(frame, max_load_factor=last), "limit")
        limit = _limit(result, bool(frame.events))
    weight = total_force(frame, leading=False)
    totals = {"vertical_load": -float(pressed[2] + weight[2]), "horizontal_load": float(np.hypot(*pressed[:2]))}
    return _ending(result) | limit | totals | _forces(result) | rigid


def _pushed(case: Case, frame: Frame) -> Data:
    """Raise the horizontal loads alone."""
    result, limit = _push(pushed_frame(case, frame), statics(case, frame))
    return _ending(result) | limit


def _push(frame: Frame, rigid: Data, last: float | None = None) -> tuple[Result, Data]:
    """No tower outlasts a rigid body, so the run stops just short of that, and is spared the slide or the fall."""
    bound, mode = min(((factor, mode) for mode, factor in rigid.items() if factor), default=(None, None))
    to_bound = bound is not None and (last is None or _SHORT_OF_RIGID * bound <= last)
    if bound and to_bound:
        last = _SHORT_OF_RIGID * bound
    result = analyse(_with_settings(frame, max_load_factor=last), "limit")
    limit = _limit(result, False)
    if to_bound and result.summary["ended_by"] == "the last load":
        limit |= {"factor": last, "mode": mode}
    return result, limit


def _with_settings(frame: Frame, **settings: float | None) -> Frame:
    return frame.model_copy(update={"analysis": frame.analysis.model_copy(update=settings)})


def _to_collapse(case: Case, frame: Frame) -> Data:
    result = analyse(frame)
    return _ending(result) | {key: result.summary[key] for key in ("peak_load_factor", "I_R", "collapse_level")}


def _after_loss(case: Case, frame: Frame) -> Data:
    """The loss happens at a factor of 1, and the ramp goes on only once the tower is at rest again."""
    result = analyse(frame, "peak")
    summary, reached = result.summary, float(result.arrays["load_factor"].max())
    others = [row for row in summary["failures"] if row["cause"] not in ("removed", "detached")]
    return _ending(result) | {
        "stands": reached > 1,
        "factor": reached if reached > 1 else None,
        "further_failures": sum(row["load_factor"] <= 1 for row in others),
        "governing": summary["governing"],
    }


_JOBS: dict[str, Callable[[Case, Frame], Data]] = {
    "design": partial(_to_limit, only_to_pass=True),
    "limit": _to_limit,
    "pushed": _pushed,
    "collapse": _to_collapse,
    "loss": _after_loss,
}


def _ending(result: Result) -> Data:
    """The frame's own warnings are left out: the user wrote a tower, and is given that tower's."""
    summary = result.summary
    warnings = summary["warnings"][len(model_warnings(result.model)) :]
    reached = summary["peak_load_factor"] or summary["final_load_factor"]
    return {"status": summary["status"], "ended_by": summary["ended_by"], "warnings": warnings, "reached": reached}


def _limit(result: Result, has_events: bool) -> Data:
    """The first limit's factor, mode and part. `reserve` is the least that strength could add to a tipping factor."""
    summary, arrays = result.summary, result.arrays
    if summary["status"] == "solver_failed":
        return dict.fromkeys(("factor", "mode", "governing", "first_yield"))
    peak, reached = summary["peak_load_factor"], arrays["parts/resistance_reached"]
    at_peak = {name: arrays[f"forces/{name}"][-1] for name in ("step_number", "utilisation", "support_utilisation")}
    steel = np.fmax(at_peak["utilisation"], np.fmax(*arrays["forces/joint_utilisation"][-1].T))
    use = np.nan_to_num(np.concatenate([steel, at_peak["support_utilisation"]]))
    most_used = str(arrays["parts/id"][np.argmax(use >= (1 - 1e-4) * use.max())])
    damage, work = (arrays[f"energy/{name}"][at_peak["step_number"]] for name in ("damage", "external_work"))
    # A curved joint law yields a little from the start. Tipping that follows real yielding is a collapse.
    whole = summary["ended_by"] == SLIDING or damage <= _SLIGHT_DAMAGE * abs(work) or has_events

    if not np.isnan(reached).all() and (peak is None or np.nanmin(reached) < (1 - _SAME_LOAD) * peak):
        factor, mode, part = float(np.nanmin(reached)), RESISTANCE, str(arrays["parts/id"][np.nanargmin(reached)])
    elif summary["ended_by"] in (OVERTURNING, SLIDING) and whole and summary["governing"] is None:
        factor, mode, part = peak, summary["ended_by"], None
    elif summary["ended_by"] == DECK_FAILURE:
        factor, mode, part = peak, RESISTANCE, summary["governing"] or most_used
    elif summary["ended_by"] == "the last load":
        factor, mode, part = None, None, None
    else:  # one that moves far without a peak counts as collapsed where the run ended
        factor = summary["final_load_factor"] if peak is None else peak
        mode, part = COLLAPSE, summary["governing"] or most_used
    if has_events and factor is not None and abs(factor - 1) <= _SAME_LOAD:
        factor = 0.0  # it fell in the event, so no load is known that it would have carried through it
    yielded = summary["first_yield_load_factor"]
    return {
        "factor": factor,
        "mode": mode,
        "governing": part,
        "first_yield": yielded if yielded is not None and factor is not None and yielded < factor else None,
        "most_used": [most_used, float(use.max())],
    }


def _forces(result: Result) -> Data:
    """At the design load; or, if the tower did not carry that, at the most that it did."""
    if result.summary["status"] == "solver_failed":
        return {"forces": None}
    forces = result.forces("design" if "design" in result.arrays["forces/name"] else "peak")
    tables = {name: _plain(getattr(forces, name), columns) for name, columns in KEPT.items()}
    nothing_led = result.summary["ended_by"] == "the last load" and not forces.load_factor
    return {"forces": {"load_factor": 1.0 if nothing_led else forces.load_factor, **tables}}


def _plain(table: pd.DataFrame, columns: tuple[str, ...]) -> Data:
    kinds = next((table[name].tolist() for name in ("type", "joint") if name in table), None)
    rows = table[list(columns)].to_numpy(float).tolist()
    return {
        "ids": table.index.tolist(),
        "kinds": kinds,
        "rows": [[None if math.isnan(value) else float(f"{value:.6g}") for value in row] for row in rows],
    }
