"""The most probable way from a local failure to a global one (Kagho-Gouadjio et al. 2015).

A path is a sequence of elements that fail in turn. Its probability is that of the intersection of their
failures, each evaluated in the structure that the earlier ones leave (Eq. 5).
"""

import heapq
import itertools
import math
import time
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, Protocol, cast, get_args, runtime_checkable

from falsework.errors import InputError, SolverError
from falsework.reliability import defaults
from falsework.reliability.checks import require_positive, require_probability
from falsework.reliability.design_points import DesignPoints
from falsework.reliability.form import FormResult, form, intersection_probability
from falsework.reliability.indices import i_r1, i_r2
from falsework.reliability.variables import Array, RandomVector

FailurePath = tuple[str, ...]
Method = Literal["branch-and-bound", "beta-unzipping", "beta-unzipping-bounded", "exhaustive"]
Status = Literal["expanded", "failed", "bounded", "screened", "safe"]

_TIE = 1e-6  # symmetric elements have the same β only to within FORM's accuracy
_SAME_CHANCE = (
    0.97  # paths this close in probability are ranked by their last β: the integral tells them apart no better
)
_PATIENCE = 0.1  # of the budget: the nodes after which a narrowed search that finds nothing better gives up
FIRST_BREADTH, LATER_BREADTH = 12, 3  # the candidates of a narrowed search, in the intact structure and after


class BudgetSpent(SolverError):
    """A search needs more nodes than it may evaluate."""


class FailureModel(Protocol):
    """What a search needs to know about a structure. `path` holds the elements failed so far, in order."""

    @property
    def variables(self) -> RandomVector:
        """The random variables of every limit state."""

    def candidates(self, path: FailurePath) -> Iterable[str]:
        """The elements that can fail next. Those already in `path` are ignored."""

    def margin(self, element: str, path: FailurePath, x: Mapping[str, float]) -> float:
        """The limit state of `element` in the damaged structure; it fails at zero or below."""

    def has_failed(self, path: FailurePath, x: Mapping[str, float]) -> bool:
        """Whether `path` is a global failure; `x` is the design point of its last element."""


@runtime_checkable
class StandardModel(Protocol):
    """A structure that ranks its own candidates, and gives smooth margins at many standard normal points at once."""

    @property
    def variables(self) -> RandomVector:
        """The random variables of every limit state."""

    def state(self, path: FailurePath) -> Hashable:
        """The same for any two paths that leave the same structure."""

    def nearest(self, path: FailurePath, events: Sequence[FormResult]) -> Iterator[tuple[str, Array]]:
        """The elements that can fail after the path's `events`, the likeliest first, each with a start for FORM."""

    def limit_state(self, element: str, path: FailurePath) -> Callable[[Array], Array]:
        """The margin of `element` in the damaged structure, at each row of an array."""

    def has_failed(self, path: FailurePath, x: Mapping[str, float]) -> bool:
        """Whether `path` is a global failure."""


@dataclass(frozen=True)
class PathNode:
    """One node of a failure tree.

    Attributes
    ----------
    path
        The elements that fail, in order.
    probability
        That of the whole path.
    last
        FORM for the last element alone, in the structure that the others leave.
    status
        ``failed``: a global failure. ``expanded``: its continuations are in the tree. ``bounded``: too
        improbable to lead to the reference path. ``screened``: outside the β interval. ``safe``: it cannot
        happen, or nothing can follow it.
    """

    path: FailurePath
    probability: float
    last: FormResult
    status: Status


@dataclass(frozen=True)
class FailureTree:
    """The outcome of a search: every node that it evaluated, and what that cost.

    A `narrowed` search left candidates or open paths out, so a more probable path may exist.
    """

    method: Method
    nodes: Mapping[FailurePath, PathNode]
    calls: int
    seconds: float
    narrowed: bool = False

    @property
    def complete(self) -> list[PathNode]:
        """The paths found to end in global failure, the most probable first."""
        failed = (node for node in self.nodes.values() if node.status == "failed")
        return sorted(failed, key=lambda node: -node.probability)

    @property
    def reference(self) -> PathNode:
        """The most probable complete path found."""
        return self.complete[0]

    @property
    def p_local(self) -> float:
        """The probability of the reference path's first failure."""
        return self.nodes[self.reference.path[:1]].probability

    @property
    def p_global(self) -> float:
        """The probability of the whole reference path."""
        return self.reference.probability

    @property
    def p_failure_bounds(self) -> tuple[float, float]:
        """First-order bounds on failure by any path: the reference path, and the sum over open ends."""
        if self.narrowed:
            return self.p_global, 1.0
        ends = (n.probability for n in self.nodes.values() if n.status in ("failed", "bounded", "screened"))
        first = (n.probability for n in self.nodes.values() if len(n.path) == 1)
        return self.p_global, min(1.0, math.fsum(ends), math.fsum(first))

    @property
    def i_r1(self) -> float:
        """I_r,1 (Eq. 1)."""
        return i_r1(self.p_local, self.p_global)

    def i_r2(self, cost_ratio: float) -> float:
        """I_r,2 (Eq. 4), for a = `cost_ratio`, the global over the local cost."""
        return i_r2(self.p_local, self.p_global, cost_ratio)


@dataclass
class _Search:
    """The tree as it grows. A node stays ``bounded`` until it is expanded or screened out."""

    model: FailureModel | StandardModel
    budget: int
    order_matters: bool
    form_options: Mapping[str, Any]
    warm_start: bool

    def __post_init__(self) -> None:
        self.nodes: dict[FailurePath, PathNode] = {}
        self.analyses: dict[tuple[Hashable, str], FormResult] = {}
        self.best = 0.0
        self.standard = self.model if isinstance(self.model, StandardModel) else None

    def state(self, path: FailurePath) -> Hashable:
        if self.standard:
            return self.standard.state(path)
        return path if self.order_matters else tuple(sorted(path))

    def analyse(self, path: FailurePath, element: str, start: Array | None) -> FormResult:
        key = (self.state(path), element)
        if key not in self.analyses:
            try:
                self.analyses[key] = self._form(path, element, start)
            except SolverError as error:
                raise SolverError(f"element {element} after {list(path)}: {error}") from error
        return self.analyses[key]

    def _form(self, path: FailurePath, element: str, start: Array | None) -> FormResult:
        model, options = self.model, self.form_options
        if self.standard and start is not None:
            points = DesignPoints(self.standard.limit_state(element, path), len(start), **options)
            return FormResult.at(points.near(start), model.variables, points.calls)
        before = self.nodes[path].last.design_point if self.warm_start and path else None
        options = {"restarts": 0, **options}
        return form(partial(cast(FailureModel, model).margin, element, path), model.variables, start=before, **options)

    def _candidates(self, path: FailurePath, earlier: list[FormResult], most: int) -> dict[str, Array | None]:
        if self.standard:
            return dict(itertools.islice(self.standard.nearest(path, earlier), most))
        return {element: None for element in cast(FailureModel, self.model).candidates(path) if element not in path}

    def expand(self, path: FailurePath, delta_beta: float, breadth: int | None = None) -> list[PathNode]:
        """Evaluate the continuations of `path`, and return those that stay open, the lowest β first."""
        earlier, left = [self.nodes[path[: k + 1]].last for k in range(len(path))], self.budget - len(self.nodes)
        starts = self._candidates(path, earlier, breadth or int(left) + 1)
        if len(starts) > left:
            raise BudgetSpent(
                f"the search passed its budget of {self.budget} nodes; raise budget, "
                "offer fewer candidates (a frame's breadth), or use beta-unzipping-bounded with a small delta_beta"
            )
        ceiling = self.nodes[path].probability if path else 1.0
        results = sorted(((e, self.analyse(path, e, starts[e])) for e in starts), key=lambda pair: pair[1].beta)
        children = []
        for element, last in results:
            longer = (*path, element)
            probability = min(ceiling, intersection_probability([*earlier, last]))
            status: Status = "bounded"
            if probability == 0:
                status = "safe"
            elif delta_beta < math.inf and last.beta > results[0][1].beta + delta_beta + _TIE:
                status = "screened"
            elif self.model.has_failed(longer, last.design_point):
                status, self.best = "failed", max(self.best, probability)
            children.append(PathNode(longer, probability, last, status))
        if path:
            self.nodes[path] = replace(self.nodes[path], status="expanded" if children else "safe")
        self.nodes.update((child.path, child) for child in children)
        return [child for child in children if child.status == "bounded"]

    def best_first(self, bound: float) -> None:
        """Always extend the most probable open path: a path can only lose probability as it grows."""
        order = itertools.count()
        heap: list[tuple[float, int, int, FailurePath]] = [(-1.0, 0, 0, ())]
        while heap and -heap[0][0] > bound * self.best:
            for child in self.expand(heapq.heappop(heap)[-1], math.inf):
                heapq.heappush(heap, (-child.probability, -len(child.path), next(order), child.path))

    def depth_first(self, bound: float, delta_beta: float) -> None:
        """Follow the weakest element of each damaged structure first."""
        stack = self.expand((), delta_beta)[::-1]
        while stack:
            node = stack.pop()
            if node.probability > bound * self.best:
                stack += self.expand(node.path, delta_beta)[::-1]

    def dive(self, bound: float, delta_beta: float) -> None:
        """Follow the most probable open path to its end, and then the next, until they stop improving.

        Each dive gives a complete path, which a best-first search of a large structure would never reach.
        """
        order, seen = itertools.count(), dict[Hashable, float]()
        heap: list[tuple[float, int, FailurePath]] = [(-1.0, 0, ())]
        best, found_at = 0.0, math.inf
        while heap and -heap[0][0] > bound * self.best and len(self.nodes) < found_at + _PATIENCE * self.budget:
            path: FailurePath | None = heapq.heappop(heap)[-1]
            while path is not None:
                chance, state = self.nodes[path].probability if path else 1.0, self.state(path)
                if chance <= bound * self.best or chance * _SAME_CHANCE <= seen.get(state, 0.0):
                    break
                seen[state] = chance
                children = self.expand(path, delta_beta, LATER_BREADTH if path else FIRST_BREADTH)
                likeliest = max((child.probability for child in children), default=0.0) * (delta_beta == math.inf)
                path = next((child.path for child in children if child.probability >= _SAME_CHANCE * likeliest), None)
                for child in children:
                    if child.path != path:
                        heapq.heappush(heap, (-child.probability, next(order), child.path))
            if self.best * _SAME_CHANCE > best:
                best, found_at = self.best, len(self.nodes)


def search(
    model: FailureModel | StandardModel,
    method: Method = "branch-and-bound",
    *,
    delta_beta: float = defaults.DELTA_BETA,
    bound: float = 1.0,
    budget: int = 10_000,
    order_matters: bool = True,
    form_options: Mapping[str, float] | None = None,
    warm_start: bool = False,
    narrowed: bool = False,
) -> FailureTree:
    """Grow the failure tree of `model` and find its reference path.

    Parameters
    ----------
    model
        The structure.
    method
        Branch and bound finds the same path as the exhaustive search. β-unzipping ranks by the last element
        alone, so it may miss that path; with bounding it also drops paths that cannot win.
    delta_beta
        β-unzipping follows the elements whose β is within this of the lowest.
    bound
        Bounding drops a path no more probable than this share of the best complete one. Below 1, it finds
        the runners-up too, and narrows `FailureTree.p_failure_bounds`.
    budget
        The most nodes to evaluate. Each costs at most one FORM analysis.
    order_matters
        False if the margins depend only on which elements have failed; paths then share their analyses.
    form_options
        `tolerance`, `step`, `max_iterations` and `restarts` for `form`. By default there are no restarts, so each
        margin should have one design point.
    warm_start
        Start FORM at the design point of the element before: for margins that mean little short of it.
    narrowed
        For a structure too large to search whole: dive to one complete path after another, follow only the nearest
        candidates of a `StandardModel`, and return the best path found once a tenth of the budget brings no better.

    Raises
    ------
    SolverError
        If the budget is passed, FORM does not converge, or no path ends in global failure.
    """
    if method not in get_args(Method):
        raise InputError(f"method {method!r} is unknown; use one of {', '.join(get_args(Method))}")
    if not delta_beta >= 0:
        raise InputError(f"delta_beta must be zero or positive, not {delta_beta:g}")
    require_probability("bound", bound)
    require_positive("budget", budget)

    started = time.perf_counter()
    tree = _Search(model, budget, order_matters, form_options or {}, warm_start)
    if narrowed:
        bounds, screens = method in ("branch-and-bound", "beta-unzipping-bounded"), method.startswith("beta")
        try:
            tree.dive(bound if bounds else 0.0, delta_beta if screens else math.inf)
        except BudgetSpent:
            if tree.best == 0:
                raise
    elif method == "branch-and-bound":
        tree.best_first(bound)
    elif method == "exhaustive":
        tree.depth_first(0.0, math.inf)
    else:
        tree.depth_first(bound if method == "beta-unzipping-bounded" else 0.0, delta_beta)
    if tree.best == 0:
        screened = any(node.status == "screened" for node in tree.nodes.values())
        mend = "raise delta_beta" if screened else "check the model's has_failed and margins"
        mend = mend if screened or not tree.standard else "check the load, or raise breadth or least_stiffness"
        raise SolverError(f"none of the {len(tree.nodes)} paths searched ends in global failure; {mend}")
    calls = sum(result.calls for result in tree.analyses.values())
    return FailureTree(method, tree.nodes, calls, time.perf_counter() - started, narrowed)
