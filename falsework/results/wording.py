"""A summary in plain words and the engineer's units: kN, kN/m² and kJ."""

from typing import Any

FAILURES_SHOWN = 5


def load_text(summary: dict[str, Any], factor: float) -> str:
    """A tower's load factor is its pressure in kN/m²."""
    return f"{factor:.4g} kN/m²" if summary["kind"] == "tower" else f"load factor {factor:.5g}"


def verdict(summary: dict[str, Any]) -> str:
    """The outcome in one sentence."""
    name, status = summary["name"], summary["status"]
    reached = load_text(summary, summary["final_load_factor"])
    if status == "solver_failed":
        return f"{name}: the solver gave up at {reached}, which is not a collapse: {summary['ended_by']}."
    if status == "survived":
        return f"{name} stands at {reached}."
    peak = load_text(summary, summary["peak_load_factor"])
    if status == "peak":
        return f"{name} peaks at {peak}; the run ended at {summary['ended_by']}."
    if summary["collapse_level"] is None:
        return f"{name} reaches its damage limit at {peak}."
    return f"{name} collapses at {peak}; level {summary['collapse_level']} falls first (level 1 is the top)."


def facts(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """A label and a value for each figure that the run established."""
    rows = (
        ("Depth of concrete", "concrete_depth", lambda value: f"{value / 1e3:.2f} m"),
        ("Total leading load", "peak_total_load", lambda value: f"{value / 1e3:.5g} kN"),
        ("Largest leg load", "peak_leg_load", lambda value: f"{value / 1e3:.4g} kN"),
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
        ("A fall was arrested by", "arrested_at", lambda value: f"level {value}"),
        ("Energy balance closed within", "energy_residual", lambda value: f"{value:.2%}"),
    )
    return [(label, show(summary[key])) for label, key, show in rows if summary[key] is not None]


def first_failures(summary: dict[str, Any]) -> list[str]:
    lines = [
        f"{row['time']:.4f} s  {row['id']}" + (f", level {row['level']}" if row["level"] else "") + f": {row['cause']}"
        for row in summary["failures"]
    ]
    more = [f"… and {len(lines) - FAILURES_SHOWN} more"] if len(lines) > FAILURES_SHOWN else []
    return lines[:FAILURES_SHOWN] + more
