"""Failure paths of the truss in ten-bar.toml, by each method of search.

Run ``python docs/examples/redundant_truss.py [TREE.png]``.
"""

import sys
from pathlib import Path

from falsework.figures.failure_tree import draw_failure_tree
from falsework.reliability.frame_paths import failure_paths

TRUSS = Path(__file__).with_name("ten-bar.toml")


def main(figure: str | None = None) -> None:
    print(f"{'method':<24}{'path':<28}{'P':>10}{'I_r,1':>8}{'I_r,2':>8}{'nodes':>7}{'calls':>8}{'seconds':>9}")
    for method in ("exhaustive", "branch-and-bound", "beta-unzipping", "beta-unzipping-bounded"):
        tree = failure_paths(TRUSS, method, budget=5000)
        print(
            f"{method:<24}{', '.join(tree.reference.path):<28}{tree.p_global:10.3e}{tree.i_r1:8.3f}"
            f"{tree.i_r2(100):8.4f}{len(tree.nodes):7}{tree.calls:8}{tree.seconds:9.2f}"
        )
        if figure and method == "branch-and-bound":
            draw_failure_tree(tree).savefig(figure, dpi=100)
    brittle = failure_paths(TRUSS, retained=0.0)
    print(f"With brittle bars: {', '.join(brittle.reference.path)}, I_r,1 = {brittle.i_r1:.3f}")


if __name__ == "__main__":
    main(*sys.argv[1:2])
