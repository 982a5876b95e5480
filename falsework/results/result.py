"""What `analyse` returns and `read` reads."""

import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from falsework.errors import InputError
from falsework.model.base import suggestion
from falsework.reading.files import Model, from_toml, to_toml
from falsework.reading.inputs import note_input
from falsework.reading.locks import require_unlocked
from falsework.results.schema import DATASETS, LEVEL_ENERGIES, PART_ENERGIES

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from falsework.results.force_tables import Forces


class Result:
    """One analysis.

    Attributes
    ----------
    summary
        The dict that ``--json`` prints.
    arrays
        Every dataset of the result file, by its path, such as ``arrays["levels/demand"]``.
    """

    def __init__(self, model: Model | str, summary: dict[str, Any], arrays: dict[str, Any]) -> None:
        self._model, self.summary, self.arrays = model, summary, arrays

    def __repr__(self) -> str:
        return f"<Result {self.summary['name']!r}: {self.summary['status']}>"

    def _repr_html_(self) -> str:
        return _notebook().card(self)

    def plot(self, kind: str | None = None, axes: "Axes | None" = None, **options: Any) -> Any:
        """Draw the load path and the deformed shape, and return the figure.

        `kind` names one figure in their place, such as "leg_loads" or "energies", and then its axes are returned.
        """
        return _notebook().plot(self, kind, axes, **options)

    def forces(self, at: str = "peak") -> "Forces":
        """Tables of the forces in members, joints and supports, at the "peak" or at the "design" load."""
        from falsework.results.force_tables import forces_at

        return forces_at(self, at)

    @property
    def reactions(self) -> "pd.DataFrame":
        """A row for each leg, or each support node of a frame: what the ground puts on it at `loaded_step`."""
        from falsework.results.force_tables import reactions_at

        return reactions_at(self, self.loaded_step)

    @cached_property
    def model(self) -> Model:
        """The tower or frame that was analysed."""
        return from_toml(self._model, "the result's model") if isinstance(self._model, str) else self._model

    @cached_property
    def history(self) -> "pd.DataFrame":
        """A row a step: time, load, monitor, F_R and the total energies."""
        paths = [path for path, (dimensions, _) in DATASETS.items() if dimensions == ("step",)]
        return _table({path.removeprefix("energy/"): self.arrays[path] for path in paths}).rename_axis("step")

    def levels(self, energy: str) -> "pd.DataFrame":
        """One energy, such as "demand" or "plastic", with a row a step and a column a level."""
        if energy not in LEVEL_ENERGIES:
            raise InputError(f"levels have no energy '{energy}'; {suggestion(energy, LEVEL_ENERGIES)}")
        columns = dict(enumerate(self.arrays[f"levels/{energy}"].T, start=1))
        return _table(columns).rename_axis(index="step", columns="level")

    @property
    def failures(self) -> "pd.DataFrame":
        """A row a failure, in order."""
        return self._rows("failures", ("id", "type", "level_number", "time", "load_factor", "cause"))

    @property
    def hinges(self) -> "pd.DataFrame":
        """A row for each plastic hinge in a column, in order."""
        return self._rows("hinges", ("member", "level_number", "position", "time"))

    @property
    def parts(self) -> "pd.DataFrame":
        """A row for each member and support, with its energies and axial force at the last step."""
        last = {name: self.arrays[f"parts/{name}"][-1].astype(float) for name in (*PART_ENERGIES, "axial_force")}
        table = self._rows("parts", ("id", "type", "level_number"))
        return table.assign(**last, damage=last["plastic"] + last["released"])

    @property
    def loaded_step(self) -> int:
        """The first step at the peak, before the structure moves; with no peak, the last step at the largest load."""
        load = abs(self.arrays["load_factor"])
        if peak := self.summary["peak_load_factor"]:
            if (at_peak := load == abs(peak)).any():
                return int(at_peak.argmax())
            # A history outran the structure, which resisted less than the load of that step.
            return int(self.arrays.get("forces/step_number", [load.argmax()])[-1])
        return len(load) - 1 - int(load[::-1].argmax())

    def displacement(self, node: str) -> Any:
        """The last ux, uy and uz of one of the frame's nodes."""
        names = self.arrays["mesh/node_id"].tolist()
        if node not in names:
            raise InputError(f"the model has no node '{node}'; {suggestion(node, names)}")
        return self.arrays["shapes/displacement"][-1, self.arrays["mesh/node_point"][names.index(node)]].astype(float)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the HDF5 file. An earlier file at `path` stays whole until the new one is."""
        from falsework.results.hdf5 import write_file

        text = self._model if isinstance(self._model, str) else to_toml(self._model)
        write_file(Path(path), text, self.summary, self.arrays)

    def _rows(self, group: str, names: tuple[str, ...]) -> "pd.DataFrame":
        return _table({name.removesuffix("_number"): self.arrays[f"{group}/{name}"] for name in names})


def read(path: str | os.PathLike[str]) -> Result:
    """Read a result file."""
    from falsework.results.hdf5 import read_file

    if os.path.isfile(path):  # noqa: PTH113, which raises for a name that is too long
        require_unlocked(Path(path))
        note_input(Path(path))
    return Result(*read_file(Path(path)))


def _notebook() -> Any:
    """A result shows itself, so this is the one place where results reach for the drawing code."""
    from falsework.report import notebook

    return notebook


def _table(columns: dict[Any, Any]) -> "pd.DataFrame":
    import pandas as pd  # a third of a second, which a plain run need not pay

    return pd.DataFrame(columns)
