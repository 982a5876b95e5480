"""A study's folder never mixes old and new, and holds one command at a time."""

import errno
import json
import shutil
import subprocess
import sys
from contextvars import Context

import pandas as pd
import pytest

import falsework
from falsework import InputError
from falsework.running import folder as folders
from falsework.running.folder import claim, read_study, write_table
from falsework.running.lock import holding_folders
from falsework.running.progress import observing_checks
from falsework.studies.sweep import sweep
from tests.commands import CALLS, ROOT, call, lay_out_inputs
from tests.studies.support import tower


@pytest.fixture(autouse=True)
def without_figures(monkeypatch):
    monkeypatch.setattr("falsework.figures.study_figures.save_study_figures", lambda study: [])


def surveys(folder, observer=None, **jacks):
    for name, jack in jacks.items():
        (folder / f"{name}.csv").write_text(f"leg,top jack\nX1Y1,{jack}\n")
    vary = {"survey": [str(folder / f"{name}.csv") for name in jacks]}
    return sweep(tower(), folder / "study", vary=vary, until="peak", workers=1, observer=observer)


def test_a_sweep_is_not_resumed_once_a_survey_has_changed(tmp_path):
    first = surveys(tmp_path, may=300)
    assert surveys(tmp_path, may=300).summary == first.summary
    with pytest.raises(InputError, match=r"different study.*points' models"):
        surveys(tmp_path, may=700)


def test_a_survey_that_changes_during_a_sweep_does_not_reach_it(tmp_path):
    study = surveys(
        tmp_path, lambda _: (tmp_path / "june.csv").write_text("leg,top jack\nX1Y1,900\n"), may=300, june=300
    )
    assert study.table["peak_load_factor"][0] == study.table["peak_load_factor"][1]


def test_another_solver_does_not_resume(tmp_path, monkeypatch):
    with holding_folders():
        claim(tmp_path, "sweep", tower(), {})
        monkeypatch.setattr(folders, "solver_fingerprint", lambda: "edited")
        with pytest.raises(InputError, match="another version of the solver"):
            claim(tmp_path, "sweep", tower(), {})


@pytest.mark.parametrize("version", [1, 2])
def test_a_released_folder_opens_and_is_not_resumed(tmp_path, version):
    study = read_study(shutil.copytree(ROOT / f"tests/samples/v{version}/study", tmp_path / "study"))
    assert study.summary["format_version"] == version
    assert len(study.table) == study.summary["runs"] and study.table["peak_load_factor"].gt(0).all()
    with holding_folders(), pytest.raises(InputError, match="can be read, but not resumed"):
        claim(study.path, study.kind, study.model, {})


def refuse_locks(monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", flock)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX locks")
@pytest.mark.parametrize("has_locks", [True, False])
def test_two_commands_cannot_claim_one_folder(tmp_path, monkeypatch, has_locks):
    if not has_locks:
        refuse_locks(monkeypatch)
    second = holding_folders()(lambda: claim(tmp_path, "sweep", tower(), {}))
    with holding_folders():
        claim(tmp_path, "sweep", tower(), {})
        with pytest.raises(InputError, match="another command is running a study there"):
            Context().run(second)
    Context().run(second)
    assert sorted(entry.name for entry in tmp_path.iterdir()) == ["model.toml", "study.json"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX locks")
def test_without_locks_a_dead_commands_claim_lapses(tmp_path, monkeypatch):
    refuse_locks(monkeypatch)
    with holding_folders():
        claim(tmp_path, "sweep", tower(), {})
        host, _ = json.loads(next(tmp_path.glob(".in-use-*")).read_text())
    (ended := subprocess.Popen([sys.executable, "-S", "-c", ""])).wait()
    (tmp_path / ".in-use-old").write_text(json.dumps([host, ended.pid]))
    with holding_folders():
        claim(tmp_path, "sweep", tower(), {})
    (tmp_path / ".in-use-far").write_text(json.dumps([f"not-{host}", ended.pid]))
    with holding_folders(), pytest.raises(InputError, match=r"has ended, delete .*in-use-far"):
        claim(tmp_path, "sweep", tower(), {})


def test_the_first_checks_are_counted(tmp_path, monkeypatch):
    seen = []
    with observing_checks(lambda *tally: seen.append(tally)), pytest.raises(InputError, match="invalid points"):
        sweep(tower(), tmp_path, jacks=[300, 400, 1])
    assert seen == [(0, 3), (1, 3), (2, 3)]
    lay_out_inputs(tmp_path)
    monkeypatch.setattr("falsework.cli.study_options._LOG_SECONDS", 0)
    assert "1 of 2 points checked" in call(tmp_path, "sweep", "tiny.toml", "--jacks", "300,1", "-o", "out").err


def test_a_table_with_accents_is_marked_for_excel(tmp_path):
    write_table(tmp_path / "plain.csv", pd.DataFrame({"name": ["Pier"]}))
    write_table(tmp_path / "marked.csv", pd.DataFrame({"name": ["Brücke"]}))
    assert (tmp_path / "plain.csv").read_bytes() == b"name\nPier\n"
    assert (tmp_path / "marked.csv").read_bytes() == "name\nBrücke\n".encode("utf-8-sig")
    assert read_study(ROOT / "tests/samples/v2/study").table["name"][0] == "Brücke"


def test_a_comparison_has_a_report(tmp_path):
    lay_out_inputs(tmp_path)
    found = json.loads(call(tmp_path, *CALLS["robustness"].split(), "-o", "kept", "--json").out)
    falsework.write_report(tmp_path / "kept", tmp_path / "kept.html")
    page = (tmp_path / "kept.html").read_text(encoding="utf-8")
    assert f"<td>{found['models'][0]['values']['RIF']['value']:.3g}" in page
