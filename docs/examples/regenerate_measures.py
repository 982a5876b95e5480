"""Rewrite the tables and figures of docs/measures.md and docs/redundancy.md.

Run ``python docs/examples/regenerate_measures.py [DIR]``. It takes minutes, unless DIR already holds the runs of
``falsework robustness A2 A4 A2m -o DIR``.
"""

import sys
from pathlib import Path

from falsework.figures.study_style import save_figure
from falsework.reliability.redundancy import redundancy
from falsework.report.measures import basis_lines, deflection_figure, measure_rows
from falsework.studies.robustness import robustness

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT))

from validation.pages import markdown_table, rewrite  # noqa: E402


def trusses() -> None:
    files = [ROOT / "docs" / "examples" / f"truss-{degree}.toml" for degree in (8, 9)]
    found = [redundancy(file, samples=1000, stiffness_cov=0.2) for file in files]
    symbols = {"degree": "Σ r", "rho_stiffness": "ρ_stiffness", "rho_redundancy": "ρ_redundancy"}
    symbols |= {"lambda_eta": "λ_η", "lambda_w": "λ_w", "rho_prob": "ρ_prob"}
    rows = [["", *(truss["name"] for truss in found)]]
    rows += [[symbol, *(f"{truss[key]:.3g}" for truss in found)] for key, symbol in symbols.items()]
    rows.append(["P_f, intact", *(f"{truss['paths']['p_intact']:.2g}" for truss in found)])
    rows.append(["members lost", *(", ".join(truss["removal"][-1]["lost"]) for truss in found)])
    rewrite("docs/redundancy.md", "trusses", markdown_table(rows))

    rows = [["lost", "median, mm", "95 %", "most", "outliers", "their commonest path"]]
    for row in found[0]["stiffness_study"]["losses"]:
        path = " → ".join(row["outlier_paths"][0]["lost"]) if row["outliers"] else ""
        spread = [f"{row[key]:.3g}" for key in ("median", "p95", "max")]
        rows.append([str(row["count"]), *spread, str(row["outliers"]), path])
    rewrite("docs/redundancy.md", "stiffness", markdown_table(rows))
    save_figure(deflection_figure(found[0]), ROOT / "results" / "examples" / "truss-deflections.png")


def towers(folder: str | None = None) -> None:
    comparison = robustness(["A2", "A4", "A2m"], folder, load_cov=0.3)
    notes = basis_lines(comparison)
    notes += [f"{model['name']}: {text}." for model in comparison["models"] for text in model["warnings"]]
    text = markdown_table(measure_rows(comparison)) + "\n\n" + "\n".join(f"- {note}" for note in notes)
    rewrite("docs/measures.md", "measures", text)


if __name__ == "__main__":
    trusses()
    towers(*sys.argv[1:2])
