"""Tables for the reading tests: as text, or as a workbook with merged, struck and hidden cells."""

import csv
import io
from typing import Any, NamedTuple

import openpyxl
from openpyxl.styles import Font


class Styled(NamedTuple):
    value: Any
    number_format: str = "General"
    is_struck: bool = False


def struck(*values):
    return [Styled(value, is_struck=True) for value in values]


def workbook(rows, merged=(), hidden=(), change=None):
    """`hidden` lists rows by number and columns by letter."""
    book, saved = openpyxl.Workbook(), io.BytesIO()
    sheet = book.active
    for number, row in enumerate(rows, start=1):
        for place, item in enumerate(row, start=1):
            item = item if isinstance(item, Styled) else Styled(item)
            if item.value not in (None, ""):
                cell = sheet.cell(number, place, item.value)
                cell.number_format, cell.font = item.number_format, Font(strike=item.is_struck)
    for cells in merged:
        sheet.merge_cells(cells)
    for one in hidden:
        (sheet.row_dimensions if isinstance(one, int) else sheet.column_dimensions)[one].hidden = True
    if change:
        change(book)
    book.save(saved)
    return saved.getvalue()


def text(rows, separator=",", encoding="utf-8"):
    saved = io.StringIO()
    csv.writer(saved, delimiter=separator).writerows(rows)
    return saved.getvalue().encode(encoding)


def saved(folder, content, name="survey.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name
