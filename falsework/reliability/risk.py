"""Event and decision trees, and the direct and indirect risk in them (Baker 2008; Sørensen 2011)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from falsework.errors import InputError
from falsework.reliability.checks import require_non_negative, require_probability
from falsework.reliability.indices import i_rob

_SUM_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Event:
    """A branch that chance takes.

    Attributes
    ----------
    name
        Unique among its siblings.
    probability
        Given everything before it in the tree. Siblings sum to 1.
    direct, indirect
        The costs that this event adds to those before it.
    collapse
        Whether the system has failed once this event happens.
    then
        What follows: events, or actions to choose from.
    """

    name: str
    probability: float
    direct: float = field(default=0.0, kw_only=True)
    indirect: float = field(default=0.0, kw_only=True)
    collapse: bool = field(default=False, kw_only=True)
    then: Tree = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        require_probability(f"probability of {self.name!r}", self.probability)
        require_non_negative(f"direct cost of {self.name!r}", self.direct)
        require_non_negative(f"indirect cost of {self.name!r}", self.indirect)
        object.__setattr__(self, "then", _checked(self.then, f"after {self.name!r}"))


@dataclass(frozen=True)
class Action:
    """A branch that someone chooses: a design, an inspection, a repair (a_d and a_r in Baker's Fig. 2)."""

    name: str
    cost: float = 0.0
    then: Tree = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        require_non_negative(f"cost of {self.name!r}", self.cost)
        object.__setattr__(self, "then", _checked(self.then, f"after {self.name!r}"))


Tree = Sequence[Event | Action]
"""The branches that leave one node: all events, or all actions."""


@dataclass(frozen=True)
class Risk:
    """Expected costs.

    Attributes
    ----------
    direct, indirect
        R_Dir and R_Ind (Baker Eqs. 1, 2 and 5; Sørensen Eq. 1).
    p_collapse
        Sørensen Eq. 2.
    action_cost
        The expected cost of the actions chosen. It counts in `total`, not in `i_rob`.
    choices
        The action chosen at each decision, keyed by the names that lead to it; ``()`` is the root.
    """

    direct: float = 0.0
    indirect: float = 0.0
    p_collapse: float = 0.0
    action_cost: float = 0.0
    choices: Mapping[tuple[str, ...], str] = field(default_factory=dict)

    @property
    def total(self) -> float:
        """Cost plus risk, which the best action minimises (Baker Eq. 11)."""
        return self.direct + self.indirect + self.action_cost

    @property
    def i_rob(self) -> float:
        """The index of robustness (Baker Eq. 6)."""
        return i_rob(self.direct, self.indirect)


def _checked(tree: Tree, where: str) -> Tree:
    tree = tuple(tree)
    events = [branch for branch in tree if isinstance(branch, Event)]
    if events and len(events) < len(tree):
        raise InputError(f"the branches {where} mix events and actions; give each kind a node of its own")
    if len({branch.name for branch in tree}) < len(tree):
        raise InputError(f"two branches {where} share a name; rename one")
    total = math.fsum(event.probability for event in events)
    if events and abs(total - 1) > _SUM_TOLERANCE:
        raise InputError(
            f"the probabilities {where} sum to {total:.12g}, not 1; list every outcome once, the harmless one too"
        )
    return tree


def assess(tree: Tree, given: Sequence[str] = ()) -> Risk:
    """The risk in a tree, taking the action of least cost plus risk at every decision.

    Parameters
    ----------
    tree
        The branches at the root.
    given
        Names of branches, from the root, that are known to have been taken. The result is then the
        conditional risk (Baker Eqs. 7 and 8; Sørensen Eq. 4), with the costs of those branches included.
    """
    return _roll_back(_checked(tree, "at the root"), (given,) if isinstance(given, str) else given, ())


def _roll_back(tree: Tree, given: Sequence[str], path: tuple[str, ...]) -> Risk:
    if given:
        for branch in tree:
            if branch.name == given[0]:
                return _branch_risk(branch, given[1:], path)
        names = ", ".join(repr(branch.name) for branch in tree) or "none"
        raise InputError(f"given: there is no branch {given[0]!r} here; the branches are {names}")
    if tree and isinstance(tree[0], Action):
        return min((_branch_risk(action, (), path) for action in tree), key=lambda risk: risk.total)
    return combine((e.probability, _branch_risk(e, (), path)) for e in tree if isinstance(e, Event))


def _branch_risk(branch: Event | Action, given: Sequence[str], path: tuple[str, ...]) -> Risk:
    after = _roll_back(branch.then, given, (*path, branch.name))
    if isinstance(branch, Action):
        choices = {path: branch.name, **after.choices}
        return replace(after, action_cost=after.action_cost + branch.cost, choices=choices)
    return replace(
        after,
        direct=after.direct + branch.direct,
        indirect=after.indirect + branch.indirect,
        p_collapse=1.0 if branch.collapse else after.p_collapse,
    )


def combine(states: Iterable[tuple[float, Risk]]) -> Risk:
    """Recombine conditional risks, given as (probability of the damage state, risk) (Baker Eq. 10).

    The states exclude each other. Any probability left over is that of no damage.
    """
    states = list(states)
    for probability, _ in states:
        require_probability("the probability of a state", probability)
    total = math.fsum(probability for probability, _ in states)
    if total > 1 + _SUM_TOLERANCE:
        raise InputError(f"the probabilities of the states sum to {total:.12g}; they must not exceed 1")
    return Risk(
        direct=math.fsum(p * risk.direct for p, risk in states),
        indirect=math.fsum(p * risk.indirect for p, risk in states),
        p_collapse=min(1.0, math.fsum(p * risk.p_collapse for p, risk in states)),
        action_cost=math.fsum(p * risk.action_cost for p, risk in states),
        choices={path: name for _, risk in states for path, name in risk.choices.items()},
    )


def damage_event(
    name: str,
    probability: float,
    *,
    direct: float,
    indirect: float,
    p_failure: float,
    p_later_failure: float = 0.0,
    p_detection: float = 0.0,
    p_failure_if_repaired: float = 0.0,
    repair_cost: float = 0.0,
) -> Event:
    """A damage state with its detection, repair and later exposure: Baker's Fig. 2 from the damage onwards.

    Detected damage is repaired if that lowers cost plus risk.

    Parameters
    ----------
    name, probability
        Those of the damage state.
    direct, indirect
        The cost of the damage, and the further cost of system failure.
    p_failure
        The probability of failure at once.
    p_later_failure, p_failure_if_repaired
        The probability that a system which survived fails under later exposure, without and with repair.
    p_detection
        The probability that the damage is noticed.
    repair_cost
        The cost of the repair.
    """
    require_probability("p_failure", p_failure)
    require_probability("p_later_failure", p_later_failure)
    require_probability("p_detection", p_detection)
    require_probability("p_failure_if_repaired", p_failure_if_repaired)

    def exposure(p: float, then: Tree = ()) -> Tree:
        return Event("failure", p, indirect=indirect, collapse=True), Event("survival", 1 - p, then=then)

    responses = (
        Action("leave", then=exposure(p_later_failure)),
        Action("repair", repair_cost, then=exposure(p_failure_if_repaired)),
    )
    inspection = (
        Event("detected", p_detection, then=responses),
        Event("undetected", 1 - p_detection, then=exposure(p_later_failure)),
    )
    return Event(name, probability, direct=direct, then=exposure(p_failure, inspection))
