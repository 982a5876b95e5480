"""Where a run is damaged on its way to its peak, and under which load."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from falsework.reliability.members import after_events
from falsework.results.result import Result

_NO_DAMAGE = 1e-7  # of the work up to the peak; a removal leaves rounding error on every part
_POINTS = 6  # that are kept of each part's energy against the load


class PartDamage(NamedTuple):
    """A part's damage energy at rising load factors, from the one that first damages it; and the one that fails it."""

    load_factor: list[float]
    energy: list[float]
    fails_at: float | None = None

    def scaled(self, factor: float) -> Self:
        fails_at = None if self.fails_at is None else self.fails_at * factor
        return self._replace(load_factor=[load * factor for load in self.load_factor], fails_at=fails_at)


Damage = dict[str, PartDamage]


def damage_of(result: Result, strength: float, *, lost: bool = True) -> Damage:
    """The parts that are damaged up to the peak, or first of all; what follows that is the collapse.

    With `lost`, a member that an event removes counts as failed.
    """
    arrays, first_yield = result.arrays, result.summary["first_yield_load_factor"]
    loads = np.maximum.accumulate(np.abs(arrays["load_factor"]))
    last = len(loads) - 1 if math.isinf(strength) else int(loads.argmax())
    energy = (arrays["parts/plastic"] + arrays["parts/released"]) * _standing(result)
    damaged = energy > _NO_DAMAGE * abs(arrays["energy/external_work"][last])
    steps = np.where(damaged.any(axis=0), damaged.argmax(axis=0), len(loads))
    first, found = steps.min(), {}
    for part in np.flatnonzero(steps <= min(max(last, first), len(loads) - 1)).tolist():
        step = steps[part]
        start, share = loads[max(step - 1, 0)], 0.5
        if step == first and first_yield is not None:
            start, share = abs(first_yield), energy[step, part] / energy[step].max()
        onset = float(min(loads[step] - share * (loads[step] - start), loads[step], strength))
        kept = np.unique(np.linspace(step, max(last, step), _POINTS - 1).round().astype(int))
        found[str(arrays["parts/id"][part])] = PartDamage(
            [onset, *np.minimum(loads[kept], strength).tolist()], [0.0, *energy[kept, part].tolist()]
        )
    for row in result.summary["failures"]:
        if (load := abs(row["load_factor"])) < strength and (lost or row["id"] in found):
            found[row["id"]] = found.get(row["id"], PartDamage([load], [0.0]))._replace(fails_at=load)
    return found


def _standing(result: Result) -> list[bool] | bool:
    """Whether the events leave each part in place."""
    if not result.arrays["failures/cause"].size or "removed" not in result.arrays["failures/cause"].tolist():
        return True
    frame = result.model.to_frame()
    left = after_events(frame).members
    members, nodes = {member.id for member in left}, {node for member in left for node in member.nodes}
    return [row.id in members for row in frame.members] + [row.node in nodes for row in frame.supports]


def damage_from_data(data: Mapping[str, Any]) -> Damage:
    return {part: PartDamage(*values) for part, values in data.items()}


def damage_table(runs: Mapping[int, Damage]) -> pd.DataFrame:
    rows = [
        (run, part, load, energy, own.fails_at)
        for run, damage in runs.items()
        for part, own in damage.items()
        for load, energy in zip(own.load_factor, own.energy, strict=True)
    ]
    return pd.DataFrame(rows, columns=["run", "element", "load_factor", "energy", "fails_at"])


def read_damage(table: pd.DataFrame) -> dict[int, Damage]:
    """The inverse of `damage_table`."""
    runs: dict[int, Damage] = {}
    for run, part, load, energy, fails_at in table.itertuples(index=False):
        own = runs.setdefault(run, {}).setdefault(part, PartDamage([], [], None if pd.isna(fails_at) else fails_at))
        own.load_factor.append(load)
        own.energy.append(energy)
    return runs
