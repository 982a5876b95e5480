"""One quick call of every command, on tiny models, for the tests that walk them all."""

import contextlib
import io
import shutil
import sys
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from falsework.cli import main

ROOT = Path(__file__).parents[1]
TINY = 'extends = "A2"\ngeometry = { bays_x = [1200], bays_y = [1500], lifts = [1000] }\n'
# In an order in which each finds what an earlier one wrote.
CALLS = {
    "run": "run tiny.toml -o tiny.h5",
    "check": "check tiny.toml --no-draw",
    "assess": "assess tiny.toml --set design={pressure=0.01,combinations.a.pressure=1} --workers 1 -o assess",
    "report": "report tiny.h5",
    "export": "export tiny.h5 -o tiny.csv",
    "validate": "validate",
    "sweep": "sweep tiny.toml --jacks 300,304 --required 5kPa --at 5kPa --workers 1 -o sweep",
    "hazards": "hazards tiny.toml --lose brace --workers 1 -o hazards",
    "montecarlo": "montecarlo tiny.toml -n 4 --load 90kPa --workers 1 -o sample",
    "risk": "risk sample sample --cost 0:0,1:100 --load 90kPa",
    "robustness": "robustness tiny.toml -n 2 --no-tail --lose brace --workers 1",
    "redundancy": "redundancy truss-8.toml -n 20",
    "failure-paths": "failure-paths ten-bar.toml --breadth 1",
    "indices": "indices histories.csv",
    "parallel-system": "parallel-system --components 3 --load-cov 0.3 --samples 256",
    "baker": "baker -o baker --samples 256",
}


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def lay_out_inputs(folder):
    (folder / "tiny.toml").write_text(TINY, encoding="utf-8")
    for name in ("docs/examples/truss-8.toml", "docs/examples/ten-bar.toml", "tests/samples/v1/histories.csv"):
        shutil.copy(ROOT / name, folder)


def call(folder, *words):
    """Run `falsework` in `folder`, in this process. An exception that would be a traceback fails the test."""
    out, err = io.StringIO(), io.StringIO()
    with (
        contextlib.chdir(folder),
        mock.patch.object(sys, "argv", ["falsework", *map(str, words)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as ending:
            return Outcome(ending.code, out.getvalue(), err.getvalue())
    raise AssertionError("the command did not exit")
