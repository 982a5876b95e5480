"""Telling a mechanism from a sound structure whose stiffnesses lie far apart."""

from dataclasses import replace

import numpy as np

from falsework.errors import InputError, MechanismError
from falsework.kernels.layout import Floats
from falsework.mesh.build import Mesh
from falsework.model.frame import DOFS
from falsework.solver.at_rest import assemble_at_rest, pinned_spins
from falsework.solver.structure import Structure

# A mode's stiffness over its diagonal terms. Rounding gives 1e-16, a free joint 1e-14 and slender strips 1e-10.
_MECHANISM = 1e-13
_SPIN = 1e-9  # of their own stiffness: what holds pinned members against spinning


def mechanism_error(mesh: Mesh, node: int, dof: int) -> MechanismError:
    return MechanismError(
        f"{mesh.frame.name}: the structure is a mechanism: {mesh.node_label(node)} moves freely "
        f"in {DOFS[dof]}; add a support, a member or a joint stiffness that holds it"
    )


def factorise_sound(structure: Structure) -> None:
    """Factorise the stiffness that the structure's matrix holds, with its pinned members held against spinning.

    Raises `MechanismError` if it can move freely, and `InputError` if rounding would swamp its stiffness.
    """
    mesh, matrix = structure.mesh, structure.matrix
    stiffness = matrix.blocks.copy()
    loaded = np.abs(mesh.actions.nodal).max(axis=0) > 0
    harmless = pinned_spins(mesh) & ~(loaded & (np.arange(6) >= 3))
    share, _ = _softest_mode(structure, loaded, harmless)
    if share <= _MECHANISM:
        # Whether it can move is a matter of geometry, so ask again with elements that are all equally stiff.
        assemble_at_rest(even := Structure(_evened(mesh)))
        even_share, motion = _softest_mode(even, loaded, harmless)
        if even_share <= _MECHANISM:
            motion[list(mesh.node_index.values())] *= 100  # users know their own nodes
            raise mechanism_error(mesh, *map(int, np.unravel_index(motion.argmax(), motion.shape)))
        matrix.blocks[...] = stiffness
        if _softest_mode(structure, loaded, harmless, by_node=False)[0] <= _MECHANISM:
            raise _too_stiff(mesh)
    matrix.blocks[...] = stiffness
    if share <= _MECHANISM or harmless.any():
        matrix.add_diagonal(_SPIN * matrix.diagonal() * harmless * (np.arange(6) >= 3))
        held = matrix.blocks.copy()
        matrix.hold(structure.free)
        matrix.factorise()
        matrix.blocks[...] = held


def _softest_mode(structure: Structure, loaded: Floats, harmless: Floats, by_node: bool = True) -> tuple[float, Floats]:
    """The least stiffness of any motion, over its diagonal terms; and for a mechanism, its size, node × 6."""
    mesh, matrix, free = structure.mesh, structure.matrix, structure.free
    diagonal = matrix.diagonal()
    typical = np.repeat([diagonal[:, :3].max(), diagonal[:, 3:].max()], 3)
    # A node where only pins meet may turn freely, so long as no moment acts on it.
    loose = by_node & (free > 0) & (loaded | (np.arange(6) < 3)) & (diagonal <= _MECHANISM * typical)
    loose[:, 3:] |= loaded[:, 3:] & (free + mesh.fixed == 0)[:, 3:]
    if loose.any():
        return 0.0, loose * 1.0
    matrix.add_diagonal(0.01 * _MECHANISM * diagonal)
    matrix.hold(free)
    matrix.factorise()
    weight = diagonal * free * ~harmless
    if not weight.any():
        return 1.0, weight
    mode = np.random.default_rng(0).normal(size=weight.shape) / np.sqrt(weight + 1e-300)
    for _ in range(3):  # inverse iteration
        pushed = weight * mode / np.sqrt(np.vdot(weight * mode, mode) + 1e-300)
        mode = matrix.solve(pushed)
    share = float(np.nan_to_num(abs(np.vdot(mode, pushed)) / np.vdot(weight * mode, mode)))
    if share > _MECHANISM:
        return share, mode
    return share, np.abs(np.nan_to_num(mode)) * ~harmless * np.repeat([1.0, 1e-3 * mesh.size], 3)


def _evened(mesh: Mesh) -> Mesh:
    """The mesh in which every beam is equally stiff, along and across."""
    beams = mesh.beams.records.copy()
    if not len(beams):
        return mesh
    sections, length = mesh.sections[beams["section"]], beams["length"]
    stiffness = float(np.median(sections["EA"] / length))
    sections["EA"] = stiffness * length
    sections["EIy"] = sections["EIz"] = sections["GJ"] = stiffness * length**3 / 12
    beams["section"] = np.arange(len(beams))
    return replace(mesh, sections=sections, beams=replace(mesh.beams, records=beams))


def _too_stiff(mesh: Mesh) -> InputError:
    beams = mesh.beams.records
    sections = mesh.sections[beams["section"]]
    stiffness = np.maximum(12 * sections["EIy"] / beams["length"] ** 2, sections["EA"]) / beams["length"]
    member = mesh.frame.members[mesh.beams.part[stiffness.argmax()]].id
    return InputError(
        f"{mesh.frame.name}: members.{member}: it is so much stiffer than the rest that rounding would spoil the "
        "answer; lengthen it, or lower its E or its section: a thousand times its neighbours' is rigid enough"
    )
