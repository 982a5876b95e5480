"""Speed against release 0.1.0 and OpenSeesPy, on the same frame files: `python -m validation.speed [PART ...]`.

It rewrites the tables in docs/performance.md, in about eight minutes. Run it in a git clone, with the `benchmark`
extra, on an idle Linux or macOS machine with at least two cores. The programs take turns, in fresh processes.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from ctypes.util import find_library
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean

from validation.pages import ROOT, markdown_table, rewrite

PAGE = "docs/performance.md"
RELEASE = "f28c672"  # 0.1.0
REFERENCE = ROOT / "validation" / "reference"
# mm: for each frame, the peer's fastest of `ALL_STEPS` that is within `ACCURACY` of the converged peak
PEER_STEPS = {
    "held-braced-600": 0.8,
    "held-unbraced-600": 3.2,
    "held-braced-300": 3.2,
    "sway-braced-600": 1.6,
    "sway-unbraced-600": 3.2,
    "sway-braced-300": 0.8,
}
ALL_STEPS, ACCURACY = (0.8, 1.6, 3.2), 0.02
SIZES = {"A2": (3, 3, 3), "wide": (15, 9, 3), "span": (30, 10, 6)}
TURNS, COMMAND_TURNS, SAMPLES = 3, 15, 32  # the fastest turn counts, since other load only ever slows one


class Release:
    """Runs one copy of falsework, as once installed, with a cache of its own."""

    def __init__(self, source, folder):
        self.folder = folder
        self.environment = os.environ | {
            "PYTHONPATH": str(source),
            "FALSEWORK_CACHE": str(folder / "kernels"),
            "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
            "PYTHONDONTWRITEBYTECODE": "",
        }
        if not find_library("blas") and (peer := find_spec("openseespylinux")):
            # Its wheel brings the libraries that it needs, but does not look there.
            places = os.environ.get("LD_LIBRARY_PATH"), str(Path(peer.origin).parent / "lib")
            self.environment["LD_LIBRARY_PATH"] = os.pathsep.join(filter(None, places))
        self.first_run = self.command("run", "A2", "--json")

    def _python(self, *arguments, threads=1):
        limits = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), str(threads))
        command = [sys.executable, "-P", *map(str, arguments)]
        done = subprocess.run(command, env=self.environment | limits, cwd=self.folder, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
        return done.stdout

    def probe(self, *task, threads=1):
        return json.loads(
            self._python(ROOT / "validation" / "speed_probe.py", json.dumps(task, default=str), threads=threads)
        )

    def command(self, *arguments):
        """The seconds that a whole command takes."""
        began = time.perf_counter()
        self._python("-m", "falsework", *arguments)
        return time.perf_counter() - began


def against(value, target, at_least=True, unit=""):
    met = value >= target if at_least else value <= target
    return (
        f"The target of {'at least' if at_least else 'at most'} {target:g}{unit} is {'met' if met else '**not met**'}."
    )


def change(new, old):
    return f"{100 * (new['peak'] / old['peak'] - 1):+.2f} %"


class Benchmark:
    def __init__(self, folder, all_steps):
        self.folder, self.all_steps = folder, all_steps
        archive = subprocess.run(["git", "archive", RELEASE, "falsework", "data"], cwd=ROOT, capture_output=True)
        if archive.returncode:
            sys.exit(f"release 0.1.0 (commit {RELEASE}) is not here; run this in a full git clone")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder / "release", filter="data")
        self.old, self.new = Release(folder / "release", folder), Release(ROOT, folder)
        os.environ["FALSEWORK_CACHE"] = self.new.environment["FALSEWORK_CACHE"]  # for the parts that run here
        self.old.probe("write_frames", folder, SIZES)
        self.frames = {name: folder / f"{name}.toml" for name in SIZES}

    def _fastest(self, jobs):
        """For each job, the fastest run of each release."""
        turns = [[release.probe("analyse", *jobs) for release in (self.old, self.new)] for _ in range(TURNS)]
        return [
            [min((turn[side][job] for turn in turns), key=lambda run: run["cpu"]) for side in (0, 1)]
            for job in range(len(jobs))
        ]

    def _peer(self, name):
        converged = json.loads((REFERENCE / "expected.json").read_text())[name]["peak_load_factor"]
        steps = ALL_STEPS if self.all_steps else [PEER_STEPS[name]]
        tries = [*steps] * TURNS
        runs = [self.new.probe("peer", REFERENCE / f"{name}.toml", step)[0] | {"step": step} for step in tries]
        if not (accurate := [run for run in runs if abs(run["peak"] / converged - 1) <= ACCURACY]):
            sys.exit(f"{name}: OpenSeesPy missed the converged peak; try --all-steps")
        return min(accurate, key=lambda run: run["cpu"])

    def peer(self):
        jobs = [(REFERENCE / f"{name}.toml", "peak") for name in PEER_STEPS] + [(self.frames["A2"], "collapse")]
        rows = [["frame", "OpenSeesPy, s (step, mm)", "0.1.0, s", "now, s", "iterations, 0.1.0 and now"]]
        rows[0] += ["peak against 0.1.0", "× OpenSeesPy", "× 0.1.0"]
        on_peer, on_release = [], []
        for name, (old, new) in zip([*PEER_STEPS, "A2, to collapse"], self._fastest(jobs), strict=True):
            on_release.append(old["cpu"] / new["cpu"])
            theirs = ratio = ""
            if name in PEER_STEPS:
                run = self._peer(name)
                on_peer.append(run["cpu"] / new["cpu"])
                theirs, ratio = f"{run['cpu']:.3g} ({run['step']})", f"{on_peer[-1]:.0f}"
            times = f"{old['cpu']:.3f}", f"{new['cpu']:.3f}", f"{old['iterations']}, {new['iterations']}"
            rows.append([name, theirs, *times, change(new, old), ratio, f"{on_release[-1]:.2f}"])
        release, peer = geometric_mean(on_release), geometric_mean(on_peer)
        return (
            f"{markdown_table(rows)}\n\nIn the geometric mean:\n\n"
            f"- A run is **{release:.2f}** times as fast as in 0.1.0. {against(release, 2.5)}\n"
            f"- It is **{peer:.0f}** times as fast as in OpenSeesPy. {against(peer, 50)}"
        )

    def size(self):
        rows = [["bays × bays × lifts", "legs", "equations", "release", "threads", "status", "time, s", "iterations"]]
        rows[0] += ["ms each", "memory, MB"]

        def measure(name, release, threads, repeats=1):
            runs = release.probe("analyse", *[(self.frames[name], "collapse")] * repeats, threads=threads)
            run, size = min(runs, key=lambda run: run["wall"]), SIZES[name]
            run["each"] = 1e3 * run["wall"] / run["iterations"]
            model = " × ".join(map(str, size)), (size[0] + 1) * (size[1] + 1), run["equations"]
            costs = f"{run['wall']:.3g}", run["iterations"], f"{run['each']:.3g}", f"{run['MB']:.0f}"
            label = "now" if release is self.new else "0.1.0"
            rows.append([str(cell) for cell in (*model, label, threads, run["status"], *costs)])
            return run

        small, alone, wide = (
            measure("A2", self.new, 2, 40),
            measure("wide", self.new, 1, 3),
            measure("wide", self.new, 2, 3),
        )
        old, new = measure("span", self.old, 1), measure("span", self.new, 2)
        ratio, growth = old["wall"] / new["wall"], wide["each"] / small["each"]
        return (
            f"{markdown_table(rows)}\n\n"
            f"- The span runs **{ratio:.1f}** times as fast as in 0.1.0. {against(ratio, 5)} "
            f"Its peak differs by {change(new, old)}.\n"
            f"- It takes **{new['MB']:.0f} MB**. {against(new['MB'], 1000, False, ' MB')}\n"
            f"- Ten times the legs cost **{growth:.1f}** times as much an iteration on two cores. "
            f"{against(growth, 13, False)} On one core it is {alone['each'] / small['each']:.1f} times."
        )

    def start(self):
        commands = {
            "`falsework run single-bay.toml`": ("run", REFERENCE / "single-bay.toml", "--json"),
            "`falsework run A2`": ("run", "A2", "--json"),
            "`falsework --help`": ("--help",),
        }
        times = {}
        for label, arguments in commands.items():
            turns = [[release.command(*arguments) for release in (self.old, self.new)] for _ in range(COMMAND_TURNS)]
            times[label] = [min(side) for side in zip(*turns, strict=True)]
        times["the first `falsework run A2`, which compiles"] = self.old.first_run, self.new.first_run
        rows = [[label, f"{old:.3g}", f"{new:.3g}", f"{new / old:.2f}"] for label, (old, new) in times.items()]
        old, new = next(iter(times.values()))
        return (
            f"{markdown_table([['command', '0.1.0, s', 'now, s', 'ratio'], *rows])}\n\n"
            f"- The small frame takes **{new / old:.2f}** of the time in 0.1.0. {against(new / old, 0.6, False)}\n"
            f"- The first run takes **{self.new.first_run:.0f} s**. {against(self.new.first_run, 60, False, ' s')}"
        )

    def samples(self):
        turns = [[side.probe("samples", SAMPLES, 0)[0] for side in (self.old, self.new)] for _ in range(TURNS)]
        (old, old_count), (new, new_count) = (
            min((run["cpu"], run["iterations"]) for run in side) for side in zip(*turns, strict=True)
        )
        return (
            f"Of {SAMPLES} samples, each takes {new:.3f} s and {new_count:.0f} iterations, against {old:.3f} s "
            f"and {old_count:.0f} in 0.1.0: **{new / old:.2f}** of the time. {against(new / old, 0.5, False)}"
        )

    def kernels(self):
        from validation.speed_kernels import core_rate, kernel_rates

        found, rate = kernel_rates(*self._models("A2", "span")), core_rate()
        rows = [["kernel", "model", "ms a call", "Gflop/s", "share of the core's rate"]]
        for kernel, model, seconds, operations in found:
            own = operations / seconds
            rows.append([kernel, model, f"{1e3 * seconds:.3g}", f"{own / 1e9:.1f}", f"{100 * own / rate:.0f} %"])
        return f"One core multiplies dense matrices at {rate / 1e9:.0f} Gflop/s.\n\n{markdown_table(rows)}"

    def profile(self):
        from validation.speed_kernels import shares_of_time

        models = self._models("A2", "wide")
        shares_of_time(models[1][1])  # loads the kernels
        runs = {name: shares_of_time(frame) for name, frame in models}
        rows = [[name, *(f"{100 * share:.0f} %" for share in run.values())] for name, run in runs.items()]
        return markdown_table([["model", *runs[models[0][0]]], *rows])

    def _models(self, *names):
        import falsework

        return [(" × ".join(map(str, SIZES[name])), falsework.load(self.frames[name])) for name in names]


PARTS = ("peer", "size", "start", "samples", "kernels", "profile")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--all-steps", action="store_true", help="search OpenSeesPy's step sizes again")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no part is called {unknown.pop()}")
    with tempfile.TemporaryDirectory() as place:
        benchmark = Benchmark(Path(place), options.all_steps)
        for part in options.parts or PARTS:
            text = getattr(benchmark, part)()
            print(text, end="\n\n", flush=True)
            rewrite(PAGE, part, text)
