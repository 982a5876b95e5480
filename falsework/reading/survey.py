"""A site survey: each leg's jack extensions, lean and eccentricity."""

import difflib
import re
from collections.abc import Collection
from pathlib import Path

from pydantic import ValidationError

from falsework.errors import InputError
from falsework.model.base import suggestion
from falsework.model.tower import Leg
from falsework.reading.columns import Sheet, is_blank, looks_numeric, read_table, words_of

UNITS = {
    "top_jack": "mm",
    "base_jack": "mm",
    "lean_x": "",
    "lean_y": "",
    "eccentricity_x": "mm",
    "eccentricity_y": "mm",
}
_SYNONYMS = {"ecc": "eccentricity", "head": "top", "bottom": "base", "standard": "leg"}
_FILLERS = {"extension", "ext", "id", "name", "in"}
_NAMES = {frozenset(name.split("_")): name for name in ("leg", *UNITS)}
_RUN_TOGETHER = {name.replace("_", ""): name for name in UNITS}
_REMARKS = {"note", "notes", "remark", "remarks", "comment", "comments", "date", "time", "no", "row", "index"}


def _column_name(words: list[str]) -> str | None:
    if words[-1:] == ["in"]:  # inches
        return None
    meant = [_SYNONYMS.get(word, word) for word in words if word not in _FILLERS]
    return _NAMES.get(frozenset(meant)) or _RUN_TOGETHER.get("".join(meant))


def read_survey(
    path: str | Path, sheet: str | None = None, decimal: str | None = None, ignore: Collection[str] = ()
) -> dict[str, dict[str, float]]:
    """Return the measured values of each leg, in mm and as ratios. An empty cell gives no value.

    `ignore` lists the headings of columns that hold other numbers.
    """
    wanted = f"leg, and any of {', '.join(UNITS)}"
    table = read_table(Path(path), _column_name, wanted, sheet, decimal)
    _refuse_unknown_columns(table, ignore)
    if "leg" not in table.columns or len(table.columns) < 2:
        raise InputError(f"{table.label}: a column is missing; head the columns {wanted}")
    measured = {name: table.numbers(name, unit) for name, unit in UNITS.items() if name in table.columns}
    legs: dict[str, dict[str, float]] = {}
    for index, cell in enumerate(table.cells(table.columns["leg"])):
        values = {name: number for name, numbers in measured.items() if (number := numbers[index]) is not None}
        match = re.fullmatch(r"X0*(\d{1,4})Y0*(\d{1,4})", re.sub(r"[\s_/,'-]", "", str(cell)).upper())
        if not match:
            if not values:
                continue  # a remark, or a caption between groups of legs
            raise table.refusal(index, "leg", "name each leg by its grid lines, such as X2Y3")
        leg = f"X{match[1]}Y{match[2]}"
        if leg in legs:
            raise table.refusal(index, "leg", "this leg has a row already; keep one")
        try:
            Leg.model_validate(values)
        except ValidationError as error:
            problem = error.errors()[0]
            name = str(problem["loc"][0])
            reading = f"{values[name]:g} {UNITS[name]}".strip()
            mend = f"{problem['msg'].replace('Input', reading)}; put the unit in the heading, such as (m) or (mm/m)"
            raise table.refusal(index, name, mend) from None
        legs[leg] = values
    if not any(legs.values()):
        raise InputError(f"{table.label}: no leg has a value; fill in the survey")
    return {leg: values for leg, values in legs.items() if values}


def _refuse_unknown_columns(table: Sheet, ignore: Collection[str]) -> None:
    """A measurement under a misspelt heading must not be passed over in silence."""
    ignored = [words_of(heading) for heading in ignore]
    for column in table.others:
        words = words_of(column.heading)
        cells = [cell for cell in table.cells(column) if not is_blank(cell)]
        if words in ignored or _REMARKS.intersection(words) or not cells:
            continue
        if not words and cells and _counts_rows(cells):
            continue
        if any(map(looks_numeric, cells)) or difflib.get_close_matches("_".join(words), UNITS, cutoff=0.7):
            raise InputError(
                f"{table.label}: unknown column '{column.heading}'; {suggestion('_'.join(words), ('leg', *UNITS))} "
                f'To pass it over, write survey = {{ file = "…", ignore = ["{column.heading}"] }}'
            )


def _counts_rows(cells: list[str | float]) -> bool:
    """Whether a column only numbers the rows, as pandas and R write one."""
    texts = [cell if isinstance(cell, str) else f"{cell:g}" for cell in cells]
    return any(texts == [str(first + step) for step in range(len(texts))] for first in (0, 1))
