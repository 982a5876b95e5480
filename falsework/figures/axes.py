"""What the figures of a result share: a canvas, colours, and an axis of time that shows the collapse."""

import textwrap
from typing import Any, Literal

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from falsework.errors import InputError
from falsework.results.result import Result

Clock = Literal["auto", "countdown", "steps", "time"]

KILOJOULE, KILONEWTON = 1e6, 1e3
# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PINK, SKY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"
INK, GREY = "#1c2530", "#8a949e"
_PALETTE = (BLUE, RED, GREEN, ORANGE, PINK, SKY, INK)
_LONGEST_LABEL = 36


def canvas(axes: Axes | None, height: float = 3.3) -> Axes:
    """`axes`, or new ones on a figure that pyplot does not know of."""
    axes = axes or Figure(figsize=(7.2, height), layout="constrained").subplots()
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=9)
    return axes


def note(axes: Axes, text: str) -> Axes:
    """Say why there is nothing to draw."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, textwrap.fill(text, 60), ha="center", va="center", color=GREY, transform=axes.transAxes)
    return axes


def legend(axes: Axes, outside: bool = False) -> None:
    """A key to the labelled artists, beside the axes or where it hides least."""
    count = len(axes.get_legend_handles_labels()[0])
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.0, 1.0)} if outside else {}
    if count:
        axes.legend(fontsize=8.5, frameon=False, ncols=1 + (count - 1) // 14, **place)


def literal(name: str) -> str:
    """A user's name as a label: shortened, not read as mathematics, and not hidden for a leading underscore."""
    name = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 13]}…{name[-12:]}"
    return (" " if name.startswith("_") else "") + name.replace("$", r"\$")


def colours(count: int) -> list[Any]:
    """A colour for each of `count` levels or results."""
    if count <= len(_PALETTE):
        return list(_PALETTE[:count])
    return list(colormaps["turbo"](np.linspace(0.05, 0.95, count)))


def load_label(result: Result) -> str:
    return "Deck pressure (kN/m²)" if result.summary["load_unit"] else "Load factor"


def duration(seconds: float) -> str:
    """A tick's text, in s or ms."""
    text = "0" if seconds == 0 else f"{seconds:g} s" if abs(seconds) >= 1 else f"{seconds * 1e3:g} ms"
    return text.replace("-", "−")


def logarithmic_time(axes: Axes, linear_within: float = 1e-3) -> None:
    """Make the x axis logarithmic on both sides of zero, down to `linear_within` seconds."""
    axes.set_xscale("symlog", linthresh=linear_within, linscale=0.4)  # no kink where the two scales meet
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: duration(value)))
    axes.autoscale(axis="x")


def time_axis(result: Result, axes: Axes, clock: Clock) -> Any:
    """Set up the x axis, and return each step's place on it.

    A collapse takes milliseconds after a ramp of minutes, so plain time hides it. "countdown" is logarithmic towards
    the unavoidable-collapse state. "steps" gives each step the same width, and steps are short where much happens.
    """
    time, t_uc = result.arrays["time"], result.summary["t_uc"]
    if clock == "auto":
        clock = "steps" if t_uc is None else "countdown"
    if clock == "countdown":
        places = time - (time[-1] if t_uc is None else t_uc)
        logarithmic_time(axes)
        axes.set_xlabel(f"Time to {'the end of the run' if t_uc is None else 'unavoidable collapse'} (logarithmic)")
        axes.axvline(0, color=GREY, linewidth=0.8)
    elif clock == "steps":
        places = np.arange(len(time))
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda step, _: _step_label(time, step)))
        axes.set_xlabel("Step, and its time")
    elif clock == "time":
        places = time
        axes.set_xlabel("Time (s)")
    else:
        raise InputError(f'clock: should be "auto", "countdown", "steps" or "time" (got {clock!r})')
    if time[0] < 0 and len(time) > 1:
        start = float(np.interp(0.0, time, places))
        axes.axvspan(places[0], start, color=GREY, alpha=0.15, linewidth=0)
    axes.margins(x=0.01)
    return places


def _step_label(time: Any, step: float) -> str:
    if step != int(step) or not 0 <= step < len(time):
        return ""
    return f"{step:.0f}\n{time[int(step)]:.3f} s".replace("-", "−")
