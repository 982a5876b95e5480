"""Successive removal of the most used member, and its Monte Carlo study (Spyridis and Strauss 2020, 4 and 5)."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from falsework.errors import MechanismError
from falsework.kernels.layout import Floats
from falsework.reliability import defaults
from falsework.reliability.utilisation import STATIONS, Resistances
from falsework.reliability.variables import Variable
from falsework.solver.whole_frame import ElasticFrame

_TIE = 1e-7  # of members that symmetry loads alike, the first in the file goes first
_FENCE = 3.0  # Tukey's far-out values: this many interquartile ranges above the upper quartile
_PATHS_SHOWN = 5


class Stage(NamedTuple):
    """A structure that still stands after the losses `lost`. `most_used` is None if nothing is used at all."""

    lost: tuple[str, ...]
    deflection: float
    utilisation: float
    most_used: str | None


class Removal:
    """A frame under one load, from which members are taken. Their weight and loads stay on their nodes."""

    def __init__(self, elastic: ElasticFrame, load_factor: float, curve: str = defaults.CURVE) -> None:
        self.elastic, self._loading = elastic, elastic.at(load_factor)
        self._resistances = Resistances(elastic, curve)
        self._span = elastic.span_moments(load_factor, STATIONS)
        self._ids = [member.id for member in elastic.frame.members]
        # A deck that cannot fail is no part of the steelwork: it is neither lost nor given scatter.
        deck = np.array([member.role == "deck" for member in elastic.frame.members]) & ~self._resistances.can_fail
        self._row = {name: row for row, name in enumerate(self._ids) if not deck[row]}
        self.members = list(self._row)

    def stage(self, lost: Sequence[str] = (), stiffness: Floats | float = 1.0) -> Stage | None:
        """None for a mechanism. `stiffness` multiplies each member's."""
        factor = np.ones(len(self.elastic.parts.ids))
        factor[list(self._row.values())] = stiffness
        factor[[self._row[name] for name in lost]] = 0.0
        try:
            response = self.elastic.respond(self._loading, self.elastic.parts.root * np.sqrt(factor)[:, None, None])
        except MechanismError:
            return None
        standing = factor > 0
        used = self._resistances.utilisation(response.forces[0], self._span * standing[: len(self._ids), None])
        most = self._ids[int(np.argmax(used >= (1 - _TIE) * used.max()))] if used.any() else None
        return Stage(tuple(lost), self.elastic.deflection(response, self._loading, standing), float(used.max()), most)

    def follow(self, losses: int, lost: Sequence[str] = (), stiffness: Floats | float = 1.0) -> list[Stage]:
        """The stages up to `losses` losses, from those `lost`, that stand."""
        stages: list[Stage] = []
        while len(lost) <= losses and (stage := self.stage(lost, stiffness)):
            stages.append(stage)
            if stage.most_used is None:
                break
            lost = (*lost, stage.most_used)
        return stages

    def paths(self, lost: Sequence[str] = ()) -> list[tuple[str, ...]]:
        """From the loss of each remaining member in turn, the losses that end in a mechanism (Figs. 7 and 8)."""
        found: list[tuple[str, ...]] = []
        for first in (name for name in self.members if name not in lost):
            if not (stages := self.follow(len(self.members), (*lost, first))):
                found.append((first,))
            elif last := stages[-1].most_used:
                found.append((*stages[-1].lost[len(lost) :], last))
        return found


def stiffness_study(removal: Removal, losses: int, samples: int, cov: float, seed: int) -> dict[str, Any]:
    """Repeat the removal with each member's stiffness normal and independent, cut off at a tenth of its mean."""
    spread = Variable(mean=1.0, std=cov, lower=0.1)
    draws = spread.from_standard(np.random.default_rng(seed).standard_normal((samples, len(removal.members))))
    runs = [removal.follow(losses, stiffness=row) for row in draws]
    reached = ([run[count] for run in runs if len(run) > count] for count in range(max(map(len, runs))))
    return {"samples": samples, "cov": cov, "seed": seed, "losses": [_distribution(row, samples) for row in reached]}


def _distribution(stages: list[Stage], samples: int) -> dict[str, Any]:
    values = np.array([stage.deflection for stage in stages])
    p05, lower, median, upper, p95 = np.quantile(values, [0.05, 0.25, 0.5, 0.75, 0.95]).tolist()
    outlying = [stage for stage in stages if stage.deflection > (upper + _FENCE * (upper - lower)) * (1 + _TIE)]
    return {
        "count": len(stages[0].lost),
        "standing": len(stages) / samples,
        "mean": float(values.mean()),
        "cov": float(values.std(ddof=1) / values.mean()) if len(values) > 1 and values.any() else None,
        "p05": p05,
        "median": median,
        "p95": p95,
        "max": float(values.max()),
        "deflections": values.tolist(),
        "paths": _commonest(stages),
        "outliers": len(outlying),
        "outlier_paths": _commonest(outlying),
    }


def _commonest(stages: list[Stage]) -> list[dict[str, Any]]:
    return [
        {
            "lost": list(lost),
            "samples": count,
            "deflection": float(np.mean([stage.deflection for stage in stages if stage.lost == lost])),
        }
        for lost, count in Counter(stage.lost for stage in stages).most_common(_PATHS_SHOWN)
    ]
