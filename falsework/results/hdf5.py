"""The result file."""

import io
import json
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5ds, h5p, h5s, h5t

from falsework.errors import InputError
from falsework.results.atomic import replacing
from falsework.results.schema import ADDED_IN_2, DATASETS, FORMAT_VERSION, IDS, LABELS
from falsework.version import __version__

_COMPRESS_FROM = 1_000_000  # bytes; smaller datasets are quicker left alone
_COMPRESSED = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
_TEXT = h5py.string_dtype()
_FIXED_SIZES = {"plan_axis": 2} | {dimension: len(labels) for dimension, labels in LABELS.items()}


def write_file(path: Path, model_text: str, summary: dict[str, Any], arrays: dict[str, Any]) -> None:
    # Built in memory, because the HDF5 library does not recover from a disk that fills under it.
    image = io.BytesIO()
    with h5py.File(image, "w", track_order=True) as file:
        file.attrs["format_version"] = FORMAT_VERSION
        file.attrs["falsework_version"] = __version__
        file.attrs["summary"] = json.dumps(summary, allow_nan=False)
        writer = _Writer(file, arrays)
        writer.add("model", np.array(model_text, object), "1")
        for name, (dimensions, units) in DATASETS.items():
            writer.add_with_scales(name, dimensions, units)
    with replacing(path) as draft:
        draft.write_bytes(image.getbuffer())


class _Writer:
    """Through h5py's low-level interface: the usual one takes longer over a hundred small datasets than a short run."""

    def __init__(self, file: h5py.File, arrays: dict[str, Any]) -> None:
        self._file, self._arrays = file, arrays
        self._scales: dict[str, h5d.DatasetID] = {}
        self._groups = {"": file.id}
        self._plain = h5p.create(h5p.DATASET_CREATE)
        self._plain.set_obj_track_times(False)
        self._stored_text, self._given_text = h5t.py_create(_TEXT, logical=True), h5t.py_create(_TEXT)
        self._scalar = h5s.create(h5s.SCALAR)

    def add(self, name: str, values: Any, units: str, compressed: bool = False) -> h5d.DatasetID:
        is_text = values.dtype == object
        if compressed and not is_text:
            dataset = self._file.create_dataset(name, data=values, **_COMPRESSED).id
        else:
            group, _, own = name.rpartition("/")
            if group not in self._groups:
                self._groups[group] = self._file.require_group(group).id
            values = np.asarray(values, _TEXT if is_text else None, order="C")
            stored = self._stored_text if is_text else h5t.py_create(values.dtype, logical=True)
            dataset = h5d.create(
                self._groups[group], own.encode(), stored, h5s.create_simple(values.shape), self._plain
            )
            dataset.write(h5s.ALL, h5s.ALL, values)
        attribute = h5a.create(dataset, b"units", self._stored_text, self._scalar)
        attribute.write(np.array(units, _TEXT), mtype=self._given_text)
        return dataset

    def add_with_scales(self, name: str, dimensions: tuple[str, ...], units: str) -> None:
        values = self._arrays[name]
        dataset = self.add(name, values, units, values.nbytes > _COMPRESS_FROM)
        for axis, (dimension, size) in enumerate(zip(dimensions, values.shape, strict=False)):
            if dimension not in self._scales:
                self._scales[dimension] = self._scale(dimension, size)
            h5ds.attach_scale(dataset, self._scales[dimension], axis)
            h5ds.set_label(dataset, axis, dimension.encode())

    def _scale(self, dimension: str, size: int) -> h5d.DatasetID:
        if dimension in IDS or dimension in LABELS:
            values = np.array(self._arrays[IDS[dimension]] if dimension in IDS else LABELS[dimension], object)
        else:
            values = np.arange(size) + (dimension == "level")
        scale = self.add(dimension, values, "1")
        h5ds.set_scale(scale, dimension.encode())
        h5ds.set_label(scale, 0, dimension.encode())
        return scale


def read_file(path: Path) -> tuple[str, dict[str, Any], dict[str, Any]]:
    """Return the model's text, the summary and the arrays."""
    if not path.is_file():
        raise InputError(f"{path}: no such file; check the path, or write it with `falsework run`")
    try:
        with h5py.File(path, "r", locking=False) as file:
            version = int(file.attrs["format_version"])
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path}: format_version: {version} is newer than this release reads ({FORMAT_VERSION}); "
                    "upgrade falsework"
                )
            lacking = ADDED_IN_2 if version == 1 else {}
            arrays = {name: _values(file[name]) for name in DATASETS if name not in lacking}
            arrays |= {name: _filled(file, name, value) for name, value in lacking.items()}
            return file["model"].asstr()[()], json.loads(file.attrs["summary"]), arrays
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{path}: not a whole falsework result file ({error}); copy it again, or repeat the run"
        ) from error


def _values(dataset: h5py.Dataset) -> Any:
    return dataset.asstr()[()] if h5py.check_string_dtype(dataset.dtype) else dataset[()]


def _filled(file: h5py.File, name: str, value: float | str) -> Any:
    """A dataset that an older file lacks. Along a dimension that the file has never heard of, it is empty."""
    shape = [len(file[axis]) if axis in file else _FIXED_SIZES.get(axis, 0) for axis in DATASETS[name][0]]
    return np.full(shape, value, object if isinstance(value, str) else float)
