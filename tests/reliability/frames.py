"""Small frames whose answers are known."""

import math
from pathlib import Path

from falsework.reading.files import from_data

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
E, FY, WIDTH, DEPTH = 200_000.0, 300.0, 40.0, 100.0
AREA, INERTIA, PLASTIC_MOMENT = WIDTH * DEPTH, WIDTH * DEPTH**3 / 12, FY * WIDTH * DEPTH**2 / 4
ROD_YIELD = FY * math.pi * 10**2
PIN, CLAMP = ["ux", "uy", "uz"], ["ux", "uy", "uz", "rx", "ry", "rz"]
JOINTS = {
    "pin": {"bend": "free"},
    "ball": {"bend": "free", "torsion": "free"},
    "spring": {"bend_y": 5e8, "axial": 1e5},
    "weak": {"bend": {"stiffness": 1e12, "strength": PLASTIC_MOMENT / 2}},
}


def frame(nodes, members, supports, loads=None, **more):
    """Nodes have one letter each, and a member the two of its nodes. Plane and weightless, unless told otherwise."""
    data = {
        "kind": "frame",
        "plane": "xz",
        "self_weight": False,
        "materials": {"steel": {"E": E, "nu": 0.3, "fy": FY}},
        "sections": {
            "flat": {"material": "steel", "shape": "rectangle", "width": WIDTH, "depth": DEPTH},
            "rod": {"material": "steel", "shape": "rod", "diameter": 20},
        },
        "joints": JOINTS,
        "nodes": [{"id": name, "at": at} for name, at in nodes.items()],
        "members": [{"id": name, "nodes": list(name[:2]), "section": "flat"} | own for name, own in members.items()],
        "supports": [
            {"node": name} | (own if isinstance(own, dict) else {"fix": own}) for name, own in supports.items()
        ],
        "loads": [{"node": name, "force": force} for name, force in (loads or {}).items()],
    }
    return from_data({key: value for key, value in (data | more).items() if value is not None}, "frame")


def portal(beam=None, foot=CLAMP, **more):
    nodes = {"A": [0, 0, 0], "B": [0, 0, 3000], "C": [4000, 0, 3000], "D": [4000, 0, 0]}
    return frame(nodes, {"AB": {}, "BC": beam or {}, "CD": {}}, {"A": foot, "D": foot}, {"B": [1000, 0, 0]}, **more)


def hangers(count, **more):
    """Equal rods side by side under one load: Baker's parallel system. Load factor 1 yields them all."""
    return frame(
        {"A": [0, 0, 1000], "B": [0, 0, 0]},
        {f"AB{number}": {"type": "bar", "section": "rod"} for number in range(count)},
        {"A": PIN, "B": ["ux"]},
        {"B": [0, 0, -count * ROD_YIELD]},
        **more,
    )


def random_steel(cov, **more):
    variable = {"keys": "materials.steel.fy", "apply": "factor", "distribution": "lognormal", "mean": 1, "cov": cov}
    return {"variables": {"fy": variable | more}}
