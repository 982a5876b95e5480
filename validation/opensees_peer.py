"""The speed benchmark's peer: a reference frame pushed past its peak in OpenSeesPy.

It takes frames like those in `reference/`: round sections, elastic bars, linear support springs. Its settings are
the fastest that we have found within 2 % of the converged peak.
"""

import math
import os
import time
from itertools import count, pairwise

import numpy as np
import openseespy.opensees as ops

from falsework.mesh.laws import curve_of
from falsework.model.frame import DOFS

ELEMENTS = {"standard": 4, "jack": 2, "ledger": 2}
FIBRES_AROUND, RINGS = 12, {"tube": 1, "rod": 3}
_LIMITING_STIFFNESS = {"rigid": 1e12, "free": 1.0}


class Domain:
    """The frame as OpenSees nodes and elements."""

    def __init__(self, frame):
        ops.wipe()
        ops.logFile(os.devnull, "-noEcho")
        ops.model("basic", "-ndm", 3, "-ndf", 6)
        self.frame, self._tags, self.points = frame, count(1), {}
        self.named = {node.id: self._node(node.at) for node in frame.nodes}
        self._integration = {name: self._section(section) for name, section in frame.sections.items()}
        for member in frame.members:
            (self._bar if member.type == "bar" else self._beam)(member, [self.named[node] for node in member.nodes])
        for support in frame.supports:
            self._support(support)
        ops.timeSeries("Linear", 1)
        ops.pattern("Plain", 1, 1)
        for load in frame.loads:
            ops.load(self.named[load.node], *load.force, *load.moment)

    def _add(self, command, kind, *arguments):
        tag = next(self._tags)
        command(kind, tag, *arguments)
        return tag

    def _node(self, at):
        tag = next(self._tags)
        self.points[tag] = np.array(at, float)
        ops.node(tag, *self.points[tag].tolist())
        return tag

    def _spring(self, spring):
        curve = curve_of(_LIMITING_STIFFNESS[spring] if isinstance(spring, str) else spring)
        if not curve.strength:
            return self._add(ops.uniaxialMaterial, "Elastic", curve.stiffness)
        half = [(curve.play, curve.play_force)] * bool(curve.play)
        half += [(curve.play + x, force) for (x, _), force in zip(spring.curve, curve.strength, strict=True)]
        x, y = np.vstack([-np.array(half[::-1]), [0, 0], half]).T.tolist()
        return self._add(ops.uniaxialMaterial, "ElasticMultiLinear", "-strain", *x, "-stress", *y)

    def _section(self, section):
        steel = self.frame.materials[section.material]
        area, inertia, _, torsion = section.properties
        shear = steel.E / (2 + 2 * steel.nu)
        if steel.fy:
            material = self._add(ops.uniaxialMaterial, "Steel01", steel.fy, steel.E, steel.hardening)
            tag = self._add(ops.section, "Fiber", "-GJ", shear * torsion)
            for inner, outer in pairwise(np.linspace(*section.radii, RINGS[section.shape] + 1)):
                ring = (
                    math.hypot(inner, outer)
                    / math.sqrt(2)
                    * np.exp(2j * np.pi * (np.arange(FIBRES_AROUND) + 0.5) / FIBRES_AROUND)
                )
                for place in ring.tolist():
                    ops.fiber(place.real, place.imag, math.pi * (outer**2 - inner**2) / FIBRES_AROUND, material)
        else:
            tag = self._add(ops.section, "Elastic", steel.E, area, inertia, inertia, shear, torsion)
        return self._add(ops.beamIntegration, "Lobatto", tag, 3)

    def _bar(self, member, ends):
        section = self.frame.sections[member.section]
        length, area = math.dist(*(self.points[end] for end in ends)), section.properties[0]
        hooks = sum(1 / self.frame.joints[name].axial for name in member.ends if name != "rigid")
        modulus = 1 / (1 / self.frame.materials[section.material].E + hooks * area / length)
        self._add(ops.element, "corotTruss", *ends, area, self._spring(modulus))

    def _beam(self, member, ends):
        start, chord = self.points[ends[0]], self.points[ends[1]] - self.points[ends[0]]
        up = [1.0, 0.0, 0.0] if abs(chord[2]) > 0.99 * np.linalg.norm(chord) else [0.0, 0.0, 1.0]
        axes = [*chord.tolist(), *np.cross(up, chord).tolist()]
        first, last = (self._joint(name, node, axes) for name, node in zip(member.ends, ends, strict=True))
        along = np.linspace(0, 1, ELEMENTS[member.section] + 1)[1:-1]
        inner = [self._node(start + s * chord + math.sin(math.pi * s) * np.array(member.bow)) for s in along]
        transformation = self._add(ops.geomTransf, "Corotational", *up)
        for pair in pairwise([first, *inner, last]):
            self._add(ops.element, "forceBeamColumn", *pair, transformation, self._integration[member.section])

    def _joint(self, name, node, axes):
        """The node at which the member itself begins."""
        if name == "rigid":
            return node
        joint, twin = self.frame.joints[name], self._node(self.points[node])
        ops.equalDOF(node, twin, 1, 2, 3)
        springs = [self._spring(spring) for spring in (joint.torsion, joint.bend_y, joint.bend_z)]
        self._add(ops.element, "zeroLength", node, twin, "-mat", *springs, "-dir", 4, 5, 6, "-orient", *axes)
        return twin

    def _support(self, support):
        node = self.named[support.node]
        if support.fix:
            ops.fix(node, *(int(dof in support.fix) for dof in DOFS))
        sprung = {axis: k for axis, dof in enumerate(DOFS, 1) if (k := getattr(support.springs, dof)) != "free"}
        if sprung:
            ground = self._node(self.points[node])
            ops.fix(ground, 1, 1, 1, 1, 1, 1)
            self._add(
                ops.element, "zeroLength", ground, node, "-mat", *map(self._spring, sprung.values()), "-dir", *sprung
            )


def push(frame, step):
    """Move the monitor by `step` mm at a time until the load falls, or stalls in the snap-back at the peak."""
    began = time.perf_counter()
    domain = Domain(frame)
    steer = domain.named[frame.monitor.node], DOFS.index(frame.monitor.dof) + 1
    ops.constraints("Plain")
    ops.numberer("AMD")
    ops.system("SparseSYM")
    ops.test("NormDispIncr", 1e-5, 15)
    ops.algorithm("Newton")
    ops.integrator("DisplacementControl", *steer, -step)
    ops.analysis("Static")
    loads, iterations, size, cuts = [0.0], 0, step, 0
    while loads[-1] == max(loads) and cuts < 3:
        failed = ops.analyze(1)
        iterations += ops.testIter()
        if failed:
            size, cuts = size / 3, cuts + 1
            ops.integrator("DisplacementControl", *steer, -size)
        else:
            loads.append(ops.getLoadFactor(1))
    return {
        "peak": max(loads),
        "iterations": iterations,
        "equations": ops.systemSize(),
        "seconds": time.perf_counter() - began,
    }
