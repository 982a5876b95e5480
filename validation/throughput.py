"""Two workers of a study against two independent processes: python validation/throughput.py [-n RUNS].

Both sides run the same Monte Carlo samples and are timed from the outside, start-up included. The study also checks
its points, stores each run, and writes its tables and figures. Run it on a machine with two idle cores.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time

import falsework
from falsework.reliability.realise import model_at, random_vector, with_default_random

SEED = 1
TARGET = 0.9


def run_half(source: str, runs: int, half: int) -> None:
    model = with_default_random(falsework.load(source))
    for point in random_vector(model).sample(runs, seed=SEED, method="lhs")[half::2]:
        falsework.analyse(model_at(model, point))


def seconds_for(*commands: list[str]) -> float:
    """The time until the last of the commands, all started together, has ended."""
    one_thread = {**os.environ, **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")}
    began = time.perf_counter()
    processes = [subprocess.Popen(command, stdout=subprocess.DEVNULL, env=one_thread) for command in commands]
    if any([process.wait() for process in processes]):
        sys.exit("a command failed, so there is nothing to compare")
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-n", type=int, default=400, help="runs on each side")
    parser.add_argument("--model", default="A2")
    parser.add_argument("--half", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.half is not None:
        return run_half(options.model, options.n, options.half)

    falsework.warm_up()
    size = ["-n", str(options.n)]
    alone = seconds_for(*([sys.executable, __file__, *size, "--model", options.model, "--half", half] for half in "01"))
    with tempfile.TemporaryDirectory() as folder:
        command = ["montecarlo", options.model, *size, "--seed", str(SEED), "--workers", "2", "-o", folder]
        study = seconds_for([sys.executable, "-m", "falsework", *command])
    print(f"two independent processes: {options.n / alone:.3f} runs/s ({alone:.1f} s)")
    print(f"a study on two workers:    {options.n / study:.3f} runs/s ({study:.1f} s)")
    print(f"ratio: {alone / study:.3f} (target {TARGET})")


if __name__ == "__main__":
    main()
