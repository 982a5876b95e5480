"""Finding a table's headings, and reading its columns as numbers in the project's units."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from falsework.errors import InputError
from falsework.model.units import convert, rescale, unit_factor
from falsework.reading.cells import Cell, Grid, Row, read_grids

_HEADING_WITHIN = 200  # rows; test machines write long preambles
_BLANKS = {"", "-", "--", "–", "—", "n/a", "n.a.", "na", "#n/a", "null", "none"}
_BRACKETED = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]]\W*")
_DIGITS = re.compile(r"\d(?:[\d.,]|[ '’](?=\d{3}(?!\d)))*|[.,]\d+")
_GROUPED = {".": re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?"), ",": re.compile(r"[1-9]\d{0,2}(\.\d{3})+(,\d*)?")}
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")

Naming = Callable[[list[str]], str | None]
"""From a heading's words, in lower case, to the name of its column; None for a heading that is not known."""


class Column(NamedTuple):
    position: int
    heading: str
    unit: str


@dataclass(frozen=True)
class Sheet:
    """The rows under a table's headings."""

    label: str
    columns: dict[str, Column]
    others: list[Column]  # whose headings are not known
    rows: list[Row]
    separator: str | None
    decimal: str | None

    def cells(self, column: Column) -> list[Cell]:
        return [cells[column.position] if column.position < len(cells) else "" for _, cells in self.rows]

    def refusal(self, index: int, name: str, message: str) -> InputError:
        """An error about the cell of column `name` in `rows[index]`."""
        column = self.columns[name]
        cell = str(self.cells(column)[index])[:60]
        return InputError(f"{self.label}: row {self.rows[index][0]}, {column.heading}: {message} (got {cell!r})")

    def numbers(self, name: str, unit: str) -> list[float | None]:
        """A column in `unit`, with None for an empty cell. A cell's own unit goes before its heading's."""
        column = self.columns[name]
        try:
            factor = unit_factor(column.unit, unit) if column.unit not in _BLANKS | {"1"} else 1.0
        except ValueError:
            raise InputError(
                f"{self.label}: {column.heading}: '{column.unit}' is not a unit that converts to "
                f"{unit or 'a plain ratio'}; mend the heading"
            ) from None
        mark, numbers = self._decimal_mark, []
        for index, cell in enumerate(self.cells(column)):
            try:
                numbers.append(_number(cell, mark, factor, unit))
            except ValueError as error:
                raise self.refusal(index, name, str(error)) from None
        return numbers

    def filled(self, name: str, unit: str) -> list[float]:
        """As `numbers`, for a column that may have no gap."""
        numbers = self.numbers(name, unit)
        if None in numbers:
            raise self.refusal(numbers.index(None), name, "a number is missing; fill it in, or remove the row")
        return [number for number in numbers if number is not None]

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the table's own numbers prove; None if they prove neither."""
        if self.decimal:
            return self.decimal
        proof: dict[str, tuple[int, str]] = {}
        for name, column in self.columns.items():
            for index, cell in enumerate(self.cells(column)):
                if isinstance(cell, str) and not cell.endswith(" %") and (mark := _proved_mark(cell)):
                    proof.setdefault(mark, (index, name))
        if len(proof) > 1:
            first, second = sorted(proof.values())
            raise self.refusal(
                *second, f"decimal points and commas are mixed (see row {self.rows[first[0]][0]}); use one of them"
            )
        return next(iter(proof), "csv" if self.separator == "," else None)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _BLANKS


def looks_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(re.fullmatch(r"[-+−–]?[.,]?\d[\d.,' ]*(e[-+]?\d+)? ?[^\d\s]{0,5}", cell))


def _proved_mark(cell: str) -> str | None:
    match = _DIGITS.match(cell.lstrip("+-−– "))
    if not match or _EITHER.fullmatch(match[0]):
        return None
    marks = re.findall("[.,]", match[0])
    if len(marks) > 1 and len(set(marks)) == 1:  # 1.234.567
        return "," if marks[0] == "." else "."
    return marks[-1] if marks else None


def _plain_digits(digits: str, mark: str | None) -> str:
    digits = re.sub("[ '’]", "", digits)
    if mark not in _GROUPED:
        # Between commas, a point is a decimal point.
        if _EITHER.fullmatch(digits) and not (mark == "csv" and "." in digits):
            raise ValueError(
                "the mark may be a decimal mark or a thousands separator; "
                'state decimal = "." or "," beside the file name (--decimal on the command line)'
            )
        return digits.replace(",", ".")
    thousands = "," if mark == "." else "."
    if thousands in digits and not _GROUPED[mark].fullmatch(digits):
        raise ValueError(f"the table's decimal mark is '{mark}'; use it in every number")
    return digits.replace(thousands, "").replace(",", ".")


def _number(cell: Cell, mark: str | None, factor: float, unit: str) -> float | None:
    if not isinstance(cell, str):
        return convert(rescale(cell, factor), unit)
    if is_blank(cell):
        return None
    if cell.startswith("="):
        raise ValueError("a formula without a value; open the file in a spreadsheet program and save it")
    text = cell.removeprefix("'").replace("−", "-").replace("–", "-")
    if not re.fullmatch(r"-?\d\.\d{14}e[-+]\d+ %", text):
        text = _DIGITS.sub(lambda digits: _plain_digits(digits[0], mark), text)
    number = convert(text, unit)
    has_own_unit = not re.fullmatch(r"[-+\d.eE]+", text)
    return number if has_own_unit else convert(rescale(number, factor), unit)


def words_of(heading: str) -> list[str]:
    """The words and numbers of "TopJack", "top_jack" or "Top jack 2", in lower case."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower())


def _recognise(heading: Cell, naming: Naming) -> tuple[str | None, str]:
    """The column's name and unit, from "Moment (kNm)", "moment [kNm]", "moment_kNm" or "Moment / kNm"."""
    text = str(heading)[:200]
    if match := _BRACKETED.fullmatch(text):
        return naming(words_of(match[1])), match[2].strip()
    if name := naming(words_of(text)):
        return name, ""
    for gap in reversed(list(re.finditer(r"(?: in |[ _,/])+", text))):
        unit = text[gap.end() :].replace("_per_", "/")
        if (name := naming(words_of(text[: gap.start()]))) and _is_a_unit(unit):
            return name, unit
    return None, ""


def _is_a_unit(text: str) -> bool:
    for unit in ("mm", "", "N", "N*mm", "s"):
        try:
            return bool(text and unit_factor(text, unit))
        except ValueError:
            continue
    return False


def _find_headings(grid: Grid, naming: Naming) -> tuple[int, list[Row]]:
    """The most headings that one of the first rows has, and the rows read so far from that one on."""
    top = list(islice(grid.rows, _HEADING_WITHIN))
    scores = []
    for _, cells in top:
        texts = [cell for cell in cells if cell != "" and not looks_numeric(cell)]
        scores.append(len({_recognise(cell, naming)[0] for cell in texts} - {None}))
    best = max(scores, default=0)
    return best, top[scores.index(best) :] if best else []


def read_table(path: Path, naming: Naming, wanted: str, sheet: str | None = None, decimal: str | None = None) -> Sheet:
    """Read the table in a CSV or Excel file.

    Parameters
    ----------
    naming
        Says which headings are known. The row that has the most of them heads the table.
    wanted
        The headings in words, for the message if there are none.
    sheet, decimal
        Needed only where the file leaves them in doubt.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'{path}: decimal: should be "." or "," (got {decimal!r})')
    found, faults = [], []
    for grid in read_grids(path, sheet):
        try:
            found.append((*_find_headings(grid, naming), grid))
        except InputError as fault:
            faults.append(fault)
    score, top, grid = max(found, key=lambda item: item[0], default=(0, [], Grid(iter(()))))
    if faults and (score < 2 or grid.sheet or grid.separator == " "):
        raise faults[0]
    if not score:
        raise InputError(f"{path}: no row of headings was found; head the columns {wanted}")
    rivals = [f"'{other.sheet}'" for count, _, other in found if other.sheet and count > 1]
    if len(rivals) > 1:
        raise InputError(
            f"{path}: sheets {' and '.join(rivals)} each hold such a table; "
            'state sheet = "NAME" beside the file name (--sheet on the command line)'
        )
    label = f"{path}, sheet '{grid.sheet}'" if grid.sheet else str(path)
    headings = top[0][1]
    rows = [row for row in (*top[1:], *grid.rows) if row[1] != headings and not all(map(is_blank, row[1]))]
    columns, others = _columns(headings, naming, label)
    if rows and _is_unit_row(rows[0][1], columns):
        units = dict(enumerate(str(cell).strip("()[] ") for cell in rows.pop(0)[1]))
        columns = {name: old._replace(unit=old.unit or units.get(old.position, "")) for name, old in columns.items()}
    if not rows:
        raise InputError(f"{label}: there is no row under the headings; is it the right file?")
    _check_widths(rows, headings, columns, label, is_text=grid.sheet is None)
    return Sheet(label, columns, others, rows, grid.separator, decimal)


def _columns(headings: list[Cell], naming: Naming, label: str) -> tuple[dict[str, Column], list[Column]]:
    columns: dict[str, Column] = {}
    others = []
    for position, heading in enumerate(headings):
        name, unit = _recognise(heading, naming)
        if name in columns:
            raise InputError(f"{label}: columns '{columns[name].heading}' and '{heading}' both give {name}; keep one")
        if name:
            columns[name] = Column(position, str(heading), unit)
        else:
            others.append(Column(position, str(heading), unit))
    return columns, others


def _is_unit_row(cells: list[Cell], columns: dict[str, Column]) -> bool:
    under = [cells[column.position] for column in columns.values() if column.position < len(cells)]
    texts = [str(cell).strip("()[] ") for cell in under]
    return not any(map(looks_numeric, under)) and any(_is_a_unit(text) for text in texts if not is_blank(text))


def _check_widths(rows: list[Row], headings: list[Cell], columns: dict[str, Column], label: str, is_text: bool) -> None:
    """A cell too many or too few shifts every value after it under the wrong heading."""
    needed = max(column.position for column in columns.values()) + 1
    for number, cells in rows:
        beyond = [cell for cell in cells[len(headings) :] if cell != ""]
        if (is_text and (beyond or len(cells) < needed)) or any(map(looks_numeric, beyond)):
            raise InputError(
                f"{label}: row {number} has {len(cells)} cells under {len(headings)} headings; give each heading "
                "one cell, put numbers with a decimal comma in quotes, and start a remark with #"
            )
