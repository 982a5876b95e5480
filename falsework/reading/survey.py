"""A site survey: each leg's jack extensions, lean and eccentricity."""

import difflib
import re
from collections.abc import Collection
from pathlib import Path

from pydantic import ValidationError

from falsework.errors import InputError
from falsework.model.as_read import TableAsRead
from falsework.model.base import suggestion
from falsework.model.leg_names import plain_leg
from falsework.model.tower import Leg
from falsework.reading.as_read import as_read
from falsework.reading.cells import Cell, Doubtful, as_text
from falsework.reading.columns import Key, Sheet, read_table, words_of
from falsework.reading.ledger import quoted
from falsework.reading.lost import is_code
from falsework.reading.numbers import is_blank, looks_numeric
from falsework.reading.remarks import several_subjects, weigh_signs

UNITS = {
    "top_jack": "mm",
    "base_jack": "mm",
    "lean_x": "",
    "lean_y": "",
    "eccentricity_x": "mm",
    "eccentricity_y": "mm",
}
Legs = dict[str, dict[str, float]]
_SYNONYMS = {"ecc": "eccentricity", "head": "top", "upper": "top", "jacks": "jack", "plumb": "lean", "tilt": "lean"}
_SYNONYMS |= dict.fromkeys(("bottom", "foot", "lower", "btm"), "base")
_SYNONYMS |= dict.fromkeys(("standard", "legs", "upright", "grid", "gridline"), "leg")
_FILLERS = {"extension", "extensions", "ext", "extn", "id", "name", "in", "measured", "along", "direction", "out", "of"}
_FILLERS |= {"length"}
_OF_A_LEG = {"no", "nº", "nr", "number", "ref", "reference", "mark", "label", "position"}
_NAMES = {frozenset(name.split("_")): name for name in ("leg", *UNITS)}
_RUN_TOGETHER = {name.replace("_", ""): name for name in UNITS}
# A column of numbers is passed over only if its whole heading is made of these.
_REMARKS = {"note", "notes", "remark", "remarks", "comment", "comments", "observation", "observations"}
_COUNTS = {"date", "time", "no", "nr", "number", "row", "index", "item", "tag", "photo", "ref", "id", "rev", "unnamed"}
_JOINERS = {"sl", "sr", "serial", "of", "and", "survey", "surveyed", "inspection", "reading", "site", "pour", "0"}
_CAPTION = re.compile(r"(rev|bay|row|dwg|fig|ref|job)\b", re.IGNORECASE)
_SHORT_JACK = 100  # mm


def _column_name(words: list[str]) -> str | None:
    if words[-1:] == ["in"]:  # inches
        return None
    meant = [_SYNONYMS.get(word, word) for word in words if word not in _FILLERS]
    if set(meant) - _OF_A_LEG == {"leg"}:
        return "leg"
    return _NAMES.get(frozenset(meant)) or _RUN_TOGETHER.get("".join(meant))


def _leg(cell: Cell) -> str | None:
    is_name = isinstance(cell, str) and not isinstance(cell, Doubtful) and not _CAPTION.match(cell)
    return plain_leg(as_text(cell)[:40]) if is_name else None


def read_survey(
    path: str | Path, sheet: str | None = None, decimal: str | None = None, ignore: Collection[str] = ()
) -> Legs:
    """Return the measured values of each leg, in mm and as ratios. An empty cell gives no value.

    `ignore` lists the headings of columns that hold other numbers.
    """
    return survey_as_read(path, sheet, decimal, ignore)[0]


def survey_as_read(
    path: str | Path, sheet: str | None = None, decimal: str | None = None, ignore: Collection[str] = ()
) -> tuple[Legs, TableAsRead]:
    """As `read_survey`, with the account of the table."""
    wanted = f"leg, and any of {', '.join(UNITS)}"
    key = Key("leg", lambda cell: _leg(cell) is not None)
    table = read_table(Path(path), _column_name, wanted, sheet, decimal, key=key, ignore=ignore)
    _refuse_unknown(table)
    if "leg" not in table.columns or len(table.columns) < 2:
        raise InputError(f"{table.label}: a column is missing; head the columns {wanted}")
    weigh_signs(table, UNITS.keys() - {"top_jack", "base_jack"})
    if towers := several_subjects(table):
        table.ledger.add(f"{towers}, and all its rows are read as one tower's", warn=True)
    measured = {name: table.numbers(name, unit) for name, unit in UNITS.items() if name in table.columns}
    names = [_leg(cell) for cell in table.cells(table.columns["leg"])]
    legs: Legs = {}
    for index, leg in enumerate(names):
        if leg is None:
            cell = table.cells(table.columns["leg"])[index]
            mend = cell.why if isinstance(cell, Doubtful) else "name each leg by its grid lines, such as X2Y3 or B3"
            raise table.refusal(index, "leg", mend)
        if leg in legs:
            raise table.refusal(index, "leg", "this leg has a row already; keep one")
        legs[leg] = {name: number for name, numbers in measured.items() if (number := numbers[index]) is not None}
        _check_leg(table, index, legs[leg])
    if not any(legs.values()):
        raise InputError(f"{table.label}: no leg has a value; fill in the survey")
    for name in {"top_jack", "base_jack"} & measured.keys():
        if not table.units[name] and 0 < max(filter(None, measured[name]), default=0) < _SHORT_JACK:
            heading = quoted(table.columns[name].heading)
            table.ledger.add(f"{heading} states no unit, and is short for mm; if it is in cm or inches, say so", True)
    shown = {
        name: ("mm", numbers) if UNITS[name] else ("mm/m", [number and 1e3 * number for number in numbers])
        for name, numbers in measured.items()
    }
    account = as_read(table, UNITS, {"leg": ("", names), **shown}, range(len(names)))
    return {leg: values for leg, values in legs.items() if values}, account


def _check_leg(table: Sheet, index: int, values: dict[str, float]) -> None:
    row = table.rows[index]
    try:
        Leg.model_validate(values)
    except ValidationError as error:
        problem = error.errors()[0]
        name = str(problem["loc"][0])
        reading = f"{values[name]:g} {UNITS[name]}".strip()
        mend = "put the unit in the heading, such as (m) or (mm/m)"
        if is_code(row.at(table.columns[name].position)):
            mend = "if it stands for no reading, leave the cell empty"
        raise table.refusal(index, name, f"{problem['msg'].replace('Input', reading)}; {mend}") from None
    for name in values:
        if is_code(cell := row.at(table.columns[name].position)):
            why = f"read as {name}, though it may be a code for no reading"
            table.ledger.row(row.number, as_text(cell), why, warn=True)


def _refuse_unknown(table: Sheet) -> None:
    """A measurement under a misspelt heading must not be passed over."""
    for column in table.others:
        words = words_of(column.heading)
        cells = [
            cell
            for row in table.rows
            if not is_blank(cell := row.at(column.position)) and column.position not in row.echoes
        ]
        meant = {"no"} if column.heading.lower() in ("#", "s/n", "s.no", "s. no.", "nº") else set(words) - _JOINERS
        if not cells or (meant <= _COUNTS and (meant or _counts_rows(cells))):
            continue
        if meant and meant <= _REMARKS | _COUNTS:
            for row in table.rows:
                if looks_numeric(cell := row.at(column.position)) and not as_text(cell)[-1].isalpha():
                    why = f"a number under {quoted(column.heading)}, which is not read"
                    table.ledger.row(row.number, as_text(cell), why, warn=True)
        elif any(map(looks_numeric, cells)) or difflib.get_close_matches("_".join(words), UNITS, cutoff=0.8):
            name = f"unknown column '{column.heading}'" if words else f"column {column.position + 1} has no heading"
            mend = suggestion("_".join(words), ("leg", *UNITS))
            raise InputError(
                f"{table.label}: {name}; {mend}{'.' * mend[-1].isalpha()} "
                f'To pass it over, write survey = {{ file = "…", ignore = ["{column.heading}"] }}'
            )


def _counts_rows(cells: list[Cell]) -> bool:
    """Whether a column only numbers the rows, as pandas and R write one."""
    texts = list(map(as_text, cells))
    return any(texts == [str(first + step) for step in range(len(texts))] for first in (0, 1))
