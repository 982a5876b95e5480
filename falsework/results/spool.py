"""Histories that have a value for every part and step. Past a cap, they move from memory to temporary files."""

import tempfile
import weakref
from contextlib import ExitStack
from typing import IO, Any

import numpy as np

from falsework.errors import InputError

MEMORY_CAP = 100e6  # bytes


class Spool:
    """No step is dropped: the arrays that it gives are whole, and the system pages them in as they are read.

    A step is a few tables. `places` has, for each dataset, the number of its table and its index within that.
    """

    def __init__(self, places: dict[str, tuple[int, Any]]) -> None:
        self._places = places
        self._in_memory: list[tuple[Any, ...]] = []
        self._files: dict[str, IO[bytes]] = {}
        self._held = self._steps = 0
        self._open = ExitStack()
        weakref.finalize(self, self._open.close)

    def append(self, *tables: Any) -> None:
        """Keep one step's tables, which are not copied."""
        self._steps, self._last = self._steps + 1, tables
        self._in_memory.append(tables)
        for table in tables:
            self._held += table.nbytes
        if self._held > MEMORY_CAP:
            self._move_to_files()

    def _move_to_files(self) -> None:
        try:
            for path, (table, index) in self._places.items():
                if path not in self._files:
                    self._files[path] = self._open.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                self._files[path].writelines(step[table][index].tobytes() for step in self._in_memory)
                self._files[path].flush()
        except OSError as error:
            raise InputError(
                f"the run's history is over {MEMORY_CAP / 1e6:.0f} MB and cannot go to the temporary folder "
                f"({error.strerror}); set TMPDIR to a folder with more room"
            ) from error
        self._in_memory.clear()
        self._held = 0

    def arrays(self) -> dict[str, Any]:
        """Each dataset, with a row a step."""
        last = {path: self._last[table][index] for path, (table, index) in self._places.items()}
        if self._files:
            self._move_to_files()
            return {path: self._mapped(path, row.dtype, (self._steps, *row.shape)) for path, row in last.items()}
        arrays = {path: np.empty((self._steps, *row.shape), row.dtype) for path, row in last.items()}
        while self._in_memory:  # each step's memory is given back as it is copied
            step, tables = len(self._in_memory) - 1, self._in_memory.pop()
            for path, (table, index) in self._places.items():
                arrays[path][step] = tables[table][index]
        return arrays

    def _mapped(self, path: str, kind: Any, shape: tuple[int, ...]) -> Any:
        return np.asarray(np.memmap(self._files[path], kind, "c", shape=shape)) if all(shape) else np.zeros(shape, kind)
