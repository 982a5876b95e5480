"""The roll-up and AISC's second-order case 2, as the OpenSees gallery gives them."""

from functools import partial

import numpy as np

import falsework
from validation.benchmarks.case import Case, Check
from validation.benchmarks.frames import CLAMPED, frame, general

AISC = {0: (336, 0.901), 100: (469, 1.33), 150: (598, 1.75), 200: (848, 2.56)}  # axial load: base moment, sway


def roll_up(oblique: bool, refine: int) -> list[Check]:
    """The rod and the moment are skew to the global axes; the moment may be `oblique` to the section's, too."""
    length, rigidity = 10.0, 100.0
    along, about = np.array([1, 2, 2]) / 3, np.array([2, 1, -2]) / 3
    moment = 4 * np.pi * rigidity / length
    model = frame(
        {"root": (0, 0, 0), "tip": length * along},
        {"root-tip": {} if oblique else {"up": about.tolist()}},
        {"root": CLAMPED},
        {"E": rigidity},
        general(100, 1),
        loads=[{"node": "tip", "moment": (moment * about).tolist()}],
        analysis={"refine": refine},
    )
    path = falsework.trace(model, steps=2)
    _, one_turn, two_turns = np.linalg.norm(path.displacement("tip") + length * along, axis=1)
    return [
        Check("tip to root after one turn", 0, one_turn, 1e-6, scale=length),
        Check("tip to root after two", 0, two_turns, 1e-6, scale=length),
        Check("stored energy", moment**2 * length / (2 * rigidity), path.energies["elastic"][-1], 1e-6),
    ]


def second_order_cantilever() -> list[Check]:
    checks = []
    for axial, (moment, sway) in AISC.items():
        model = frame(
            {"base": (0, 0, 0), "top": (0, 0, 336)},
            {"base-top": {"role": "column"}},
            {"base": CLAMPED},
            {"E": 29000},
            general(14.1, 484),
            plane="xz",
            loads=[{"node": "top", "force": [0, 0, -axial], "constant": True}, {"node": "top", "force": [1, 0, 0]}],
        )
        path = falsework.trace(model, steps=1)
        checks.append(Check(f"base moment, axial load {axial}", moment, -path.reaction("base")[-1, 4], 0.01))
        checks.append(Check(f"sway, axial load {axial}", sway, path.displacement("top")[-1, 0], 0.01))
    return checks


CASES = [
    Case("Roll-up", "OpenSees gallery; closed form", "default", partial(roll_up, False, 1)),
    Case("Roll-up, oblique section", "closed form", "`refine = 16`", partial(roll_up, True, 16)),
    Case("AISC second-order case 2", "OpenSees gallery", "default", second_order_cantilever),
]
