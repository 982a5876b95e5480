"""The solver as a process: its memory, its compiled cache, and its files."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import pytest
from typer.testing import CliRunner

import falsework
from falsework.cli import app
from falsework.reading.files import data_folder
from validation.benchmarks.frames import CLAMPED, frame, general

SMALL = ["--set=geometry.bays_x=[1800]", "--set=geometry.bays_y=[1800]", "--set=geometry.lifts=[1500]"]


def tiny(load=1.0):
    return frame(
        {"a": (0, 0, 0), "b": (1000, 0, 0)},
        {"a-b": {"divisions": 2}},
        {"a": CLAMPED},
        {"E": 2e5},
        general(400, 1e5),
        loads=[{"node": "b", "force": [0, 0, load]}],
        analysis={"history": [(0, 0), (10, 1)]},
    )


def python(*arguments, folder, **environment):
    variables = os.environ | {name: str(value) for name, value in environment.items()}
    return subprocess.run([sys.executable, *arguments], cwd=folder, env=variables, capture_output=True, text=True)


THOUSAND_RUNS = """
import gc, sys, psutil, falsework
from tests.solver.test_process import tiny

for runs in range(100), range(100, 1000):
    for run in runs:
        assert falsework.analyse(tiny(1 + run / 1000)).summary["status"] == "survived"
    gc.collect()
    print(sys.getallocatedblocks(), psutil.Process().memory_info().rss)
"""


def test_a_thousand_runs_keep_memory_flat():
    """In a process of its own, because the resident size of a heap that other tests have used drifts by megabytes."""
    done = python("-c", THOUSAND_RUNS, folder=Path(__file__).parents[2])
    assert done.returncode == 0, done.stderr
    objects, resident, more_objects, more_resident = map(int, done.stdout.split())
    assert more_objects - objects < 900  # under one a run
    assert more_resident - resident < 3e6  # bytes; one run's arrays take about 1e5


@pytest.fixture
def install(tmp_path):
    """A copy of the package, laid out as in a wheel, with an empty cache."""
    package = tmp_path / "site" / "falsework"
    shutil.copytree(Path(falsework.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(data_folder(), package / "data", dirs_exist_ok=True)

    def run(*arguments, cache=tmp_path / "cache"):
        done = python(
            *arguments, folder=tmp_path, PYTHONPATH=package.parent, FALSEWORK_CACHE=cache, PYTHONDONTWRITEBYTECODE=1
        )
        assert done.returncode == 0, done.stderr
        return done

    return package, run


MOVE = """
import numpy as np
from falsework.kernels.motion import place
moved = np.zeros((1, 3))
place(np.full((1, 3), 5.0), np.eye(1, 4), np.ones((1, 6)), moved, np.zeros((1, 4)))
print(moved[0, 0], sum(place.stats.cache_hits.values()))
"""


def test_an_edited_helper_is_compiled_again(install):
    package, run = install
    assert [run("-c", MOVE).stdout.split() for _ in range(2)] == [["6.0", "0"], ["6.0", "1"]]
    helpers = package / "kernels" / "vectors.py"
    helpers.write_text(helpers.read_text(encoding="utf-8").replace("a[0] + b[0]", "a[0] - b[0]"), encoding="utf-8")
    assert run("-c", MOVE).stdout.split() == ["4.0", "0"]


def test_kernels_run_where_no_cache_can_be_made(install, tmp_path):
    (tmp_path / "a file").touch()
    assert install[1]("-c", MOVE, cache=tmp_path / "a file" / "cache").stdout.split()[0] == "6.0"


def test_help_loads_no_numerical_library(install, tmp_path):
    done = install[1]("-X", "importtime", "-m", "falsework", "--help")
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "falsework.cli" in imported and not imported & {"numba", "numpy", "scipy"}
    assert not (tmp_path / "cache").exists()


def test_a_cold_read_only_install_compiles_once_for_several_workers_and_says_so(install, tmp_path):
    package, run = install
    files = sorted(package.rglob("*"))
    for path in (package, *files):
        path.chmod(0o555)
    try:
        cold = run(
            "-m", "falsework", "sweep", "A2", *SMALL, "--jacks=200:400:100", "--workers=2", "-o", "out", "--json"
        )
        warm = run("-m", "falsework", "run", "A2", *SMALL, "--json")
    finally:
        for path in (package, *files):
            path.chmod(0o755)
    assert json.loads(cold.stdout)["statuses"] == {"collapsed": 3}
    assert json.loads(warm.stdout)["status"] == "collapsed"
    assert cold.stderr.count("Compiling") == 1 and "Compiling" not in warm.stderr
    assert len(list((tmp_path / "cache").rglob("beam_passes.solve_beams*.nbc"))) == 1
    assert sorted(package.rglob("*")) == files  # permissions alone do not stop an administrator


KILLED_WHILE_WRITING = """
import os, pathlib, falsework

def die_halfway(path, data):
    with path.open("wb") as file:
        file.write(data[: len(data) // 2])
    os._exit(9)

pathlib.Path.write_bytes = die_halfway
falsework.read("result.h5").save("result.h5")
"""


def test_a_killed_writer_leaves_the_earlier_result_whole(tmp_path):
    falsework.analyse(tiny()).save(tmp_path / "result.h5")
    before = (tmp_path / "result.h5").read_bytes()
    assert python("-c", KILLED_WHILE_WRITING, folder=tmp_path).returncode == 9
    assert (tmp_path / "result.h5").read_bytes() == before


def test_an_unwritable_or_locked_target_is_refused_before_the_analysis(tmp_path, monkeypatch):
    monkeypatch.setattr("falsework.analysis.analyse", lambda *_: pytest.fail("the analysis began"))
    (tmp_path / "folder.h5").mkdir()
    with h5py.File(tmp_path / "open.h5", "w"):
        for target in ("folder.h5", "open.h5", "open.h5/inside.h5"):
            error = CliRunner().invoke(app, ["run", "A2", "-o", str(tmp_path / target)]).exception
            assert isinstance(error, falsework.InputError) and str(tmp_path / target) in str(error)
