"""A workbook's sheets as their reader sees them: with merged cells, shown units, and what is struck out or hidden."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import takewhile, zip_longest
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, iterparse

import openpyxl
from openpyxl.utils.cell import range_boundaries

from falsework.errors import InputError
from falsework.model.base import suggestion
from falsework.reading.cells import MAX_COLUMNS, Cell, Doubtful, Grid, Row, Shown, clean

_MAX_UNPACKED = 300_000_000  # bytes
_TRUE = ("1", "true")
_MARGIN_CODE = re.compile(r'&(?:"[^"]*"|K[\w+-]{6}|\d+|.)')  # fonts, colours and fields
_FORMAT_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]|General|[eE][-+]|.', re.IGNORECASE | re.DOTALL)


@dataclass
class _Layout:
    """What openpyxl passes over when it reads a sheet row by row."""

    merged: dict[int, list[tuple[int, int, int]]] = field(default_factory=dict)  # by first row: last row, columns
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck_text: dict[tuple[int, int], bool] = field(default_factory=dict)  # whether all of the cell's text is
    is_filtered: bool = False
    margins: list[str] = field(default_factory=list)


def sheet_grids(raw: bytes, path: Path, wanted: str | None) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(item.file_size for item in archive.infolist()) > _MAX_UNPACKED:
                raise ValueError(f"it unpacks to over {_MAX_UNPACKED // 10**6} MB")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            names = [sheet.title for sheet in values.worksheets]
            chosen = [name for name in names if wanted is None or name.strip().lower() == wanted.strip().lower()]
            struck_strings = _struck_strings(archive)
            layouts = {name: _layout(values[name], struck_strings) for name in chosen}
    except Exception as error:  # a damaged workbook raises whatever its zip or XML reader does
        raise _unreadable(path, error) from None
    if wanted is not None and not chosen:
        raise InputError(f"{path}: there is no sheet '{wanted}'; {suggestion(wanted, names)}")
    return [
        Grid(
            _rows(values[name], formulas[name], layout, path),
            sheet=name,
            is_hidden=wanted is None and values[name].sheet_state != "visible",
            hidden_columns=frozenset(layout.hidden_columns),
            is_filtered=layout.is_filtered,
            margins=tuple(dict.fromkeys(layout.margins)),
        )
        for name, layout in layouts.items()
    ]


def _unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: not a whole Excel workbook ({error}); save it again as .xlsx or .csv")


def _struck_runs(text: Element) -> bool | None:
    """For text in several fonts: True if all of it is struck through, False if some is, and None if none is."""
    marks = [run.find("{*}rPr/{*}strike") for run in text.iterfind("{*}r") if (run.findtext("{*}t") or "").strip()]
    struck = [mark is not None and mark.get("val", "1") in _TRUE for mark in marks]
    return all(struck) if any(struck) else None


def _struck_strings(archive: zipfile.ZipFile) -> dict[str, bool]:
    found = {}
    for name in archive.namelist():
        if name.lower().endswith("sharedstrings.xml"):
            with archive.open(name) as source:
                for index, text in enumerate(one for _, one in iterparse(source) if one.tag.endswith("}si")):
                    if (struck := _struck_runs(text)) is not None:
                        found[str(index)] = struck
                    text.clear()
    return found


def _layout(sheet: Any, struck_strings: dict[str, bool]) -> _Layout:
    layout, number = _Layout(), 0
    with sheet._get_source() as source:
        for _, element in iterparse(source):
            tag = element.tag.rpartition("}")[2]
            if tag == "row":
                number = int(float(element.get("r", number + 1)))
                if _is_hidden(element, "ht"):
                    layout.hidden_rows.add(number)
                _find_struck_text(element, number, struck_strings, layout)
                element.clear()
            elif tag == "col" and _is_hidden(element, "width"):
                first, last = int(element.attrib["min"]), int(element.attrib["max"])
                layout.hidden_columns.update(range(max(first - 1, 0), min(last, MAX_COLUMNS)))
            elif tag == "mergeCell":
                left, top, right, bottom = range_boundaries(element.attrib["ref"])
                layout.merged.setdefault(top, []).append((bottom, left - 1, min(right, MAX_COLUMNS)))
            elif tag == "filterColumn":
                layout.is_filtered = True
            elif tag == "headerFooter":
                parts = (part for margin in element for part in re.split(r"&[LCR]|\n|_x000[aA]_", margin.text or ""))
                layout.margins += filter(None, (clean(_MARGIN_CODE.sub("", part)) for part in parts))
    return layout


def _is_hidden(element: Element, size: str) -> bool:
    return element.get("hidden") in _TRUE or float(element.get(size, 1)) == 0


def _find_struck_text(row: Element, number: int, struck_strings: dict[str, bool], layout: _Layout) -> None:
    for position, cell in enumerate(row):
        struck = None
        if cell.get("t") == "s":
            struck = struck_strings.get(cell.findtext("{*}v") or "")
        elif cell.get("t") == "inlineStr" and (text := cell.find("{*}is")) is not None:
            struck = _struck_runs(text)
        if struck is not None:
            place = range_boundaries(name)[0] - 1 if (name := cell.get("r")) else position
            layout.struck_text[number, place] = struck


def _rows(values: Any, formulas: Any, layout: _Layout, path: Path) -> Iterator[Row]:
    spans: list[tuple[int, range, Cell, bool]] = []  # the merged cells that reach this row
    try:
        values.reset_dimensions()  # some programs state them wrongly, which would cut the table short
        formulas.reset_dimensions()
        for number, (row, typed) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), start=1):
            cells = [_cell(cell, source) for cell, source in zip_longest(row, typed)]
            struck = {at for at, cell in enumerate(row) if cells[at] != "" and cell.font and cell.font.strike}
            for at in range(len(cells)) if layout.struck_text else ():
                if layout.struck_text.get((number, at)):
                    struck.add(at)
                elif (number, at) in layout.struck_text:
                    struck.discard(at)
                    cells[at] = Doubtful(str(cells[at]), "part of the cell is struck through; delete that part")
            starts = [one for one in layout.merged.get(number, ()) if one[1] < len(cells)]
            spans = [span for span in spans if span[0] >= number]
            spans += [(bottom, range(left, right), cells[left], left in struck) for bottom, left, right in starts]
            echoes: set[int] = set()
            for _, columns, value, is_struck in spans:
                cells += [""] * (columns.stop - len(cells))
                cells[columns.start : columns.stop] = [value] * len(columns)
                echoes.update(columns)
                struck = struck.union(columns) if is_struck else struck.difference(columns)
            echoes -= {left for _, left, _ in starts}
            yield Row(number, cells, frozenset(struck), frozenset(echoes), number in layout.hidden_rows)
    except Exception as error:  # as on opening
        raise _unreadable(path, error) from None


def _cell(cell: Any, source: Any) -> Cell:
    value = cell.value
    if value is None:
        # A formula that no spreadsheet program has worked out must not pass for an empty cell.
        if source.data_type == "f" and cell.data_type != "str":
            why = "a formula without a value; open the file in a spreadsheet program and save it"
            return Doubtful(str(source.value), why)
        return ""
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        why = "the spreadsheet has made a date or a time of it, as it does of 1/2 and 1:500; type it as a decimal"
        return Doubtful(str(value), why)
    if isinstance(value, bool) or not isinstance(value, int | float):
        before, _, after = _shown_as((cell.number_format or "").rpartition(";")[2], False)
        return clean(f"{before}{value} {after}" if "@" in (cell.number_format or "") else str(value))
    if value > 0 and _shows_a_minus(cell.number_format or ""):
        return Doubtful(f"{value:.15g}", "its format shows a minus sign that the number lacks; type the sign")
    before, scale, after = _shown_as(cell.number_format or "", value < 0)
    if not (before or after) or value == 0:
        return float(value) * scale
    return Shown(f"{'-' * (value < 0)}{before}{abs(value) * scale:.15g} {after}".strip())


@lru_cache(maxsize=256)
def _shows_a_minus(number_format: str) -> bool:
    """Whether a format puts one before a positive number."""
    lead = takewhile(lambda token: token.lower() not in (*"0#?@;", "general"), _FORMAT_TOKEN.findall(number_format))
    return any(token.strip('"\\ ') in ("-", "−", "–") for token in lead)


@lru_cache(maxsize=256)
def _shown_as(number_format: str, is_negative: bool) -> tuple[str, float, str]:
    """The text that a format puts before a number, the factor that it shows it by, and the text after it."""
    sections: list[list[str]] = [[]]
    for token in _FORMAT_TOKEN.findall(number_format):
        sections.append([]) if token == ";" else sections[-1].append(token)
    tokens = sections[1] if is_negative and sections[1:] and sections[1] else sections[0]
    digits = [at for at, token in enumerate(tokens) if token in "0#?@123456789" or token.lower() == "general"]
    if not digits:
        return "", 1.0, ""
    tail = tokens[digits[-1] + 1 :]
    thousands = next((count for count, token in enumerate(tail) if token != ","), len(tail))
    before, after = (_literal(part) for part in (tokens[: digits[0]], tail[thousands:]))
    if within := _literal([token for token in tokens[digits[0] : digits[-1]] if token[0] == '"']):
        after = f"{within} … {after}"  # such as feet and inches: no unit that a number can be read in
    return before + " " * before[-1:].isalpha(), 100.0 ** tokens.count("%") / 1000.0**thousands, after


def _literal(tokens: list[str]) -> str:
    """Without the signs, brackets and padding that show nothing of the unit."""
    texts = []
    for token in tokens:
        if token.startswith("[$"):
            texts.append(token[2:-1].partition("-")[0])
        elif len(token) == 1 or token[0] in '"\\':
            texts.append(token[1:-1] if token[0] == '"' else token[-1])
    return clean("".join(texts)).strip("+-−()., ")
