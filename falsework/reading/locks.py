"""Telling a file that another program holds from one that is damaged or forbidden."""

import errno
import os
import sys
from pathlib import Path
from typing import IO, Any

from falsework.errors import InputError

_SHARING_VIOLATIONS = (32, 33)  # Windows' error numbers


def try_lock(file: IO[Any], exclusive: bool) -> bool | None:
    """Lock a file until it is closed. False if another program holds it; None where there are no locks."""
    if sys.platform == "win32":  # where opening a held file has already failed
        return None
    import fcntl

    try:
        fcntl.flock(file, (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH) | fcntl.LOCK_NB)
    except OSError as error:
        return False if error.errno in (errno.EWOULDBLOCK, errno.EACCES) else None
    return True


def is_lock_error(error: OSError, path: Path) -> bool:
    """On Windows a held file, such as a workbook that is open in Excel, gives a plain refusal of permission."""
    if getattr(error, "winerror", None) in _SHARING_VIOLATIONS:
        return True
    on_windows = sys.platform == "win32"
    return on_windows and isinstance(error, PermissionError) and path.is_file() and os.access(path, os.W_OK)


def locked(path: Path) -> InputError:
    return InputError(f"{path}: is locked: it is open in another program; close it there, and try again")


def require_unlocked(path: Path) -> None:
    """Raise `InputError` if another program has `path` open for writing."""
    try:
        with path.open("rb") as file:
            is_held = try_lock(file, exclusive=False) is False
    except OSError as error:
        is_held = is_lock_error(error, path)
    if is_held:
        raise locked(path)
