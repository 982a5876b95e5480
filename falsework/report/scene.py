"""What the report's 3D view plays: the stored shapes, packed small."""

import base64
from typing import Any

import numpy as np

from falsework.figures.axes import KILOJOULE
from falsework.figures.views import (
    DAMAGE_COLOURS,
    DECK_COLOUR,
    LIFTED_COLOUR,
    failure_places,
    first_view,
    lifted_points,
    magnification,
)
from falsework.results.result import Result
from falsework.results.wording import load_text

_BUDGET = 1.5e6  # bytes of frames
_FEWEST_FRAMES = 6
_ROUNDING = 1e-6  # of the largest value; anything less is drawn as none
_LINE_WEIGHTS = {"deck": 0, "beam": 1, "brace": 1}  # and 2 for the rest


def _packed(values: Any, dtype: str) -> str:
    return base64.b64encode(np.asarray(values).astype(dtype).tobytes()).decode()


def _shades(values: Any) -> dict[str, Any]:
    """A byte for each value, on a square-root scale. Rounded up, so that slight damage does not pass for none."""
    most = float(values.max(initial=0.0))
    shares = np.where(values > _ROUNDING * most, values / (most or 1.0), 0.0)
    return {"most": most, "shades": _packed(np.ceil(255 * np.sqrt(shares)), "u1")}


def _label(result: Result, step: int) -> str:
    """The ramp's clock means nothing on site. Only the time since the load stopped rising is real."""
    time, factor = result.arrays["time"], result.arrays["load_factor"]
    load = load_text(result.summary, factor[step])
    if result.model.analysis.history:
        return f"{load} at {time[step]:.4g} s"
    if time[step] < 0:
        return "Applying the constant actions" if step else "Unloaded"
    held = time[step] - time[np.argmax(factor == factor[step])]
    past_peak = result.summary["peak_load_factor"] and step > result.loaded_step
    return f"{load}, held for {held:.3f} s" if past_peak else load


def scene(result: Result) -> dict[str, Any]:
    """Plain data for ``viewer.js``. Arrays are little-endian, in base 64; displacements are scaled to 16 bits."""
    arrays = result.arrays
    points, ends, part = arrays["mesh/points"], arrays["mesh/elements"], arrays["mesh/element_part"]
    stored = len(arrays["shapes/step_number"])
    room = max(int(_BUDGET / (6 * len(points) + 2 * len(ends) + len(arrays["parts/id"]))), _FEWEST_FRAMES)
    frames = np.linspace(0, stored - 1, min(stored, room)).round().astype(int)
    steps, moved = arrays["shapes/step_number"][frames], arrays["shapes/displacement"][frames].astype(float)
    units = np.maximum(np.abs(moved).max(axis=(1, 2)), 1e-30) / 32767
    point_of = dict(zip(arrays["mesh/node_id"], arrays["mesh/node_point"].tolist(), strict=True))
    times = arrays["time"][steps]
    failed = np.searchsorted(arrays["failures/time"], times, "right")
    return {
        "points": _packed(points - (points.min(axis=0) + points.max(axis=0)) / 2, "<f4"),
        "ends": _packed(ends, "<u4"),
        "part": _packed(part, "<u4"),
        "weight": _packed([_LINE_WEIGHTS.get(kind, 2) for kind in arrays["parts/type"][part]], "u1"),
        "names": arrays["parts/id"].tolist(),
        "supports": [point_of[node] for node in arrays["supports/node"]],
        "heads": (
            arrays["parts/type"][len(arrays["parts/id"]) - len(arrays["supports/node"]) :] == "forkhead"
        ).tolist(),
        "failures": failure_places(result).tolist(),
        "moved": _packed((moved / units[:, None, None]).round(), "<i2"),
        "broken": _packed(arrays["shapes/broken"][frames], "u1"),
        "damage": _shades((arrays["parts/plastic"][steps] + arrays["parts/released"][steps]) / KILOJOULE),
        "strain": _shades(100 * arrays["shapes/plastic_strain"][frames]),
        "frames": [
            {
                "unit": float(units[index]),
                "failed": int(failed[index]),
                "label": _label(result, step),
                "lifted": np.concatenate(lifted_points(result, frames[index])).tolist(),
            }
            for index, step in enumerate(steps)
        ],
        "magnify": magnification(result),
        "view": first_view(result),
        "colours": DAMAGE_COLOURS,
        "deckColour": DECK_COLOUR,
        "liftedColour": LIFTED_COLOUR,
    }
