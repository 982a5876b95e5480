"""Tower to frame."""

from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, product
from typing import Any

from falsework.expand.damage import tower_events, with_defects
from falsework.expand.deck import Grillage, Point
from falsework.expand.loads import Places, deck_loads, tower_settlements, wind_on_members
from falsework.expand.parts import own_tables, part_variants, validated_frame
from falsework.model.actions import UNIT_PRESSURE
from falsework.model.frame import Frame, Member, Monitor, Node, Springs, Support
from falsework.model.grid import base_name, column_name, grid_lines, leg_values, node_name, turned
from falsework.model.joints import Bearing, Joint, Law
from falsework.model.tower import Brace, Geometry, Tower

# Steel on timber: the least value in Annex B of EN 12812:2004, as SCIA's scaffolding manual (2025) quotes it.
USUAL_FRICTION = 0.5


def expand(tower: Tower) -> Frame:
    """Return the frame that `tower` describes."""
    variants = part_variants(tower, tower_part_keys)
    tables = _tables(tower)
    members = [
        own_tables(member, _tables(variants[member.id]), tables) if member.id in variants else member
        for member in _members(tower, variants)
    ]
    nodes = tuple(_nodes(tower))
    places = {node.id: node.at for node in nodes}
    deck = Grillage(tower, {leg: _contact(tower, leg, places) for leg in tower.geometry.grid})
    members, supports = with_defects(tower, members, list(_supports(tower, variants, deck)), places, tables)
    deck_members = tuple(deck.members(tables))
    analysis = tower.analysis
    if tower.loads.max_pressure is not None:
        analysis = analysis.model_copy(update={"max_load_factor": tower.loads.max_pressure / UNIT_PRESSURE})
    return validated_frame(
        name=tower.name,
        self_weight=tower.loads.self_weight,
        **tables,
        nodes=(*nodes, *deck.nodes()),
        members=(*members, *deck_members),
        supports=(*supports, *deck.restraints()),
        loads=tuple(deck_loads(tower, deck)),
        member_loads=tuple(wind_on_members(tower, members, places)),
        settlements=tower_settlements(tower),
        events=tower_events(tower, members),
        monitor=Monitor(node=node_name(_busiest_leg(deck), 1), dof="uz"),
        unit_pressure=UNIT_PRESSURE if tower.pressure_leads else None,
        analysis=analysis,
        collapse=tower.collapse,
    )


def tower_part_keys(tower: Tower) -> dict[str, tuple[str, ...]]:
    """The tables and keys of the tower file that each part is made from."""
    keys = {}
    for member in _members(tower, {}):
        joints = sorted({f"joints.{end.split('-')[0]}" for end in member.ends if end != "rigid"})
        bow = ["imperfections.bow"] * (member.section == "standard")
        steel = tower.sections[member.section].material
        keys[member.id] = (f"materials.{steel}", f"sections.{member.section}", *joints, *bow)
    for leg in tower.geometry.grid:
        keys |= {f"forkhead-{leg}": ("joints.forkhead",), f"baseplate-{leg}": ("baseplate",)}
    return keys


def _tables(tower: Tower) -> dict[str, dict[str, Any]]:
    cuploks = {
        "cuplok-3": _softened(tower.joints["cuplok"], tower.cuplok_softening.three_ledgers),
        "cuplok-2": _softened(tower.joints["cuplok"], tower.cuplok_softening.two_ledgers),
    }
    return {
        "materials": dict(tower.materials),
        "sections": dict(tower.sections),
        "joints": {**tower.joints, **cuploks},
    }


def _members(tower: Tower, variants: dict[str, Tower]) -> list[Member]:
    return [*_columns(tower, variants), *_ledgers(tower), *_braces(tower.geometry)]


def _level_of(geometry: Geometry, lift: int) -> int:
    """The level of `lift`, where lift 1 is the lowest and lift 0 the base jacks."""
    return len(geometry.lifts) + 2 - lift


def _nodes(tower: Tower) -> Iterator[Node]:
    geometry = tower.geometry
    xs, ys = grid_lines(geometry)
    ledger_heights = list(accumulate(geometry.lifts, initial=geometry.base_jack))
    for leg, (i, j) in geometry.grid.items():
        own = leg_values(tower, leg)
        heights = {base_name(leg): geometry.base_jack - own["base_jack"]}
        heights |= {node_name(leg, _level_of(geometry, lift)): z for lift, z in enumerate(ledger_heights)}
        heights[node_name(leg, 1)] = ledger_heights[-1] + own["top_jack"]
        for name, z in heights.items():
            at = (xs[i] + own["lean_x"] * z, ys[j] + own["lean_y"] * z, z)
            yield Node(id=name, at=at)


def _offset(tower: Tower, leg: str) -> Point:
    own = leg_values(tower, leg)
    return own["eccentricity_x"], own["eccentricity_y"], 0.0


def _contact(tower: Tower, leg: str, places: Places) -> Point:
    """Where the deck bears on a leg's forkhead."""
    (x, y, z), (dx, dy, _) = places[node_name(leg, 1)], _offset(tower, leg)
    return x + dx, y + dy, z


def _busiest_leg(deck: Grillage) -> str:
    """The first of the legs with the most deck around them."""
    x, y = (lines.widths_of(lines.legs) for lines in deck.grid)
    return max(deck.over, key=lambda leg: round(x[deck.over[leg][0]] * y[deck.over[leg][1]]))


def _columns(tower: Tower, variants: dict[str, Tower]) -> Iterator[Member]:
    geometry = tower.geometry
    count = len(geometry.lifts)
    patterns = {"alternate": tuple(range(2, count + 1, 2)), "none": ()}
    spigots = patterns[geometry.spigots] if isinstance(geometry.spigots, str) else geometry.spigots
    for leg, lift in product(geometry.grid, range(count + 2)):
        level = _level_of(geometry, lift)
        faults = variants.get(column_name(leg, level), tower).imperfections
        is_jack = lift in (0, count + 1)
        bow = 0.0 if is_jack else (-1) ** lift * faults.bow * geometry.lifts[lift - 1]
        yield Member(
            id=column_name(leg, level),
            nodes=(node_name(leg, level + 1) if lift else base_name(leg), node_name(leg, level)),
            section="jack" if is_jack else "standard",
            role="column",
            level=level,
            ends=("spigot" if lift in spigots else "rigid", "rigid"),
            bow=(*turned(faults, bow, bow * faults.cross_share), 0.0),
        )


def _neighbours(geometry: Geometry, steps: tuple[tuple[int, int], ...]) -> list[tuple[str, str]]:
    grid = geometry.grid
    pairs = ((leg, geometry.leg_at(i + di, j + dj)) for leg, (i, j) in grid.items() for di, dj in steps)
    return [pair for pair in pairs if pair[1] in grid]


def _softened(joint: Joint, share: float) -> Joint:
    key = "bend_y" if joint.bend == "rigid" else "bend"
    spring = getattr(joint, key)
    if isinstance(spring, str):
        return joint
    return joint.model_copy(update={key: spring.scaled(share) if isinstance(spring, Law) else spring * share})


def _ledgers(tower: Tower) -> list[Member]:
    pairs = _neighbours(tower.geometry, ((1, 0), (0, 1)))
    ledgers_at = Counter(leg for pair in pairs for leg in pair)
    joint_at = {leg: {4: "cuplok", 3: "cuplok-3"}.get(count, "cuplok-2") for leg, count in ledgers_at.items()}
    return [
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


def _forkhead_springs(forkhead: Joint) -> Springs:
    # The jack spins freely in its forkhead unless given a law.
    twist = "free" if forkhead.torsion == "rigid" else forkhead.torsion
    if forkhead.bend == "rigid":
        return Springs(rx=forkhead.bend_z, ry=forkhead.bend_y, rz=twist)
    return Springs(bend=forkhead.bend, rz=twist)


def _supports(tower: Tower, variants: dict[str, Tower], deck: Grillage) -> Iterator[Support]:
    for leg in tower.geometry.grid:
        head, foot = f"forkhead-{leg}", f"baseplate-{leg}"
        springs = _forkhead_springs(variants.get(head, tower).joints["forkhead"])
        bearing = Bearing(**dict(tower.deck.seat), carries=deck.names[deck.over[leg]], offset=_offset(tower, leg))
        yield Support(id=head, node=node_name(leg, 1), springs=springs, bearing=bearing)
        plate = variants.get(foot, tower).baseplate
        plate = plate.model_copy(update={"friction": plate.friction or USUAL_FRICTION})
        yield Support(id=foot, node=base_name(leg), baseplate=plate)
