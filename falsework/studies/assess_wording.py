"""An assessment's summary in plain words and the engineer's units."""

import math
from typing import Any

Summary = dict[str, Any]

NOT_A_CERTIFICATE = (
    "This is an analysis, not a certificate of compliance with any standard. It covers the listed combinations and "
    "the model as given. A competent engineer must judge whether they describe the real structure and its loads."
)
MARGIN_HEADINGS = ("Combination", "Margin", "Overturning", "Sliding", "First yield", "Limit", "Part", "Towards")
_NAMES_SHOWN = 6


def factor_text(factor: float | None) -> str:
    """Rounded down, so that no margin reads as more than it is."""
    return "–" if factor is None or math.isnan(factor) else f"{math.floor(factor * 100 + 1e-9) / 100:.2f}"


def verdict(summary: Summary) -> str:
    name, margin = summary["name"], factor_text(summary["margin"])
    if summary["verdict"] == "unknown":
        rest = "" if summary["margin"] is None else f" The runs that finished give a margin of {margin}."
        return f"UNKNOWN: the solver gave up in {len(summary['failed'])} of the runs of {name}.{rest}"
    if summary["verdict"] == "fail":
        return f"FAIL: {name} does not carry its design loads. The margin is {margin}, and 1.00 is needed."
    passed = f"PASS: {name} carries its design loads" + f", with a margin of {margin}" * (summary["margin"] is not None)
    if over := overused(summary["utilisation"]):
        use = math.ceil(over[0]["utilisation"] * 100) / 100
        return f"{passed}, BUT only by shedding load from {over[0]['part']}, whose utilisation is {use:.2f}."
    return f"{passed}."


def overused(utilisation: Summary) -> list[Summary]:
    """The most used part of each kind that is over 1, with the worst first."""
    return sorted((row for row in utilisation.values() if row["utilisation"] > 1), key=lambda row: -row["utilisation"])


def unchecked_notice(summary: Summary) -> list[str]:
    return [f"NOT checked: {listed(summary['unchecked'], '; ')}."] if summary["unchecked"] else []


def short_of_design(summary: Summary) -> str:
    """What the forces stand for, if a run did not carry its design load; otherwise empty."""
    shares = {name: row["forces_at"] for name, row in summary["combinations"].items() if row["forces_at"] is not None}
    short = [f"{math.floor(100 * share)} % of '{name}'" for name, share in shares.items() if share < 1]
    return f"NOT at the design loads: the tower carried as little as {listed(short)}" if short else ""


def what_governs(summary: Summary) -> list[str]:
    if summary["mode"] is None:
        return []
    limit = {
        "collapse": f"collapse, which starts in {summary['governing']}",
        "resistance": f"the resistance of {summary['governing']}",
    }.get(summary["mode"], summary["mode"])
    poured = "" if summary["poured"] is None else f" and {summary['poured']}"
    return [
        f"What governs is {limit}, in the combination '{summary['combination']}', with lean and side loads towards "
        f"{summary['direction']}{poured}."
    ]


def margin_rows(summary: Summary) -> list[list[str]]:
    return [
        [
            name,
            *(factor_text(row[key]) for key in ("margin", "overturning", "sliding", "first_yield")),
            *(row[key] or "–" for key in ("mode", "governing", "direction")),
        ]
        for name, row in summary["combinations"].items()
    ]


def rules_notice(summary: Summary) -> list[str]:
    if not (rules := summary["rules"]):
        return []
    return [f"The preset {rules['name']} is second-hand, from {rules['source']}. Check it against the original."]


def facts(summary: Summary) -> list[tuple[str, str]]:
    """A label and a value for each figure under the factored loads, and for each extra that was asked for."""
    rows = [("These forces are", short)] if (short := short_of_design(summary)) else []
    if legs := summary["legs"]:
        for label, key, pick in (
            ("Largest leg load", "max", max),
            ("Least leg load", "min", min),
            ("Largest foot shear", "shear", max),
        ):
            leg = pick(legs, key=lambda name: round(legs[name][key]))
            rows.append((label, f"{legs[leg][key] / 1e3:z.1f} kN at {leg}"))
    if summary["utilisation"]:
        most = max(summary["utilisation"].values(), key=lambda row: row["utilisation"])
        rows.append(("Largest utilisation", f"{most['utilisation']:.2f} in {most['part']}"))
    if sag := summary["deflection"]:
        rows.append(("Largest deck deflection", f"{sag['largest']:.1f} mm at {sag['at']}"))
    rows.append(("Material factor", f"{summary['material_factor']:g}"))
    if (index := (summary["robustness"] or {}).get("I_R")) is not None:
        rows.append(("Robustness index I_R", f"{index:.3f}"))
    if summary["losses"]:
        rows.append(("Sudden losses", losses_text(summary["losses"])))
    if jack := summary["longest_jack"]:
        rows.append((f"Longest jack that passes ({jack['jack']})", jack_text(jack)))
    return rows


def listed(names: list[str], between: str = ", ") -> str:
    more = len(names) - _NAMES_SHOWN
    return between.join(names[:_NAMES_SHOWN]) + f" and {more} more" * (more > 0)


def losses_text(losses: Summary) -> str:
    text = f"it outlasts {losses['stands']} of {losses['tried']}"
    return text + (f"; it COLLAPSES without any one of {listed(losses['key_parts'])}" if losses["key_parts"] else "")


def jack_text(jack: Summary) -> str:
    shortest, longest = jack["searched"]
    if jack["length"] is None:
        return f"none: neither {shortest:g} nor {longest:g} mm passes"
    text = f"{jack['length']:g} mm" + ", the longest tried" * (jack["length"] == longest)
    kept = f"; {listed(jack['kept_as_given'])} keep their own" if jack["kept_as_given"] else ""
    return f"{text}, with a margin of {factor_text(jack['margin'])}{kept}"


def failure_lines(summary: Summary) -> list[str]:
    return [
        f"run {row['run']} ({row['combination']}, {row['direction']}): {row['reason']}" for row in summary["failed"]
    ]
