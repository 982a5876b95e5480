"""Tower to frame."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, product

from falsework.model.frame import Dof, Frame, Load, Member, Monitor, Node, Springs, Support
from falsework.model.joints import Joint, Law
from falsework.model.sections import Material, Section
from falsework.model.tower import Brace, Geometry, Leg, Tower, leg_name
from falsework.model.units import TONNES_PER_KG, TONNES_PER_MM3

UNIT_PRESSURE = 1e-3  # N/mm², so that a tower's load factor reads in kN/m²
# Weightless ties that make the deck stiff in its plane; the deck's own mass sits on the heads.
_DECK_MATERIAL = Material(E=200_000.0, density=0.0)
_DECK_SECTION = Section(material="deck-tie", shape="rod", diameter=40.0)


def node_name(leg: str, level: int) -> str:
    """The node that caps `leg`'s column in `level`: level 1 gives the head."""
    return f"{leg}-L{level}"


def base_name(leg: str) -> str:
    return f"{leg}-base"


def column_name(leg: str, level: int) -> str:
    return f"column-{leg}-L{level}"


def expand(tower: Tower) -> Frame:
    """Return the frame that `tower` describes."""
    geometry = tower.geometry
    areas = tributary_areas(geometry)
    ledgers, cuploks = _ledgers(tower)
    members = [*_columns(tower), *ledgers, *_braces(geometry)]
    if tower.deck.restraint == "free":
        members += _deck_ties(geometry)
    analysis = tower.analysis
    if tower.loads.max_pressure is not None:
        analysis = analysis.model_copy(update={"max_load_factor": tower.loads.max_pressure / UNIT_PRESSURE})
    return Frame(
        name=tower.name,
        self_weight=tower.loads.self_weight,
        materials={**tower.materials, "deck-tie": _DECK_MATERIAL},
        sections={**tower.sections, "deck-tie": _DECK_SECTION},
        joints={**tower.joints, **cuploks},
        nodes=tuple(_nodes(tower, areas)),
        members=tuple(members),
        supports=tuple(_supports(tower)),
        loads=tuple(head_load(tower, leg, UNIT_PRESSURE * area) for leg, area in areas.items()),
        monitor=Monitor(node=node_name(max(areas, key=areas.__getitem__), 1), dof="uz"),
        unit_pressure=UNIT_PRESSURE,
        analysis=analysis,
        collapse=tower.collapse,
    )


def grid_lines(geometry: Geometry) -> tuple[list[float], list[float]]:
    """The x and y of the grid lines."""
    return [0.0, *accumulate(geometry.bays_x)], [0.0, *accumulate(geometry.bays_y)]


def deck_cells(geometry: Geometry) -> Iterator[tuple[tuple[float, float], tuple[float, float], list[str]]]:
    """Each quarter of each bay: its x range, its y range, and the nearest legs, which share its load."""
    xs, ys = grid_lines(geometry)
    grid = geometry.grid
    for i, j, di, dj in product(range(len(xs) - 1), range(len(ys) - 1), (0, 1), (0, 1)):
        x0, x1 = sorted((xs[i + di], (xs[i] + xs[i + 1]) / 2))
        y0, y1 = sorted((ys[j + dj], (ys[j] + ys[j + 1]) / 2))
        legs = [leg_name(i + di, j + dj)]
        if legs[0] not in grid:
            away = {leg: math.hypot(xs[a] - (x0 + x1) / 2, ys[b] - (y0 + y1) / 2) for leg, (a, b) in grid.items()}
            nearest = min(away.values())
            legs = [leg for leg, distance in away.items() if math.isclose(distance, nearest)]
        yield (x0, x1), (y0, y1), legs


def tributary_areas(geometry: Geometry) -> dict[str, float]:
    """The deck area that each leg carries. The deck covers the whole grid, omitted legs or not."""
    areas = dict.fromkeys(geometry.grid, 0.0)
    for (x0, x1), (y0, y1), legs in deck_cells(geometry):
        for leg in legs:
            areas[leg] += (x1 - x0) * (y1 - y0) / len(legs)
    return areas


def head_load(tower: Tower, leg: str, force: float) -> Load:
    """A downward leading `force` on `leg`'s forkhead, at its eccentricity."""
    own = _leg(tower, leg)
    return Load(
        node=node_name(leg, 1),
        force=(0.0, 0.0, -force),
        moment=(-force * own["eccentricity_y"], force * own["eccentricity_x"], 0.0),
    )


def _leg(tower: Tower, leg: str) -> dict[str, float]:
    faults = tower.imperfections
    usual = {
        "top_jack": tower.geometry.top_jack,
        "base_jack": tower.geometry.base_jack,
        "lean_x": faults.lean,
        "lean_y": faults.lean * faults.cross_share,
        "eccentricity_x": faults.eccentricity,
        "eccentricity_y": 0.0,
    }
    return usual | tower.legs.get(leg, Leg()).model_dump(exclude_none=True)


def _level_of(geometry: Geometry, lift: int) -> int:
    """The level of `lift`, where lift 1 is the lowest and lift 0 the base jacks."""
    return len(geometry.lifts) + 2 - lift


def _nodes(tower: Tower, areas: dict[str, float]) -> Iterator[Node]:
    geometry = tower.geometry
    xs, ys = grid_lines(geometry)
    ledger_heights = list(accumulate(geometry.lifts, initial=geometry.base_jack))
    deck_mass = tower.deck.thickness * tower.deck.density * TONNES_PER_MM3 / TONNES_PER_KG
    for leg, (i, j) in geometry.grid.items():
        own = _leg(tower, leg)
        heights = {base_name(leg): geometry.base_jack - own["base_jack"]}
        heights |= {node_name(leg, _level_of(geometry, lift)): z for lift, z in enumerate(ledger_heights)}
        heights[node_name(leg, 1)] = ledger_heights[-1] + own["top_jack"]
        for name, z in heights.items():
            at = (xs[i] + own["lean_x"] * z, ys[j] + own["lean_y"] * z, z)
            yield Node(id=name, at=at, mass=deck_mass * areas[leg] if name == node_name(leg, 1) else 0.0)


def _columns(tower: Tower) -> Iterator[Member]:
    geometry, faults = tower.geometry, tower.imperfections
    count = len(geometry.lifts)
    patterns = {"alternate": tuple(range(2, count + 1, 2)), "none": ()}
    spigots = patterns[geometry.spigots] if isinstance(geometry.spigots, str) else geometry.spigots
    for leg, lift in product(geometry.grid, range(count + 2)):
        level = _level_of(geometry, lift)
        is_jack = lift in (0, count + 1)
        bow = 0.0 if is_jack else (-1) ** lift * faults.bow * geometry.lifts[lift - 1]
        yield Member(
            id=column_name(leg, level),
            nodes=(node_name(leg, level + 1) if lift else base_name(leg), node_name(leg, level)),
            section="jack" if is_jack else "standard",
            role="column",
            level=level,
            ends=("spigot" if lift in spigots else "rigid", "rigid"),
            bow=(bow, bow * faults.cross_share, 0.0),
        )


def _neighbours(geometry: Geometry, steps: tuple[tuple[int, int], ...]) -> list[tuple[str, str]]:
    grid = geometry.grid
    pairs = ((leg, leg_name(i + di, j + dj)) for leg, (i, j) in grid.items() for di, dj in steps)
    return [pair for pair in pairs if pair[1] in grid]


def _softened(joint: Joint, share: float) -> Joint:
    key = "bend_y" if joint.bend == "rigid" else "bend"
    spring = getattr(joint, key)
    if isinstance(spring, str):
        return joint
    return joint.model_copy(update={key: spring.scaled(share) if isinstance(spring, Law) else spring * share})


def _ledgers(tower: Tower) -> tuple[list[Member], dict[str, Joint]]:
    pairs = _neighbours(tower.geometry, ((1, 0), (0, 1)))
    ledgers_at = Counter(leg for pair in pairs for leg in pair)
    joint_at = {leg: {4: "cuplok", 3: "cuplok-3"}.get(count, "cuplok-2") for leg, count in ledgers_at.items()}
    cuploks = {
        "cuplok-3": _softened(tower.joints["cuplok"], tower.cuplok_softening.three_ledgers),
        "cuplok-2": _softened(tower.joints["cuplok"], tower.cuplok_softening.two_ledgers),
    }
    members = [
        Member(
            id=f"ledger-{first}-{second}-L{level}",
            nodes=(node_name(first, level), node_name(second, level)),
            section="ledger",
            role="beam",
            level=level,
            ends=(joint_at[first], joint_at[second]),
        )
        for level in range(2, len(tower.geometry.lifts) + 3)
        for first, second in pairs
    ]
    return members, cuploks


def _brace_pattern(geometry: Geometry) -> Iterator[Brace]:
    if not isinstance(geometry.bracing, str):
        yield from geometry.bracing
        return
    if geometry.bracing == "none":
        return
    grid = geometry.grid
    bays = (len(geometry.bays_x), len(geometry.bays_y))
    for axis, step in enumerate(((1, 0), (0, 1))):
        for (foot, head), lift in product(_neighbours(geometry, (step,)), range(len(geometry.lifts))):
            bay, plane = grid[foot][axis], grid[foot][1 - axis]
            braced_plane = geometry.bracing == "full" or plane in (0, bays[1 - axis])
            if braced_plane and (bay - lift) % min(geometry.brace_spacing, bays[axis]) == 0:
                yield Brace(foot=foot, head=head, lift=lift + 1)


def _braces(geometry: Geometry) -> Iterator[Member]:
    for brace in _brace_pattern(geometry):
        level = _level_of(geometry, brace.lift)
        yield Member(
            id=f"brace-{brace.foot}-{brace.head}-L{level}",
            nodes=(node_name(brace.foot, level + 1), node_name(brace.head, level)),
            section="brace",
            role="brace",
            level=level,
            type="bar",
            ends=("hook", "hook"),
        )


def _deck_ties(geometry: Geometry) -> Iterator[Member]:
    for first, second in _neighbours(geometry, ((1, 0), (0, 1), (1, 1), (1, -1))):
        heads = (node_name(first, 1), node_name(second, 1))
        yield Member(id=f"deck-{first}-{second}", nodes=heads, section="deck-tie", role="deck", level=0, type="bar")


def _supports(tower: Tower) -> Iterator[Support]:
    forkhead = tower.joints["forkhead"]
    # The deck does not tilt, so a forkhead turns against the ground; the jack spins freely in it unless given a law.
    twist = "free" if forkhead.torsion == "rigid" else forkhead.torsion
    springs = (
        Springs(rx=forkhead.bend_z, ry=forkhead.bend_y, rz=twist)
        if forkhead.bend == "rigid"
        else Springs(bend=forkhead.bend, rz=twist)
    )
    held: tuple[Dof, ...] = ("ux", "uy") if tower.deck.restraint == "held" else ()
    for leg in tower.geometry.grid:
        yield Support(id=f"forkhead-{leg}", node=node_name(leg, 1), fix=held, springs=springs)
        yield Support(id=f"baseplate-{leg}", node=base_name(leg), fix=("ux", "uy", "rz"), baseplate=tower.baseplate)
