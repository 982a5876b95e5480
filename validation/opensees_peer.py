"""Static analyses of a frame in OpenSeesPy, for comparison: its peak, and its member forces under a given load.

`push` is the speed benchmark's peer. With `FAST`, its settings are the fastest that we have found within 2 % of the
converged peak.
"""

import time
from collections import defaultdict

import numpy as np
import openseespy.opensees as ops

from falsework.model.frame import DOFS
from validation.opensees_domain import FAST, FINE, Domain

_ITERATIONS = 15
_CONSTANT_STEPS = 4


def start(frame, detail):
    """Build the frame, apply its constant loads, and return it with the tag of its leading loads' pattern."""
    domain = Domain(frame, detail)
    ops.constraints("Plain")
    ops.numberer("AMD")
    ops.system("SparseSYM")
    ops.test("NormDispIncr", 1e-5, _ITERATIONS if detail is FAST else 3 * _ITERATIONS)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 1 / _CONSTANT_STEPS)
    ops.analysis("Static")
    if constant := domain.loads(constant=True):
        domain.add_pattern(constant)
        raise_load(1.0, _CONSTANT_STEPS)
        ops.loadConst("-time", 0.0)
    return domain, domain.add_pattern(domain.loads(constant=False))


def take_step(*arguments):
    """One step, by Newton's method and then by sturdier ones. Returns whether it converged."""
    for algorithm in (["Newton"], ["NewtonLineSearch"], ["KrylovNewton"]):
        ops.algorithm(*algorithm)
        if not ops.analyze(1, *arguments):
            return True
    return False


def raise_load(to, steps):
    size = longest = (to - ops.getTime()) / steps
    while (left := to - ops.getTime()) > 1e-9 * to:
        ops.integrator("LoadControl", min(size, left))
        size = min(2 * size, longest) if take_step() else size / 4
        if size < 1e-4 * longest:
            raise RuntimeError(f"OpenSees found no equilibrium beyond {ops.getTime():.5g} of {to:g}")
    ops.algorithm("Newton")


def sliding_feet(domain):
    """The peer's feet grip elastically. These carry more shear than friction would let them."""
    return [
        name
        for name, (bearing, grip, friction) in domain.feet.items()
        if np.hypot(*ops.eleForce(grip)[:2]) > friction * max(ops.eleForce(bearing)[2], 0.0) + 1.0
    ]


def refuse_sliding(domain):
    if feet := sliding_feet(domain):
        raise ValueError(f"the foot at {feet[0]} would slide, and the peer's feet do not")


def push(frame, step, detail=FAST):
    """Move the monitor by `step` mm at a time until the load falls, or stalls in the snap-back at the peak."""
    began = time.perf_counter()
    domain, pattern = start(frame, detail)
    steer = domain.named[frame.monitor.node], DOFS.index(frame.monitor.dof) + 1
    ops.integrator("DisplacementControl", *steer, -step)
    loads, moves, iterations, size, cuts = [0.0], [ops.nodeDisp(*steer)], 0, step, 0
    while loads[-1] == max(loads) and cuts < (3 if detail is FAST else 6):
        failed = ops.analyze(1) if detail is FAST else not take_step()
        iterations += ops.testIter()
        if failed:
            size, cuts = size / 3, cuts + 1
            ops.integrator("DisplacementControl", *steer, -size)
        else:
            loads.append(ops.getLoadFactor(pattern))
            moves.append(ops.nodeDisp(*steer))
            refuse_sliding(domain)
    return {
        "peak": max(loads),
        "passed_peak": loads[-1] < max(loads),
        "curve": [[move, load] for move, load in zip(moves, loads, strict=True)],
        "iterations": iterations,
        "equations": ops.systemSize(),
        "seconds": time.perf_counter() - began,
    }


def forces_at(frame, load_factor, detail=FINE, steps=10):
    """The state under the constant loads and `load_factor` times the leading ones, in N and mm.

    `members` has, by id, the mean axial force (tension is positive) and the largest bending moment at its elements'
    ends. `feet` has what the ground puts on each baseplate with friction, by its node, as Fx, Fy and Fz.
    """
    domain, _ = start(frame, detail)
    raise_load(load_factor, steps)
    refuse_sliding(domain)
    spread, members = defaultdict(float), {}
    for load in frame.member_loads:
        for pair, shares in domain.fixed_end_forces(load):
            spread[pair] = spread[pair] + shares * (1.0 if load.constant else load_factor)
    for member in frame.members:
        own = [piece.tag for piece in domain.pieces if piece.part == member.id and ops.eleType(piece.tag)[:4] != "Zero"]
        members[member.id] = {
            "axial": float(np.mean([ops.eleResponse(tag, "basicForce")[0] for tag in own])),
            "moment": max(_end_moment(domain, tag, spread) for tag in own) if member.type == "beam" else 0.0,
        }
    feet = {
        name: np.add(ops.eleForce(bearing)[:3], ops.eleForce(grip)[:3]).tolist()
        for name, (bearing, grip, _) in domain.feet.items()
    }
    return {"members": members, "feet": feet}


def _end_moment(domain, tag, spread):
    """The larger bending moment at an element's ends, less what only stands for the load along it."""
    pair = tuple(ops.eleNodes(tag))
    first, second = (domain.points[node] + ops.nodeDisp(node)[:3] for node in pair)
    moments = (np.reshape(ops.eleForce(tag), (2, 6)) - spread[pair])[:, 3:]
    return float(np.linalg.norm(np.cross(moments, second - first), axis=1).max() / np.linalg.norm(second - first))
