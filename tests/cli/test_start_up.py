"""What a run imports: each of these libraries would add a tenth or more to its time."""

import subprocess
import sys

import falsework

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
