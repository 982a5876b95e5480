"""The search for failure modes that a plain sample does not show."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import solve_triangular

from falsework.model.variable import Array
from falsework.reliability.tail_modes import Plane

REACH = 6.0  # standard deviations
_RETREAT, _RETREATS = 0.75, 3  # from a point that makes no valid model, or whose run fails
_QUIET = 0.002  # a change in ln R that is within the solver's own noise
_JOINT_REACH, _JOINT_PROBES = 3.0, 12
_STEP = 0.5


class ModeSearch:
    """Pushes each variable to both extremes, and follows up every run that is weaker than the known modes explain.

    Parameters
    ----------
    logs_at
        ln R at standard normal points, from real runs; NaN where a run fails. Only finite values shape a plane.
    root
        The Cholesky factor of the variables' correlation in normal space.
    groups
        The columns of each variable that is drawn part by part.
    allowance
        The runs that may be spent on slopes.
    """

    def __init__(
        self, logs_at: Callable[[Array], Array], root: Array, groups: Sequence[Sequence[int]], allowance: int
    ) -> None:
        self._logs_at, self._root, self._groups, self._allowance = logs_at, root, groups, allowance
        self._alone = solve_triangular(root, np.eye(len(root)), lower=True).T  # a row moves one variable, and no other
        self._effects = np.zeros(len(root))
        self.probes, self.found = np.zeros((0, len(root))), np.zeros(0)

    @staticmethod
    def least_runs(draws: int, groups: int) -> int:
        return 2 * (draws + groups + 1) + _JOINT_PROBES + 1

    def planes(self, points: Array, logs: Array, rng: np.random.Generator) -> list[Plane]:
        """A plane for the plain sample at `points`, and others for what the probes find."""
        count = len(self._root)
        sums = [self._root[list(group)].sum(axis=0) for group in self._groups]
        directions = np.vstack([self._root, *(row / np.linalg.norm(row) for row in sums)])
        self._probe(REACH * np.vstack([np.zeros(count), directions, -directions]))
        known = np.append(self.found, logs)
        middle = float(next(iter(known[np.isfinite(known)]), 0.0))
        ends = self.found[1:].reshape(2, -1)[:, :count]
        ends = np.where(np.isfinite(ends), ends, middle)
        spans = np.linalg.norm(self.probes[1:], axis=1).reshape(2, -1)[:, :count].sum(axis=0)
        self._effects = np.abs(ends - middle).max(axis=0)
        if (quiet := self._effects < _QUIET).sum() > 1:
            signs = np.vstack([np.ones(count), -np.ones(count), rng.choice([-1.0, 1.0], (_JOINT_PROBES, count))])
            self._probe(_JOINT_REACH * np.unique(signs * quiet, axis=0) @ self._alone)
        if not np.isfinite(np.append(self.found, logs)).any():
            return []

        # The probes' slopes serve where the sample is too small to give its own.
        main = chord = Plane(middle, (ends[0] - ends[1]) / spans @ self._alone)
        if (usable := np.isfinite(logs)).sum() > 1:
            runs = points[usable], logs[usable], np.ones(usable.sum()), self.spread(chord)
            fits = chord.refitted(*runs), Plane(middle, np.zeros(count)).refitted(*runs)
            main = min(fits, key=lambda plane: plane.misfit)
        margin = main.misfit + 2 * _QUIET
        weak = np.isfinite(self.found) & (main.at(self.probes) - self.found > margin) & self.probes.any(axis=1)
        probes, found = self.probes[weak], self.found[weak]
        chords = [chord_to(main, probe, log) for probe, log in zip(probes, found, strict=True)]
        return [main, *chords, *self._tangents(main, probes, found, margin)]

    def spread(self, plane: Plane) -> Array:
        """The changes to expect in a plane's slope: along itself, and in the variables that are seen to matter."""
        sizes = np.full(len(self._root), 0.05 / len(self._root))
        for hint in (self._alone @ plane.slope, self._effects):
            sizes += hint**2 / (hint @ hint or 1.0)
        return np.vstack([np.sqrt(sizes)[:, None] * self._root, plane.slope / (np.linalg.norm(plane.slope) or 1.0)])

    def tangent(self, point: Array, log: float) -> Plane | None:
        """The plane at a run, from a step back in each variable; None once the allowance is spent."""
        if self._allowance < len(point):
            return None
        self._allowance -= len(point)
        steps = np.where(self._root @ point > 0, -_STEP, _STEP)
        rises = self._logs_at(point + steps[:, None] * self._alone) - log
        slope = np.where(np.isfinite(rises), rises / steps, 0.0) @ self._root
        return Plane(float(log - slope @ point), slope)

    def _tangents(self, main: Plane, probes: Array, logs: Array, margin: float) -> list[Plane]:
        planes, misses = [], main.at(probes) - logs
        while len(misses) and misses[row := misses.argmax()] > margin:
            if (plane := self.tangent(probes[row], logs[row])) is None:
                break
            planes.append(plane)
            # A plane that lies far under a run does not explain it either.
            misses[np.abs(plane.at(probes) - logs) <= margin] = 0.0
        return planes

    def _probe(self, points: Array) -> None:
        logs = self._logs_at(points)
        for _ in range(_RETREATS):
            if (lost := np.isnan(logs)).any():
                points[lost] *= _RETREAT
                logs[lost] = self._logs_at(points[lost])
        self.probes, self.found = np.vstack([self.probes, points]), np.append(self.found, logs)


def chord_to(plane: Plane, point: Array, log: float) -> Plane:
    """`plane`, tilted about the origin to pass through a run."""
    return plane._replace(slope=plane.slope + (log - plane.at(point)) * point / (point @ point))
