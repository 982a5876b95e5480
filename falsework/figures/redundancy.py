"""The figure of a redundancy study."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from falsework.figures.study_style import panels, plain


def deflection_figure(found: dict[str, Any]) -> Figure:
    """The deflection's distribution after each loss, from `redundancy` with samples (Spyridis Fig. 10)."""
    study = found["stiffness_study"]
    figure, (axes,) = panels(width=7.0, height=4.0)
    for row in study["losses"]:
        values = np.array(row["deflections"])
        aside = np.random.default_rng(0).uniform(-0.25, 0.25, len(values))
        axes.plot(row["count"] + aside, values, ".", color="C0", alpha=0.3, markersize=4, rasterized=True)
    nominal = [stage["deflection"] for stage in found["removal"]]
    axes.plot(nominal, "-o", color="C3", markersize=4, label="nominal stiffness")
    axes.plot([], ".", color="C0", label=f"{study['samples']} samples, stiffness CoV {study['cov']:g}")
    labels = [f"{row['count']}\n{row['standing']:.0%}" for row in study["losses"]]
    axes.set_xticks(range(len(labels)), labels)
    axes.set(xlabel="Members lost, and the share of samples that stand", ylabel="Largest deflection, mm")
    axes.set(title=plain(found["name"]), yscale="log" if min(nominal) > 0 else "linear")
    axes.legend()
    return figure
