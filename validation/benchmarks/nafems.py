"""NAFEMS 3DNLG-5, the 45° bend, as the Abaqus benchmarks manual gives it."""

import numpy as np

import falsework
from validation.benchmarks.case import Case, Check
from validation.benchmarks.frames import CLAMPED, frame, general

CHORDS = 16


def bend() -> list[Check]:
    angles = np.linspace(0, np.pi / 4, CHORDS + 1)
    model = frame(
        {str(i): (100 * np.sin(angle), 100 * (1 - np.cos(angle)), 0) for i, angle in enumerate(angles)},
        {f"{i}-{i + 1}": {"divisions": 1} for i in range(CHORDS)},
        {"0": CLAMPED},
        {"E": 1e7, "nu": 0},
        general(1, 1 / 12, 0.1406),
        loads=[{"node": str(CHORDS), "force": [0, 0, 600]}],
    )
    tip, *others = (falsework.trace(model, steps=steps).displacement(str(CHORDS))[-1] for steps in (6, 1, 60))
    return [
        Check("tip, along the root tangent", -23.81, tip[0], 0.003),
        Check("tip, across it", -13.73, tip[1], 0.003),
        Check("tip, along the load", 53.60, tip[2], 0.003),
        Check("tip's shift with 1 or 60 steps for 6", 0, np.abs(others - tip).max(), 1e-6, scale=53.60),
    ]


CASES = [Case("45° bend", "NAFEMS 3DNLG-5, in the Abaqus benchmarks manual", f"{CHORDS} straight elements", bend)]
