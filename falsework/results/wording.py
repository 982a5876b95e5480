"""A summary in plain words and the engineer's units: kN, kN/m² and kJ."""

from typing import Any

FAILURES_SHOWN = 5
AT_RESISTANCE = "a part's resistance"
NOT_A_CODE_CHECK = (
    "This is not a design-code check. The loads are those that the model reaches with the inputs as given. "
    "The program applies no partial factor to actions or to resistance, and none of its loads is a safe working load. "
    "A competent engineer must judge whether the model and its inputs describe the real structure."
)


def load_text(summary: dict[str, Any], factor: float) -> str:
    """Where a deck pressure leads, the load factor is that pressure in kN/m²."""
    return f"{factor:.4g} kN/m²" if summary["load_unit"] else f"load factor {factor:.5g}"


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def still_rising(summary: dict[str, Any]) -> bool:
    """Whether the search for a peak ended without finding one."""
    return summary["status"] == "survived" and summary["ended_by"] not in ("the last load", AT_RESISTANCE)


def fall_arrested(summary: dict[str, Any]) -> bool:
    """Whether a level fell, and a lower one held it until the run ended."""
    return summary["arrested_at"] is not None and summary["t_uc"] is None


def verdict(summary: dict[str, Any]) -> str:
    """The outcome in one sentence."""
    name, status = summary["name"], summary["status"]
    reached = load_text(summary, summary["final_load_factor"])
    if status == "solver_failed":
        return f"{name}: the solver gave up at {reached}, which is not a collapse: {summary['ended_by']}."
    first, worst = summary["collapse_level"], summary["most_damaged_level"]
    if fall_arrested(summary):
        return (
            f"{name} partly collapses at {reached}: level {first} falls, and level {summary['arrested_at']} holds it."
        )
    if still_rising(summary):
        return f"{name} shows no peak up to {reached}; the run ended at {summary['ended_by']}."
    if summary["ended_by"] == AT_RESISTANCE:
        return f"{name} stands at {reached}, where {summary['governing']} has reached its resistance."
    if status == "survived":
        count = len(summary["failures"])
        return f"{name} stands at {reached}" + (f", after {_count(count, 'failure')}." if count else ".")
    peak = load_text(summary, summary["peak_load_factor"])
    if status == "peak":
        return f"{name} peaks at {peak}; the run ended at {summary['ended_by']}."
    if summary["ended_by"] == "overturning":
        return f"{name} overturns at {peak}."
    if summary["ended_by"] == "sliding":
        return f"{name} slides away at {peak}."
    if first is None or summary["ended_by"] == "the damage limit":
        return f"{name} reaches its damage limit at {peak}."
    elsewhere = f", but level {worst} takes the most damage" if worst not in (None, first) else ""
    return f"{name} collapses at {peak}; level {first} falls first{elsewhere} (level 1 is the top)."


def first_failure(summary: dict[str, Any]) -> dict[str, Any] | None:
    """The first part that gave way, as against one that the model took out."""
    return next((row for row in summary["failures"] if row["cause"] not in ("removed", "detached")), None)


def explanation(summary: dict[str, Any]) -> list[str]:
    """What the verdict means, in a few sentences."""
    status, first, yielded = summary["status"], first_failure(summary), summary["first_yield_load_factor"]
    lines = []
    if status == "solver_failed":
        lines.append("The run establishes neither a strength nor an index. The figures show its history so far.")
    if still_rising(summary):
        lines.append("That load is no strength: the structure had moved far from its shape, and still took more.")
    elif status == "survived":
        lines.append("The load went only as far as the model asked, so the run does not tell how much is in reserve.")
    if summary["concrete_depth"]:
        lines.append(f"That pressure is the weight of {summary['concrete_depth'] / 1e3:.2f} m of fresh concrete.")
    if removed := sum(row["cause"] == "removed" for row in summary["failures"]):
        lines.append(f"The model takes out {_count(removed, 'member')}, listed among the failures.")
    if yielded is not None:
        lines.append(f"Yielding starts at {load_text(summary, yielded)}.")
    elif not first:
        lines.append("Nothing had yielded or failed when the run ended.")
    if first:
        cause = "it deforms as far as it can" if first["cause"] == "end of its law" else first["cause"]
        lines.append(f"The first part to fail is {first['id']} ({cause}).")
        if first["load_factor"] != summary["final_load_factor"]:  # then the delay would only tell the ramp's speed
            lines.append(f"It fails at {load_text(summary, first['load_factor'])}.")
        elif summary["t_uc"] is not None and (delay := summary["t_uc"] - first["time"]) > 0:
            later = f"{delay * 1e3:.3g} ms" if delay < 1 else f"{delay:.1f} s"
            end = "The limit is reached" if summary["ended_by"] == "the damage limit" else "Collapse is unavoidable"
            lines.append(f"{end} {later} later.")
    if summary["collapse_level"] and summary["most_damaged_level"] not in (None, summary["collapse_level"]):
        lines.append("A level with little damage can fall first, because its demand includes the motion above it.")
    if summary["I_R"] is not None:
        lines.append(
            f"The robustness index is {summary['I_R']:.3f}, on a scale from 0 (it collapses with no damage beyond "
            "the first) to 1 (it stands until all of it is damaged)."
        )
    elif status == "peak":
        lines.append("The run did not reach an unavoidable collapse, so there is no robustness index.")
    return lines


def facts(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """A label and a value for each figure that the run established."""
    rows = (
        ("Depth of concrete", "concrete_depth", lambda value: f"{value / 1e3:.2f} m"),
        ("Total leading load", "peak_total_load", lambda value: f"{value / 1e3:.5g} kN"),
        ("Largest leg load", "peak_leg_load", lambda value: f"{value / 1e3:.4g} kN"),
        ("Governing part", "governing", str),
        ("First yield", "first_yield_load_factor", lambda value: load_text(summary, value)),
        ("Damage at unavoidable collapse, D_uc", "D_uc", lambda value: f"{value / 1e6:.3g} kJ"),
        ("Damage at complete collapse, D_c", "D_c", lambda value: f"{value / 1e6:.4g} kJ"),
        ("Robustness index I_R", "I_R", lambda value: f"{value:.3f}"),
        (
            "I_R with α",
            "I_R_alpha",
            lambda value: f"{value:.4f} ({summary['n_uc']} of {summary['n_total']} elements)",
        ),
        ("Fragility index F_R", "F_R", lambda value: f"{value:.3f}"),
        ("Most damage is in", "most_damaged_level", lambda value: f"level {value}"),
        ("A fall was arrested by", "arrested_at", lambda value: f"level {value}"),
        ("Energy balance closed within", "energy_residual", lambda value: f"{value:.2%}"),
    )
    return [(label, show(summary[key])) for label, key, show in rows if summary.get(key) is not None]


def first_failures(summary: dict[str, Any]) -> list[str]:
    lines = [
        f"{row['time']:.4f} s  {row['id']}" + (f", level {row['level']}" if row["level"] else "") + f": {row['cause']}"
        for row in summary["failures"]
    ]
    more = [f"… and {len(lines) - FAILURES_SHOWN} more"] if len(lines) > FAILURES_SHOWN else []
    return lines[:FAILURES_SHOWN] + more
