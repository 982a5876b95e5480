"""The figures of a sweep: each result against the first varied key, a line for each mix of the others."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from falsework.figures.study_style import Drawn, load_label, panels, plain
from falsework.running.folder import Study

_MARKERS = "osD^vP<>"
_LONGEST_LEGEND = 12


def sweep_figures(study: Study) -> Iterator[Drawn]:
    results = (
        ("strength", "peak_load_factor", load_label(study, peak=True), "Strength"),
        ("robustness", "I_R", "Robustness index $I_R$", "Robustness index I_R"),
        ("level", "collapse_level", "Level that falls first (1 is the top)", "The level that falls first"),
        ("reference-fragility", "F_R_at", "Fragility index $F_R$", "Fragility index F_R under the stated load"),
    )
    failed = len(study.summary["failed"])
    for name, column, label, caption in results:
        if column not in study.table or study.table[column].isna().all():
            continue
        figure, (axes,) = panels()
        _draw_lines(axes, study, column)
        axes.set_ylabel(label)
        if name == "level":
            axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
            axes.set_ylim(study.table[column].max() + 0.5, 0.5)
        else:
            if name == "strength" and (required := study.summary["required"]):
                axes.axhline(required["load_factor"], color="black", linestyle="--", label="required, factored")
            axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        if 0 < len(axes.get_legend_handles_labels()[0]) <= _LONGEST_LEGEND:
            axes.legend(fontsize=8)
        yield Drawn(name, caption + (f"; gaps are the {failed} failed runs." if failed else "."), figure)


def _draw_lines(axes: Axes, study: Study, column: str) -> None:
    table, varied = study.table, study.summary["varied"]
    numeric = [keys for keys in varied if table[keys[0]].dtype.kind in "if"]
    along = (numeric or varied)[0]
    others = [keys[0] for keys in varied if keys is not along]
    groups = table.groupby(others, sort=False, dropna=False) if others else [((), table)]
    for index, (values, rows) in enumerate(groups):
        label = ", ".join(f"{key.split('.')[-1]} = {plain(value)}" for key, value in zip(others, values, strict=True))
        rows = rows.sort_values(along[0]) if numeric else rows
        x: pd.Series = rows[along[0]] if numeric else rows[along[0]].map(plain)
        line = "-" if numeric and column != "collapse_level" else ""
        axes.plot(x, rows[column], _MARKERS[index % len(_MARKERS)] + line, fillstyle="none", label=label or None)
    both_jacks = along == ["geometry.top_jack", "geometry.base_jack"]
    axes.set_xlabel("Extension of both jacks, mm" if both_jacks else plain(", ".join(along)))
