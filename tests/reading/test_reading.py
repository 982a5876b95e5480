"""Surveys as people save them; the other tables share their reader."""

import io
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from falsework import InputError
from falsework.reading import cells
from falsework.reading.curves import read_curve
from falsework.reading.survey import read_survey
from falsework.results.histories import indices_from_table

SAMPLES = Path(__file__).parents[1] / "samples" / "v1"
CLEAN = "leg,top_jack,lean_x\nX1Y1,1250.5,0.002\nX2Y1,300,-0.0015\n"
EXPECTED = {"X1Y1": {"top_jack": 1250.5, "lean_x": 0.002}, "X2Y1": {"top_jack": 300, "lean_x": -0.0015}}
ROWS = [["Leg", "Top jack (m)", "Lean x (%)"], ["X1Y1", 1.2505, 0.2], ["X2Y1", "0,3", -0.15]]


def workbook(change=None, **sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Cover sheet"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if change:
            change(sheet)
    book.save(saved)
    return saved.getvalue()


def as_percent(sheet):
    sheet["C2"], sheet["C2"].number_format = 0.002, "0.0%"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "survey.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_survey(tmp_path / "survey.csv", **options)

    return read


SAVED = {
    "clean": CLEAN,
    "mark and line ends": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": ("Relevé\n" + CLEAN).encode("cp1252"),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "thousands": "leg;top_jack;lean_x\nX1Y1;1.250,5;0,002\nX2Y1;300;−0,0015",
    "quoted": '"leg","top_jack","lean_x"\n"X1Y1","1,250.5","0.002"\nX2Y1,300,-0.0015',
    "aligned": "leg   top_jack (mm)  lean_x\nX1Y1  1250.5  0.002\nX2Y1  300  -0.0015",
    "title and gaps": "Survey of pier 3,,\n,,\n" + CLEAN.replace("\n", "\n,,\n") + "# by laser\n",
    "units in headings": "LEG,Top Jack [cm],lean_x_mm/m\nx1 y1,125.05,2\nX2-Y1,30,-1.5",
    "row of units": "leg,TopJack,x lean\n,m,‰\nX1Y1,1.2505,2\nX2Y1,0.3,-1.5",
    "units in cells": "leg,top_jack（m）,lean_x\nX1Y1,1250.5 mm,1/500\nX2Y1,0.3,-0.15 %",
    "index and remarks": ',leg,top_jack,lean_x,by\n0,X1Y1,1250.5,0.002,"a\nb"\n1,X2Y1,300,-0.0015,',
    "workbook": workbook(Site=[["Pier 3"], [], *ROWS]),
    "percent format": workbook(as_percent, Site=ROWS),
}
FAULTY = {
    "row 2, top_jack: .*thousands separator": "leg;top_jack\nX1Y1;1.250",
    "row 2, top_jack: the mark may be": 'leg,top_jack\nX1Y1,"1,250"',
    "points and commas are mixed": "leg;top_jack\nX1Y1;250.5\nX2Y1;250,5",
    "row 2 has 3 cells under 2": "leg,top_jack\nX1Y1,250,5",
    "row 3 has 2 cells under 3": CLEAN[:-10],
    "did you mean 'top_jack'": CLEAN.replace("top_jack", "top_jak"),
    "unknown column 'lean'": CLEAN.replace("lean_x", "lean"),
    "both give top_jack": CLEAN.replace("lean_x", "Top jack"),
    "'kN' is not a unit": CLEAN.replace("top_jack", "top_jack (kN)"),
    "row 3, top_jack: expected a number": CLEAN.replace("300", "NaN"),
    "row 3, top_jack: 0.3 mm should be greater.*heading": CLEAN.replace("300", "0.3"),
    "row 3, leg: this leg has a row": CLEAN.replace("X2", "X1"),
    "row 3, leg: name each leg": CLEAN.replace("X2Y1", "corner"),
    "quotation mark is not closed": 'leg,top_jack,notes\nX1Y1,300,"bent\nX2Y1,900,\n',
    "no row of headings": "1,2\n3,4",
    "no row under": "leg,top_jack",
    "formula without a value": workbook(Site=[*ROWS, ["X3Y1", "=B2", 0]]),
    "'May' and 'June' each hold": workbook(May=ROWS, June=ROWS),
    "not a whole Excel workbook": workbook(Site=ROWS)[:900],
    "save it as .xlsx": b"\xd0\xcf\x11\xe0\xa1\xb1",
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_clean_result(read, form):
    assert read(SAVED[form]) == EXPECTED


@pytest.mark.parametrize("message", FAULTY)
def test_a_doubt_is_named(read, message):
    with pytest.raises(InputError, match=rf"survey\.csv.*{message}"):
        read(FAULTY[message])


def test_options_settle_a_doubt(read):
    assert read("leg;top_jack\nX1Y1;1.250", decimal=",") == {"X1Y1": {"top_jack": 1250}}
    assert read("leg;top_jack (m)\nX1Y1;1.250", decimal=".") == {"X1Y1": {"top_jack": 1250}}
    assert read(workbook(May=ROWS[:2], June=ROWS), sheet="june") == EXPECTED
    assert read("leg,top_jack,Ground (m)\nX1Y1,300,12.5", ignore=["ground (m)"]) == {"X1Y1": {"top_jack": 300}}


def test_too_many_rows(read, monkeypatch):
    monkeypatch.setattr(cells, "MAX_ROWS", 300)
    with pytest.raises(InputError, match="over the limit"):
        read(CLEAN + "X1Y1,1,0\n" * 400)


TABLES = [
    (read_survey, (SAMPLES / "survey.csv").read_bytes()),
    (read_survey, SAVED["workbook"]),
    (read_curve, b"rotation,moment\n0,0\n0.01,10\n0.04,2000\n0.1,2500\n"),
    (indices_from_table, (SAMPLES / "histories.csv").read_bytes()),
]
PIECES = st.sampled_from([b"", b",", b";", b'"', b"\n", b"-", b"0", b"9", b".", b"e99", b"e-99", b"(", b" m"])


@settings(max_examples=300, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.sampled_from(TABLES), st.randoms(use_true_random=False), st.lists(PIECES | st.binary(max_size=3), max_size=3))
def test_a_damaged_table_gives_values_or_an_input_error(tmp_path, table, random, pieces):
    reader, raw = table
    for piece in pieces:
        at = random.randrange(len(raw))
        raw = raw[:at] + piece + raw[at + random.randrange(3) :]
    (tmp_path / "table").write_bytes(raw)
    with suppress(InputError):
        shown = repr(reader(tmp_path / "table"))
        assert "nan" not in shown
        assert "inf" not in shown
