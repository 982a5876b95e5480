"""A2's small failure probability, against a larger sample that shares neither runs nor sampler with it.

    python -m validation.tail_tower FOLDER [--load "20 kN/m2"] [-n 1500]

The check moves its points towards failure by one shift, from a linear fit to a pilot sample of its own. A fifth of
them also scatter 1.3 times as widely as nature's, to meet what that shift would miss.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

import falsework
from falsework.model.variable import Array, Variable
from falsework.reliability.realise import Realiser, random_vector
from falsework.running.executor import Executor
from falsework.studies.runs import Job, run_jobs
from falsework.studies.wording import study_lines

_PILOT, _WIDE_SHARE, _WIDE = 60, 0.2, 1.3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--load", default="20 kN/m2")
    parser.add_argument("-n", type=int, default=1500)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    study = falsework.montecarlo("A2", options.folder, seed=1, load=options.load, workers=options.workers)
    print(*study.summary["warnings"], *study_lines(study), sep="\n", flush=True)

    realiser, vector, load = Realiser(study.model), random_vector(study.model), Variable(**study.summary["load"])
    rng, count = np.random.default_rng(2), len(vector)
    with Executor(options.workers) as executor:

        def strengths(points: Array) -> Array:
            jobs = {str(i): Job(partial(realiser, x), "peak") for i, x in enumerate(vector.from_standard(points))}
            return np.array([run.carried for run in run_jobs(jobs, None, executor)])

        pilot = 1.5 * rng.standard_normal((_PILOT, count))
        margins = load.to_standard(strengths(pilot))
        known = np.isfinite(margins)
        fit = np.linalg.lstsq(np.column_stack([np.ones(_PILOT), pilot])[known], margins[known])[0]
        shift = -fit[0] * fit[1:] / (1 + fit[1:] @ fit[1:])
        terms = np.zeros(0)
        while len(terms) < options.n:
            points = shift + np.where(rng.random((100, 1)) < _WIDE_SHARE, _WIDE, 1.0) * rng.standard_normal(
                (100, count)
            )
            narrow, wide = (stats.norm.pdf(points, shift, scale).prod(axis=1) for scale in (1.0, _WIDE))
            weights = stats.norm.pdf(points).prod(axis=1) / ((1 - _WIDE_SHARE) * narrow + _WIDE_SHARE * wide)
            terms = np.append(terms, weights * load.sf(strengths(points)))
            done = terms[np.isfinite(terms)]
            print(f"{len(done)} of {len(terms)} runs: {done.mean():.3g} ± {2 * stats.sem(done):.2g}", flush=True)


if __name__ == "__main__":
    main()
