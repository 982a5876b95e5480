"""The parts that a tower is built of, counted from its frame."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from falsework.model.frame import Frame, Member
from falsework.model.sections import Section
from falsework.model.tower import Imperfections, Tower
from falsework.model.units import TONNES_PER_KG, TONNES_PER_MM3
from falsework.report.content import Grid

_ORDER = ("Top jack", "Standard", "Base jack", "Ledger", "Brace")
_MOST_LENGTHS = 8  # of one kind, before they share a row


def _section_text(section: Section, fy: float | None) -> str:
    sizes = [size for size in (section.diameter, section.thickness, section.width, section.depth) if size]
    return f"{section.shape} {' × '.join(f'{size:g}' for size in sizes)}".strip() + (f", fy {fy:g} MPa" if fy else "")


def _kind(member: Member) -> str:
    section = member.section.split("@")[0]
    if member.id.startswith(("tie-", "anchor-")):
        return member.id.split("-")[0].capitalize()
    if member.id.startswith("brace-plan-"):
        return "Plan brace"
    if section == "jack" and member.role == "column":
        return "Top jack" if member.level == 1 else "Base jack"
    return section.replace("-", " ").replace("_", " ").capitalize()


def _pieces(frame: Frame) -> Iterator[tuple[str, str, float]]:
    """The kind, section and length of each. A standard runs from spigot to spigot."""
    places = {node.id: node.at for node in frame.nodes}
    pieces: list[tuple[str, str, float]] = []
    ending_at: dict[str, int] = {}
    for member in (member for member in frame.members if member.role != "deck"):
        kind, length = _kind(member), math.dist(*(places[node] for node in member.nodes))
        if kind == "Standard" and member.ends[0] == "rigid" and member.nodes[0] in ending_at:
            index = ending_at[member.nodes[1]] = ending_at[member.nodes[0]]
            pieces[index] = (kind, member.section, pieces[index][2] + length)
            continue
        if kind == "Standard":
            ending_at[member.nodes[1]] = len(pieces)
        pieces.append((kind, member.section, length))
    yield from sorted(pieces, key=lambda piece: _ORDER.index(piece[0]) if piece[0] in _ORDER else len(_ORDER))


def parts_list(tower: Tower) -> Grid:
    plumb = {leg: own.model_copy(update={"lean_x": None, "lean_y": None}) for leg, own in tower.legs.items()}
    frame = tower.model_copy(update={"imperfections": Imperfections(), "legs": plumb}).to_frame()
    found: dict[tuple[str, str], list[tuple[int, float]]] = defaultdict(list)
    for kind, name, length in _pieces(frame):
        section = frame.sections[name]
        steel = frame.materials[section.material]
        mass = length * section.properties[0] * steel.density * TONNES_PER_MM3 / TONNES_PER_KG
        found[kind, _section_text(section, steel.fy)].append((round(length), mass))
    rows = []
    for (kind, text), pieces in found.items():
        lengths = sorted({length for length, _ in pieces})
        for group in [[length] for length in lengths] if len(lengths) <= _MOST_LENGTHS else [lengths]:
            masses = [mass for length, mass in pieces if length in group]
            span = " to ".join(str(length) for length in dict.fromkeys((group[0], group[-1])))
            rows.append((kind, text, span, str(len(masses)), f"{sum(masses):.0f}"))
    fittings = Counter(
        "Forkhead" if row.bearing else "Baseplate" for row in frame.supports if row.bearing or row.baseplate
    )
    fittings["Spigot"] = sum(end.startswith("spigot") for member in frame.members for end in member.ends)
    rows += [(kind, "", "", str(count), "") for kind, count in fittings.items() if count]
    steel_mass = sum(mass for pieces in found.values() for _, mass in pieces)
    deck = sum(node.mass for node in frame.nodes if node.id.startswith("deck-"))
    rows.append(("Deck", _deck_text(tower), "", "", f"{deck:.0f}"))
    if ballast := [node.mass for node in frame.nodes if node.mass and not node.id.startswith("deck-")]:
        rows.append(("Kentledge", "", "", str(len(ballast)), f"{sum(ballast):.0f}"))
    note = (
        f"Lengths are between centres, and a jack's is its extension. The tubes and jacks weigh {steel_mass:.0f} kg; "
        "the model gives fittings no weight."
    )
    return Grid(("Part", "Section (mm)", "Length (mm)", "Number", "Mass (kg)"), rows, note)


def _deck_text(tower: Tower) -> str:
    deck = tower.deck
    if not (deck.primaries and deck.secondaries):
        return f"equivalent plate of {deck.thickness:g}, E {deck.E:g} MPa"
    return (
        f"primaries along {deck.primaries.along}, EI {deck.primaries.EI / 1e9:g} kN·m²; "
        f"secondaries at {deck.secondaries.spacing:g}, EI {deck.secondaries.EI / 1e9:g} kN·m²"
    )
