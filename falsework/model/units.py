"""Quantities: a bare number in N, mm, s, rad and kg, or a string with its unit."""

import math
import re
from functools import cache, lru_cache, partial
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

GRAVITY = 9806.65  # mm/s², standard
TONNES_PER_KG = 1e-3  # N, mm and s make the tonne the consistent mass
TONNES_PER_MM3 = 1e-12  # in 1 kg/m³
LARGEST = 1e30  # beyond it, and below its inverse, products of inputs would overflow or vanish

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})(?:\s*(?:/|:|in )\s*({_NUMBER}))?\s*(.*)", re.DOTALL)
_UNIT_FACTOR = r"[A-Za-zµμ°%]+(?:\*\*-?\d)?"
_UNIT = re.compile(rf"(?:1?/)?{_UNIT_FACTOR}(?:\s*[*/ ]\s*{_UNIT_FACTOR}){{0,5}}")
_SYMBOLS = str.maketrans({"²": "2", "³": "3", "⁴": "4", "·": "*", "⋅": "*", ".": "*", "^": None, "‰": "mm/m", "º": "°"})
# As engineers type them; pint would read "KN" as unknown and "MM" as megamolar.
_SPELLINGS = {
    name.lower(): name
    for name in ("kN", "N", "mm", "cm", "m", "kg", "kPa", "MPa", "GPa", "rad", "mrad", "deg", "s", "J", "kJ")
}
_LONGEST_TEXT = 100


@cache
def _registry() -> Any:
    import pint  # half a second, so only when a unit is met

    return pint.UnitRegistry()


def _tidy_unit(text: str) -> str:
    text = re.sub(r"(?<=[A-Za-z])-(?=[A-Za-z])", "*", text.translate(_SYMBOLS))
    text = re.sub(r"\b([kKM]?[nN])([mM]{1,2}|cm)\b", r"\1*\2", text)
    text = re.sub(r"[A-Za-z]+", lambda word: _SPELLINGS.get(word[0].lower(), word[0]), text)
    return re.sub(r"(?<=[A-Za-z])(-?\d)", r"**\1", text)


def _example(unit: str) -> str:
    return f'such as 1.5 or "1.5 {unit}"' if unit else "such as 0.5"


@lru_cache(maxsize=256)
def unit_factor(given: str, unit: str) -> float:
    """How many of `unit` make one of `given`. Raises `ValueError` for a unit of another dimension."""
    tidy = _tidy_unit(given)
    if tidy == _tidy_unit(unit):
        return 1.0
    if re.search(r"(?i)\btons?\b", tidy):
        raise ValueError("a ton is ambiguous; write t for 1000 kg, or use kg or kN")
    wrong = ValueError(
        f"'{given}' is not a unit that converts to {unit or 'a plain ratio'}; write a value {_example(unit)}"
    )
    if not _UNIT.fullmatch(tidy):
        raise wrong
    try:
        quantity = _registry().Quantity(1.0, "1" + tidy if tidy.startswith("/") else tidy)
        return float(quantity.to(_tidy_unit(unit)).magnitude)
    except Exception as error:  # pint's parser raises several unrelated types
        raise wrong from error


def rescale(number: float, factor: float) -> float:
    """`number` × `factor` without the last digit's rounding, so that 1.829 m is exactly 1829 mm."""
    return number if factor == 1 else float(f"{number * factor:.15g}")


def convert(value: object, unit: str) -> float:
    """Return `value`, a number or a text such as "1.5 m" or "1/625", as a finite number of `unit`."""
    if isinstance(value, str):
        number = _parse(value, unit)
    elif isinstance(value, bool) or not hasattr(value, "__float__"):
        raise ValueError(f"expected a number, {_example(unit)}")
    else:
        try:
            number = float(value)  # type: ignore[arg-type]
        except (OverflowError, TypeError):
            number = math.inf
    if not abs(number) < LARGEST:
        raise ValueError(f"expected a finite number below {LARGEST:g}, {_example(unit)}")
    return number if abs(number) > 1 / LARGEST else 0.0


def _parse(text: str, unit: str) -> float:
    text = " ".join(text.replace("−", "-").replace("–", "-").split())
    match = _QUANTITY.fullmatch(text) if len(text) <= _LONGEST_TEXT else None
    if not match or float(match[2] or 1) == 0:
        raise ValueError(f"expected a number, {_example(unit)}")
    number = float(match[1]) / float(match[2] or 1)
    if match[3].startswith(","):
        raise ValueError("a comma in a number is ambiguous; write a decimal point and no thousands separator")
    return rescale(number, unit_factor(match[3], unit)) if match[3] else number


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
