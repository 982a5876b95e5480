"""Units that a table states outside its headings: in a title, a banner, a footer or a remark."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from falsework.model.units import unit_factor
from falsework.reading.cells import Row
from falsework.reading.numbers import looks_numeric

_LENGTH = r"(?i:mms?|cms?|(?:centi|milli)?met(?:re|er)s?|inch(?:es)?|ft|feet)"
_OTHER = (
    r"(?i:m?rad(?:ians)?|milliradians|deg(?:rees)?|per ?cent|(?:k|da)N(?:[.·* -]?[cm]?m)?|N[.·*-]?m?m|kJ|kips?|lbf)"
)
_SLOPE = r"(?i:(?:mm|cm|in) ?(?:/|per ) ?[\d.]* ?(?:mm|m|ft))"
_PLAIN_UNIT = rf"{_SLOPE}|{_LENGTH}|{_OTHER}"
_ANY_UNIT = rf'{_PLAIN_UNIT}|m|in|ins|N|J|s|ms|%|‰|°|"'  # the last are units only where a unit is announced
_ANNOUNCED = re.compile(
    rf"[(\[] ?(?:in )?({_ANY_UNIT})\.? ?[)\]]|(?:^|\b(?i:in|units? ?[:=]?) )({_ANY_UNIT})\.?$"
    rf"|\b(?i:in|units? ?[:=]?) ({_PLAIN_UNIT}|m)(?![\w/])"
)
_MENTIONED = re.compile(rf"(?<![\w/])(?<!\d )({_PLAIN_UNIT})(?![\w/])")
_EVERYTHING = {"all", "dimension", "dim", "unit", "value", "reading", "length", "measurement", "figure"}
_SMALL = {
    "are",
    "is",
    "in",
    "the",
    "given",
    "shown",
    "measured",
    "unless",
    "noted",
    "stated",
    "otherwise",
    "note",
    "nb",
}


class Mention(NamedTuple):
    row: int  # its number in the file, or 0 for a sheet's page header or footer
    text: str
    unit: str
    words: frozenset[str]  # the others of its clause
    over: frozenset[int] = frozenset()  # the columns that it stands straight above

    @property
    def place(self) -> str:
        return f"row {self.row}" if self.row else "the page header or footer"

    @property
    def is_general(self) -> bool:
        return self.words <= _EVERYTHING

    def factor(self, unit: str) -> float | None:
        """None for a unit of another kind."""
        try:
            return unit_factor(self.unit, unit)
        except ValueError:
            return None


def words_of(heading: str) -> list[str]:
    """The words and numbers of "TopJack", "top_jack" or "Top jack 2", in lower case."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower())


def stems(text: str) -> frozenset[str]:
    return frozenset(word.removesuffix("s") if word not in _SMALL else word for word in words_of(text))


def mentions_in(text: str, row: int, over: frozenset[int] = frozenset(), announced: bool = False) -> Iterator[Mention]:
    """The units in a text, but for those of its own quantities. With `announced`, only "(cm)", "in cm" and "cm"."""
    for clause in re.split(r"[,;|]|\. ", text[:400]):
        clause = clause.strip("#* ")
        found = list(_ANNOUNCED.finditer(clause)) or ([] if announced else list(_MENTIONED.finditer(clause)))
        for match in found:
            words = stems(f"{clause[: match.start()]} {clause[match.end() :]}") - _SMALL
            yield Mention(row, text, next(filter(None, match.groups())), words, over)


def mentions_of(row: Row, is_banner: bool = False) -> Iterator[Mention]:
    """The units in a row that holds no reading. One beside a number, as in "Span (m), 1.2", is that number's."""
    is_banner = is_banner and words_of(str(row.at(0))) not in (["unit"], ["units"])
    for position, cell in row.own.items():
        beside = [row.at(position + 1), row.at(position - 1) if position else ""]
        if isinstance(cell, str) and not any(map(looks_numeric, beside)):
            end = position + 1
            while end in row.echoes and row.at(end) == cell:
                end += 1
            # From the first column on it is a title, which gives a unit only as a merged heading would.
            is_heading = position or (end > 1 and cell.endswith((")", "]")))
            over = range(position, end) if is_banner and is_heading else ()
            yield from mentions_in(cell, row.number, frozenset(over))


def closeness(mention: Mention, name: str, position: int, words: Mapping[str, frozenset[str]]) -> int | None:
    """How surely a mention is about column `name`: 3 by its words, 2 by its place, 1 as about all, 0 in doubt.

    None if it is about another column. `words` are those of each column's heading.
    """
    named = mention.words & frozenset().union(*words.values())
    if named and named <= words[name]:
        return 3
    if position in mention.over:
        return 2
    if named and any(named <= own for own in words.values()):
        return None
    return 1 if mention.is_general and not mention.over else 0
