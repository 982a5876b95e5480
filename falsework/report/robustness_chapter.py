"""A report's chapter on the folder that `robustness` writes."""

from pathlib import Path

from falsework.report.content import Chapter, Grid, Section, inputs_section
from falsework.running.folder import read_comparison
from falsework.studies.measure_wording import INTERVALS, basis_lines, measure_rows


def robustness_chapter(folder: Path) -> Chapter | None:
    """None for a folder that holds something else."""
    if (kept := read_comparison(folder)) is None:
        return None
    found, models = kept
    columns = found["models"]
    headings, *rows = measure_rows(found)
    failed = [
        f"failed, and left out: {column['name']}, {run['run']}: {run['reason']}"
        for column in columns
        for run in column["failed"]
    ]
    return Chapter(
        ", ".join(column["name"] for column in columns),
        f"A comparison of robustness measures, from the folder {folder.resolve().name}.",
        f"{len(rows)} measures, from {sum(column['runs'] for column in columns)} runs.",
        basis_lines(found),
        [*(f"{column['name']}: {text}" for column in columns for text in column["warnings"]), *failed],
        [
            Section("Measures", INTERVALS, tables=[Grid(headings, rows)]),
            *(inputs_section(model)._replace(heading=f"Inputs of {model.name}") for model in models),
        ],
        "solver_failed" if failed else "",
    )
