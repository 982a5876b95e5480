"""A study's summary in plain words."""

from collections.abc import Iterator, Sequence
from typing import Any

from falsework.running.folder import Study
from falsework.studies.measure_wording import load_text

Summary = dict[str, Any]
ROWS_SHOWN = 30
_SHOWN = 5
_LEAST_SHARE = 0.01


def study_lines(study: Study) -> list[str]:
    """What a study found, a sentence a line."""
    summary = study.summary
    counts = ", ".join(f"{count} {status.replace('_', ' ')}" for status, count in summary["statuses"].items())
    findings = {"sweep": _sweep, "hazards": _hazards, "montecarlo": _montecarlo}[study.kind]
    return [f"{study.name}: {summary['runs']} runs ({counts}).", *findings(summary)]


def failure_lines(summary: Summary) -> list[str]:
    lines = [(f"run {row['run']}: " if row["run"] else "") + row["reason"] for row in summary["failed"]]
    return lines[:_SHOWN] + ([f"… and {len(lines) - _SHOWN} more"] if len(lines) > _SHOWN else [])


def table_lines(study: Study) -> list[str]:
    """The main columns of a sweep, or the worst scenarios of a hazard study, aligned."""
    summary = study.summary
    peak = {"peak_load_factor": "peak, kN/m²" if summary["load_unit"] else "peak factor"}
    if study.kind == "sweep":
        rows, columns = summary["rows"], {key: key for keys in summary["varied"] for key in keys}
        columns |= {"status": "status", **peak, "I_R": "I_R", "collapse_level": "level", "F_R_at": "F_R"}
    elif study.kind == "hazards":
        rows, columns = summary["ranking"], {"rank": "rank", "scenario": "scenario", "outcome": "outcome", **peak}
        columns |= {"strength_ratio": "of intact", "I_R_residual": "residual I_R", "F_R_at": "F_R"}
        rows = [row if row["strength_ratio"] is not None else row | _own_scale(row) for row in rows]
    else:
        return []
    columns = {key: title for key, title in columns.items() if key in study.table}
    cells = [list(columns.values()), *([_number(row[key], 4) for key in columns] for row in rows[:ROWS_SHOWN])]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    return lines + ([f"… and {len(rows) - ROWS_SHOWN} more, in summary.csv"] if len(rows) > ROWS_SHOWN else [])


def _own_scale(row: Summary) -> Summary:
    """A scenario with its own leading action has a peak that is no pressure."""
    return {"peak_load_factor": row["peak_load_factor"] and f"{row['peak_load_factor']:.4g} × its action"}


def _number(value: Any, digits: int = 3) -> str:
    return "–" if value is None else f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def _load(summary: Summary, factor: float) -> str:
    return load_text(factor, summary["load_unit"])


def _interval(ends: Sequence[float | None] | None, form: str = ".3g") -> str:
    if ends is None:
        return ""
    low, high = (sign if end is None else format(end, form) for end, sign in zip(ends, ("−∞", "∞"), strict=True))
    return f" (95 % interval {low} to {high})"


def _applied(summary: Summary) -> str:
    load = summary["load"]
    if "mean" not in load:
        return f"a {load['distribution']} load"
    scatter = f", CoV {load['cov']:g}" if "cov" in load else ""
    scatter += " assumed" * ("scatter assumed" in load.get("provenance", ""))
    return f"{_load(summary, load['mean'])} ({load['distribution']}{scatter})"


def _sweep(summary: Summary) -> Iterator[str]:
    for answer in summary["required"]["jacks"] if summary["required"] else ():
        where = "".join(f" ({key} = {_number(value, 6)})" for key, value in answer["where"].items())
        need, longest = _load(summary, summary["required"]["load_factor"]), answer["longest_jack"]
        why = {
            "range": "it is the longest that was tried",
            "strength": f"{_number(answer['next_jack'], 6)} mm does not",
            "failed run": f"the run at {_number(answer['next_jack'], 6)} mm failed, so that length is unproven",
        }[answer["limited_by"]]
        if answer.get("fell_in_event"):
            why = f"at {_number(answer['next_jack'], 6)} mm the tower falls in an event"
        if longest is None:
            yield f"No jack is shown to carry {need}{where}: {why}."
        else:
            yield f"The longest jack that carries {need}{where} is {longest:g} mm; {why}."
    if summary["required"]:
        yield "This is not a design-code check: the only margin is the factor given, on the model's own strength."


def _hazards(summary: Summary) -> Iterator[str]:
    intact, falls = summary["intact"], sum(row["outcome"] == "falls" for row in summary["ranking"])
    if intact["peak_load_factor"] is not None:
        yield f"Intact, it peaks at {_load(summary, intact['peak_load_factor'])}."
    source = ", half the intact strength" if summary["at_is_default"] else ""
    yield f"Under {_load(summary, summary['at'])}{source}, it falls in {falls} of {len(summary['ranking'])} scenarios."
    if key := summary["key_elements"]:
        yield f"Key elements: {', '.join(key[:ROWS_SHOWN])}{', …' * (len(key) > ROWS_SHOWN)}."


def _montecarlo(summary: Summary) -> Iterator[str]:
    unit = ", kN/m²" if summary["load_unit"] else ", as a load factor"
    for label, found in ((f"Strength{unit}", summary["strength"]), ("I_R", summary["I_R"])):
        if found:
            among = f", among the {found['n']} runs that have one" * (found["n"] < summary["runs"])
            yield (
                f"{label}{among}: mean {found['mean']:.4g}{_interval(found['mean_interval'], '.4g')}, standard "
                f"deviation {_number(found['std'])}, 5 to 95 % from {found['p05']:.4g} to {found['p95']:.4g}."
            )
    tail = summary.get("tail")
    if summary["p_failure"] is None and summary["p_failure_interval"]:
        bound = summary["p_failure_interval"][1]
        yield f"Under {_applied(summary)}: failure probability at most {bound:.3g}; no estimate."
    if summary["p_failure"] is not None:
        yield (
            f"Under {_applied(summary)}: failure probability {summary['p_failure']:.3g}"
            f"{_interval(summary['p_failure_interval'])}, "
            f"β {_number(summary['beta'])}{_interval(summary['beta_interval'])}."
        )
        if summary["failed"] or (tail and tail["failed"]):
            least, most = summary["p_failure_with_failed_runs"]
            yield f"That leaves out the failed runs: {least:.3g} if none of them would fall, {most:.3g} if all would."
    yield from _added(tail)
    if found := summary["F_R"]:
        mean = f"{found['mean']:.3g}{_interval(found['mean_interval'])}"
        yield f"F_R: mean {mean}; some damage with probability {found['p_damage']:.3g}."
    rows = summary["sensitivity"]
    if large := [row for row in rows if (row.get("strength_share") or 0) >= _LEAST_SHARE]:
        listed = ", ".join(f"{row['variable']} {100 * row['strength_share']:.0f} %" for row in large[:_SHOWN])
        rest = 100 * summary["variance_unexplained"]["strength"]
        yield f"Shares of the variance of strength (Sobol): {listed}; {rest:.0f} % is not explained."
    clear = [row for row in rows if abs(row["strength"]) > summary["sensitivity_noise"]]
    if clear := sorted(clear, key=lambda row: -abs(row["strength"])):
        listed = ", ".join(f"{row['variable']} ({row['strength']:+.2f})" for row in clear[:_SHOWN])
        yield f"Rank correlation with strength (Spearman): {listed}."


def _added(tail: Summary | None) -> list[str]:
    if not (tail and tail["runs"]):
        return []
    cov = "" if tail["cov"] is None else f"; the estimate's CoV is {100 * tail['cov']:.1f} %"
    return [f"{tail['runs']} runs were added in the tail, of at most {tail['budget']}{cov}."]


def risk_lines(found: Summary) -> list[str]:
    """The result of `risk`, in words."""
    if found["expected_cost"] is None:
        return [
            f"{found['name']} under {_applied(found)}: expected cost at most {found['expected_cost_interval'][1]:.4g}, "
            f"P(collapse) at most {found['p_collapse_interval'][1]:.3g}; no estimate."
        ]
    totals = f"expected damage {_number(found['expected_damage'])}, expected cost {found['expected_cost']:.4g}"
    places = sorted(found["expected_costs"].items(), key=lambda item: -item[1])
    by_place = [f"  Of that cost: {', '.join(f'{name} {cost:.4g}' for name, cost in places)}."] * (len(places) > 1)
    if found["kind"] == "hazards":
        worst = [f"  {row['risk']:<10.4g} {row['scenario']}" for row in found["scenarios"][:_SHOWN]]
        left = [f"Left out, for want of a probability or a result: {len(found['left_out'])} scenarios."]
        return [f"{found['name']}: {totals}. The largest risks:", *worst, *by_place, *left * bool(found["left_out"])]
    return [
        f"{found['name']} under {_applied(found)}: {totals}{_interval(found['expected_cost_interval'], '.4g')}.",
        f"  P(hazard) {found['p_hazard']:.3g} × P(damage) {found['p_damage']:.3g} × P(collapse, given damage) "
        f"{_number(found['p_collapse_given_damage'])} = {found['p_collapse']:.3g}; "
        f"collapse alone costs {found['expected_cost_of_collapse']:.4g}.",
        *by_place,
        *(f"  {line}" for line in _added(found["tail"])),
        *[f"  {found['failed_runs']} failed runs are left out."] * bool(found["failed_runs"]),
    ]


def net_value_line(net: Summary, first: str, second: str) -> str:
    return (
        f"Net value of {second} over {first}: mean {net['mean']:.4g}{_interval(net['mean_interval'], '.4g')}; "
        f"a gain with probability {net['p_gain']:.3g}, a loss with {net['p_loss']:.3g}."
    )
