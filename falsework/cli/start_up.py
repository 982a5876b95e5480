"""Settings for the command's own process that shorten a run. Importing the library changes none of them."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

# New objects between two collections. The libraries make a few hundred thousand as they load, and keep them.
_ONE_RUN, _MANY_RUNS = 2_000_000, 100_000


@contextmanager
def quick_process(one_run: bool) -> Iterator[None]:
    """Collecting among the libraries' objects, as they load and again at exit, would add a third to a short run."""
    usual = gc.get_threshold()
    gc.set_threshold(_ONE_RUN if one_run else _MANY_RUNS)
    atexit.register(gc.freeze)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # or it reads every installed package's metadata
    try:
        yield
    finally:
        gc.freeze()  # with the next line, this makes them all old, or the usual threshold would start a collection
        gc.unfreeze()
        gc.set_threshold(*usual)


def import_numba() -> None:
    """Without PyYAML, which numba needs only for a file of settings, and SciPy, whose version alone it looks at."""
    spared = ["scipy"] + ["yaml"] * (not os.path.lexists(".numba_config.yaml"))
    hidden: dict[str, Any] = {name: None for name in spared if name not in sys.modules}
    sys.modules.update(hidden)
    try:
        import_module("numba")
    finally:
        for name in hidden:
            del sys.modules[name]
