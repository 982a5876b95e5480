"""The figures of a hazard study: the ranking, and the key elements in plan."""

from collections.abc import Iterator

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from falsework.figures.study_style import Drawn, panels, plain
from falsework.model.tower import Tower
from falsework.running.folder import Study

_SHOWN = 20
_SHARE = "Strength, as a share of the intact structure's"


def hazard_figures(study: Study) -> Iterator[Drawn]:
    ranked = study.table.dropna(subset=["rank", "strength_ratio"]).sort_values("rank")
    if ranked.empty:
        return
    worst = ranked.head(_SHOWN)
    figure, (axes,) = panels(height=1.4 + 0.24 * len(worst))
    rows, fell = np.arange(len(worst)), (worst["outcome"] == "falls").to_numpy()
    for chosen, colour, label in ((fell, "C3", "falls under the stated load"), (~fell, "C0", "stands")):
        if chosen.any():
            axes.barh(rows[chosen], worst["strength_ratio"][chosen], color=colour, label=label)
    axes.set_yticks(rows, [plain(name) for name in worst["scenario"]], fontsize=8)
    axes.set_ylim(len(worst) - 0.4, -0.6)
    axes.axvline(1, color="black", linewidth=1)
    axes.set_xlabel(_SHARE)
    figure.legend(loc="outside upper right", ncols=2, fontsize=8, frameon=False)
    yield Drawn("ranking", f"The worst {len(worst)} of {len(ranked)} ranked scenarios.", figure)
    if ranked["element"].notna().any():
        yield _plan(study)


def _plan(study: Study) -> Drawn:
    frame, rows = study.model.to_frame(), study.table.dropna(subset=["element", "strength_ratio"])
    shares = rows.groupby("element")["strength_ratio"].min()
    fallen = set(rows["element"][rows["outcome"] == "falls"])
    # A plane frame has no plan to speak of, so it is drawn in elevation.
    flat = len({node.at[1] for node in frame.nodes}) == 1
    at = {node.id: np.array([node.at[0], node.at[2 if flat else 1]]) / 1e3 for node in frame.nodes}
    ends = {member.id: np.array([at[node] for node in member.nodes]) for member in frame.members}
    if isinstance(study.model, Tower):
        ends |= {leg: np.array([at[f"{leg}-base"]] * 2) for leg in study.model.geometry.grid}
    size = float(np.ptp(np.array(list(at.values())), axis=0).max())
    scale = ScalarMappable(Normalize(min(shares.min(), 0.9), 1.0), colormaps["viridis"])
    figure, (axes,) = panels(height=5.4)
    axes.grid(False)
    axes.add_collection(LineCollection(list(ends.values()), colors="0.88", linewidths=1))
    taken: list[np.ndarray] = []
    for name, share in shares.sort_values().items():
        line = ends[str(name)]
        middle, colour = line.mean(axis=0), scale.to_rgba(np.array(share))
        if any(np.linalg.norm(middle - other) < 0.02 * size for other in taken):
            continue  # a worse element lies above or below
        taken.append(middle)
        if np.linalg.norm(line[1] - line[0]) < 0.02 * size:
            axes.scatter(*middle, s=190, color=colour, edgecolors="red" if name in fallen else "none", lw=2, zorder=3)
            text = f"{plain(name)}\n{share:.2f}"
        else:
            inner = middle + 0.7 * (line - middle)
            if name in fallen:
                axes.plot(*inner.T, color="red", linewidth=7)
            axes.plot(*inner.T, color=colour, linewidth=4)
            text = f"{share:.2f}"
        if len(shares) <= 150:
            axes.annotate(text, middle, xytext=(7, 7), textcoords="offset points", fontsize=7)
    axes.set(aspect="equal", xlabel="x, m", ylabel="z, m" if flat else "y, m")
    axes.margins(0.13)
    figure.colorbar(scale, ax=axes, label=_SHARE, shrink=0.8)
    caption = (
        f"Key elements in {'elevation' if flat else 'plan'}: the strength left by the worst scenario at each place. "
        "A red edge marks a fall under the stated load."
    )
    return Drawn("plan", caption, figure)
