"""`falsework run`, as a user meets it."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import falsework

SAMPLES = Path(__file__).parents[1] / "samples" / "v1"
SMALL = ("a2", "--set", "geometry.bays_x=[1500]", "--set", "geometry.bays_y=['1.5 m']")
PROGRAM = (sys.executable, "-m", "falsework", "run")


def test_json_is_all_that_a_real_process_prints(tmp_path):
    arguments = (*SMALL, "--set", "deck.density=60", "--json")
    done = subprocess.run([*PROGRAM, *arguments], cwd=tmp_path, capture_output=True, encoding="utf-8", errors="replace")
    assert done.returncode == 0
    assert json.loads(done.stdout) == falsework.read(tmp_path / "results" / "A2.h5").summary
    assert done.stderr.count("deck.density") == 1


def test_set_and_output(command):
    status, out, _ = command("run", *SMALL, "--set", "geometry.bracing=none", "-o", "deep/er/x.h5")
    assert status == 0
    assert "A2 collapses at" in out
    assert falsework.read("deep/er/x.h5").model.geometry.bracing == "none"
    assert not Path("results").exists()


def test_a_survey_through_set_reaches_the_result_and_weakens_the_tower(command):
    plain = json.loads(command("run", *SMALL, "--until", "peak", "--json").out)
    assert (plain["status"], plain["I_R"]) == ("peak", None)
    Path("s.csv").write_text("leg;base jack (m)\nX1Y1;1,1\nX1Y2;1,1\n")
    surveyed = json.loads(command("run", *SMALL, "--set", "survey=s.csv", "--until", "peak", "--json").out)
    Path("s.csv").unlink()
    assert surveyed["peak_pressure"] < plain["peak_pressure"]
    assert falsework.read("results/A2.h5").model.legs["X1Y2"].base_jack == 1100


def test_a_name_cannot_lead_out_of_the_results_folder(command):
    assert command("run", SAMPLES / "frame.toml", "--set", "name=../a/b").status == 0
    assert [path.parent.name for path in Path().rglob("*.h5")] == ["results"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["A3.toml"], "no such file"),
        (["."], "cannot be read"),
        (["A2", "--set", "geometry.top_jak=1"], "did you mean 'top_jack'"),
        (["A2", "--set", "geometry.top_jack"], "KEY=VALUE"),
        (["A2", "--set", "geometry.top_jack=nan"], "finite"),
        (["A2", "--set", "geometry.lifts.7=1000"], "no item '7'"),
        (["A2", "--set", "extends=A4"], "write it in a file"),
        (["A2", "--set", "format_version=9"], "upgrade"),
        (["A2", "--until", "ever"], "--until"),
        (["A2", "-o", "."], "folder"),
        (["A2", "-o", "tower.toml"], "overwrite a model"),
        ([SAMPLES / "frame.toml", "--set", "supports=[]"], "mechanism"),
    ],
)
def test_bad_input_exits_2(command, arguments, message):
    status, out, err = command("run", *arguments, "--json")
    assert (status, out) == (2, "")
    assert message in err
    assert not list(Path().rglob("*.h5"))


def test_a_solver_that_gives_up_exits_3_and_keeps_its_history(command):
    status, out, err = command("run", *SMALL, "--set", "analysis.max_steps=3", "--json")
    summary = json.loads(out)
    assert (status, summary["status"], summary["peak_pressure"], summary["I_R"]) == (3, "solver_failed", None, None)
    assert "A2.h5" in err
    assert len(falsework.read("results/A2.h5").history) > 1


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_exits_130_and_spares_the_earlier_result(tmp_path):
    (tmp_path / "old.h5").write_bytes(b"earlier")
    # The warning about the deck shows that the command has begun; the short steps keep it going.
    long = ("A2", "--set", "deck.thickness=2", "--set", "analysis.max_time_step=0.01", "-o", "old.h5", "--json")
    with subprocess.Popen(
        [*PROGRAM, *long],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits it ignored
    ) as process:
        assert b"warning" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, out) == (130, b"")
    assert b"Traceback" not in err
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"old.h5": b"earlier"}
