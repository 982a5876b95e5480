"""Frame to mesh."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from falsework.kernels.layout import STATIONS, Floats, Integers, Records
from falsework.mesh.actions import Actions, gather_actions
from falsework.mesh.elements import make_bars, make_beams
from falsework.mesh.fibres import section_table
from falsework.mesh.laws import Curve, LawTable
from falsework.mesh.pattern import Pattern, elimination_rank
from falsework.mesh.subdivide import Subdivision, subdivide
from falsework.mesh.supports import bearing_links, make_supports, settling_directions
from falsework.model.frame import DOFS, Frame
from falsework.model.units import GRAVITY, TONNES_PER_KG, TONNES_PER_MM3

_SETTLING_STIFFNESS = 1e4  # times the stiffest element's


@dataclass(frozen=True, eq=False, repr=False)
class Group:
    """Elements of one kind. A part is a member, or a support; supports are numbered after the members."""

    records: Records
    first_state: Records
    part: Integers


@dataclass(frozen=True, eq=False, repr=False)
class Mesh:
    """A frame as the solver sees it. Nodes are numbered in elimination order."""

    frame: Frame
    points: Floats
    node_index: dict[str, int]
    chains: list[Integers]  # each member's nodes, first to last
    pattern: Pattern
    beams: Group
    bars: Group
    supports: Group
    sections: Records
    fibres: Floats
    fibre_count: int
    laws: Records
    curves: list[Curve]
    free_laws: tuple[int, int]  # axial, rotational
    fixed: Floats  # node × 6, 1 where a support or the plane holds it
    beam_mass: Floats  # what each end of each element carries, for translation and for rotation
    bar_mass: Floats
    carried_mass: Floats  # by node
    carried_inertia: Floats  # of that mass, against turning
    actions: Actions

    @property
    def part_count(self) -> int:
        return len(self.frame.members) + len(self.frame.supports)

    @cached_property
    def size(self) -> float:
        """The longest side of the box around the structure."""
        return float(np.ptp(self.points, axis=0).max())

    def member_at(self, node: int) -> str:
        """The id of a member that runs through `node`."""
        return next(member.id for member, chain in zip(self.frame.members, self.chains, strict=True) if node in chain)

    def node_label(self, node: int) -> str:
        named = [name for name, index in self.node_index.items() if index == node]
        return f"node '{named[0]}'" if named else f"the inside of member '{self.member_at(node)}'"


def build_mesh(frame: Frame) -> Mesh:
    given = {node.id: index for index, node in enumerate(frame.nodes)}
    cut, seats = subdivide(frame, given), bearing_links(frame, given)
    links = np.concatenate([cut.links, seats])
    rank = elimination_rank(len(cut.points), links)
    cut = replace(cut, points=cut.points[np.argsort(rank)], links=rank[cut.links])
    node_index = dict(zip((node.id for node in frame.nodes), rank.tolist(), strict=False))
    pattern = Pattern.of(len(cut.points), rank[links])

    sections, fibres = section_table(frame)
    section_index = {name: index for index, name in enumerate(frame.sections)}
    section_of_member = np.array([section_index[member.section] for member in frame.members])
    section = section_of_member[cut.member]
    lengths = np.linalg.norm(cut.points[cut.links[:, 1]] - cut.points[cut.links[:, 0]], axis=1)
    axial, bending = sections["EA"][section] / lengths, sections["EIy"][section] / lengths
    laws = LawTable(_median(axial), _median(bending))

    is_bar = np.array([member.type == "bar" for member in frame.members])[cut.member]
    beam_rows, bar_rows = np.flatnonzero(~is_bar), np.flatnonzero(is_bar)
    beams, beam_states = make_beams(frame, cut, beam_rows, section_of_member, sections, laws)
    bars, bar_states = make_bars(frame, cut, bar_rows, laws)
    beams["slot"], bars["slot"] = pattern.slots(beams["nodes"]), pattern.slots(bars["nodes"])
    supports, support_states = make_supports(frame, node_index, cut.points, laws, _SETTLING_STIFFNESS * axial.max())
    supports["slot"][supports["seat_stiffness"] > 0] = pattern.slots(rank[seats])

    end_mass = _end_masses(frame, section, lengths)
    carried = np.zeros(len(cut.points))
    carried[rank[: len(frame.nodes)]] = [node.mass * TONNES_PER_KG for node in frame.nodes]
    gyration = np.zeros(len(cut.points))
    gyration[rank[: len(frame.nodes)]] = [node.gyration for node in frame.nodes]
    gravity, rows = GRAVITY * frame.self_weight, np.concatenate([beam_rows, bar_rows])
    return Mesh(
        frame=frame,
        points=cut.points,
        node_index=node_index,
        chains=_chains(cut),
        pattern=pattern,
        beams=Group(beams, beam_states, cut.member[beam_rows]),
        bars=Group(bars, bar_states, cut.member[bar_rows]),
        supports=Group(supports, support_states, len(frame.members) + np.arange(len(supports))),
        sections=sections,
        fibres=fibres,
        fibre_count=int(STATIONS * sections["fibre_count"][beams["section"]].sum()),
        laws=laws.records(),
        curves=laws.curves,
        free_laws=(laws.free_axial, laws.free_rotation),
        fixed=_fixed(frame, node_index, len(cut.points)),
        beam_mass=end_mass[beam_rows],
        bar_mass=end_mass[bar_rows] * [1.0, 0.0],
        carried_mass=carried,
        carried_inertia=carried * gyration**2,
        actions=gather_actions(frame, node_index, cut, rows, 2 * end_mass[:, 0] * gravity, carried * gravity),
    )


def _median(values: Floats) -> float:
    """NumPy's takes several times as long on a short array."""
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def _chains(cut: Subdivision) -> list[Integers]:
    firsts = np.flatnonzero(cut.order == 0)
    nodes = np.insert(cut.links[:, 1], firsts, cut.links[firsts, 0])
    starts = [*(firsts + np.arange(len(firsts))).tolist(), len(nodes)]
    return [nodes[starts[index] : starts[index + 1]] for index in range(len(firsts))]


def _end_masses(frame: Frame, section: Integers, lengths: Floats) -> Floats:
    """Half of each element's mass, and a rotary inertia m (L²/78 + r²/2) that is the same about every axis."""
    density = np.array([frame.materials[item.material].density for item in frame.sections.values()])
    area, Iy, Iz, _ = np.array([item.properties for item in frame.sections.values()]).T
    mass = (density * TONNES_PER_MM3 * area)[section] * lengths
    return np.column_stack([mass / 2, mass * (lengths**2 / 78 + ((Iy + Iz) / area)[section] / 2)])


def _fixed(frame: Frame, node_index: dict[str, int], count: int) -> Floats:
    fixed = np.zeros((count, 6))
    if frame.plane:
        fixed[:, [1, 3, 5]] = 1
    for support in frame.supports:
        for dof in support.fixed - settling_directions(frame, support):
            fixed[node_index[support.node], DOFS.index(dof)] = 1
    return fixed
