"""A result's forces as tables: members, joints, supports and the deck. Numbers are in N and mm."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from falsework.errors import InputError
from falsework.model.frame import DOFS
from falsework.results.schema import LABELS

if TYPE_CHECKING:
    from falsework.results.result import Result

COMPONENTS = LABELS["component"]
REACTIONS = ("Fx", "Fy", "Fz", "Mx", "My", "Mz")
_AS_JOINT = [DOFS.index(dof) for dof in ("uz", "ux", "uy", "rz", "rx", "ry")]  # a seat's axis is the vertical


class Forces(NamedTuple):
    """The forces in one state of a run. A utilisation is a force over its resistance, with no material factor.

    Attributes
    ----------
    members
        A row a member: its largest `tension`, `compression`, `V`, `T` and `M`, and its `utilisation`.
    ends
        A row for each end of each member: N, Vy, Vz, T, My and Mz in the member's axes. Tension is positive.
    joints
        A row for each joint at a beam's end, and for each forkhead.
    reactions
        A row for each support on the ground, by leg or node.
    deck
        A row for each node of a tower's deck and for each of its beams, with the largest `deflection`, downward.
    """

    load_factor: float
    members: pd.DataFrame
    ends: pd.DataFrame
    joints: pd.DataFrame
    reactions: pd.DataFrame
    deck: pd.DataFrame


def forces_at(result: "Result", at: str) -> Forces:
    arrays, names = result.arrays, result.arrays["forces/name"].tolist()
    if at not in ("design", "peak"):
        raise InputError(f'at: should be "design" or "peak" (got {at!r})')
    if not names:
        raise InputError("this result is from release 0.1.0, which kept no member forces; run its model again")
    if at not in names:
        raise InputError(
            "this run has no forces at a design load: it was given none, or did not carry it; "
            "give design.pressure or analysis.design_load_factor"
        )
    state = {path.removeprefix("forces/"): arrays[path][names.index(at)] for path in arrays if path[:7] == "forces/"}
    ends = _ends(arrays, state)
    return Forces(
        float(state["load_factor"]),
        _members(arrays, state),
        ends,
        _joints(arrays, state, ends),
        reactions_at(result, int(state["step_number"])),
        _deck(arrays, state),
    )


def _finite(values: Any) -> Any:
    return np.where(np.isfinite(values), values, np.nan)


def _members(arrays: dict[str, Any], state: dict[str, Any]) -> pd.DataFrame:
    count = len(arrays["members/id"])
    tension, compression, about_y, about_z = _finite(arrays["members/resistance"]).T
    columns = {
        "type": arrays["parts/type"][:count],
        "level": arrays["parts/level_number"][:count],
        "length": arrays["members/length"],
        **dict(zip(LABELS["resultant"], state["largest"].T, strict=True)),
        "tension_resistance": tension,
        "compression_resistance": compression,
        "M_resistance": np.fmin(about_y, about_z),
        "utilisation": state["utilisation"],
    }
    return pd.DataFrame(columns, pd.Index(arrays["members/id"], name="member"))


def _ends(arrays: dict[str, Any], state: dict[str, Any]) -> pd.DataFrame:
    keys = [np.repeat(arrays["members/id"], 2), arrays["members/nodes"].ravel()]
    index = pd.MultiIndex.from_arrays(keys, names=("member", "node"))
    return pd.DataFrame(state["end_forces"].reshape(-1, 6), index, list(COMPONENTS))


def _joints(arrays: dict[str, Any], state: dict[str, Any], ends: pd.DataFrame) -> pd.DataFrame:
    """A bar and its two joints act as one spring, so a brace's row among the members covers its hooks."""
    count, named = len(arrays["members/id"]), arrays["members/joints"].ravel()
    is_beam = np.repeat(~arrays["members/is_bar"].astype(bool), 2)
    jointed, seats = (named != "rigid") & is_beam, arrays["parts/type"][count:] == "forkhead"
    forces = np.vstack([ends[jointed], state["support_forces"][seats][:, _AS_JOINT] * [-1, 1, 1, 1, 1, 1]])
    at_ends = arrays["members/joint_resistance"].reshape(-1, 4)[jointed]
    resistance = _finite(np.vstack([at_ends[:, 2:], arrays["supports/resistance"][seats, 3:5]]))
    columns = {
        "joint": [*(name.split("@")[0] for name in named[jointed]), *["forkhead"] * seats.sum()],
        "N": forces[:, 0],
        "V": np.hypot(forces[:, 1], forces[:, 2]),
        **dict(zip(COMPONENTS[3:], forces[:, 3:].T, strict=True)),
        "M": np.hypot(forces[:, 4], forces[:, 5]),
        "My_resistance": resistance[:, 0],
        "Mz_resistance": np.where(
            np.r_[[False] * len(at_ends), np.isnan(resistance[len(at_ends) :, 1])], *resistance.T
        ),
        "utilisation": np.r_[state["joint_utilisation"].ravel()[jointed], state["support_utilisation"][seats]],
    }
    ids = [*(f"{member}@{node}" for member, node in ends.index[jointed]), *arrays["parts/id"][count:][seats]]
    return pd.DataFrame(columns, pd.Index(ids, name="id"))


def reactions_at(result: "Result", step: int) -> pd.DataFrame:
    """What the ground puts on the structure. `bearing_pressure` is the mean under a baseplate."""
    arrays = result.arrays
    history, nodes = arrays["supports/reaction"], arrays["supports/node"]
    on_ground = (arrays["parts/type"][len(arrays["parts/id"]) - len(nodes) :] != "forkhead") | history.any(axis=(0, 2))
    is_tower, forces = result.summary["kind"] == "tower", history[step].astype(float)
    columns = {
        **dict(zip("xyz", arrays["supports/at"].T, strict=True)),
        **dict(zip(REACTIONS, forces.T, strict=True)),
        "shear": np.hypot(forces[:, 0], forces[:, 1]),
        "bearing_pressure": forces[:, 2] / arrays["supports/plate_area"],
    }
    names = [node.removesuffix("-base") if is_tower else node for node in nodes]
    return pd.DataFrame(columns, pd.Index(names, name="leg" if is_tower else "node"))[on_ground]


def _deck(arrays: dict[str, Any], state: dict[str, Any]) -> pd.DataFrame:
    in_deck = arrays["parts/type"][: len(arrays["members/id"])] == "deck"
    at, moved = arrays["mesh/points"][arrays["mesh/node_point"]], state["displacement"]
    columns = {"x": at[:, 0], "y": at[:, 1], "ux": moved[:, 0], "uy": moved[:, 1], "deflection": -moved[:, 2]}
    nodes, (first, second) = pd.DataFrame(columns, arrays["mesh/node_id"]), arrays["members/nodes"][in_deck].T
    middles = (nodes.loc[first] + nodes.loc[second].to_numpy()).set_axis(arrays["members/id"][in_deck]) / 2
    middles["deflection"] = state["deflection"][in_deck]
    return pd.concat([nodes[nodes.index.isin([*first, *second])], middles]).rename_axis("id")
