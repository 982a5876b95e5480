"""The cap on a run's histories."""

import errno
import gc
import tempfile
import tracemalloc

import numpy as np
import pytest

import falsework
from falsework.results import spool

SMALL = {"geometry.bays_x": [1800], "geometry.bays_y": [1200], "geometry.lifts": [1500]}


def test_memory_stays_under_the_cap_and_no_step_is_lost(monkeypatch):
    monkeypatch.setattr(spool, "MEMORY_CAP", 1e6)
    tracemalloc.start()
    history = spool.Spool({"wide": (0, 1), "empty": (1, ...)})
    for step in range(503):  # 20 MB
        history.append(np.arange(-5000, 5000, dtype="f").reshape(2, -1) + step, np.zeros((0, 6), "f"))
    arrays = history.arrays()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    del history
    gc.collect()
    assert most < 1.3e6
    assert np.array_equal(arrays["wide"], np.arange(503)[:, None] + np.arange(5000))
    assert arrays["empty"].shape == (503, 0, 6)


def test_a_run_past_the_cap_gives_and_saves_the_same_result(monkeypatch, tmp_path):
    model = falsework.load("A2", SMALL)
    usual = falsework.analyse(model)
    monkeypatch.setattr(spool, "MEMORY_CAP", 5e3)
    capped = falsework.analyse(model)
    assert isinstance(capped.arrays["parts/plastic"].base, np.memmap)
    capped.save(tmp_path / "capped.h5")
    np.testing.assert_equal(falsework.read(tmp_path / "capped.h5").arrays, usual.arrays)
    assert capped.summary | {"seconds": 0} == usual.summary | {"seconds": 0}


def test_a_full_temporary_folder_is_named(monkeypatch):
    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(spool, "MEMORY_CAP", 0)
    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    with pytest.raises(falsework.InputError, match=r"No space left.*TMPDIR"):
        spool.Spool({"wide": (0, ...)}).append(np.zeros(3))
