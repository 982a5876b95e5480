"""What stands beside the readings and changes their meaning is refused, or is a warning with every result."""

import math
import random

import pytest

from falsework import InputError
from falsework.reading.curves import read_curve
from falsework.reading.survey import read_survey, survey_as_read
from tests.reading.paperwork import Styled, saved, workbook

LEANS = "leg,lean x (mm/m)\nA1,3\nA2,2\n"
HEAD = "rotation (mrad),moment (kNm)\n"


def beside(heading, first, second=""):
    return f"leg,lean x (mm/m),{heading}\nA1,3,{first}\nA2,2,{second}\n"


def with_sheet(rows, more):
    return workbook(rows, change=lambda book: list(map(book.create_sheet("More").append, more)))


def with_footer(heading, footer):
    def change(book):
        book.active.oddFooter.left.text = "Page &P"
        book.active.oddFooter.right.text, book.active.oddFooter.right.font = footer, "Arial,Bold"

    return workbook([["leg", heading], ["A1", 2]], change=change)


def loading(strength=3.0, steps=range(0, 100, 2)):
    return [(x, strength * (1 - math.exp(-x / 15))) for x in steps]


def record(folder, readings, head=HEAD):
    return read_curve(saved(folder, head + "".join(",".join(f"{v:.4f}" for v in row) + "\n" for row in readings)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (beside("direction", "west", "east"), "column 'direction' seems to give directions, such as 'west'"),
        (beside("sign", "-", "+"), "column 'sign' seems"),
        (beside("sign", "-"), "column 'sign' seems"),
        (beside("", "W", "E"), "column 3 seems"),
        (workbook([["leg", "ecc x"], ["A1", Styled(10, '"-"0')]]), "row 2, ecc x: its format shows a minus"),
        (workbook([["leg", "ecc x"], ["A1", Styled(10, "\\-0.0;0.0")]]), "row 2, ecc x: its format shows a minus"),
        (",x10\nleg,ecc x (mm)\nA1,2\n", r"row 1, 'x10': a multiplier for 'ecc x \(mm\)'"),
        ("leg,ecc x (mm)\n,(× 10⁻¹)\nA1,2\n", "row 2, .*a multiplier"),
        (with_footer("ecc x (mm)", "Ecc in cm"), "the page header or footer, 'Ecc in cm': it speaks of cm"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_a_sign_or_a_scale_outside_its_reading_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_survey(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (beside("remarks", "VOID"), "row 2, 'VOID': not acted on"),
        (beside("remarks", "", "re-measured 4"), "row 3, 're-measured 4': not acted on"),
        (beside("remarks", "leans to the west"), "row 2, 'leans to the west': not applied to the signs"),
        (beside("remarks", "west", "ok"), "column 'remarks': not read, though it may give directions"),
        (beside("towards", "river", "pier"), "column 'towards': not read, though it may give directions"),
        (LEANS + "SUPERSEDED - do not use\n", "row 4, 'SUPERSEDED - do not use': not acted on"),
        (LEANS + "All other top jacks 450 mm\n", "row 4, 'All other top jacks 450 mm': not read, though"),
        (LEANS + "Note: positive is towards -x\n", "row 4, 'Note: positive is towards -x': not applied to the signs"),
        (",+ve west\n" + LEANS, "row 1, '+ve west': not applied to the signs"),
        ("Multiply readings by 2\n" + LEANS, "row 1, 'Multiply readings by 2': not applied"),
        (beside("tower", "T1", "T1") + "B1,,T2\nB2,,T2\n", "column 'tower' holds both 'T1' and 'T2'"),
        (with_sheet([["leg", "lean x (mm/m)"], ["A1", 3], ["A2", 2]], [["Page 2"], ["B1", 4]]), "sheet 'More'"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_a_text_that_the_readings_may_hang_on_is_a_warning(tmp_path, content, said):
    legs, table = survey_as_read(saved(tmp_path, content))
    assert legs == {"A1": {"lean_x": 0.003}, "A2": {"lean_x": 0.002}}
    assert [warning.startswith(said) for warning in table.warnings] == [True]


@pytest.mark.parametrize(
    "content",
    [
        beside("remarks", "in the ditch", "-"),
        beside("remarks", "-", "-"),
        beside("remarks", "on a 225 x 100 sole board", "re-measured 12/06/2026"),
        beside("tower", "T1", "T1"),
        "Lean and eccentricity have signs: positive is towards +x or +y.\n" + LEANS,
        "leg,top jack (mm),direction\nA1,350,west\n",
        workbook([["leg", "ecc x"], ["A1", Styled(10, '_-* #,##0_-;-* #,##0_-;_-* "-"_-')]]),
        with_sheet([["leg", "ecc x"], ["A1", 3]], [["leg", "ground level"], ["A1", 4]]),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_plain_remarks_raise_no_warning(tmp_path, content):
    assert survey_as_read(saved(tmp_path, content))[1].warnings == ()


def test_a_page_footer_gives_the_unit(tmp_path):
    legs, table = survey_as_read(saved(tmp_path, with_footer("ecc x", "All dimensions in inches")))
    assert legs == {"A1": {"eccentricity_x": pytest.approx(50.8)}}
    assert table.warnings == ("'ecc x' is in inches, as the page header or footer says",)


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("furthest", [60, 130])
def test_a_stronger_second_test_does_not_lend_the_first_its_strength(tmp_path, sense, furthest):
    readings = [*loading(), *loading(3.5, range(0, furthest, 2))]
    with pytest.raises(InputError, match="row 52: a second test seems to start here"):
        record(tmp_path, [(sense * x, sense * y) for x, y in readings])


def test_a_weaker_second_pass_is_a_warning(tmp_path):
    (warning,) = record(tmp_path, [*loading(), *loading(2.5)[:-1]]).table.warnings
    assert warning.startswith("row 52, '0.0000 | 0.0000': the record starts again")


@pytest.mark.parametrize("seed", range(3))
def test_noisy_cycles_along_one_line_are_one_test(tmp_path, seed):
    noise, first = random.Random(seed), loading(steps=range(0, 40, 2))
    readings = [(x, y + noise.gauss(0, 0.02)) for x, y in [*first, *reversed(first), *loading()]]
    assert record(tmp_path, readings).table.warnings == ()


def test_specimens_are_refused_but_a_count_of_samples_is_not(tmp_path):
    with pytest.raises(InputError, match=r"column 'Specimen No' holds both '1\.0000' and '2\.0000'"):
        record(tmp_path, [(1 + (x > 50), x, y) for x, y in loading()], "Specimen No," + HEAD)
    assert record(tmp_path, [(x / 2, x, y) for x, y in loading()], "Sample," + HEAD).used == 50


def test_a_record_with_a_multiplier_or_a_second_page(tmp_path):
    with pytest.raises(InputError, match=r"row 1, 'x 10\^-3': a multiplier for 'rotation \(rad\)'"):
        record(tmp_path, loading(), "x 10^-3,\nrotation (rad),moment (kNm)\n")
    pages = with_sheet([HEAD.strip().split(","), *loading()[:30]], loading()[30:])
    assert read_curve(saved(tmp_path, pages)).table.warnings[0].startswith("sheet 'More': not read")
