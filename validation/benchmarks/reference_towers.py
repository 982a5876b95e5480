"""Seven towers that OpenSeesPy has pushed past their peaks; see validation/reference/README.md."""

import json
from functools import partial
from pathlib import Path

import numpy as np

import falsework
from validation.benchmarks.case import Case, Check

FOLDER = Path(__file__).parents[1] / "reference"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def tower(name: str) -> list[Check]:
    result = falsework.analyse(FOLDER / f"{name}.toml", until="peak")
    load, settlement = result.arrays["load_factor"], -result.arrays["monitor"]
    rising = slice(np.flatnonzero(load == load.max())[-1] + 1)
    curve = [
        Check(f"worst point of the rise, at {-at:g} mm", value, np.interp(-at, settlement[rising], load[rising]), 0.03)
        for at, value in EXPECTED[name]["rising_curve"][1:]
    ]
    return [
        Check("peak", EXPECTED[name]["peak_load_factor"], result.summary["peak_load_factor"] or np.nan, 0.02),
        max(curve, key=lambda check: abs(check.error)),
    ]


CASES = [Case(f"Tower {name}", "OpenSeesPy 3.8", "default", partial(tower, name)) for name in sorted(EXPECTED)]
