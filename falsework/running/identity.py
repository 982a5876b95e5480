"""What a study's answers depend on, as short texts that can be stored and compared."""

import hashlib
import json
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from falsework.reading.files import Model, load
from falsework.reading.inputs import watching_inputs

_ONLY_SHOW = ("cli", "report", "figures")


def fingerprint(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]


@cache
def solver_fingerprint() -> str:
    """Of all the code that a stored run comes from. The version number alone misses a change between releases."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for parts in sorted(source.relative_to(package).parts for source in package.rglob("*.py")):
        if parts[0] not in _ONLY_SHOW:
            digest.update(package.joinpath(*parts).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def pinned(base: Model, changes: Mapping[str, Any]) -> Callable[[], Model]:
    """A way to build `base` with `changes` that reads no file.

    A survey or a curve among the changes is read here, once. It may change during a study, and a cluster's workers
    cannot see it. Other changes stay as they are, so that a large study holds one model at a time.
    """
    with watching_inputs() as inputs:
        model = load(base, changes)
    return partial(load, model) if inputs.files else partial(load, base, changes)
