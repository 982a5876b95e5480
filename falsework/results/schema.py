"""The datasets of a result: each path's dimensions and units."""

FORMAT_VERSION = 2
BALANCE = ("external_work", "elastic", "plastic", "fracture", "kinetic", "damping", "numerical", "friction", "residual")
ENERGIES = (*BALANCE, "released", "damage")
PART_ENERGIES = ("elastic", "plastic", "released", "kinetic")
LEVEL_ENERGIES = (*PART_ENERGIES, "demand", "capacity", "internal", "kinetic_above")
_ENERGY, _NONE = "N mm", "1"
_FORCE = "N or N mm"

FORCE_DATASETS: dict[str, tuple[tuple[str, ...], str]] = {
    **{f"members/{name}": (("member_id",), _NONE) for name in ("id", "is_bar")},
    **{f"members/{name}": (("member_id", "end"), _NONE) for name in ("nodes", "joints")},
    "members/length": (("member_id",), "mm"),
    "members/axes": (("member_id", "local_axis", "axis"), _NONE),
    "members/resistance": (("member_id", "action"), _FORCE),
    "members/joint_resistance": (("member_id", "end", "spring"), _FORCE),
    "parts/resistance_reached": (("part",), _NONE),
    "supports/resistance": (("support", "dof"), _FORCE),
    "supports/plate_area": (("support",), "mm2"),
    **{f"forces/{name}": (("state",), _NONE) for name in ("name", "step_number", "load_factor")},
    "forces/end_forces": (("state", "member_id", "end", "component"), _FORCE),
    "forces/largest": (("state", "member_id", "resultant"), _FORCE),
    "forces/utilisation": (("state", "member_id"), _NONE),
    "forces/deflection": (("state", "member_id"), "mm"),
    "forces/joint_utilisation": (("state", "member_id", "end"), _NONE),
    "forces/support_forces": (("state", "support", "dof"), _FORCE),
    "forces/support_utilisation": (("state", "support"), _NONE),
    "forces/displacement": (("state", "named_node", "axis"), "mm"),
}
# A dimension's coordinate in the file: the dataset that holds its ids, or its labels. The others are counted.
IDS = {"part": "parts/id", "member_id": "members/id", "support": "supports/node", "named_node": "mesh/node_id"}
IDS |= {"state": "forces/name"}
LABELS = {
    "component": ("N", "Vy", "Vz", "T", "My", "Mz"),
    "resultant": ("tension", "compression", "V", "T", "M"),
    "action": ("tension", "compression", "My", "Mz"),
    "spring": ("axial", "torsion", "bend_y", "bend_z"),
    "local_axis": ("x", "y", "z"),
}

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
    **FORCE_DATASETS,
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
    **dict.fromkeys(FORCE_DATASETS, float("nan")),
    **dict.fromkeys(("members/id", "members/nodes", "members/joints", "forces/name"), ""),
    "energy/friction": 0.0,
    "supports/slip": 0.0,
    **dict.fromkeys(("equilibrium_error", "supports/contact", "supports/opening"), float("nan")),
}
