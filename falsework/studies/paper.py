"""Models A2, A4 and A2m beside the values of André, Beale and Baptista (2015)."""

import tomllib
from dataclasses import dataclass
from typing import Any

from falsework.analysis import analyse
from falsework.errors import SolverError
from falsework.reading.files import BUILT_IN, data_folder, load
from falsework.results.result import Result

# Each figure's label, and the factor from N and mm to the label's unit.
FIGURES = {
    "peak_pressure": ("peak pressure, kN/m²", 1e3),
    "D_uc": ("D_uc, kJ", 1e-6),
    "D_c": ("D_c, kJ", 1e-6),
    "I_R": ("I_R", 1),
    "I_R_alpha": ("I_R with α", 1),
    "n_uc": ("failed elements, n_uc", 1),
    "n_total": ("elements, n_total", 1),
    "collapse_level": ("level that falls first", 1),
    "first_failures": ("first failures", 1),
    "fall_energy": ("energy of its fall, kJ", 1e-6),
    "next_capacity": ("capacity of the level below, kJ", 1e-6),
}
_CALIBRATED = {
    (name, key) for name in ("A2", "A4") for key in ("peak_pressure", "I_R", "collapse_level", "first_failures")
}
# The ultimate strain and the element count were worked back from these; the fall follows from the peak.
_NOT_INDEPENDENT = {"D_c", "n_total", "next_capacity", "fall_energy"}
TARGETS = {"peak_pressure": 0.05, "I_R": 0.20}
_FIRST_FAILURES = 4
_LOWER_SHARES = (0.9995, 0.999, 0.998, 0.997, 0.995, 0.99, 0.98)


@dataclass(frozen=True)
class Comparison:
    """`summary` is what ``falsework validate --json`` prints. `standing` is A2 held just under its peak."""

    summary: dict[str, Any]
    results: dict[str, Result]
    standing: Result


def published() -> dict[str, Any]:
    """The paper's printed values."""
    return tomllib.loads((data_folder() / "published" / "andre-2015.toml").read_text(encoding="utf-8"))


def assumed_values() -> dict[str, float]:
    """The calibrated inputs, with the values that were assumed for them before the calibration."""
    return tomllib.loads((data_folder() / "calibration" / "andre-2015.toml").read_text(encoding="utf-8"))


def compare_with_paper() -> Comparison:
    """Run the three models, calibrated and not, and then hold A2 ever further under its peak until it stands."""
    paper = published()
    results = {name: _collapsed(name, {}) for name in BUILT_IN}
    plain = {name: _figures(_collapsed(name, assumed_values())) for name in BUILT_IN}
    rows = [
        _row(name, key, value, paper[name].get(key)) | {"uncalibrated": plain[name][key]}
        for name, result in results.items()
        for key, value in _figures(result).items()
    ]
    share, standing = _closest_standing(results["A2"].summary["peak_pressure"], paper["stands_at"])
    summary = {
        "rows": rows,
        "robustness_order": sorted(results, key=lambda name: results[name].summary["I_R"]),
        "paper_robustness_order": sorted(results, key=lambda name: paper[name]["I_R"]),
        "stands_at": share,
        "paper_stands_at": paper["stands_at"],
        "kinetic_energy_standing": float(standing.arrays["energy/kinetic"].max()),
        "kinetic_energy_collapsing": float(results["A2"].arrays["energy/kinetic"].max()),
    }
    return Comparison(summary, results, standing)


def _collapsed(name: str, changes: dict[str, float]) -> Result:
    result = analyse(load(name, changes))
    if result.summary["status"] != "collapsed":
        raise SolverError(f"{name} did not reach collapse: {result.summary['ended_by']}")
    return result


def _figures(result: Result) -> dict[str, Any]:
    summary, capacity = result.summary, result.arrays["levels/capacity"][-1]
    first = summary["failures"][:_FIRST_FAILURES]
    levels = sorted({row["level"] for row in first})
    kinds = ", ".join(dict.fromkeys(row["type"] for row in first))
    below = summary["collapse_level"]
    values = summary | {
        "first_failures": f"level{'s' * (len(levels) > 1)} {' and '.join(map(str, levels))}: {kinds}",
        "next_capacity": float(capacity[below]) if below < len(capacity) else None,
    }
    return {key: values[key] for key in FIGURES}


def _row(name: str, key: str, ours: Any, theirs: Any) -> dict[str, Any]:
    ratio = ours / theirs if theirs and ours is not None and key not in ("first_failures", "collapse_level") else None
    if (name, key) in _CALIBRATED:
        standing = "calibrated"
    elif key in _NOT_INDEPENDENT or (name != "A2m" and key in ("D_uc", "I_R_alpha")):
        standing = "not independent"
    else:
        standing = "predicted"
    return {
        "model": name,
        "figure": key,
        "ours": ours,
        "paper": theirs,
        "ratio": ratio,
        "standing": standing,
        "target": TARGETS.get(key),
        "within_target": abs(ratio - 1) <= TARGETS[key] if ratio and key in TARGETS else None,
    }


def _closest_standing(peak: float, first_share: float) -> tuple[float, Result]:
    for share in (first_share, *_LOWER_SHARES):
        result = analyse(load("A2", {"loads.max_pressure": share * peak}))
        if result.summary["status"] == "survived":
            return share, result
    raise SolverError(f"A2 does not stand even at {share:.0%} of its peak, so that peak is wrong")


def table_rows(summary: dict[str, Any]) -> list[list[str]]:
    """The comparison as text, headings first. Figures that the paper does not print are left out."""

    def text(value: Any, key: str) -> str:
        if value is None:
            return ""
        return value if isinstance(value, str) else f"{value * FIGURES[key][1]:.{3 if 'I_R' in key else 4}g}"

    rows = [["model", "figure", "uncalibrated", "ours", "paper", "ratio", "standing", "target"]]
    for row in (row for row in summary["rows"] if row["paper"] is not None):
        key = row["figure"]
        target = "" if row["target"] is None else f"±{row['target']:.0%}: {'met' if row['within_target'] else 'MISSED'}"
        ratio = "" if row["ratio"] is None else f"{row['ratio']:.3f}"
        values = (text(row[column], key) for column in ("uncalibrated", "ours", "paper"))
        rows.append([row["model"], FIGURES[key][0], *values, ratio, row["standing"], target])
    return rows


def remarks(summary: dict[str, Any]) -> list[str]:
    """What the table cannot hold."""
    ours, theirs = (" < ".join(summary[key]) for key in ("robustness_order", "paper_robustness_order"))
    return [
        f"I_R comes in the order {ours}" + (", as in the paper." if ours == theirs else f"; the paper has {theirs}."),
        f"A2 stands at rest at {summary['stands_at']:.2%} of its peak ({summary['paper_stands_at']:.2%} in the paper). "
        f"At collapse its kinetic energy is {summary['kinetic_energy_collapsing'] / 1e6:.3g} kJ.",
    ]
