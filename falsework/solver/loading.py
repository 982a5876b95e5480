"""Load control: constant actions first, then the leading action, which rises only from rest to rest."""

import math
from typing import NamedTuple

import numpy as np

from falsework.errors import InputError
from falsework.mesh.build import Mesh
from falsework.model.frame import Event

_CONSTANT_SHARE = 0.1  # of the ramp time, in which constant actions are applied, before time zero
_REST_SHARE = 0.05  # of the ramp time, for which a structure must stay at rest
_ROUNDING_STRAIN = 1e-11
_SETTLING_NOISE = 1e-9  # of the energy with which a settlement would stretch the stiffest section
_FINEST = 2e-3  # of the load: how closely a static limit is found
_LEAST_LOAD = 0.01  # of the estimated strength: under it, the limit is found no more closely


class Loading(NamedTuple):
    time: float
    constant: float  # share of the constant actions
    factor: float


class LoadControl:
    """Says where the load goes in the next step.

    While the structure is at rest, the load rises from one static equilibrium to the next. Where there is no next
    one the structure is `held`: it moves under the load that it last carried, `now`, and a small excess, which
    together are `applied`. The excess counts as carried only if the structure comes to rest under it.

    Constant actions and a history are prescribed in time, so there `now` is `applied`.

    `scale` is the load factor reached in one ramp time, and `typical_work` roughly the work done by then.
    """

    def __init__(self, mesh: Mesh, scale: float, typical_work: float) -> None:
        settings = self._settings = mesh.frame.analysis
        self._lead_in = _CONSTANT_SHARE * settings.ramp_time
        self.now = Loading(-self._lead_in, 0.0, 0.0) if mesh.actions.has_constant else Loading(0.0, 1.0, 0.0)
        self.applied = self.now
        self._history = np.array(settings.history).T if settings.history else None
        self._events = sorted(mesh.frame.events, key=lambda event: event.at)
        given = settings.max_load_factor
        self.limit = min(np.inf if given is None else given, mesh.actions.last_load_factor)
        if self._events and (self._history is not None or self._events[-1].at > self.limit):
            raise InputError(
                f"{mesh.frame.name}: events: each must lie on the ramp, at a load factor of at most {self.limit:g}; "
                "lower its at, and give no analysis.history"
            )
        if not typical_work and self.limit == np.inf and self._history is None:
            raise InputError(
                f"{mesh.frame.name}: loads: the leading action goes straight into the supports; "
                "apply it at a node and in a direction that can move"
            )
        self.has_target = self._history is not None or self.limit < np.inf  # the user has said how far to load
        self._scale = min(scale, self.limit)
        self._stiffest = float(mesh.sections["EA"].max()) / mesh.size
        self._rounding = (_ROUNDING_STRAIN * mesh.size) ** 2 * self._stiffest
        self.land_at = math.inf  # a rising step ends on this load factor, and does not wait there
        self.held = False
        self.in_event = False
        self._pushed_to = 0.0  # the load factor that is applied while the structure is held
        self._still_since: float | None = None

    def noise(self, imposed: float) -> float:
        """An energy that is only rounding, under a settlement or free extension of this size."""
        return self._rounding + _SETTLING_NOISE * self._stiffest * imposed**2

    @property
    def follows_history(self) -> bool:
        return self._history is not None and self.now.time >= 0

    @property
    def is_prescribed(self) -> bool:
        """Whether the load goes on changing whatever the structure does."""
        return self.now.time < 0 or (self._history is not None and self.now.time < self._history[0, -1])

    @property
    def _stop(self) -> float:
        """The load factor at which the ramp next waits."""
        return self._events[0].at if self._events else self.limit

    @property
    def _goal(self) -> float:
        if self.in_event or self._history is not None:
            return self.applied.factor
        if self.held:
            return self._pushed_to
        return min(self._stop, self.land_at if self.land_at > self.now.factor else math.inf)

    @property
    def _rate(self) -> float:
        return max(self._scale, self.now.factor) / self._settings.ramp_time

    @property
    def is_rising(self) -> bool:
        return self.is_prescribed or self.applied.factor < self._goal

    @property
    def finest_step(self) -> float:
        """The shortest static step worth trying, in seconds."""
        if self.now.time < 0 or not self._rate:
            return 5 * _FINEST * self._lead_in
        return _FINEST / self._settings.refine * max(self.now.factor, _LEAST_LOAD * self._scale) / self._rate

    def time_to_corner(self) -> float:
        """The time until the load changes course."""
        time = self.now.time
        if time < 0:
            return -time
        if self._history is not None and self.is_prescribed:
            return float(self._history[0, np.searchsorted(self._history[0], time, "right")]) - time
        return (self._goal - self.applied.factor) / self._rate if self.is_rising else math.inf

    def after(self, step: float) -> Loading:
        """What is applied at the end of a step."""
        time, at_corner = self.now.time + step, step >= self.time_to_corner()
        if self.now.time < 0:
            return Loading(0.0, 1.0, 0.0) if at_corner else Loading(time, 1 + time / self._lead_in, 0.0)
        if self._history is not None:
            if at_corner:
                time = float(self._history[0, np.abs(self._history[0] - time).argmin()])
            return Loading(time, 1.0, float(np.interp(time, *self._history)))
        if not self.is_rising:
            return self.applied._replace(time=time)
        return Loading(time, 1.0, self._goal if at_corner else self.applied.factor + self._rate * step)

    def note_difficulty(self, loading: Loading) -> None:
        """A rising step that fails is a sign of the peak, which the first estimate may have put far too high."""
        if not self.held and loading.factor > self.now.factor > 0:
            self._scale = min(self._scale, 2 * loading.factor)

    def push(self) -> None:
        """No static step can be taken: hold the load, with the excess that the finest step would have added."""
        excess = self._rate * self.finest_step if self.is_rising and not self.is_prescribed else 0.0
        self._pushed_to = min(self.applied.factor + excess, max(self._goal, self.applied.factor))
        self.held, self._still_since = True, None

    def pause(self, duration: float) -> None:
        """Let time pass with the load unchanged, and hold it."""
        time = self.now.time + duration
        self.now, self.applied = self.now._replace(time=time), self.applied._replace(time=time)
        self._pushed_to, self.held, self._still_since = self.applied.factor, True, None

    def stop_here(self) -> None:
        """Raise the load no further."""
        self.limit, self._events = self.now.factor, []
        if self._history is not None:
            self._history = np.array([[self.now.time], [self.now.factor]])

    def advance(self, loading: Loading, at_rest: bool) -> None:
        """Take the step to `loading`, which ended `at_rest` or in motion."""
        rose, prescribed = loading[1:] != self.applied[1:], self.is_prescribed
        self.now = loading if at_rest or prescribed else self.now._replace(time=loading.time)
        self.applied, self.held = loading, not at_rest
        if rose or not at_rest:
            self._still_since = None
        if at_rest and self._still_since is None:
            self._still_since = loading.time
        self.in_event = self.in_event and not self._has_rested

    @property
    def _has_rested(self) -> bool:
        since = self._still_since
        return since is not None and self.now.time - since >= _REST_SHARE * self._settings.ramp_time

    def due_events(self) -> list[Event]:
        """Hand over the events that happen now."""
        if not (self._events and self._has_rested and self.now.time >= 0 and self.now.factor >= self._stop):
            return []
        due = [event for event in self._events if event.at == self._stop]
        self._events, self.in_event = self._events[len(due) :], True
        self.pause(0.0)
        return due

    @property
    def finished(self) -> bool:
        """Whether the last load has been applied, and on a ramp carried."""
        if self._history is not None:
            return not self.is_prescribed
        return self.now.time >= 0 and self.now.factor >= self.limit and self._has_rested and not self._events
