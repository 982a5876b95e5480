"""One command at a time in a study's folder."""

import json
import os
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from falsework.errors import InputError
from falsework.reading.locks import try_lock


class _Held(NamedTuple):
    folders: set[str]
    releases: ExitStack


_HELD: ContextVar[_Held | None] = ContextVar("held folders", default=None)
_UNTIL_EXIT = _Held(set(), ExitStack())


@contextmanager
def holding_folders() -> Iterator[None]:
    """Free the folders that are claimed within this block, or this function if it decorates one, at its end."""
    if _HELD.get() is not None:
        yield
        return
    token = _HELD.set(held := _Held(set(), ExitStack()))
    try:
        with held.releases:
            yield
    finally:
        _HELD.reset(token)


def hold(folder: Path) -> None:
    """Keep other commands out of `folder`, until the end of `holding_folders` or else of the process."""
    held, real = _HELD.get() or _UNTIL_EXIT, os.path.realpath(folder)
    if real in held.folders:
        return
    try:
        held.releases.enter_context(_locked(folder, Path(real)))
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}); free the place or choose another") from None
    held.folders.add(real)


def _busy(folder: Path, mend: str = "") -> InputError:
    return InputError(
        f"{folder}: another command is running a study there; wait for it, or choose another folder{mend}"
    )


@contextmanager
def _locked(folder: Path, real: Path) -> Iterator[None]:
    """The system frees a lock when its process dies, however it dies."""
    path = real / ".lock"
    while True:
        with path.open("ab") as file:
            if (has_lock := try_lock(file, exclusive=True)) is None:
                break
            if not has_lock:
                raise _busy(folder)
            if not (path.exists() and os.path.samestat(path.stat(), os.fstat(file.fileno()))):
                continue  # its last holder removed it as this one opened it
            try:
                yield
            finally:
                _remove(path)
            return
    _remove(path)
    with _signed(folder, real):
        yield


@contextmanager
def _signed(folder: Path, real: Path) -> Iterator[None]:
    """Without locks, each command signs in and then looks for others. Of two at once, at most one goes on."""
    import psutil

    host = socket.gethostname()
    own = real / f".in-use-{os.urandom(6).hex()}"
    draft = own.with_name(f".draft{own.name}")
    draft.write_text(json.dumps([host, os.getpid()]), encoding="utf-8")
    draft.replace(own)
    try:
        for other in set(real.glob(".in-use-*")) - {own}:
            with suppress(OSError, json.JSONDecodeError):
                its_host, its_process = json.loads(other.read_bytes())
                if its_host != host or psutil.pid_exists(its_process):
                    raise _busy(folder, f". If process {its_process} on {its_host} has ended, delete {other}")
            _remove(other)
        yield
    finally:
        _remove(own)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
