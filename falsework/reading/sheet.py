"""A table's readings, column by column, as numbers in the project's units."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from falsework.errors import InputError
from falsework.model.units import unit_factor
from falsework.reading.cells import Cell, Row, as_text
from falsework.reading.headings import Column
from falsework.reading.ledger import Ledger, quoted
from falsework.reading.numbers import is_blank, proved_mark, read_number
from falsework.reading.stated_units import Mention, closeness, mentions_in, stems, words_of

_FEET_AND_INCHES = re.compile(r"(?i)(ft|feet)\W*(and )?(in|ins|inches)\.?")
_NOT_A_KIND = {"x", "y", "top", "base", "above"}


@dataclass(frozen=True)
class Sheet:
    """The rows under a table's headings that hold readings. `ledger` accounts for every other cell."""

    label: str
    columns: dict[str, Column]
    others: list[Column]  # whose headings are not known
    rows: list[Row]
    separator: str | None
    decimal: str | None
    ledger: Ledger
    mentions: list[Mention]  # of units, in the rows without readings
    key: str | None = None
    texts: list[Row] = field(default_factory=list)  # the rows without readings
    units: dict[str, str] = field(default_factory=dict)  # of each column's bare numbers, once it has been read

    def cells(self, column: Column) -> list[Cell]:
        return [row.at(column.position) for row in self.rows]

    def refusal(self, index: int, name: str, message: str) -> InputError:
        """An error about the cell of column `name` in `rows[index]`."""
        column, row = self.columns[name], self.rows[index]
        cell = as_text(row.at(column.position))[:60]
        return InputError(f"{self.label}: row {row.number}, {column.heading}: {message} (got {cell!r})")

    def numbers(self, name: str, unit: str) -> list[float | None]:
        """A column in `unit`, with None for an empty cell. A cell's own unit goes before its heading's."""
        column, given = self.columns[name], self._unit_of(name, unit)
        by_row = self._row_units(name, given, unit)
        numbers, bare, with_unit = [], [], []
        for index, cell in enumerate(self.cells(column)):
            try:
                number, is_bare = read_number(cell, self._decimal_mark, by_row.get(index, given), unit)
            except ValueError as error:
                raise self.refusal(index, name, str(error)) from None
            numbers.append(number)
            if number is None and cell != "":
                why = f"no reading in {quoted(column.heading)}"
                self.ledger.row(self.rows[index].number, str(cell), why, warn=str(cell).lower() == "none")
            elif number and is_bare and index not in by_row:
                bare.append(index)
            elif number and not given and (index in by_row or self._has_other_unit(cell, number, unit)):
                with_unit.append(index)
        if bare and not given:
            self._refuse_doubtful_default(name, unit, bare[0], with_unit)
        self.units[name] = given if bare or given else "each cell's own unit" if with_unit else ""
        return numbers

    def filled(self, name: str, unit: str) -> list[float]:
        """As `numbers`, for a column that may have no gap."""
        numbers = self.numbers(name, unit)
        if None in numbers:
            raise self.refusal(numbers.index(None), name, "a number is missing; fill it in, or remove the row")
        return [number for number in numbers if number is not None]

    @cached_property
    def _measured(self) -> dict[str, Column]:
        return {name: column for name, column in self.columns.items() if name != self.key}

    @cached_property
    def _words(self) -> dict[str, frozenset[str]]:
        return {
            name: (stems(name) | stems(column.heading)) - stems(column.unit) - {"in"}
            for name, column in self._measured.items()
        }

    def _closeness(self, mention: Mention, name: str) -> int | None:
        return closeness(mention, name, self.columns[name].position, self._words)

    def _unit_of(self, name: str, unit: str) -> str:
        """The unit of a column's bare numbers: its heading's, or the one that the text around the table gives it."""
        column = self.columns[name]
        own = "" if column.unit == "1" or _FEET_AND_INCHES.fullmatch(column.unit) else column.unit
        try:
            factor = unit_factor(own, unit) if own else 1.0
        except ValueError:
            raise InputError(
                f"{self.label}: {column.heading}: '{own}' is not a unit that converts to "
                f"{unit or 'a plain ratio'}; mend the heading{'' if unit else ', as in (mm/m) or (mm/2m)'}"
            ) from None
        first, last = self.rows[0].number, self.rows[-1].number
        outer = [
            (near, mention)
            for mention in self.mentions
            if not first < mention.row < last and mention.factor(unit)
            if (near := self._closeness(mention, name)) is not None
        ]
        nearest = max((near for near, _ in outer), default=0)
        stated = [mention for near, mention in outer if near == nearest]
        if own and nearest < 3:
            return own
        if not own and nearest:
            own, factor = stated[0].unit, unit_factor(stated[0].unit, unit)
            self.ledger.add(f"{quoted(column.heading)} is in {own}, as {stated[0].place} says", warn=nearest == 1)
        for mention in stated:
            if mention.factor(unit) != factor and (own or self._has_bare_numbers(column)):
                raise self._unit_in_doubt(mention, column, own)
        return own

    def _has_bare_numbers(self, column: Column) -> bool:
        return any(not is_blank(cell) and as_text(cell)[-1] in "0123456789.," for cell in self.cells(column))

    def _unit_in_doubt(self, mention: Mention, column: Column, given: str) -> InputError:
        return InputError(
            f"{self.label}: {mention.place}, {quoted(mention.text)}: it speaks of {mention.unit}, but "
            + (f"{quoted(column.heading)} is in {given}" if given else f"{quoted(column.heading)} has no unit")
            + "; put the unit in the heading or in each cell, and take it out of this text"
        )

    @cached_property
    def _remarked(self) -> list[tuple[int, bool, Mention]]:
        """The units in the readings' own rows, by index, and whether each stands in a column of units."""
        return [
            (index, words_of(column.heading) in (["unit"], ["units"]), mention)
            for column in self.others
            for index, cell in enumerate(self.cells(column))
            if isinstance(cell, str) and cell and not cell[-1].isdecimal()
            for mention in mentions_in(cell, self.rows[index].number, announced=True)
        ]

    def _row_units(self, name: str, given: str, unit: str) -> dict[int, str]:
        """The units from a column of units. Any other text that would change the unit midway is refused."""
        column, factor = self.columns[name], unit_factor(given, unit) if given else 1.0
        first, last = self.rows[0].number, self.rows[-1].number
        among = [mention for mention in self.mentions if first < mention.row < last]
        by_row = {}
        for index, is_unit_column, mention in self._remarked:
            if is_unit_column and not given and mention.factor(unit):
                by_row[index] = mention.unit
            elif not is_blank(self.rows[index].at(column.position)):
                among.append(mention)
        for mention in among:
            if mention.factor(unit) not in (None, factor) and self._closeness(mention, name) is not None:
                raise self._unit_in_doubt(mention, column, given)
        return by_row

    def _has_other_unit(self, cell: Cell, number: float, unit: str) -> bool:
        """Whether a cell's own unit is not the one that bare numbers have. A slope such as 1/500 has none."""
        digits = re.match(r"[-+−–]?[\d.,]+(?=[^\d/:]*$)", text := as_text(cell))
        if digits is None:
            return not text[-1].isdecimal()
        try:
            return read_number(digits[0], self._decimal_mark, "", unit)[0] != number
        except ValueError:
            return True

    def _refuse_doubtful_default(self, name: str, unit: str, index: int, with_unit: list[int]) -> None:
        """A bare number is in N, mm, s and rad, unless its neighbours say otherwise."""
        mend = "give it a unit, here or in the heading"
        if with_unit:
            raise self.refusal(index, name, f"it has no unit, and row {self.rows[with_unit[0]].number} has; {mend}")
        if _FEET_AND_INCHES.fullmatch(self.columns[name].unit):
            raise self.refusal(index, name, f"it may be feet or inches; {mend}")
        kind = {word for word in stems(name) - _NOT_A_KIND if not word.isdecimal()}
        for other, column in self._measured.items():
            beside = Mention(0, "", column.unit, frozenset())
            if column.unit and kind & stems(other) and beside.factor(unit) not in (None, 1.0):
                raise self.refusal(index, name, f"it has no unit, and {quoted(column.heading)} has; {mend}")

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the table's own numbers prove; None if they prove neither."""
        if self.decimal:
            return self.decimal
        proof: dict[str, tuple[int, str]] = {}
        for name, column in self._measured.items():
            for index, cell in enumerate(self.cells(column)):
                if mark := proved_mark(cell):
                    proof.setdefault(mark, (index, name))
        if len(proof) > 1:
            first, second = sorted(proof.values())
            raise self.refusal(
                *second, f"decimal points and commas are mixed (see row {self.rows[first[0]].number}); use one of them"
            )
        return next(iter(proof), "csv" if self.separator == "," else None)
