"""Finding a table's headings, which may take several rows, and the column that each names."""

import re
from collections.abc import Callable
from functools import cache
from itertools import islice
from typing import NamedTuple

from falsework.model.units import unit_factor
from falsework.reading.cells import Grid, Row, as_text
from falsework.reading.numbers import BLANKS, looks_numeric
from falsework.reading.stated_units import words_of

_HEADING_WITHIN = 200  # rows; test machines write long preambles
_MOST_ROWS = 3
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_POINTER = re.compile(r"[(\[]?\b(?:see )?(?:foot)?notes? ?\d+[)\]]?|[(\[]?\bsee (?:foot)?notes?\b[)\]]?|[*†‡]+$", re.I)

Naming = Callable[[list[str]], str | None]
"""From a heading's words, in lower case, to the name of its column; None for a heading that is not known."""


class Column(NamedTuple):
    position: int
    heading: str
    unit: str
    name: str | None = None


class Head(NamedTuple):
    """The best headings in a grid's first rows, and those rows."""

    score: int  # the known headings
    columns: list[Column]
    above: list[Row]  # without the cells that went into headings
    row: Row
    below: list[Row]

    @property
    def rank(self) -> tuple[bool, int]:
        """A remark that lists headings does not go before the headings themselves."""
        return self.score > 1 and not self.row.is_remark, self.score


def is_a_unit(text: str) -> bool:
    for unit in ("mm", "", "N", "N*mm", "s"):
        try:
            return bool(text and unit_factor(text, unit))
        except ValueError:
            continue
    return False


def recognise(heading: str, naming: Naming) -> tuple[str | None, str]:
    """The column's name and unit, from "Moment (kNm)", "moment [kNm]", "moment_kNm" or "Moment / kNm"."""
    text = heading[:200]
    if words_of(bare := _POINTER.sub(" ", text).strip(" -–,;:")):
        text = bare
    if brackets := list(_BRACKETS.finditer(text)):
        for bracket in reversed(brackets):  # one may belong to the name, as in "Lean (x) (mm/m)"
            if name := naming(words_of(text[: bracket.start()] + " " + text[bracket.end() :])):
                return name, bracket[1].strip().removeprefix("in ")
        units = [bracket[1].strip() for bracket in brackets]
        if len(set(units)) == 1 < len(units) and (name := naming(words_of(_BRACKETS.sub(" ", text)))):
            return name, units[0]
    if name := naming(words_of(text)):
        sign = re.search(r' ?(%|‰|°|")$', text)
        return name, sign[1] if sign else ""
    for gap in reversed(list(re.finditer(r"(?: in |[ _,/])+", text))):
        unit = text[gap.end() :].replace("_per_", "/")
        if (name := naming(words_of(text[: gap.start()]))) and is_a_unit(unit):
            return name, unit
    return None, ""


def find_head(grid: Grid, naming: Naming) -> Head | None:
    """The row, or the two or three rows, with the most known headings; the first of equals."""
    top, best = list(islice(grid.rows, _HEADING_WITHIN)), None
    known = cache(lambda heading: recognise(heading, naming))
    for index, row in enumerate(top):
        if all(map(looks_numeric, row.own.values())):
            continue
        for depth in range(1 if grid.separator == " " else min(_MOST_ROWS, index + 1)):
            stack = top[index - depth : index + 1]
            if depth and any(looks_numeric(cell) for one in stack for cell in one.own.values()):
                break
            columns, joined = _columns(stack, known)
            head = Head(len({column.name for column in columns} - {None}), columns, [], row, top[index + 1 :])
            if head.score and (best is None or head.rank > best.rank):
                best = head._replace(above=[*top[: index - depth], *_without(stack[:-1], joined)])
    return best


def _columns(stack: list[Row], known: Callable[[str], tuple[str | None, str]]) -> tuple[list[Column], set[str]]:
    """The columns under these rows, and the upper texts that their headings took."""
    *uppers, last = stack
    columns, joined = [], set()
    carried = [""] * len(uppers)  # a text file has no merged cells, so an upper heading runs on over empty ones
    for position in range(max(len(row.cells) for row in stack)):
        own = as_text(last.at(position))
        carried = [as_text(row.at(position)) or (old if own else "") for row, old in zip(uppers, carried, strict=True)]
        parts = list(dict.fromkeys(filter(None, [*carried, own])))
        column = Column(position, " ".join(parts), "")
        for first in reversed(range(len(parts))):
            name, unit = (None, "") if looks_numeric(parts[first]) else known(" ".join(parts[first:]))
            if name:
                column = Column(position, " ".join(parts[first:]), "" if unit.lower() in BLANKS else unit, name)
                joined.update(parts[first:])
                break
        else:
            if own and not any(row.at(position) != "" for row in uppers):
                column = column._replace(heading=own)
        columns.append(column)
    return columns, joined


def _without(rows: list[Row], texts: set[str]) -> list[Row]:
    left = [row._replace(cells=["" if cell in texts else cell for cell in row.cells]) for row in rows]
    return [row for row in left if row.own]
