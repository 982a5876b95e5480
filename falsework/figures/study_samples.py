"""The figures of a Monte Carlo study, after Figs. 14 and 18 to 20 of André, Beale and Baptista (2015)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from falsework.figures.study_style import Drawn, load_label, panels, plain
from falsework.running.folder import Study
from falsework.studies.statistics import DAMAGE_STATES, binomial_interval

_INPUTS_SHOWN = 15
_CUMULATIVE = "Probability of not exceeding"


def sample_figures(study: Study) -> Iterator[Drawn]:
    for name, column, label, subject in (
        (
            "strength",
            "strength" if "strength" in study.table else "peak_load_factor",
            load_label(study, peak=True),
            "strength",
        ),
        ("robustness", "I_R", "Robustness index $I_R$", "I_R"),
    ):
        if len(values := study.table[column].dropna().to_numpy()):
            caption = f"The distribution of {subject} over {len(values)} runs, with a 95 % band at each value."
            yield Drawn(name, caption, _distribution(values, label))
    if len(curves := study.read_table("fragility")):
        caption = "Fragility curves, with 95 % confidence bands at each load."
        yield Drawn("fragility", caption, _fragility(curves, load_label(study)))
    if len(spread := study.read_table("fragility-distribution")):
        caption = "The distribution of F_R under the stated load; 0 is no damage and 1 is collapse."
        yield Drawn("fragility-distribution", caption, _index_distribution(spread))
    if study.summary["sensitivity"]:
        caption = "Rank correlation of each input with the results; chance stays in the grey band 19 times in 20."
        if study.summary["sensitivity"][0].get("strength_share") is not None:
            caption += " Beside it, the share of the variance that each input explains alone."
        yield Drawn("sensitivity", caption, _sensitivity(study))


def _distribution(values: np.ndarray, label: str) -> Figure:
    figure, (density, cumulative) = panels(2, width=8.4, height=3.4)
    scattered = np.ptp(values) > 1e-9 * np.abs(values).max()
    span = None if scattered else (0.99 * values[0] - 1e-9, 1.01 * values[0] + 1e-9)
    density.hist(values, bins=min(40, int(np.sqrt(len(values))) + 2), range=span, density=True, edgecolor="white")
    density.set(xlabel=label, ylabel="Probability density")
    ordered, counts = np.sort(values), np.arange(1, len(values) + 1)
    cumulative.step(ordered, counts / len(values), where="post")
    cumulative.fill_between(ordered, *binomial_interval(counts, len(values)), step="post", alpha=0.25)
    cumulative.set(xlabel=label, ylabel=_CUMULATIVE, ylim=(0, 1))
    for axes in (density, cumulative):
        axes.xaxis.set_major_locator(MaxNLocator(5))
    return figure


def _fragility(curves: pd.DataFrame, label: str) -> Figure:
    states = {name: level for name, level in DAMAGE_STATES.items() if name in curves}
    figure, row = panels(1 + ("F_R_mean" in curves), width=9 if "F_R_mean" in curves else 6.4)
    load = curves["load_factor"]
    for (name, level), style in zip(states.items(), ("-", ":", "--", "-"), strict=False):
        legend = {0: "any damage", 1: "collapse"}.get(level, f"$F_R$ > {level:g}")  # type: ignore[call-overload]
        row[0].plot(load, curves[name], style, label=legend)
        row[0].fill_between(load, curves[f"{name}_lower"], curves[f"{name}_upper"], alpha=0.15)
    row[0].set(xlabel=label, ylabel="Probability of reaching the state", ylim=(0, 1.02))
    if "F_R_mean" in curves:
        row[1].fill_between(load, curves["F_R_p05"], curves["F_R_p95"], color="0.9", label="5 to 95 % of runs")
        row[1].fill_between(load, curves["F_R_mean_lower"], curves["F_R_mean_upper"], alpha=0.3)
        row[1].plot(load, curves["F_R_mean"], label="mean")
        row[1].set(xlabel=label, ylabel="Fragility index $F_R$", ylim=(0, 1.02))
    for axes in row:
        axes.legend(fontsize=8, loc="upper left")
    return figure


def _index_distribution(spread: pd.DataFrame) -> Figure:
    figure, (mass, cumulative) = panels(2, width=8.4, height=3.4)
    edges = spread["F_R"].to_numpy()
    mass.bar(np.arange(len(spread)), spread["probability"], log=True)
    names = ["0", *(f"≤{edge:g}" for edge in edges[1:-2]), "<1", "1"]
    for axes in (mass, cumulative):
        axes.set_xticks(np.arange(len(spread)), names, fontsize=7, rotation=45)
        axes.set_xlabel("Fragility index $F_R$")
    mass.set(ylabel="Probability of each class", ylim=(max(mass.get_ylim()[0], 1e-9), 1.5))
    cumulative.plot(spread["probability"].cumsum().to_numpy(), "o-")
    cumulative.set(ylabel=_CUMULATIVE, ylim=(0, 1.03))
    return figure


def _sensitivity(study: Study) -> Figure:
    inputs = pd.DataFrame(study.summary["sensitivity"][:_INPUTS_SHOWN])
    has_shares = "strength_share" in inputs and inputs["strength_share"].notna().any()
    figure, row = panels(1 + has_shares, width=9 if has_shares else 6.4, height=1.3 + 0.3 * len(inputs))
    rows, noise = np.arange(len(inputs)), study.summary["sensitivity_noise"]
    row[0].axvspan(-noise, noise, color="0.9", zorder=0)
    scales = (("", -1, "Spearman's rank correlation"), ("_share", 0, "Share of the variance (first-order Sobol index)"))
    for axes, (suffix, least, label) in zip(row, scales, strict=False):
        axes.barh(rows - 0.2, inputs[f"strength{suffix}"].astype(float), 0.4, label="strength")
        axes.barh(rows + 0.2, inputs[f"I_R{suffix}"].astype(float), 0.4, label="$I_R$")
        axes.set_yticks(rows, ["" if suffix else plain(name) for name in inputs["variable"]], fontsize=8)
        axes.set(xlim=(least, 1), ylim=(len(inputs) - 0.4, -0.6), xlabel=label)
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2.5, 5, 10]))
    row[-1].legend(fontsize=8, loc="lower right")
    return figure


def net_value_figure(values: np.ndarray, weights: np.ndarray, first: str, second: str) -> Figure:
    """The cumulative distribution of what the `second` design saves over the `first` (Fig. 20)."""
    figure, (axes,) = panels()
    order = np.argsort(values)
    axes.step(np.r_[values.min(), values[order]], np.r_[0, np.cumsum(weights[order])], where="post")
    axes.axvline(0, color="black", linewidth=1)
    axes.set(xlabel=f"Net value of {plain(second)} over {plain(first)}", ylabel=_CUMULATIVE, ylim=(0, 1.02))
    return figure
