"""A machine that misbehaves, or is too small, costs no work."""

import errno
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType

import pytest

import falsework
from falsework import InputError
from falsework.cli import main
from falsework.kernels import compile as kernels
from falsework.reading import locks, memory
from falsework.running.executor import Executor
from falsework.studies.values import parse_values
from tests.commands import ROOT, call

FRAME = ROOT / "tests/samples/v1/frame.toml"
LARGE = {"geometry.bays_x": [1500] * 60, "geometry.bays_y": [1500] * 30, "geometry.lifts": [1500] * 6}
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits, locks and descriptors")


def shell(folder, line, **options):
    command = f'falsework() {{ "{sys.executable}" -m falsework "$@"; }}; {line}'
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run(["sh", "-c", command], cwd=folder, env=environment, text=True, timeout=600, **options)


@linux_only
def test_with_standard_error_closed_the_result_is_written_and_the_json_is_clean(tmp_path):
    done = shell(tmp_path, f'falsework run "{FRAME}" --set materials.steel.fy=5000 --json 2>&-', stdout=subprocess.PIPE)
    assert done.returncode == 0 and json.loads(done.stdout)["warnings"]
    assert falsework.read(tmp_path / "results/Mât.h5").summary["steps"]


@linux_only
def test_with_both_pipes_broken_the_result_is_written(tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    done = shell(tmp_path, f'falsework run "{FRAME}" --set materials.steel.fy=5000', stdout=writing, stderr=writing)
    os.close(writing)
    assert done.returncode == 0 and falsework.read(tmp_path / "results/Mât.h5").summary["steps"]


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "ascii"])
def test_greek_letters_are_spelt_out_where_the_console_lacks_them(monkeypatch, encoding):
    console = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", console)
    monkeypatch.setattr(sys, "argv", ["falsework", "redundancy", str(ROOT / "docs/examples/truss-8.toml")])
    with pytest.raises(SystemExit):
        main()
    printed = console.buffer.getvalue().decode(encoding)
    assert "rho_stiffness" in printed and "lambda_eta" in printed and "?" not in printed


@linux_only
def test_a_file_system_without_locks(tmp_path, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", flock)
    assert [call(tmp_path, "run", FRAME, "-o", "out.h5").status for _ in range(2)] == [0, 0]
    assert call(tmp_path, "export", "out.h5", "-o", "out.csv").status == 0


@linux_only
def test_a_file_that_is_held_open_is_called_locked(tmp_path):
    with Path(shutil.copy(ROOT / "tests/samples/v1/result.h5", tmp_path)).open("r+b") as held:
        assert locks.try_lock(held, exclusive=True)  # as HDF5 does for a program that writes
        for words in (("export", "result.h5", "-o", "out.csv"), ("run", FRAME, "-o", "result.h5")):
            assert "result.h5: is locked" in call(tmp_path, *words).err


def test_a_workbook_that_excel_holds_is_called_locked(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    (tmp_path / "survey.xlsx").touch()
    tower = falsework.load("A2")
    with monkeypatch.context() as windows, pytest.raises(InputError, match=r"survey\.xlsx: is locked"):
        windows.setattr(locks, "sys", type("sys", (), {"platform": "win32"}))
        windows.setattr(Path, "open", refuse)
        falsework.load(tower, {"survey": tmp_path / "survey.xlsx"})


DAMAGE = {
    "empty index": ("*.nbi", lambda content: b""),
    "cut short": ("*.nbc", lambda content: content[: len(content) // 2]),
    "changed code": ("*.nbc", lambda content: content.replace(b"\x7fELF", b"\0\0\0\0").replace(b"double", b"dooble")),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_kernel_cache_is_rebuilt(tmp_path, monkeypatch, damage):
    monkeypatch.setattr(kernels, "cache_folder", lambda: tmp_path)
    (tmp_path / "doubling.py").write_text("def double(x):\n    return 2 * x\n")
    monkeypatch.setitem(sys.modules, "doubling", module := ModuleType("doubling"))
    SourceFileLoader("doubling", str(tmp_path / "doubling.py")).exec_module(module)

    def is_from_the_cache():
        compiled = kernels.kernel(module.double)
        assert compiled(2.5) == 5
        return bool(compiled.stats.cache_hits)

    assert [is_from_the_cache(), is_from_the_cache()] == [False, True]
    pattern, spoil = DAMAGE[damage]
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(spoil(file.read_bytes()))
    assert [is_from_the_cache(), is_from_the_cache()] == [False, True]


@linux_only
def test_without_a_home_the_kernels_are_still_compiled_once(tmp_path, monkeypatch):
    def homeless(_):
        raise RuntimeError("Could not determine home directory.")

    monkeypatch.delenv("FALSEWORK_CACHE", raising=False)
    monkeypatch.setattr(kernels, "user_cache_path", homeless)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    find = kernels.cache_folder.__wrapped__
    first = find()
    assert first == find() and first.is_relative_to(tmp_path)
    first.parent.chmod(0o777)
    assert not find().is_relative_to(first.parent)


@linux_only
def test_a_model_too_large_for_the_limit_is_refused_before_it_is_built(tmp_path):
    lines = "".join(f"{key} = {value}\n" for key, value in LARGE.items())
    (tmp_path / "large.toml").write_text(f'extends = "A2"\n{lines}')
    done = shell(tmp_path, "ulimit -v 2000000; ulimit -t 20; falsework run large.toml", capture_output=True)
    assert done.returncode == 2
    assert "large.toml: needs about" in done.stderr and "limit of 2 GB from ulimit -v" in done.stderr


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("0::/job/step", {"job/memory.max": "1000000000", "job/memory.stat": "anon 200000000\nfile 7"}),
        ("4:memory:/job", {"memory/memory.limit_in_bytes": "1000000000", "memory/memory.stat": "total_rss 200000000"}),
    ],
)
def test_a_containers_limit_counts(tmp_path, monkeypatch, line, files):
    for name, content in (files | {"own": line, "job/step/memory.max": "max"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    with pytest.raises(InputError, match=r"0\.8 GB is free .*container or job"):
        falsework.analyse(falsework.load("A2", LARGE))


def test_no_more_workers_start_than_memory_holds(monkeypatch, caplog):
    large = falsework.load("A2", LARGE)
    monkeypatch.setenv(memory.OVERRIDE, str(2.5 * (memory.memory_estimate(large) + memory.WORKER) / 1e9))
    Executor(workers=8).make_room_for(large)
    assert "memory holds 2 runs" in caplog.text


@pytest.mark.parametrize(
    "line",
    [
        f"parts.column-X1Y1-L1.materials.jack.fy = {'[' * 400}1{']' * 400}",
        f"kind = {'{ a.a.a.a.a.a.a.a.a.a = ' * 150}1{' }' * 150}",
        f"{'a.' * 1500}a = 1",
    ],
    ids=["lists", "tables", "keys"],
)
def test_deep_nesting_is_refused(tmp_path, line):
    (tmp_path / "deep.toml").write_text(f'extends = "A2"\n{line}\n')
    done = call(tmp_path, "check", "deep.toml", "--no-draw")
    assert done.status == 2 and "deep.toml: tables or lists are nested" in done.err


def test_a_ratio_is_no_range():
    assert parse_values("1:500,1:200,1:3:1", "--vary") == ["1:500", "1:200", 1, 2, 3]
    with pytest.raises(InputError, match="FIRST:LAST:STEP"):
        parse_values("100:600", "--jacks")
