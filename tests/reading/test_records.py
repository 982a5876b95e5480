"""Test records as machines export them, and legs as drawings name them."""

import openpyxl
import pytest

import falsework
from falsework import InputError, load
from falsework.reading.as_read import table_warnings, tables_as_read
from falsework.reading.curves import read_curve
from falsework.report.content import inputs_section
from falsework.results.histories import indices_from_table
from falsework.results.survey_form import write_survey_form
from tests.commands import ROOT, call
from tests.reading.paperwork import saved

HEAD = "rotation (mrad),moment (kNm)\n"
LONG = [f"{x},{min(x / 20, 1.5 + (x - 30) / 150):.4f}\n" for x in range(0, 121, 3)]
SHORT = ["0,0\n", "10,0.5\n", "30,1.4\n", "60,1.98\n", "100,2.26\n", "120,2.3\n"]
TOWER = {"geometry.bays_x": [1800, 1200], "geometry.bays_y": [1500], "geometry.lifts": [1500]}
LABELLED = TOWER | {"geometry.labels_x": [1, 2, 3], "geometry.labels_y": ["p", "Q"]}


def law(folder, lines):
    return read_curve(saved(folder, HEAD + "".join(lines)))


@pytest.mark.parametrize(
    ("clean", "lines", "said"),
    [
        (LONG, [*LONG[:20], "58,9999\n", *LONG[20:]], "row 22, '58 | 9999': left out"),
        (LONG, [*LONG[:20], "58,-999.9\n", "58.5,-999.9\n", "59,-999.9\n", *LONG[20:]], "row 24, '59 | -999.9'"),
        (LONG, [*LONG[:20], "9999,1.7\n", *LONG[20:]], "row 22, '9999 | 1.7': left out"),
        (LONG, [*LONG[:20], "58,88.88\n", *LONG[20:]], "row 22, '58 | 88.88': left out"),
        (LONG, [*LONG, "121,32767\n"], "row 43, '121 | 32767': left out"),
        (LONG, [*LONG, "121,0.6\n", "84,-0.8\n", "35,0.3\n", "-9,-0.02\n"], "rows 43 to 46: left out of the law"),
        (SHORT, [*SHORT, "112,0.3\n", "104,-0.02\n"], "rows 8 to 9: left out of the law"),
        (SHORT, [*SHORT, "122,0.4\n", "104,-0.3\n"], "rows 8 to 9: left out of the law"),
        (SHORT, [*SHORT, "\nEnd of test\n", "Stopped by,break detector\n", "Peak moment,2.3\n"], "row 11, 'Peak mom"),
    ],
)
def test_what_is_no_part_of_the_law_is_left_out_and_named(tmp_path, clean, lines, said):
    fit = law(tmp_path, lines)
    assert fit.points == law(tmp_path, clean).points
    assert said in "\n".join([*fit.table.notes, *fit.table.warnings])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([*SHORT[:3], "45,9999\n", *SHORT[3:]], "row 5, moment.*logger's code"),
        ([*SHORT[:3], *SHORT[4:], SHORT[3]], "out of order"),
        ([*LONG, "60,0\n", "0,-1.5\n", "-60,-2\n"], "both ways"),
        ([*SHORT, "125,OVERLOAD\n"], "row 8, moment"),
    ],
)
def test_a_record_in_doubt_is_refused(tmp_path, lines, message):
    with pytest.raises(InputError, match=message):
        law(tmp_path, lines)


def test_a_true_999_stays(tmp_path):
    fit = read_curve(saved(tmp_path, "rotation,moment (Nm)\n0,0\n0.01,600\n0.02,999\n0.05,1500\n"))
    assert fit.points == ((0.01, 6e5), (0.02, 9.99e5), (0.05, 1.5e6))


def test_a_history_with_a_logger_code_is_refused(tmp_path):
    sample = (ROOT / "tests/samples/v1/histories.csv").read_text().replace(",5.5,", ",9999,")
    with pytest.raises(InputError, match=r"row 4, .*logger's code"):
        indices_from_table(saved(tmp_path, sample))


def surveyed(folder, legs, changes):
    rows = "".join(f"{leg},{jack}\n" for leg, jack in legs.items())
    return load("A2", {"survey": saved(folder, "leg,top jack\n" + rows)} | changes)


def jacks(tower):
    return {tower.geometry.grid[name]: leg.top_jack for name, leg in tower.legs.items()}


def test_letters_that_fit_one_way_are_placed_with_a_warning(tmp_path):
    tower = surveyed(tmp_path, {"A1": 350, "b-2": 420, "C/1": 380}, TOWER)
    assert jacks(tower) == {(0, 0): 350, (1, 1): 420, (2, 0): 380}
    assert "letters are taken to run along x" in table_warnings(tower)[0]
    assert jacks(surveyed(tmp_path, {"3B": 350, "A2": 420}, TOWER)) == {(2, 1): 350, (1, 0): 420}
    with pytest.raises(InputError, match=r"A1, B2 cannot be placed.*letters run along x or y"):
        surveyed(tmp_path, {"A1": 350, "B2": 420}, TOWER)


def test_a_towers_own_labels_place_the_survey(tmp_path):
    tower = surveyed(tmp_path, {"Q-1": 350, "2p": 420, "X3Y2": 380}, LABELLED)
    assert jacks(tower) == {(0, 1): 350, (1, 0): 420, (2, 1): 380}
    assert list(tower.legs) == ["Q1", "P2", "Q3"] and not table_warnings(tower)
    with pytest.raises(InputError, match="has no leg A1"):
        surveyed(tmp_path, {"A1": 350}, LABELLED)
    with pytest.raises(InputError, match="Q1 is given twice"):
        surveyed(tmp_path, {"Q1": 350, "X1Y2": 380}, LABELLED)
    with pytest.raises(InputError, match="labels_x: give 3 different labels"):
        load("A2", LABELLED | {"geometry.labels_x": [1, 2]})


def test_labels_change_every_name_and_no_number():
    usual, own = (falsework.analyse(load("A2", changes), "peak") for changes in (TOWER, LABELLED))
    assert own.summary["peak_load_factor"] == pytest.approx(usual.summary["peak_load_factor"], rel=1e-9)
    assert own.summary["reactions"]["Q3"] == pytest.approx(usual.summary["reactions"]["X3Y2"], rel=1e-6)
    names = [str(own.summary), own.model.to_frame().model_dump_json(), *map(str, own.arrays["parts/id"])]
    assert not any(f"X{i}Y{j}" in name for name in names for i in (1, 2, 3) for j in (1, 2))


def test_the_empty_form_is_read_once_it_is_filled_in(tmp_path):
    write_survey_form(load("A2", LABELLED), form := tmp_path / "form.xlsx")
    book = openpyxl.load_workbook(form)
    assert [row[0].value for row in book.active.iter_rows(min_row=5)] == ["P1", "Q1", "P2", "Q2", "P3", "Q3"]
    book.active["B6"], book.active["E6"] = 410, -3
    book.save(form)
    tower = load("A2", LABELLED | {"survey": form})
    assert {name: leg.model_dump(exclude_none=True) for name, leg in tower.legs.items()} == {
        "Q1": {"top_jack": 410, "lean_y": -0.003}
    }
    assert not table_warnings(tower)


def test_check_prints_the_table_and_the_result_keeps_it_for_the_report(tmp_path):
    saved(tmp_path, "leg,top jack (cm),notes\nX1Y1,35,bent\nX2Y1,42,\n#X2Y2,60,\n")
    saved(tmp_path, 'extends = "A2"\nsurvey = "survey.csv"\nlegs.X2Y1.top_jack = 400\n', "pier.toml")
    small = [word for key, value in TOWER.items() for word in ("--set", f"{key}={value}")]
    out = " ".join(call(tmp_path, "check", "pier.toml", "--no-draw", *small).out.split())
    assert "row leg top_jack (mm) 2 X1Y1 350 3 X2Y1 420" in out
    assert "is top_jack [cm]" in out and "'bent'" in out and "not used, since legs.X2Y1.top_jack is given" in out
    assert "row 4, '#X2Y2 | 60': left out" in call(tmp_path, "run", "pier.toml", "--until", "peak", *small).err
    result = falsework.read(tmp_path / "results/pier.h5")
    assert any("#X2Y2" in warning for warning in result.summary["warnings"])
    (grid,) = inputs_section(result.model).tables
    assert grid.rows == (("2", "X1Y1", "350"), ("3", "X2Y1", "420")) and "'bent'" in grid.note


def test_a_later_survey_takes_the_account_of_the_earlier_with_it(tmp_path):
    first = load("A2", {"survey": saved(tmp_path, "leg,top jack\nX1Y1,350\n#X2Y1,400\n")})
    second = load(first, {"survey": saved(tmp_path, "leg,top jack\nX2Y2,300\n", "june.csv")})
    assert [(title, table.warnings) for title, table in tables_as_read(second)] == [("survey june.csv", ())]
