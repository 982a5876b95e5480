"""The HDF5 file: what is written is read back, by falsework and by xarray, and a bad file is refused."""

import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import falsework
from falsework.results import wording
from falsework.results.export import export
from falsework.results.schema import DATASETS, FORMAT_VERSION

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("name", ["result", "bar"])
def test_round_trip(name, request, tmp_path):
    original = request.getfixturevalue(name)
    original.save(tmp_path / "first.h5")
    falsework.read(tmp_path / "first.h5").save(tmp_path / "second.h5")
    again = falsework.read(tmp_path / "second.h5")
    assert again.summary == original.summary
    assert again.model == original.model
    assert again.arrays.keys() == original.arrays.keys()
    for path, values in original.arrays.items():
        np.testing.assert_array_equal(again.arrays[path], values, err_msg=path, strict=True)


def test_the_stored_model_runs_again(saved, result):
    again = falsework.analyse(falsework.read(saved).model)
    assert again.summary["I_R"] == pytest.approx(result.summary["I_R"], rel=1e-9)


@pytest.mark.parametrize("name", ["result", "bar"])
def test_xarray_sees_named_dimensions_and_units(name, request, tmp_path):
    result = request.getfixturevalue(name)
    result.save(tmp_path / "result.h5")
    with xr.open_datatree(tmp_path / "result.h5", engine="h5netcdf") as tree:
        for path, (dimensions, units) in DATASETS.items():
            assert (tree[path].dims, tree[path].attrs["units"]) == (dimensions, units)
            np.testing.assert_array_equal(tree[path].values, result.arrays[path], err_msg=path)


def test_xarray_counts_levels_from_one(saved, result):
    with xr.open_datatree(saved, engine="h5netcdf") as tree:
        np.testing.assert_array_equal(tree["levels/demand"].sel(level=1), result.arrays["levels/demand"][:, 0])


@pytest.mark.parametrize("share", [0, 0.001, 0.5, 0.999])
def test_a_truncated_file_is_refused(saved, tmp_path, share):
    whole = saved.read_bytes()
    (tmp_path / "cut.h5").write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(falsework.InputError, match=r"cut\.h5: not a whole falsework result"):
        falsework.read(tmp_path / "cut.h5")


def test_a_file_that_lacks_a_dataset_is_refused(saved, tmp_path):
    with h5py.File(shutil.copy(saved, tmp_path), "r+") as file:
        del file["energy/plastic"]
    with pytest.raises(falsework.InputError, match="not a whole falsework result"):
        falsework.read(tmp_path / saved.name)


@pytest.mark.parametrize(("command", "output"), [("report", "out.html"), ("export", "out.csv")])
def test_a_newer_file_exits_2_without_a_traceback(saved, tmp_path, command, output):
    with h5py.File(shutil.copy(saved, tmp_path), "r+") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1
    arguments = [sys.executable, "-m", "falsework", command, saved.name, "-o", output]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2
    assert "upgrade falsework" in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / output).exists()


def test_the_version_1_sample_opens_whole(tmp_path):
    sample = falsework.read(ROOT / "tests/samples/v1/result.h5")
    assert sample.model.geometry.bays_x == (1200,)
    assert wording.verdict(sample.summary).startswith("sample collapses at")
    assert len(sample.history) == sample.summary["steps"] + 1
    assert sample.history["load_factor"].max() == sample.summary["peak_load_factor"]
    assert sample.failures["id"].tolist() == [row["id"] for row in sample.summary["failures"]]
    assert sample.parts["damage"].sum() == pytest.approx(sample.history["damage"].iloc[-1], rel=1e-5)
    sizes = {}
    for path, (dimensions, _) in DATASETS.items():
        for dimension, size in zip(dimensions, sample.arrays[path].shape, strict=True):
            assert sizes.setdefault(dimension, size) == size
    assert "<img" in sample._repr_html_()
    for suffix in ("xlsx", "vtkhdf"):
        export(sample, tmp_path / f"sample.{suffix}")


def test_the_manual_names_every_key_and_dataset(result):
    manual = (ROOT / "docs/result-files.md").read_text(encoding="utf-8")
    names = {*result.summary, *(path.rpartition("/")[2] for path in DATASETS)}
    assert [name for name in sorted(names) if f"`{name}`" not in manual] == []


def test_the_samples_of_version_2_open(tmp_path):
    samples = ROOT / "tests/samples/v2"
    sample = falsework.read(samples / "result.h5")
    assert sample.model.geometry == falsework.load(samples / "tower.toml").geometry
    assert sample.history["load_factor"].max() == sample.summary["peak_load_factor"]
    assert sample.reactions["Fz"].max() == pytest.approx(sample.summary["peak_leg_load"], rel=1e-5)
    falsework.write_report(samples / "assessment", tmp_path / "assessment.html")
    assert "pouring" in (tmp_path / "assessment.html").read_text(encoding="utf-8")
