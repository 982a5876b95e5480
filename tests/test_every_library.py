"""A short walk through every library that falsework needs. `.ci/lowest` runs it on their lowest versions."""

import json

import pytest

import falsework
from falsework.results.survey_form import write_survey_form
from tests.commands import call, lay_out_inputs
from tests.reading.paperwork import saved, workbook


def test_from_a_survey_to_a_report(tmp_path):
    lay_out_inputs(tmp_path)
    saved(tmp_path, workbook([["leg", "top jack (in)"], ["X1Y1", "13 3/4"]]), "survey.xlsx")
    write_survey_form(falsework.load("A2"), tmp_path / "form.xlsx")
    for words in (
        "--help",
        "sweep --help",
        "schema",
        "check tiny.toml",
        "run tiny.toml --set survey=survey.xlsx -o tiny.h5",
        "export tiny.h5 -o tiny.xlsx",
        "export tiny.h5 -o tiny.vtkhdf",
        "report tiny.h5",
        "montecarlo tiny.toml -n 3 --workers 1 -o sample --json",
    ):
        done = call(tmp_path, *words.split())
        assert done.status == 0, (words, done.err)
    assert json.loads(done.out)["statuses"] == {"collapsed": 3}
    assert falsework.read(tmp_path / "tiny.h5").model.legs["X1Y1"].top_jack == pytest.approx(349.25)
    assert call(tmp_path, "run", "--until", "never", "tiny.toml").status == 2
    assert call(tmp_path, "run").status == 2
