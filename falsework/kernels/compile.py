"""How kernels are compiled and cached."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable
from platformdirs import user_cache_path

from falsework.kernels.stored import speed_up_loading

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting (`_nrt`) would only cost time.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "arcp", "nsz", "reassoc"}, "_nrt": False}
_OPTIONS["no_cfunc_wrapper"] = True  # nothing calls them from C


@cache
def cache_folder() -> Path:
    """A writable folder named after every kernel source: numba alone misses an edit to a helper in another file."""
    digest = hashlib.sha256(f"{numba.__version__} {sys.version} {__file__}".encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    for place in (_usual_place, _temporary_place):
        with suppress(OSError, RuntimeError, KeyError):  # the last two where the user has no home at all
            folder = place() / digest.hexdigest()[:16]
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return Path(tempfile.mkdtemp(prefix="falsework-"))


def _usual_place() -> Path:
    if chosen := os.environ.get("FALSEWORK_CACHE"):
        return Path(chosen)
    if not (place := user_cache_path("falsework")).is_absolute():
        raise FileNotFoundError("there is no home folder")
    return place


def _temporary_place() -> Path:
    """The same for every run and worker, so that they compile once. It holds code, so it must be the user's alone."""
    user = os.getuid() if hasattr(os, "getuid") else None
    place = Path(tempfile.gettempdir()) / f"falsework-cache-{user}"
    place.mkdir(mode=0o700, exist_ok=True)
    if user is not None and (place.lstat().st_uid != user or place.lstat().st_mode & 0o022):
        raise PermissionError(f"others can write to {place}")
    return place


def is_cached() -> bool:
    """Whether an earlier run has compiled this copy of the kernels."""
    return any(cache_folder().glob("*/beam_passes.solve_beams*.nbc"))


def kernel(function: Function) -> Function:
    """Compile and cache a function that Python calls."""
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = usual
    speed_up_loading(compiled)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Make a function callable from kernels. Called from Python it runs uncompiled.

    It is always inlined. Otherwise the process that compiles would call its own copy, which rounds differently
    from the copy in the cache, and one seed would not give one table.
    """
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))
