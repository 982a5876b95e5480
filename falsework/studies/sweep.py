"""A grid of runs over any of a model's keys, and the longest jack that carries a required load."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from falsework.analysis import Until
from falsework.errors import InputError
from falsework.model.merge import value_at
from falsework.model.tower import Tower
from falsework.reading.files import Model, Source, load, to_data
from falsework.reliability.applied import Load, load_factor_of, pressure_leads, split_limit
from falsework.reliability.realise import unreached
from falsework.running.executor import Executor, Observer
from falsework.running.folder import Folder, Study, claim, fingerprint
from falsework.running.identity import pinned
from falsework.running.lock import holding_folders
from falsework.running.progress import counted
from falsework.studies import runs as shared
from falsework.studies.finish import finish
from falsework.studies.runs import Job, Run

JACKS = ("geometry.top_jack", "geometry.base_jack")
JACK_TOLERANCE = 5  # mm
Axes = dict[tuple[str, ...], list[Any]]
Point = dict[str, Any]
Build = Callable[[], Model]


@holding_folders()
def sweep(
    model: Source,
    output: Folder,
    *,
    jacks: Iterable[Any] | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    required: Load | None = None,
    factor: float = 1.0,
    at: Load | None = None,
    until: Until = "collapse",
    workers: int | None = None,
    scheduler: str | None = None,
    observer: Observer | None = None,
) -> Study:
    """Run `model` at every point of a grid, into the folder `output`, resuming whatever it holds of this study.

    Parameters
    ----------
    jacks
        Extensions for both jacks together.
    vary
        Values by dotted key.
    required, factor
        Find the longest jack whose strength is at least `factor` times the `required` load.
    at
        A load at which to give each run's fragility index, as `F_R_at`.
    """
    base, folder = load(model), Path(output)
    executor, axes = Executor(workers, scheduler, observer), _axes(base, jacks, vary or {})
    if until not in ("peak", "collapse"):
        raise InputError(f'until: should be "peak" or "collapse" (got {until!r})')
    moved = _jack_keys(axes) if jacks is not None or required is not None else ()
    points = [_point(axes, values) for values in product(*axes.values())]
    builds: list[Build] = []

    def build_once(point: Point) -> Model:
        builds.append(partial(with_jacks_moved, pinned(base, point), base, moved, tuple(point)))
        executor.make_room_for(built := builds[-1]())
        return built

    shared.check_points((_label(point), partial(build_once, point)) for point in points)
    (inputs, models), first = _inputs(builds, points), builds[0]()
    reference = None if at is None else load_factor_of(first, at, "at")
    need = _need(first, axes, required, factor)
    held_below = need is not None and any(_is_held_below(build(), need) for build in builds)
    if need is not None and held_below:
        builds = [partial(_free_to_carry, build, need) for build in builds]
    design = {"points": fingerprint([list(inputs), inputs.to_dict("list")]), "points' models": models, "until": until}
    design |= {"required": f"{need}"} if held_below else {}
    claim(folder, "sweep", base, design)
    with executor:
        jobs = shared.numbered(Job(build, until, history=True) for build in builds)
        runs = shared.run_all(jobs, folder, executor)
        table = shared.tabulate(inputs, runs)
        table = table.join(pd.DataFrame([run.residual for run in runs], table.index))
        if reference is not None:
            table["F_R_at"] = [float(run.in_use.at(reference)) if run.in_use else math.nan for run in runs]
        summary: dict[str, Any] = shared.overview("sweep", first, runs) | {
            "name": base.name,
            "varied": [list(keys) for keys in axes],
            "at": reference,
            "required": None,
            "fell_in_event": (fell := [number for number, run in enumerate(runs, start=1) if run.fell_in_event]),
        }
        summary["warnings"] += shared.event_warning(len(fell), len(runs))
        summary["warnings"] += unreached(base, [key for key in inputs.columns if key not in moved])
        if unreached(first, moved):
            summary["warnings"].append("jacks with a length of their own keep their difference from the swept length")
        if held_below:
            summary["warnings"].append("the model is held below the required load, so the runs go on past its limit")
        if need is not None:
            search = _JackSearch(need, axes, folder, executor)
            summary["required"] = {"load_factor": need, "factor": factor, "jacks": search.find(builds, inputs, runs)}
            summary["failed"] += search.failed
    return finish(folder, table, summary | {"rows": shared.records(table)})


def _axes(model: Model, jacks: Iterable[Any] | None, vary: Mapping[str, Iterable[Any]]) -> Axes:
    if jacks is not None and not isinstance(model, Tower):
        raise InputError(f"{model.name}: jacks: a frame has no jacks; vary one of its keys instead")
    given = ([] if jacks is None else [(JACKS, jacks)]) + [((key.strip(),), values) for key, values in vary.items()]
    if not given:
        raise InputError("there is nothing to sweep; give --jacks 100:600:50, or --vary KEY=a,b,c")
    keys = [key.lower() for group, _ in given for key in group]
    axes: Axes = {}
    for group, values in given:
        if keys.count(group[0].lower()) > 1 or keys.count(group[-1].lower()) > 1:
            raise InputError(f"{' or '.join(group)} is varied twice; give all its values in one list")
        listed = [] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)
        if not listed:
            raise InputError(f"{group[0]}: give a list of at least one value")
        axes[group] = [value.tolist() if hasattr(value, "tolist") else value for value in listed]
    if (count := math.prod(map(len, axes.values()))) > shared.MAX_RUNS:
        raise InputError(f"the grid has {count} points, over the limit of {shared.MAX_RUNS}; vary less")
    return axes


def _point(axes: Axes, values: tuple[Any, ...]) -> Point:
    return {key: value for keys, value in zip(axes, values, strict=True) for key in keys}


def _label(point: Point) -> str:
    return ", ".join(f"{key}={value}" for key, value in point.items())


def _inputs(builds: list[Build], points: list[Point]) -> tuple[pd.DataFrame, str]:
    """The varied values as the model reads them, so that "0.3 m" is 300; and a fingerprint of all the models."""
    rows, leaders, models = [], set(), ""
    for build, point in counted(zip(builds, points, strict=True)):
        model = build()
        data = to_data(model)
        models = fingerprint([models, data])
        leaders.add(pressure_leads(model))
        values = {key: given if (read := value_at(data, key)) is None else read for key, given in point.items()}
        rows.append({key: json.dumps(v) if isinstance(v, list | dict) else v for key, v in values.items()})
    if len(leaders) > 1:
        raise InputError(
            "the deck pressure leads at some points only, so their strengths do not compare; run two sweeps"
        )
    return pd.DataFrame(rows), models


def _jack_keys(axes: Axes) -> tuple[str, ...]:
    return next((keys for keys in axes if keys[0].lower() in JACKS), ())


def with_jacks_moved(build: Build, base: Model, keys: Iterable[str], varied: Iterable[str] = ()) -> Model:
    """The built tower, with each leg's own jack changed by as much as the tower's `keys` have changed from `base`.

    A leg's jack that is among the `varied` keys stays as it is.
    """
    model = build()
    changes: dict[str, float] = {}
    if not (isinstance(model, Tower) and isinstance(base, Tower)):
        return model
    for name in (key.lower().removeprefix("geometry.") for key in keys):
        change = getattr(model.geometry, name) - getattr(base.geometry, name)
        own = {f"legs.{leg}.{name}": getattr(values, name) for leg, values in model.legs.items()}
        changes |= {key: length + change for key, length in own.items() if length is not None}
    named = {key.lower() for key in varied}
    return load(model, {key: length for key, length in changes.items() if key.lower() not in named})


def _free_to_carry(build: Build, need: float) -> Model:
    """The built model, without a limit that would hold it below `need`."""
    model = build()
    return split_limit(model)[0] if _is_held_below(model, need) else model


def _is_held_below(model: Model, need: float) -> bool:
    limit = split_limit(model)[1]
    return limit is not None and limit < need


def _need(model: Model, axes: Axes, required: Load | None, factor: float) -> float | None:
    if required is None:
        if factor != 1:
            raise InputError("factor: it multiplies the required load; give --required too")
        return None
    if not 1 <= factor < math.inf:
        raise InputError(f"factor: a factor of safety is at least 1 (got {factor})")
    if not _jack_keys(axes):
        raise InputError("required: the search is for the longest jack; give --jacks, or vary one jack")
    need = factor * load_factor_of(model, required, "required")
    if need == 0:
        raise InputError("required: should be above zero")
    return need


class _JackSearch:
    """Bisects between the last jack of the sweep that carries `need` and the first that does not."""

    def __init__(self, need: float, axes: Axes, folder: Path, executor: Executor) -> None:
        self._varied = tuple(key for keys in axes for key in keys)
        self._need, self._keys, self._folder, self._executor = need, _jack_keys(axes), folder, executor
        self.failed: list[dict[str, Any]] = []

    def find(self, builds: list[Build], inputs: pd.DataFrame, runs: list[Run]) -> list[dict[str, Any]]:
        """An answer for each mix of the other varied keys."""
        groups: dict[str, tuple[Point, Build, dict[float, Run]]] = {}
        for build, row, run in zip(builds, shared.records(inputs), runs, strict=True):
            others = {key: value for key, value in row.items() if key not in self._keys}
            groups.setdefault(fingerprint(others), (others, build, {}))[2][row[self._keys[0]]] = run
        while trials := [(name, jack) for name, (*_, tried) in groups.items() if (jack := self._next_jack(tried))]:
            jobs = {f"search-{name}-{jack}": Job(self._at(groups[name][1](), jack), "peak") for name, jack in trials}
            for (name, jack), run in zip(trials, shared.run_all(jobs, self._folder, self._executor), strict=True):
                groups[name][2][jack] = run
                if run.curve is None:
                    reason = f"in the search, at a jack of {jack} mm: {run.scalars['ended_by']}"
                    self.failed.append({"run": None, "status": run.scalars["status"], "reason": reason})
        return [self._answer(others, tried) for others, _, tried in groups.values()]

    def _at(self, model: Model, jack: int) -> Build:
        return partial(
            with_jacks_moved, partial(load, model, dict.fromkeys(self._keys, jack)), model, self._keys, self._varied
        )

    def _bracket(self, tried: dict[float, Run]) -> tuple[float | None, float | None]:
        """The longest jack up to which every run carries the load, and the next."""
        good = None
        for jack in sorted(tried):
            if not tried[jack].carried >= self._need:
                return good, jack
            good = jack
        return good, None

    def _next_jack(self, tried: dict[float, Run]) -> int | None:
        good, bad = self._bracket(tried)
        return round((good + bad) / 2) if good and bad and bad - good > JACK_TOLERANCE else None

    def _answer(self, others: Point, tried: dict[float, Run]) -> dict[str, Any]:
        good, bad = self._bracket(tried)
        return {
            "where": others,
            "longest_jack": good,
            "strength": tried[good].carried if good else None,
            "next_jack": bad,
            "limited_by": "range" if bad is None else "strength" if tried[bad].curve else "failed run",
            "fell_in_event": bad is not None and tried[bad].fell_in_event,
        }
