"""A drawing of a failure tree, with its reference path."""

from collections import defaultdict

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from falsework.reliability.checks import require_positive
from falsework.reliability.failure_paths import FailurePath, FailureTree

_REFERENCE = "#c0392b"
_STATUSES = {
    "expanded": ("#cfe2f3", "followed"),
    "failed": ("#f4b183", "global failure"),
    "bounded": ("#d9d9d9", "dropped: too improbable"),
    "screened": ("#ffffff", "dropped: β too high"),
    "safe": ("#d5e8d4", "leads to no failure"),
}


def _shown(tree: FailureTree, max_leaves: int) -> set[FailurePath]:
    """The reference path, then the most probable ends, each with the nodes that lead to it."""
    ends = sorted((n for n in tree.nodes.values() if n.status != "expanded"), key=lambda n: -n.probability)
    paths = list(dict.fromkeys(node.path for node in [tree.reference, *ends]))[:max_leaves]
    return {path[: k + 1] for path in paths for k in range(len(path))}


def _rows(paths: set[FailurePath]) -> dict[FailurePath, float]:
    """A row for each end, and each parent midway between its children."""
    children = defaultdict(list)
    for path in sorted(paths, key=lambda path: (len(path[-1]), path[-1])):
        children[path[:-1]].append(path)
    rows: dict[FailurePath, float] = {}

    def place(path: FailurePath, free: int) -> int:
        for child in children[path]:
            free = place(child, free)
        if not children[path]:
            rows[path] = free
            return free + 1
        rows[path] = (rows[children[path][0]] + rows[children[path][-1]]) / 2
        return free

    place((), 0)
    return rows


def draw_failure_tree(tree: FailureTree, *, max_leaves: int = 24) -> Figure:
    """Draw the tree from left to right. A box names an element and the probability of the path up to it.

    Parameters
    ----------
    tree
        The result of `falsework.reliability.failure_paths.search`.
    max_leaves
        The most path ends to draw; the title says how many nodes that leaves in the drawing.
    """
    require_positive("max_leaves", max_leaves)
    paths, reference = _shown(tree, max_leaves), tree.reference.path
    rows = _rows(paths)
    depth, height = max(map(len, paths)), max(rows.values()) + 1
    column = 1.15 + 0.07 * max(len(path[-1]) for path in paths)
    figure = Figure(figsize=(max(7.0, column * (depth + 1)), 1.4 + 0.26 * height), layout="constrained")
    axes = figure.subplots()

    def box(path: FailurePath, text: str, fill: str) -> None:
        chosen = path == reference[: len(path)]
        colour, width = (_REFERENCE, 2.0) if chosen else ("0.5", 0.7)
        frame = {"boxstyle": "round,pad=0.25", "facecolor": fill, "edgecolor": colour, "linewidth": width}
        x, y = len(path), rows[path]
        axes.text(x, y, text, ha="center", va="center", size=8, bbox=frame, zorder=4, parse_math=False)
        if path:
            parent = rows[path[:-1]]
            line = [x - 1, x - 0.5, x - 0.5, x], [parent, parent, y, y]
            axes.plot(*line, color=colour, linewidth=width, zorder=2 + chosen)

    box((), "intact", "white")
    for path in sorted(paths):
        node = tree.nodes[path]
        box(path, f"{path[-1]}: {node.probability:.3g}", _STATUSES[node.status][0])

    used = {tree.nodes[path].status for path in paths}
    handles = [Line2D([], [], color=_REFERENCE, linewidth=2, label="reference path")] + [
        Line2D([], [], marker="s", linestyle="", markersize=9, color=fill, markeredgecolor="0.5", label=label)
        for status, (fill, label) in _STATUSES.items()
        if status in used
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=3, fontsize=8, frameon=False)
    axes.set_title(
        f"Reference path {' → '.join(reference)}: P = {tree.p_global:.3g}, I_r,1 = {tree.i_r1:.3g}\n"
        f"{tree.method}, {len(paths)} of {len(tree.nodes)} nodes drawn",
        size=10,
        parse_math=False,
    )
    axes.set(xlim=(-0.5, depth + 0.5), ylim=(height - 0.3, -0.7))
    axes.set_axis_off()
    return figure
