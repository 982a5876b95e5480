"""Telling a second test in a record from a joint that was unloaded and loaded again."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_AT_ZERO = 0.05  # of the deformation so far
_LEAST_PASS = 0.25  # of the whole record's: less only beds the joint in
_STRONGER = 0.03  # of the peak, on average over the deformation that both passes cover
_PLACES = 50


class Restart(NamedTuple):
    at: int  # the first reading of the new pass
    is_stronger: bool


def restart(deformation: NDArray[np.float64], force: NDArray[np.float64]) -> Restart | None:
    """Where a record goes back to no deformation, and is loaded again along another line.

    A joint that is loaded again is never stronger than it was at the same deformation. A weaker pass may be either.
    """
    x, y = (values * np.sign(values[np.abs(values).argmax()]) for values in (deformation, force))
    reach = np.maximum.accumulate(x)
    is_back = (x <= _AT_ZERO * reach) & (reach > max(_LEAST_PASS * reach[-1], 0))
    starts = (np.flatnonzero(is_back[1:] & ~is_back[:-1]) + 1).tolist()
    found = []
    for start, end in zip(starts, [*starts[1:], len(x)], strict=False):
        first, again = _rising(x[:start], y[:start]), _rising(x[start:end], y[start:end])
        shared, peak = min(first[0][-1], again[0][-1]), first[1].max()
        if shared < _LEAST_PASS * reach[start] or again[1].max() < _LEAST_PASS * peak or len(again[0]) < 4:
            continue  # a lost reading, or the rig's recoil
        places = np.linspace(0, shared, _PLACES)
        gain = np.interp(places, *again) - np.interp(places, *first)
        if np.abs(gain).mean() > _STRONGER * peak:
            found.append(Restart(start, bool(gain.mean() > _STRONGER * peak)))
    return max(found, key=lambda one: one.is_stronger, default=None)


def _rising(x: NDArray[np.float64], y: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    goes_further = x >= np.maximum.accumulate(x)
    return x[goes_further], y[goes_further]
