"""The datasets of a result: each path's dimensions and units."""

FORMAT_VERSION = 2
BALANCE = ("external_work", "elastic", "plastic", "fracture", "kinetic", "damping", "numerical", "friction", "residual")
ENERGIES = (*BALANCE, "released", "damage")
PART_ENERGIES = ("elastic", "plastic", "released", "kinetic")
LEVEL_ENERGIES = (*PART_ENERGIES, "demand", "capacity", "internal", "kinetic_above")
_ENERGY, _NONE = "N mm", "1"

DATASETS: dict[str, tuple[tuple[str, ...], str]] = {
    "time": (("step",), "s"),
    "load_factor": (("step",), _NONE),
    "pressure": (("step",), "N/mm2"),
    "total_load": (("step",), "N"),
    "monitor": (("step",), "mm or rad"),
    "fragility": (("step",), _NONE),
    "equilibrium_error": (("step",), _NONE),
    "failed_count": (("step",), _NONE),
    **{f"energy/{name}": (("step",), _ENERGY) for name in ENERGIES},
    **{f"levels/{name}": (("step", "level"), _ENERGY) for name in LEVEL_ENERGIES},
    "levels/weight_above": (("step", "level"), "N"),
    "levels/height": (("level",), "mm"),
    **{f"parts/{name}": (("part",), _NONE) for name in ("id", "type", "level_number")},
    **{f"parts/{name}": (("step", "part"), _ENERGY) for name in PART_ENERGIES},
    "parts/axial_force": (("step", "part"), "N"),
    "supports/node": (("support",), _NONE),
    "supports/at": (("support", "axis"), "mm"),
    "supports/reaction": (("step", "support", "dof"), "N or N mm"),
    "supports/contact": (("step", "support", "axis"), "N"),
    "supports/opening": (("step", "support"), "mm"),
    "supports/slip": (("step", "support", "plan_axis"), "mm"),
    **{f"failures/{name}": (("failure",), _NONE) for name in ("id", "type", "level_number", "load_factor", "cause")},
    "failures/time": (("failure",), "s"),
    **{f"hinges/{name}": (("hinge",), _NONE) for name in ("member", "level_number", "position")},
    "hinges/time": (("hinge",), "s"),
    "mesh/points": (("point", "axis"), "mm"),
    "mesh/elements": (("element", "end"), _NONE),
    "mesh/element_part": (("element",), _NONE),
    "mesh/node_id": (("named_node",), _NONE),
    "mesh/node_point": (("named_node",), _NONE),
    "shapes/step_number": (("shape",), _NONE),
    "shapes/displacement": (("shape", "point", "axis"), "mm"),
    "shapes/plastic_strain": (("shape", "element"), _NONE),
    "shapes/broken": (("shape", "element"), _NONE),
}

# What version 1 did not hold, and the value that it is read with. Nothing could slide then.
ADDED_IN_2: dict[str, float | str] = {
    "energy/friction": 0.0,
    "supports/slip": 0.0,
    **dict.fromkeys(("equilibrium_error", "supports/contact", "supports/opening"), float("nan")),
}
