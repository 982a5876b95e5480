"""The files that a command has read, so that nothing that it writes can take their place.

Every reader calls `note_input`, and every writer goes through `falsework.results.atomic`, which calls `refuse_input`.
A new command is therefore guarded without a line of its own.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from falsework.errors import InputError


@dataclass
class Inputs:
    files: set[Path] = field(default_factory=set)
    names: set[str] = field(default_factory=set)  # of tables that went into a saved model; their folder is not known
    own_folders: list[Path] = field(default_factory=list)


_WATCHING: ContextVar[tuple[Inputs, ...]] = ContextVar("inputs", default=())


@contextmanager
def watching_inputs() -> Iterator[Inputs]:
    """Within the block, keep a list of the files that are read, and refuse to replace any of them."""
    token = _WATCHING.set((*_WATCHING.get(), inputs := Inputs()))
    try:
        yield inputs
    finally:
        _WATCHING.reset(token)


def note_input(path: Path) -> None:
    for inputs in _WATCHING.get():
        real = Path(os.path.realpath(path))
        if not any(real.is_relative_to(folder) for folder in inputs.own_folders):
            inputs.files.add(real)


def note_input_name(name: str) -> None:
    for inputs in _WATCHING.get():
        inputs.names.add(name.casefold())


def note_own_folder(folder: Path) -> None:
    """From now on, what is read from `folder` is the command's own work."""
    for inputs in _WATCHING.get():
        inputs.own_folders.append(Path(os.path.realpath(folder)))


def refuse_input(target: Path) -> None:
    """Raise `InputError` if `target` is an input, under whatever name, link or letter case."""
    if not os.path.exists(target):  # noqa: PTH110, which raises for a name that is too long
        return
    for inputs in _WATCHING.get():
        for file in inputs.files:
            with suppress(OSError):
                if file.samefile(target):
                    raise InputError(f"{target}: is the input itself, and would be lost; choose another name")
        real = Path(os.path.realpath(target))
        if real.name.casefold() in inputs.names and not any(map(real.is_relative_to, inputs.own_folders)):
            raise InputError(f"{target}: the model was made from a table of this name; choose another name")
