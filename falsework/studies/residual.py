"""What is left of a structure's robustness once its sudden events are over."""

from typing import Any

import numpy as np

from falsework.collapse.indices import robustness_index
from falsework.results.result import Result
from falsework.studies.curve import events_of


def residual_after_events(result: Result) -> dict[str, Any]:
    """Return the damage at rest after the last event, `D_event`, and the residual index `I_R_residual`.

    That index is Eq. 7 with D_event for D_1st: the share of the damage still possible that must be done before
    collapse is unavoidable. It is 0 for a structure that does not outlast its events.
    Without events there is neither.
    """
    summary, events = result.summary, events_of(result.model)
    if not events or summary["status"] == "solver_failed":
        return {}
    at, factor = max(event.at for event in events), result.arrays["load_factor"]
    # The ramp waits for the structure to come to rest, so any higher load proves that it did.
    if summary["status"] != "survived" and factor.max() <= at:
        return {"D_event": None, "I_R_residual": None if summary["I_R"] is None else 0.0}
    damage = float(result.arrays["energy/damage"][np.flatnonzero(factor <= at)[-1]])
    left = None if summary["I_R"] is None else robustness_index(summary["D_uc"], damage, summary["D_c"])
    return {"D_event": damage, "I_R_residual": left}
