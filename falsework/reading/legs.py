"""Finding the tower's leg that each name in `legs`, or in a survey, means."""

import re
from string import ascii_uppercase

from pydantic import ValidationError

from falsework.errors import InputError
from falsework.model.leg_names import plain_leg, spellings, usual_labels
from falsework.model.merge import Data, spelt_as_in, value_at
from falsework.model.tower import Geometry
from falsework.reading.measured import SURVEY_KEY, survey_of

Places = dict[str, tuple[int, int]]
_SURE_LETTERS = ascii_uppercase[:8]  # some drawings leave out I
_STATE_THEM = (
    "say whether the letters run along x or y, from the origin on: "
    'geometry.labels_x = ["A", "B", …] and labels_y = [1, 2, …], or the other way round'
)


def with_own_leg_names(data: Data, label: str) -> Data:
    """A tower's tables, with each leg of `legs` under the name that the tower gives it."""
    legs = value_at(data, "legs")
    if not (legs and isinstance(legs, dict)):
        return data
    try:
        geometry = Geometry.model_validate(value_at(data, "geometry"))
    except ValidationError:
        return data  # the tower's own validation names the fault
    grid = geometry.grid
    if not (strange := {name: plain_leg(str(name)[:40]) for name in legs if name not in grid}):
        return data
    counts = len(geometry.bays_x) + 1, len(geometry.bays_y) + 1
    places, taken = spellings(usual_labels("X", counts[0]), usual_labels("Y", counts[1])), None
    if geometry.labels_x:
        places |= spellings(*geometry.labels)
    elif lettered := {
        name: plain
        for name, plain in strange.items()
        if plain and re.fullmatch(r"[A-Z]\d+|\d+[A-Z]", plain) and survey_of(data, name)
    }:
        by_letter, taken = _by_letters(set(lettered.values()), counts, f"{label}: {survey_of(data, min(lettered))}")
        places |= by_letter
    names = {name: geometry.leg_at(*places[plain]) for name, plain in strange.items() if plain in places}
    return _renamed(data, names, taken, label)


def _by_letters(names: set[str], counts: tuple[int, int], where: str) -> tuple[Places, str]:
    """A tower without labels takes A1 for its corner at the origin, if the letters fit it one way only."""
    letters, numbers = ascii_uppercase, usual_labels("", max(counts))
    ways = {"x": (letters[: counts[0]], numbers[: counts[1]]), "y": (numbers[: counts[0]], letters[: counts[1]])}
    fitting = {axis: places for axis, labels in ways.items() if names <= (places := spellings(*labels)).keys()}
    if len(fitting) != 1 or set(re.findall("[A-Z]", "".join(names))) - set(_SURE_LETTERS):
        listed = ", ".join(sorted(names)[:4]) + ", …" * (len(names) > 4)
        raise InputError(f"{where}: legs {listed} cannot be placed on this tower for sure; {_STATE_THEM}")
    ((axis, places),) = fitting.items()
    return places, (
        f"the letters are taken to run along {axis}, the only way they fit, with A1 at the origin, as X1Y1; "
        "to be sure, and to have these names in the results, give geometry.labels_x and labels_y"
    )


def _renamed(data: Data, names: dict[str, str], taken: str | None, label: str) -> Data:
    legs: Data = {}
    for given, values in value_at(data, "legs").items():
        held = legs.get(name := names.get(given, given), {})
        if held and not (isinstance(held, dict) and isinstance(values, dict) and held.keys().isdisjoint(values)):
            raise InputError(f"{label}: legs: leg {name} is given twice, under two names; write it one way")
        legs[name] = held | values if held else values
    changed = data | {spelt_as_in(data, "legs"): legs}
    if not isinstance(entries := value_at(data, "provenance"), dict):
        return changed
    provenance = {
        re.sub(r"(?<=^legs\.)[^.]+", lambda leg: names.get(leg[0], leg[0]), key): entry
        for key, entry in entries.items()
    }
    if isinstance(table := value_at(provenance, f"{SURVEY_KEY}.table"), dict):
        rows = [
            [f"{cell} = {names[cell]}" if at == 1 and cell in names else cell for at, cell in enumerate(row)]
            for row in table.get("rows", ())
        ]
        table = table | {"rows": rows, "warnings": [*table.get("warnings", ()), *filter(None, [taken])]}
        provenance[SURVEY_KEY] = provenance[SURVEY_KEY] | {"table": table}
    return changed | {spelt_as_in(data, "provenance"): provenance}
