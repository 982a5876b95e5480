"""What a run's summary says of its supports: the reactions, and contacts that have lifted or slid."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from falsework.kernels.layout import Floats, Integers
from falsework.model.frame import Frame
from falsework.model.grid import base_name
from falsework.model.tower import Tower

EQUILIBRIUM_LIMIT = 1e-3
_LIFTED, _FAR_LIFTED, _SLID = 1.0, 30.0, 5.0  # mm
_DECK_FRICTION = 0.5  # steel on timber, as under the feet
_NAMES_SHOWN = 6


def loaded_step(arrays: dict[str, Any], status: str, peak: int) -> int | None:
    """The first step at the peak, or the last of a run that survived. None if the constant actions were not carried."""
    if status == "survived":
        return len(arrays["time"]) - 1
    step = max(peak, int(np.searchsorted(arrays["time"], 0.0)))
    return step if step < len(arrays["time"]) and status != "solver_failed" else None


def support_points(arrays: dict[str, Any]) -> Integers:
    """The mesh point of each support."""
    point_of = dict(zip(arrays["mesh/node_id"], arrays["mesh/node_point"].tolist(), strict=True))
    return np.array([point_of[node] for node in arrays["supports/node"]], int)


def reactions(model: Tower | Frame, frame: Frame, arrays: dict[str, Any], step: int | None) -> dict[str, Any]:
    """The ground's force under each leg or support node; and, for a tower, that of whatever else holds it."""
    if step is None:
        return {"reactions": None, "restraint_reactions": None}
    forces = (arrays["supports/reaction"][step, :, :3].astype(float) + 0.0).tolist()
    by_node = {row.node: force for row, force in zip(frame.supports, forces, strict=True) if not row.bearing}
    if isinstance(model, Frame):
        return {"reactions": by_node, "restraint_reactions": {}}
    return {
        "reactions": {leg: by_node.pop(base_name(leg)) for leg in model.geometry.grid},
        "restraint_reactions": by_node,
    }


def contact_warnings(frame: Frame, arrays: dict[str, Any], step: int | None, status: str) -> Iterator[str]:
    if (error := arrays["equilibrium_error"].max()) > EQUILIBRIUM_LIMIT:
        yield (
            f"loads, inertia and reactions are out of equilibrium by {error:.2%}, so do not trust this run; "
            "run again with analysis.refine = 2"
        )
    if step is None or not frame.supports:
        return
    opening, contact = arrays["supports/opening"][step], arrays["supports/contact"][step]
    slip = np.hypot(*arrays["supports/slip"][step].T)
    if status == "survived" and opening.max() > _LIFTED:
        yield f"it stands with these clear of what they bear on, by up to {opening.max():.3g} mm: " + _listed(
            frame, opening > _LIFTED
        )
    if status != "survived" and opening.max() > _FAR_LIFTED:
        yield (
            f"the peak is reached only with these up to {opening.max():.3g} mm clear of what they bear on, so the "
            f"structure is out of use at a lower load: {_listed(frame, opening > _FAR_LIFTED)}"
        )
    if status == "survived" and slip.max() > _SLID:
        yield f"these have moved by up to {slip.max():.3g} mm; check that they are still on their sole plates: " + (
            _listed(frame, slip > _SLID)
        )
    pinned = np.array([bool(row.baseplate and {"ux", "uy"} & row.fixed) for row in frame.supports])
    held = pinned & (opening > 0) & (np.abs(arrays["supports/reaction"][step, :, :2]).max(axis=1) > 0)
    if held.any():
        yield "these have lifted but are still fixed in plan; give baseplate.friction in place of fix: " + _listed(
            frame, held
        )
    on_heads = contact[[row.bearing is not None for row in frame.supports]].sum(axis=0)
    if np.hypot(*on_heads[:2]) > _DECK_FRICTION * on_heads[2] + 1.0:
        yield "friction alone would not hold the deck on its forkheads; the model takes it as fixed to them in plan"


def _listed(frame: Frame, chosen: Floats) -> str:
    names = [row.id or row.node for row, taken in zip(frame.supports, chosen, strict=True) if taken]
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {len(names) - _NAMES_SHOWN} more" * (len(names) > _NAMES_SHOWN))
