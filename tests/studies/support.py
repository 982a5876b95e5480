"""Small models, and jobs that a worker process can import."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import falsework

ONE_BAY = {"geometry.bays_x": [1829], "geometry.bays_y": [1829], "geometry.lifts": [1500]}
SAMPLES = Path(__file__).parents[1] / "samples" / "v1"


def tower(**overrides):
    """One bay and one lift of A2. In a key, __ stands for a dot."""
    return falsework.load("A2", ONE_BAY | {key.replace("__", "."): value for key, value in overrides.items()})


def command(*arguments):
    return [sys.executable, "-m", "falsework", *map(str, arguments)]


def cli(*arguments):
    return subprocess.run(command(*arguments), capture_output=True, text=True, timeout=600)


def results(study):
    """A study's table, without the one column that depends on the machine."""
    return study.table.drop(columns="seconds")


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def behave(job):
    if job == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if job == "raise":
        raise ZeroDivisionError("as asked")
    from threadpoolctl import threadpool_info

    print("noise on standard output")
    return max(pool["num_threads"] for pool in threadpool_info())
