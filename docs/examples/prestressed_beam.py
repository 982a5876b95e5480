"""A prestressed beam that cracks section by section, after Kagho-Gouadjio et al. (2015), section 3.

The random variables, span, depth, cables and failure criteria are the paper's. Its text gives neither the
cross-section nor the cracking model, so those are ours, and the results need not equal its Table 2.
Units are the paper's: m, MN and MPa.

Run ``python docs/examples/prestressed_beam.py [TREE.png]``.
"""

import math
import sys
from collections.abc import Mapping
from functools import cache

from falsework.reliability.failure_paths import FailurePath, search
from falsework.reliability.variables import RandomVector, Variable

# From the paper, section 3.
SPAN, DEPTH, SPACING = 32.5, 2.10, 0.10
CABLE_AREA = 10 * 12 * math.pi * 0.008**2 / 4
CRITICAL_VOLUME, COST_RATIO = 0.04, 100
SECTIONS = tuple("1234567")  # section 4 is at mid-span, under the load

# Ours, assumed: an I-section of three rectangles, and the height of the cables above the soffit.
FLANGE_WIDTH, FLANGE_DEPTH, WEB_WIDTH, HEEL_WIDTH, HEEL_DEPTH = 1.50, 0.18, 0.20, 0.70, 0.30
CABLE_HEIGHT = 0.15
# As in the paper, a failed section loses part of its heel. The depth lost, the mean critical height, is ours.
HEEL_LOSS = 0.05


def table_1(distribution: str, mean: float, cov: float) -> Variable:
    return Variable(distribution=distribution, mean=mean, cov=cov, provenance="Kagho-Gouadjio 2015, Table 1")


@cache
def section(loss: float) -> tuple[float, float, float]:
    """Area, centroid height and second moment, with `loss` taken off the bottom of the heel."""
    web_top = DEPTH - FLANGE_DEPTH
    parts = [(HEEL_WIDTH, loss, HEEL_DEPTH), (WEB_WIDTH, HEEL_DEPTH, web_top), (FLANGE_WIDTH, web_top, DEPTH)]
    area, first, second = (sum(b * (top**k - low**k) / k for b, low, top in parts) for k in (1, 2, 3))
    return area, first / area, second - first**2 / area


def crack_height(name: str, path: FailurePath, x: Mapping[str, float]) -> float:
    """The height below which the elastic stress exceeds the tensile strength; negative if uncracked."""
    area, centroid, inertia = section(HEEL_LOSS * (name in path))
    at = SPAN / 2 - abs(int(name) - 4) * SPACING
    weight = x["density"] * 9.81e-3 * section(0.0)[0]
    prestress = x["cable_stress"] * CABLE_AREA
    moment = x["load"] * at / 2 + weight * at * (SPAN - at) / 2 - prestress * (centroid - CABLE_HEIGHT)
    return centroid - (x[f"strength_{name}"] + prestress / area) * inertia / moment


class PrestressedBeam:
    """Local failure is a crack above the critical height; global failure is too much cracked concrete."""

    # The table's tensile strength outside the seven sections is left out: nothing cracks there in this model.
    variables = RandomVector(
        {
            "load": table_1("normal", 0.79, 0.05),
            "density": table_1("normal", 2.5, 0.05),
            "cable_stress": table_1("normal", 800, 0.09),
            **{f"strength_{name}": table_1("lognormal", 3.27, 0.20) for name in SECTIONS},
            "critical_height": table_1("lognormal", 0.05, 0.03),
        }
    )

    def candidates(self, path: FailurePath) -> tuple[str, ...]:
        return SECTIONS

    def margin(self, element: str, path: FailurePath, x: Mapping[str, float]) -> float:
        return x["critical_height"] - crack_height(element, path, x)

    def has_failed(self, path: FailurePath, x: Mapping[str, float]) -> bool:
        heights = (max(crack_height(name, path, x), HEEL_LOSS * (name in path)) for name in SECTIONS)
        return SPACING * HEEL_WIDTH * sum(heights) > CRITICAL_VOLUME  # Eq. 8


def main(figure: str | None = None) -> None:
    print(f"{'method':<30}{'path':<9}{'P':>8}{'I_r,1':>8}{'I_r,2':>8}{'nodes':>7}{'calls':>8}{'seconds':>9}")
    unzipping = [(m, delta) for delta in (0.0, 0.5) for m in ("beta-unzipping", "beta-unzipping-bounded")]
    for method, delta_beta in [("branch-and-bound", math.inf), *unzipping]:
        tree = search(PrestressedBeam(), method, delta_beta=delta_beta, order_matters=False)
        label = method if delta_beta == math.inf else f"{method}, {delta_beta}"
        print(
            f"{label:<30}{'-'.join(tree.reference.path):<9}{tree.p_global:8.4f}{tree.i_r1:8.3f}"
            f"{tree.i_r2(COST_RATIO):8.4f}{len(tree.nodes):7}{tree.calls:8}{tree.seconds:9.2f}"
        )
        if figure and method == "branch-and-bound":
            from falsework.figures.failure_tree import draw_failure_tree

            draw_failure_tree(tree).savefig(figure, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:2])
