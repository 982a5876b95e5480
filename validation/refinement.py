"""How far A2's peak and I_R move with a finer mesh and finer steps, or with a slower ramp.

python -m validation.refinement [--write]
"""

import sys

import falsework
from validation.pages import rewrite

JACKS = range(100, 601, 50)
CHANGES = {"refine = 2": {"analysis.refine": 2}, "ramp of 200 s": {"analysis.ramp_time": 200}}


def peak_and_index(jack, changes):
    model = falsework.load("A2", {"geometry.top_jack": jack, "geometry.base_jack": jack} | changes)
    summary = falsework.analyse(model).summary
    return summary["peak_load_factor"], summary["I_R"]


def row(jack):
    peak, index = peak_and_index(jack, {})
    others = [peak_and_index(jack, changes) for changes in CHANGES.values()]
    moves = (f"{other / peak - 1:+.1%} | {other_index / index - 1:+.1%}" for other, other_index in others)
    return f"| {jack} | {peak:.1f} | {index:.3f} | {' | '.join(moves)} |"


if __name__ == "__main__":
    heads = " ".join(f"{name}: peak | I_R |" for name in CHANGES)
    table = "\n".join([f"| jacks, mm | peak, kN/m² | I_R | {heads}", "|---" * 7 + "|", *map(row, JACKS)])
    print(table)
    if "--write" in sys.argv:
        rewrite("docs/validation.md", "refinement", table)
