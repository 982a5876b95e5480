"""Sorting the rows under a table's headings into readings, rows that are accounted for, and rows that are refused."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from falsework.errors import InputError
from falsework.reading.cells import Cell, Doubtful, Grid, Row, as_text
from falsework.reading.headings import Column, Head, Naming, recognise
from falsework.reading.ledger import Ledger, quoted
from falsework.reading.numbers import is_blank, looks_numeric
from falsework.reading.stated_units import words_of

_TAG = re.compile(r"# ?\d+[a-z]?", re.IGNORECASE)
_SUMS = {"mean", "average", "avg", "median", "max", "maximum", "min", "minimum", "total", "sum", "count", "range"}
_SUMS |= {"std", "stdev", "sd", "dev", "deviation", "peak"}


class Key(NamedTuple):
    """The column that says what a row is about, such as a survey's legs."""

    name: str
    fits: Callable[[Cell], bool]


class Sorted(NamedTuple):
    readings: list[Row]
    texts: list[Row]  # those without a reading, which may state a unit


class Sorter:
    def __init__(
        self, label: str, grid: Grid, head: Head, columns: dict[str, Column], key: Key | None, ledger: Ledger
    ) -> None:
        self._label, self._grid, self._head, self._key, self._ledger = label, grid, head, key, ledger
        self._used = sorted(column.position for column in columns.values())
        self._key_at = columns[key.name].position if key and key.name in columns else None
        self._values = [position for position in self._used if position != self._key_at]

    def sort(self, rows: Iterable[Row], naming: Naming) -> Sorted:
        rows = list(rows)
        # Where every entry in the first column is like #14, that is a tag, and not a remark.
        firsts = [row.cells[0] for row in rows if row.cells[0] != "" and self._has_number(row)]
        is_tagged = 0 not in self._used and all(_TAG.fullmatch(as_text(cell)) for cell in firsts)
        end = max((index for index, row in enumerate(rows) if self._is_whole(row)), default=len(rows))
        found = Sorted([], [])
        for index, row in enumerate(rows):
            if row.is_remark and not (is_tagged and self._has_number(row)) and not self._is_numbered(row):
                self._remark(row)
                found.texts.append(row)
            elif self._is_withdrawn(row) or self._is_a_sum(row):
                continue
            elif self._has_number(row) or self._is_keyed(row):
                if index > end and self._key is None and not looks_numeric(next(iter(row.own.values()))):
                    self._ledger.row(row.number, row.text, "left out, as a footer under the readings", warn=True)
                else:
                    found.readings.append(self._checked(row))
            elif self._is_text(row, naming, among=bool(found.readings) and index < end):
                found.texts.append(row)
        return found

    def above(self, row: Row) -> None:
        is_reading = self._is_whole(row) and not row.is_remark
        self._ledger.row(row.number, row.text, "above the headings, so not a reading", warn=is_reading)

    def _refusal(self, row: Row, message: str) -> InputError:
        return InputError(f"{self._label}: row {row.number}, {quoted(row.text)}: {message}")

    def _has_number(self, row: Row) -> bool:
        return any(looks_numeric(row.at(position)) for position in self._values)

    def _is_keyed(self, row: Row) -> bool:
        if self._key is None or self._key_at is None or len(row.own) < 2:
            return False
        return self._key.fits(cell := row.at(self._key_at)) or isinstance(cell, Doubtful)

    def _is_whole(self, row: Row) -> bool:
        if self._key:
            return self._is_keyed(row) and self._has_number(row)
        return all(looks_numeric(row.at(position)) for position in self._values[:2])

    def _is_numbered(self, row: Row) -> bool:
        """Whether #1 stands for what the row is about."""
        return self._key_at == 0 and bool(_TAG.fullmatch(as_text(row.cells[0]))) and self._has_number(row)

    def _remark(self, row: Row) -> None:
        if 0 not in self._used and self._is_whole(row):
            raise self._refusal(row, "it starts with #, but holds readings; remove the #, or the row")
        self._ledger.row(row.number, row.text, "left out, since it starts with #", warn=self._has_number(row))

    def _is_withdrawn(self, row: Row) -> bool:
        """A survey's row may lose single values. Any other table's row is one reading, and goes whole."""
        if not row.struck:
            return False
        standing = [at for at in self._values if at not in row.struck and not is_blank(row.at(at))]
        if standing and self._key_at in row.struck:
            raise self._refusal(row, "its name is struck through, and its readings are not; strike all or none")
        if row.struck.intersection(self._used) and not (standing and self._key):
            self._ledger.row(row.number, row.text, "left out, since it is struck through", warn=True)
            return True
        return False

    def _is_a_sum(self, row: Row) -> bool:
        first = next(iter(row.own.values()))
        if not isinstance(first, str) or not first[:1].isalpha() or self._is_keyed(row):
            return False
        is_sum = bool(words := words_of(first)) and _SUMS.issuperset(words)
        if is_sum:
            self._ledger.row(row.number, row.text, "left out, since it sums up other rows", warn=self._key is None)
        return is_sum

    def _is_text(self, row: Row, naming: Naming, among: bool) -> bool:
        """Account for a row without a number in any column that is read; False if it is the headings again."""
        if [cell for cell in row.cells if cell != ""] == [cell for cell in self._head.row.cells if cell != ""]:
            if row.own.keys() != self._head.row.own.keys():
                raise self._refusal(row, "the headings stand over other columns here; give one table alone")
            self._ledger.row(row.number, "", "the headings again")
            return False
        texts = [as_text(cell) for cell in row.own.values()]
        if len({recognise(text, naming)[0] for text in texts} - {None}) > 1:
            raise self._refusal(row, "a second table starts here, with other headings; give one table alone")
        if self._key and any(self._hides_a_reading(text) for text in texts):
            raise self._refusal(row, "it seems to hold a reading; give each heading one cell, or start a remark with #")
        if all(map(is_blank, texts)):
            self._ledger.row(row.number, "", "empty")
        else:
            if self._key:
                in_doubt = any(map(self._key.fits, re.findall(r"[A-Z]+\d\w*", row.text))) or (
                    among and any(map(looks_numeric, texts))
                )
            else:
                in_doubt = among
            self._ledger.row(row.number, row.text, "text, so not a reading", warn=in_doubt)
        return True

    def _hides_a_reading(self, text: str) -> bool:
        """As in a row that has another separator than the rest."""
        first, *rest = re.split(r"[;,|\s]+", text)
        is_named = self._key is not None and self._key.fits(first)
        return is_named and bool(rest) and looks_numeric(rest[0])

    def _checked(self, row: Row) -> Row:
        """A cell too many or too few shifts every value after it under the wrong heading."""
        width, is_text = len(self._head.columns), self._grid.sheet is None
        beyond = [cell for at, cell in enumerate(row.cells[width:], width) if cell != "" and at not in row.echoes]
        if (is_text and (beyond or len(row.cells) <= self._used[-1])) or any(map(looks_numeric, beyond)):
            raise InputError(
                f"{self._label}: row {row.number} has {len(row.cells)} cells under {width} headings; give each heading "
                "one cell, put numbers with a decimal comma in quotes, and start a remark with #"
            )
        if row.is_hidden and not self._grid.is_filtered:
            raise self._refusal(row, "the row is hidden, so it may be withdrawn; unhide it, or delete it")
        if row.is_hidden:
            self._ledger.row(row.number, "", "read, though a filter hides it", warn=True)
        if withdrawn := row.struck.intersection(self._values):
            for at in sorted(withdrawn):
                why = f"left out of {quoted(self._head.columns[at].heading)}, since it is struck through"
                self._ledger.row(row.number, as_text(row.cells[at]), why, warn=True)
            return row._replace(cells=["" if at in withdrawn else cell for at, cell in enumerate(row.cells)])
        return row
