"""Overturning and sliding of a frame as one rigid body: the factor on its leading loads, against its constant ones."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from falsework.kernels.layout import Floats
from falsework.mesh.laws import bar_strengths, both_senses
from falsework.model.frame import DOFS, Frame, Member, Support
from falsework.model.joints import Spring
from falsework.model.units import GRAVITY, TONNES_PER_KG, TONNES_PER_MM3

_STILL = 1e-9  # of a motion: what a rigid support may be asked to follow


class Stability(NamedTuple):
    """Each is infinite where the body is held, or where nothing pushes it."""

    overturning: float
    sliding: float


class _Hold(NamedTuple):
    """A tie or an anchor: it resists motion along `line` with `forward`, and against it with `backward`."""

    at: Floats
    line: Floats
    forward: float
    backward: float


def _loads(frame: Frame, leading: bool) -> Floats:
    """Rows of place, force and moment."""
    places = {node.id: node.at for node in frame.nodes}
    rows: list[tuple[float, ...]] = [
        (*places[load.node], *load.force, *load.moment) for load in frame.loads if load.constant != leading
    ]
    members = {member.id: member for member in frame.members}
    for load in frame.member_loads:  # a tower's are even along their stretch
        if load.constant != leading:
            (first, second), (start, end) = (places[node] for node in members[load.member].nodes), load.over
            middle = (a + (b - a) * (start + end) / 2 for a, b in zip(first, second, strict=True))
            rows.append((*middle, *(part * (end - start) * math.dist(first, second) for part in load.force), 0, 0, 0))
    weighs = frame.self_weight and not leading
    if weighs:
        rows += [(*node.at, 0, 0, -node.mass * TONNES_PER_KG * GRAVITY, 0, 0, 0) for node in frame.nodes if node.mass]
    per_length = {
        name: weighs * section.properties[0] * frame.materials[section.material].density * TONNES_PER_MM3 * GRAVITY
        for name, section in frame.sections.items()
    }
    ends = np.array([[places[node] for node in member.nodes] for member in frame.members])
    along = np.zeros((len(ends), 3))
    along[:, 2] -= [per_length[member.section] for member in frame.members]
    forces = along * np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1, keepdims=True)
    return np.vstack([np.reshape(rows, (-1, 9)), np.hstack([ends.mean(axis=1), forces, np.zeros_like(forces)])])


def total_force(frame: Frame, leading: bool) -> Floats:
    """The resultant of the leading loads at a factor of 1, or of the constant ones with the weight."""
    return _loads(frame, leading)[:, 3:6].sum(axis=0)


def _resultant(frame: Frame, leading: bool) -> tuple[Floats, Floats]:
    at, force, moment = np.split(_loads(frame, leading), 3, axis=1)
    return force.sum(axis=0), (moment + np.cross(at, force)).sum(axis=0)


def rigid_stability(frame: Frame, material_factor: float = 1.0) -> Stability:
    """By virtual work: it turns about each edge of its feet's outline, or slides the way that it is pushed."""
    places = {node.id: np.array(node.at) for node in frame.nodes}
    plates = [(places[row.node], row.baseplate) for row in frame.supports if row.baseplate]
    holds = list(_holds(frame, places))
    standing, pushing = _resultant(frame, leading=False), _resultant(frame, leading=True)
    noise = _STILL * float(np.linalg.norm(standing[0]))

    def factor(shift: Floats, spin: Floats, friction: float = 0.0) -> float:
        """In the motion shift + spin × r."""
        restoring, driving = (force @ shift + moment @ spin for force, moment in (standing, pushing))
        if driving <= noise + _STILL * np.linalg.norm(pushing[0]) * np.linalg.norm(shift):
            return math.inf
        held = 0.0
        for hold in holds:
            if abs(moved := (shift + np.cross(spin, hold.at)) @ hold.line) > _STILL * (1 + np.linalg.norm(shift)):
                held += abs(moved) * (hold.forward if moved > 0 else hold.backward)
        return max(float((friction + held / material_factor - restoring) / driving), 0.0)

    reach = min(plate.eccentricity for _, plate in plates)
    edges = _edges(np.array([at for at, _ in plates]), reach)
    overturning = min(factor(np.cross(pivot, spin), spin) for pivot, spin in edges)
    push = pushing[0] * [1, 1, 0]
    grip = min(plate.friction or math.inf for _, plate in plates) * max(-float(standing[0][2]), 0.0)
    return Stability(overturning, factor(push / (np.linalg.norm(push) or 1.0), np.zeros(3), grip))


def _edges(feet: Floats, reach: float) -> Iterator[tuple[Floats, Floats]]:
    """A point of each edge and the outward spin about it. On a slope the lowest foot of the edge counts."""
    from scipy.spatial import ConvexHull

    pads = feet[:, None, :2] + 1e-3 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])  # so that a row has an outline
    for outward in np.unique(ConvexHull(pads.reshape(-1, 2)).equations[:, :2].round(6), axis=0):
        outward = outward / np.linalg.norm(outward)
        out = feet[:, :2] @ outward
        # A leaning tower on a slope has its row of feet a little out of line.
        lowest = feet[out > out.max() - 20.0, 2].min()
        yield np.array([*(out.max() + reach) * outward, lowest]), np.array([-outward[1], outward[0], 0.0])


def _strength(spring: Spring) -> float:
    if isinstance(spring, str):
        return 0.0 if spring == "free" else math.inf
    return min(max(curve.strength, default=math.inf) for curve in both_senses(spring))


def _holds(frame: Frame, places: dict[str, Floats]) -> Iterator[_Hold]:
    """Every support on the ground that is more than a baseplate. One that only bars reach holds as they do."""
    meeting: dict[str, list[Member]] = defaultdict(list)
    for member in frame.members:
        for node in member.nodes:
            meeting[node].append(member)
    for support in (row for row in frame.supports if not row.bearing):
        members = meeting[support.node]
        if {"ux", "uy", "uz"} <= support.fixed and all(member.type == "bar" for member in members):
            yield from (_bar_hold(frame, bar, support, places) for bar in members)
            continue
        for line, dof in zip(np.eye(3), DOFS, strict=False):
            if strength := math.inf if dof in support.fixed else _strength(getattr(support.springs, dof)):
                yield _Hold(places[support.node], line, strength, strength)


def _bar_hold(frame: Frame, bar: Member, support: Support, places: dict[str, Floats]) -> _Hold:
    inner = places[bar.nodes[bar.nodes[0] == support.node]]
    chord = inner - places[support.node]
    length = float(np.linalg.norm(chord))
    return _Hold(inner, chord / length, *bar_strengths(frame, bar, length))
