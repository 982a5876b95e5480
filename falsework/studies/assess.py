"""Will a tower carry its design loads, by what margin, and what governs?"""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from falsework.expand.kinds import factored_values
from falsework.expand.notes import expansion_notes
from falsework.reading.doubts import model_warnings
from falsework.reading.files import Source, load
from falsework.results.assumed import assumed_parts
from falsework.running.executor import Executor, Observer
from falsework.running.folder import FORMAT_VERSION, Folder, claim
from falsework.running.lock import holding_folders
from falsework.studies import assess_extras as extras
from falsework.studies import assess_tables as tables
from falsework.studies.assess_cases import Case, combined_frame
from falsework.studies.assess_rules import Plan, design_plan
from falsework.studies.assess_trials import GAVE_UP, Runner, Trial, Trials, described
from falsework.studies.assess_wording import factor_text, overused
from falsework.studies.assessment import KIND, Assessment, write_folder
from falsework.studies.runs import check_model


@holding_folders()
def assess(
    model: Source,
    output: Folder | None = None,
    *,
    lose: Iterable[str] = (),
    longest_jack: str | None = None,
    jack_limit: float = extras.LONGEST_JACK,
    workers: int | None = None,
    scheduler: str | None = None,
    observer: Observer | None = None,
) -> Assessment:
    """Try each combination of the tower's `design` table in every direction. It is no certificate of compliance.

    Parameters
    ----------
    output
        A folder for the tables, in which an interrupted assessment resumes. Without one nothing is written.
    lose
        Kinds of part, such as ``["leg", "brace"]``. Each such part is lost in turn under the unfactored loads.
    longest_jack
        "top", "base" or "both": find the longest extension that passes, up to `jack_limit` mm.
    workers, scheduler, observer
        As for `Executor`.

    Raises
    ------
    InputError
        For a bad model or design, before anything runs.
    """
    tower: Any = load(model)
    plan = design_plan(tower)
    parts = extras.parts_to_lose(tower, lose.split(",") if isinstance(lose, str) else list(lose))
    if longest_jack is not None:
        extras.check_jack(tower, longest_jack, jack_limit)
    folder = None if output is None else Path(output)
    found: dict[str, Any] = dict.fromkeys(("robustness", "losses", "longest_jack"))
    lost, jacks = pd.DataFrame(), pd.DataFrame()
    with Executor(workers, scheduler, observer) as executor:
        executor.make_room_for(tower)
        _check(plan)
        if folder:
            claim(folder, KIND, tower, {})
        runner = Runner(executor, folder and folder / "runs")
        trials = Trials(plan, runner)
        if heaviest := trials.heaviest():
            found["robustness"] = _robustness(plan, heaviest, runner)
            if parts:
                found["losses"], lost = extras.losses(plan, heaviest, parts, runner)
        if longest_jack is not None:
            found["longest_jack"], jacks = extras.longest_jack(tower, longest_jack, jack_limit, runner)
    rows = {name: tables.envelope(trials.runs, name, plan.material_factor) for name in ("members", "joints")}
    rows |= {"legs": tables.leg_table(tower, trials.runs), "losses": lost, "jacks": jacks}
    summary = _summary(trials, runner, rows) | found
    summary["warnings"] = [*model_warnings(tower), *expansion_notes(tower), *summary["warnings"]]
    assessment = Assessment(tower, summary, tables.run_table(runner.done), path=folder, **rows)
    if folder:
        write_folder(assessment, folder)
    return assessment


def _check(plan: Plan) -> None:
    """Raise now what every run would raise: a patch that misses the deck, a mechanism, an unknown part."""
    used = {name: 1.0 for factors in plan.combinations.values() for name in factors}
    check_model(combined_frame(Case(plan.tower, used, "+x")))


def _robustness(plan: Plan, trial: Trial, runner: Runner) -> dict[str, Any] | None:
    (run,) = runner.run({trial._replace(kind="collapse"): extras.service_case(plan, trial)}).values()
    if run["status"] in GAVE_UP:
        return None
    found = {key: run[key] for key in ("peak_load_factor", "I_R", "collapse_level", "ended_by")}
    return {"combination": trial.combination, "direction": trial.direction, **found}


def _summary(trials: Trials, runner: Runner, rows: dict[str, pd.DataFrame]) -> dict[str, Any]:
    plan, worst, legs = trials.plan, trials.overall, rows["legs"]
    used = _most_used(rows["members"], rows["joints"])
    failed = [
        {"run": number, "combination": trial.combination, "direction": trial.direction}
        | {"status": run["status"], "reason": run["ended_by"]}
        for number, (trial, run) in enumerate(runner.done.items(), start=1)
        if run.get("status") in GAVE_UP
    ]
    return {
        "format_version": FORMAT_VERSION,
        "kind": KIND,
        "name": plan.tower.name,
        "verdict": "unknown" if failed else trials.verdict,
        "margin": worst and worst.factor,
        "combination": worst and worst.trial.combination,
        **described(worst),
        "poured": trials.poured(worst),
        "factored_values": factored_values(plan.tower),
        "assumed_parts": assumed_parts(plan.tower),
        "unchecked": list(plan.unchecked),
        "material_factor": plan.material_factor,
        "rules": plan.rules,
        "combinations": {name: trials.summary(name) for name in plan.combinations},
        "legs": legs[["max", "min", "shear"]].to_dict("index") if len(legs) else {},
        "restraints": tables.restraints(plan.tower, trials.runs),
        "utilisation": used,
        "deflection": tables.deflection(trials.runs),
        "runs": len(runner.done),
        "failed": failed,
        "tables": [name for name, table in rows.items() if len(table)],
        "warnings": [*plan.warnings, *_run_warnings(trials), *_overused(used, trials.verdict)],
    }


def _most_used(*envelopes: pd.DataFrame) -> dict[str, Any]:
    """For each type of member and joint that has a resistance, the one that uses most of it."""
    found = {}
    for rows in (rows.dropna(subset="utilisation") for rows in envelopes if len(rows)):
        for kind, own in rows.groupby("type", sort=False):
            worst = own.loc[own["utilisation"].round(4).idxmax()]
            found[str(kind)] = {"part": worst.name, **worst[["utilisation", "combination", "direction"]].to_dict()}
    return found


def _overused(used: dict[str, Any], verdict: str) -> list[str]:
    over = [row["part"] for row in overused(used)]
    if not (over and verdict == "pass"):
        return []
    return [
        f"the utilisation of {', '.join(over)} is over 1 with the material factor. The tower passes because it sheds "
        "further load to other parts; if your design code does not allow that, count this as a fail"
    ]


def _run_warnings(trials: Trials) -> list[str]:
    """Those that differ only in their figures are given once, from the run that went least far."""
    said: dict[str, list[tuple[float, str, str]]] = {}
    for trial, run in trials.runs.items():
        texts = [(run.get("reached", 1.0), text) for text in run.get("warnings", ()) if trial.kind != "pushed"]
        if run.get("forces") and run["forces"]["load_factor"] < 1:
            texts.append((1, "the design load was not carried, so leg loads and forces are those at the most that was"))
        for reached, text in texts:
            said.setdefault(re.sub(r"\d[\d.]*|: .*", "", text), []).append((reached, text, trial.combination))
    warnings = []
    for found in said.values():
        reached, text, _ = min(found, key=lambda row: round(row[0], 3))
        when = "" if math.isclose(reached, 1) else f", in a run to {factor_text(reached)} times the factored loads"
        warnings.append(f"in {', '.join(dict.fromkeys(name for *_, name in found))}{when}: {text}")
    return warnings
