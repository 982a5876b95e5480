"""code_aster's SSNL134, the Lee frame with yielding. Its geometry and section are inferred."""

import falsework
from validation.benchmarks.case import Case, Check
from validation.benchmarks.independent_solutions import lee_frame


def plastic_lee_frame() -> list[Check]:
    model = lee_frame({"E": 720, "fy": 10.44, "hardening": 72 / 720})
    path = falsework.trace(model, method="arc-length", max_displacement=50)
    return [Check("peak", 1.507, path.load_factor[path.limit_points[0]], 0.05)]


CASES = [Case("Lee frame, plastic", "code_aster SSNL134; not recomputed", "default", plastic_lee_frame)]
