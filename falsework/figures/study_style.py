"""What the figures of studies share."""

from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from falsework.results.atomic import replacing
from falsework.running.folder import Study


class Drawn(NamedTuple):
    name: str
    caption: str
    figure: Figure


def panels(count: int = 1, width: float = 6.4, height: float = 3.8) -> tuple[Figure, Any]:
    """A figure, and its row of `count` axes."""
    figure = Figure(figsize=(width, height), layout="constrained")
    row = figure.subplots(1, count, squeeze=False)[0]
    for axes in row:
        axes.grid(alpha=0.3)
        axes.set_axisbelow(True)
    return figure, row


def plain(text: object) -> str:
    """A user's text, short enough for a label, and never read as mathematics."""
    text = f"{text:g}" if isinstance(text, float) else str(text)
    return (text if len(text) <= 60 else text[:59] + "…").replace("$", r"\$")


def load_label(study: Study, peak: bool = False) -> str:
    label = "pressure, kN/m²" if study.summary["load_unit"] else "load factor"
    return f"Peak {label}" if peak else label[0].upper() + label[1:]


def save_figure(figure: Figure, path: Path) -> Path:
    with replacing(path) as draft:
        figure.savefig(draft, dpi=110)
    return path
