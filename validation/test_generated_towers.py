"""A few of the generated towers; `python -m validation.generated_towers` runs them all."""

import numpy as np
import pytest

import falsework
from validation.generated_towers import finished, run_tower, tower_changes


@pytest.mark.parametrize("seed", [1, 8, 9, 14, 15, 18, 31, 32, 91])
def test_an_ordinary_tower_reaches_collapse(seed):
    model = falsework.load("A2", tower_changes(seed))
    result = falsework.analyse(model)
    assert finished(result.summary)
    assert np.all(np.diff(result.arrays["time"]) > 0) and np.all(np.diff(result.arrays["energy/damage"]) >= 0)
    peak = falsework.analyse(model, until="peak").summary
    assert peak["status"] == "peak" and peak["I_R"] is None
    assert peak["peak_load_factor"] == pytest.approx(result.summary["peak_load_factor"], rel=0.002)


def test_a_tower_that_recovers_from_a_failure_goes_on_past_its_first_peak():
    model = falsework.load("A2", tower_changes(257))
    whole, first = falsework.analyse(model).summary, falsework.analyse(model, until="peak").summary
    assert finished(whole)
    assert first["peak_load_factor"] == pytest.approx(whole["failures"][0]["load_factor"], rel=0.002)
    assert whole["peak_load_factor"] > 1.05 * first["peak_load_factor"]


@pytest.mark.parametrize("seed", [485, 1529])
def test_a_jump_past_rupture_is_stepped_over(seed):
    """No step is short enough to land on such a rupture, so the search for one must end."""
    summary = run_tower(seed)
    assert finished(summary) and summary["ended_by"] == "unavoidable collapse"
