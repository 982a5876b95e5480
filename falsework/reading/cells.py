"""A CSV or Excel file as rows of cells. Nothing but empty rows is left out here."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from falsework.errors import InputError
from falsework.reading.text import decode, read_bytes

MAX_ROWS = 200_000
MAX_COLUMNS = 2_000
MAX_CELLS = 5_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Full-width letters become plain ones, and invisible marks go.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys((0xFEFF, 0x200B))
_REMARK = re.compile(r"```|#(?!(?:N/A|[A-Z/0]+[!?])$)")  # but not a spreadsheet's #DIV/0!

Cell = str | float


class Shown(str):
    """A spreadsheet's number with the unit that its format shows. Its decimal mark is a point."""


class Doubtful(str):
    """A spreadsheet's cell that cannot be taken as a number, and why."""

    why: str

    def __new__(cls, text: str, why: str) -> "Doubtful":
        cell = super().__new__(cls, text)
        cell.why = why
        return cell


class Row(NamedTuple):
    number: int  # in the file, from 1
    cells: list[Cell]
    struck: frozenset[int] = frozenset()  # the positions of the cells that are struck through
    echoes: frozenset[int] = frozenset()  # of those that repeat the cell that they are merged with
    is_hidden: bool = False

    def at(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""

    @property
    def own(self) -> dict[int, Cell]:
        """The cells that hold something of their own, by position."""
        return {at: cell for at, cell in enumerate(self.cells) if cell != "" and at not in self.echoes}

    @property
    def text(self) -> str:
        return " | ".join(map(as_text, self.own.values()))

    @property
    def is_remark(self) -> bool:
        return isinstance(first := self.cells[0], str) and bool(_REMARK.match(first))


class Grid(NamedTuple):
    """One way to read a file: a workbook's sheet, or a text split at one separator."""

    rows: Iterator[Row]
    sheet: str | None = None
    separator: str | None = None
    is_hidden: bool = False
    hidden_columns: frozenset[int] = frozenset()
    is_filtered: bool = False
    margins: tuple[str, ...] = ()  # the texts of a sheet's page header and footer


def as_text(cell: Cell) -> str:
    return str(cell) if isinstance(cell, str) else f"{cell:.15g}"


def read_grids(path: Path, sheet: str | None = None) -> list[Grid]:
    """Every way to read `path`. The content tells a workbook from a text, whatever the suffix."""
    raw = read_bytes(path)
    if raw.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: an old or password-protected workbook; save it as .xlsx or .csv, unprotected")
    if raw.startswith(_ZIP):
        from falsework.reading.workbook import sheet_grids  # openpyxl is slow to import, and most tables are text

        return [grid._replace(rows=_limited(grid.rows, path)) for grid in sheet_grids(raw, path, sheet)]
    if sheet is not None:
        raise InputError(f"{path}: a text file has no sheets; leave sheet out")
    text = decode(raw, path)
    return [Grid(_limited(_split(text, mark, path), path), separator=mark) for mark in ",;\t| "]


def _split(text: str, separator: str, path: Path) -> Iterator[Row]:
    if separator == " ":  # aligned columns; a unit in brackets stays with its name
        for number, line in enumerate(text.split("\n"), start=1):
            found = re.findall(r'"([^"]*)"|(\S+(?: [(\[][^)\]]{0,20}[)\]])?)', line)
            cells: list[Cell] = [clean(quoted or bare) for quoted, bare in found]
            if len(cells) > 1 and cells[0] == "#":  # as NumPy writes headings
                cells[:2] = [f"# {cells[1]}"]
            yield Row(number, cells)
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    first = 1
    try:
        for texts in reader:
            # A note may run over lines, but one that holds whole rows has lost its closing quote.
            if reader.line_num > first and any(_holds_rows(cell, separator, len(texts)) for cell in texts):
                raise InputError(f"{path}: row {first}: a quotation mark is not closed; close or remove it")
            yield Row(first, [clean(cell) for cell in texts])
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: row {first}: not a CSV row ({error}); check its quotation marks") from None


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    return any(line.count(separator) >= max(width - 1, 1) for line in cell.split("\n")[1:])


def _limited(rows: Iterable[Row], path: Path) -> Iterator[Row]:
    count = total = 0
    for row in rows:
        total += len(row.cells)
        if count > MAX_ROWS or total > MAX_CELLS or any(cell != "" for cell in row.cells[MAX_COLUMNS:]):
            raise InputError(
                f"{path}: over the limit of {MAX_ROWS} rows, {MAX_COLUMNS} columns or {MAX_CELLS} cells; thin it out"
            )
        if any(cell != "" and at not in row.echoes for at, cell in enumerate(row.cells)):
            count += 1
            yield row


def clean(text: str) -> str:
    text = " ".join(text.translate(_PLAIN).split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text
