"""The points of a limit state that lie nearest the origin of standard normal space."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from falsework.errors import SolverError
from falsework.reliability.variables import Array

HORIZON = 20.0  # a limit state further than this (Φ(−20) = 3e-89) counts as never reached
_FLAT_TAIL = 6.0  # beyond this a bounded variable no longer moves in floating point
_LONGEST_STEP = 5.0
_PATIENCE = 25  # iterations, after which the surface is taken to be too curved for the plain iteration
_NUDGE = 0.3  # along the surface, to slide off a saddle
_SAME_POINT, _FAILED_BY_FAR = 0.1, 5.0  # standard deviations
_RANDOM_RAYS = 16  # each in both senses
_BISECTIONS = 6
_UNDEFINED = (ArithmeticError, ValueError, SolverError)  # far from the medians, g may not exist


class DesignPoint(NamedTuple):
    """The half-space α·u ≥ β. Where β is infinite, α is zero."""

    beta: float
    alpha: Array


class DesignPoints:
    """Searches one limit state. `values` gives g at each row of an array of standard normal points."""

    def __init__(
        self,
        values: Callable[[Array], Array],
        size: int,
        tolerance: float = 1e-4,
        step: float = 1e-6,
        max_iterations: int = 200,
    ) -> None:
        self._limit_state, self._size, self.calls = values, size, 0
        self._tolerance, self._step, self._max_iterations = tolerance, step, max_iterations
        self._steps = step * np.eye(size)
        self._side = float(np.sign(self._value(np.zeros(size))))  # +1 where the median point is safe

    def _values(self, points: Array) -> Array:
        self.calls += len(points)
        return self._limit_state(points)

    def _value(self, u: Array) -> float:
        return float(self._values(u[None])[0])

    def _gradient(self, u: Array, value: float) -> Array:
        return (self._values(u + self._steps) - value) / self._step

    def _never(self) -> DesignPoint:
        return DesignPoint(math.inf if self._side > 0 else -math.inf, np.zeros(self._size))

    def descend(self, u: Array) -> DesignPoint:
        """The Hasofer-Lind-Rackwitz-Fiessler iteration from `u`: a local search, which may stop at a saddle."""
        value = self._value(u)
        for iteration in range(self._max_iterations):
            gradient = self._gradient(u, value)
            slope, distance = math.sqrt(gradient @ gradient), math.sqrt(u @ u)
            if value * self._side > 0 and distance > (HORIZON if slope else _FLAT_TAIL):
                return self._never()
            if slope == 0 and iteration == 0:
                return self._never()
            if slope == 0:
                raise SolverError("FORM met a flat limit state; make it vary smoothly, or raise step")
            alpha = -gradient / slope
            beta = float(alpha @ u + value / slope)
            if np.linalg.norm(beta * alpha - u) < self._tolerance:
                return DesignPoint(beta, alpha)
            if iteration == _PATIENCE:
                u = self._with_curvature(u, slope)
                value = self._value(u)
            else:
                u, value = self._line_search(u, value, slope, beta * alpha)
        raise SolverError(
            f"FORM did not converge in {self._max_iterations} iterations (g = {value:.4g} at {np.linalg.norm(u):.3g} "
            "standard deviations); check that g is smooth and can reach zero, or change start or max_iterations"
        )

    def near(self, u: Array) -> DesignPoint:
        """The design point of a smooth limit state near `u`, or else its tangent plane at `u`.

        Where `u` has failed by far, the design point lies where g means little, and must not cut `u` off.
        """
        gradient = self._gradient(u, value := self._value(u))
        slope = math.sqrt(gradient @ gradient)
        if not (u.any() and value < -_FAILED_BY_FAR * slope):
            with suppress(SolverError), np.errstate(all="ignore"):
                point = self.descend(u)
                if math.isfinite(point.beta) and (value > 0 or point.alpha @ u >= point.beta - _SAME_POINT):
                    return point
        if not slope:
            return DesignPoint(math.inf if value > 0 else -math.inf, np.zeros(self._size))
        return DesignPoint(float(value - gradient @ u) / slope, -gradient / slope)

    def _line_search(self, u: Array, value: float, slope: float, target: Array) -> tuple[Array, float]:
        """Step towards `target`, halving until the merit ‖u‖²/2 + c |g| has fallen enough (Armijo's rule)."""
        direction = target - u
        c = 2 * math.sqrt(max(u @ u, target @ target)) / slope
        merit, descent = u @ u / 2 + c * abs(value), u @ direction - c * abs(value)
        share = min(1.0, _LONGEST_STEP / math.sqrt(direction @ direction))
        for _ in range(12):
            trial = u + share * direction
            trial_value = self._value(trial)
            if trial @ trial / 2 + c * abs(trial_value) <= merit + 0.1 * share * descent:
                break
            share /= 2
        return trial, trial_value

    def _with_curvature(self, u: Array, slope: float) -> Array:
        """Sequential quadratic programming, which learns the curvature that makes the plain iteration zigzag."""
        surface = {
            "type": "eq",
            "fun": lambda at: self._value(at) / slope,
            "jac": lambda at: self._gradient(at, self._value(at)) / slope,
        }
        with suppress(*_UNDEFINED), np.errstate(all="ignore"):
            found = minimize(  # type: ignore[call-overload]
                lambda at: (at @ at / 2, at),
                u,
                jac=True,
                method="SLSQP",
                constraints=surface,
                options={"ftol": 1e-3 * self._tolerance**2, "maxiter": 4 * _PATIENCE},
            )
            if np.linalg.norm(found.x) < HORIZON:
                return found.x
        return u

    def settle(self, u: Array) -> DesignPoint:
        """A local minimum of the distance: a descent, repeated from one side for as long as that leads nearer."""
        point, rng = self.descend(u), np.random.default_rng(0)
        while math.isfinite(point.beta) and self._size > 1:
            aside = rng.standard_normal(self._size)
            aside -= (aside @ point.alpha) * point.alpha
            other = self._tried(self.descend, point.beta * point.alpha + _NUDGE * aside / np.linalg.norm(aside))
            if other is None or not abs(other.beta) < abs(point.beta) - self._tolerance:
                break
            point = other
        return point

    def _tried(self, search: Callable[[Array], DesignPoint], u: Array) -> DesignPoint | None:
        """The point that `search` finds from `u`, if there is one and its half-space faces away from the origin."""
        with suppress(*_UNDEFINED), np.errstate(all="ignore"):
            point = search(u)
            return point if 0 < point.beta * self._side < math.inf else None
        return None

    def _beyond(self, points: Array) -> Array:
        """Positive on the origin's side of the limit state, and NaN where g does not exist."""
        with suppress(TypeError, *_UNDEFINED), np.errstate(all="ignore"):  # a root of a negative number is complex
            return self._values(points) * self._side
        return np.concatenate([self._beyond(u[None]) for u in points]) if len(points) > 1 else np.array([math.nan])

    def _rays(self, axes: Array, known: list[DesignPoint]) -> Array:
        mirrored = [point.alpha * sign for point in known for sign in 1 - 2 * np.eye(self._size)]
        drawn = np.random.default_rng(0).standard_normal((_RANDOM_RAYS, self._size))
        rays = np.vstack([axes, drawn, *mirrored])
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        return np.unique(np.vstack([rays, -rays]).round(9) + 0.0, axis=0)

    def _leads(self, rays: Array, reach: float) -> Iterator[tuple[Array, bool]]:
        """Where each ray first crosses the limit state, the nearest first; then the hollows of g that none crossed."""
        near = [share * reach for share in (0.5, 1.0, 1.5)] if reach < HORIZON else [2.5, 5.0]
        radii = np.unique(np.minimum([0.0, *near, near[-1] + 4, near[-1] + 9, HORIZON], HORIZON))
        seen = np.full((len(rays), len(radii)), np.inf)
        for step in range(1, len(radii)):
            if (going := (seen > 0).all(axis=1)).any():
                seen[going, step] = self._beyond(radii[step] * rays[going])
        if (crosses := (seen <= 0).any(axis=1)).any():
            first = (seen[crosses] <= 0).argmax(axis=1)
            inside, outside = radii[first - 1], radii[first]
            for _ in range(_BISECTIONS):
                middle = (inside + outside) / 2
                failed = self._beyond(middle[:, None] * rays[crosses]) <= 0
                inside, outside = np.where(failed, inside, middle), np.where(failed, middle, outside)
            yield from ((u, True) for u in (outside[:, None] * rays[crosses])[outside.argsort(kind="stable")])
        lowest = np.nanargmin(seen, axis=1)
        hollow = np.flatnonzero(~crosses & (lowest > 0) & (lowest < len(radii) - 1))
        for ray in hollow[seen[hollow, lowest[hollow]].argsort(kind="stable")][:2]:
            yield radii[lowest[ray]] * rays[ray], False

    def explore(self, axes: Array, restarts: int) -> list[DesignPoint]:
        """The design points found from the origin and by probing along `axes` and other rays, the nearest first.

        Only a restart that finds no new point counts towards `restarts`.
        """
        origin, found, failure = np.zeros(self._size), [], None
        if self._side == 0:
            point = self.descend(origin)
            return [point if math.isfinite(point.beta) else DesignPoint(0.0, origin)]
        try:
            point = self.settle(origin)
            found += [point] if 0 < point.beta * self._side < math.inf else []
        except SolverError as error:
            failure = error
        crossed = math.inf
        for u, crosses in self._leads(self._rays(axes, found), abs(found[0].beta) if found else math.inf):
            crossed = min(crossed, math.sqrt(u @ u)) if crosses else crossed
            # Past the plane of a known design point, a crossing is no news.
            if not restarts or any((point.alpha @ u - point.beta) * self._side > -self._tolerance for point in found):
                continue
            new = self._tried(self.settle, u)
            if new and all(np.linalg.norm(new.beta * new.alpha - b * a) > _SAME_POINT for b, a in found):
                found.append(new)
            else:
                restarts -= 1
        found.sort(key=lambda point: abs(point.beta))
        if failure and not found:
            raise failure
        if crossed < (abs(found[0].beta) if found else math.inf) - _SAME_POINT:
            raise SolverError(
                f"FORM found no design point where g changes sign, {crossed:.3g} standard deviations from the medians; "
                "check that g is smooth there, or give start to search near one point only"
            )
        return found or [self._never()]
