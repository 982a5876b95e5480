"""Load control: constant actions first, then the leading action, held while the structure gathers speed."""

import math
from typing import NamedTuple

import numpy as np

from falsework.errors import InputError
from falsework.mesh.build import Mesh
from falsework.model.frame import Event
from falsework.solver.energies import Energies

_CONSTANT_SHARE = 0.1  # of the ramp time, in which constant actions are applied, before time zero
_REST_SHARE = 0.05  # of the ramp time, for which a held structure must stay still
# Kinetic energy over external work. A steady ramp stays under the first, so it is not held at every other step.
_GATHERING_SPEED = 1e-5
_MOVING = 1e-7
_ROUNDING_STRAIN = 1e-11
_OVERLOAD = 2e-3  # of the load: how far inertia may carry it past what the structure holds


class Loading(NamedTuple):
    time: float
    constant: float  # share of the constant actions
    factor: float


class LoadControl:
    """Says where the load goes in the next step.

    `scale` is the load factor reached in one ramp time, and `typical_work` roughly the work done by then.
    """

    def __init__(self, mesh: Mesh, scale: float, typical_work: float) -> None:
        settings = self._settings = mesh.frame.analysis
        self._lead_in = _CONSTANT_SHARE * settings.ramp_time
        self.now = Loading(-self._lead_in, 0.0, 0.0) if mesh.actions.has_constant else Loading(0.0, 1.0, 0.0)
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
        self._scale = min(scale, self.limit)
        self.rounding = (_ROUNDING_STRAIN**2) * mesh.sections["EA"].max() * mesh.size  # an energy that is only noise
        self._typical_work = typical_work * (self._scale / scale) ** 2 if scale else 0.0
        self._tolerance = _OVERLOAD / settings.refine
        self.pace = 1.0  # under 1 where the structure is too slow to follow the ramp
        self.held = False
        self.in_event = False
        self._still_since: float | None = None

    @property
    def has_target(self) -> bool:
        """Whether the user has said how far to load."""
        return self._history is not None or self.limit < np.inf

    @property
    def _stop(self) -> float:
        return self._events[0].at if self._events else self.limit

    @property
    def _yardstick(self) -> float:
        return max(self._scale, self.now.factor)

    @property
    def _rate(self) -> float:
        waiting = self.held or self.in_event or self.now.factor >= self._stop
        return 0.0 if waiting else self.pace * self._yardstick / self._settings.ramp_time

    @property
    def is_rising(self) -> bool:
        return self.now.time < 0 or self._history is not None or self._rate > 0

    def time_to_corner(self) -> float:
        """The time until the load changes course."""
        time = self.now.time
        if time < 0:
            return -time
        if self._history is not None:
            return float(self._history[0, np.searchsorted(self._history[0], time, "right")]) - time
        return (self._stop - self.now.factor) / self._rate if self._rate else math.inf

    def after(self, step: float) -> Loading:
        time, at_corner = self.now.time + step, step >= self.time_to_corner()
        if self.now.time < 0:
            return Loading(0.0, 1.0, 0.0) if at_corner else Loading(time, 1 + time / self._lead_in, 0.0)
        if self._history is not None:
            if at_corner:
                time = float(self._history[0, np.abs(self._history[0] - time).argmin()])
            return Loading(time, 1.0, float(np.interp(time, *self._history)))
        return Loading(time, 1.0, self._stop if at_corner else self.now.factor + self._rate * step)

    def _overload(self, loading: Loading, before: Energies, after: Energies) -> float:
        """The share of the load, in the step to `loading`, that inertia and damping carried for the structure."""
        dynamic = after.kinetic + after.damping - before.kinetic - before.damping
        work = abs(after.external_work - before.external_work) + _GATHERING_SPEED * abs(after.external_work)
        return dynamic / (work + self.rounding) * loading.factor / (self._yardstick or 1.0)

    def note_difficulty(self, loading: Loading) -> None:
        """A rising step that fails is a sign of the peak, which the first estimate may have put far too high."""
        if loading.factor > self.now.factor > 0 and self._scale > 2 * loading.factor:
            self._typical_work *= (2 * loading.factor / self._scale) ** 2
            self._scale = 2 * loading.factor

    def pause(self, duration: float) -> None:
        """Let time pass with the load unchanged, and hold the next step."""
        self.now, self.held, self._still_since = self.now._replace(time=self.now.time + duration), True, None

    def slows_for(self, loading: Loading, before: Energies, after: Energies) -> bool:
        """Refuse a step that may have carried the load well past the peak, and slow the ramp."""
        stride = loading.factor - self.now.factor
        if self._history is not None or stride <= self._tolerance * loading.factor:
            return False
        if self._overload(loading, before, after) <= self._tolerance:
            return False
        self.pace /= 3
        return True

    def advance(self, loading: Loading, before: Energies, after: Energies, unstable: bool) -> None:
        """Take the step to `loading`, and decide from the energies whether to hold the next one."""
        rose, overload = loading[1:] != self.now[1:], self._overload(loading, before, after)
        kinetic, work = after.kinetic, abs(after.external_work)
        if rose and abs(overload) < self._tolerance / 4:
            self.pace = min(1.0, 2 * self.pace)
        self.now = loading
        moving = kinetic > _MOVING * work + self.rounding
        gathering = kinetic > max(before.kinetic, _GATHERING_SPEED * max(work, self._typical_work)) + self.rounding
        self.held = unstable or gathering or overload > self._tolerance
        if rose or moving or unstable:
            self._still_since = None
        elif self._still_since is None:
            self._still_since = loading.time
        self.in_event = self.in_event and not self._at_rest

    @property
    def _at_rest(self) -> bool:
        since = self._still_since
        return since is not None and self.now.time - since >= _REST_SHARE * self._settings.ramp_time

    def due_events(self) -> list[Event]:
        """Hand over the events that happen now."""
        if not (self._events and self._at_rest and self.now.time >= 0 and self.now.factor >= self._stop):
            return []
        due = [event for event in self._events if event.at == self._stop]
        self._events, self.in_event, self._still_since = self._events[len(due) :], True, None
        return due

    @property
    def finished(self) -> bool:
        if self._history is not None:
            return bool(self.now.time >= self._history[0, -1])
        return self.now.factor >= self.limit and self._at_rest and not self._events
