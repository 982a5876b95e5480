"""How kernels are compiled and cached."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting (`_nrt`) would only cost time.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "arcp", "nsz", "reassoc"}, "_nrt": False}


@cache
def cache_folder() -> Path:
    """A writable folder named after every kernel source: numba alone misses an edit to a helper in another file."""
    digest = hashlib.sha256(f"{numba.__version__} {sys.version} {__file__}".encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    folder = Path(os.environ.get("FALSEWORK_CACHE") or user_cache_path("falsework")) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="falsework-"))
    return folder


def is_cached() -> bool:
    """Whether an earlier run has compiled this copy of the kernels."""
    return any(cache_folder().glob("*/assembly.add_beams*.nbc"))


def kernel(function: Function) -> Function:
    """Compile and cache a function that Python calls."""
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = usual


def helper(function: Function) -> Function:
    """Make a function callable from kernels. Called from Python it runs uncompiled.

    It is always inlined. Otherwise the process that compiles would call its own copy, which rounds differently
    from the copy in the cache, and one seed would not give one table.
    """
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))
