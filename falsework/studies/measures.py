"""Every paper's robustness measure from one sample of runs, each with its uncertainty."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from falsework.reliability import indices
from falsework.reliability.applied import AppliedLoad, exceedance
from falsework.reliability.risk import Risk, combine
from falsework.reliability.variables import Array
from falsework.studies.curve import Curve
from falsework.studies.damage import PartDamage
from falsework.studies.fragility import failure_probability, has_index, index_under
from falsework.studies.sampled import Sample as Weighted
from falsework.studies.sampled import Structure

_RESAMPLES = 1000
_NO_DAMAGE = "no run is damaged under the load; raise the load or its scatter"
ANDRE, BAKER, SORENSEN, KAGHO, SPYRIDIS = "André", "Baker", "Sørensen", "Kagho-Gouadjio", "Spyridis"


class Measure(NamedTuple):
    """`interval` is "confidence" for an estimate over the sample, and "scatter" for a value of the nominal model."""

    symbol: str
    paper: str
    better: Literal["higher", "lower"]
    interval: Literal["confidence", "scatter"]
    meaning: str


MEASURES = {
    "I_R": Measure("I_R", ANDRE, "higher", "scatter", "share of the possible damage done before collapse is certain"),
    "I_R_alpha": Measure("I_R with α", ANDRE, "higher", "scatter", "I_R times the share of elements that fail"),
    "F_R": Measure("F_R", ANDRE, "lower", "confidence", "mean fragility under the load: 0 undamaged, 1 collapsed"),
    "I_rob": Measure("I_Rob", BAKER, "higher", "confidence", "direct share of all risk"),
    "I_rob_given_loss": Measure("I_Rob, given loss", BAKER, "higher", "confidence", "I_Rob once the loss has happened"),
    "I_V": Measure("I_V", BAKER, "lower", "confidence", "direct risk over the cost of all components"),
    "p_collapse": Measure("P(collapse)", SORENSEN, "lower", "confidence", "probability of collapse under the load"),
    "p_collapse_given_loss": Measure("P, given loss", SORENSEN, "lower", "confidence", "P(collapse) after the loss"),
    "RI": Measure(
        "RI = ρ_prob",
        f"{SORENSEN}; {SPYRIDIS}",
        "lower",
        "confidence",
        "relative rise in P with the loss",
    ),
    "beta_R": Measure("β_R", ANDRE, "higher", "confidence", "reliability index over its fall with the loss"),
    "RIF": Measure("RIF", SORENSEN, "higher", "scatter", "strength after the loss over intact strength"),
    "I_r1": Measure("I_r,1", KAGHO, "higher", "confidence", "chance that first damage stops short of collapse"),
    "I_r2": Measure("I_r,2", KAGHO, "higher", "confidence", "first damage's share of the risk"),
    "rho_stiffness": Measure("ρ_stiffness", SPYRIDIS, "higher", "scatter", "least redundancy share of any part"),
    "rho_redundancy": Measure("ρ_redundancy", SPYRIDIS, "higher", "scatter", "reliable spare forces over needed ones"),
    "lambda_eta": Measure("λ_η", SPYRIDIS, "lower", "scatter", "growth of the largest utilisation with the loss"),
    "lambda_w": Measure("λ_w", SPYRIDIS, "lower", "scatter", "growth of the largest deflection with the loss"),
}


class Costs(NamedTuple):
    component: float
    collapse: float
    p_loss: float


class Sample(NamedTuple):
    """One structure, intact and after the loss, as `falsework.studies.robustness` runs it."""

    intact: dict[str, Any]
    damaged: dict[str, Any] | None
    linear: dict[str, Any]


class Unknown(Exception):
    """A measure cannot be established; the message says why."""


def _need(condition: object, reason: str) -> None:
    if not condition:
        raise Unknown(reason)


def _strength(run: dict[str, Any] | None) -> float:
    if run is None:
        raise Unknown("no run after a loss finished")
    _need(run["curve"]["strength"] is not None, "a run found no peak, so its strength is unknown; check fy")
    return float(run["curve"]["strength"])


def structure_of(run: dict[str, Any] | None) -> Structure | None:
    if run is None:
        return None
    damage = {part: PartDamage([load], [0.0]) for part, load in run["damage_loads"].items()}
    return Structure(Curve.from_data(run["curve"]), damage)


def _chances(structure: Structure, load: AppliedLoad) -> list[float]:
    """The probability of collapse, that of any damage, and the expected number of damaged components."""
    loads = [structure.curve.strength, *(part.load_factor[0] for part in structure.damage.values())]
    collapse, *by_part = exceedance(load, np.array(loads)).tolist()
    return [collapse, max([collapse, *by_part]), sum(by_part)]


def _of_one(sample: Sample, load: AppliedLoad) -> dict[str, Callable[[], float]]:
    """The measures that each structure has for itself."""
    intact, linear = sample.intact, sample.linear

    def index(key: str) -> float:
        _need(intact[key] is not None, intact["no_index"])
        return float(intact[key])

    def rif() -> float:
        _need(_strength(intact) > 0, "the intact structure carries no load")
        return indices.rif(_strength(intact), _strength(sample.damaged))

    def rho_redundancy() -> float:
        _strength(intact)
        _need(linear["needed"], "no node can move")
        loads = np.array([intact["damage_loads"].get(part, math.inf) for part in linear["r"]])
        betas = [indices.reliability_index(p) for p in exceedance(load, loads).tolist()]
        return indices.rho_redundancy(list(linear["r"].values()), betas, modes=linear["modes"])

    def growth(formula: Callable[[float, float], float], key: str) -> float:
        _need(linear["damaged"], "the loss leaves a mechanism")
        _need(linear["intact"][key], f"the intact structure has no {key}; check its loads and fy")
        return formula(linear["intact"][key], linear["damaged"][key])

    return {
        "I_R": lambda: index("I_R"),
        "I_R_alpha": lambda: index("I_R_alpha"),
        "RIF": rif,
        "rho_stiffness": lambda: indices.rho_stiffness(list(linear["r"].values())),
        "rho_redundancy": rho_redundancy,
        "lambda_eta": lambda: growth(indices.lambda_eta, "utilisation"),
        "lambda_w": lambda: growth(indices.lambda_w, "deflection"),
    }


Shares = Mapping[str, Array]  # of the intact runs and of the damaged ones: in the sample, or in a resample of it


class _Means:
    """The measures that are functions of means over the runs."""

    def __init__(
        self, samples: Sequence[Sample], states: Mapping[str, Weighted], costs: Costs, components: int
    ) -> None:
        self._costs, self._components, self._columns, self._reasons = costs, components, {}, {}
        for name, source in (("intact", _chances), ("damaged", _chances), ("fragility", _fragility)):
            state = states.get(name, states["intact"])
            try:
                _need(samples, "no sample's runs finished")
                for sample in samples:
                    _strength(sample.damaged if name == "damaged" else sample.intact)
                if name == "fragility":
                    _need(has_index([run.curve for run in state.structures]), samples[0].intact["no_index"])
                if not state.has_estimate:
                    raise Unknown(state.no_estimate)
                self._columns[name] = np.array([source(structure, state.load) for structure in state.structures])
            except Unknown as reason:
                self._reasons[name] = str(reason)

    def _mean(self, name: str, weights: Shares) -> list[float]:
        _need(name in self._columns, self._reasons.get(name, ""))
        means = (weights.get(name, weights["intact"]) @ self._columns[name]).tolist()
        return [min(mean, 1.0) for mean in means[:2]] + means[2:]

    def _risk(self, name: str, weights: Shares) -> Risk:
        collapse, _, damaged = self._mean(name, weights)
        return Risk(self._costs.component * (damaged + (name == "damaged")), self._costs.collapse * collapse, collapse)

    def value(self, key: str, weights: Shares) -> float:
        costs = self._costs
        if key == "F_R":
            return self._mean("fragility", weights)[0]
        if key.endswith("given_loss"):
            risk = self._risk("damaged", weights)
            return risk.i_rob if key == "I_rob_given_loss" else risk.p_collapse
        if key in ("I_rob", "I_V", "p_collapse"):
            states = (("intact", 1 - costs.p_loss), ("damaged", costs.p_loss))
            risk = combine((chance, self._risk(name, weights)) for name, chance in states if chance)
            if key == "I_rob":
                _need(risk.total, _NO_DAMAGE)
                return risk.i_rob
            return indices.i_v(risk.direct, [costs.component * self._components]) if key == "I_V" else risk.p_collapse
        collapse, damage, _ = self._mean("intact", weights)
        if key in ("I_r1", "I_r2"):
            _need(damage, _NO_DAMAGE)
            ratio = costs.collapse / costs.component
            return indices.i_r1(damage, collapse) if key == "I_r1" else indices.i_r2(damage, collapse, ratio)
        after = self._mean("damaged", weights)[0]
        _need(collapse > 1e-300, "no intact run collapses under the load; raise the load or its scatter")
        if key == "RI":
            return indices.rho_prob(collapse, after)
        _need(collapse < 0.5, "the intact structure is more likely to fall than to stand; lower the load")
        _need(after > collapse, "the loss does not raise the probability of collapse, so β_R is infinite")
        return indices.beta_r(indices.reliability_index(collapse), indices.reliability_index(after))


def _fragility(structure: Structure, load: AppliedLoad) -> list[float]:
    return [float(np.dot(*index_under(load, structure.curve)))]


def _entry(value: Callable[[], float], others: Sequence[Callable[[], float]]) -> dict[str, Any]:
    """A value, and the central 95 % of `others`; no interval if more than a tail of those is unknown."""
    try:
        found = value()
    except Unknown as reason:
        return {"value": None, "interval": None, "reason": str(reason)}
    known, why = [], "there is no sample of two or more structures"
    for other in others:
        try:
            known.append(other())
        except Unknown as reason:
            why = f"in some samples, {reason}"
    if len(known) < max(2, 0.975 * len(others)):
        return {"value": found, "interval": None, "reason": f"no interval: {why}"}
    return {"value": found, "interval": np.quantile(known, [0.025, 0.975]).tolist(), "reason": None}


def evaluate(
    nominal: Sample, samples: Sequence[Sample], states: Mapping[str, Weighted], costs: Costs, components: int
) -> dict[str, dict[str, Any]]:
    """Each of `MEASURES`: its `value`, its 95 % `interval`, and the `reason` if either is None.

    `states` holds the "intact" and the "damaged" runs of `samples`, with those that were added in the tail.
    """
    load, means = states["intact"].load, _Means(samples, states, costs, components)
    own, each = _of_one(nominal, load), [_of_one(sample, load) for sample in samples]
    weights = {name: state.weights for name, state in states.items() if state.structures}
    whole = {name: own.shares for name, own in weights.items()}
    # One seed for both states, so that a resample takes the same plain structures before and after the loss.
    resamples = [
        {name: own.resampled(np.random.default_rng(seed)) for name, own in weights.items()}
        for seed in range(_RESAMPLES if len(samples) > 1 else 0)
    ]
    found = {}
    for key, measure in MEASURES.items():
        if measure.interval == "scatter":
            found[key] = _entry(own[key], [sample[key] for sample in each])
            continue
        entry = _entry(partial(means.value, key, whole), [partial(means.value, key, shares) for shares in resamples])
        # Under a fixed load each run falls or stands, and resampling cannot show an outcome that was never seen.
        if isinstance(load, float) and entry["interval"] and math.isclose(*entry["interval"]):
            entry |= {"interval": None, "reason": "no interval: every sample gives the same under a fixed load"}
        found[key] = entry
    for key, name in (("p_collapse", "intact"), ("p_collapse_given_loss", "damaged")):
        entry, state = found[key], states[name]
        if len(samples) > 1 and entry["interval"] is None and (name == "damaged" or not costs.p_loss):
            if entry["value"] is not None:
                entry |= {"interval": failure_probability(state)["p_failure_interval"], "reason": None}
            elif not state.has_estimate:
                entry["interval"] = [0.0, state.bound]
    return found
