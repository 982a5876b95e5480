"""Loading a compiled kernel from the cache, safely and quickly.

numba has no public way in. Where a release has moved what is used here, its own loader does the work.
"""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numba.core import codegen
from numba.core.serialize import dumps

_record_types: dict[tuple[object, ...], Any] = {}


def speed_up_loading(compiled: Any) -> None:
    with suppress(AttributeError):
        own = compiled._cache
        files = _CheckedFiles(own._cache_file)
        # Its usual loader first imports all that it would need to compile, SciPy included: a third of a short run.
        own._cache_file, own.load_overload = files, partial(_load, own._load_overload, files)
    with suppress(AttributeError):
        compiled.typeof_pyval = partial(_type_of, compiled.typeof_pyval)
        # Kernels use no other package's extensions, for which numba would read every installed package's metadata.
        compiled._compilation_chain_init_hook = lambda: None


def _type_of(usual: Callable[[Any], Any], value: Any) -> Any:
    """numba would work out a record's type again, field by field, for every kernel that takes it."""
    if type(value) is not np.ndarray or not value.dtype.names:
        return usual(value)
    key = value.dtype, value.dtype.isalignedstruct, value.ndim, value.flags.num
    if key not in _record_types:
        _record_types[key] = usual(value)
    return _record_types[key]


def _load(usual: Callable[..., Any], files: "_CheckedFiles", *arguments: Any) -> Any:
    loaded = usual(*arguments)
    if loaded is not None and files.bitcode:
        loaded.library._get_module_for_linking = cache(partial(llvm.parse_bitcode, files.bitcode))
    return loaded


class _CheckedFiles:
    """Stands before numba's files for one kernel. Damaged ones count as absent, so the kernel is compiled again.

    numba itself raises for a file that is cut short, and would run machine code in which a byte has changed.
    """

    def __init__(self, files: Any) -> None:
        self._files = files
        self.flush = files.flush
        self.bitcode = b""  # of the kernel that was last loaded, if it was set aside

    def load(self, key: Any) -> Any:
        try:
            if (entry := self._files.load(key)) is None:
                return None
            checksum, content = entry
            if zlib.crc32(content) == checksum:
                data, self.bitcode = pickle.loads(content)
                return data
        except Exception:  # a damaged pickle raises anything
            with suppress(OSError):
                self.flush()
        return None

    def save(self, key: Any, data: Any) -> None:
        content = dumps(_bitcode_aside(data))
        with suppress(Exception):  # a full disk costs the next run a compilation, and this one nothing
            self._files.save(key, (zlib.crc32(content), content))


def _bitcode_aside(data: Any) -> tuple[Any, bytes]:
    """The entry with a list of its symbols in place of its bitcode, and that bitcode.

    Parsing it is half of loading. To run the machine code numba needs only the names; it needs the rest to compile
    another function that calls this one. Each inlined helper also leaves an environment, which is kept if it is used.
    """
    can_link_later = hasattr(getattr(codegen, "CPUCodeLibrary", None), "_get_module_for_linking")
    match data:
        case ((name, "object", (bytes(machine_code), bytes(bitcode))), *middle, tuple(environments)) if can_link_later:
            with suppress(RuntimeError, AttributeError):
                module = llvm.parse_bitcode(bitcode)
                text = str(module)
                unused = {own.env_name for own in environments if text.count(own.env_name) == 1}
                used = tuple(own for own in environments if own.env_name not in unused)
                symbols = "\n".join(f'@"{symbol}" = global i8 0' for symbol in _exported(module) - unused)
                library = name, "object", (machine_code, llvm.parse_assembly(symbols).as_bitcode())
                return (library, *middle, used), bitcode
    return data, b""


def _exported(module: Any) -> set[str]:
    defined = (item for item in (*module.functions, *module.global_variables) if not item.is_declaration)
    return {item.name for item in defined if item.linkage.name not in ("internal", "private")}
