"""Williams's toggle and Mattiasson's cantilever, with the values that other open solvers test against."""

import falsework
from validation.benchmarks.case import Case, Check
from validation.benchmarks.frames import CLAMPED, frame, general

# P L² / EI: deflection and shortening, over L
MATTIASSON = {1: (0.30172, 0.05643), 2: (0.49346, 0.16064), 5: (0.71379, 0.38763), 10: (0.81061, 0.55500)}


def toggle() -> list[Check]:
    model = frame(
        {"left": (-12.943, 0, 0), "apex": (0, 0, 0.386), "right": (12.943, 0, 0)},
        {"left-apex": {}, "apex-right": {}},
        {"left": CLAMPED, "right": CLAMPED},
        {"E": 10.3e6},
        {"shape": "rectangle", "width": 0.753, "depth": 0.243},
        plane="xz",
        loads=[{"node": "apex", "force": [0, 0, -1]}],
    )
    path = falsework.trace(model, method="arc-length", max_displacement=0.6)
    peak, trough = path.limit_points
    deflection = -path.displacement("apex")[:, 2]
    return [
        Check("peak", 33.87, path.load_factor[peak], 0.005),
        Check("its deflection", 0.232, deflection[peak], 0.005),
        Check("trough", 31.28, path.load_factor[trough], 0.005),
        Check("its deflection", 0.391, deflection[trough], 0.005),
    ]


def cantilever() -> list[Check]:
    model = frame(
        {"root": (0, 0, 0), "tip": (1, 0, 0)},
        {"root-tip": {}},
        {"root": CLAMPED},
        {"E": 1},
        general(1e7, 1),  # the table is for a rod that does not stretch
        loads=[{"node": "tip", "force": [0, 0, 1]}],
    )
    tip = falsework.trace(model, 10, steps=10).displacement("tip")
    return [
        check
        for load, (deflection, shortening) in MATTIASSON.items()
        for check in (
            Check(f"deflection / L at PL²/EI = {load}", deflection, tip[load, 2], 0.001, scale=1),
            Check(f"shortening / L at PL²/EI = {load}", shortening, -tip[load, 0], 0.001, scale=1),
        )
    ]


CASES = [
    Case("Williams toggle", "other open solvers' tests", "default", toggle),
    Case("Mattiasson cantilever", "other open solvers' tests", "default", cantilever),
]
