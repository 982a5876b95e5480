"""Figures of what happened when: the levels' demand, the energies and the failures."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from falsework.figures.axes import (
    BLUE,
    GREEN,
    GREY,
    INK,
    KILOJOULE,
    ORANGE,
    PINK,
    RED,
    SKY,
    Clock,
    canvas,
    colours,
    duration,
    legend,
    literal,
    logarithmic_time,
    note,
    time_axis,
)
from falsework.results.result import Result
from falsework.results.wording import load_text

_STACK = {"elastic": SKY, "plastic": RED, "fracture": PINK, "kinetic": ORANGE, "damping": GREEN}
_MARKERS = "osD^vP*Xph<>"
_MOST_NAMED_FAILURES = 32
_RATIO_RANGE = (1e-3, 1e2)
_PLAIN_NUMBERS = FuncFormatter(lambda value, _: f"{value:g}")


def no_levels(result: Result) -> str | None:
    """Why the result has no energies by level, if it has none."""
    return None if len(result.arrays["levels/height"]) else "The model has no levels."


def no_capacity(result: Result) -> str | None:
    """Why the result's levels have no capacity, if they have none."""
    if reason := no_levels(result):
        return reason
    if np.isnan(result.arrays["levels/capacity"]).all():
        return "The levels have no capacity, because the columns' steel has no yield stress or no ultimate strain."
    return None


def no_failures(result: Result) -> str | None:
    """Why the result has no failure sequence, if it has none."""
    return None if result.summary["failures"] else "No part had failed when the run ended."


def _ratio(demand: Any, capacity: Any) -> Any:
    return np.divide(demand, capacity, out=np.full(demand.shape, np.inf), where=capacity > 0)


def critical_step(result: Result) -> int:
    """The last step of a collapse; otherwise the one in which a level came nearest to its capacity."""
    ratio = _ratio(result.arrays["levels/demand"], result.arrays["levels/capacity"]).max(axis=1)
    return len(ratio) - 1 - (0 if result.summary["t_uc"] is not None else int(ratio[::-1].argmax()))


def plot_demand_capacity(result: Result, axes: Axes | None = None) -> Axes:
    """Each level's demand beside its capacity, at `critical_step`."""
    count = len(result.arrays["levels/height"])
    axes = canvas(axes, min(1.3 + 0.36 * max(count, 2), 8.5))
    if reason := no_capacity(result):
        return note(axes, reason)
    step, levels = critical_step(result), np.arange(1, count + 1)
    demand, capacity = (result.arrays[f"levels/{name}"][step] / KILOJOULE for name in ("demand", "capacity"))
    for offset, values, colour, label in ((-0.2, demand, RED, "Demand"), (0.2, capacity, BLUE, "Capacity")):
        axes.barh(levels + offset, values, 0.38, color=colour, label=label)
    shown = np.concatenate([demand, capacity])
    top = float(shown.max()) or 1.0
    least = float(shown[shown > 0].min(initial=top))
    spread_out = top > 20 * least
    low = max(least / 3, 1e-7 * top) if spread_out else 0.0
    axes.set_xlim(low, top * ((top / low) ** 0.12 if spread_out else 1.12))
    axes.set_xscale("log" if spread_out else "linear")
    for place, value in zip(np.concatenate([levels - 0.2, levels + 0.2]), shown, strict=True):
        text = f" {value:.3g}" if value < 1000 else f" {value:.0f}"
        axes.text(max(value, low), place, text, va="center", fontsize=8 if count <= 24 else 5)
    axes.xaxis.set_major_formatter(_PLAIN_NUMBERS)
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.set_yticks(levels, [f"Level {level}" + " (top)" * int(level == 1) for level in levels])
    at = load_text(result.summary, result.arrays["load_factor"][step])
    axes.set_xlabel(f"Energy (kJ{', logarithmic' * spread_out}) at {at}")
    axes.set_ylim(count + 0.6, 0.4)
    axes.grid(False, axis="y")
    legend(axes, outside=True)
    return axes


def plot_demand_history(result: Result, axes: Axes | None = None, clock: Clock = "auto") -> Axes:
    """Each level's demand over its capacity, through the run. A level falls at 1."""
    axes, arrays = canvas(axes), result.arrays
    if reason := no_capacity(result):
        return note(axes, reason)
    places, capacity = time_axis(result, axes, clock), arrays["levels/capacity"]
    own = arrays["levels/internal"] + arrays["levels/kinetic_above"]
    ratios, own_ratios = (np.minimum(_ratio(a, capacity), _RATIO_RANGE[1]) for a in (arrays["levels/demand"], own))
    sudden = np.isin(arrays["time"], arrays["failures/time"])
    for index, colour in enumerate(colours(capacity.shape[1])):
        y = ratios[:, index]
        # Failures and falls come at once. Drawn as slopes, they would seem to reach the capacity before they do.
        jumps = np.union1d(np.flatnonzero(sudden), np.flatnonzero(y > own_ratios[:, index] * (1 + 1e-9))[:1])
        before = np.where(sudden[jumps], y[jumps - 1], own_ratios[jumps, index])
        x, y = np.insert(places, jumps, places[jumps]), np.insert(y, jumps, before)
        first = index + 1 == result.summary["collapse_level"]
        axes.plot(x, y, color=colour, linewidth=2.6 if first else 1.3, label=f"Level {index + 1}")
    axes.axhline(1, color=INK, linestyle="--", linewidth=1)
    axes.set_ylim(min(_RATIO_RANGE[0], float(ratios.max()) / 30 or 1.0), max(2.0, 1.3 * float(ratios.max())))
    axes.set(yscale="log", ylabel="Demand / capacity")
    axes.yaxis.set_major_formatter(_PLAIN_NUMBERS)
    legend(axes, outside=True)
    return axes


def plot_level_damage(result: Result, axes: Axes | None = None, clock: Clock = "auto") -> Axes:
    """The damage energy in each level, through the run."""
    axes = canvas(axes, 2.9)
    if reason := no_levels(result):
        return note(axes, reason)
    places = time_axis(result, axes, clock)
    damage = (result.arrays["levels/plastic"] + result.arrays["levels/released"]) / KILOJOULE
    for index, colour in enumerate(colours(damage.shape[1])):
        axes.plot(places, damage[:, index], color=colour, label=f"Level {index + 1}")
    axes.set_ylabel("Damage energy (kJ)")
    legend(axes, outside=True)
    return axes


def plot_energies(result: Result, axes: Axes | None = None, clock: Clock = "auto") -> Axes:
    """Where the external work went: the stacked energies should reach its line."""
    axes = canvas(axes)
    places = time_axis(result, axes, clock)
    energy = {name: result.arrays[f"energy/{name}"] / KILOJOULE for name in (*_STACK, "external_work", "damage")}
    labels = [name.capitalize() for name in _STACK]
    axes.stackplot(places, *(energy[name] for name in _STACK), labels=labels, colors=list(_STACK.values()), alpha=0.8)
    axes.plot(places, energy["external_work"], color=INK, linewidth=1.4, label="External work")
    axes.plot(places, energy["damage"], color=INK, linewidth=1.1, linestyle="--", label="Damage $D$")
    axes.set_ylabel("Energy (kJ)")
    legend(axes, outside=True)
    return axes


def plot_energy_balance(result: Result, axes: Axes | None = None, clock: Clock = "auto") -> Axes:
    """The external work that no energy accounts for, and what the integrator damped, as shares of the largest work."""
    axes = canvas(axes, 2.4)
    places = time_axis(result, axes, clock)
    percent = 100 / (float(np.abs(result.arrays["energy/external_work"]).max()) or 1.0)
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.plot(places, percent * result.arrays["energy/residual"], color=RED, label="Residual")
    axes.plot(places, percent * result.arrays["energy/numerical"], "--", color=GREEN, label="Numerical\ndamping")
    axes.set_ylabel("% of external work")
    legend(axes, outside=True)
    return axes


def plot_failures(result: Result, axes: Axes | None = None) -> Axes:
    """The failures in order, against time: a colour for each level, a marker for each type."""
    arrays = result.arrays
    count = len(arrays["failures/time"])
    named = count <= _MOST_NAMED_FAILURES
    axes = canvas(axes, max(2.2, 0.9 + 0.17 * count) if named else 4.0)
    if reason := no_failures(result):
        return note(axes, reason)
    times, t_uc = arrays["failures/time"], result.summary["t_uc"]
    spread_out = (t_uc or times[-1]) - times[0] > 1
    origin = t_uc if spread_out and t_uc is not None else times[0]
    since, order = times - origin, np.arange(1, count + 1)
    types, levels = arrays["failures/type"], arrays["failures/level_number"]
    palette = colours(len(arrays["levels/height"]))
    markers = dict(zip(dict.fromkeys(types), _MARKERS, strict=False))
    axes.step(since, order, where="post", color=GREY, linewidth=0.8)
    for level, kind in sorted(set(zip(levels.tolist(), types, strict=True))):
        rows = (levels == level) & (types == kind)
        label = kind.capitalize() + (f", level {level}" if level > 0 else "")
        style: dict[str, Any] = {"color": palette[level - 1] if level > 0 else INK, "markersize": 6 if named else 3.5}
        axes.plot(since[rows], order[rows], markers[kind], label=label, **style)
    if t_uc is not None:
        axes.axvline(t_uc - origin, color=INK, linestyle="--", linewidth=1, label="Collapse")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: duration(value) if value >= 0 else ""))
    if spread_out:
        logarithmic_time(axes, 0.01)  # the names leave room for fewer ticks
    if named:
        axes.set_yticks(order, [literal(name) for name in arrays["failures/id"]], fontsize=8)
    else:
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_ylabel("Failures so far")
    name = "Time since the first failure" if origin == times[0] else "Time to unavoidable collapse"
    axes.set_xlabel(name + " (logarithmic)" * bool(spread_out))
    axes.set_ylim(count + 0.7 + 0.02 * count, 0.3 - 0.02 * count)
    legend(axes, outside=True)
    return axes
