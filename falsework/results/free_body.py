"""The structure as a free body: what acts on it from outside, whether that balances, and whether it tips or slides."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from falsework.kernels.layout import RIGID, Floats, Integers, Records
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

    def give_way(self, loads: Floats, supports: Records) -> bool:
        """Whether the loads do work in some motion that sinks into no seat."""
        heads = supports[self._body.pivots]
        if not (heads["idle"].any() or (heads["opening"] > 0).any()):
            return False
        from scipy.optimize import linprog  # slow to import

        (rise, in_x, in_y), on_deck = self._modes, loads[self._body.nodes]
        work = (on_deck[:, 2] @ rise + on_deck[:, 3] @ in_y - on_deck[:, 4] @ in_x) / (np.abs(on_deck[:, 2]).sum() or 1)
        corners = self._corners[heads["idle"] == 0].reshape(-1, len(work))
        worst = linprog(-work, A_ub=-corners, b_ub=np.zeros(len(corners)), bounds=(-1, 1))
        return bool(worst.success and -worst.fun > _DRIVEN)


class FreeBody:
    """Follows a run. `record` takes each committed step."""

    def __init__(self, stepper: Stepper) -> None:
        self._stepper, mesh = stepper, stepper.mesh
        self._nodes = mesh.supports.records["node"]
        self._places = mesh.points - (mesh.points.max(axis=0) + mesh.points.min(axis=0)) / 2
        self._radius = mesh.size / 2
        self._bodies = _bodies(mesh)
        self._grips = np.flatnonzero(mesh.supports.records["plate_grip"])
        self._slip_at_rest = np.zeros((len(self._grips), 2))
        self._outside = np.zeros_like(mesh.fixed)  # loads, and the reactions of fixed directions
        self._largest, self._stiffness = 1e-300, mesh.sections["EA"].max() / mesh.size
        self._kinetic = (0.0, 0.0)
        is_deck = np.array([member.role == "deck" for member in mesh.frame.members])
        self._deck = np.unique(mesh.beams.records["nodes"][is_deck[mesh.beams.part]])
        self._lengths = list(_held_or_spliced(mesh, self._bodies, self._deck))
        self.hanging = False  # whether statics says that the deck cannot stand in this step
        self.deck_bend: list[float] = []  # the most by which its slope differs from place to place

    def record(self) -> dict[str, Any]:
        """This step's row of the supports' datasets, and how far the whole is out of equilibrium."""
        stepper = self._stepper
        state, free = stepper.structure.committed, stepper.structure.free
        fixings, self._outside = self._fixings_and_outside(stepper.load, state)
        self.hanging = any(deck.give_way(self._outside, state.supports) for deck in self._lengths)
        self._kinetic = (self._kinetic[1], stepper.energies.kinetic)
        slopes = 2 * state.rotation[self._deck, 1:3]
        self.deck_bend.append(float(np.ptp(slopes, axis=0).max()) if len(slopes) else 0.0)
        forces = self._outside - stepper.dynamic_force * free
        forces[self._nodes] += state.supports["reaction"]
        sizes = column_sums(np.abs(forces))
        rounding = np.sqrt(stepper.noise * self._stiffness)  # all that a movement without stress leaves
        self._largest = max(self._largest, rounding, (sizes[:3].sum() + sizes[3:].sum() / self._radius) / 2)
        force, moment = _resultant(self._places + state.displacement, forces)
        return {
            "equilibrium_error": max(np.abs(force).max(), np.abs(moment).max() / self._radius) / self._largest,
            "supports/reaction": (fixings[self._nodes] + state.supports["reaction"]).astype(np.float32),
            "supports/contact": state.supports["contact"].astype(np.float32),
            "supports/opening": state.supports["opening"].astype(np.float32),
            "supports/slip": state.supports["slip"][:, :2].astype(np.float32),
        }

    def _fixings_and_outside(self, load: Floats, state: State) -> tuple[Floats, Floats]:
        fixed = self._stepper.mesh.fixed
        fixings = (state.force - load) * fixed
        return fixings, load * (self._stepper.structure.free + fixed) + fixings

    def would_hang(self, load: Floats, state: State) -> bool:
        """`hanging`, for a step that has not been taken."""
        return any(deck.give_way(self._fixings_and_outside(load, state)[1], state.supports) for deck in self._lengths)

    def escape(self, damage: float) -> str | None:
        """`OVERTURNING` or `SLIDING`, once the structure has moved in that way and nothing can stop it."""
        if self.hanging:
            return OVERTURNING
        before, now = self._kinetic
        sliding = self._slides_away(damage)
        if now < before and self._stepper.control.in_event:
            return None  # a blow has set it going, and it is coming to rest
        under_way = now >= max(before, _UNDER_WAY * abs(self._stepper.energies.external_work))
        if any(self._tips(body, body.tilted if under_way else _FAR_TILTED) for body in self._bodies):
            return OVERTURNING
        return SLIDING if sliding else None

    def _slides_away(self, damage: float) -> bool:
        if not len(self._grips):
            return False
        feet = self._stepper.structure.committed.supports[self._grips]
        bearing = feet["contact"][:, 2] > 0
        if np.count_nonzero(bearing & (feet["slipping"] == 0)) > (len(feet) > 1):  # it can still turn about one
            self._slip_at_rest = feet["slip"][:, :2]
            return False
        moved = np.hypot(*(feet["slip"][:, :2] - self._slip_at_rest).T)
        # Jacks that fold push their feet away too, but then the steel takes more energy than the ground.
        return bool(moved[bearing if bearing.any() else ...].max() > _SLID and feet["friction"].sum() >= damage)

    def _tips(self, body: _Body, tilted: float) -> bool:
        """Whether it has tilted, and its loads turn it further about its outermost support."""
        state = self._stepper.structure.committed
        slope = body.slope_of @ state.displacement[body.nodes, 2]
        pivots = body.pivots[state.supports["idle"][body.pivots] == 0]
        if np.hypot(*slope) < tilted or not len(pivots):
            return False
        places, forces = self._places + state.displacement, self._outside.copy()
        ties = np.setdiff1d(np.arange(len(self._nodes)), body.pivots)
        forces[self._nodes[ties]] += state.supports["reaction"][ties]
        feet = places[self._nodes[pivots]] + self._stepper.mesh.supports.records["arms"][pivots, 0]
        edge = feet[(feet[:, :2] @ slope).argmin()]
        _, moment = _resultant(places[body.nodes] - edge, forces[body.nodes])
        return bool(moment[0] * slope[1] - moment[1] * slope[0] > 0)


def column_sums(rows: Floats) -> Floats:
    """As ``rows.sum(axis=0)``, which is ten times slower on narrow rows."""
    return np.ones(len(rows)) @ rows


def _resultant(places: Floats, loads: Floats) -> tuple[Floats, Floats]:
    total, products = column_sums(loads), places.T @ loads[:, :3]
    return total[:3], total[3:] + (products - products.T)[[1, 2, 0], [2, 0, 1]]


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
