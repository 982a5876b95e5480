"""Failure paths of any frame, by first-order hinge analysis (Kagho-Gouadjio et al. 2015, on our frames)."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from threadpoolctl import threadpool_limits

from falsework.analysis import analyse, buckling
from falsework.errors import InputError, SolverError
from falsework.model.actions import UNIT_PRESSURE
from falsework.model.tower import Tower
from falsework.reading.files import Model, Source
from falsework.reading.files import load as load_model
from falsework.reliability import defaults
from falsework.reliability.applied import AppliedLoad, applied_load, pressure_leads, split_limit
from falsework.reliability.design_points import DesignPoints
from falsework.reliability.failure_paths import FIRST_BREADTH, LATER_BREADTH, BudgetSpent, FailureTree, Method, search
from falsework.reliability.frame_failures import REACH, FrameFailures
from falsework.reliability.realise import dropped_defaults, with_default_random
from falsework.reliability.variables import Variable
from falsework.solver.whole_frame import is_even

_SHARE_OF_FIRST_FAILURE = 2 / 3  # assumed: the mean load on a tower that is given none
_ROUGHLY = {"tolerance": 1e-2, "max_iterations": 20}  # for FORM in a narrowed search; β errs by the tolerance squared
_FAR_STRONGER = 1.2
_STIFF_ENOUGH = 10  # the elastic buckling load over the load: sway then adds about a tenth to the moments


@dataclass(frozen=True, kw_only=True)
class FrameTree(FailureTree):
    """A frame's failure tree, with what the search took for granted.

    Attributes
    ----------
    load
        The load factor in use.
    likeliest
        The model and its load factor at the most likely point at which the reference path happens. The model
        is None if that point is so far out that it is no valid one.
    """

    load: AppliedLoad
    least_stiffness: float
    likeliest: tuple[Model | None, float]
    assumptions: list[str]
    warnings: list[str]


def failure_paths(
    model: Source,
    method: Method = "branch-and-bound",
    *,
    load: float | str | None = None,
    load_cov: float | None = None,
    retained: float = defaults.RETAINED,
    curve: str = defaults.CURVE,
    delta_beta: float = defaults.DELTA_BETA,
    breadth: int | None = None,
    budget: int = defaults.FRAME_BUDGET,
    least_stiffness: float | None = None,
) -> FrameTree:
    """The failure tree of a frame under its own random variables.

    Parameters
    ----------
    method, delta_beta, budget
        As for `falsework.reliability.failure_paths.search`. A search that would pass its budget is narrowed.
    load, load_cov
        As for `montecarlo`. Without either, the model's `random.load_factor`, or its limit. Failing
        those, a frame has load factor 1, and a tower its design pressure or an assumed one.
    retained
        The share of its capacity that a failed mode goes on carrying: 1 is ductile and 0 is brittle.
    curve
        The buckling curve of EN 1993-1-1.
    breadth
        Follow only this many modes from each node. The search may then miss the most probable path, and the tree's
        upper bound on the failure probability does not hold.
    least_stiffness
        A path ends once the frame keeps less than this share of its stiffness against the loads; with 0, at a
        mechanism. By default 0, or 0.1 for a tower or a frame of over 2000 modes.
    """
    given = load_model(model)
    model, warnings = with_default_random(given), dropped_defaults(given)
    with threadpool_limits(1):
        if load is None and applied_load(model) is None and pressure_leads(model):
            load, warning = _tower_load(model, curve)
            warnings += warning
        applied = 1.0 if (stated := applied_load(model, load, load_cov)) is None else stated
        failures = FrameFailures(model, applied, retained, curve, breadth, least_stiffness)
        if not next(failures.nearest((), ()), None):
            raise SolverError(f"{model.name}: no mode has a β under about {REACH:g}; check the load, or give --load")
        tree = _search(failures, method, delta_beta, budget)
    path = tree.reference.path
    point = failures.likeliest([tree.nodes[path[: k + 1]].last for k in range(len(path))])
    return FrameTree(
        *(tree.method, tree.nodes, tree.calls, tree.seconds, tree.narrowed or breadth is not None),
        load=applied,
        least_stiffness=failures.least_stiffness,
        likeliest=failures.realised(point),
        assumptions=_assumptions(failures, retained, breadth, tree.narrowed),
        warnings=warnings + _left_out(model),
    )


def _search(failures: FrameFailures, method: Method, delta_beta: float, budget: int) -> FailureTree:
    grow = partial(search, failures, method, delta_beta=delta_beta, budget=budget)
    if method == "exhaustive":
        return grow()
    if not failures.large:
        with suppress(BudgetSpent):
            return grow()
    try:
        return grow(narrowed=True, form_options=_ROUGHLY)
    except BudgetSpent:
        raise SolverError(
            f"no path ends within a budget of {budget} nodes; raise --budget or --least-stiffness, or give --breadth 1"
        ) from None


def _tower_load(model: Model, curve: str) -> tuple[float, list[str]]:
    """The mean pressure on a tower that is given none, and a warning if it is assumed."""
    if isinstance(model, Tower) and model.design and model.design.pressure:
        return model.design.pressure, []
    any_load = Variable(distribution="lognormal", mean=1.0, cov=2.0)
    nominal = FrameFailures(model.to_frame().model_copy(update={"random": None}), any_load, curve=curve)
    first, start = next(nominal.nearest((), ()), (None, None))
    point = None if first is None or start is None else DesignPoints(nominal.limit_state(first, ()), 1).near(start)
    if point is None or not abs(point.beta) < REACH:
        raise InputError(f"{model.name}: no pressure brings a first failure; give --load")
    mean = float(f"{_SHARE_OF_FIRST_FAILURE * nominal.realised(point.beta * point.alpha)[1]:.3g}")
    return mean * UNIT_PRESSURE, [
        f"no load is given, so a mean of {mean:g} kN/m² is assumed: two thirds of the pressure at the first failure. "
        "The probabilities hold for that load alone; give your own with --load"
    ]


def _assumptions(failures: FrameFailures, retained: float, breadth: int | None, narrowed: bool) -> list[str]:
    found = [
        "The analysis is first-order: no sway, no play in the joints, and no foot or head that lifts, rocks or slides.",
        f"A failed part goes on carrying {retained:.0%} of its capacity, however far it deforms.",
        f"A path ends once less than {failures.least_stiffness:.3g} of the stiffness against the loads is left."
        if failures.least_stiffness
        else "A path ends at a mechanism.",
    ]
    if narrowed or breadth:
        first, later = (min(most, breadth or most) if narrowed else breadth for most in (FIRST_BREADTH, LATER_BREADTH))
        found.append(
            f"The search was narrowed to the nearest {first} of {len(failures.modes.names)} modes at first, and "
            f"{later} after each failure, so a more probable path may exist."
        )
    return found


def _left_out(model: Model) -> list[str]:
    frame, found = model.to_frame(), []
    if frame.events:
        found.append("sudden events are left out: the search starts from the intact structure")
    if not all(map(is_even, frame.member_loads)):
        found.append(
            "some member loads are uneven, and hinges form only at the ends and middles of members, so the "
            "probabilities may be too low; put a node where each such load bends its member most"
        )
    if any(member.moment_resistance or member.shear_resistance for member in frame.members):
        found.append("the stated moment and shear resistances of beams are not checked here; falsework run checks them")
    return found


def solver_check(model: Model, tree: FrameTree) -> tuple[float | None, list[str]]:
    """The collapse solver's peak for the `likeliest` structure, and a warning if it is below the path's, or far above.

    A frame whose supports cannot lift or slide is not run: it is checked against its elastic buckling load.
    """
    realised, factor = tree.likeliest
    if not any(support.baseplate or support.bearing for support in model.to_frame().supports):
        return None, _sway_warnings(model, factor)
    if realised is None:
        return None, ["the collapse solver could not check this path: it needs values that no model can have"]
    try:
        summary = analyse(split_limit(realised)[0]).summary
    except (InputError, SolverError) as error:
        return None, [f"the collapse solver could not check this path: {error}"]
    if summary["status"] in ("solver_failed", "survived"):
        return None, [f"the collapse solver could not check this path: its run ended with {summary['ended_by']}"]
    if factor <= (peak := abs(summary["peak_load_factor"])) <= _FAR_STRONGER * factor:
        return peak, []
    return peak, [
        f"the collapse solver gives this path's likeliest structure {peak / factor:.0%} of the load at which the path "
        f"ends, so these probabilities may be far too {'low' if peak < factor else 'high'}. They rank the ways to "
        "fail; falsework montecarlo gives the probability of collapse"
    ]


def _sway_warnings(model: Model, factor: float) -> list[str]:
    """A warning, if elastic buckling of the whole frame is too near for a first-order search to be trusted."""
    if all(member.type == "bar" for member in model.to_frame().members):
        return []
    if (critical := buckling(model).load_factor) >= _STIFF_ENOUGH * factor:
        return []
    return [
        f"{model.name} buckles elastically at load factor {critical:.4g}, and this path ends at {factor:.4g}. The "
        "search ignores sway, so its probabilities may be far too low; falsework robustness includes it"
    ]
