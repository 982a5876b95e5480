"""`new` starts from the system that is named, or asked for."""

import sys
from pathlib import Path

import pytest

import falsework
from falsework.cli.new import SYSTEMS, new


@pytest.mark.parametrize("system", SYSTEMS)
def test_each_system_gives_a_file_with_nothing_of_the_papers(command, system):
    assert command("new", "pier", "--system", system.upper()).status == 0
    assert f'["{system}"' in Path("pier.toml").read_text(encoding="utf-8")
    tower = falsework.load("pier.toml")
    assert not {entry.source for entry in tower.provenance.values()} & {"paper", "calibrated"}
    status, _, err = command("check", "pier.toml", "--no-draw")
    assert status == 0 and "warning" not in err


def test_a_script_is_not_asked_and_is_told_what_it_got(command):
    status, out, _ = command("new", "pier")
    assert status == 0 and "PERI UP Flex" in out and "--system" in out and "forkhead" in out


def test_a_run_says_which_strengths_hold_a_factor(command):
    command("new", "pier")
    out = command("run", "pier.toml", "--set", "loads.max_pressure=0.001").out
    assert "Design or working strengths" in out and "deck.primaries" in out


def test_an_unknown_system_writes_nothing(command):
    status, _, err = command("new", "pier", "--system", "bamboo")
    assert status == 2 and "layher-allround" in err and not list(Path().iterdir())


def test_a_terminal_is_asked_until_it_answers(tmp_path, monkeypatch):
    answers = iter(["9", "3"])
    for stream in (sys.stdin, sys.stdout):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    monkeypatch.setattr("builtins.input", lambda _: next(answers))
    new(tmp_path / "pier.toml")
    assert falsework.load(tmp_path / "pier.toml").joints["hook"].axial.negative.strength == 5300
