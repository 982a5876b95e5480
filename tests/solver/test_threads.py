"""A whole run gives the same bits on any number of threads."""

from contextlib import ExitStack

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits
from typer.testing import CliRunner

import falsework
from falsework.cli import app
from falsework.mesh import fill, pattern
from falsework.solver import beams, chains, factors, incomplete
from falsework.solver.threads import steady_sums


def test_a_collapse_is_the_same_on_one_thread_and_on_three(monkeypatch, tmp_path):
    counts, on_threads = set(), factors.on_threads
    monkeypatch.setattr(factors, "on_threads", lambda work, count: counts.add(count) or on_threads(work, count))
    monkeypatch.setattr(incomplete, "_WORTH_TRYING", 0)
    monkeypatch.setattr(incomplete, "_MOST_PRODUCTS", 1)
    monkeypatch.setattr(beams, "_CHUNK", 32)
    monkeypatch.setattr(fill, "_TASK", 50)
    monkeypatch.setattr(chains, "_FEWEST_LINKS", 5)
    monkeypatch.setattr(pattern, "_pattern", pattern._pattern.__wrapped__)
    sizes = {"geometry.bays_x": [1800] * 4, "geometry.bays_y": [1200], "geometry.lifts": [1500]}
    alone = falsework.analyse(falsework.load("A2", sizes), threads=1)
    assert alone.summary["status"] == "collapsed" and not counts
    settings = [f"--set={key}={value}" for key, value in sizes.items()]
    done = CliRunner().invoke(app, ["run", "A2", *settings, "--threads=3", "-o", str(tmp_path / "three.h5")])
    assert done.exit_code == 0 and counts == {3}
    np.testing.assert_equal(falsework.read(tmp_path / "three.h5").arrays, alone.arrays)


def test_blas_is_held_until_the_last_of_two_overlapping_runs_ends():
    def counts():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, "blas"):
        usual, first, second = counts(), ExitStack(), ExitStack()
        for run in (first, second):
            run.enter_context(steady_sums(10**6))
        first.close()
        assert counts() <= {1}
        second.close()
        assert counts() == usual
