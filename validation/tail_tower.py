"""A2's failure probability from a large sample that shares neither runs nor sampler with `falsework montecarlo`.

    python -m validation.tail_tower [--load "20 kN/m2"] [-n 1500]

The check moves its points towards failure by one shift, from a linear fit to a pilot sample of its own. A fifth of
them also scatter 1.3 times as widely as nature's, to meet what that shift would miss.
"""

import argparse
from functools import partial

import numpy as np
from scipy import stats

import falsework
from falsework.model.variable import Array, Variable
from falsework.reliability.applied import applied_load
from falsework.reliability.realise import Realiser, random_vector, with_default_random
from falsework.running.executor import Executor
from falsework.studies.runs import Job, run_jobs

_PILOT, _WIDE_SHARE, _WIDE = 50, 0.2, 1.3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--load", default="20 kN/m2")
    parser.add_argument("-n", type=int, default=1500)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    model = with_default_random(falsework.load("A2"))
    realiser, vector, load = Realiser(model), random_vector(model), applied_load(model, options.load)
    assert isinstance(load, Variable)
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
