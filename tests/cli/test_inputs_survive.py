"""No command writes over a file that it reads."""

import shutil
from pathlib import Path

import pytest
import typer.main

from falsework.cli import app
from tests.commands import CALLS, ROOT, TINY, call, lay_out_inputs

OPTIONS = {
    name: {flag for one in command.params for flag in one.opts}
    for name, command in typer.main.get_command(app).commands.items()
}
SURVEY = "leg,top jack (mm)\nX1Y1,350\n"
# Each command that reads and writes: its words, an output that it accepts, and the inputs that are put in its place.
FILES = {
    "run": ("run surveyed.toml", "out.h5", ["survey.csv", "surveyed.toml", "tiny.toml"]),
    "check": ("check surveyed.toml", "out.png", ["survey.csv"]),
    "report": ("report result.h5", "out.html", ["result.h5"]),
    "export": ("export result.h5", "out.csv", ["result.h5"]),
    "risk": ("risk study study --cost 0:0,1:100", "out.csv", ["study/summary.csv", "study/fragility.csv"]),
    "redundancy": (CALLS["redundancy"], "out.png", ["truss-8.toml"]),
    "failure-paths": (CALLS["failure-paths"], "out.png", ["ten-bar.toml"]),
}
FOLDERS = {
    name: CALLS[name].partition(" -o ")[0] for name in ("sweep", "hazards", "montecarlo", "robustness", "assess")
}
READ_NOTHING = {"validate", "baker", "schema"}


@pytest.fixture
def site(tmp_path):
    lay_out_inputs(tmp_path)
    (tmp_path / "survey.csv").write_text(SURVEY)
    (tmp_path / "surveyed.toml").write_text('extends = "tiny.toml"\nsurvey = "survey.csv"\n')
    shutil.copy(ROOT / "tests/samples/v1/result.h5", tmp_path)
    shutil.copytree(ROOT / "tests/samples/v1/study", tmp_path / "study")
    return tmp_path


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_every_command_that_writes_is_walked():
    assert {name for name, flags in OPTIONS.items() if "-o" in flags} == {*FILES, *FOLDERS, *READ_NOTHING}


@pytest.mark.parametrize("command", FILES)
def test_an_output_is_never_an_input(site, command):
    words, output, inputs = FILES[command]
    for name in inputs:
        (site / output).unlink(missing_ok=True)
        (site / output).symlink_to(site / name)  # so that no check of the suffix hides a missing guard
        before = contents(site)
        done = call(site, *words.split(), "-o", output)
        assert (done.status, contents(site)) == (2, before)
        assert f"{output}: is the input itself" in done.err


@pytest.mark.parametrize("command", FOLDERS)
def test_a_study_leaves_an_input_in_its_folder(site, command):
    inside = Path("out/1" if command == "robustness" else "out")
    (site / inside).mkdir(parents=True)
    (site / inside / "model.toml").write_text(TINY)
    before = contents(site)
    done = call(site, *FOLDERS[command].replace("tiny.toml", str(inside / "model.toml")).split(), "-o", "out")
    assert (done.status, contents(site)) == (2, before)


def test_the_survey_behind_a_result_is_not_replaced_by_its_export(site):
    assert call(site, "run", "surveyed.toml", "--until", "peak", "-o", "survey.csv").status == 2
    assert call(site, "run", "tiny.toml", "--until", "peak", "-o", "survey.csv").status == 2
    assert call(site, "run", "surveyed.toml", "--until", "peak", "-o", "pier.h5").status == 0
    assert call(site, "export", "pier.h5", "-o", "survey.csv").status == 2
    assert (site / "survey.csv").read_text() == SURVEY
    assert [call(site, "export", "pier.h5", "-o", "pier.csv").status for _ in range(2)] == [0, 0]
