"""The solver beside tested struts.

The bands hold the agreement that docs/struts.md reports, so they guard against a change. They are no claim of accuracy.
"""

import os

import numpy as np
import pytest

from validation.struts import TESTS, falling_branch, read_record, run

RECORDS = os.environ.get("FALSEWORK_STRUT_RECORDS")


@pytest.mark.parametrize("name", ["wakabayashi-spm3", "wakabayashi-spc3", "black-14"])
def test_a_thick_tube_follows_its_test(name):
    ours = run(name)
    measured, found = falling_branch(name, ours)
    assert ours.load == pytest.approx(TESTS[name]["load"], rel=0.16)
    assert ours.energy == pytest.approx(TESTS[name]["energy"], rel=0.15)
    assert len(measured) >= 5 and np.mean(found / measured) == pytest.approx(1, abs=0.12)
    assert ours.warnings == []


def test_a_thin_tube_that_the_model_flatters_draws_a_warning():
    ours = run("zayas-5")
    assert ours.load == pytest.approx(TESTS["zayas-5"]["load"], rel=0.16)
    assert any("buckle locally" in warning for warning in ours.warnings)


@pytest.mark.skipif(not RECORDS, reason="FALSEWORK_STRUT_RECORDS names no folder of whole records")
@pytest.mark.parametrize("name", TESTS)
def test_the_stored_figures_are_the_records(name):
    record = read_record(RECORDS, name)
    assert all(point in record.tolist() for point in TESTS[name]["points"])
    assert TESTS[name]["load"] in record[:, 1]
    assert np.trapezoid(record[:, 1], record[:, 0]) / 1e3 == pytest.approx(TESTS[name]["energy"], rel=1e-3)
