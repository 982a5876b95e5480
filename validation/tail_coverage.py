"""How often the interval of a small failure probability holds the exact value.

    python -m validation.tail_coverage [--seeds 100] [MODEL ...]

The product's sampler runs on structures whose strength is a formula, in place of the solver.
"""

import argparse
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import integrate, stats

from falsework.model.variable import Array, Variable
from falsework.reliability.applied import AppliedLoad
from falsework.reliability.tail import Tail, default_budget, sample_tail
from falsework.reliability.variables import RandomVector


class Problem(NamedTuple):
    variables: Sequence[Variable]
    strength: Callable[[Array], Array]
    cdf: Callable[[float], float]  # of the strength, exactly
    load: AppliedLoad
    by_part: bool = False
    correlation: float = 0.0

    @property
    def exact(self) -> float:
        if not isinstance(load := self.load, Variable):
            return float(self.cdf(load))
        z = np.linspace(-8, 8, 801)
        return float(integrate.trapezoid([self.cdf(s) for s in load.from_standard(z)] * stats.norm.pdf(z), z))

    def sample(self, seed: int, n: int = 100, budget: int | None = None) -> Tail:
        count = len(self.variables)
        matrix = np.where(np.eye(count), 1.0, self.correlation)
        vector = RandomVector({str(i): variable for i, variable in enumerate(self.variables)}, matrix)
        points = vector.standard_sample(n, seed=seed, method="lhs")

        def strengths_at(points: Array) -> Array:
            return self.strength(vector.from_standard(points))

        return sample_tail(
            strengths_at,
            points,
            strengths_at(points),
            self.load,
            root=vector.root,
            groups=[range(count)] * self.by_part,
            budget=default_budget(count) if budget is None else budget,
            seed=seed,
        )


def lognormal(mean: float, cov: float) -> Variable:
    return Variable(distribution="lognormal", mean=mean, cov=cov)


def product(*factors: Variable) -> Variable:
    cov = math.sqrt(math.prod(1 + (factor.cov or 0) ** 2 for factor in factors) - 1)
    return lognormal(math.prod(factor.mean or 0 for factor in factors), cov)


def chain(links: Sequence[Sequence[Variable]], load: AppliedLoad, by_part: bool = False) -> Problem:
    """Independent links in series, each as strong as the product of its lognormal factors."""
    starts, wholes = np.cumsum([0, *map(len, links[:-1])]), [product(*link) for link in links]
    return Problem(
        [factor for link in links for factor in link],
        lambda x: np.multiply.reduceat(x, starts, axis=1).min(axis=1),
        lambda s: -math.expm1(sum(wholes.count(w) * math.log1p(-float(w.cdf(s))) for w in set(wholes))),
        load,
        by_part,
    )


def _off_centre(s: float) -> float:
    e = np.linspace(0, 200, 401)
    return float(integrate.trapezoid(lognormal(60, 0.05).cdf(s * (1 + e / 500)), e) / 200)


_BAR = [lognormal(30, 0.10), lognormal(1, 0.06), lognormal(1, 0.08)]
_ROD = lognormal(25, 0.05)
PROBLEMS = {
    "one bar": chain([_BAR], lognormal(14.5, 0.05)),
    "one bar, fixed load": chain([_BAR], 15.2),
    "three links": chain([[lognormal(30, 0.1)], [lognormal(34.5, 0.13)], [lognormal(40, 0.16)]], lognormal(18, 0.04)),
    "rod and coupler": chain([[_ROD], [lognormal(45, 0.22)]], lognormal(16.5, 0.05)),
    "rod, and a coupler of six factors": chain(
        [[_ROD], [lognormal(48, 0.09), *[lognormal(1, 0.09)] * 5]], lognormal(16, 0.05)
    ),
    "five like links": chain([[lognormal(35, 0.12)]] * 5, lognormal(19, 0.04), by_part=True),
    "ten links of two factors": chain([[lognormal(35, 0.1), lognormal(1, 0.07)]] * 10, lognormal(18, 0.04)),
    "forty like links": chain([[lognormal(35, 0.12)]] * 40, lognormal(17.5, 0.04), by_part=True),
    "four correlated hangers": Problem(
        [Variable(mean=30, std=3)] * 4,
        lambda x: x.sum(axis=1),
        stats.norm(120, 3 * math.sqrt(7.6)).cdf,
        lognormal(80, 0.03),
        by_part=True,
        correlation=0.3,
    ),
    "load off centre, either way": Problem(
        [Variable(distribution="uniform", lower=-200, upper=200), lognormal(60, 0.05)],
        lambda x: x[:, 1] / (1 + np.abs(x[:, 0]) / 500),
        _off_centre,
        lognormal(33, 0.04),
    ),
    "sudden fall under a rare impact": Problem(
        [_ROD, Variable(mean=0, std=1), Variable(mean=0, std=1)],
        lambda x: np.where(0.8 * x[:, 1] + 0.6 * x[:, 2] > 4.7, 0.0, x[:, 0]),
        lambda s: stats.norm.sf(4.7) + stats.norm.cdf(4.7) * _ROD.cdf(s),
        lognormal(16.5, 0.05),
    ),
    "one bar that survives all but its weakest draws": Problem(
        _BAR, lambda x: np.where(x.prod(axis=1) > 15.2, np.inf, x.prod(axis=1)), product(*_BAR).cdf, 15.2
    ),
}


def row(name: str, seeds: int) -> str:
    problem = PROBLEMS[name]
    exact, found, runs = problem.exact, [], []
    for seed in range(seeds):
        tail = problem.sample(seed)
        runs.append(tail.runs)
        if tail.ended_by == "converged":
            chances, weights = tail.chances(problem.load), tail.weights()
            found.append([weights.mean(chances), *weights.interval(chances)])
    mean, low, high = np.reshape(found, (-1, 3)).T / exact
    cells = [
        f"{exact:.2e}",
        f"{len(found)}",
        f"{((low <= 1) & (high >= 1)).sum()}",
        f"{mean.min():.2f} to {mean.max():.2f}",
        f"{np.median(high / low):.2f}",
        f"{np.median(runs):.0f}",
    ]
    return f"| {name} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("models", nargs="*", default=list(PROBLEMS))
    parser.add_argument("--seeds", type=int, default=100)
    options = parser.parse_args()
    print("| structure | exact P_f | estimates | covered | estimate / exact | upper / lower end | runs added |")
    print("|---" * 7 + "|")
    for name in options.models:
        print(row(name, options.seeds), flush=True)


if __name__ == "__main__":
    main()
