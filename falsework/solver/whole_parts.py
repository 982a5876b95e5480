"""A mesh's elements joined into whole parts, each with six basic forces.

A member's are (N, T, My1, My2, Mz1, Mz2), as for one of its elements. Those of any other part, such as a support,
act on its last node in global axes; a bearing's, at its point of contact.
"""

from typing import NamedTuple

import numpy as np

from falsework.kernels.layout import Floats, Integers
from falsework.mesh.build import Group, Mesh
from falsework.mesh.parts import Parts
from falsework.mesh.subdivide import local_axes, subdivide
from falsework.solver.at_rest import element_stiffnesses, ends_of, groups_of

_BASIC_FORCE = np.array([[0, 1, 2, 4], [0, 1, 3, 5]])  # that each component of the joint at each end carries


class WholeParts(NamedTuple):
    """The members, then the other parts that can carry a force. `axes`, `lengths` and `rigidity` are the members'."""

    ids: list[str]
    numbers: Integers  # among the mesh's parts
    nodes: Integers  # part × 2, into the frame's nodes; a part on the ground has its node twice
    compatibility: Floats  # part × 6 × 12: basic deformations from the motion of both nodes
    root: Floats  # part × 6 × 6: S, where SᵀS is the basic stiffness; a released force has a row of zeros
    axes: Floats
    lengths: Floats
    rigidity: Floats  # member × 2: EIy and EIz; inf for a bar


def _compatibility(axes: Floats, lengths: Floats) -> Floats:
    x, y, z = axes.transpose(1, 0, 2)
    rows = np.zeros((len(axes), 6, 2, 6))
    for end, sign in enumerate((-1, 1)):
        rows[:, 0, end, :3] = rows[:, 1, end, 3:] = sign * x
        rows[:, 2:4, end, :3] = (sign * z / lengths[:, None])[:, None]
        rows[:, 4:6, end, :3] = (-sign * y / lengths[:, None])[:, None]
        rows[:, 2 + end, end, 3:], rows[:, 4 + end, end, 3:] = y, z
    return rows.reshape(-1, 6, 12)


def _carried(offsets: Floats) -> Floats:
    """The motion of a point at each offset from a node, from that of the node, if the two move as one body."""
    rows = np.tile(np.eye(6), (len(offsets), 1, 1))
    rows[:, :3, 3:] = np.cross(offsets[:, None], np.eye(3))
    return rows


def _within(matrices: Floats, kept: Floats, rest: float = 0.0) -> Floats:
    """Each matrix in its `kept` rows and columns, with `rest` on the remainder of its diagonal."""
    return matrices * kept[:, None] * kept[:, :, None] + rest * ~kept[:, None] * np.eye(6)


def _released(mesh: Mesh, laws: Integers) -> Floats:
    return np.isin(laws, mesh.free_laws)


def _beam_roots(mesh: Mesh, stiffness: Floats, compatibility: Floats, up: Floats) -> Floats:
    """Each member's elements in series: statics gives their forces from the member's, so their flexibilities add."""
    beams, member = mesh.beams.records, mesh.beams.part
    released = np.zeros((len(beams), 6), bool)
    for end, forces in enumerate(_BASIC_FORCE):
        released[:, forces] |= _released(mesh, mesh.beams.first_state["laws"][:, end])
    own = _within(np.linalg.inv(_within(stiffness, ~released, 1.0)), ~released)
    last = mesh.points[[chain[-1] for chain in mesh.chains]]
    on_element = _carried(last[member] - mesh.points[beams["nodes"][:, 1]]).mT @ compatibility[member, :, 6:].mT
    forces = np.linalg.solve(
        _compatibility(local_axes(beams["chord"], up[member]), beams["length"])[:, :, 6:].mT, on_element
    )
    flexibility, carries = np.zeros((len(up), 6, 6)), np.zeros((len(up), 6), bool)
    np.add.at(flexibility, member, forces.mT @ own @ forces)
    carries[member] = True
    np.logical_and.at(carries, member, ~released)
    return _within(np.linalg.inv(np.linalg.cholesky(_within(flexibility, carries, 1.0))), carries)


def _springs(mesh: Mesh, group: Group, stiffness: Floats, held: Floats) -> tuple[Floats, Floats]:
    """The compatibility and root of elements that are parts in themselves, from their stiffness at the last node."""
    first, last = ends_of(group).T
    arm = group.records["arms"][:, 0] if "arms" in group.records.dtype.names else np.zeros((len(last), 3))
    from_first = _carried(mesh.points[last] + arm - mesh.points[first]) * (first != last)[:, None, None]
    stiffness = _carried(-arm).mT @ stiffness @ _carried(-arm)
    carries = (np.diagonal(stiffness, axis1=1, axis2=2) > 0) & ~held
    if "laws" in group.first_state.dtype.names:
        carries &= ~_released(mesh, group.first_state["laws"])
    root = _within(np.linalg.cholesky(_within(stiffness, carries, 1.0)).mT, carries)
    return np.concatenate([-from_first, _carried(arm)], axis=2), root


def _ids(mesh: Mesh, numbers: Integers) -> list[str]:
    frame, ids, taken = mesh.frame, Parts(mesh).ids, set()
    for number, support in zip(mesh.supports.part.tolist(), frame.supports, strict=True):
        ids[number] = support.id or f"support {support.node}"
    found = []
    for name in (ids[number] for number in numbers.tolist()):
        while name in taken:
            name += " (support)"
        taken.add(name)
        found.append(name)
    return found


def whole_parts(mesh: Mesh, held: Floats) -> WholeParts:
    """The mesh's parts at rest. `held` is node × 6, by the frame's nodes: where the ground holds them rigidly."""
    frame, row_of = mesh.frame, np.zeros(len(mesh.points), int)
    row_of[[mesh.node_index[node.id] for node in frame.nodes]] = range(len(frame.nodes))
    ends = np.array([chain[[0, -1]] for chain in mesh.chains])
    cut = subdivide(frame, {node.id: row for row, node in enumerate(frame.nodes)})
    chords, up = mesh.points[ends[:, 1]] - mesh.points[ends[:, 0]], cut.up[cut.order == 0]
    axes, lengths = local_axes(chords, up), np.linalg.norm(chords, axis=1)
    compatibility = _compatibility(axes, lengths)

    basic, at_last_node = element_stiffnesses(mesh)
    root, bars = _beam_roots(mesh, basic, compatibility, up), mesh.bars.part
    along = np.einsum("ei,eij,ej->e", axes[bars, 0], at_last_node["bars"][:, :3, :3], axes[bars, 0])
    root[bars, 0, 0] = np.sqrt(along) * ~_released(mesh, mesh.bars.records["laws"][:, 0])
    rigidity, sections = np.full((len(ends), 2), np.inf), mesh.sections[mesh.beams.records["section"]]
    rigidity[mesh.beams.part] = np.column_stack([sections["EIy"], sections["EIz"]])

    kinds = [(np.arange(len(ends)), row_of[ends], compatibility, root)]
    for name, group in groups_of(mesh).items():
        if name not in ("beams", "bars"):
            nodes = row_of[ends_of(group)]
            grounded = nodes[:, :1] == nodes[:, 1:]
            rows, roots = _springs(mesh, group, at_last_node[name], held[nodes[:, 1]] & grounded)
            acts = roots.any(axis=(1, 2))
            kinds.append((group.part[acts], nodes[acts], rows[acts], roots[acts]))
    numbers, nodes, compatibility, root = map(np.concatenate, zip(*kinds, strict=True))
    return WholeParts(_ids(mesh, numbers), numbers, nodes, compatibility, root, axes, lengths, rigidity)
