"""What an assessment adds on request: the longest jack that passes, and the loss of each leg and brace."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from falsework.errors import InputError
from falsework.model.actions import Loss, Sudden
from falsework.model.base import suggestion
from falsework.model.tower import Tower
from falsework.studies.assess_cases import Case
from falsework.studies.assess_rules import Plan, design_plan
from falsework.studies.assess_trials import GAVE_UP, Runner, Trial, Trials
from falsework.studies.scenarios import elements

JACKS = {"top": ("top_jack",), "base": ("base_jack",), "both": ("top_jack", "base_jack")}
SHORTEST_JACK, LONGEST_JACK, JACK_STEP = 50.0, 1000.0, 10.0  # mm
_LOSABLE = ("leg", "brace", "ledger", "column")
_LOSS = "the loss"


def check_jack(tower: Tower, which: str, longest: float) -> None:
    if which not in JACKS:
        raise InputError(f"longest_jack: '{which}' is no jack; {suggestion(which, JACKS)}")
    if not (least := _shortest(tower, which) + JACK_STEP) <= longest <= 3000:
        raise InputError(f"jack_limit: should be from {least:g} to 3000 mm (got {longest:g})")
    for key in JACKS[which]:
        if len(_own_jacks(tower, [key])) == len(tower.geometry.grid):
            raise InputError(f"{tower.name}: legs: every leg has its own {key}, so there is none to lengthen")


def _shortest(tower: Tower, which: str) -> float:
    """On a slope the length that is searched is that of the longest jack."""
    return max(
        SHORTEST_JACK, *(JACK_STEP * math.ceil(tower.geometry.least_jack(key) / JACK_STEP) for key in JACKS[which])
    )


def _own_jacks(tower: Tower, keys: Iterable[str]) -> list[str]:
    return [leg for leg, own in tower.legs.items() if any(getattr(own, key) is not None for key in keys)]


def longest_jack(tower: Tower, which: str, longest: float, runner: Runner) -> tuple[dict[str, Any], pd.DataFrame]:
    """Narrow the gap between a length that passes and one that does not. Each length gets a whole assessment."""
    tried: dict[float, dict[str, Any]] = {}

    def passes(length: float) -> bool:
        geometry = tower.geometry.model_copy(update=dict.fromkeys(JACKS[which], length))
        trials = Trials(design_plan(tower.model_copy(update={"geometry": geometry})), runner, (which, length))
        worst = trials.overall
        tried[length] = {"verdict": trials.verdict, "margin": worst.factor if worst else math.nan}
        tried[length] |= {"combination": worst and worst.trial.combination, "mode": worst and worst.mode}
        return trials.verdict == "pass"

    short, long, found = _shortest(tower, which), longest, None
    if passes(long):
        found = long
    elif passes(short):
        halve = False
        while long - short > JACK_STEP:
            over, under = tried[short]["margin"] - 1, 1 - tried[long]["margin"]
            share = over / (over + under) if under > 0 and over >= 0 and not halve else 0.5
            steps = np.clip(round(share * (long - short) / JACK_STEP), 1, math.ceil((long - short) / JACK_STEP) - 1)
            length, gap = short + JACK_STEP * float(steps), long - short
            short, long = (length, long) if passes(length) else (short, length)
            halve = not halve and long - short > 0.75 * gap
        found = short
    summary = {
        "jack": which,
        "length": found,
        "margin": None if found is None or math.isnan(tried[found]["margin"]) else tried[found]["margin"],
        "searched": [_shortest(tower, which), longest],
        "kept_as_given": _own_jacks(tower, JACKS[which]),
    }
    return summary, pd.DataFrame.from_dict(tried, orient="index").sort_index().rename_axis("length")


def parts_to_lose(tower: Tower, kinds: Iterable[str]) -> dict[str, str]:
    """The kind of each part."""
    parts: dict[str, str] = {}
    for kind in (kind.strip().lower().removesuffix("s") for kind in kinds):
        if kind not in _LOSABLE:
            raise InputError(f"lose: '{kind}' is no kind of part; {suggestion(kind, _LOSABLE)}")
        parts |= dict.fromkeys(elements(tower, kind), kind)
    if kinds and not parts:
        raise InputError(f"lose: {tower.name} has no such part; choose another kind")
    return parts


def service_case(plan: Plan, trial: Trial) -> Case:
    """The trial's combination with every factor 1, and without its sudden events."""
    names = [
        name for name in plan.combinations[trial.combination] if not isinstance(plan.tower.actions.get(name), Sudden)
    ]
    return Case(plan.tower, dict.fromkeys(names, 1.0), trial.direction, trial.front)


def losses(plan: Plan, trial: Trial, parts: dict[str, str], runner: Runner) -> tuple[dict[str, Any], pd.DataFrame]:
    """Take each part out suddenly under the unfactored loads, and then raise them to the peak."""
    service, cases = service_case(plan, trial), {}
    for part, kind in parts.items():
        loss = Loss(legs=(part,)) if kind == "leg" else Loss(members=(part,))
        tower = plan.tower.model_copy(update={"actions": plan.tower.actions | {_LOSS: loss}})
        cases[trial._replace(kind="loss", lost=part)] = service._replace(
            tower=tower, factors={**service.factors, _LOSS: 1}
        )
    rows: list[dict[str, Any]] = []
    for (part, kind), run in zip(parts.items(), runner.run(cases).values(), strict=True):
        outcome = "unknown" if run["status"] in GAVE_UP else "stands" if run["stands"] else "collapses"
        found = {key: None if outcome == "unknown" else run[key] for key in ("factor", "further_failures", "governing")}
        rows.append({"lost": part, "kind": kind, "outcome": outcome, **found})
    rows.sort(key=lambda row: round(row["factor"] or 0.0, 4))
    summary = {
        "combination": trial.combination,
        "direction": trial.direction,
        "tried": len(rows),
        "stands": sum(row["outcome"] == "stands" for row in rows),
        "key_parts": [row["lost"] for row in rows if row["outcome"] == "collapses"],
        "least_factor": min((row["factor"] for row in rows if row["factor"]), default=None),
    }
    return summary, pd.DataFrame(rows).set_index("lost")
