"""Distributions and FORM against OpenTURNS."""

import openturns as ot
import pytest

from falsework.reliability.form import form
from falsework.reliability.variables import RandomVector, Variable

OURS = {
    "a": Variable(distribution="lognormal", mean=40, std=5),
    "b": Variable(distribution="weibull", mean=50, std=4),
    "c": Variable(distribution="gumbel", mean=1000, std=200),
    "d": Variable(distribution="triangular", lower=0.7, mode=1.0, upper=1.2),
    "e": Variable(mean=1, std=0.2, lower=0.5),
}
THEIRS = [
    ot.LogNormalMuSigma(40, 5).getDistribution(),
    ot.WeibullMinMuSigma(50, 4).getDistribution(),
    ot.GumbelMuSigma(1000, 200).getDistribution(),
    ot.Triangular(0.7, 1.0, 1.2),
    ot.TruncatedDistribution(ot.Normal(1, 0.2), 0.5, ot.TruncatedDistribution.LOWER),
]


@pytest.mark.parametrize(("ours", "theirs"), list(zip(OURS.values(), THEIRS, strict=True)), ids=list(OURS))
def test_quantiles(ours, theirs):
    levels = [1e-6, 0.05, 0.5, 0.95, 1 - 1e-6]
    assert ours.quantile(levels) == pytest.approx([theirs.computeQuantile(p)[0] for p in levels], rel=1e-6)


@pytest.mark.parametrize("rho", [0.0, 0.5])
@pytest.mark.parametrize(
    ("formula", "margin"),
    [
        ("a * b - c", lambda x: x["a"] * x["b"] - x["c"]),
        ("a * b * d - c * e", lambda x: x["a"] * x["b"] * x["d"] - x["c"] * x["e"]),
        ("1 - (c / (a * b))^2 - e / 4", lambda x: 1 - (x["c"] / (x["a"] * x["b"])) ** 2 - x["e"] / 4),
    ],
)
def test_form(formula, margin, rho):
    correlation = ot.CorrelationMatrix(5)
    correlation[0, 1] = rho
    joint = ot.JointDistribution(THEIRS, ot.NormalCopula(correlation))
    output = ot.CompositeRandomVector(ot.SymbolicFunction(list(OURS), [formula]), ot.RandomVector(joint))
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(joint.getMean())
    analysis = ot.FORM(solver, ot.ThresholdEvent(output, ot.Less(), 0.0))
    analysis.run()
    theirs = analysis.getResult()

    ours = form(margin, RandomVector(OURS, {("a", "b"): rho}, measure="normal"))
    assert ours.beta == pytest.approx(theirs.getHasoferReliabilityIndex(), abs=1e-5)
    point = list(theirs.getPhysicalSpaceDesignPoint())
    assert list(ours.design_point.values()) == pytest.approx(point, rel=1e-3)
