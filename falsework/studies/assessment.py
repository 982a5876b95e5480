"""A finished assessment, and its folder."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from falsework.errors import InputError
from falsework.model.tower import Tower
from falsework.results.tables import in_site_units, write_workbook
from falsework.running.folder import Folder, read_study, write_json, write_table

KIND = "assessment"
TABLES = ("runs", "legs", "members", "joints", "losses", "jacks")


@dataclass(frozen=True, eq=False)
class Assessment:
    """Will the tower carry its design loads, by what margin, and what governs? Numbers are in N and mm.

    Attributes
    ----------
    summary
        The dict that ``--json`` prints. ``assessment["margin"]`` reads it too.
    runs
        A row for each run.
    legs, members, joints
        A row for each, with its worst forces over the factored combinations. Utilisations include the material factor.
    losses, jacks
        A row for each part that was lost, and for each length of jack that was tried; empty unless asked for.
    path
        Its folder, if it has one.
    """

    model: Tower
    summary: dict[str, Any]
    runs: pd.DataFrame
    legs: pd.DataFrame
    members: pd.DataFrame
    joints: pd.DataFrame
    losses: pd.DataFrame
    jacks: pd.DataFrame
    path: Path | None = None

    @property
    def verdict(self) -> str:
        """Either "pass", "fail", or "unknown" if a run gave up."""
        return self.summary["verdict"]

    @property
    def margin(self) -> float | None:
        return self.summary["margin"]

    def __getitem__(self, key: str) -> Any:
        return self.summary[key]

    def __repr__(self) -> str:
        margin = "" if self.margin is None else f", margin {self.margin:.3g}"
        return f"<Assessment {self.summary['name']!r}: {self.verdict}{margin}>"


def _sheets(assessment: Assessment) -> dict[str, pd.DataFrame]:
    summary = assessment.summary
    head = [(key, value) for key, value in summary.items() if isinstance(value, str | float) and key != "kind"]
    head += [
        ("assumed parts", ", ".join(summary["assumed_parts"])),
        *(("warning", text) for text in summary["warnings"]),
    ]
    combinations = pd.DataFrame.from_dict(summary["combinations"], orient="index").drop(columns=["found_by", "factors"])
    tables = {"combinations": combinations.rename_axis("combination")}
    tables |= {name: getattr(assessment, name) for name in TABLES[1:]}
    sheets = {name: in_site_units(rows.reset_index()) for name, rows in tables.items() if len(rows)}
    return {"verdict": pd.DataFrame(head, columns=["key", "value"], dtype=object), **sheets}


def write_folder(assessment: Assessment, folder: Path) -> None:
    """The tables, and then the summary, whose presence marks the folder as whole."""
    (folder / "summary.json").unlink(missing_ok=True)
    for name in TABLES:
        rows, path = getattr(assessment, name), folder / f"{'summary' if name == 'runs' else name}.csv"
        if len(rows):
            write_table(path, rows.reset_index())
        else:
            path.unlink(missing_ok=True)
    write_workbook(_sheets(assessment), folder / "assessment.xlsx")
    write_json(folder / "summary.json", assessment.summary)


def is_assessment(folder: Path) -> bool:
    try:
        return json.loads((folder / "study.json").read_bytes())["kind"] == KIND
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return False  # whoever reads it as a study says what is wrong


def read_assessment(path: Folder) -> Assessment:
    """Read the folder that `assess` wrote."""
    study = read_study(path)
    if study.kind != KIND or not isinstance(study.model, Tower):
        raise InputError(f"{path}: holds a {study.kind} study; name a folder written by assess")
    tables = {name: pd.DataFrame() for name in TABLES} | {"runs": study.table.set_index("run")}
    for name in study.summary["tables"]:
        rows = study.read_table(name)
        tables[name] = rows.set_index(rows.columns[0])
    return Assessment(study.model, study.summary, path=study.path, **tables)
