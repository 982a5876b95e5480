"""What a result or an assessment shows in a notebook: its card, and its figures by name."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from falsework.errors import InputError
from falsework.figures import result as figures
from falsework.model.base import suggestion
from falsework.report.content import data_uri
from falsework.report.document import any_script, render
from falsework.results import wording
from falsework.results.assumed import assumed_notice, assumed_parts
from falsework.results.result import Result

PLOTS: dict[str, Callable[..., Axes]] = {
    name.removeprefix("plot_"): getattr(figures, name) for name in figures.__all__ if name.startswith("plot_")
}


def _overview(result: Result, figure: Figure) -> Figure:
    left, right = figure.subplots(1, 2)
    figures.plot_load_displacement(result, left)
    figures.plot_deformed_shape(result, right)
    return figure


def plot(result: Result, kind: str | None, axes: Axes | None, **options: Any) -> Any:
    """See `Result.plot`."""
    if kind is not None and kind not in PLOTS:
        raise InputError(f"plot: a result has no figure '{kind}'; {suggestion(str(kind), PLOTS)}")
    if kind or axes or options:
        draw = PLOTS[kind or "load_displacement"]
        return draw(result, axes or _on_screen((7.2, 4.2)).subplots(), **options)
    return _overview(result, _on_screen((10, 3.8)))


def _on_screen(size: tuple[float, float]) -> Figure:
    """A figure that pyplot knows of, so that a notebook shows it and `plt.show()` opens it."""
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def card(result: Result) -> str:
    """The verdict, the key figures and two pictures, as HTML without a script or a style sheet."""
    with any_script():
        image = data_uri(_overview(result, Figure(figsize=(10, 3.8), layout="constrained")))
    summary = result.summary
    return render(
        "card.html",
        verdict=wording.verdict(summary),
        caution=assumed_notice(assumed_parts(result.model)),
        warnings=summary["warnings"],
        facts=wording.facts(summary),
        image=image,
    )
