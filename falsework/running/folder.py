"""A study's folder: claiming it, writing its tables, and reading it back."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from falsework.errors import InputError
from falsework.reading.files import Model, from_toml, to_data, to_toml
from falsework.reading.inputs import note_input, note_own_folder
from falsework.reading.locks import is_lock_error, locked
from falsework.reading.text import read_text
from falsework.results.atomic import check_writable, replacing
from falsework.running.identity import fingerprint, solver_fingerprint
from falsework.running.lock import hold
from falsework.version import __version__

FORMAT_VERSION = 2
COMPARISON = "robustness.json"
Folder = str | os.PathLike[str]
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
# Older pandas drops the last digit of a float unless told not to; newer pandas warns if it is told.
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if pd.__version__.startswith(("2.", "3.0.")) else {}
_TEXT_COLUMNS = ("name", "scenario", "element")
_RECORDS = ("curves.csv", "fragility*.csv", "runs/*", "histories/*")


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
    for pattern in _RECORDS:
        for file in folder.glob(pattern):
            note_input(file)
    return Study(folder, identity["kind"], summary["name"], model, table, summary)


def read_comparison(folder: Path) -> tuple[dict[str, Any], list[Model]] | None:
    """What `robustness` found, and its models; None for a folder that it did not write."""
    if not (folder / COMPARISON).is_file():
        if (folder / "1" / "study.json").is_file():
            is_old = _read_identity(folder / "1")["format_version"] < FORMAT_VERSION
            why = "is from falsework 0.1.0, which kept only its runs" if is_old else "is not finished"
            raise InputError(f"{folder}: the comparison {why}; run its command again{' in a new folder' * is_old}")
        return None
    found = _read_json(folder / COMPARISON, ("format_version", "measures", "models"))
    files = [folder / str(number) / "model.toml" for number in range(1, len(found["models"]) + 1)]
    return found, [from_toml(read_text(file), str(file)) for file in files]


def claim(folder: Path, kind: str, model: Model, design: dict[str, Any]) -> None:
    """Make `folder` the home of this study, and keep other commands out of it; see `holding_folders`.

    `design` is whatever, beside the model, decides its runs. It covers the content of files, not their names.
    """
    identity = {
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "falsework_version": __version__,
        "solver": solver_fingerprint(),
        "model": fingerprint(to_data(model)),
        **design,
    }
    identity = json.loads(json.dumps(identity))
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; name a folder for the study")
    check_writable(folder / "summary.csv")
    hold(folder)
    note_own_folder(folder)
    if (folder / "study.json").exists():
        held = _read_identity(folder)
        if any(held.get(key) != identity[key] for key in ("format_version", "falsework_version", "solver")):
            raise InputError(
                f"{folder}: holds a different study, run by another version of the solver "
                f"(falsework {held.get('falsework_version')}). It can be read, but not resumed; choose another folder"
            )
        if differing := [key for key in identity | held if held.get(key) != identity.get(key)]:
            raise InputError(
                f"{folder}: holds a different study (it differs in: {', '.join(differing)}); choose another folder"
            )
    elif any(not entry.name.startswith(".") for entry in folder.iterdir()):
        raise InputError(f"{folder}: holds files that are not a study's; choose an empty or new folder")
    else:
        write_json(folder / "study.json", identity)
    text, saved = to_toml(model), folder / "model.toml"
    with suppress(OSError, InputError):
        if to_toml(from_toml(read_text(saved))) == text:  # it may be the very file that the study was started from
            return
    with replacing(saved) as draft:
        draft.write_text(text, encoding="utf-8")


def release(folder: Path) -> None:
    """Give up a claim whose study proved impossible after its first run, so that the folder can take a mended one."""
    if not (folder / "summary.json").exists():
        for name in ("runs/000001.json", "histories/000001.csv", "model.toml", "study.json"):
            (folder / name).unlink(missing_ok=True)
        for name in ("runs", "histories"):
            with suppress(OSError):
                (folder / name).rmdir()


def write_json(path: Path, value: Any) -> None:
    with replacing(path) as draft:
        draft.write_text(json.dumps(value, indent=1, allow_nan=False) + "\n", encoding="utf-8")


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Write a CSV file in which no text can be taken for a formula."""
    safe = table.rename(columns=_as_text)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = pd.Series([_as_text(cell) for cell in safe[column]], safe.index, dtype=object)
    text = safe.to_csv(index=False, lineterminator="\n")
    with replacing(path) as draft:
        # Without a byte-order mark, Excel garbles accents.
        draft.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def _read_table(path: Path) -> pd.DataFrame:
    note_input(path)
    try:
        table = pd.read_csv(
            path,
            **_EXACT,
            keep_default_na=False,
            na_values=[""],
            dtype=dict.fromkeys(_TEXT_COLUMNS, str),
        )
    except (OSError, ValueError) as error:
        if isinstance(error, OSError) and is_lock_error(error, path):
            raise locked(path) from None
        raise InputError(f"{path}: cannot be read ({error}); run the study's command again to rewrite it") from None
    for column in table.select_dtypes(exclude=["number", "bool"]):
        table[column] = table[column].map(lambda cell: cell.removeprefix("'") if isinstance(cell, str) else cell)
    return table


def _read_json(path: Path, needed: tuple[str, ...]) -> dict[str, Any]:
    try:
        value = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError):
        value = None
    if not (isinstance(value, dict) and set(needed) <= value.keys()):
        raise InputError(f"{path}: is damaged, or not falsework's; run the study again in a new folder")
    return value


def _read_identity(folder: Path) -> dict[str, Any]:
    identity = _read_json(folder / "study.json", ("format_version", "kind"))
    if identity["format_version"] not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"{folder}: has study format {identity['format_version']}; read it with a newer falsework")
    return identity
