"""A result's stored shapes as a VTKHDF time series, for ParaView."""

import io
import os
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from falsework.results.atomic import replacing
from falsework.results.contacts import support_points
from falsework.results.result import Result

_VTKHDF_VERSION = (2, 0)  # the first with time steps
_VTK_LINE = 3


def _cell_data(result: Result) -> dict[str, Any]:
    """Shape × element. Energies and the axial force are those of the element's whole member."""
    arrays = result.arrays
    steps, part = arrays["shapes/step_number"], arrays["mesh/element_part"]
    return {
        "plastic_strain": arrays["shapes/plastic_strain"],
        "broken": arrays["shapes/broken"].astype(np.int32),
        "damage": (arrays["parts/plastic"][steps] + arrays["parts/released"][steps])[:, part],
        "axial_force": arrays["parts/axial_force"][steps][:, part],
        "level": np.tile(arrays["parts/level_number"][part], (len(steps), 1)).astype(np.int32),
        "part": np.tile(part, (len(steps), 1)).astype(np.int32),
    }


def write_vtkhdf(result: Result, path: str | os.PathLike[str]) -> None:
    """Write an unstructured grid of lines, whose points are the deformed ones, in mm."""
    arrays = result.arrays
    steps, ends, moved = arrays["shapes/step_number"], arrays["mesh/elements"], arrays["shapes/displacement"]
    count, points, cells = len(steps), len(arrays["mesh/points"]), len(ends)
    index, same = np.arange(count), np.zeros(count, np.int64)  # every step shares the first one's cells
    lifted = np.zeros((count, points), np.float32)  # the gap under each foot, and over each head
    lifted[:, support_points(arrays)] = arrays["supports/opening"][steps]
    datasets = {
        "NumberOfPoints": [points],
        "NumberOfCells": [cells],
        "NumberOfConnectivityIds": [2 * cells],
        "Points": (arrays["mesh/points"] + moved).reshape(-1, 3),
        "Types": np.full(cells, _VTK_LINE, np.uint8),
        "Connectivity": ends.ravel().astype(np.int64),
        "Offsets": 2 * np.arange(cells + 1),
        "PointData/displacement": moved.reshape(-1, 3),
        "PointData/load_factor": np.repeat(arrays["load_factor"][steps], points),
        "PointData/lifted": lifted.ravel(),
        "Steps/Values": arrays["time"][steps],
        "Steps/NumberOfParts": same + 1,
        "Steps/PartOffsets": same,
        "Steps/PointOffsets": index * points,
        "Steps/CellOffsets": same[:, None],
        "Steps/ConnectivityIdOffsets": same[:, None],
        "Steps/PointDataOffsets/displacement": index * points,
        "Steps/PointDataOffsets/load_factor": index * points,
        "Steps/PointDataOffsets/lifted": index * points,
    }
    for name, values in _cell_data(result).items():
        datasets |= {f"CellData/{name}": values.ravel(), f"Steps/CellDataOffsets/{name}": index * cells}
    image = io.BytesIO()  # the HDF5 library does not recover from a disk that fills under it
    with h5py.File(image, "w") as file:
        root = file.create_group("VTKHDF")
        root.attrs["Version"] = _VTKHDF_VERSION
        root.attrs["Type"] = np.bytes_("UnstructuredGrid")
        for name, values in datasets.items():
            root.create_dataset(name, data=values, compression="gzip" if np.size(values) > 1000 else None)
        root["Steps"].attrs["NSteps"] = count
    with replacing(Path(path)) as draft:
        draft.write_bytes(image.getbuffer())
