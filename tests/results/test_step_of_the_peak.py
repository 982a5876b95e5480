"""The summary, the reactions and the forces all describe one step, though the load went higher after it."""

import numpy as np
import pytest

import falsework
from validation.benchmarks.frames import frame


def test_under_a_history_that_outruns_a_tower(tmp_path):
    changes = {"geometry.bays_x": [1800, 1200], "geometry.bays_y": [1500], "analysis.history": [[0, 0], [2, 120]]}
    falsework.analyse(falsework.load("A2", changes)).save(tmp_path / "run.h5")
    result = falsework.read(tmp_path / "run.h5")
    assert result.arrays["load_factor"].max() > result.summary["peak_load_factor"]
    assert result.reactions["Fz"].max() == pytest.approx(result.summary["peak_leg_load"])
    assert result.reactions["Fz"].to_dict() == pytest.approx({k: v[2] for k, v in result.summary["reactions"].items()})


def test_before_a_snap_through():
    points = {"a": (0, 0, 0), "b": (1000, 0, 50), "c": (2000, 0, 0)}
    members = {"a-b": {"type": "bar"}, "b-c": {"type": "bar"}}
    pin = {"fix": ["ux", "uy", "uz"]}
    loads = [{"node": "b", "force": [0, 0, -1]}]
    rod = {"shape": "rod", "diameter": 20}
    result = falsework.analyse(frame(points, members, {"a": pin, "c": pin}, {"E": 2e5}, rod, loads=loads, plane="xz"))
    peak = result.summary["peak_load_factor"]
    assert peak == pytest.approx(2 / 3**1.5 * 2e5 * np.pi * 100 * 0.05**3, rel=0.01)  # von Mises's truss
    assert result.arrays["load_factor"].max() > peak == result.arrays["forces/load_factor"][-1]
    assert result.loaded_step == result.arrays["forces/step_number"][-1]
    assert result.reactions["Fz"].sum() == pytest.approx(peak, rel=1e-3)
    assert result.arrays["forces/end_forces"][-1, :, :, 0].max() < 0  # after the snap, they pull
