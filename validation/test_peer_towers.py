"""Whole towers against OpenSeesPy's stored answers: the peak, the energies by level, and I_R."""

import pytest

import falsework
from validation.peer_comparison import (
    ENERGY,
    INDEX,
    PEAK,
    energy_rows,
    failed_columns,
    our_run,
    stored,
    their_run,
    tower,
)


def test_a_tower_under_a_deck_of_beams_peaks_where_the_peer_does():
    summary = falsework.analyse(tower("beams"), "peak").summary
    assert summary["peak_load_factor"] == pytest.approx(stored("beams")["peak"], rel=PEAK)


# The page explains the unbraced tower's misses. The one that a finer mesh leaves is named here.
@pytest.mark.parametrize(("name", "refine", "known"), [("braced", 1, set()), ("unbraced", 2, {("internal", 1)})])
def test_a_tower_collapses_as_in_the_peer(name, refine, known):
    ours, theirs = our_run(name, refine), their_run(name)
    assert ours.summary["peak_load_factor"] == pytest.approx(stored(name)["peak"], rel=PEAK)
    assert ours.summary["I_R"] == pytest.approx(theirs.summary["I_R"], rel=INDEX)
    assert set(failed_columns(ours)) == set(failed_columns(theirs)) != set()
    judged = [row for row in energy_rows(ours, theirs) if row[-1]]
    assert len(judged) >= 10
    assert {(key, level) for key, level, expected, found, _ in judged if abs(found / expected - 1) > ENERGY} <= known
