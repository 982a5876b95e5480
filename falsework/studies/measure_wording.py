"""The words and tables for redundancy and for a comparison of robustness measures."""

from typing import Any

_BRACKETS = {"confidence": ("[", "]"), "scatter": ("(", ")")}
INTERVALS = (
    "[a, b] is a 95 % confidence interval, from the sampling error alone. "
    "(a, b) holds 95 % of the sampled structures, and follows the value of the nominal one."
)


def load_text(load_factor: float, unit: str | None) -> str:
    return f"{load_factor:.4g} kN/m²" if unit else f"load factor {load_factor:.4g}"


def _cell(entry: dict[str, Any], kind: str) -> str:
    if entry["value"] is None:
        return "none"
    if entry["interval"] is None:
        return f"{entry['value']:.3g}"
    (low, high), (opens, closes) = entry["interval"], _BRACKETS[kind]
    return f"{entry['value']:.3g} {opens}{low:.3g}, {high:.3g}{closes}"


def measure_rows(comparison: dict[str, Any]) -> list[list[str]]:
    """A row a measure and a column a model, headings first."""
    models = comparison["models"]
    rows = [["measure", "better", *(model["name"] for model in models), "meaning", "paper"]]
    for key, measure in comparison["measures"].items():
        cells = [_cell(model["values"][key], measure["interval"]) for model in models]
        rows.append([measure["symbol"], measure["better"], *cells, measure["meaning"], measure["paper"]])
    return rows


def basis_lines(comparison: dict[str, Any]) -> list[str]:
    """What each column rests on, and why a value or an interval is missing."""
    lines = []
    for model in comparison["models"]:
        load, unit = model["load"], model["load_unit"]
        words = [load["distribution"]]
        words += [f"mean {load_text(load['mean'], unit)}"] if "mean" in load else []
        words += ["half of its strength"] * model["load_is_default"]
        words += [f"CoV {load['cov']:g}"] if "cov" in load else []
        strength = "unknown" if model["strength"] is None else load_text(model["strength"], unit)
        added = sum(state["runs"] for state in model.get("tail", {}).values()) or ""
        added = added and f", and {added} runs added in the tail"
        lines.append(
            f"{model['name']}: strength {strength}. Load: {', '.join(words)}. Loss: {model['loss']}, the worst of "
            f"{model['losses_tried']} tried. Samples: {model['samples']}{added}. "
            f"The solver failed in {len(model['failed'])} of {model['runs']} runs."
        )
        by_reason: dict[str, list[str]] = {}
        for key, entry in model["values"].items():
            if entry["reason"] and (entry["value"] is None or model["samples"] > 1):
                by_reason.setdefault(entry["reason"], []).append(comparison["measures"][key]["symbol"])
        lines += [f"{model['name']}, {'; '.join(symbols)}: {reason}." for reason, symbols in by_reason.items()]
    ratio = comparison["collapse_cost"] / comparison["component_cost"]
    return [
        *lines,
        f"Collapse costs {ratio:g} components. The loss has probability {comparison['loss_probability']:g}.",
    ]
