"""Texts beside a table's readings that may change what they mean: a multiplier, a sign, or a withdrawal."""

import re
from collections.abc import Collection, Iterator

from falsework.errors import InputError
from falsework.reading.cells import as_text
from falsework.reading.headings import Column
from falsework.reading.ledger import quoted
from falsework.reading.numbers import is_blank
from falsework.reading.sheet import Sheet
from falsework.reading.stated_units import words_of

_LONGEST = 400
_NUMBER = re.compile(r"[-+\d.,:eE]+")
_POWER = r"10 ?(?:(?:\^|\*\*) ?\(?[-+−]?\d+\)?|[⁻⁺]?[⁰¹²³⁴-⁹]+)"
_FACTOR = rf"(?:{_POWER}|1?e[-+−]?\d+|10 ?[-−]\d|10+|1,000|0[.,]0*1)"
_MULTIPLIER = re.compile(rf"[(\[]?(?:[x×*÷/] ?{_FACTOR}|{_POWER})(?: ?[^\W\d]{{1,4}})?[)\]]?", re.IGNORECASE)
_SCALED = re.compile(
    rf"(?:^|(?<=[^\W\d] )|(?<=[(\[]))(?<!mm )(?<!\bm )[x×÷] ?{_FACTOR}(?![\w.])|{_POWER}"
    r"|\b(?:multipl(?:y|ied)|divided?|scaled?)\b.{0,30}\bby\b|\b(?:tenths|hundredths|thousandths|thousands)\b",
    re.IGNORECASE,
)
_WITHDRAWN = re.compile(
    r"\b(?:void(?:ed)?|invalid|super[sc]eded|withdrawn|cancell?ed|obsolete|disregard|ignore|discard(?:ed)?|rejected"
    r"|(?:do not|don['’]t|not to be) used?|wrong|incorrect|suspect|unreliable|faulty|removed|missing|should (?:be|read)"
    r"|re-?zeroed|(?:gauge|transducer|lvdt) (?:slipped|reset|off))\b"
    r"|\b(?:re-?(?:measured|checked|surveyed|set)|corrected|adjusted|revised|now|actually)\W+(?:(?:to|at|as) )?"
    r"\d+(?![\d/:-])",
    re.IGNORECASE,
)
_READING = re.compile(
    r"\b(?:jacks?|lean(?:s|ing)?|plumb|eccentric(?:ity)?|ecc)\b[^\d,;.]{0,20}\b\d"
    r"|\d ?(?:mm|cm|mm/m) (?:out of plumb|lean|eccentric|off.cent)",
    re.IGNORECASE,
)
_SIGN_RULE = re.compile(r"\b(?:positive|negative|unsigned|absolute values?|magnitudes?)\b|[-+−]ve\b|\+ ?=", re.I)
_OUR_SIGN_RULE = re.compile(r"positive (?:is )?towards \+[xy](?: (?:or|and) \+[xy])?(?=\.|$)", re.IGNORECASE)
_WAY = r"(?:[nsew]{1,2}|(?:north|south|east|west|left|right|in|out)(?:wards?)?|[lr]|[-+−] ?[xy]|[xy] ?[-+−])"
_SIGN = re.compile(r"[-+−](?:ve)?|plus|minus|pos|neg|positive|negative", re.IGNORECASE)
_DIRECTION = re.compile(rf"(?:to(?:wards?)? )?(?:the )?{_WAY}", re.IGNORECASE)
_LEANS = re.compile(rf"\b(?:lean(?:s|ing)?|offset|eccentric) (?:to(?:wards?)? )?(?:the )?{_WAY}(?!\w)", re.IGNORECASE)
_OF_A_SIGN = {"sign", "sense", "direction", "dir", "towards", "toward", "way", "lean", "eccentricity", "ecc"}
_OF_A_SUBJECT = {"specimen", "sample", "test", "tower"}
_NUMBERED = {"no", "nr", "number", "id", "ref", "name"}


def weigh_texts(table: Sheet) -> None:
    """Refuse a multiplier over a column, and warn of other texts that the readings may hang on."""
    measured = {column.position: column for name, column in table.columns.items() if name != table.key}
    for row in table.texts:
        over = {at: as_text(cell) for at, cell in row.own.items() if at in measured and not is_blank(cell)}
        if over and all(map(_MULTIPLIER.fullmatch, over.values())):
            raise InputError(
                f"{table.label}: row {row.number}, {quoted(over[min(over)])}: a multiplier for "
                f"{quoted(measured[min(over)].heading)} is not applied; work it into the numbers or the unit"
            )
    for number, text in _texts(table):
        if _SCALED.search(text):
            table.ledger.doubt(number, text, "not applied, though it may scale the readings")
        elif _WITHDRAWN.search(text):
            table.ledger.doubt(number, text, "not acted on, though it may withdraw or correct a reading")
        elif table.key and _READING.search(text):
            table.ledger.doubt(number, text, "not read, though it may hold a reading")


def weigh_signs(table: Sheet, signed: Collection[str]) -> None:
    """The columns `signed` take their signs from their own cells, whatever stands beside them."""
    if not table.columns.keys() & signed:
        return
    ours = "positive is towards +x or +y"
    for column in table.others:
        entries = _entries(table, column)
        ways = [text for text in entries if text != "-" and (_SIGN.fullmatch(text) or _DIRECTION.fullmatch(text))]
        is_all_ways = bool(ways) and set(entries) <= {"-", *ways}
        is_headed_so = not _OF_A_SIGN.isdisjoint(words_of(column.heading))
        if (is_headed_so and (ways or entries == ["-"])) or (is_all_ways and not column.heading):
            raise InputError(
                f"{table.label}: {_named(column)} seems to give directions, such as {quoted((ways or entries)[0])}; "
                f"put the sign in each reading ({ours}), and remove the column"
            )
        if is_all_ways or (is_headed_so and entries) or any(len(way) > 3 for way in ways):
            table.ledger.add(f"{_named(column)}: not read, though it may give directions; {ours}", warn=True)
    for number, text in _texts(table):
        if _SIGN_RULE.search(_OUR_SIGN_RULE.sub("", text)) or _LEANS.search(text):
            table.ledger.doubt(number, text, f"not applied to the signs; as read, {ours}")


def several_subjects(table: Sheet) -> str | None:
    """In words, a column such as "specimen" whose entries differ from one block of rows to the next."""
    for column in table.others:
        if (words := set(words_of(column.heading)) - _NUMBERED) and words <= _OF_A_SUBJECT:
            entries = _entries(table, column)
            if 1 < len(entries) <= len(table.rows) / 2:  # more would be a count of the samples
                return f"{_named(column)} holds both {quoted(entries[0])} and {quoted(entries[1])}"
    return None


def _named(column: Column) -> str:
    return f"column {quoted(column.heading) if column.heading else column.position + 1}"


def _entries(table: Sheet, column: Column) -> list[str]:
    cells = (row.at(column.position) for row in table.rows)
    return list(dict.fromkeys(as_text(cell) for cell in cells if cell == "-" or not is_blank(cell)))


def _texts(table: Sheet) -> Iterator[tuple[int, str]]:
    """The rows without a reading, and the remarks beside readings, by row number."""
    yield from ((row.number, row.text[:_LONGEST]) for row in table.texts)
    for column in table.others:
        for row in table.rows:
            cell = row.at(column.position)
            is_standing = column.position not in row.echoes and column.position not in row.struck
            if isinstance(cell, str) and cell and is_standing and not _NUMBER.fullmatch(cell):
                yield row.number, cell[:_LONGEST]
