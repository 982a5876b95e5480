"""How runs end when there is no plain collapse."""

import numpy as np
import pytest

import falsework
from falsework.results.wording import verdict
from validation.benchmarks.frames import frame, general

LENGTH, E, INERTIA = 3000, 2e5, 1e5


def post(load, top=(), **member):
    foot = ["ux", "uy", "uz", "rz"] if top else ["ux", "uy", "uz", "rx", "ry", "rz"]
    return frame(
        {"foot": (0, 0, 0), "top": (0, 0, LENGTH)},
        {"foot-top": member},
        {"foot": foot, "top": list(top)},
        {"E": E},
        general(500, INERTIA),
        loads=[{"node": "top", **load}],
    )


@pytest.mark.parametrize("load", [{"force": [1, 0, 0]}, {"moment": [0, 0, 1]}], ids=["bent", "twisted"])
def test_a_structure_that_only_stiffens_is_given_no_peak(load):
    model = post(load)
    soft_in_torsion = {f"sections.{name}.J": 1e3 for name in model.sections}  # or the torque would buckle it first
    summary = falsework.analyse(falsework.load(model, soft_in_torsion)).summary
    assert (summary["status"], summary["peak_load_factor"]) == ("survived", None)
    assert any("no peak" in warning for warning in summary["warnings"])


def test_an_elastic_strut_peaks_on_its_plateau_at_the_euler_load():
    summary = falsework.analyse(post({"force": [0, 0, -1]}, top=["ux", "uy"])).summary
    assert summary["peak_load_factor"] == pytest.approx(np.pi**2 * E * INERTIA / LENGTH**2, rel=0.02)
    assert not summary["warnings"]


def test_a_strut_of_one_element_draws_a_warning():
    model = falsework.load(
        post({"force": [0, 0, -1]}, top=["ux", "uy"], divisions=1), {"analysis.max_load_factor": 4e4}
    )
    assert any("too few elements" in warning for warning in falsework.analyse(model).summary["warnings"])


def test_a_tower_blown_over_has_collapsed_and_no_level_arrested_it():
    wind = {"type": "wind", "pressure": "1 kN/m2", "face": 1000, "leading": True}
    result = falsework.analyse(falsework.load("A2", {"actions.gale": wind, "baseplate.friction": 3}))
    summary = result.summary
    assert result.displacement("X1Y1-base")[2] > 1
    assert (summary["status"], summary["ended_by"], summary["arrested_at"]) == ("collapsed", "overturning", None)
    assert "overturns" in verdict(summary) and summary["peak_pressure"] is None
