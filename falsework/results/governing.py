"""The part whose failure starts a collapse."""

from typing import Any

import numpy as np

_OUTLIVED = 0.98  # of the peak: a failure under less load did not bring the structure down
_NOISE = 1e-9  # of the external work


def governing_part(arrays: dict[str, Any], failures: list[dict[str, Any]], peak: int) -> str | None:
    """The part with the most damage when the first part fails at the `peak` step's load.

    That is the failed part itself if it is brittle, and otherwise the one whose yielding let the structure go.
    It is none that an event removed, and none whose failure the structure outlived.
    """
    time, ids = arrays["time"], arrays["parts/id"]
    lower = _OUTLIVED * abs(arrays["load_factor"][peak])
    past = [
        row["id"]
        for row in failures
        if row["cause"] in ("removed", "detached") or (row["time"] < time[peak] and abs(row["load_factor"]) < lower)
    ]
    first = next((row["time"] for row in failures if row["id"] not in past), time[-1])
    last = int(np.clip(np.searchsorted(time, first), peak, len(time) - 1))
    damage = np.where(np.isin(ids, past), 0.0, arrays["parts/plastic"][last] + arrays["parts/released"][last])
    if damage.max() <= _NOISE * np.abs(arrays["energy/external_work"]).max():
        return None
    # Of parts that tie by symmetry, rounding should not choose.
    return str(ids[np.argmax(damage >= (1 - 1e-4) * damage.max())])
