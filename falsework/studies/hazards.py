"""A set of hazard scenarios, ranked by the strength that each leaves."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from falsework.errors import InputError, SolverError
from falsework.model.tower import Tower
from falsework.reading.files import Model, Source, load
from falsework.reliability.applied import Load, load_factor_of, split_limit
from falsework.running.executor import Executor, Observer
from falsework.running.folder import Folder, Study, claim, fingerprint, release
from falsework.running.lock import holding_folders
from falsework.studies import runs as shared
from falsework.studies.damage import damage_table
from falsework.studies.defaults import WORKING_SHARE
from falsework.studies.finish import finish
from falsework.studies.runs import Job, Run
from falsework.studies.scenarios import (
    INTACT,
    Scenario,
    Scenarios,
    losses,
    read_scenarios,
    scenario_model,
    usual_losses,
)


@holding_folders()
def hazards(
    model: Source,
    output: Folder,
    *,
    lose: Iterable[str] | None = None,
    scenarios: Scenarios | Folder | None = None,
    at: Load | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    observer: Observer | None = None,
) -> Study:
    """Run the intact model and each scenario to collapse, into the folder `output`, resuming what it holds.

    Parameters
    ----------
    lose
        Kinds of element to lose one at a time: leg, column, brace, ledger or member. Without this and
        `scenarios`, legs and braces.
    scenarios
        A scenario file, or its `scenarios` table.
    at
        The load under which events happen and scenarios are judged. By default the load at which the model is
        held, or else half of the intact strength.
    """
    given, folder, executor = load(model), Path(output), Executor(workers, scheduler, observer)
    executor.make_room_for(given)
    base, limit = split_limit(given)
    stated = limit if at is None else load_factor_of(base, at, "at")
    cases = _cases(base, lose, scenarios)
    shared.check_points((case.name, partial(_built, base, case, stated or 0.0)) for case in cases)
    claim(folder, "hazards", given, {"scenarios": fingerprint([case[:2] for case in cases]), "at": stated})
    with executor:
        (intact,) = shared.run_all(
            shared.numbered([Job(partial(load, base), history=True, parts=True)]), folder, executor
        )
        try:
            working = _working_load(base, intact, stated)
        except InputError:
            release(folder)
            raise
        jobs = shared.numbered(Job(partial(_built, base, case, working), history=True, parts=True) for case in cases)
        runs = shared.run_all(jobs, folder, executor)
    table = shared.tabulate(pd.DataFrame({"scenario": [case.name for case in cases]}), runs)
    judged = [_judge(base, case, run, intact, working) for case, run in zip(cases, runs, strict=True)]
    table = table.join(pd.DataFrame(judged))
    table["rank"] = table["strength_ratio"].iloc[1:].rank(method="min")
    ranked = table.iloc[1:].sort_values("rank", kind="stable")
    summary = shared.overview("hazards", base, runs) | {
        "at": working,
        "at_is_default": stated is None,
        "intact": shared.records(table.iloc[:1])[0],
        "key_elements": ranked["element"][ranked["outcome"] == "falls"].dropna().unique().tolist(),
        "ranking": shared.records(ranked),
    }
    return finish(folder, table, summary, damage=damage_table(dict(enumerate((run.damage for run in runs), start=1))))


def _cases(base: Model, lose: Iterable[str] | None, scenarios: Scenarios | Folder | None) -> list[Scenario]:
    kinds = [lose] if isinstance(lose, str) else list(lose or ([] if scenarios else usual_losses(base)))
    cases = [Scenario(INTACT, {}), *losses(base, kinds), *(read_scenarios(base, scenarios) if scenarios else ())]
    name, count = Counter(case.name for case in cases).most_common(1)[0]
    if count > 1:
        raise InputError(f"scenarios: two are named '{name}'; rename one")
    return cases


def _same_leader(base: Model, model: Model) -> bool:
    """Whether a load factor means the same in both."""

    def leading(model: Model) -> Any:
        if isinstance(model, Tower):
            return [action for action in model.actions.values() if getattr(action, "leading", False)]
        rows = (*model.loads, *model.member_loads, *model.settlements, *model.temperatures)
        return [row for row in rows if not row.constant]

    return bool(leading(base) == leading(model))


def _built(base: Model, case: Scenario, at: float) -> Model:
    model = scenario_model(base, case, at)
    return model if _same_leader(base, model) else scenario_model(base, case, 0.0)


def _working_load(base: Model, intact: Run, stated: float | None) -> float:
    if intact.curve is None:
        raise SolverError(
            f"{base.name}: the intact run failed, so nothing can be compared: {intact.scalars['ended_by']}"
        )
    strength = intact.curve.strength
    if intact.fell_in_event:
        raise InputError(
            f"{base.name}: it falls in an event of its own, at load factor {strength:.4g}, so it has no intact "
            "strength; move that event into a scenario"
        )
    if stated is None and math.isinf(strength):
        raise InputError(f"at: {base.name} survives all of its leading action; give the load for the events with --at")
    if strength <= (stated or 0.0):
        raise InputError(
            f"at: the intact {base.name} falls at load factor {strength:.4g}, before any event; give a lower load"
        )
    return WORKING_SHARE * strength if stated is None else stated


def _judge(base: Model, case: Scenario, run: Run, intact: Run, at: float) -> dict[str, Any]:
    """A scenario with a leading action of its own is judged at that action's full size, and has no strength ratio."""
    row = {"element": case.element, "probability": case.probability, "outcome": "unknown"}
    row |= dict.fromkeys(("strength_ratio", "F_R_at", "D_event", "I_R_residual"), math.nan)
    if run.curve is None:
        return row
    comparable = _same_leader(base, _built(base, case, at))
    judged_at, strength = at if comparable else 1.0, run.curve.strength
    if comparable:
        row["strength_ratio"] = run.curve.carried / intact.carried
    if strength <= judged_at:
        row["outcome"] = "falls"
    elif run.curve.carried >= judged_at:
        row["outcome"] = "stands"
    own = {key: value for key, value in run.residual.items() if value is not None}
    return row | own | {"F_R_at": float(run.curve.at(judged_at))}
