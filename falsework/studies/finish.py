"""A study's last step: its tables, summary and figures."""

from pathlib import Path
from typing import Any

import pandas as pd

from falsework.model.variable import Array
from falsework.running.folder import Study, read_study, write_json, write_table


def finish(folder: Path, table: pd.DataFrame, summary: dict[str, Any], **others: pd.DataFrame) -> Study:
    """Write the tables, then the summary, whose presence marks the study as whole, then the figures."""
    (folder / "summary.json").unlink(missing_ok=True)
    for name, rows in {"summary": table, **others}.items():
        write_table(folder / f"{name}.csv", rows)
    write_json(folder / "summary.json", summary)
    study = read_study(folder)
    _figures().save_study_figures(study)
    return study


def draw_net_value(path: Path, values: Array, probabilities: Array, first: str, second: str) -> None:
    _figures().save_net_value(path, values, probabilities, first, second)


def _figures() -> Any:
    """A study's folder holds its figures, so this is the one place where studies reach for the drawing code."""
    from falsework.figures import study_figures

    return study_figures
