"""A CSV or Excel file as rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from falsework.errors import InputError
from falsework.model.base import suggestion
from falsework.reading.text import decode, read_bytes

MAX_ROWS = 200_000
MAX_COLUMNS = 2_000
MAX_CELLS = 5_000_000
_MAX_UNPACKED = 300_000_000  # bytes in a workbook
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# Full-width letters become plain ones, and invisible marks go.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys((0xFEFF, 0x200B))
_REMARK = re.compile(r"```|#(?![A-Z/0]+[!?]?$)")  # but not a spreadsheet's #DIV/0!

Cell = str | float
Row = tuple[int, list[Cell]]  # its number in the file, from 1


class Grid(NamedTuple):
    """One way to read a file: a workbook's sheet, or a text split at one separator."""

    rows: Iterator[Row]  # without empty rows and # comments
    sheet: str | None = None
    separator: str | None = None


def read_grids(path: Path, sheet: str | None = None) -> list[Grid]:
    """Every way to read `path`. The content tells a workbook from a text, whatever the suffix."""
    raw = read_bytes(path)
    if raw.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: an old or password-protected workbook; save it as .xlsx or .csv, unprotected")
    if raw.startswith(_ZIP):
        return _sheets(raw, path, sheet)
    if sheet is not None:
        raise InputError(f"{path}: a text file has no sheets; leave sheet out")
    text = decode(raw, path)
    return [Grid(_tidy(_split(text, mark, path), path), separator=mark) for mark in ",;\t| "]


def _split(text: str, separator: str, path: Path) -> Iterator[tuple[int, Iterable[Cell]]]:
    if separator == " ":  # aligned columns; a unit in brackets stays with its name
        for number, line in enumerate(text.split("\n"), start=1):
            yield number, [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+(?: [(\[][^)\]]{0,20}[)\]])?', line)]
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    first = 1
    try:
        for cells in reader:
            # A note may run over lines, but one that holds whole rows has lost its closing quote.
            if reader.line_num > first and any(_holds_rows(cell, separator, len(cells)) for cell in cells):
                raise InputError(f"{path}: row {first}: a quotation mark is not closed; close or remove it")
            yield first, cells
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: row {first}: not a CSV row ({error}); check its quotation marks") from None


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    return any(line.count(separator) >= max(width - 1, 1) for line in cell.split("\n")[1:])


def _tidy(rows: Iterable[tuple[int, Iterable[Cell]]], path: Path) -> Iterator[Row]:
    count = total = 0
    for number, raw in rows:
        cells = [_clean(cell) if isinstance(cell, str) else cell for cell in raw]
        total += len(cells)
        if count > MAX_ROWS or total > MAX_CELLS or any(cell != "" for cell in cells[MAX_COLUMNS:]):
            raise InputError(
                f"{path}: over the limit of {MAX_ROWS} rows, {MAX_COLUMNS} columns or {MAX_CELLS} cells; thin it out"
            )
        if any(cell != "" for cell in cells) and not _REMARK.match(str(cells[0])):
            count += 1
            yield number, cells


def _clean(text: str) -> str:
    text = " ".join(text.translate(_PLAIN).split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _sheets(raw: bytes, path: Path, wanted: str | None) -> list[Grid]:
    import openpyxl  # slow to import, and most tables are text

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(item.file_size for item in archive.infolist()) > _MAX_UNPACKED:
                raise ValueError(f"it unpacks to over {_MAX_UNPACKED // 10**6} MB")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=computed)
                for computed in (True, False)
            )
    except Exception as error:  # a damaged workbook raises whatever its zip or XML reader does
        raise _unreadable(path, error) from None
    names = [sheet.title for sheet in values.worksheets]
    chosen = [name for name in names if wanted is None or name.strip().lower() == wanted.strip().lower()]
    if wanted is not None and not chosen:
        raise InputError(f"{path}: there is no sheet '{wanted}'; {suggestion(wanted, names)}")
    return [Grid(_tidy(_sheet_rows(values[name], formulas[name], path), path), sheet=name) for name in chosen]


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: not a whole Excel workbook ({error}); save it again as .xlsx or .csv")


def _sheet_rows(values: Any, formulas: Any, path: Path) -> Iterator[tuple[int, list[Cell]]]:
    try:
        values.reset_dimensions()  # some programs state them wrongly, which would cut the table short
        formulas.reset_dimensions()
        for number, (row, typed) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), start=1):
            yield number, [_sheet_cell(cell, source) for cell, source in zip_longest(row, typed)]
    except Exception as error:  # as on opening
        raise _unreadable(path, error) from None


def _sheet_cell(cell: Any, source: Any) -> Cell:
    if cell.value is None:
        # A formula that no spreadsheet program has worked out must not pass for an empty cell.
        return str(source.value) if source.data_type == "f" and cell.data_type != "str" else ""
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return str(cell.value)
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{cell.value * 100:.14e} %"  # as it is shown, so that a % in the heading does not apply twice
    return float(cell.value)
