"""One table, wherever a study runs and whatever interrupts it."""

import math
import subprocess
import sys
from contextlib import contextmanager

import pandas as pd
import psutil
import pytest

import falsework
from falsework import InputError
from falsework.running.executor import Executor
from falsework.running.folder import read_study
from falsework.studies.montecarlo import montecarlo
from tests.studies.support import behave, command, results, tower, wait_for

DESIGN = {"n": 10, "seed": 7}


@pytest.fixture(scope="module")
def calm(tmp_path_factory):
    return montecarlo(tower(), tmp_path_factory.mktemp("calm"), **DESIGN, workers=1)


@pytest.fixture(autouse=True)
def without_figures(monkeypatch):
    monkeypatch.setattr("falsework.figures.study_figures.save_study_figures", lambda study: [])


def assert_same(study, calm):
    pd.testing.assert_frame_equal(results(study), results(calm), check_exact=True)
    assert study.summary == calm.summary
    assert not study.summary["failed"]


def test_two_workers_give_the_table_of_one_though_one_is_lost(calm, tmp_path):
    others, killed = set(psutil.Process().children()), []

    def kill_a_worker(tally):
        if tally.done == 3:
            workers = set(psutil.Process().children()) - others
            assert len(workers) == 2
            killed.append(workers.pop())
            killed[0].kill()

    assert_same(montecarlo(tower(), tmp_path, **DESIGN, workers=2, observer=kill_a_worker), calm)
    assert killed and set(psutil.Process().children()) <= others


def test_a_study_killed_with_sigkill_resumes(calm, tmp_path):
    (tmp_path / "tower.toml").write_text(falsework.to_toml(tower()), encoding="utf-8")
    folder = tmp_path / "study"
    arguments = ("montecarlo", tmp_path / "tower.toml", "-n", 10, "--seed", 7, "--workers", 2, "-o", folder)
    process = psutil.Popen(command(*arguments))
    try:
        wait_for(lambda: len(list(folder.glob("runs/0*.json"))) >= 2 or process.poll() is not None)
        workers = process.children()
    finally:
        process.kill()
        process.wait()

    def gone(worker):
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert len(workers) == 2
    wait_for(lambda: all(map(gone, workers)))
    with pytest.raises(InputError, match="not finished"):
        read_study(folder)
    kept, tallies = sorted(folder.glob("runs/0*.json")), []
    kept[0].write_text('{"val')  # as a failing disk might leave it
    assert_same(montecarlo(tower(), folder, **DESIGN, workers=1, observer=tallies.append), calm)
    assert 0 < tallies[0].resumed == len(kept) - 1 < 9


@contextmanager
def dask_cluster(folder):
    """A scheduler and two workers on loopback, each process in a folder of its own."""
    processes = []

    def start(name, *arguments):
        (folder / name).mkdir()
        line = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        line += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(folder / "address.json")]
        processes.append(subprocess.Popen(line, cwd=folder / name, stderr=subprocess.DEVNULL))

    try:
        from distributed import Client

        start("scheduler", "scheduler", "--port", "0")
        for name in ("first", "second"):
            start(name, "worker", "--nthreads", "1", "--no-nanny", "--local-directory", str(folder / name))
        with Client(scheduler_file=str(folder / "address.json"), set_as_default=False, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_dask_cluster_gives_the_same_table_even_when_it_loses_a_worker(calm, tmp_path):
    with dask_cluster(tmp_path) as (address, workers):
        assert_same(montecarlo(tower(), tmp_path / "whole", **DESIGN, scheduler=address), calm)

        def kill_a_worker(tally):
            if tally.done == 2:
                workers[0].kill()

        assert_same(montecarlo(tower(), tmp_path / "lost", **DESIGN, scheduler=address, observer=kill_a_worker), calm)
        assert workers[0].poll() is not None
    assert not list(tmp_path.glob("first/**/*.csv")) + list(tmp_path.glob("second/**/0*.json"))


def test_a_folder_takes_only_its_own_study(calm, tmp_path):
    before = (calm.path / "summary.csv").read_bytes()
    for model, design, words in (
        (tower(), DESIGN | {"seed": 8}, "seed"),
        (tower(geometry__top_jack=5e2), DESIGN, "model"),
    ):
        with pytest.raises(InputError, match=f"different study.*{words}"):
            montecarlo(model, calm.path, **design)
    assert (calm.path / "summary.csv").read_bytes() == before
    (tmp_path / "summary.csv").write_text("mine")
    with pytest.raises(InputError, match="not a study's"):
        montecarlo(tower(), tmp_path, **DESIGN)
    assert (tmp_path / "summary.csv").read_text() == "mine"


def test_a_job_that_raises_or_kills_its_worker_fails_alone(tmp_path):
    with Executor(workers=2) as executor:
        found = executor.run(behave, {"a": "raise", "b": "die", "../c": "work"}, tmp_path)
    assert found["a"].error == "ZeroDivisionError: as asked"
    assert "died 3 times" in found["b"].error
    assert found["../c"] == (1, None)  # one BLAS thread
    assert len(list(tmp_path.iterdir())) == 1


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import math\n"
        "from falsework.running.executor import Executor\n"
        "with Executor(workers=2) as executor:\n"
        "    print(executor.run(math.exp, {'a': 1})['a'].value)\n"
        "    def own(job): return job\n"
        "    executor.run(own, {'a': 1})\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=600)
    assert float(done.stdout) == math.e
    assert "define the function in a module" in done.stderr
