"""Our counterparts of Figs. 9 to 13 and 17 of André, Beale and Baptista (2015)."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from falsework.figures.axes import BLUE, KILOJOULE, RED, canvas, colours, legend, time_axis
from falsework.figures.result import compare_fragility, plot_deformed_shape
from falsework.results.atomic import replacing
from falsework.results.result import Result
from falsework.studies.paper import Comparison


def _sheet(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def _demand_and_capacity(result: Result, title: str) -> Figure:
    axes = canvas(None, 3.6)
    places = time_axis(result, axes, "countdown" if result.summary["t_uc"] else "time")
    demand, capacity = (result.arrays[f"levels/{name}"] / KILOJOULE for name in ("demand", "capacity"))
    top = 1.15 * capacity.max()
    demand = np.where(demand < top, demand, np.nan)  # the m g h of a fall is far off the scale
    for level, colour in enumerate(colours(demand.shape[1])):
        axes.plot(places, demand[:, level], color=colour, label=f"Level {level + 1}")
        axes.plot(places, capacity[:, level], color=colour, linestyle="--", linewidth=1)
    axes.set(ylim=(0, top), ylabel="Demand (solid), capacity (dashed), kJ", title=title)
    legend(axes, outside=True)
    return axes.figure  # type: ignore[return-value]


def _kinetic_and_internal(result: Result, axes: Axes, title: str) -> None:
    places = time_axis(result, canvas(axes), "countdown" if result.summary["t_uc"] else "time")
    internal = sum(result.arrays[f"energy/{name}"] for name in ("elastic", "plastic", "fracture"))
    axes.plot(places, internal / KILOJOULE, color=BLUE, label="Internal")
    axes.plot(places, result.arrays["energy/kinetic"] / KILOJOULE, color=RED, label="Kinetic")
    axes.set(ylabel="Energy (kJ)", title=title)
    legend(axes)


def paper_figures(comparison: Comparison) -> dict[str, Figure]:
    """Each figure by its file name."""
    results, held = comparison.results, f"A2 held at {comparison.summary['stands_at']:.2%} of its peak"
    shapes = _sheet(12, 4.2)
    for axes, (name, result) in zip(shapes.subplots(1, len(results)), results.items(), strict=True):
        plot_deformed_shape(result, axes)
        axes.set_title(f"{name}\n{axes.get_title()}", fontsize=10)

    energies = _sheet(11, 3.3)
    collapsing, standing = energies.subplots(1, 2, sharey=True, width_ratios=[3, 2])
    _kinetic_and_internal(results["A2"], collapsing, "A2 loaded to collapse")
    _kinetic_and_internal(comparison.standing, standing, held)

    action = _sheet(11, 3.3)
    damage, fragility = action.subplots(1, 2)
    for (name, result), colour in zip(results.items(), colours(len(results)), strict=True):
        arrays = result.arrays
        canvas(damage).plot(arrays["load_factor"], arrays["energy/damage"] / KILOJOULE, color=colour, label=name)
    damage.set(xlabel="Deck pressure (kN/m²)", ylabel="Damage energy (kJ)")
    damage.set_yscale("symlog", linthresh=1e-3)  # nearly all damage comes at the peak
    damage.set_ylim(bottom=0)
    legend(damage)
    compare_fragility(results, fragility)
    return {
        "fig-09-demand.png": _demand_and_capacity(results["A2"], "A2 loaded to collapse"),
        "fig-10-shapes.png": shapes,
        "fig-11-demand-held.png": _demand_and_capacity(comparison.standing, held),
        "fig-12-13-energies.png": energies,
        "fig-17-fragility.png": action,
    }


def save_paper_figures(comparison: Comparison, folder: Path) -> None:
    for name, figure in paper_figures(comparison).items():
        with replacing(folder / name) as draft:
            figure.savefig(draft, dpi=90, metadata={"Software": None})
