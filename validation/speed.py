"""Speed against OpenSeesPy, growth with size, and start-up: `python -m validation.speed [PART ...]`.

It rewrites the tables in docs/performance.md. Run it on an idle Linux or macOS machine, with the `benchmark` extra.
Every measurement is made in a fresh process with one thread, one after another.
"""

import argparse
import cProfile
import json
import os
import pstats
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import geometric_mean, median

import falsework
from falsework.reading.files import from_data, to_data
from validation.pages import ROOT, markdown_table, rewrite

PAGE = "docs/performance.md"
REFERENCE = ROOT / "validation" / "reference"
PEER_STEPS = (0.8, 1.6, 3.2)  # mm; the peer is credited with its fastest that is accurate enough
ACCURACY = 0.02


def tower(bays_x, bays_y, lifts=3):
    spans = {"bays_x": [1829] * bays_x, "bays_y": [1829] * bays_y, "lifts": [1500] * lifts}
    return falsework.load("A2", {f"geometry.{key}": value for key, value in spans.items()})


def wide_reference_frame():
    """`sway-braced-600` at 12 × 8 bays: a tower's members and loads, with the reference frame's parts and supports."""
    parts = to_data(falsework.load(REFERENCE / "sway-braced-600.toml"))
    frame = to_data(falsework.load(tower(12, 8), {"imperfections.eccentricity": 25}).to_frame())
    for member in frame["members"]:
        member["section"] = member["section"].removesuffix("-tie")
        member["ends"] = [end.split("-")[0] for end in member.get("ends", ["rigid"] * 2)]
    base, head = parts["supports"][:2]
    supports = [(base if "baseplate" in support else head) | {"node": support["node"]} for support in frame["supports"]]
    own = {key: frame[key] for key in ("nodes", "members", "loads", "monitor")}
    return from_data(parts | own | {"name": "12 × 8 bays", "supports": supports}, "the wide frame")


def _measured(function, arguments):
    found = function(*arguments)
    return found | {
        "MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    }


def alone(function, *arguments):
    """Call a function in a fresh process, and add that process's largest memory to what it returns."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measured, function, arguments).result()


def ours(model, until, repeats=3):
    falsework.warm_up()
    summary = min((falsework.analyse(model, until).summary for _ in range(repeats)), key=lambda run: run["seconds"])
    return summary | {"peak": summary["peak_load_factor"]}


def peer(frame, step):
    from validation.opensees_peer import push

    return push(frame, step)


def race(frame, converged, steps):
    """The fastest accurate run of each program. They take turns, so that both meet the same noise."""
    turns = [(alone(peer, frame, step) | {"step": step}, alone(ours, frame, "peak", 1)) for step in steps]
    accurate = (
        [run for run in runs if abs(run["peak"] / converged - 1) <= ACCURACY] for runs in zip(*turns, strict=True)
    )
    return [min(runs, key=lambda run: run["seconds"]) for runs in accurate]


def _cells(run, converged):
    each = 1e3 * run["seconds"] / run["iterations"]
    error = 100 * (run["peak"] / converged - 1)
    return [f"{run['seconds']:.3g}", str(run["iterations"]), f"{each:.3g}", f"{error:+.2f} %", f"{run['MB']:.0f}"]


def against_the_peer():
    expected = json.loads((REFERENCE / "expected.json").read_text())
    cases = [
        (falsework.load(REFERENCE / f"{name}.toml"), values["peak_load_factor"], PEER_STEPS)
        for name, values in expected.items()
        if name != "single-bay"
    ]
    wide = wide_reference_frame()
    cases.append((wide, alone(ours, falsework.load(wide, {"analysis.refine": 3}), "peak", 1)["peak"], PEER_STEPS[1:]))
    rows = [["frame", "program", "time, s", "iterations", "ms each", "error in peak", "memory, MB", "speed-up"]]
    ratios, peer_seconds = [], {}
    for frame, converged, steps in cases:
        theirs, mine = race(frame, converged, steps)
        ratios.append(theirs["seconds"] / mine["seconds"])
        peer_seconds[frame.name] = theirs["seconds"]
        rows.append([frame.name, f"OpenSeesPy, steps of {theirs['step']} mm", *_cells(theirs, converged), ""])
        rows.append(["", "falsework", *_cells(mine, converged), f"**{ratios[-1]:.0f}**"])
    collapse = alone(ours, "A2", "collapse")["seconds"]
    return (
        f"{markdown_table(rows)}\n\nThe geometric mean of the speed-up on the 3 × 3 towers is "
        f"**{geometric_mean(ratios[:-1]):.0f}**. A2 takes {collapse:.2f} s to unavoidable collapse, which is "
        f"{collapse / peer_seconds['held-braced-600']:.2f} of the peer's time to the peak of `held-braced-600`."
    )


def model_memory(model):
    from falsework.mesh.build import build_mesh
    from falsework.solver.stepper import Stepper

    falsework.warm_up()
    tracemalloc.start()
    stepper = Stepper(build_mesh(model.to_frame()))
    stepper.advance()
    return {"model MB": tracemalloc.get_traced_memory()[0] / 1e6}


def growth_with_size():
    rows = [["bays × bays × lifts", "legs", "equations", "status", "time, s", "iterations", "ms each"]]
    rows[0] += ["model, MB", "process, MB"]
    costs = []
    for size, repeats in (((3, 3, 3), 3), ((15, 9, 3), 1), ((30, 10, 6), 1)):
        run, memory = alone(ours, tower(*size), "collapse", repeats), alone(model_memory, tower(*size))["model MB"]
        costs.append((1e3 * run["seconds"] / run["iterations"], memory))
        counts = (
            (size[0] + 1) * (size[1] + 1),
            run["equations"],
            run["status"],
            f"{run['seconds']:.3g}",
            run["iterations"],
        )
        rows.append(
            [" × ".join(map(str, size)), *map(str, counts), *(f"{cost:.3g}" for cost in costs[-1]), f"{run['MB']:.0f}"]
        )
    time_ratio, memory_ratio = (large / small for small, large in zip(*costs[:2], strict=True))
    return (
        f"{markdown_table(rows)}\n\nTen times the legs cost {time_ratio:.0f} times as much an iteration, "
        f"and {memory_ratio:.0f} times the model's memory."
    )


def start_up():
    with tempfile.TemporaryDirectory() as folder:

        def timed(*arguments):
            command = [sys.executable, "-m", "falsework", *arguments]
            environment = os.environ | {"FALSEWORK_CACHE": folder, "PYTHONDONTWRITEBYTECODE": ""}  # as once installed
            began = time.perf_counter()
            subprocess.run(command, env=environment, cwd=folder, capture_output=True, check=True)
            return time.perf_counter() - began

        first = timed("run", "A2", "--json")
        later = median(timed("run", "A2", "--json") for _ in range(5))
        usage = median(timed("--help") for _ in range(5))
    analysis = alone(ours, "A2", "collapse")["seconds"]
    rows = [["command", "time, s"], ["`falsework run A2`, the first time: it compiles", f"{first:.0f}"]]
    rows += [
        ["`falsework run A2` afterwards", f"{later:.2f}"],
        ["its overhead, beyond the analysis", f"{later - analysis:.2f}"],
    ]
    return markdown_table([*rows, ["`falsework --help`", f"{usage:.2f}"]])


def shares_of_time(model):
    falsework.warm_up()
    profile = cProfile.Profile()
    profile.runcall(falsework.analyse, model)
    names = {"beams": "add_beams", "factorising": "factorise", "solving": "solve", "recording": "record"}
    by_name = {}
    for (_, _, name), (*_, total, _) in pstats.Stats(profile).stats.items():
        by_name[name] = max(total, by_name.get(name, 0.0))
    return {label: by_name[name] / by_name["analyse"] for label, name in names.items()}


def where_the_time_goes():
    runs = {"A2": alone(shares_of_time, "A2"), "15 × 9 bays": alone(shares_of_time, tower(15, 9))}
    labels = [label for label in runs["A2"] if label != "MB"]
    rows = [["model", *labels, "the rest"]]
    for name, run in runs.items():
        shares = [run[label] for label in labels]
        rows.append([name, *(f"{100 * share:.0f} %" for share in (*shares, 1 - sum(shares)))])
    return markdown_table(rows)


PARTS = {"peer": against_the_peer, "size": growth_with_size, "start": start_up, "profile": where_the_time_goes}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    for part in parser.parse_args().parts or PARTS:
        text = PARTS[part]()
        print(text, end="\n\n", flush=True)
        rewrite(PAGE, part, text)
