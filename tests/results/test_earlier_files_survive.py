"""Ctrl-C, a full disk or an unwritable target never damages an earlier file."""

import errno
import os
import signal
import stat
import subprocess
import sys
from pathlib import Path

import pytest

import falsework
from falsework.report import document
from falsework.report.content import Chapter
from falsework.results.export import export

NAMES = ["out.h5", "out.csv", "out.xlsx", "out.vtkhdf", "out.html"]
EARLIER = b"an earlier file"
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals, limits and modes")


@pytest.fixture
def write(result, monkeypatch):
    monkeypatch.setattr(document, "result_chapter", lambda *_: Chapter("", "", "", [], [], []))  # figures are slow
    writers = {".h5": falsework.Result.save, ".html": document.write_report}
    return lambda path: writers.get(path.suffix, export)(result, path)


@pytest.fixture
def earlier(tmp_path, name):
    (tmp_path / name).write_bytes(EARLIER)
    return tmp_path / name


def folder_of(path):
    return {entry.name: entry.read_bytes() for entry in path.parent.iterdir()}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "full"), falsework.InputError)],
)
def test_a_fault_as_the_file_reaches_the_disk(write, earlier, monkeypatch, fault, raised):
    def fail(descriptor):
        assert os.fstat(descriptor).st_size > len(EARLIER)
        raise fault

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write(earlier)
    assert folder_of(earlier) == {earlier.name: EARLIER}


@posix_only
@pytest.mark.parametrize(("name", "room"), [*((name, 500) for name in NAMES), ("out.xlsx", 9000)])
def test_a_disk_that_fills_midway(bar, earlier, room):
    limited = (
        "import resource, matplotlib.font_manager, falsework.cli;"  # which may write its font cache
        f"resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room})); falsework.cli.main()"
    )
    (earlier.parent / "model.toml").write_text(falsework.to_toml(bar.model), encoding="utf-8")
    bar.save(saved := earlier.parent / "bar.h5")
    before = folder_of(earlier)
    command = {".h5": ["run", "model.toml"], ".html": ["report", saved]}.get(earlier.suffix, ["export", saved])
    arguments = [sys.executable, "-B", "-c", limited, *command, "-o", earlier]
    done = subprocess.run(arguments, cwd=earlier.parent, capture_output=True, text=True)
    assert done.returncode == 2
    assert f"{earlier.name}: cannot be written" in done.stderr
    assert "Traceback" not in done.stderr
    assert folder_of(earlier) == before


@posix_only
@pytest.mark.parametrize("name", ["out.h5"])
def test_ctrl_c_during_a_run(earlier):
    # Sent from the step loop, so that the signal cannot come before the run or after it.
    interrupted = (
        "import signal, falsework.cli, falsework.results.recorder as r;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        f"r.Recorder.record = lambda self: signal.raise_signal({int(signal.SIGINT)}); falsework.cli.main()"
    )
    done = subprocess.run([sys.executable, "-c", interrupted, "run", "A2", "-o", earlier], capture_output=True)
    assert done.returncode == 130
    assert b"Traceback" not in done.stderr
    assert folder_of(earlier) == {earlier.name: EARLIER}


@pytest.mark.parametrize("name", NAMES)
def test_an_unwritable_target(write, earlier):
    with pytest.raises(falsework.InputError, match="cannot be written"):
        write(earlier / earlier.name)
    earlier.chmod(0o444)
    with pytest.raises(falsework.InputError, match="read-only"):
        write(earlier)
    assert folder_of(earlier) == {earlier.name: EARLIER}


@posix_only
@pytest.mark.parametrize("name", ["out.h5"])
def test_a_replaced_file_keeps_its_mode_and_its_link(write, earlier):
    earlier.chmod(0o600)
    link = earlier.with_name("link.h5")
    link.symlink_to(earlier)
    write(link)
    assert link.is_symlink()
    assert stat.S_IMODE(earlier.stat().st_mode) == 0o600
    assert falsework.read(earlier).summary["status"] == "collapsed"


@pytest.mark.parametrize(("name", "writer"), [("result.csv", export), ("result.html", document.write_report)])
def test_the_input_is_never_the_output(saved, tmp_path, monkeypatch, name, writer):
    (tmp_path / name).write_bytes(saved.read_bytes())
    monkeypatch.chdir(tmp_path)
    with pytest.raises(falsework.InputError, match="is the input itself"):
        writer(tmp_path / name, Path(name))
    assert (tmp_path / name).read_bytes() == saved.read_bytes()
