"""Classic problems whose values come from rod and truss solutions that share no code with this solver.

The Lee frame's peak is 1.849 as digitised elsewhere. The dome's linear deflection is FinEtoolsFlexStructures's.
The right-angle frame is code_aster's SSNL133.
"""

from typing import Any

import numpy as np

import falsework
from validation.benchmarks.case import Case, Check
from validation.benchmarks.frames import CLAMPED, PINNED, frame, general


def lee_frame(material: dict[str, float]) -> Any:
    return frame(
        {"foot": (0, 0, 0), "knee": (0, 0, 120), "load": (24, 0, 120), "end": (120, 0, 120)},
        {"foot-knee": {}, "knee-load": {}, "load-end": {}},
        {"foot": PINNED, "end": PINNED},
        material,
        {"shape": "rectangle", "width": 3, "depth": 2},  # A = 6, I = 2
        plane="xz",
        loads=[{"node": "load", "force": [0, 0, -1]}],
    )


def elastic_lee_frame() -> list[Check]:
    path = falsework.trace(lee_frame({"E": 720}), 2.5, method="arc-length", max_displacement=200)
    peak, deflection = path.limit_points[0], -path.displacement("load")[:, 2]
    turns = np.count_nonzero(np.diff(np.diff(deflection) > 0))
    return [
        Check("peak", 1.856, path.load_factor[peak], 0.01),
        Check("its deflection", 48.7, deflection[peak], 0.01),
        Check("snap-back turns traced", 2, turns, 0),
    ]


def right_angle_frame() -> list[Check]:
    def critical(force: float) -> float:
        model = frame(
            {"clamp": (0, 0, 0), "knee": (240, 0, 0), "tip": (240, -240, 0)},
            {"clamp-knee": {}, "knee-tip": {}},
            {"clamp": CLAMPED},
            {"E": 71240, "nu": 0.3},
            {"shape": "general", "A": 30 * 0.6, "Iy": 30 * 0.6**3 / 12, "Iz": 0.6 * 30**3 / 12, "J": 2.16},
            loads=[{"node": "tip", "force": [force, 0, 0]}],
        )
        return falsework.buckling(model).load_factor

    return [Check("lateral buckling", 1.0896, critical(1), 0.005), Check("reversed", 0.6813, critical(-1), 0.005)]


def star_dome_model(load: float = 1.0) -> Any:
    def ring(name: str, radius: float, height: float, turn: float) -> dict[str, Any]:
        angles = np.radians(60 * np.arange(6) + turn)
        return {f"{name}{i}": (radius * np.cos(a), radius * np.sin(a), height) for i, a in enumerate(angles)}

    ends = [("crown", f"ring{i}") for i in range(6)] + [(f"ring{i}", f"ring{(i + 1) % 6}") for i in range(6)]
    ends += [(f"pin{i}", f"ring{(i + j) % 6}") for i in range(6) for j in (0, 1)]
    return frame(
        {"crown": (0, 0, 3.2346)} | ring("ring", 9.8425, 2.4472, 0) | ring("pin", 19.685, 0, 30),
        {"-".join(pair): {"type": "bar"} for pair in ends},
        {f"pin{i}": PINNED for i in range(6)},
        {"E": 3e7},
        general(0.0155, 1),
        loads=[{"node": "crown", "force": [0, 0, -load]}],
    )


def star_dome() -> list[Check]:
    small = 1e-6  # of the load, for a linear answer
    linear = -falsework.trace(star_dome_model(220.46), small, steps=1).displacement("crown")[-1, 2] / small
    path = falsework.trace(star_dome_model(), method="arc-length", max_displacement=0.6)
    dynamic = falsework.analyse(star_dome_model(), "peak").summary["peak_load_factor"]
    return [
        Check("linear deflection", 0.206412, linear, 0.002),
        Check("limit load, by arc-length", 146.78, path.load_factor[path.limit_points[0]], 0.002),
        Check("limit load, by `analyse`", 146.78, dynamic, 0.002),
    ]


CASES = [
    Case("Lee frame", "independent rod solution", "default", elastic_lee_frame),
    Case("Right-angle frame", "code_aster SSNL133; independent rod solution", "default", right_angle_frame),
    Case("Star dome", "FinEtoolsFlexStructures; independent truss solution", "24 bars", star_dome),
]
