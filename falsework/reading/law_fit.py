"""Reducing a test's readings to a joint law: play, an elastic slope, and a few straight lines after it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from falsework.errors import InputError
from falsework.model.as_read import TableAsRead
from falsework.model.joints import MAX_LAW_POINTS

Floats = NDArray[np.float64]

MAX_MISFIT = 0.05  # root mean square, as a share of the peak
# Shares of the peak force.
_CLOSE_ENOUGH = 0.002  # no more corners are added below this misfit
_BROKEN = 0.5  # past the peak, a joint that carries less has failed
_LEAST_ELASTIC = 0.15  # the first line spans this much, so that noise cannot pass for the stiffness
_REVERSED = 0.1
_RECOIL = 0.5  # how far a rig may swing back after a sudden break

_PLAY_SLOPE = 0.5  # of the elastic slope: a start that is softer is play
_MAX_CORNERS = 8
_SAMPLES, _CANDIDATES = 400, 40


@dataclass(frozen=True)
class LawFit:
    """A law's values, as in `Law`, and how closely it follows the readings."""

    points: tuple[tuple[float, float], ...]
    looseness: float
    loose_stiffness: float
    readings: int
    used: int  # without those of unloading, and those after the failure
    rms_misfit: float  # in force, as a share of the peak
    worst_misfit: float
    kept: tuple[int, ...] = field(default=(), repr=False)  # the readings that were used
    table: TableAsRead | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return (
            f"{len(self.points)} points fitted to {self.used} of {self.readings} readings; "
            f"misfit {self.rms_misfit:.1%} of the peak (root mean square), {self.worst_misfit:.1%} at worst"
        )


def fit_law(deformation: ArrayLike, force: ArrayLike) -> LawFit:
    """Fit a law by least squares to the readings of a test in one sense, in the order in which they were taken.

    A short table that already is a law is taken as it stands. Raises `InputError` if no law follows the readings.
    """
    readings = np.asarray(deformation, float), np.asarray(force, float)
    x, y, kept = _first_loading(*readings)
    fitted = _as_given(x, y) or _fitted(x, y)
    if fitted is None:
        raise InputError("no law follows the readings: after any play, the curve must be steepest at its start")
    corners, values, has_play = fitted
    play, play_force = (float(corners[0]), float(values[0])) if has_play else (0.0, 0.0)
    misfit = (np.interp(x, [0, *corners], [0, *values]) - y) / y.max()
    fit = LawFit(
        points=tuple(zip((corners[has_play:] - play).tolist(), (values[has_play:] - play_force).tolist(), strict=True)),
        looseness=play,
        loose_stiffness=play_force / play if has_play else 0.0,
        readings=len(readings[0]),
        used=len(x),
        rms_misfit=float(np.sqrt(np.mean(misfit**2))),
        worst_misfit=float(np.abs(misfit).max()),
        kept=tuple(kept.tolist()),
    )
    if fit.rms_misfit > MAX_MISFIT:
        raise InputError(
            f"no law follows the readings within {MAX_MISFIT:.0%} ({fit}); give one test alone, or type the points"
        )
    return fit


def _first_loading(x: Floats, y: Floats) -> tuple[Floats, Floats, NDArray[np.intp]]:
    """The readings that go further than any before them, up to the failure, in the positive sense; and their places."""
    if x.ndim != 1 or x.shape != y.shape or not np.isfinite([x, y]).all():
        raise InputError("give one finite force for each deformation")
    if not (x.any() and y.any()):
        raise InputError("the deformation or the force is zero throughout; is it the right table?")
    x, y = (values * np.sign(values[np.abs(values).argmax()]) for values in (x, y))
    is_long = len(x) > MAX_LAW_POINTS + 2
    kept = np.flatnonzero(x >= np.maximum.accumulate(x))
    end, recoils = len(x), _recoils(x, y, kept[-1] + 1)
    if recoils:
        end = kept[-1] + 1
    if (is_long or recoils) and (broken := _break(y[kept], is_long)) is not None:
        end, kept = kept[broken], kept[:broken]
    if x[:end].min() < -0.02 * x.max() or y[:end].min() < -_REVERSED * y.max():
        raise InputError("the test goes both ways, or does not start from zero; zero it, and give one sense alone")
    if (x[0] > 0.5 * x.max() or y[0] > 0.5 * y.max()) if is_long else len(kept) < end:
        raise InputError("the readings are out of order; list them as they were taken, from the unloaded joint on")
    if not len(kept) or x[kept[-1]] <= 0 or y[kept].max() <= 0:
        raise InputError("the joint carries nothing as it deforms; is it the right table?")
    return x[kept], y[kept], kept


def _recoils(x: Floats, y: Floats, start: int) -> bool:
    """Whether the readings from `start` on are a rig that springs back or is unloaded, and no test the other way."""
    if not 2 < start < len(x):
        return False
    force, peak = y[start:], y[:start].max()
    is_reversed = force.min() < -_RECOIL * peak or force[-1] < -2 * _REVERSED * peak
    return bool(force.max() <= peak and force[-1] < _BROKEN * peak and not is_reversed)


def _break(force: Floats, is_long: bool) -> int | None:
    """The first reading, past the peak, at which the joint has failed."""
    if is_long:
        force = np.median(sliding_window_view(np.pad(force, 2, mode="edge"), 5), axis=1)  # without lone spikes
    peak = int(force.argmax())
    broken = np.flatnonzero(force[peak:] < _BROKEN * force[peak])
    return peak + int(broken[0]) if len(broken) and force[peak] > 0 else None


def _is_a_law(corners: Floats, values: Floats, has_play: bool) -> bool:
    steps = np.diff(corners, prepend=0.0)
    if len(corners) <= has_play or steps.min() <= 0:
        return False
    slopes = np.diff(values, prepend=0.0) / steps
    elastic = slopes[int(has_play)]
    if has_play and not 0 <= slopes[0] < _PLAY_SLOPE * elastic:
        return False
    floor = values[0] if has_play else 0.0
    return bool(elastic > 0 and values.min() >= floor and (slopes[has_play + 1 :] < (1 - 1e-6) * elastic).all())


def _as_given(x: Floats, y: Floats) -> tuple[Floats, Floats, bool] | None:
    if x[0] == y[0] == 0:
        x, y = x[1:], y[1:]
    for has_play in (False, True):
        if len(x) - has_play <= MAX_LAW_POINTS and _is_a_law(x, y, has_play):
            return x, y, has_play
    return None


def _fitted(x: Floats, y: Floats) -> tuple[Floats, Floats, bool] | None:
    lines = _Lines(x / x[-1], y / y.max())
    fits = [(lines.score(corners, play), corners, play) for play in (False, True) for corners in lines.grown(play)]
    if not fits:
        return None
    _, corners, has_play = min(fits, key=lambda fit: fit[0])
    return np.append(corners, 1.0) * x[-1], lines.values(corners, has_play)[0] * y.max(), has_play


class _Lines:
    """Straight lines from the origin through inner corners to the last reading, with both axes scaled to 1."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self.count = min(len(x), _SAMPLES)
        if len(x) > _SAMPLES:
            x, y = (np.array([block.mean() for block in np.array_split(axis, _SAMPLES)]) for axis in (x, y))
        elif len(x) < _CANDIDATES:  # so that every line has readings along it
            between = np.linspace(0, len(x), 8 * len(x) + 1)
            x, y = (np.interp(between, np.arange(len(axis) + 1), [0, *axis]) for axis in (x, y))
        self.x, self.y = x, y
        # Spread along the curve, so that the short, steep start gets its share of the places to try.
        along = x + np.maximum.accumulate(y)
        self.candidates = np.unique(np.interp(np.linspace(0, along[-1], _CANDIDATES + 2)[1:-1], along, x))

    def values(self, corners: Floats, has_play: bool) -> tuple[Floats, Floats]:
        """The best force at each corner and at the end, never above the highest reading; and the misfits."""
        knots = np.concatenate([[0.0], np.sort(corners), [1.0]])
        hats = np.column_stack([np.interp(self.x, knots, unit) for unit in np.eye(len(knots))[1:]])
        values = np.clip(np.linalg.lstsq(hats.T @ hats, hats.T @ self.y)[0], 0.0, 1.0)
        if has_play:
            values = np.maximum(values, values[0])
        return values, hats @ values - self.y

    def misfit(self, corners: Floats, has_play: bool) -> float:
        """The root mean square; infinite for lines that are not a law."""
        values, misfits = self.values(corners, has_play)
        rise = values[1] - values[0] if has_play else values[0]
        if rise < _LEAST_ELASTIC or not _is_a_law(np.append(corners, 1.0), values, has_play):
            return np.inf
        return float(np.sqrt(np.mean(misfits**2)))

    def score(self, corners: Floats, has_play: bool) -> float:
        """The Bayesian information criterion: a corner must explain more than noise would."""
        misfit = max(self.misfit(corners, has_play), _CLOSE_ENOUGH)
        return float(2 * self.count * np.log(misfit) + 2 * len(corners) * np.log(self.count + 1))

    def grown(self, has_play: bool) -> Iterator[Floats]:
        """Good corners for a law, with one more each time."""
        from scipy.optimize import least_squares  # slow to import

        def residuals(trial: Floats) -> Floats:
            return self.values(trial, has_play)[1]

        def best(trials: list[Floats]) -> Floats | None:
            misfits = [self.misfit(trial, has_play) for trial in trials]
            if min(misfits, default=np.inf) == np.inf:
                return None
            start = trials[int(np.argmin(misfits))]
            if not len(start):
                return start
            moved = least_squares(residuals, start, bounds=(0, 1), max_nfev=30).x
            return np.sort(moved) if self.misfit(np.sort(moved), has_play) < min(misfits) else start

        inside = self.candidates[(self.candidates > 0) & (self.candidates < 1)]
        corners = None
        for count in (int(has_play), has_play + 1):
            if (corners := best([np.array(trial) for trial in combinations(inside, count)])) is not None:
                yield corners
        while corners is not None and len(corners) < _MAX_CORNERS and self.misfit(corners, has_play) > _CLOSE_ENOUGH:
            if (corners := best([np.sort(np.append(corners, place)) for place in inside])) is not None:
                yield corners
