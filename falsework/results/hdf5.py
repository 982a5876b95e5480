"""The result file."""

import io
import json
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from falsework.errors import InputError
from falsework.results.atomic import replacing
from falsework.results.schema import ADDED_IN_2, DATASETS, FORMAT_VERSION, IDS, LABELS
from falsework.version import __version__

_COMPRESS_FROM = 1_000_000  # bytes; smaller datasets are quicker left alone
_FIXED_SIZES = {"plan_axis": 2} | {dimension: len(labels) for dimension, labels in LABELS.items()}


def write_file(path: Path, model_text: str, summary: dict[str, Any], arrays: dict[str, Any]) -> None:
    # Built in memory, because the HDF5 library does not recover from a disk that fills under it.
    image = io.BytesIO()
    with h5py.File(image, "w", track_order=True) as file:
        file.attrs["format_version"] = FORMAT_VERSION
        file.attrs["falsework_version"] = __version__
        file.attrs["summary"] = json.dumps(summary, allow_nan=False)
        file.create_dataset("model", data=model_text).attrs["units"] = "1"
        scales: dict[str, h5py.Dataset] = {}  # looking each up in the file would add half to the time
        for name, (dimensions, units) in DATASETS.items():
            values = arrays[name]
            options: dict[str, Any] = {"dtype": h5py.string_dtype()} if values.dtype == object else {}
            if values.nbytes > _COMPRESS_FROM and not options:
                options = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
            dataset = file.create_dataset(name, data=values, **options)
            dataset.attrs["units"] = units
            for axis, dimension, size in zip(dataset.dims, dimensions, values.shape, strict=False):
                if dimension not in scales:
                    scales[dimension] = _scale(file, dimension, size, arrays)
                axis.attach_scale(scales[dimension])
                axis.label = dimension
    with replacing(path) as draft:
        draft.write_bytes(image.getbuffer())


def _scale(file: h5py.File, dimension: str, size: int, arrays: dict[str, Any]) -> h5py.Dataset:
    if dimension not in file:
        if dimension in IDS or dimension in LABELS:
            names = np.array(arrays[IDS[dimension]] if dimension in IDS else LABELS[dimension], object)
            scale = file.create_dataset(dimension, data=names, dtype=h5py.string_dtype())
        else:
            scale = file.create_dataset(dimension, data=np.arange(size) + (dimension == "level"))
        scale.attrs["units"] = "1"
        scale.make_scale(dimension)
        scale.dims[0].label = dimension
    return file[dimension]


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
