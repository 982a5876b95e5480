"""The ways in which a frame's parts can fail. Each is one flat face of a yield surface, so its margin is smooth."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple, get_args

import numpy as np

from falsework.kernels.layout import Floats
from falsework.model.frame import DOFS
from falsework.reliability.struts import reductions
from falsework.reliability.utilisation import (
    joint_strengths,
    member_properties,
    radial_ends,
)
from falsework.solver.whole_frame import ElasticFrame

Kind = Literal["tension", "buckling", "hinge", "tube hinge", "joint"]
Rows = list[int] | slice

_FORCES = np.eye(6)
_SIGNS = (("+", 1.0), ("-", -1.0))
_OCTAGON = (0, 45, 90, 135)  # degrees from the moment under the mean load, each in both senses


class Mode(NamedTuple):
    """It fails when ``normal · forces + span_normal · span moments`` reaches its capacity.

    `weights` picks that capacity: from the part's two plastic moduli for a hinge, or its six strengths for a joint.
    """

    name: str
    part: int
    kind: Kind
    normal: Floats
    span_normal: Floats = np.zeros(2)
    weights: Floats = np.zeros(0)


class Modes:
    """A frame's modes as arrays. `parts` lists the parts that have any, and `place` is each mode's among them.

    `properties` holds `part_properties` of the median frame, and then after a step in each variable.
    """

    def __init__(self, modes: Sequence[Mode], properties: Floats, curve: str) -> None:
        self.names, self._curve = [mode.name for mode in modes], curve
        self.row = {name: row for row, name in enumerate(self.names)}
        owners = [mode.part for mode in modes]
        self.parts, self.place = np.unique(owners, return_inverse=True)
        self.normal = np.array([mode.normal for mode in modes])
        self.span_normal = np.array([mode.span_normal for mode in modes])
        self._kinds = np.array([get_args(Kind).index(mode.kind) for mode in modes])
        weights = np.zeros((len(modes), 8))
        for row, mode in zip(weights, modes, strict=True):
            row[2 * (mode.kind == "joint") :][: len(mode.weights)] = mode.weights
        sizes = np.array([np.linalg.norm(frame[owners, 5:] * weights, axis=1) for frame in properties])
        self._properties = np.concatenate([properties[:, owners, :5].transpose(2, 0, 1), sizes[None]])
        self._properties[:, 1:] -= self._properties[:, :1]

    def demand(self, rows: Rows, forces: Floats, span: Floats | None = None) -> Floats:
        """What acts on these modes. The arrays end in part × component, and the result in mode."""
        found = np.einsum("...mi,mi->...m", forces[..., self.place[rows], :], self.normal[rows])
        if span is not None:
            found += np.einsum("...mi,mi->...m", span[..., self.place[rows], :], self.span_normal[rows])
        return found

    def chosen(self, rows: Rows) -> Callable[[Floats, Floats | float], Floats]:
        """These modes' capacities as point × mode, from each point's steps in the variables and the axial forces."""
        properties, kinds = self._properties[:, :, rows], self._kinds[rows]
        tension, struts, hinges, tubes = (np.flatnonzero(kinds == kind) for kind in range(4))

        def capacity(steps: Floats, axial_force: Floats | float) -> Floats:
            area, inertia, length, fy, E, size = np.maximum(properties[:, :1] + steps @ properties[:, 1:], 1e-9)
            squash = area * fy
            n = np.minimum(np.abs(axial_force) / squash, 1.0)
            size[:, tension] = squash[:, tension]
            if len(struts):
                slenderness = (length * np.sqrt(squash / (E * inertia)))[:, struts] / math.pi
                size[:, struts] = reductions(slenderness, self._curve) * squash[:, struts]
            # Exact for a rectangle and a thin tube, and a little low for a rod and a thick tube.
            if len(hinges):
                size[:, hinges] *= (fy * (1 - n * n))[:, hinges]
            if len(tubes):
                size[:, tubes] *= fy[:, tubes] * np.cos(math.pi / 2 * n[:, tubes])
            return size

        return capacity

    def capacity(self, rows: Rows, steps: Floats, axial_force: Floats | float) -> Floats:
        return self.chosen(rows)(steps, axial_force)


def part_properties(elastic: ElasticFrame) -> Floats:
    """A row a part: its `PROPERTIES`, then the strengths of its joints or springs, with 0 for none."""
    own, strength = member_properties(elastic), joint_strengths(elastic)
    return np.hstack([np.pad(own, ((0, len(strength) - len(own)), (0, 0))), np.nan_to_num(strength, posinf=0.0)])


def _directions(moment: Floats, plane: bool) -> Iterator[tuple[str, Floats]]:
    """Unit vectors in the plane of two moments. The first follows `moment`, so proportional loads are exact."""
    start = math.atan2(moment[1], moment[0]) if moment.any() else 0.0
    for angle in _OCTAGON[:1] if plane else _OCTAGON:
        turned = start + math.radians(angle)
        for sign, sense in _SIGNS:
            yield f"{sign}{angle or ''}", sense * np.array([math.cos(turned), math.sin(turned)]).round(14)


def _member_modes(
    elastic: ElasticFrame, part: int, forces: Floats, span: Floats, radial: Floats, strength: Floats
) -> Iterator[Mode]:
    frame, parts = elastic.frame, elastic.parts
    member = frame.members[part]
    section = frame.sections[member.section]
    yields = frame.materials[section.material].fy
    if yields:
        yield Mode(f"{member.id} tension", part, "tension", _FORCES[0])
        yield Mode(f"{member.id} buckling", part, "buckling", -_FORCES[0])
    named = {"axial joint": 0, "torsion joint": 1}
    places = [(member.nodes[0], 0.0), (member.nodes[1], 1.0)] + [("middle", 0.5)] * bool(span.any())
    for end, (place, at) in enumerate(places if member.type == "beam" else ()):
        rows = (at - 1) * _FORCES[2::2] + at * _FORCES[3::2]
        share = 4 * at * (1 - at)
        # In a plane frame, the moment is about the global y.
        moment = parts.axes[part, 1:, 1] if frame.plane else rows @ forces + share * span
        for label, way in _directions(moment, bool(frame.plane)):
            if yields:
                kind: Kind = "tube hinge" if section.shape == "tube" else "hinge"
                yield Mode(f"{member.id} hinge {place}{label}", part, kind, way @ rows, share * way, way)
            if end < 2 and radial[end] and np.isfinite(strength[2 + end]):
                yield Mode(f"{member.id} joint {place}{label}", part, "joint", way @ rows, weights=_FORCES[2 + end])
        if end < 2 and not radial[end]:
            named |= {f"joint y {place}": 2 + end, f"joint z {place}": 4 + end}
    yield from _single_forces(elastic, part, named, strength)


def _single_forces(elastic: ElasticFrame, part: int, named: dict[str, int], strength: Floats) -> Iterator[Mode]:
    for label, force in named.items():
        for sign, sense in _SIGNS if np.isfinite(strength[force]) else ():
            name = f"{elastic.parts.ids[part]} {label}{sign}"
            yield Mode(name, part, "joint", sense * _FORCES[force], weights=_FORCES[force])


def failure_modes(elastic: ElasticFrame, forces: Floats, span: Floats) -> list[Mode]:
    """Every mode, given each part's forces and span moments under the mean load."""
    count, radial, strength = len(elastic.frame.members), radial_ends(elastic.frame), joint_strengths(elastic)
    modes: list[Mode] = []
    for part in range(count):
        modes += _member_modes(elastic, part, forces[part], span[part], radial[part], strength[part])
    supports = elastic.mesh.supports
    bends_as_one = set(supports.part[supports.records["radial"] > 0].tolist())
    for part, number in enumerate(elastic.parts.numbers[count:].tolist(), start=count):
        named = {dof: force for force, dof in enumerate(DOFS)}
        if number in bends_as_one and np.isfinite(strength[part, 3]) and not elastic.frame.plane:
            del named["rx"], named["ry"]
            for label, way in _directions(forces[part, 3:5], False):
                name = f"{elastic.parts.ids[part]} bend{label}"
                modes.append(Mode(name, part, "joint", way @ _FORCES[3:5], weights=_FORCES[3]))
        modes += _single_forces(elastic, part, named, strength[part])
    return list({mode.name: mode for mode in modes}.values())
