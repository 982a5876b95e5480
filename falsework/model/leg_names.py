"""What a leg is called: by the labels of its two grid lines."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Annotated

from pydantic import BeforeValidator

LABEL = r"(?:[A-Z]{1,3}[0-9]{0,4}|[0-9]{1,4}[A-Z]?)'?"
_BETWEEN = r"[\s_/,:.-]+"
_LEG = re.compile(rf"{LABEL}(?:{_BETWEEN}|(?<=[0-9'])(?=[A-Z])|(?<=[A-Z'])(?=[0-9])){LABEL}")


def _label(value: object) -> str:
    text = re.sub(r"(?<![0-9])0+(?=[0-9])", "", str(value).strip().upper())
    if isinstance(value, bool) or not re.fullmatch(LABEL, text):
        raise ValueError("a label is up to three letters, a whole number, or both, such as B, 12, P3 or B'")
    return text


Label = Annotated[str, BeforeValidator(_label, json_schema_input_type=str | int)]


@cache
def usual_labels(axis: str, count: int) -> tuple[str, ...]:
    return tuple(f"{axis}{number}" for number in range(1, count + 1))


def leg_name(along_x: str, along_y: str) -> str:
    """X2 and Y3 make X2Y3. B and 3 make B3, whichever way the letters run. 2 and 3 make 2/3."""
    first, second = (along_y, along_x) if along_x[0].isdecimal() and along_y[0].isalpha() else (along_x, along_y)
    runs_together = first.rstrip("'")[-1].isdecimal() == second[0].isdecimal()
    return f"{first}/{second}" if runs_together else first + second


@lru_cache(maxsize=4)
def named_crossings(labels_x: tuple[str, ...], labels_y: tuple[str, ...]) -> tuple[tuple[str, tuple[int, int]], ...]:
    """The name of a leg at each crossing of two grid lines, and those lines, counted from 0."""
    return tuple((leg_name(x, y), (i, j)) for i, x in enumerate(labels_x) for j, y in enumerate(labels_y))


def plain_leg(text: str) -> str | None:
    """One spelling for "b-3", "B/03" and "Leg B 3". None for a text that cannot be two labels."""
    text = re.sub(r"^(LEG|STANDARD|GRID)\b\W*", "", text.upper().replace("’", "'").replace("–", "-")).strip("() ")
    text = re.sub(r"^'?X[\s_-]*(\d+)[\s_/,-]*Y[\s_-]*(\d+)$", r"X\1Y\2", text)
    if not _LEG.fullmatch(text):
        return None
    text = re.sub(_BETWEEN, "/", re.sub(r"(?<![0-9])0+(?=[0-9])", "", text))
    return re.sub(r"(?<=[0-9])('?)/(?=[A-Z])|(?<=[A-Z])('?)/(?=[0-9])", r"\1\2", text)


def spellings(labels_x: Sequence[str], labels_y: Sequence[str]) -> dict[str, tuple[int, int]]:
    """The grid lines, counted from 0, that each plain spelling means: either label may come first if that is clear."""
    places = [(x, y, (i, j)) for i, x in enumerate(labels_x) for j, y in enumerate(labels_y)]
    turned = {} if set(labels_x) & set(labels_y) else {plain_leg(f"{y}/{x}"): at for x, y, at in places}
    found = turned | {plain_leg(f"{x}/{y}"): at for x, y, at in places}
    return {text: at for text, at in (found | {leg_name(x, y): at for x, y, at in places}).items() if text}
