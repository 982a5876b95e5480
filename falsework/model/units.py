"""Quantities: a bare number in N, mm, s, rad and kg, or a string with its unit."""

import math
import re
from functools import cache, partial
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

GRAVITY = 9806.65  # mm/s², standard
TONNES_PER_KG = 1e-3  # N, mm and s make the tonne the consistent mass
TONNES_PER_MM3 = 1e-12  # in 1 kg/m³

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})(?:\s*/\s*({_NUMBER}))?\s*(.*)", re.DOTALL)
_UNIT_FACTOR = r"(?:[A-Za-zµμ°%]+(?:\*\*-?\d)?|1)"
_UNIT = re.compile(rf"/?{_UNIT_FACTOR}(?:\s*[*/ ]\s*{_UNIT_FACTOR}){{0,5}}")
# As engineers type them; pint would read "KN" as unknown and "MM" as megamolar.
_SPELLINGS = {name.lower(): name for name in ("kN", "N", "mm", "cm", "m", "kg", "kPa", "MPa", "GPa", "rad", "deg")}


@cache
def _registry() -> Any:
    import pint  # half a second, so only when a unit is met

    return pint.UnitRegistry()


def _tidy_unit(text: str) -> str:
    text = text.translate(str.maketrans({"²": "2", "³": "3", "⁴": "4", "·": "*", "⋅": "*", ".": "*", "^": None}))
    text = re.sub(r"(?i)\b(k?n)(m{1,2})\b", r"\1*\2", text)
    text = re.sub(r"[A-Za-z]+", lambda word: _SPELLINGS.get(word[0].lower(), word[0]), text)
    return re.sub(r"(?<=[A-Za-z])(-?\d)", r"**\1", text)


def convert(value: object, unit: str) -> float:
    """Return `value`, a number or a text such as "1.5 m" or "1/625", as a finite number of `unit`."""
    example = f'such as 1.5 or "1.5 {unit}"' if unit else "such as 0.5"
    if isinstance(value, str):
        number = _parse(value, unit, example)
    elif isinstance(value, bool) or not hasattr(value, "__float__"):
        raise ValueError(f"expected a number, {example}")
    else:
        try:
            number = float(value)  # type: ignore[arg-type]
        except (OverflowError, TypeError):
            number = math.inf
    if not abs(number) < 1e30:
        raise ValueError(f"expected a finite number, {example}")
    return number


def _parse(text: str, unit: str, example: str) -> float:
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-").replace("\u00a0", " "))
    if not match or float(match[2] or 1) == 0:
        raise ValueError(f"expected a number, {example}")
    number = float(match[1]) / float(match[2] or 1)
    if not match[3]:
        return number
    if match[3].startswith(","):
        raise ValueError("a comma in a number is ambiguous; write a decimal point and no thousands separator")
    given = _tidy_unit(match[3])
    wrong = ValueError(
        f"'{match[3]}' is not a unit that converts to {unit or 'a plain ratio'}; write a value {example}"
    )
    if not _UNIT.fullmatch(given):
        raise wrong
    try:
        quantity = _registry().Quantity(number, "1" + given if given.startswith("/") else given)
        return float(quantity.to(_tidy_unit(unit)).magnitude)
    except Exception as error:  # pint's parser raises several unrelated types
        raise wrong from error


def _in(unit: str) -> BeforeValidator:
    return BeforeValidator(partial(convert, unit=unit), json_schema_input_type=float | str)


Ratio = Annotated[float, _in("")]
Angle = Annotated[float, _in("rad")]
Length = Annotated[float, _in("mm")]
Area = Annotated[float, _in("mm2")]
SecondMoment = Annotated[float, _in("mm4")]
Force = Annotated[float, _in("N")]
Moment = Annotated[float, _in("N*mm")]
Energy = Annotated[float, _in("N*mm")]
Stress = Annotated[float, _in("N/mm2")]
ForcePerLength = Annotated[float, _in("N/mm")]
MomentPerAngle = Annotated[float, _in("N*mm/rad")]
Mass = Annotated[float, _in("kg")]
Density = Annotated[float, _in("kg/m3")]
Time = Annotated[float, _in("s")]
Rate = Annotated[float, _in("1/s")]
Speed = Annotated[float, _in("mm/s")]

POSITIVE = Field(gt=0)
NOT_NEGATIVE = Field(ge=0)
