"""Taking the strength out of joints and members that have failed."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from falsework.kernels.layout import RIGID, Floats, Records
from falsework.mesh.pieces import piece_of
from falsework.solver.structure import Structure


class Break(NamedTuple):
    part: int
    cause: Literal["joint", "rupture", "axial failure", "removed", "detached"]
    end: int = 0  # of the member, for a joint


def break_spent_elements(structure: Structure) -> list[Break]:
    """Fail whatever has reached the end of its law. A joint keeps only those components that cannot fail."""
    mesh, state = structure.mesh, structure.committed
    breaks, lost = [], set()
    for beam in np.flatnonzero(state.beams["usage"] >= 1).tolist():
        part = int(mesh.beams.part[beam])
        for end in np.flatnonzero(state.beams["joint_usage"][beam] >= 1).tolist():
            laws = state.beams["laws"][beam, end]
            if laws[0] != RIGID and _axial_usage(structure, beam, end) >= 1:
                lost.add(part)
            _release(structure, laws[1:])
            breaks.append(Break(part, "joint", end))
        if state.beams["rupture"][beam] >= 1 and part not in lost:
            lost.add(part)
            breaks.append(Break(part, "rupture"))
    for part in mesh.bars.part[state.bars["usage"] >= 1].tolist():
        lost.add(part)
        breaks.append(Break(part, "axial failure"))
    for support in np.flatnonzero(state.supports["usage"] >= 1).tolist():
        _release(structure, state.supports["laws"][support, :3], axial=True)
        _release(structure, state.supports["laws"][support, 3:])
        state.supports["broken"][support] = 1
        breaks.append(Break(int(mesh.supports.part[support]), "joint"))
    return breaks + remove_members(structure, lost)


def lost_load(structure: Structure, breaks: list[Break]) -> str | None:
    """The member or node, if any, whose load has fallen away with these breaks, so that nothing carries it.

    A member that the model takes out takes its load along, unless that was all of the leading action. So does a part
    of a level with a constant load, such as the wind on a tube.
    """
    mesh, frame = structure.mesh, structure.mesh.frame
    gone = {frame.members[part].id: cause for part, cause, _ in breaks if cause != "joint"}
    if not gone:
        return None
    on_levels = {member.id for member in frame.members if member.level}
    for load in frame.member_loads:
        excused = gone.get(load.member, "removed") == "removed" or (load.constant and load.member in on_levels)
        if not excused:
            return f"member '{load.member}'"
    unheld = (structure.free + mesh.fixed == 0) & structure.patterns.any(axis=0)
    for nodal in frame.loads if unheld.any() else ():
        if np.array([*nodal.force, *nodal.moment])[unheld[mesh.node_index[nodal.node]]].any():
            return f"node '{nodal.node}'"
    if (structure.patterns[1:] * structure.free).any() or mesh.actions.ground[1:].any():
        return None
    left = {frame.members[part].id for part in structure.end_part.tolist()} if mesh.actions.leads_from_inside else ()
    inside = [row.member for row in frame.member_loads if not row.constant]
    inside += [row.member for row in frame.temperatures if not row.constant]
    if mesh.actions.last_load_factor and not any(member in left for member in inside):
        return f"member '{next(iter(gone))}'"
    return None


def _axial_usage(structure: Structure, beam: int, end: int) -> float:
    state = structure.committed.beams[beam]
    law = structure.mesh.laws[state["laws"][end, 0]]
    if state["q"][0] * law["sense"] < 0:
        law = structure.mesh.laws[law["opposite"]]
    strained = max(abs(state["joint"][end, 0] - state["joint_set"][end, 0]) - law["play"], 0.0)
    return float((state["joint_travel"][end, 0] + strained) / law["capacity"]) * (1 + 1e-3)


def _release(structure: Structure, laws: Records, axial: bool = False) -> None:
    can_fail = (laws != RIGID) & np.isfinite(structure.mesh.laws["capacity"][laws])
    laws[can_fail] = structure.mesh.free_laws[0 if axial else 1]


def remove_members(structure: Structure, members: Iterable[int]) -> list[Break]:
    """Take members out, and with them any unloaded piece that is left with no support; return those pieces."""
    members = list(members)
    if not members:
        return []
    mass_before, loaded = structure.mass[:, 0], _loaded_nodes(structure)
    _take_out(structure, members)
    if pieces := _loose_members(structure, loaded):
        _take_out(structure, pieces)
    # A load whose members have all gone must fall, not vanish, so its node keeps its mass.
    pulled = structure.patterns[:, :, :3].any(axis=(0, 2))
    bare = loaded & pulled & (structure.mass[:, 0] == 0)
    if bare.any():
        structure.carried_mass[bare] = mass_before[bare]
        structure.refresh()
    structure.committed.supports["idle"] = ~structure.attached[structure.mesh.supports.records["node"]]
    return [Break(part, "detached") for part in pieces]


def _take_out(structure: Structure, members: list[int]) -> None:
    mesh, state = structure.mesh, structure.committed
    for group, states, force in ((mesh.beams, state.beams, "q"), (mesh.bars, state.bars, "force")):
        gone = np.flatnonzero(np.isin(group.part, members))
        states["broken"][gone] = 1
        for field in ("elastic", "usage", force):
            states[field][gone] = 0.0
    structure.refresh()


def _loaded_nodes(structure: Structure) -> Floats:
    mesh = structure.mesh
    loaded = np.zeros(len(mesh.points), bool)
    loaded[[mesh.node_index[load.node] for load in mesh.frame.loads]] = True
    return (loaded & structure.patterns.any(axis=(0, 2))) | (structure.carried_mass > 0)


def _loose_members(structure: Structure, loaded: Floats) -> list[int]:
    mesh, count = structure.mesh, len(structure.mesh.points)
    piece = piece_of(count, structure.end_node.reshape(-1, 2))
    supports = mesh.supports.records
    bearing = (structure.committed.supports["laws"][:, 2] != RIGID) | (
        supports["plate_bearing"] + supports["skew"][:, 2, 2] > 0
    )
    kept = np.concatenate([piece[(mesh.fixed[:, 2] > 0) | (loaded > 0)], piece[supports["node"][bearing]]])
    return np.unique(structure.end_part[~np.isin(piece[structure.end_node], kept)]).tolist()
