"""Seeded random frames and towers, whose peaks must be their static limits.

python -m validation.static_limits [-n 200] [--first 0] [--write]

A limit comes from the arc-length path, which has no mass and no time. Where that path stops short, at a failure, a
bifurcation or a play, the load is held instead: a slow prescribed history must stand 1 % under the peak, and fall
1 % over it. Each model is also asked to carry 1 % more than its limit, and must not survive.
"""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

import falsework
from validation.benchmarks.frames import CLAMPED, PINNED, frame
from validation.pages import rewrite

WITHIN = 0.01
GRAVITY = 9.80665
E = 2.1e5


def _steel(rng):
    steel = {"E": E, "fy": rng.choice([235, 355, 460]).item(), "hardening": rng.choice([0, 0.002]).item()}
    return steel | ({"eps_u": 0.1} if rng.random() < 0.5 else {})


def _tube(rng, length, slenderness):
    diameter = length / rng.uniform(*slenderness)
    return {"shape": "tube", "diameter": diameter, "thickness": diameter / rng.uniform(10, 25)}


def _post(rng, flaw):
    height = rng.uniform(1500, 6000)
    foot, top = [(CLAMPED, []), ([*PINNED, "rz"], ["ux", "uy"]), (CLAMPED, ["ux", "uy"])][rng.integers(3)]
    members = {"foot-top": {"bow": (flaw * height * np.array([0.8, 0.6, 0])).tolist()}}
    nodes, loads = {"foot": (0, 0, 0), "top": (0, 0, height)}, [{"node": "top", "force": [0, 0, -1000]}]
    return frame(nodes, members, {"foot": foot, "top": top}, _steel(rng), _tube(rng, height, (15, 70)), loads=loads)


def _storeys(rng, flaw):
    """A rigid-jointed frame, plane or in space."""
    xs, zs = (np.cumsum([0, *rng.uniform(2500, 6000, rng.integers(1, 3))]) for _ in range(2))
    ys = [0, rng.uniform(3000, 5000)][: rng.integers(1, 3)]
    places = list(product(range(len(xs)), range(len(ys)), range(len(zs))))
    name = "n{}{}{}".format
    nodes = {name(i, j, k): (xs[i], ys[j], zs[k]) for i, j, k in places}
    members = {
        f"{name(*place)}-{name(*(place + step))}": {}
        for place, step in product(np.array(places), np.eye(3, dtype=int))
        if name(*(place + step)) in nodes and (place[2] or step[2])
    }
    foot, side = CLAMPED if rng.random() < 0.5 else PINNED, flaw * 10 ** rng.uniform(3, 5)
    return frame(
        nodes,
        members,
        {name(*place): foot for place in places if not place[2]},
        _steel(rng),
        _tube(rng, zs[1], (15, 40)),
        loads=[
            {"node": name(*place), "force": [side, side / 3 * (len(ys) - 1), -1000]} for place in places if place[2]
        ],
        plane="xz" if len(ys) == 1 else None,
    )


def _arch(rng, flaw):
    span, half_angle = rng.uniform(4000, 12000), rng.uniform(0.3, 1.6)
    radius, angles = span / 2 / np.sin(half_angle), np.linspace(-half_angle, half_angle, 13)
    nodes = {f"n{i}": (radius * np.sin(angle), 0, radius * np.cos(angle)) for i, angle in enumerate(angles)}
    foot = CLAMPED if rng.random() < 0.5 else PINNED
    return frame(
        nodes,
        {f"{a}-{b}": {"divisions": 2} for a, b in pairwise(nodes)},
        {"n0": foot, "n12": foot},
        _steel(rng),
        _tube(rng, span, (60, 150)),
        loads=[{"node": "n6", "force": [2e4 * flaw, 0, -1000]}],
        plane="xz",
    )


def _truss(rng, flaw):
    """A hub on bars that buckle one after another."""
    count, rise = rng.integers(3, 7), rng.uniform(150, 2500)
    angles = (np.arange(count) + 200 * flaw * rng.uniform(-0.5, 0.5, count)) * 2 * np.pi / count
    feet = {f"n{i}": (2500 * np.cos(angle), 2500 * np.sin(angle), 0) for i, angle in enumerate(angles)}
    return frame(
        feet | {"hub": (0, 0, rise)},
        {f"{foot}-hub": {"type": "bar"} for foot in feet},
        dict.fromkeys(feet, PINNED),
        _steel(rng),
        _tube(rng, 2500, (20, 60)),
        loads=[{"node": "hub", "force": [5e4 * flaw, 0, -1000]}],
    )


def _with_masses(model, share):
    """Put masses on the loaded nodes that weigh this share of the peak."""
    peak = falsework.analyse(model, "peak").summary["peak_load_factor"]
    mass = {load.node: share * peak * 1000 / GRAVITY for load in model.loads}
    nodes = [node.model_dump() | {"mass": mass.get(node.id, 0.0)} for node in model.nodes]
    return falsework.load(model, {"nodes": nodes, "self_weight": True})


def _tower(rng, perfect, heavy):
    changes = {
        "geometry.bays_x": rng.uniform(900, 2500, rng.integers(1, 3)).round().tolist(),
        "geometry.bays_y": rng.uniform(900, 2500, 1).round().tolist(),
        "geometry.lifts": rng.uniform(1000, 2000, rng.integers(1, 4)).round().tolist(),
        "geometry.top_jack": round(rng.uniform(100, 600)),
        "geometry.base_jack": round(rng.uniform(100, 600)),
        "geometry.bracing": str(rng.choice(["full", "none"])),
        "deck.restraint": str(rng.choice(["free", "held"])),
        "analysis.concrete_mass": heavy,
    }
    if perfect:
        changes |= {f"imperfections.{key}": 0.0 for key in ("eccentricity", "lean", "bow")}
    return falsework.load("A2", changes)


KINDS = {"post": _post, "storeys": _storeys, "arch": _arch, "truss": _truss, "tower": None}


def random_model(seed):
    """Model number `seed`, and its description. One in three is perfect, and every other one is heavy."""
    rng, kind = np.random.default_rng([12, seed]), list(KINDS)[seed % len(KINDS)]
    perfect, heavy = seed % 3 == 2, seed % 2 == 1
    label = " ".join(["heavy"] * heavy + ["perfect"] * perfect + [kind])
    if kind == "tower":
        return _tower(rng, perfect, heavy), label
    model = KINDS[kind](rng, 0.0 if perfect else rng.uniform(5e-4, 3e-3))
    return (_with_masses(model, rng.uniform(0.3, 0.9)) if heavy else model), label


def arc_length_limit(model, furthest):
    """The highest load on the stable path, if the path shows that it is a limit."""
    path = falsework.trace(model, method="arc-length", steps=40, max_displacement=furthest)
    factors, unstable = path.load_factor, np.flatnonzero(path.unstable_modes)
    top = int(factors.argmax())
    if len(unstable) and factors[unstable[0] - 1] < (1 - WITHIN / 4) * factors[top]:
        return None
    return float(factors[top]) if top < len(factors) - 1 or path.status == "finished" else None


def stands_when_held(model, factor):
    history = [(0, 0), (1e3, 0.95 * factor), (3e3, factor), (1e4, factor)]
    held = falsework.load(model, {"analysis.history": history, "analysis.ramp_time": 3e3})
    status = falsework.analyse(held, "peak").summary["status"]
    return None if status == "solver_failed" else status == "survived"


class Outcome(NamedTuple):
    seed: int
    label: str
    method: str
    error: float  # of the peak against the arc-length limit
    fault: str | None


def compare(seed):
    model, label = random_model(seed)
    result = falsework.analyse(model)
    peak = result.summary["peak_load_factor"]
    if peak is None:
        return Outcome(seed, label, "none", np.nan, f"no peak: {result.summary['ended_by']}")
    size, moved = np.ptp(result.arrays["mesh/points"], axis=0).max(), np.abs(result.arrays["shapes/displacement"])
    at_peak = np.searchsorted(result.arrays["shapes/step_number"], result.arrays["load_factor"].argmax())
    limit = arc_length_limit(model, float(1.5 * moved[at_peak].max() + 0.002 * size))
    method, error, fault = "arc-length", np.nan if limit is None else peak / limit - 1, None
    if limit is None:
        method, limit = "holding", peak
        if not stands_when_held(model, (1 - WITHIN) * peak):
            fault = "does not stand under its peak"
        elif stands_when_held(model, (1 + WITHIN) * peak) is not False:
            fault = "does not fall over its peak"
    elif abs(error) > WITHIN:
        fault = f"its peak is out by {error:+.2%}"
    asked = falsework.analyse(falsework.load(model, {"analysis.max_load_factor": (1 + WITHIN) * limit})).summary
    if asked["status"] not in ("peak", "collapsed"):
        fault = f"over its limit it ends as {asked['status']}"
    return Outcome(seed, label, method, error, fault)


def describe(outcomes):
    methods, errors = Counter(row.method for row in outcomes), [row.error for row in outcomes]
    return (
        f"{sum(not row.fault for row in outcomes)} of {len(outcomes)} peaks are within {WITHIN:.0%} of the static "
        f"limit, and do not survive above it. {methods['arc-length']} limits are by arc-length, where the peaks lie "
        f"between {np.nanmin(errors):+.2%} and {np.nanmax(errors):+.2%}, and {methods['holding']} by holding the load."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-n", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--write", action="store_true", help="put the outcome in docs/validation.md")
    options = parser.parse_args()
    falsework.warm_up()
    results = []
    with ProcessPoolExecutor(options.workers) as pool:
        for row in pool.map(compare, range(options.first, options.first + options.n)):
            results.append(row)
            if row.fault:
                print(f"seed {row.seed}, {row.label}, by {row.method}: {row.fault}", flush=True)
    print(describe(results))
    if options.write:
        rewrite("docs/validation.md", "limits", describe(results))
    raise SystemExit(any(row.fault for row in results))
