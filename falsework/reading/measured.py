"""Putting the surveys and test curves that a model names in its place, so that it needs no other file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError

from falsework.errors import InputError
from falsework.model.base import Table, suggestion
from falsework.model.frame import Frame
from falsework.model.merge import Data, overlay, spelt_as_in, value_at
from falsework.model.tower import Tower
from falsework.reading.text import find_file

SURVEY_NOTE, CURVE_NOTE = "survey ", "test curve "
SURVEY_KEY = "survey"  # of the provenance entry that keeps the table as it was read
_AXIAL = ("axial", "ux", "uy", "uz")


class TableFile(Table):
    """A CSV or Excel file, named from the folder of the file that names it."""

    file: Annotated[str, Field(min_length=1)]
    sheet: str | None = None
    """Needed if several sheets hold such a table."""
    decimal: Literal[".", ","] | None = None
    """Needed if the numbers leave the decimal mark in doubt."""


class SurveyFile(TableFile):
    """A table with a row a leg."""

    ignore: tuple[str, ...] = ()
    """The headings of columns that hold other numbers."""


def overlay_measured(base: Data, changes: Data, folder: Path) -> Data:
    """As `overlay`, and read the survey and the curves that `changes` names from `folder`."""
    changes = dict(changes)
    if isinstance(legs := value_at(changes, "legs"), dict) and len({leg.strip().upper() for leg in legs}) < len(legs):
        raise InputError("legs: a leg is given twice, in different letter case; keep one")
    if (survey := changes.pop(spelt_as_in(changes, "survey"), None)) is not None:
        base = overlay(_without_survey(base), _survey(survey, folder))
    return _with_curves(overlay(base, changes), folder)


def survey_of(data: Data, leg: str) -> str | None:
    """The note that names the survey of a leg, if it was surveyed."""
    return next((note for key, note in _surveyed(data) if key[1] == leg), None)


def table_names(model: Tower | Frame) -> set[str]:
    """The names of the surveys and test curves that went into a model."""
    notes = {entry.note for entry in model.provenance.values() if entry.source == "measured"}
    surveys = {note.removeprefix(SURVEY_NOTE) for note in notes if note.startswith(SURVEY_NOTE)}
    return surveys | {note.removeprefix(CURVE_NOTE).partition(": ")[0] for note in notes if note.startswith(CURVE_NOTE)}


def _named_file(kind: type[TableFile], value: Any, key: str, folder: Path) -> tuple[Path, dict[str, Any]]:
    try:
        named = kind.model_validate({"file": value} if isinstance(value, str) else value)
    except ValidationError:
        keys = ", ".join(kind.model_fields)
        raise InputError(f"{key}: should be a file name in quotes, or a table with the keys {keys}") from None
    path = find_file(named.file, folder)
    if path is None:
        nearby = [file.name for suffix in ("csv", "xlsx") for file in folder.glob(f"*.{suffix}")]
        mend = suggestion(named.file, nearby) if nearby else "check the name, and write folders with /"
        raise InputError(f"{key}: there is no file {named.file!r} in {folder.resolve()}; {mend}")
    return path, named.model_dump(exclude={"file"})


def _survey(value: Any, folder: Path) -> Data:
    from falsework.reading.survey import survey_as_read

    path, options = _named_file(SurveyFile, value, "survey", folder)
    legs, table = survey_as_read(path, **options)
    entry = {"source": "measured", "note": SURVEY_NOTE + path.name}
    provenance = {f"legs.{leg}.{key}": entry for leg in legs for key in legs[leg]}
    return {"legs": legs, "provenance": {SURVEY_KEY: entry | {"table": table.model_dump(mode="json")}, **provenance}}


def _surveyed(data: Data) -> Iterator[tuple[list[str], str]]:
    for key, entry in _items(value_at(data, "provenance")):
        note, parts = str(value_at(entry, "note")), key.split(".")
        if len(parts) == 3 and parts[0] == "legs" and note.startswith(SURVEY_NOTE):
            yield parts, note


def _without_survey(data: Data) -> Data:
    """A new survey takes the place of an earlier one: their readings must not mix."""
    stale = {".".join(key).lower() for key, _ in _surveyed(data)}
    if not stale:
        return data
    legs = {
        leg: {key: value for key, value in _items(values) if f"legs.{leg}.{key}".lower() not in stale}
        for leg, values in _items(value_at(data, "legs"))
    }
    provenance = {key: entry for key, entry in _items(value_at(data, "provenance")) if key.lower() not in stale}
    return data | {"legs": {leg: values for leg, values in legs.items() if values}, "provenance": provenance}


def _items(table: Any) -> list[tuple[str, Any]]:
    return [(str(key), value) for key, value in table.items()] if isinstance(table, dict) else []


def _with_curves(data: Data, folder: Path) -> Data:
    provenance: Data = {}

    def resolved(springs: Any, where: str) -> Any:
        if not isinstance(springs, dict):
            return springs
        return {key: _law(law, f"{where}.{str(key).lower()}", folder, provenance) for key, law in springs.items()}

    def with_joints(tables: Any, prefix: str) -> Any:
        if not isinstance(joints := value_at(tables, "joints"), dict):
            return tables
        fitted = {name: resolved(joint, f"{prefix}joints.{name}") for name, joint in joints.items()}
        return {**tables, spelt_as_in(tables, "joints"): fitted}

    changed: Data = dict(with_joints(data, ""))
    if isinstance(parts := data.get("parts"), dict):
        changed["parts"] = {part: with_joints(tables, f"parts.{part}.") for part, tables in parts.items()}
    if isinstance(supports := data.get("supports"), list):
        changed["supports"] = [
            row | {spelt_as_in(row, "springs"): resolved(springs, f"supports.{index}.springs")}
            if (springs := value_at(row, "springs"))
            else row
            for index, row in enumerate(supports)
        ]
    return overlay(changed, {"provenance": provenance}) if provenance else data


def _law(law: Any, where: str, folder: Path, provenance: Data) -> Any:
    """The law with its curve fitted. Its other keys go before the fitted ones."""
    if not isinstance(law, dict) or value_at(law, "curve") is None:
        return law
    from falsework.reading.curves import read_curve

    given = {str(key).lower(): value for key, value in law.items()}
    if "points" in given or "stiffness" in given:
        raise InputError(f"{where}: give one of curve, points and stiffness")
    path, options = _named_file(TableFile, given.pop("curve"), f"{where}.curve", folder)
    fit = read_curve(path, where.rpartition(".")[2] in _AXIAL, **options)
    points = [list(point) for point in fit.points]
    fitted = {"points": points, "looseness": fit.looseness, "loose_stiffness": fit.loose_stiffness}
    for key in fitted:
        if key not in given:
            note = f"{CURVE_NOTE}{path.name}" + (f": {fit}" if key == "points" else "")
            provenance[f"{where}.{key}"] = {"source": "measured", "note": note}
    if fit.table:
        provenance[f"{where}.points"]["table"] = fit.table.model_dump(mode="json")
    return fitted | given
