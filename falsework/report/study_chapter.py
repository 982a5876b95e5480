"""A report's chapter on a study's folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from falsework.figures.study_figures import study_figures
from falsework.report.content import (
    Chapter,
    Grid,
    Picture,
    Section,
    data_uri,
    inputs_section,
    number,
    shortened,
    unchecked_inputs,
)
from falsework.results.assumed import assumed_notice, assumed_parts
from falsework.results.wording import load_text
from falsework.running.folder import Study, read_study
from falsework.studies.wording import failure_lines, study_lines

Row = dict[str, Any]
Column = tuple[str, Callable[[Row], str]]

_KINDS = {"sweep": "A parametric study", "hazards": "A study of hazard scenarios", "montecarlo": "A Monte Carlo study"}
_WHERE_THE_REST_IS = "The study's summary.csv lists them all."


def _column(heading: str, key: str, form: str = ".6g") -> Column:
    return heading, lambda row: row[key].replace("_", " ") if key == "status" else _cell(row.get(key), form)


def _cell(value: Any, form: str = ".6g") -> str:
    return str(value) if isinstance(value, str | bool) else number(value, form)


def _peak(row: Row) -> str:
    """In the row's own unit, because a scenario may have a leading action of its own."""
    return "–" if row["peak_load_factor"] is None else load_text(row, row["peak_load_factor"])


def _grid(table: pd.DataFrame, columns: list[Column]) -> Grid:
    rows: list[Any] = table.astype(object).where(table.notna(), None).to_dict("records")
    cells = [[show(row) for _, show in columns] for row in rows]
    return shortened([heading for heading, _ in columns], cells, _WHERE_THE_REST_IS)


def _fragility_column(study: Study) -> list[Column]:
    if "F_R_at" not in study.table or study.summary["at"] is None:
        return []
    return [_column(f"F_R at {load_text(study.summary, study.summary['at'])}", "F_R_at", ".3f")]


def _sweep(study: Study) -> Section:
    columns = [_column(key, key) for keys in study.summary["varied"] for key in keys]
    columns += [_column("Outcome", "status"), ("Peak", _peak), _column("I_R", "I_R", ".3f")]
    columns += [_column("First level to fall", "collapse_level"), *_fragility_column(study)]
    text = "Varied values are in N, mm, s and rad. A dash is a value that the run did not establish."
    return Section("Runs", text, tables=[_grid(study.table, columns)])


def _hazards(study: Study) -> Section:
    columns = [_column("Rank", "rank"), _column("Scenario", "scenario"), _column("Outcome", "outcome"), ("Peak", _peak)]
    columns += [_column("Share of intact", "strength_ratio", ".3f"), _column("Residual I_R", "I_R_residual", ".3f")]
    text = (
        f"The worst first. The stated load is {load_text(study.summary, study.summary['at'])}. Where a sudden event "
        "brings the structure down, the peak is the load at that event, and the strength that is left may be lower."
    )
    ranked = study.table.sort_values("rank", kind="stable")
    return Section("Scenarios", text, tables=[_grid(ranked, columns + _fragility_column(study))])


def _montecarlo(study: Study) -> Section:
    rows = []
    for name, variable in study.summary["variables"].items():
        sizes = {key: variable.get(key) for key in ("mean", "std", "cov")} | variable.get("parameters", {})
        law = ", ".join([variable["distribution"], *(f"{k} {_cell(v)}" for k, v in sizes.items() if v is not None)])
        drawn = f"{variable['apply']}, per {variable['per']}"
        rows.append((name, law, ", ".join(variable["keys"]), drawn, variable.get("provenance") or "user"))
    text = f"Sampling: {study.summary['sampling']}, with seed {study.summary['seed']}. The draws are in summary.csv."
    return Section("Random variables", text, tables=[Grid(("Name", "Distribution", "Drives", "As", "Source"), rows)])


def _scope(study: Study) -> list[str]:
    """What a count of collapses means, and the span of a sweep's strengths."""
    lines = []
    if study.summary["statuses"].get("collapsed"):
        lines.append("Unless the model sets a last load, a run is loaded until it collapses, to find its strength.")
    peaks = study.table["peak_load_factor"].dropna()
    if study.kind == "sweep" and len(peaks) > 1:
        least, most = (load_text(study.summary, peak) for peak in (peaks.min(), peaks.max()))
        lines.append(f"In the {len(peaks)} runs that have one, the peak lies between {least} and {most}.")
    return lines


def study_chapter(folder: Path) -> Chapter:
    study = read_study(folder)
    summary = study.summary
    verdict, *findings = study_lines(study)
    sections = [
        Section("Figures", pictures=[Picture(caption, data_uri(figure)) for caption, figure in study_figures(study)]),
        {"sweep": _sweep, "hazards": _hazards, "montecarlo": _montecarlo}[study.kind](study),
        inputs_section(study.model, "The model that the runs start from."),
    ]
    return Chapter(
        study.name,
        f"{_KINDS[study.kind]}, from the folder {folder.resolve().name}.",
        verdict,
        [*_scope(study), *findings, *unchecked_inputs(study.model)],
        [*summary["warnings"], *(f"failed, and not counted as a collapse: {line}" for line in failure_lines(summary))],
        [section for section in sections if section.pictures or section.tables or section.inputs],
        "solver_failed" if summary["failed"] else "",
        assumed_notice(assumed_parts(study.model)),
    )
