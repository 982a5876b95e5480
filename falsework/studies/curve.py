"""One run's fragility index against its load factor."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from falsework.model.frame import Event
from falsework.model.tower import Tower
from falsework.reading.files import Model
from falsework.reliability.variables import Array
from falsework.results.result import Result

_PIECES = 8  # into which a step is cut


class Curve(NamedTuple):
    """F_R below the `strength`, from which on it is 1. A run that survived its last load has infinite strength."""

    load_factor: Array
    fragility: Array  # NaN for a structure without levels
    strength: float

    def at(self, load_factor: ArrayLike) -> Array:
        """F_R; NaN past the last load of a run that survived it, where nothing is known."""
        loads = np.asarray(load_factor, dtype=float)
        beyond = self.fragility[-1] if math.isfinite(self.strength) else np.nan
        return np.where(loads >= self.strength, 1.0, np.interp(loads, self.load_factor, self.fragility, right=beyond))

    def index_at(self, loads: Array) -> Array:
        """As `at`, but a negative load stands for one that does no damage."""
        return np.where(loads < 0, 0.0, self.at(loads))

    @property
    def carried(self) -> float:
        """The load factor that the run was seen to carry: its peak, or all that it was given."""
        return float(self.load_factor[-1]) if math.isinf(self.strength) else self.strength

    def scaled(self, factor: float) -> Self:
        return self._replace(load_factor=factor * self.load_factor, strength=factor * self.strength)

    def passes(self, level: float) -> float:
        """The load factor beyond which F_R exceeds `level`; the strength, if it does not before."""
        if not (over := np.flatnonzero(self.fragility > level)).size:
            return self.strength
        pair = slice(max(over[0] - 1, 0), over[0] + 1)
        return float(np.interp(level, self.fragility[pair], self.load_factor[pair]))

    def to_data(self) -> dict[str, Any]:
        return {
            "load_factor": self.load_factor.tolist(),
            "fragility": [None if math.isnan(value) else value for value in self.fragility.tolist()],
            "strength": self.strength if math.isfinite(self.strength) else None,
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        strength = math.inf if data["strength"] is None else data["strength"]
        return cls(np.array(data["load_factor"], float), np.array(data["fragility"], float), strength)


RUIN = Curve(np.zeros(1), np.ones(1), 0.0)  # of a structure that is not shown to carry any load


def ends_in_event(strength: float, events: Iterable[Event]) -> bool:
    """The ramp waits at an event until the structure is at rest, so a peak at that very load is a fall in it."""
    return any(math.isclose(strength, event.at, rel_tol=1e-9) for event in events)


def events_of(model: Model) -> tuple[Event, ...]:
    """A tower without actions has none, and is not expanded to find that out."""
    return () if isinstance(model, Tower) and not model.actions else model.to_frame().events


def fell_in_event(result: Result) -> bool:
    peak = result.summary["peak_load_factor"]
    return peak is not None and ends_in_event(abs(peak), events_of(result.model))


def curve_of(result: Result) -> Curve:
    summary = result.summary
    loads, fragility = np.maximum.accumulate(np.abs(result.arrays["load_factor"])), result.arrays["fragility"]
    strength = math.inf if summary["status"] == "survived" else abs(summary["peak_load_factor"])
    below = loads < strength
    below[0] = True
    loads, fragility = loads[below], fragility[below]
    # Damage starts within a step, at first yield, and not at the step before.
    first, damaged = summary["first_yield_load_factor"], np.flatnonzero(fragility > 0)
    if first is not None and len(damaged) and damaged[0] and loads[damaged[0] - 1] < first < loads[damaged[0]]:
        loads, fragility = np.insert(loads, damaged[0], first), np.insert(fragility, damaged[0], 0.0)
    # Where the load was held, only the first and last states shape the curve; so too where nothing was damaged.
    corners = np.ones(len(loads), bool)
    corners[1:-1] = (loads[:-2] != loads[2:]) & (np.nan_to_num(fragility[:-2]) != np.nan_to_num(fragility[2:]))
    return Curve(*_filled_in(loads[corners], fragility[corners]), strength)


def _filled_in(loads: Array, fragility: Array) -> tuple[Array, Array]:
    """Add points on a monotone cubic. Static steps are long, and their chords overstate damage that gathers pace."""
    stretches = []
    starts = np.flatnonzero((np.diff(loads) == 0) | ~(fragility[1:] > 0)) + 1  # at a jump, or before any damage
    for x, y in zip(np.split(loads, starts), np.split(fragility, starts), strict=True):
        if len(x) > 2:
            finer = np.interp(np.arange((len(x) - 1) * _PIECES + 1) / _PIECES, np.arange(len(x)), x)
            x, y = finer, PchipInterpolator(x, y)(finer)
        stretches.append((x, y))
    return np.concatenate([x for x, _ in stretches]), np.concatenate([y for _, y in stretches])
