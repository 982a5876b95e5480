"""What a run imports: each of these libraries would add a tenth or more to its time."""

import gc
import json
import subprocess
import sys

import pytest

import falsework
from tests.commands import TINY, call

SLOW = {"scipy.linalg", "scipy.sparse", "scipy.spatial", "scipy.special", "pandas", "matplotlib", "pint", "rich"}
SLOW |= {"numba.np.linalg"}  # numba's compiler


def test_a_run_from_the_cache_imports_only_what_it_uses(tmp_path):
    tower = falsework.load("A2", {"geometry.bays_x": [1800], "geometry.bays_y": [1800], "geometry.lifts": [1500]})
    (tmp_path / "frame.toml").write_text(falsework.to_toml(tower.to_frame()), encoding="utf-8")
    falsework.analyse(tmp_path / "frame.toml")  # compiles the kernels
    command = [sys.executable, "-X", "importtime", "-m", "falsework", "run", "frame.toml", "--until=peak", "--json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "falsework.solver.newton" in imported and not imported & SLOW


def test_a_plain_run_needs_no_parser_and_gives_what_the_parser_would(tmp_path):
    (tmp_path / "tiny.toml").write_text(TINY, encoding="utf-8")
    parsed = json.loads(call(tmp_path, "run", "--json", "tiny.toml").out)
    command = [sys.executable, "-X", "importtime", "-m", "falsework", "run", "tiny.toml", "--json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout) | {"seconds": 0} == parsed | {"seconds": 0}
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "falsework.solver.newton" in imported and not imported & {"typer", "yaml.loader", "scipy._lib"}


@pytest.mark.parametrize(("word", "status", "text"), [("--help", 0, "--until"), ("--json", 2, "MODEL")])
def test_an_option_is_not_taken_for_the_model(tmp_path, word, status, text):
    done = call(tmp_path, "run", word)
    assert done.status == status and text in done.out + done.err and "no such file" not in done.err


def test_a_command_leaves_the_garbage_collector_as_it_was(tmp_path):
    before = gc.get_threshold(), gc.get_freeze_count()
    assert call(tmp_path, "run", "nothing.toml").status == 2
    assert (gc.get_threshold(), gc.get_freeze_count()) == before


def test_numba_still_reads_its_file_of_settings(tmp_path):
    pytest.importorskip("yaml")
    (tmp_path / ".numba_config.yaml").write_text("full_tracebacks: 1\n", encoding="utf-8")
    script = "from falsework.cli.start_up import *; import_numba(); import numba, scipy; "
    script += "print(numba.config.FULL_TRACEBACKS)"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["1"]
