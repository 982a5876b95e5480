"""The part whose failure starts a collapse."""

from typing import Any

import numpy as np

_NOISE = 1e-9  # of the external work


def governing_part(arrays: dict[str, Any], failures: list[dict[str, Any]], peak: int) -> str | None:
    """The part with the most damage at the first failure after the step `peak`.

    That is the failed part itself if it is brittle, and otherwise the one whose yielding let the structure go.
    It is none that an event removed, and none whose failure the structure outlived.
    """
    time, ids = arrays["time"], arrays["parts/id"]
    past = [row["id"] for row in failures if row["cause"] in ("removed", "detached") or row["time"] < time[peak]]
    after = [row["time"] for row in failures if row["time"] >= time[peak] and row["id"] not in past]
    last = min(int(np.searchsorted(time, after[0])), len(time) - 1) if after else len(time) - 1
    damage = np.where(np.isin(ids, past), 0.0, arrays["parts/plastic"][last] + arrays["parts/released"][last])
    if damage.max() <= _NOISE * np.abs(arrays["energy/external_work"]).max():
        return None
    # Of parts that tie by symmetry, rounding should not choose.
    return str(ids[np.argmax(damage >= (1 - 1e-4) * damage.max())])
