"""Writing a file so that an earlier one survives a crash, a full disk or Ctrl-C."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from falsework.errors import InputError
from falsework.reading.inputs import refuse_input
from falsework.reading.locks import is_lock_error, locked, try_lock


def _refusal(path: Path, error: OSError) -> InputError:
    if is_lock_error(error, path):
        return locked(path)
    cause = os.strerror(error.errno) if error.errno else error
    return InputError(f"{path}: cannot be written ({cause}); free the place or choose another")


def _beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex[:12]}.part{path.suffix}")


def _require_replaceable(path: Path) -> None:
    """Renaming over a file ignores its permissions, so they are looked at here."""
    if not path.exists():
        return
    if not path.is_file():
        raise InputError(f"{path}: is a folder or a device; name a file")
    refuse_input(path)
    if not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        raise InputError(f"{path}: cannot be written (it is read-only); allow writing or choose another name")


def refuse_overwriting(source: Path, target: Path) -> None:
    """Raise `InputError` if writing `target` would replace the file that it is made from."""
    if os.path.realpath(source) == os.path.realpath(target):
        raise InputError(f"{target}: is the input itself; choose another name")


def check_writable(path: Path) -> None:
    """Raise `InputError` now for a target that could not be written later. Makes its folder."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _require_replaceable(path)
        if path.exists():
            with path.open("r+b") as file:
                if try_lock(file, exclusive=True) is False:
                    raise locked(path)
        probe = _beside(path)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise _refusal(path, error) from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` only once it is whole."""
    target = Path(os.path.realpath(path))
    draft = _beside(target)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        _require_replaceable(path)
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        with suppress(OSError):  # there may be no earlier file, or no modes on this disk
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise _refusal(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()
