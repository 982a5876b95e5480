"""Tower to frame."""

from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, product
from typing import Any

from falsework.expand.braces import brace_members
from falsework.expand.damage import tower_events, with_defects
from falsework.expand.deck import Grillage, Point
from falsework.expand.holds import ballast, links
from falsework.expand.loads import deck_loads, tower_settlements, wind_on_members
from falsework.expand.parts import Tables, own_tables, part_variants, validated_frame
from falsework.expand.shared import shared_member
from falsework.model.actions import UNIT_PRESSURE
from falsework.model.frame import Frame, Load, Member, Monitor, Node, Springs, Support
from falsework.model.grid import (
    base_name,
    column_name,
    foot_of,
    grid_lines,
    level_of,
    neighbours,
    node_name,
    turned,
    values_of_legs,
)
from falsework.model.joints import Baseplate, Bearing, Joint, Law
from falsework.model.tower import Imperfections, Tower
from falsework.model.units import GRAVITY, TONNES_PER_KG

Legs = dict[str, dict[str, float]]  # the jacks, lean and eccentricity of each

# Steel on timber: the least value in Annex B of EN 12812:2004, as SCIA's scaffolding manual (2025) quotes it.
USUAL_FRICTION = 0.5


def expand(tower: Tower) -> Frame:
    """Return the frame that `tower` describes."""
    variants = part_variants(tower, tower_part_keys)
    tables = _tables(tower)
    members = [
        _as_in(variants[member.id], member, tables) if member.id in variants else member
        for member in _members(tower, variants, tables)
    ]
    legs = values_of_legs(tower, tower.geometry.grid)
    nodes = tuple(_nodes(tower, legs))
    places = {node.id: node.at for node in nodes}
    deck = Grillage(tower, {leg: _contact(own, places[node_name(leg, 1)]) for leg, own in legs.items()})
    steelwork, held = {member.id for member in members}, list(links(tower, places, tables))
    places |= {link.node.id: link.node.at for link in held}
    members += [link.member for link in held]
    members, supports = with_defects(tower, members, list(_supports(tower, legs, variants, deck)), places, tables)
    fitted = {member.id for member in members}
    held = [link for link in held if link.member.id in fitted]
    deck_members = tuple(deck.members(tables))
    on_deck = list(deck_loads(tower, deck))
    analysis = tower.analysis
    if tower.loads.max_pressure is not None:
        analysis = analysis.model_copy(update={"max_load_factor": tower.loads.max_pressure / UNIT_PRESSURE})
    return validated_frame(
        name=tower.name,
        self_weight=tower.loads.self_weight,
        **tables,
        nodes=(*nodes, *deck.nodes(), *(link.node for link in held)),
        members=(*members, *deck_members),
        supports=(*supports, *deck.restraints(), *(link.support for link in held)),
        loads=(*(row for row in on_deck if isinstance(row, Load)), *_kentledge_loads(tower)),
        member_loads=(
            *wind_on_members(tower, [row for row in members if row.id in steelwork], places),
            *(row for row in on_deck if not isinstance(row, Load)),
        ),
        settlements=tower_settlements(tower, fitted),
        events=tower_events(tower, members),
        monitor=Monitor(node=node_name(_busiest_leg(deck), 1), dof="uz"),
        unit_pressure=UNIT_PRESSURE if tower.pressure_leads else None,
        analysis=analysis,
        collapse=tower.collapse,
    )


def tower_part_keys(tower: Tower) -> dict[str, tuple[str, ...]]:
    """The tables and keys of the tower file that each part is made from."""
    keys = {}
    for member in _members(tower, {}, _tables(tower)):
        own = (end for end in member.ends if end != "rigid" and not end.startswith("hook-"))  # not a rated brace's
        joints = sorted({f"joints.{end.split('-')[0]}" for end in own})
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


def _members(tower: Tower, variants: dict[str, Tower], tables: Tables) -> list[Member]:
    return [*_columns(tower, variants), *_ledgers(tower), *brace_members(tower, tables)]


def _as_in(variant: Tower, member: Member, tables: Tables) -> Member:
    source = _tables(variant)
    return own_tables(member, source | {"joints": tables["joints"] | source["joints"]}, tables)


def _kentledge_loads(tower: Tower) -> Iterator[Load]:
    """Kentledge weighs even where the tower does not."""
    for node, mass in ({} if tower.loads.self_weight else ballast(tower)).items():
        yield Load(node=node, force=(0.0, 0.0, -mass * TONNES_PER_KG * GRAVITY), constant=True)


def _nodes(tower: Tower, legs: Legs) -> Iterator[Node]:
    geometry = tower.geometry
    (xs, ys), masses = grid_lines(geometry), ballast(tower)
    ledger_heights = list(accumulate(geometry.lifts, initial=geometry.base_jack))
    for leg, (i, j) in geometry.grid.items():
        own = legs[leg]
        heights = {base_name(leg): geometry.base_jack - own["base_jack"]}
        heights |= {node_name(leg, level_of(geometry, lift)): z for lift, z in enumerate(ledger_heights)}
        heights[node_name(leg, 1)] = ledger_heights[-1] + own["top_jack"]
        for name, z in heights.items():
            at = (xs[i] + own["lean_x"] * z, ys[j] + own["lean_y"] * z, z)
            yield Node(id=name, at=at, mass=masses.get(name, 0.0))


def _offset(own: dict[str, float]) -> Point:
    return own["eccentricity_x"], own["eccentricity_y"], 0.0


def _contact(own: dict[str, float], head: Point) -> Point:
    """Where the deck bears on a leg's forkhead."""
    (x, y, z), (dx, dy, _) = head, _offset(own)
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
    lower = dict.fromkeys(spigots, "spigot") | ({count + 1: "top_jack"} if "top_jack" in tower.joints else {})
    upper = {0: "base_jack"} if "base_jack" in tower.joints else {}

    def column(faults: Imperfections, lift: int) -> dict[str, Any]:
        is_jack = lift in (0, count + 1)
        bow = 0.0 if is_jack else (-1) ** lift * faults.bow * geometry.lifts[lift - 1]
        return {
            "section": "jack" if is_jack else "standard",
            "ends": (lower.get(lift, "rigid"), upper.get(lift, "rigid")),
            "bow": (*turned(faults, bow, bow * faults.cross_share), 0.0),
        }

    usual = [(lift, level_of(geometry, lift), column(tower.imperfections, lift)) for lift in range(count + 2)]
    for leg, (lift, level, values) in product(geometry.grid, usual):
        name, nodes = column_name(leg, level), (foot_of(geometry, leg, level), node_name(leg, level))
        own = column(variants[name].imperfections, lift) if name in variants else values
        yield Member(id=name, nodes=nodes, role="column", level=level, **own)


def _softened(joint: Joint, share: float) -> Joint:
    key = "bend_y" if joint.bend == "rigid" else "bend"
    spring = getattr(joint, key)
    if isinstance(spring, str):
        return joint
    return joint.model_copy(update={key: spring.scaled(share) if isinstance(spring, Law) else spring * share})


def _ledgers(tower: Tower) -> list[Member]:
    pairs = neighbours(tower.geometry, ((1, 0), (0, 1)))
    ledgers_at = Counter(leg for pair in pairs for leg in pair)
    joint_at = {leg: {4: "cuplok", 3: "cuplok-3"}.get(count, "cuplok-2") for leg, count in ledgers_at.items()}
    return [
        shared_member(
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


def _forkhead_springs(forkhead: Joint) -> Springs:
    # The jack spins freely in its forkhead unless given a law.
    twist = "free" if forkhead.torsion == "rigid" else forkhead.torsion
    if forkhead.bend == "rigid":
        return Springs(rx=forkhead.bend_z, ry=forkhead.bend_y, rz=twist)
    return Springs(bend=forkhead.bend, rz=twist)


def _with_friction(plate: Baseplate) -> Baseplate:
    return plate.model_copy(update={"friction": plate.friction or USUAL_FRICTION})


def _supports(tower: Tower, legs: Legs, variants: dict[str, Tower], deck: Grillage) -> Iterator[Support]:
    usual_springs, usual_plate = _forkhead_springs(tower.joints["forkhead"]), _with_friction(tower.baseplate)
    seat = dict(tower.deck.seat)
    for leg, own in legs.items():
        head, foot = f"forkhead-{leg}", f"baseplate-{leg}"
        springs = _forkhead_springs(variants[head].joints["forkhead"]) if head in variants else usual_springs
        bearing = Bearing(**seat, carries=deck.names[deck.over[leg]], offset=_offset(own))
        yield Support(id=head, node=node_name(leg, 1), springs=springs, bearing=bearing)
        plate = _with_friction(variants[foot].baseplate) if foot in variants else usual_plate
        yield Support(id=foot, node=base_name(leg), baseplate=plate)
