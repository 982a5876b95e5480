"""Figs. 5 to 9 of Baker, Schubert and Faber (2008), redrawn from computed values."""

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_TITLES = {
    "5a": "Ductile components",
    "5b": "Brittle components",
    "6": "Cost of failure, in components; ductile, load CoV 0.3",
    "7": "Five ductile; every damaged component is charged",
    "7b": "Five ductile; the initial damage alone is charged",
    "8": "One component lost; ductile, load CoV 0.3",
    "9a": "Given the loss; ductile, load CoV 0.3",
    "9b": "Given the loss of one ductile component",
}
_STYLES = ("o-", "s--", "^-.", "v:")


def _draw_panel(axes: Axes, panel: str, rows: pd.DataFrame) -> None:
    x = "load_cov" if panel.startswith("7") else "components"
    for style, (curve, points) in zip(_STYLES, rows.groupby("curve", sort=False), strict=False):
        error = 2 * points["I_rob_error"]
        axes.errorbar(points[x], points["I_rob"], error, fmt=style, markersize=4, label=str(curve))
    if x == "components":
        axes.set_xticks(sorted(set(rows[x])))
    axes.set_xlabel("Components, $n$" if x == "components" else "Coefficient of variation of the load")
    axes.set_ylabel(r"$I_\mathrm{Rob} \mid D$" if rows["lost"].any() else r"$I_\mathrm{Rob}$")
    axes.set_title(f"{panel}. {_TITLES[panel]}", fontsize=10)
    axes.set_ylim(bottom=0)
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)


def save_baker_figures(studies: pd.DataFrame, folder: Path) -> list[Path]:
    """Write ``baker-fig5.png`` to ``baker-fig9.png`` from the table of `baker_studies`.

    Error bars span two standard errors each way.
    """
    files = []
    for number, rows in studies.groupby(studies["panel"].str[0]):
        panels = rows.groupby("panel")
        figure = Figure(figsize=(4.8 * panels.ngroups, 3.5), layout="constrained")
        for axes, (panel, points) in zip(figure.subplots(1, panels.ngroups, squeeze=False)[0], panels, strict=True):
            _draw_panel(axes, str(panel), points)
        files.append(folder / f"baker-fig{number}.png")
        figure.savefig(files[-1], dpi=100)
    return files
