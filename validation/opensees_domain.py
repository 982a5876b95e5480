"""A frame as OpenSees nodes and elements, built from the frame's description alone.

It takes tubes, rods and elastic sections; joints that turn; elastic bars; springs, baseplates and bearings; and
loads on nodes and members. It refuses what it cannot build.
"""

import math
import os
from collections import defaultdict
from itertools import count, pairwise
from typing import Any, NamedTuple

import numpy as np
import openseespy.opensees as ops

from falsework.model.frame import DOFS
from falsework.model.joints import Law

GRAVITY = 9806.65
_STIFF = {"rigid": 1e12, "free": 1.0}  # N·mm/rad
_CONTACT = 1e8  # N/mm: stands for rigid
_GAUSS = np.polynomial.legendre.leggauss(3)
_RIM = 24  # points on which a round plate rocks
_UPRIGHT = ("-orient", 0, 0, 1, 1, 0, 0)  # a section's axis is Z, and it bends about X and Y


class Detail(NamedTuple):
    elements: dict[str, int]  # by the name of the section; other members that can yield get `other`
    other: int
    fibres_around: int
    rings: dict[str, int]
    yielding: bool  # joints unload elastically, in place of retracing their law


FAST = Detail({"standard": 4, "jack": 2, "ledger": 2}, 4, 12, {"tube": 1, "rod": 3}, yielding=False)
FINE = Detail({"standard": 12, "jack": 8, "ledger": 4}, 12, 16, {"tube": 2, "rod": 5}, yielding=True)


class Piece(NamedTuple):
    """An OpenSees element, and the member or support that it is part of."""

    part: str
    kind: str  # beam, bar, spring (which can yield and fail) or link
    tag: int
    data: Any = None  # a spring's laws by direction, and its end of the member


def _refuse_the_rest(frame):
    joints = [frame.joints[end] for member in frame.members for end in member.ends if end != "rigid"]
    springs = [law for table in (*joints, *(row.springs for row in frame.supports)) for _, law in table]
    found = {
        "plane": frame.plane,
        "settlements": frame.settlements,
        "temperatures": frame.temperatures,
        "events": frame.events,
        "load with a window": any(load.between for load in (*frame.loads, *frame.member_loads)),
        "member that goes slack": any(member.tension_only for member in frame.members),
        "joint that opens": any(joint.contact for joint in joints),
        "law with two senses": any(isinstance(law, Law) and law.negative for law in springs),
    }
    for what in (what for what, given in found.items() if given):
        raise ValueError(f"the peer takes no {what}")


class Domain:
    def __init__(self, frame, detail=FAST):
        _refuse_the_rest(frame)
        ops.wipe()
        ops.logFile(os.devnull, "-noEcho")
        ops.model("basic", "-ndm", 3, "-ndf", 6)
        self.frame, self.detail, self._tags = frame, detail, count(1)
        self.points, self.pieces, self.chains, self.feet = {}, [], {}, {}
        self.masses = []  # rows of node, level, mass in tonnes, and rotary inertia
        self.named = {node.id: self._node(node.at) for node in frame.nodes}
        self._integration = {name: self._section(section) for name, section in frame.sections.items()}
        for node in frame.nodes:
            self.masses.append((self.named[node.id], 0, node.mass / 1e3, node.mass / 1e3 * node.gyration**2))
        for member in frame.members:
            self._part = member.id
            (self._bar if member.type == "bar" else self._beam)(member, [self.named[node] for node in member.nodes])
            self._lump(member)
        for support in frame.supports:
            self._part = support.id or support.node
            (self._bearing if support.bearing else self._support)(support)

    def loads(self, constant):
        """The constant or the leading loads, by node. A member's load becomes its elements' fixed-end forces."""
        found = defaultdict(lambda: np.zeros(6))
        for load in (load for load in self.frame.loads if load.constant == constant):
            found[self.named[load.node]] += (*load.force, *load.moment)
        for load in (load for load in self.frame.member_loads if load.constant == constant):
            for pair, shares in self.fixed_end_forces(load):
                for node, share in zip(pair, shares, strict=True):
                    found[node] += share
        for node, _, mass, _ in self.masses if constant and self.frame.self_weight else ():
            found[node][2] -= mass * GRAVITY
        return found

    def fixed_end_forces(self, load):
        """Pairs of nodes, each with the six forces at its two ends that stand for a part of a member's load."""
        chain, (start, end) = self.chains[load.member], load.over
        change = np.subtract(load.end_force or load.force, load.force) / (end - start)
        for index, (first, second) in enumerate(pairwise(chain)):
            cuts, chord = len(chain) - 1, self.points[second] - self.points[first]
            low, high = max(start * cuts - index, 0.0), min(end * cuts - index, 1.0)
            for point, weight in zip(*_GAUSS, strict=True) if low < high else ():
                s = low + (high - low) * (point + 1) / 2
                force = (load.force + change * ((index + s) / cuts - start)) * weight * (high - low) / 2
                force, along = force * np.linalg.norm(chord), chord / np.linalg.norm(chord)
                axial, turning = (force @ along) * along, np.cross(chord, force)
                far = s * axial + s * s * (3 - 2 * s) * (force - axial)
                moments = np.outer((s * (1 - s) ** 2, -s * s * (1 - s)), turning)
                yield (first, second), np.hstack([[force - far, far], moments])

    def add_pattern(self, loads, series="Linear", *arguments):
        tag = self._add(ops.timeSeries, series, *arguments)
        ops.pattern("Plain", tag, tag)
        for node, load in loads.items():
            ops.load(node, *load.tolist())
        return tag

    def length(self, nodes):
        return math.dist(*(self.points[node] for node in nodes))

    def _add(self, command, kind, *arguments):
        tag = next(self._tags)
        command(kind, tag, *arguments)
        return tag

    def _element(self, kind, name, *arguments, data=None):
        self.pieces.append(Piece(self._part, kind, self._add(ops.element, name, *arguments), data))
        return self.pieces[-1].tag

    def _node(self, at):
        tag = next(self._tags)
        self.points[tag] = np.array(at, float)
        ops.node(tag, *self.points[tag].tolist())
        return tag

    def _elastic(self, stiffness):
        return self._add(ops.uniaxialMaterial, "Elastic", float(stiffness))

    def _curve(self, half):
        x, y = np.vstack([-np.array(half[::-1]), [0, 0], half]).T.tolist()
        return self._add(ops.uniaxialMaterial, "ElasticMultiLinear", "-strain", *x, "-stress", *y)

    def _spring(self, spring):
        if not isinstance(spring, Law):
            return self._elastic(_STIFF.get(spring, spring))
        play, k = spring.looseness, spring.first_slope
        slack = play * (spring.loose_stiffness or 1e4)
        if not (self.detail.yielding and len(spring.curve) > 1):
            points = [(play + x, slack + y) for x, y in spring.curve or [(1.0, k)]]
            return self._curve([(play, slack)] * bool(play) + points)
        strength, hardening = bilinear(spring)
        plastic = self._add(ops.uniaxialMaterial, "Hardening", 2 * k if play else k, strength + slack, hardening, 0.0)
        if not play:
            return plastic
        # Each of the two in series has half of the joint's flexibility.
        taken_up = play - slack / (2 * k)
        return self._add(
            ops.uniaxialMaterial, "Series", plastic, self._curve([(taken_up, slack), (taken_up + 1, slack + 2 * k)])
        )

    def _springs(self, first, second, laws, orient=(), end=0):
        """Springs by direction, 1 to 6, and under "bend" one on the resultant of the last two axes of `orient`."""
        if (bend := laws.pop("bend", None)) is not None:
            self._radial(first, second, bend, orient, end)
        for can_fail in (False, True):
            own = {key: law for key, law in laws.items() if (isinstance(law, Law) and bool(law.curve)) == can_fail}
            if own and not self.detail.yielding:
                own = {} if can_fail and len(own) < len(laws) else laws  # one element is faster than two
            if own:
                arguments = ("-mat", *map(self._spring, own.values()), "-dir", *own, *orient)
                self._element(
                    "spring" if can_fail else "link", "zeroLength", first, second, *arguments, data=(own, end)
                )

    def _radial(self, first, second, law, orient, end):
        if not isinstance(law, Law) or not law.curve:
            if isinstance(law, Law) and law.looseness:
                raise ValueError("the peer takes no play in a law on the resultant")
            self._springs(first, second, {5: law, 6: law}, orient)
            return
        if law.looseness:
            raise ValueError("the peer takes no play in a law on the resultant")
        section = self._add(ops.section, "Bidirectional", law.first_slope, *bilinear(law), 0.0, "My", "Mz")
        self._element("spring", "zeroLengthSection", first, second, section, *orient, data=({"bend": law}, end))

    def _section(self, section):
        steel, detail = self.frame.materials[section.material], self.detail
        area, Iy, Iz, torsion = section.properties
        shear = steel.E / (2 + 2 * steel.nu)
        if not steel.fy:
            return area, steel.E, shear, torsion, Iy, Iz
        material = self._add(ops.uniaxialMaterial, "Steel01", steel.fy, steel.E, steel.hardening)
        tag = self._add(ops.section, "Fiber", "-GJ", shear * torsion)
        around = np.exp(2j * np.pi * (np.arange(detail.fibres_around) + 0.5) / detail.fibres_around)
        for inner, outer in pairwise(np.linspace(*section.radii, detail.rings[section.shape] + 1)):
            for place in (math.hypot(inner, outer) / math.sqrt(2) * around).tolist():
                ops.fiber(place.real, place.imag, math.pi * (outer**2 - inner**2) / len(around), material)
        return self._add(ops.beamIntegration, "Lobatto", tag, 3)

    def _lump(self, member):
        section = self.frame.sections[member.section]
        area, Iy, Iz, _ = section.properties
        for pair in pairwise(self.chains[member.id]):
            mass = self.frame.materials[section.material].density * 1e-12 * area * self.length(pair) / 2
            inertia = mass * (Iy + Iz) / area * (member.type == "beam")
            self.masses += [(node, member.level or 0, mass, inertia) for node in pair]

    def _bar(self, member, ends):
        """It stays elastic. Its data is the force at which its weaker end gives way."""
        section, self.chains[member.id] = self.frame.sections[member.section], ends
        hooks = [self.frame.joints[name].axial for name in member.ends if name != "rigid"]
        give = sum(1 / (hook.first_slope if isinstance(hook, Law) else hook) for hook in hooks if hook != "rigid")
        area = section.properties[0]
        modulus = 1 / (1 / self.frame.materials[section.material].E + give * area / self.length(ends))
        strength = min((hook.curve[0][1] for hook in hooks if isinstance(hook, Law) and hook.curve), default=math.inf)
        self._element("bar", "corotTruss", *ends, area, self._elastic(modulus), data=strength)

    def _beam(self, member, ends):
        start, chord = self.points[ends[0]], self.points[ends[1]] - self.points[ends[0]]
        up = member.up or ([1.0, 0.0, 0.0] if abs(chord[2]) > 0.99 * np.linalg.norm(chord) else [0.0, 0.0, 1.0])
        orient = ("-orient", *chord.tolist(), *np.cross(up, chord).tolist())
        first, last = (self._joint(member.ends[end], ends[end], orient, end) for end in (0, 1))
        section = self._integration[member.section]
        usual = (member.divisions or self.detail.other) if isinstance(section, tuple) else self.detail.other
        along = np.linspace(0, 1, self.detail.elements.get(member.section.split("@")[0], usual) + 1)[1:-1]
        inner = [self._node(start + s * chord + math.sin(math.pi * s) * np.array(member.bow)) for s in along]
        transformation = self._add(ops.geomTransf, "Corotational", *up)
        self.chains[member.id] = [first, *inner, last]
        for pair in pairwise(self.chains[member.id]):
            if isinstance(section, tuple):
                self._element("link", "elasticBeamColumn", *pair, *section, transformation)
            else:
                self._element("beam", "forceBeamColumn", *pair, transformation, section)

    def _joint(self, name, node, orient, end):
        """The node at which the member itself begins."""
        if name == "rigid":
            return node
        joint, twin = self.frame.joints[name], self._node(self.points[node])
        if joint.axial != "rigid":
            raise ValueError("the peer's beams take no axial joint")
        ops.equalDOF(node, twin, 1, 2, 3)
        bending = {5: joint.bend_y, 6: joint.bend_z} if joint.bend == "rigid" else {"bend": joint.bend}
        self._springs(node, twin, {4: joint.torsion, **bending}, orient, end)
        return twin

    def _ground(self, node):
        ground = self._node(self.points[node])
        ops.fix(ground, 1, 1, 1, 1, 1, 1)
        return ground

    def _given(self, first, second, springs):
        """A support's own springs, which are in global axes."""
        if springs.bend != "free":
            self._radial(first, second, springs.bend, _UPRIGHT, 0)
        laws = {axis: law for axis, dof in enumerate(DOFS, 1) if (law := getattr(springs, dof)) != "free"}
        self._springs(first, second, laws)

    def _support(self, support):
        node, plate = self.named[support.node], support.baseplate
        if support.fix:
            ops.fix(node, *(int(dof in support.fix) for dof in DOFS))
        if any(spring != "free" for _, spring in support.springs):
            self._given(self._ground(node), node, support.springs)
        if not plate:
            return
        if plate.looseness or plate.capacity or plate.rocking_stiffness:
            raise ValueError("the peer's baseplate has no play, capacity or rocking stiffness")
        rim = plate.eccentricity * np.exp(2j * np.pi * np.arange(_RIM) / _RIM)
        sole = self._node(self.points[node])
        self._rocker(self._ground(node), sole, rim)
        bearing, turning = self._elastic(plate.bearing_stiffness), self._elastic(plate.stiffness)
        self._element("link", "zeroLength", sole, node, "-mat", bearing, turning, turning, "-dir", 3, 4, 5)
        if plate.friction:
            grip, radius = 0.01 * plate.bearing_stiffness, plate.eccentricity
            self._springs(sole, node, {1: grip, 2: grip, 6: grip * radius**2})
            self.feet[support.node] = (self.pieces[-2].tag, self.pieces[-1].tag, plate.friction)

    def _rocker(self, below, above, rim):
        """A rigid plate that rests on the points of its rim, without tension, and neither slides nor twists."""
        # It opens just past zero, so that the first step finds it shut.
        strains, stresses = (-1.0, 1e-9, 1.0), (-_CONTACT, 1e-9 * _CONTACT, 2e-9 * _CONTACT)
        contact = self._add(ops.uniaxialMaterial, "ElasticMultiLinear", "-strain", *strains, "-stress", *stresses)
        section = self._add(ops.section, "Fiber", "-GJ", _STIFF["rigid"])
        for point in rim.tolist():
            ops.fiber(point.real, point.imag, 1 / len(rim), contact)
        self._element("link", "zeroLengthSection", below, above, section, *_UPRIGHT)
        self._springs(below, above, {1: _CONTACT, 2: _CONTACT})

    def _arm(self, node, point):
        """The far end of a stiff arm, which turns with `node`."""
        chord = point - self.points[node]
        if np.linalg.norm(chord) < 1e-3:
            return node
        tip, length = self._node(point), float(np.linalg.norm(chord))
        up = np.eye(3)[np.abs(chord).argmin()].tolist()
        inertia = min(_CONTACT * length**3, _STIFF["rigid"] * length)
        sizes = (_CONTACT * length, 1.0, 1.0, _STIFF["rigid"] * length, *[max(inertia, 1e10 * length)] * 2)
        self._element("link", "elasticBeamColumn", node, tip, *sizes, self._add(ops.geomTransf, "Corotational", *up))
        return tip

    def _bearing(self, support):
        """The head's own springs, in series with a seat that rocks on its edge."""
        seat, node = support.bearing, self.named[support.node]
        point = self.points[node] + seat.offset
        below, middle, above = self._arm(node, point), self._node(point), self._arm(self.named[seat.carries], point)
        self._springs(below, middle, dict.fromkeys((1, 2, 3), seat.stiffness))
        self._given(below, middle, support.springs)
        if support.springs.rz == "free":
            self._springs(below, middle, {6: "free"})
        if support.springs.bend == "free":
            rim = seat.reach * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
        else:
            rim = seat.reach * np.exp(2j * np.pi * np.arange(_RIM) / _RIM)
        self._rocker(middle, above, rim)


def bilinear(law):
    """A law's yield strength, and its rise in strength per plastic deformation."""
    if len(law.curve) != 2:
        raise ValueError("the peer's yielding joints take laws of two points")
    (_, strength), (capacity, ultimate) = law.curve
    return strength, max((ultimate - strength) / (capacity - ultimate / law.first_slope), 1e-6 * law.first_slope)
