"""Histories that have a value for every part and step. Past a cap, they move from memory to temporary files."""

import tempfile
import weakref
from collections import defaultdict
from contextlib import ExitStack
from typing import IO, Any

import numpy as np

from falsework.errors import InputError

MEMORY_CAP = 100e6  # bytes


class Spool:
    """No step is dropped: the arrays that it gives are whole, and the system pages them in as they are read."""

    def __init__(self) -> None:
        self._rows: dict[str, list[Any]] = defaultdict(list)
        self._files: dict[str, IO[bytes]] = {}
        self._held = self._steps = 0
        self._open = ExitStack()
        weakref.finalize(self, self._open.close)

    def append(self, row: dict[str, Any]) -> None:
        """Keep one step: an array for each dataset."""
        self._steps, self._last = self._steps + 1, row
        for path, values in row.items():
            self._rows[path].append(values)
            self._held += values.nbytes
        if self._held > MEMORY_CAP:
            self._move_to_files()

    def _move_to_files(self) -> None:
        try:
            for path, rows in self._rows.items():
                if path not in self._files:
                    self._files[path] = self._open.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                self._files[path].writelines(values.tobytes() for values in rows)
                self._files[path].flush()
                rows.clear()
        except OSError as error:
            raise InputError(
                f"the run's history is over {MEMORY_CAP / 1e6:.0f} MB and cannot go to the temporary folder "
                f"({error.strerror}); set TMPDIR to a folder with more room"
            ) from error
        self._held = 0

    def arrays(self) -> dict[str, Any]:
        """Each dataset, with a row a step."""
        if not self._files:
            return {path: np.array(self._rows.pop(path)) for path in list(self._rows)}
        self._move_to_files()
        return {
            path: self._mapped(path, values.dtype, (self._steps, *values.shape)) for path, values in self._last.items()
        }

    def _mapped(self, path: str, kind: Any, shape: tuple[int, ...]) -> Any:
        return np.asarray(np.memmap(self._files[path], kind, "c", shape=shape)) if all(shape) else np.zeros(shape, kind)
