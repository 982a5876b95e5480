"""Lists and ranges of values, as typed on a command line."""

import re
from decimal import Decimal
from typing import Any

from falsework.errors import InputError
from falsework.reading.files import parse_value

MAX_VALUES = 10_000
_BOUND = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*([^\d\s.,].*?)?\s*")
# 1:500 is a ratio, and C:/survey.csv a file. 100:600 is a range that has lost its step.
_RATIO_OR_DRIVE = re.compile(r"\s*(?:[-+]?1\s*:\s*\d+\.?\d*\s*|[A-Za-z]:[/\\].*)")


def parse_values(text: str, field: str) -> list[Any]:
    """The values in "a,b,c", where each item is a value or a range FIRST:LAST:STEP that includes both ends."""
    values: list[Any] = []
    for item in _split(text):
        if not item.strip():
            raise InputError(f"{field}: a value is missing in '{text}'; write a,b,c or FIRST:LAST:STEP")
        is_range = (
            ":" in item and not _RATIO_OR_DRIVE.fullmatch(item) and not item.strip().startswith(("'", '"', "[", "{"))
        )
        values += _range(item, field) if is_range else [parse_value(item)]
    return values


def _split(text: str) -> list[str]:
    """Split at the commas that lie outside brackets and quotes."""
    items, depth = [""], 0
    for token in re.findall(r"\"[^\"]*\"|'[^']*'|.", text, re.DOTALL):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and not depth:
            items.append("")
        else:
            items[-1] += token
    return items


def _range(text: str, field: str) -> list[Any]:
    bounds = [match for part in text.split(":") if (match := _BOUND.fullmatch(part))]
    units = {match[2] for match in bounds}
    if len(bounds) != 3 or text.count(":") != 2 or len(units) > 1:
        raise InputError(f"{field}: write the range '{text}' as FIRST:LAST:STEP, all in one unit, such as 100:600:50")
    first, last, step = (Decimal(match[1]) for match in bounds)
    if not step or (last - first) / step < 0:
        raise InputError(f"{field}: a step of {step} does not lead from {first} to {last}; change it")
    count = int((last - first) / step) + 1
    if count > MAX_VALUES:
        raise InputError(f"{field}: '{text}' has over {MAX_VALUES} values; take a longer step")
    numbers = list(dict.fromkeys([*(first + index * step for index in range(count)), last]))
    if unit := units.pop():
        return [f"{number} {unit}" for number in numbers]
    return [int(number) if number == number.to_integral_value() else float(number) for number in numbers]
