"""Seeded ordinary towers, each of which must reach collapse with default settings.

python -m validation.generated_towers [-n 300] [--first 0] [--write]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import falsework
from validation.pages import rewrite

BALANCE = 0.005


def tower_changes(seed):
    """The changes to A2 that make tower number `seed`. One in eight is perfect."""
    rng = np.random.default_rng([2015, seed])

    def spans(low, high):
        count = rng.integers(1, 7)
        return np.resize(rng.uniform(low, high, count if rng.random() < 0.5 else 1), count).round().tolist()

    changes = {
        "name": f"generated-{seed}",
        "geometry.bays_x": spans(900, 2500),
        "geometry.bays_y": spans(900, 2500),
        "geometry.lifts": spans(500, 2000),
        "geometry.top_jack": round(rng.uniform(50, 800)),
        "geometry.base_jack": round(rng.uniform(50, 800)),
        "geometry.bracing": str(rng.choice(["full", "perimeter", "none"])),
        "deck.restraint": str(rng.choice(["free", "held"])),
        "imperfections.eccentricity": rng.uniform(0, 55),
        "imperfections.lean": rng.uniform(0, 0.01),
        "joints.cuplok.bend_y.looseness": rng.uniform(0, 0.03) if rng.random() < 0.85 else 0.0,
    }
    if seed % 8 == 7:
        changes |= {f"imperfections.{key}": 0.0 for key in ("eccentricity", "lean", "bow")}
    return changes | _deck(rng) | _actions(rng, changes)


def _deck(rng):
    """A plate from timber to steel, or beams; half of them with an overhang."""
    deck = {"deck.overhang": (rng.uniform(0, 500, 4).round() * (rng.random() < 0.5)).tolist()}
    if rng.random() < 0.6:
        return deck | {"deck.E": 10 ** rng.uniform(3.6, 5.3)}
    return deck | {
        "deck.E": 8000,
        "deck.primaries": {"along": str(rng.choice(["x", "y"])), "EI": rng.uniform(4e11, 2e12)},
        "deck.secondaries": {"EI": rng.uniform(2e11, 6e11), "spacing": round(rng.uniform(300, 700))},
    }


def _actions(rng, changes):
    """Each kind acts on a quarter of the towers."""

    def leg():
        return "X{}Y{}".format(*(rng.integers(len(changes[f"geometry.bays_{axis}"]) + 1) + 1 for axis in "xy"))

    def towards():
        return {"direction": rng.uniform(-np.pi, np.pi)}

    def sudden():
        return {"at_pressure": rng.uniform(0.001, 0.005)}

    actions = {
        "wind": {"pressure": rng.uniform(0, 2e-4), "face": rng.uniform(0, 1000)} | towards(),
        "side": {"share": rng.uniform(0, 0.025)} | towards(),
        "settlement": {"legs": [leg()], "depth": rng.uniform(0, 25)},
        "impact": {"leg": leg(), "mass": rng.uniform(50, 500), "speed": rng.uniform(300, 2000)} | towards() | sudden(),
        "loss": {"legs": [leg()]} | sudden(),
    }
    return {f"actions.{kind}": {"type": kind} | values for kind, values in actions.items() if rng.random() < 0.25}


def run_tower(seed):
    """The summary of a generated tower's run."""
    return falsework.analyse(falsework.load("A2", tower_changes(seed))).summary


def finished(summary):
    return summary["status"] == "collapsed" and summary["energy_residual"] <= BALANCE


def run_many(seeds, workers=None):
    falsework.warm_up()
    with ProcessPoolExecutor(workers) as pool:
        summaries = []
        for summary in pool.map(run_tower, seeds):
            summaries.append(summary)
            if not finished(summary):
                ending = summary["name"], summary["status"], summary["ended_by"]
                print(*ending, f"{summary['energy_residual']:.2%}", flush=True)
        return summaries


def describe(summaries):
    """The outcome in a sentence or two."""
    good = sum(map(finished, summaries))
    steps = [summary["steps"] for summary in summaries]
    text = (
        f"{good} of {len(summaries)} generated towers end `collapsed` with the balance within {BALANCE:.1%}. "
        f"The worst balance is {max(summary['energy_residual'] for summary in summaries):.2%}. "
        f"The median run takes {np.median(steps):.0f} steps, and the longest {max(steps)}."
    )
    escaped = sum(summary["ended_by"] in ("overturning", "sliding") for summary in summaries)
    worst = max(summary["equilibrium_error"] for summary in summaries)
    return f"{text} {escaped} tip or slide away. The worst error in equilibrium is {worst:.2%}."


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-n", type=int, default=300)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--write", action="store_true", help="put the outcome in docs/validation.md")
    options = parser.parse_args()
    results = run_many(range(options.first, options.first + options.n), options.workers)
    print(describe(results))
    if options.write:
        rewrite("docs/validation.md", "towers", describe(results))
    raise SystemExit(not all(map(finished, results)))
