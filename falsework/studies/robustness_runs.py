"""The jobs of a robustness comparison. Their results depend on neither the load in use nor the costs."""

from typing import Any, NamedTuple

import numpy as np

from falsework.analysis import analyse
from falsework.errors import MechanismError, SolverError
from falsework.reading.files import Model
from falsework.reliability.members import after_events
from falsework.reliability.realise import model_at
from falsework.reliability.redundancy import redundancy_shares, with_one_deck
from falsework.reliability.removal import Removal
from falsework.reliability.variables import Array
from falsework.results.result import Result
from falsework.solver.whole_frame import ElasticFrame
from falsework.studies.curve import Curve, curve_of
from falsework.studies.scenarios import Scenario, scenario_model

_NO_DAMAGE = 1e-7  # of the work up to the peak; a removal leaves rounding error on every part


class Case(NamedTuple):
    """The nominal model or one `point` of its random vector, intact or after a `loss` at no load."""

    model: Model
    point: Array | None = None
    loss: Scenario | None = None

    def build(self) -> Model:
        model = self.model if self.point is None else model_at(self.model, self.point)
        return scenario_model(model, self.loss, 0.0) if self.loss else model


def _standing(model: Model) -> ElasticFrame | None:
    """The structure that the model's events leave, unless it is a mechanism."""
    if not (frame := after_events(model.to_frame())).members:
        return None
    elastic = ElasticFrame(frame)
    try:
        elastic.respond(elastic.loading, elastic.parts.root)
    except MechanismError:
        return None
    return elastic


def run_case(case: Case) -> dict[str, Any]:
    """Load a case to collapse. A loss that leaves a mechanism has no strength, and is not run."""
    model = case.build()
    if case.loss and _standing(model) is None:
        return {"curve": Curve(np.zeros(1), np.ones(1), 0.0).to_data(), "damage_loads": {}, "warnings": []}
    result = analyse(model)
    summary = result.summary
    if summary["status"] == "solver_failed":
        raise SolverError(summary["ended_by"])
    curve, no_index = curve_of(result), f"the run ended with {summary['ended_by']}, before collapse was certain"
    if summary["D_c"] is None:
        no_index = "it needs levels, and columns with fy and eps_u"
    return {
        "curve": curve.to_data(),
        "damage_loads": _damage_loads(result, curve.strength),
        "I_R": summary["I_R"],
        "I_R_alpha": summary["I_R_alpha"],
        "no_index": no_index,
        "warnings": summary["warnings"],
    }


def _damage_loads(result: Result, strength: float) -> dict[str, float]:
    """The load factor at which each part is first damaged, up to the peak; what follows that is the collapse."""
    arrays, first_yield = result.arrays, result.summary["first_yield_load_factor"]
    loads = np.maximum.accumulate(np.abs(arrays["load_factor"]))
    frame = result.model.to_frame()
    left = after_events(frame).members
    members, nodes = {member.id for member in left}, {node for member in left for node in member.nodes}
    standing = [row.id in members for row in frame.members] + [row.node in nodes for row in frame.supports]
    peak, ids = int(loads.argmax()), arrays["parts/id"]
    energy = (arrays["parts/plastic"] + arrays["parts/released"]) * standing
    damaged = energy > _NO_DAMAGE * abs(arrays["energy/external_work"][peak])
    steps = np.where(damaged.any(axis=0), damaged.argmax(axis=0), len(loads))
    if (first := steps.min()) == len(loads):
        # It buckled with no damage on record. A fall still starts somewhere, so it costs one component.
        return {"": strength} if np.isfinite(strength) else {}
    found = {}
    for part in np.flatnonzero(steps <= max(peak, first)).tolist():
        step = steps[part]
        start, share = loads[max(step - 1, 0)], 0.5
        if step == first and first_yield is not None:
            start, share = abs(first_yield), energy[step, part] / energy[step].max()
        found[str(ids[part])] = float(min(loads[step] - share * (loads[step] - start), strength))
    return found


def linear_case(job: tuple[Case, float]) -> dict[str, Any]:
    """The redundancy shares, and the first-order response at a load factor before and after the case's loss."""
    case, load_factor = job
    model = case._replace(loss=None).build()
    shares = with_one_deck(redundancy_shares(ElasticFrame(model.to_frame())), model)
    found: dict[str, Any] = {
        "r": dict(zip(shares.ids, shares.r.tolist(), strict=True)),
        "modes": shares.modes.tolist(),
        "needed": int(shares.modes.sum()) - shares.degree,
    }
    for name, built in (("intact", model), ("damaged", case.build())):
        elastic = _standing(built)
        stage = Removal(elastic, load_factor).stage() if elastic else None
        found[name] = stage._asdict() if stage else None
    return found
