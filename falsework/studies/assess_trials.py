"""Which runs an assessment makes, and what each combination's runs amount to."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from falsework.expand.pour import front_text, telling_fronts
from falsework.model.actions import Pour
from falsework.results.free_body import OVERTURNING, SLIDING
from falsework.running.executor import Executor
from falsework.running.identity import fingerprint
from falsework.studies.assess_cases import DIRECTIONS, Case, combined_frame
from falsework.studies.assess_rules import Plan
from falsework.studies.assess_runs import COLLAPSE, RESISTANCE, Data, execute, statics

AXES, DIAGONALS = list(DIRECTIONS)[:4], list(DIRECTIONS)[4:]
STABILITY = (OVERTURNING, SLIDING)
GAVE_UP = ("solver_failed", "error")
_COULD_GOVERN = 3.0  # times the margin: a rigid body's factor below this is checked by a run
_ALL_LOADS = ("limit", "design")  # the runs in which they rise: to the first limit, or as far as a pass needs
_TIE = 1e-4  # of directions that tie by symmetry, rounding should not choose
_RIGID_TIE = 1e-9  # the same for statics, which has no solver's noise


class Trial(NamedTuple):
    """One job. `kind` is limit, design, pushed, collapse or loss."""

    kind: str
    combination: str
    direction: str
    front: float = 1.0
    lost: str | None = None
    jack: tuple[str, float] | None = None  # a key of `geometry`, and the length tried


class Limit(NamedTuple):
    factor: float
    mode: str
    governing: str | None
    trial: Trial


class Runner:
    """Runs trials through the executor, and keeps every outcome in `done`."""

    def __init__(self, executor: Executor, store: Path | None) -> None:
        self._executor, self._store = executor, store
        self.done: dict[Trial, Data] = {}

    def run(self, cases: dict[Trial, Case]) -> dict[Trial, Data]:
        keys = {trial: f"{trial.kind}-{fingerprint(trial)}" for trial in cases if trial not in self.done}
        jobs = {key: (trial.kind, cases[trial]) for trial, key in keys.items()}
        outcomes = self._executor.run(execute, jobs, self._store) if jobs else {}
        for trial, key in keys.items():
            value, error = outcomes[key]
            self.done[trial] = value if error is None else {"status": "error", "ended_by": error, "warnings": []}
        return {trial: self.done[trial] for trial in cases}


def least(limits: Iterable[Limit], tie: float = _TIE) -> Limit | None:
    listed = list(limits)
    lowest = min((limit.factor for limit in listed), default=math.inf)
    first = next((limit for limit in listed if limit.factor <= lowest * (1 + tie)), None)
    return first and first._replace(factor=lowest)


class Trials:
    """Every combination of a plan, run in each direction that could govern."""

    def __init__(self, plan: Plan, runner: Runner, jack: tuple[str, float] | None = None) -> None:
        self.plan, self._runner, self._jack = plan, runner, jack
        self.runs: dict[Trial, Data] = {}
        names = list(plan.combinations)
        turning = [name for name in names if self.case(Trial("limit", name, "+x")).turns]
        self._leads = {name: way for name in turning if (way := self._worst_by_statics(name))}
        self._run(trial for name in names for trial in self._first_round(name, name in turning))
        self._run(Trial("design", name, way) for name, lead in self._leads.items() for way in AXES if way != lead)
        self._run(trial for name in names for trial in self._second_round(name, name in turning))
        self._run(trial for name in names for trial in self._pushes(name))

    def case(self, trial: Trial) -> Case:
        plan = self.plan
        return Case(
            plan.tower, plan.combinations[trial.combination], trial.direction, trial.front, plan.material_factor
        )

    def _pours(self, name: str) -> list[Pour]:
        actions = map(self.plan.tower.actions.get, self.plan.combinations[name])
        return [action for action in actions if isinstance(action, Pour)]

    def poured(self, limit: Limit | None) -> str | None:
        """How far the pour had come at this limit, in words, unless it was finished."""
        if limit is None or limit.trial.front >= 1:
            return None
        return front_text(self._pours(limit.trial.combination)[0], limit.trial.front)

    def _run(self, trials: Iterable[Trial]) -> None:
        cases = {
            trial._replace(jack=self._jack): self.case(trial)._replace(enough=self._enough(trial)) for trial in trials
        }
        self.runs |= self._runner.run(cases)

    def _worst_by_statics(self, name: str) -> str | None:
        """The way in which side loads alone first tip or slide a rigid body, if they are all that it has, and can.

        Feet that lift and slip one by one are slow to follow, so only this direction is taken to its limit.
        """
        if not self._only_horizontal(name):
            return None
        limits = []
        for trial in (Trial("limit", name, way) for way in DIRECTIONS):
            case = self.case(trial)
            found = statics(case, combined_frame(case))
            limits += [Limit(factor, mode, None, trial) for mode, factor in found.items() if factor is not None]
        worst = least(limits, _RIGID_TIE)
        return worst and worst.trial.direction

    def _enough(self, trial: Trial) -> float:
        """Along an axis, a run goes as far as could lower the margin that the leading direction gave."""
        if trial.kind != "design" or trial.direction not in AXES:
            return 1.0
        margin = least(self.limits(trial.combination))
        return max(margin.factor, 1.0) if margin else 1.0

    def _first_round(self, name: str, turns: bool) -> list[Trial]:
        ways = [self._leads[name]] if name in self._leads else AXES if turns else AXES[:1]
        return [Trial("limit", name, way) for way in ways]

    def _of(self, name: str, *kinds: str) -> dict[Trial, Data]:
        """The combination's runs of these kinds that finished."""
        return {
            trial: run
            for trial, run in self.runs.items()
            if trial.combination == name and trial.kind in kinds and run.get("status") not in GAVE_UP
        }

    def _second_round(self, name: str, turns: bool) -> Iterator[Trial]:
        """The diagonal between the worse way along x and the worse along y; and a pour while it is under way.

        The other diagonals give the corner legs their largest loads.
        """
        limits, lead = list(self.limits(name)), self._leads.get(name)
        known = limits + [limit for mode in STABILITY for limit in self._rigid(name, mode) if lead]
        along = [limit for limit in known if limit.trial.direction in AXES]
        worst = [least(limit for limit in along if axis in limit.trial.direction) for axis in "xy"]
        case = self.case(Trial("limit", name, "+x"))
        if lead or (turns and worst[0] and worst[1]):
            diagonal = "".join(
                limit.trial.direction if limit else f"+{axis}" for limit, axis in zip(worst, "xy", strict=True)
            )
            diagonal = lead if lead and lead in DIAGONALS else diagonal
            yield Trial("limit", name, diagonal)
            yield from (Trial("design", name, way) for way in DIAGONALS if way != diagonal)
        if overall := least(limits):
            for pour in self._pours(name):
                for front, way in telling_fronts(case.tower, pour):
                    yield Trial("limit", name, (way or overall.trial.direction) if turns else AXES[0], front)

    def _pushes(self, name: str) -> Iterator[Trial]:
        """A tower that sways tips before a rigid body would, so the worst case of statics is also run."""
        rigid = least(limit for mode in STABILITY for limit in self._rigid(name, mode))
        margin = least(self.limits(name))
        if rigid and margin and 0 < rigid.factor < _COULD_GOVERN * margin.factor:
            done = rigid.trial.kind == "limit" and self._only_horizontal(name)
            yield from [] if done else [rigid.trial._replace(kind="pushed")]

    def _only_horizontal(self, name: str) -> bool:
        return self.case(Trial("limit", name, "+x")).only_horizontal

    def limits(self, name: str) -> Iterator[Limit]:
        """The first limit of each run in which all the loads rise. Those of strength bear the material factor."""
        material = self.plan.material_factor
        for trial, run in self._of(name, *_ALL_LOADS).items():
            if run["factor"] is None:
                continue
            part, use = run["most_used"]
            if run["mode"] in (COLLAPSE, RESISTANCE):
                yield Limit(run["factor"] / material, run["mode"], run["governing"], trial)
            elif use * material > 1:  # it tipped first, but only because its steel was not factored down
                yield Limit(run["factor"] / (min(use, 1.0) * material), RESISTANCE, part, trial)
            else:
                yield Limit(run["factor"], run["mode"], None, trial)

    def _rigid(self, name: str, mode: str) -> list[Limit]:
        runs = self._of(name, *_ALL_LOADS).items()
        return [Limit(run[mode], mode, None, trial) for trial, run in runs if run[mode] is not None]

    def stability(self, name: str, mode: str) -> tuple[Limit | None, str | None]:
        """The least factor on the horizontal loads alone for this mode, and whether "analysis" or "statics" gave it."""
        kinds = ("pushed", *_ALL_LOADS) if self._only_horizontal(name) else ("pushed",)
        runs = self._of(name, *kinds).items()
        seen = [Limit(run["factor"], mode, None, trial) for trial, run in runs if run["mode"] == mode]
        rigid = self._rigid(name, mode)
        worst, analysed = least([*seen, *rigid]), least(seen)
        if worst is None or not rigid:  # it is held; whatever else gives way counts in its margin
            return None, None
        return worst, "analysis" if analysed and analysed.factor <= worst.factor else "statics"

    def worst(self, name: str) -> Limit | None:
        """The least of the three factors."""
        others = (self.stability(name, mode)[0] for mode in STABILITY)
        return least([*self.limits(name), *(limit for limit in others if limit)])

    @property
    def overall(self) -> Limit | None:
        return least(limit for name in self.plan.combinations if (limit := self.worst(name)))

    @property
    def verdict(self) -> str:
        if any(run.get("status") in GAVE_UP for run in self.runs.values()):
            return "unknown"
        return "fail" if (overall := self.overall) and overall.factor < 1 else "pass"

    def heaviest(self) -> Trial | None:
        """The worst trial of the combination with the most vertical load."""
        names = [name for name in self.plan.combinations if least(self.limits(name))]
        loads = {name: max(run["vertical_load"] for run in self._of(name, *_ALL_LOADS).values()) for name in names}
        worst = least(
            limit for name in names if loads[name] >= (1 - _TIE) * max(loads.values()) for limit in self.limits(name)
        )
        return worst and worst.trial

    def summary(self, name: str) -> dict[str, Any]:
        margin, worst, runs = least(self.limits(name)), self.worst(name), self._of(name, *_ALL_LOADS)
        stability = {mode: self.stability(name, mode) for mode in STABILITY}
        return {
            "margin": margin and margin.factor,
            **{mode: limit and limit.factor for mode, (limit, _) in stability.items()},
            **described(worst),
            "first_yield": margin and runs[margin.trial]["first_yield"],
            "forces_at": min(
                (min(run["forces"]["load_factor"], 1.0) for run in runs.values() if run["forces"]), default=None
            ),
            "found_by": {mode: method for mode, (_, method) in stability.items()},
            "factors": dict(self.plan.combinations[name]),
            **{
                key: max((run[key] for run in runs.values()), default=None)
                for key in ("vertical_load", "horizontal_load")
            },
        }


def described(limit: Limit | None) -> dict[str, Any]:
    if limit is None:
        return dict.fromkeys(("mode", "governing", "direction", "front"))
    front = limit.trial.front if limit.trial.front < 1 else None
    return {"mode": limit.mode, "governing": limit.governing, "direction": limit.trial.direction, "front": front}
