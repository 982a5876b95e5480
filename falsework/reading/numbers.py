"""A table's cell as a number."""

import re

from falsework.model.units import convert, is_ratio, plain_fractions, rescale, starts_in_inches, unit_factor
from falsework.reading.cells import Cell, Doubtful, Shown

BLANKS = {"", "-", "--", "–", "—", "n/a", "n.a.", "na", "#n/a", "null", "none"}
_DIGITS = re.compile(r"\d(?:[\d.,]|[ '’](?=\d{3}(?![\d/])))*|[.,]\d+")
_GROUPED = {".": re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?"), ",": re.compile(r"[1-9]\d{0,2}(\.\d{3})+(,\d*)?")}
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_BARE = re.compile(r"[-+\d.eE]+")
_STARTS = re.compile(r"(?:[-+−–~≈<>≤≥±'(=*?]|c\.|ca\.?|approx\.?|about| )*[.,]?[\d¼-¾⅐-⅞]", re.IGNORECASE)
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}\b|\d\d?:\d\d(?!\d)|\d\d?(st|nd|rd|th)?[ -][A-Za-z]{3,9}[ ,-]+\d{2,4}")
_COUNT = re.compile(r"\d+ (readings|points|samples|rows|records|legs)\b", re.IGNORECASE)
_TWO_NUMBERS = re.compile(r"[-+]?(?:(\d+)[ -])?([\d.]+) ?(/|:|in(?= \d)) ?([-+]?[\d.]+) ?(.*)")
_LEAST_RUN = 100  # a lean of 1/500 is never two readings; 12/15 may be


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in BLANKS


def looks_numeric(cell: Cell) -> bool:
    """Whether a cell may be meant as a reading, readable or not. A date, a time or a sentence is not."""
    if not isinstance(cell, str) or cell.startswith("="):
        return True
    is_sentence = (len(cell) >= 20 and cell.count(" ") >= 4) or _COUNT.match(cell)
    return bool(_STARTS.match(cell)) and not _DATE.match(cell) and not is_sentence


def proved_mark(cell: Cell) -> str | None:
    """The decimal mark that a cell proves, if it proves one."""
    if not isinstance(cell, str) or isinstance(cell, Shown | Doubtful):
        return None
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


def read_number(cell: Cell, mark: str | None, given: str, unit: str) -> tuple[float | None, bool]:
    """A cell's value in `unit`, and whether it was a bare number, which is taken to be in the unit `given`."""
    if isinstance(cell, Doubtful):
        raise ValueError(cell.why)
    if is_blank(cell):
        return None, False
    factor = unit_factor(given, unit) if given else 1.0
    if not isinstance(cell, str):
        return convert(rescale(cell, factor), unit), True
    if cell.startswith("="):
        raise ValueError("a formula without a value; open the file in a spreadsheet program and save it")
    text = plain_fractions(cell.removeprefix("'").replace("−", "-").replace("–", "-"))
    if isinstance(cell, Shown):
        shown = text.partition(" ")[2]
        if given and shown != "%" and _BARE.fullmatch(text.partition(" ")[0]) and unit_factor(shown, unit) != factor:
            raise ValueError(f"the cell's format shows {shown}, but the heading says {given}; mend one of them")
    else:
        text = _DIGITS.sub(lambda digits: _plain_digits(digits[0], mark), text)
    if _BARE.fullmatch(text):
        return convert(rescale(convert(text, unit), factor), unit), True
    if pair := _TWO_NUMBERS.fullmatch(text):
        return _fraction(pair, given, unit)
    return convert(text, unit), False


def _fraction(pair: re.Match[str], given: str, unit: str) -> tuple[float, bool]:
    """Only a tape's fraction of an inch and a slope are divided out."""
    whole, above, sign, below, own = pair.groups()
    is_tape = sign == "/" and below in ("2", "4", "8", "16", "32", "64") and above.isdecimal()
    if is_tape and (whole or int(above) % 2) and int(above) < int(below) and starts_in_inches(own or given):
        return convert(pair[0] if own else f"{pair[0]} {given}", unit), not own
    if is_ratio(unit) and not (whole or own):
        top, run = convert(above, ""), convert(below, "")
        if (run >= _LEAST_RUN and (top == 1 or run >= 10 * _LEAST_RUN)) or (top == 1 and run > 1 and not given):
            return convert(pair[0], unit), False
    raise ValueError("this may be two readings, or a fraction; give one number, as a decimal")
