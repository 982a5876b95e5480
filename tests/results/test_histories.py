"""Indices from a table, against a hand calculation and against a run."""

from pathlib import Path

import pytest

from falsework import InputError, analyse, load
from falsework.results.histories import indices_from_table

SAMPLE = Path(__file__).parents[1] / "samples" / "v1" / "histories.csv"


@pytest.fixture
def changed(tmp_path):
    def changed(old, new):
        (tmp_path / "h.csv").write_text(SAMPLE.read_text().replace(old, new))
        return tmp_path / "h.csv"

    return changed


def test_by_hand():
    # Level 1's demand goes from 6 to 14 kJ and passes its 10 kJ halfway, where the damage is 4 kJ.
    # Its fall gives level 2 100 kN × 0.6 m = 60 kJ, against 30.
    found = indices_from_table(SAMPLE, D_1st=1e6, n_total=10)
    assert (found["t_uc"], found["D_uc"], found["D_c"], found["collapse_level"]) == (2.5, 4e6, 40e6, 1)
    assert (found["I_R"], found["I_R_alpha"]) == pytest.approx((3 / 39, 0.3 / 39))


def test_an_arrested_fall_has_no_index(changed):
    found = indices_from_table(changed(",30,", ",90,"))
    assert (found["status"], found["arrested_at"], found["I_R"]) == ("arrested", 2, None)
    assert found["F_R"] == pytest.approx(6 / 100)


def test_a_runs_own_histories_give_its_indices(tmp_path):
    result = analyse(load("A2", {"geometry.bays_x": [1500], "geometry.bays_y": [1500]}))
    table = result.history[["time", "load_factor", "damage", "failed_count"]].copy()
    names = ("internal", "kinetic_above", "capacity", "weight_above")
    for name in names:
        for level, history in enumerate(result.arrays[f"levels/{name}"].T, start=1):
            table[f"{name}_{level}"] = history
    for level, height in enumerate(result.arrays["levels/height"], start=1):
        table.loc[0, f"Level {level} height"] = height
    table.to_excel(tmp_path / "h.xlsx")
    found = indices_from_table(tmp_path / "h.xlsx", D_1st=result.summary["D_1st"], n_total=result.summary["n_total"])
    assert found["status"] == "collapsed"
    for key in ("t_uc", "D_uc", "D_c", "I_R", "I_R_alpha", "n_uc", "collapse_level"):
        assert found[key] == pytest.approx(result.summary[key], rel=1e-9)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("capacity_2", "capasity_2", "capacity_2 is missing.*'capasity_2"),
        ("failed_count", "failed_cont", "did you mean 'failed_count'"),
        ("_2", "_3", "internal_2 is missing"),
        ("_2", "_0", "level 0"),
        ("3,40.5,6", "3,40.5,1", "row 5, damage.*never falls"),
        (",5.5,", ",-5.5,", "row 4.*negative"),
        (",5.5,", ",,", "row 4.*missing"),
        ("0,0,0,0,0,0,10", "0,0,0,0,20,0,10", "first row"),
    ],
)
def test_faults(changed, old, new, message):
    with pytest.raises(InputError, match=message):
        indices_from_table(changed(old, new))
