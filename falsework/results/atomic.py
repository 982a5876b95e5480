"""Writing a file so that an earlier one survives a crash, a full disk or Ctrl-C."""

import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from falsework.errors import InputError


def _refusal(path: Path, error: OSError) -> InputError:
    cause = os.strerror(error.errno) if error.errno else error
    return InputError(f"{path}: cannot be written ({cause}); free the place or choose another")


def _beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex[:12]}.part{path.suffix}")


def check_writable(path: Path) -> None:
    """Raise `InputError` now for a target that could not be written later. Makes its folder."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists():
            if not path.is_file():
                raise InputError(f"{path}: is a folder or a device; name a file")
            with path.open("r+b") as file:
                if sys.platform != "win32":  # where opening a locked file has already failed
                    import fcntl

                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        probe = _beside(path)
        probe.touch()
        probe.unlink()
    except BlockingIOError as error:
        raise InputError(f"{path}: is open in another program; close it there or choose another name") from error
    except OSError as error:
        raise _refusal(path, error) from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` only once it is whole."""
    target = Path(os.path.realpath(path))
    draft = _beside(target)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: is a folder or a device; name a file")
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise _refusal(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()
