"""The structure as a free body: what acts on it from outside, whether that balances, and whether it tips or slides."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from falsework.kernels.layout import RIGID, Floats, Integers, Records
from falsework.kernels.observe_balance import NO_SUPPORT, SLOPE_TERM, SUPPORT_ROW, measure_free_body
from falsework.mesh.build import Mesh
from falsework.mesh.pieces import piece_of
from falsework.solver.stepper import Stepper
from falsework.solver.structure import State

OVERTURNING, SLIDING = "overturning", "sliding"
_TILTED, _FAR_TILTED = 0.01, 0.1  # rad; the second where it creeps, or a tie may yet take up its slack
_SLID = 20.0  # mm
_UNDER_WAY = 1e-4  # kinetic energy over external work
_DRIVEN = 1e-4  # of the deck's load: the work in a mechanism that moves by at most 1


class _Body(NamedTuple):
    """Nodes that can tip together, about supports that cannot pull."""

    nodes: Integers
    pivots: Integers
    slope_of: Floats  # turns the nodes' uz into the slope of their best plane
    tilted: float


class _Lengths:
    """A deck as rigid lengths, hinged at its splices, on heads that cannot pull.

    Once such a chain turns, the fixings of a held deck gain a lever, and heads that hold a spliced one in plan
    stretch it like a net. No real deck can count on either, so statics decides instead, on the unloaded shape.
    """

    def __init__(self, mesh: Mesh, body: _Body, axis: int, hinges: list[float]) -> None:
        self._body, plan = body, mesh.points[:, [axis, 1 - axis]]
        low, high = plan[body.nodes].min(axis=0), plan[body.nodes].max(axis=0)
        joints = np.unique([low[0], *hinges, high[0]])
        breadth = max(high[1] - low[1], 1.0)

        def modes(nodes: Integers) -> tuple[Floats, Floats, Floats]:
            """Each node's rise, and its slopes in x and y, as one joint rises or the whole deck tilts across."""
            along, across = plan[nodes].T
            rise, *slopes = np.zeros((3, len(nodes), len(joints) + 1))
            rows, cell = np.arange(len(nodes)), np.clip(np.searchsorted(joints, along - 1e-6) - 1, 0, len(joints) - 2)
            length = np.diff(joints)[cell]
            rise[rows, cell + 1] = (along - joints[cell]) / length
            rise[rows, cell] = 1 - rise[rows, cell + 1]
            slopes[axis][rows, cell], slopes[axis][rows, cell + 1] = -1 / length, 1 / length
            rise[:, -1], slopes[1 - axis][:, -1] = (across - low[1]) / breadth, 1 / breadth
            return rise, slopes[0], slopes[1]

        self._modes = modes(body.nodes)
        seats = mesh.supports.records[body.pivots]
        rise, in_x, in_y = modes(seats["nodes"][:, 0])
        reach = seats["seat_reach"][:, None]
        self._corners = np.stack([rise + reach * (a * in_x + b * in_y) for a in (-1, 1) for b in (-1, 1)], axis=1)

    def has_lifted(self, supports: Records) -> bool:
        """Whether any head has opened or gone. Until then it cannot give way."""
        return bool(np.count_nonzero(((supports["idle"] != 0) | (supports["opening"] > 0))[self._body.pivots]))

    def gives_way(self, loads: Floats, supports: Records) -> bool:
        """Whether the loads do work in some motion that sinks into no seat."""
        from scipy.optimize import linprog  # slow to import

        (rise, in_x, in_y), on_deck = self._modes, loads[self._body.nodes]
        work = (on_deck[:, 2] @ rise + on_deck[:, 3] @ in_y - on_deck[:, 4] @ in_x) / (np.abs(on_deck[:, 2]).sum() or 1)
        corners = self._corners[supports["idle"][self._body.pivots] == 0].reshape(-1, len(work))
        worst = linprog(-work, A_ub=-corners, b_ub=np.zeros(len(corners)), bounds=(-1, 1))
        return bool(worst.success and -worst.fun > _DRIVEN)


class FreeBody:
    """Follows a run. `record` takes each committed step.

    Attributes
    ----------
    support_rows
        Each support's reaction, contact forces, opening and slip in this step.
    furthest, drop
        The largest displacement of any node, and the largest downward one.
    least_cosine
        Of half the angle through which a node has turned.
    """

    def __init__(self, stepper: Stepper) -> None:
        self._stepper, mesh = stepper, stepper.mesh
        self._nodes = mesh.supports.records["node"]
        self._places = mesh.points - (mesh.points.max(axis=0) + mesh.points.min(axis=0)) / 2
        self._radius = mesh.size / 2
        self._bodies = _bodies(mesh)
        self._grips = np.flatnonzero(mesh.supports.records["plate_grip"])
        self._slip_at_rest = np.zeros((len(self._grips), 2))
        self._support_at = np.full(len(mesh.points), NO_SUPPORT)
        self._support_at[self._nodes] = np.arange(len(self._nodes))
        self._slope_terms, self._slopes = _slope_terms(self._bodies), np.zeros((len(self._bodies), 2))
        self._net = np.zeros((1, 6))
        self._slid = self._friction = 0.0  # since the feet last held; and the work of all their sliding
        self.support_rows = np.zeros((len(self._nodes), SUPPORT_ROW), np.float32)
        self.furthest, self.drop, self.least_cosine = 0.0, 0.0, 1.0
        self._largest, self._stiffness = 1e-300, float(mesh.sections["EA"].max()) / mesh.size
        self._kinetic = (0.0, 0.0)
        is_deck = np.array([member.role == "deck" for member in mesh.frame.members])
        self._deck = np.unique(mesh.beams.records["nodes"][is_deck[mesh.beams.part]])
        self._lengths = list(_held_or_spliced(mesh, self._bodies, self._deck))
        self.hanging = False  # whether statics says that the deck cannot stand in this step
        self.deck_bend: list[float] = []  # the most by which its slope differs from place to place

    def record(self) -> float:
        """Return how far the whole is out of equilibrium."""
        stepper = self._stepper
        state, load = stepper.structure.committed, stepper.load
        balance, movement, sliding = measure_free_body(
            self._places, stepper.mesh.fixed, stepper.structure.free, self._support_at,
            state.displacement, state.rotation, state.force, load, stepper.dynamic_force,
            self._deck, self._slope_terms, state.supports, self._grips, self._slip_at_rest,
            self._net, self._slopes, self.support_rows,
        )  # fmt: skip
        (force, moment, forces, moments), (self._slid, self._friction) = balance, sliding
        self.furthest, self.drop, self.least_cosine, bend = movement
        self.deck_bend.append(bend)
        self.hanging = self.would_hang(load, state)
        self._kinetic = (self._kinetic[1], stepper.energies.kinetic)
        rounding = math.sqrt(stepper.noise * self._stiffness)  # all that a movement without stress leaves
        self._largest = max(self._largest, rounding, (forces + moments / self._radius) / 2)
        return max(force, moment / self._radius) / self._largest

    def _outside(self, load: Floats, state: State) -> Floats:
        """The loads, and the reactions of fixed directions."""
        fixed = self._stepper.mesh.fixed
        return load * (self._stepper.structure.free + fixed) + (state.force - load) * fixed

    def would_hang(self, load: Floats, state: State) -> bool:
        """`hanging`, for a step that has not been taken."""
        for deck in self._lengths:
            if deck.has_lifted(state.supports) and deck.gives_way(self._outside(load, state), state.supports):
                return True
        return False

    def escape(self, damage: float) -> str | None:
        """`OVERTURNING` or `SLIDING`, once the structure has moved in that way and nothing can stop it."""
        if self.hanging:
            return OVERTURNING
        before, now = self._kinetic
        if now < before and self._stepper.control.in_event:
            return None  # a blow has set it going, and it is coming to rest
        under_way = now >= max(before, _UNDER_WAY * abs(self._stepper.energies.external_work))
        for body, slope in zip(self._bodies, self._slopes.tolist(), strict=True):
            if math.hypot(*slope) >= (body.tilted if under_way else _FAR_TILTED) and self._tips(body, slope):
                return OVERTURNING
        # Jacks that fold push their feet away too, but then the steel takes more energy than the ground.
        return SLIDING if self._slid > _SLID and self._friction >= damage else None

    def _tips(self, body: _Body, slope: list[float]) -> bool:
        """Whether the loads on a body that has tilted turn it further about its outermost support."""
        state = self._stepper.structure.committed
        pivots = body.pivots[state.supports["idle"][body.pivots] == 0]
        if not len(pivots):
            return False
        places, forces = self._places + state.displacement, self._outside(self._stepper.load, state)
        ties = np.ones(len(self._nodes), bool)
        ties[body.pivots] = False
        forces[self._nodes[ties]] += state.supports["reaction"][ties]
        feet = places[self._nodes[pivots]] + self._stepper.mesh.supports.records["arms"][pivots, 0]
        edge = feet[(feet[:, :2] @ slope).argmin()]
        moment = _moment(places[body.nodes] - edge, forces[body.nodes])
        return bool(moment[0] * slope[1] - moment[1] * slope[0] > 0)


def _moment(places: Floats, loads: Floats) -> Floats:
    products = places.T @ loads[:, :3]
    return np.ones(len(loads)) @ loads[:, 3:] + (products - products.T)[[1, 2, 0], [2, 0, 1]]


def _slope_terms(bodies: list[_Body]) -> Records:
    terms, first = np.zeros(sum(len(body.nodes) for body in bodies), SLOPE_TERM), 0
    for index, body in enumerate(bodies):
        own, first = terms[first : first + len(body.nodes)], first + len(body.nodes)
        own["body"], own["node"], own["weight"] = index, body.nodes, body.slope_of.T
    return terms


def _bodies(mesh: Mesh) -> list[_Body]:
    """The whole structure on its baseplates, and each piece that rests on bearings."""
    supports, count = mesh.supports.records, len(mesh.points)
    plates, seats = supports["plate_stiffness"] > 0, supports["seat_stiffness"] > 0
    tied = np.zeros(count, bool)
    tied[supports["node"][~plates & ~seats]] = True

    def body(nodes: Integers, pivots: Integers) -> _Body:
        plan = mesh.points[nodes, :2] - mesh.points[nodes, :2].mean(axis=0)
        slope_of = np.linalg.pinv(plan.T @ plan, rcond=1e-4) @ plan.T
        return _Body(nodes, pivots, slope_of, _FAR_TILTED if tied[nodes].any() else _TILTED)

    bodies = [body(np.arange(count), np.flatnonzero(plates))] if plates.sum() > 1 else []
    if seats.any():
        links = np.concatenate([mesh.beams.records["nodes"], mesh.bars.records["nodes"]])
        piece = piece_of(count, links)
        upper, lower = piece[supports["nodes"]].T
        for resting in np.setdiff1d(upper[seats], lower[seats]):
            bodies.append(body(np.flatnonzero(piece == resting), np.flatnonzero(seats & (upper == resting))))
    return bodies


def _held_or_spliced(mesh: Mesh, bodies: list[_Body], deck: Integers) -> Iterator[_Lengths]:
    """The decks that rest on bearings alone, and that are fixed in plan or have splices."""
    frame, supports = mesh.frame, mesh.supports.records
    if not (bodies and len(deck)):
        return
    at = {node.id: node.at[:2] for node in frame.nodes}
    beams = [member for member in frame.members if member.role == "deck"]
    hinged = {name for name, joint in frame.joints.items() if joint.bend_y == "free"}
    spliced = np.array([member.ends[0] in hinged for member in beams], bool)
    ends = np.array([[at[node] for node in member.nodes] for member in beams]).reshape(-1, 2, 2)

    def hinges(axis: int) -> list[float]:
        """The places at which every beam that goes on along `axis` starts with a splice."""
        first, last = ends[:, :, axis].T
        low, high = np.minimum(first, last), np.maximum(first, last)
        places = np.unique(first[spliced & (last > first)]).tolist()
        return [place for place in places if (spliced & (first == place))[(low <= place) & (place < high)].all()]

    has_law = (mesh.supports.first_state["laws"] != RIGID).any(axis=1)
    sprung = supports["node"][has_law | (supports["plate_stiffness"] > 0) | supports["skew"].any(axis=(1, 2))]
    for body in bodies:
        nodes, fixed = body.nodes, mesh.fixed[body.nodes]
        if np.isin(nodes, deck).all() and not (fixed[:, 2:].any() or np.isin(sprung, nodes).any()):
            axis = int(bool(hinges(1)))
            low, high = mesh.points[nodes, axis].min(), mesh.points[nodes, axis].max()
            own = [place for place in hinges(axis) if low < place < high]
            if (own or fixed.any()) and low < high and supports["seat_stiffness"][body.pivots].all():
                yield _Lengths(mesh, body, axis, own)
