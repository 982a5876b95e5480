"""Kernels that come from the cache, where their bitcode is set aside."""

import os
import subprocess
import sys

KERNELS = """
import sys
import numpy as np
from falsework.kernels.compile import helper, kernel

@helper
def say(value):
    print(value)  # which needs the helper's environment

@kernel
def inner(values):
    say(values[0])
    return 2 * values[0]

@kernel
def outer(values):
    return inner(values) + 1

for name in sys.argv[1:]:
    print(globals()[name](np.array([3])), sum(globals()[name].stats.cache_hits.values()))
"""


def test_a_kernel_from_the_cache_runs_and_can_be_compiled_into_another(tmp_path):
    (tmp_path / "own.py").write_text(KERNELS, encoding="utf-8")

    def run(*names):
        variables = os.environ | {"FALSEWORK_CACHE": str(tmp_path / "cache")}
        done = subprocess.run(
            [sys.executable, tmp_path / "own.py", *names], env=variables, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.split()

    assert run("inner") == ["3", "6", "0"]
    assert run("inner", "outer") == ["3", "6", "1", "3", "7", "0"]
    assert run("outer") == ["3", "7", "1"]
