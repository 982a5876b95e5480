"""A study's folder: claiming it, writing its tables, and reading it back."""

import hashlib
import json
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from falsework.errors import InputError
from falsework.reading.files import Model, from_toml, to_data, to_toml
from falsework.reading.text import read_text
from falsework.results.atomic import check_writable, replacing
from falsework.version import __version__

FORMAT_VERSION = 1
Folder = str | os.PathLike[str]
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
# Older pandas drops the last digit of a float unless told not to; newer pandas warns if it is told.
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if pd.__version__.startswith(("2.", "3.0.")) else {}
_TEXT_COLUMNS = ("name", "scenario", "element")


@dataclass(frozen=True, eq=False)
class Study:
    """A finished study.

    Attributes
    ----------
    kind
        "sweep", "hazards" or "montecarlo".
    table
        ``summary.csv``, a row a run.
    summary
        The dict that ``--json`` prints.
    """

    path: Path
    kind: str
    name: str
    model: Model
    table: pd.DataFrame
    summary: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.kind}, {len(self.table)} runs>"

    def read_table(self, name: str) -> pd.DataFrame:
        """Another of the folder's tables, such as "fragility"."""
        return _read_table(self.path / f"{name}.csv")


def read_study(path: Folder) -> Study:
    """Read the folder that `sweep`, `hazards` or `montecarlo` wrote."""
    folder = Path(path)
    if not (folder / "study.json").is_file():
        raise InputError(f"{folder}: not a study; name a folder written by sweep, hazards or montecarlo")
    identity = _read_identity(folder)
    if not (folder / "summary.json").is_file():
        raise InputError(f"{folder}: the study is not finished; run its command again to resume it")
    summary = _read_json(folder / "summary.json", ("kind", "name", "runs"))
    model = from_toml(read_text(folder / "model.toml"), str(folder / "model.toml"))
    table = _read_table(folder / "summary.csv")
    if len(table) != summary["runs"] or not {"run", "status"} <= set(table):
        raise InputError(f"{folder / 'summary.csv'}: rows or columns are missing; run the study's command again")
    return Study(folder, identity["kind"], summary["name"], model, table, summary)


def claim(folder: Path, kind: str, model: Model, design: dict[str, Any]) -> None:
    """Make `folder` the home of this study. `design` is whatever, beside the model, decides its runs."""
    identity = {
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "falsework_version": __version__,
        "model": fingerprint(to_data(model)),
        **design,
    }
    identity = json.loads(json.dumps(identity))
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; name a folder for the study")
    check_writable(folder / "summary.csv")
    if (folder / "study.json").exists():
        held = _read_identity(folder)
        if differing := [key for key in identity if held.get(key) != identity[key]]:
            raise InputError(
                f"{folder}: holds a different study (it differs in: {', '.join(differing)}); choose another folder"
            )
    elif any(not entry.name.startswith(".") for entry in folder.iterdir()):
        raise InputError(f"{folder}: holds files that are not a study's; choose an empty or new folder")
    else:
        write_json(folder / "study.json", identity)
    with replacing(folder / "model.toml") as draft:
        draft.write_text(to_toml(model), encoding="utf-8")


def release(folder: Path) -> None:
    """Give up a claim whose study proved impossible after its first run, so that the folder can take a mended one."""
    if not (folder / "summary.json").exists():
        for name in ("runs/000001.json", "histories/000001.csv", "model.toml", "study.json"):
            (folder / name).unlink(missing_ok=True)
        for name in ("runs", "histories"):
            with suppress(OSError):
                (folder / name).rmdir()


def fingerprint(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]


def write_json(path: Path, value: Any) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps(value, indent=1, allow_nan=False) + "\n", encoding="utf-8")


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Write a CSV file in which no text can be taken for a formula."""
    safe = table.rename(columns=_as_text)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = pd.Series([_as_text(cell) for cell in safe[column]], safe.index, dtype=object)
    with replacing(path) as draft:
        safe.to_csv(draft, index=False, lineterminator="\n")


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def _read_table(path: Path) -> pd.DataFrame:
    try:
        table = pd.read_csv(
            path,
            **_EXACT,
            keep_default_na=False,
            na_values=[""],
            dtype=dict.fromkeys(_TEXT_COLUMNS, str),
        )
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({error}); run the study's command again to rewrite it") from None
    for column in table.select_dtypes(exclude=["number", "bool"]):
        table[column] = table[column].map(lambda cell: cell.removeprefix("'") if isinstance(cell, str) else cell)
    return table


def _read_json(path: Path, needed: tuple[str, ...]) -> dict[str, Any]:
    try:
        value = json.loads(read_text(path))
    except json.JSONDecodeError:
        value = None
    if not (isinstance(value, dict) and set(needed) <= value.keys()):
        raise InputError(f"{path}: is damaged, or not falsework's; run the study again in a new folder")
    return value


def _read_identity(folder: Path) -> dict[str, Any]:
    identity = _read_json(folder / "study.json", ("format_version", "kind"))
    if identity["format_version"] != FORMAT_VERSION:
        raise InputError(f"{folder}: has study format {identity['format_version']}; read it with a newer falsework")
    return identity
