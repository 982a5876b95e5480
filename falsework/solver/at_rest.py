"""The kernels' own tangent in the unloaded structure: every linear analysis takes its stiffness from here."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from falsework.kernels.layout import Floats, Integers
from falsework.mesh.build import Group, Mesh
from falsework.mesh.pattern import Pattern
from falsework.solver.structure import Structure


def closed(mesh: Mesh) -> Mesh:
    """The mesh without the play in its joints and baseplates, and with its tension-only bars taut."""
    laws, supports = mesh.laws.copy(), mesh.supports.records.copy()
    laws["play"] = supports["plate_play"] = 0.0
    bars = mesh.bars.records.copy()
    taut = bars["laws"][:, 1] == mesh.free_laws[0]
    bars["laws"][taut, 1] = bars["laws"][taut, 0]
    return replace(
        mesh, laws=laws, bars=replace(mesh.bars, records=bars), supports=replace(mesh.supports, records=supports)
    )


def slackened(mesh: Mesh, chosen: Floats, share: float) -> Mesh:
    """The mesh with the `chosen` bars at a share of their stiffness."""
    bars = mesh.bars.records.copy()
    softer = mesh.laws[bars["laws"][chosen, 0]]
    softer["stiffness"] = share * softer["stiffness"] + mesh.laws["stiffness"][mesh.free_laws[0]]
    bars["laws"][chosen] = len(mesh.laws) + np.arange(len(softer))[:, None]
    laws = np.zeros(len(mesh.laws) + len(softer), mesh.laws.dtype)
    laws[: len(mesh.laws)], laws[len(mesh.laws) :] = mesh.laws, softer
    return replace(mesh, laws=laws, bars=replace(mesh.bars, records=bars))


def pinned_spins(mesh: Mesh) -> Floats:
    """Node × 6: the directions that move when pin-ended members spin about their own axes, which does no harm."""
    spins, part, nodes = np.zeros(mesh.fixed.shape, bool), mesh.beams.part, mesh.beams.records["nodes"]
    free = mesh.beams.first_state["laws"] == mesh.free_laws[1]
    pins = free[:, :, 2] & free[:, :, 3]
    pinned = np.bincount(part, (pins | free[:, :, 1]).sum(axis=1))[part] == 2 if len(part) else np.zeros(0, bool)
    if pinned.any():
        spins[nodes[pinned], 3:] = True
        spins[nodes[pinned], :3] = True  # the inside of a bowed member swings round
        spins[list(mesh.node_index.values()), :3] = False
        spins[nodes[~pinned[:, None] & ~pins], 3:] = False
    return spins


def assemble_at_rest(structure: Structure) -> Floats:
    """Fill the structure's matrix with its tangent at rest, and return each beam's basic stiffness."""
    structure.evaluate(np.zeros_like(structure.free))
    return structure.beams.basic_stiffness()


def groups_of(mesh: Mesh) -> dict[str, Group]:
    """Every kind of element in the mesh, by its name there."""
    return {field.name: value for field in fields(mesh) if isinstance(value := getattr(mesh, field.name), Group)}


def ends_of(group: Group) -> Integers:
    """Each element's two nodes. One that acts against the ground has its node twice."""
    ends = group.records["nodes"]
    if "node" in group.records.dtype.names:
        return np.where(ends[:, :1] == ends[:, 1:], group.records["node"][:, None], ends)
    return ends


def element_stiffnesses(mesh: Mesh) -> tuple[Floats, dict[str, Floats]]:
    """Each beam's basic stiffness, and by kind, each element's 6 × 6 stiffness at its last node in global axes.

    Every element is given nodes of its own, so that the assembled matrix keeps them apart.
    """
    groups = groups_of(mesh := closed(mesh))
    source = np.concatenate([ends_of(group).ravel() for group in groups.values()])
    pairs = np.arange(len(source)).reshape(-1, 2)
    pattern, counts = Pattern.of(len(source), pairs), [len(group.records) for group in groups.values()]
    own = dict(zip(groups, np.split(pairs, np.cumsum(counts)[:-1]), strict=True))
    apart: dict[str, Any] = {"pattern": pattern}
    for name, group in groups.items():
        records = group.records.copy()
        records["nodes"], records["slot"] = own[name], pattern.slots(own[name])
        if "node" in records.dtype.names:
            records["node"] = own[name][:, 1]
        apart[name] = replace(group, records=records)
    by_node = ["points", "fixed", *(field.name for field in fields(mesh) if field.name.startswith("carried_"))]
    apart |= {name: getattr(mesh, name)[source] for name in by_node}
    structure = Structure(replace(mesh, **apart))
    basic = assemble_at_rest(structure)
    return basic, {name: structure.matrix.blocks[pattern.starts[ends[:, -1]]] for name, ends in own.items()}
