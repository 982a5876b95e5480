"""The memory that a model will take, and the memory that there is."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from falsework.errors import InputError
from falsework.model.frame import Frame
from falsework.model.tower import Tower
from falsework.reading.limits import element_estimate

# Bytes, fitted to the measurements in docs/cluster.md.
_PER_ELEMENT, _PER_FILL = 7800, 1300
_RUN, _BUCKLING = 1.3, 1.5  # times a first step
_RECORD, _LARGEST_RECORD = 0.6, 100e6  # a run's record grows up to a cap, and is written from memory
_ADDRESSES_TO_COME = {False: 500e6, True: 150e6}  # for the libraries, unless they are loaded, and for the threads
WORKER = 200e6  # an interpreter with the libraries and the kernels
_TRIFLING = 50e6
_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
OVERRIDE = "FALSEWORK_MEMORY_GB"


class Room(NamedTuple):
    size: float  # bytes
    source: str
    is_shared: bool  # between a study's workers, and not each one's own


def memory_estimate(model: Tower | Frame, buckling: bool = False) -> float:
    """About how many bytes a run takes, or the buckling analysis, found without building the model."""
    if isinstance(model, Tower):
        sides = [len(model.geometry.bays_x) + 1, len(model.geometry.bays_y) + 1, len(model.geometry.lifts) + 2]
        joints = math.prod(sides)
    else:
        joints = len(model.nodes)
        sides = [len({round(node.at[axis]) for node in model.nodes}) for axis in range(3)]
        if math.prod(sides) > 4 * joints:  # no grid, so the least that a lattice can take is assumed
            sides = [1, 1, joints]
    thinnest, middle, _ = sorted(sides)
    # Factorising a slab fills in, for each joint, its thickness times the halvings of its width.
    fill = joints * thinnest * math.log2(2 * middle / thinnest)
    first_step = _PER_ELEMENT * element_estimate(model) + _PER_FILL * fill
    return first_step * _BUCKLING if buckling else first_step * _RUN + min(first_step * _RECORD, _LARGEST_RECORD)


def require_memory(model: Tower | Frame, label: str, buckling: bool = False) -> None:
    """Raise `InputError` at once for a model that would run out of memory later."""
    if (need := memory_estimate(model, buckling)) < _TRIFLING:
        return
    if need > (room := min(rooms())).size:
        raise InputError(
            f"{label}: needs about {need / 1e9:.2g} GB of memory, and {max(room.size, 0) / 1e9:.2g} GB is free "
            f"({room.source}); model a part of the structure, lower analysis.refine, or use a larger machine. "
            f"To try anyway, set {OVERRIDE}={math.ceil(need / 1e9)}"
        )


def workers_that_fit(model: Tower | Frame) -> int:
    """How many processes can run the model side by side; at least one."""
    room = min(room.size for room in rooms() if room.is_shared)
    return max(int(min(room / (memory_estimate(model) + WORKER), sys.maxsize)), 1)


def rooms() -> Iterator[Room]:
    """What is left under each limit that applies to this process."""
    if stated := os.environ.get(OVERRIDE):
        try:
            if not float(stated) > 0:
                raise ValueError
        except ValueError:
            raise InputError(f"{OVERRIDE}: should be a number of gigabytes, such as 16 (got {stated[:60]!r})") from None
        yield Room(float(stated) * 1e9, f"as {OVERRIDE} says", True)
        return
    import psutil

    yield Room(psutil.virtual_memory().available, "on this machine", True)
    yield from _cgroup_rooms()
    if sys.platform == "linux":
        import resource

        used, to_come = psutil.Process().memory_info(), _ADDRESSES_TO_COME["numba" in sys.modules]
        for limit, taken, flag in ((resource.RLIMIT_AS, used.vms, "-v"), (resource.RLIMIT_DATA, used.data, "-d")):
            if (size := resource.getrlimit(limit)[0]) != resource.RLIM_INFINITY:
                yield Room(size - taken - to_come, f"under the limit of {size / 1e9:.2g} GB from ulimit {flag}", False)


def _cgroup_rooms() -> Iterator[Room]:
    """A container's or a batch job's limits, in either version of Linux's control groups."""
    try:
        groups = [line.split(":", 2) for line in _OWN_CGROUPS.read_text().splitlines()]
    except OSError:
        return
    for _, controllers, name in groups:
        if controllers and "memory" not in controllers.split(","):
            continue
        root = _CGROUPS / "memory" if controllers else _CGROUPS
        limit, held = ("memory.limit_in_bytes", "total_rss") if controllers else ("memory.max", "anon")
        own = Path(name.lstrip("/"))
        for group in (own, *own.parents):
            with suppress(OSError, ValueError):  # it is not there, or it says "max"
                size = int((root / group / limit).read_text())
                counts = dict(line.split() for line in (root / group / "memory.stat").read_text().splitlines())
                source = f"under the limit of {size / 1e9:.2g} GB on this container or job"
                yield Room(size - int(counts.get(held, 0)), source, True)
