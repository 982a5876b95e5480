"""The jobs of a robustness comparison. Their results depend on neither the load in use nor the costs."""

import math
from typing import Any, NamedTuple

import numpy as np

from falsework.analysis import Until, analyse
from falsework.errors import MechanismError, SolverError
from falsework.reading.files import Model
from falsework.reliability.members import after_events
from falsework.reliability.realise import Realiser
from falsework.reliability.redundancy import redundancy_shares, with_one_deck
from falsework.reliability.removal import Removal
from falsework.reliability.variables import Array
from falsework.solver.whole_frame import ElasticFrame
from falsework.studies.curve import RUIN, curve_of, fell_in_event
from falsework.studies.damage import damage_of
from falsework.studies.scenarios import Scenario, scenario_model


class Case(NamedTuple):
    """A nominal model, or a random one at a `point`, intact or after a `loss` at no load."""

    model: Model | Realiser
    point: Array | None = None
    loss: Scenario | None = None
    until: Until = "collapse"

    def build(self) -> Model:
        model = self.model(np.asarray(self.point)) if isinstance(self.model, Realiser) else self.model
        return scenario_model(model, self.loss, 0.0) if self.loss else model


def _standing(model: Model) -> ElasticFrame | None:
    """The structure that the model's events leave, unless it is a mechanism."""
    if not (frame := after_events(model.to_frame())).members:
        return None
    # The forkhead of a lost leg hangs from the deck, free to turn. That is no mechanism of the structure.
    joined = {node for member in frame.members for node in member.nodes}
    supports = tuple(row for row in frame.supports if row.node in joined or not row.bearing)
    elastic = ElasticFrame(frame.model_copy(update={"supports": supports}))
    try:
        elastic.respond(elastic.loading, elastic.parts.root)
    except MechanismError:
        return None
    return elastic


def run_case(case: Case) -> dict[str, Any]:
    """Load a case to collapse. A loss that leaves a mechanism has no strength, and is not run."""
    model = case.build()
    if case.loss and _standing(model) is None:
        return {"curve": RUIN.to_data(), "damage_loads": {}, "fell_in_event": False, "warnings": []}
    result = analyse(model, case.until)
    summary = result.summary
    if summary["status"] == "solver_failed":
        raise SolverError(summary["ended_by"])
    curve, no_index = curve_of(result), f"the run ended with {summary['ended_by']}, before collapse was certain"
    if summary["D_c"] is None:
        no_index = "it needs levels, and columns with fy and eps_u"
    loads = {part: own.load_factor[0] for part, own in damage_of(result, curve.strength, lost=False).items()}
    if fell := fell_in_event(result):
        curve, loads = RUIN, dict.fromkeys(loads, 0.0)
    if not loads and math.isfinite(curve.strength):
        loads = {"": curve.strength}  # it buckled undamaged, but a fall starts somewhere, and costs one component
    return {
        "curve": curve.to_data(),
        "damage_loads": loads,
        "fell_in_event": fell and bool(result.summary["peak_load_factor"] or not case.loss),
        "I_R": summary["I_R"],
        "I_R_alpha": summary["I_R_alpha"],
        "no_index": no_index,
        "warnings": summary["warnings"],
    }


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
