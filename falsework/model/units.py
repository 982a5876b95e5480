"""Quantities: a bare number in N, mm, s, rad and kg, or a string with its unit."""

import math
import re
import unicodedata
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
    for name in ("kN", "daN", "N", "mm", "cm", "m", "kg", "kPa", "MPa", "GPa", "rad", "mrad", "deg", "s", "J", "kJ")
} | {name: name for name in ("in", "inch", "inches", "ft", "feet", "lb", "lbf", "kip", "psi", "ksi", "degrees")}
_SPELLINGS |= {"lbs": "lb", "kips": "kip", "ins": "in", "cms": "cm", "mms": "mm", "metres": "m", "meters": "m"}
_SPELLINGS |= {"psf": "lbf/ft2", "ksf": "kip/ft2", "pcf": "lb/ft3", "plf": "lbf/ft", "klf": "kip/ft", "kgm": "kg*m"}
_SPELLINGS |= {"ftlb": "ft*lb", "lbft": "ft*lb", "inlb": "in*lb", "kgfm": "kgf*m", "kgfcm": "kgf*cm", "tm": "t*m"}
_MARKS = str.maketrans({"″": '"', "”": '"', "“": '"', "′": "'", "’": "'", "‘": "'", "⁄": "/"})
_VULGAR = re.compile(r"[¼-¾⅐-⅞]")
# A lean over a level's length, such as mm/2m.
_OVER = re.compile(rf"([^/]+?)(?: ?/ ?| per | in | over )({_NUMBER}) ?([A-Za-z']+)")
_TAPE = r"(?:(?P<whole>\d+\.?\d*)|(?:(?P<inches>\d+)[ -])?(?P<above>\d+)/(?P<below>[1-9]\d*))"
_FEET_AND_INCHES = re.compile(rf"""([-+]?)(\d+) ?(?:'|ft\.?|feet|foot)[ -]*{_TAPE} ?(?:"|ins?\.?|inch(?:es)?)?""", re.I)
_MIXED = re.compile(r"([-+]?)(\d+)[ -](\d+)/([1-9]\d*) ?(\D.*)")
_LONGEST_TEXT = 100


@cache
def _registry() -> Any:
    import pint  # half a second, so only when a unit is met

    return pint.UnitRegistry()


def _plain_marks(text: str) -> str:
    return text.translate(_MARKS).replace("''", '"')


def plain_fractions(text: str) -> str:
    """With 13¾″ as 13 3/4"."""
    if text.isascii():
        return _plain_marks(text)
    spelt = _VULGAR.sub(lambda sign: f" {unicodedata.normalize('NFKC', sign[0])}", text)
    return re.sub(r"^([-+]?) ", r"\1", " ".join(_plain_marks(spelt).split()))


def starts_in_inches(unit: str) -> bool:
    return bool(re.match(r"(in|inch|inches)\b", _tidy_unit(unit)))


def is_ratio(unit: str) -> bool:
    return unit in ("", "rad")


def _tidy_unit(text: str) -> str:
    text = _plain_marks(text).removesuffix(".").replace('"', "in").replace("'", "ft").replace(" per ", "/")
    text = re.sub(r"(?<=[A-Za-z])-(?=[A-Za-z])", "*", text.translate(_SYMBOLS))
    text = re.sub(r"\b((?:[kKM]|(?i:da))?[nN])([mM]{1,2}|cm)(?![A-Za-z])", r"\1*\2", text)
    text = re.sub(r"[A-Za-z]+", lambda word: _SPELLINGS.get(word[0].lower(), word[0]), text)
    return re.sub(r"(?<=[A-Za-z])(-?\d)", r"**\1", text)


def _example(unit: str) -> str:
    return f'such as 1.5 or "1.5 {unit}"' if unit else "such as 0.5"


@lru_cache(maxsize=256)
def unit_factor(given: str, unit: str) -> float:
    """How many of `unit` make one of `given`. Raises `ValueError` for a unit of another dimension.

    A mass stands for its weight, and a weight for its mass: ft-lb is a moment, and kN/m³ a density.
    """
    if is_ratio(unit) and (over := _OVER.fullmatch(given)) and float(over[2]) > 0:
        return unit_factor(f"{over[1]}/{over[3]}", unit) / float(over[2])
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
        if quantity.dimensionality.get("[mass]") == 1:
            gravity = _registry().Quantity(GRAVITY, "mm/s**2")
            forms = (quantity, quantity * gravity, quantity / gravity)
            quantity = next((form for form in forms if form.is_compatible_with(_tidy_unit(unit))), quantity)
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


def _as_decimal(text: str) -> str:
    """With 1' 6 1/2" as 18.5 in, and 13 3/4 in as 13.75 in."""
    if tape := _FEET_AND_INCHES.fullmatch(text):
        inches = float(tape["whole"] or tape["inches"] or 0) + int(tape["above"] or 0) / int(tape["below"] or 1)
        if inches < 12:
            return f"{tape[1]}{12 * int(tape[2]) + inches!r} in"
    if (mixed := _MIXED.fullmatch(text)) and int(mixed[3]) < int(mixed[4]):
        return f"{mixed[1]}{int(mixed[2]) + int(mixed[3]) / int(mixed[4])!r} {mixed[5]}"
    return text


def _parse(text: str, unit: str) -> float:
    text = plain_fractions(" ".join(text.replace("−", "-").replace("–", "-").split()))
    match = _QUANTITY.fullmatch(_as_decimal(text)) if len(text) <= _LONGEST_TEXT else None
    if not match or float(match[2] or 1) == 0:
        raise ValueError(f"expected a number, {_example(unit)}")
    number = float(match[1]) / float(match[2] or 1)
    if match[3].startswith(","):
        raise ValueError("a comma in a number is ambiguous; write a decimal point and no thousands separator")
    return rescale(number, unit_factor(match[3], unit)) if match[3] else number


def _quickly(value: object, unit: str) -> float:
    if type(value) is float and (1 / LARGEST < abs(value) < LARGEST or not value):  # as nearly all are
        return value or 0.0
    return convert(value, unit)


def _in(unit: str) -> BeforeValidator:
    """A report finds each input's unit in the keywords of this validator."""
    return BeforeValidator(partial(_quickly, unit=unit), json_schema_input_type=float | str)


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
