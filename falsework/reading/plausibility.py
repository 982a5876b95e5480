"""Warnings about values that are valid but probably in the wrong unit."""

import math
from collections.abc import Iterator

from falsework.model.actions import LegImpact, Pour, Pressure, Wind
from falsework.model.frame import Frame
from falsework.model.joints import AxialLaw, Baseplate, Law
from falsework.model.tower import Tower

Doubt = tuple[str, str]  # its kind, and the message
_Checked = Iterator[tuple[str, float | None, float, float, str]]  # key, value, lowest, highest, unit

# Wide enough for timber, aluminium and steel; narrow enough to catch a factor of 1000.
_MATERIAL_RANGES = {"E": (3e3, 5e5, "N/mm²"), "fy": (10, 2500, "N/mm²"), "density": (200, 25e3, "kg/m³")}
_SIZE_RANGES: dict[str, tuple[float, float, str]] = {
    "diameter": (4, 4000, "mm"),
    "thickness": (0.5, 200, "mm"),
    "width": (0.5, 5000, "mm"),
    "depth": (0.5, 5000, "mm"),
    "A": (10, 1e12, "mm²"),  # a general section may stand for a rigid link
}
_LARGEST_REAL_AREA = 1e5  # mm²; beyond it, round numbers stand for "rigid" and need not fit each other
_MOST_SLENDER = 1000  # length over radius of gyration
# Of the largest value among the legs.
_LEG_RANGES = {
    **dict.fromkeys(("top_jack", "base_jack"), (10.0, 1200.0, "mm")),
    **dict.fromkeys(("lean_x", "lean_y"), (0.0, 0.03, "rad")),
    **dict.fromkeys(("eccentricity_x", "eccentricity_y"), (0.2, 150.0, "mm")),
}


def implausible_values(model: Tower | Frame) -> list[str]:
    """Return a message for each value far outside what structures are made of."""
    messages = [
        f"{key} = {value:g} {unit} is outside the usual {low:g} to {high:g}; check its unit"
        for key, value, low, high, unit in _checked_values(model)
        if value and not low <= value <= high
    ]
    return messages + (list(_misfit_sections(model)) if isinstance(model, Frame) else [])


def _checked_values(model: Tower | Frame) -> _Checked:
    for name, material in model.materials.items():
        for key, limits in _MATERIAL_RANGES.items():
            yield f"materials.{name}.{key}", getattr(material, key), *limits
    for name, section in model.sections.items():
        for key, limits in _SIZE_RANGES.items():
            yield f"sections.{name}.{key}", getattr(section, key), *limits
    yield from _frame_values(model) if isinstance(model, Frame) else _tower_values(model)


def _size(frame: Frame) -> float:
    return max(max(axis) - min(axis) for axis in zip(*(node.at for node in frame.nodes), strict=True))


def _frame_values(frame: Frame) -> _Checked:
    yield "the frame's size", _size(frame), 50, 2e6, "mm"
    for row, event in enumerate(frame.events):
        if event.impact:
            yield f"the speed of events.{row}.impact", math.hypot(*event.impact.velocity), 50, 1e6, "mm/s"
    # A very stiff spring is a usual way to say "rigid", and a soft one in translation to steady a mechanism.
    springs = [(f"joints.{name}.{key}", spring) for name, joint in frame.joints.items() for key, spring in joint]
    for support in frame.supports:
        given = ((key, spring) for key, spring in vars(support.springs).items() if not isinstance(spring, str))
        springs += [(f"supports.{support.node}.springs.{key}", spring) for key, spring in given]
        if support.baseplate:
            yield from _baseplate_values(f"supports.{support.node}.baseplate", support.baseplate, 1e20)
    for key, spring in springs:
        axial = key.endswith(("axial", "ux", "uy", "uz"))
        yield from _spring_values(key, spring, axial, (0, 1e20) if axial else (1e4, 1e20))


def _tower_values(tower: Tower) -> _Checked:
    yield "imperfections.lean", abs(tower.imperfections.lean), 0, 0.03, "rad"
    yield "imperfections.bow", abs(tower.imperfections.bow), 0, 0.01, "of the lift"
    yield "imperfections.eccentricity", abs(tower.imperfections.eccentricity), 0.2, 150, "mm"
    yield "geometry.top_jack", tower.geometry.top_jack, 10, 1200, "mm"
    yield "geometry.base_jack", tower.geometry.base_jack, 10, 1200, "mm"
    for key, limits in _LEG_RANGES.items():
        sizes = {name: abs(getattr(leg, key) or 0.0) for name, leg in tower.legs.items()}
        if sizes:
            worst = max(sizes, key=sizes.__getitem__)
            yield f"legs.{worst}.{key}", sizes[worst], *limits
    yield "deck.density", tower.deck.density, *_MATERIAL_RANGES["density"]
    yield "loads.concrete_density", tower.loads.concrete_density, *_MATERIAL_RANGES["density"]
    yield "loads.max_pressure", tower.loads.max_pressure, 1e-5, 0.5, "N/mm²"
    yield from _baseplate_values("baseplate", tower.baseplate, 1e13)
    yield "baseplate.friction", tower.baseplate.friction, 0.05, 1.5, "of the bearing force"
    yield "deck.E", tower.deck.E, 1e3, 5e5, "N/mm²"
    yield "deck.overhang", max(tower.deck.overhangs), 10, 5000, "mm"
    yield "deck.seat.stiffness", tower.deck.seat.stiffness, 1e3, 1e9, "N/mm"
    yield "deck.seat.reach", tower.deck.seat.reach, 1, 1000, "mm"
    for key, beams in (("primaries", tower.deck.primaries), ("secondaries", tower.deck.secondaries)):
        if beams:
            yield f"deck.{key}.EI", beams.EI, 1e9, 1e16, "N·mm²"
            yield f"deck.{key}.moment_resistance", beams.moment_resistance, 1e4, 1e11, "N·mm"
            yield f"deck.{key}.shear_resistance", beams.shear_resistance, 500, 1e8, "N"
    for table, fixings in (("ties", tower.ties), ("anchors", tower.anchors)):
        for name, fixing in fixings.items():
            yield f"{table}.{name}.strength", fixing.strength, 500, 1e7, "N"
            yield f"{table}.{name}.stiffness", fixing.stiffness, 20, 1e7, "N/mm"
    for name, ballast in tower.kentledge.items():
        yield f"kentledge.{name}.mass", ballast.mass, 20, 1e6, "kg"
    for name, action in tower.actions.items():
        if isinstance(action, Pressure | Pour | Wind):
            highest = 0.01 if isinstance(action, Wind) else 0.5
            yield f"actions.{name}.pressure", action.pressure, 1e-6, highest, "N/mm²"
        if isinstance(action, Pour):
            yield f"actions.{name}.depth", action.depth, 10, 20e3, "mm"
            for row, zone in enumerate(action.zones):
                yield f"actions.{name}.zones.{row}.depth", zone.depth, 10, 20e3, "mm"
        if isinstance(action, Wind):
            yield f"actions.{name}.face", action.face, 10, 20e3, "mm"
        if isinstance(action, Pressure):
            for key, span in (("x", action.x), ("y", action.y)):
                yield f"the length of actions.{name}.{key}", span and abs(span[1] - span[0]), 20, 2e6, "mm"
        if isinstance(action, LegImpact):
            yield f"actions.{name}.speed", action.speed, 50, 1e5, "mm/s"
    yield "deck.thickness", tower.deck.thickness, 5, 1000, "mm"
    for name, joint in tower.joints.items():
        for key, spring in joint:
            axial = key == "axial"
            yield from _spring_values(f"joints.{name}.{key}", spring, axial, (100, 1e8) if axial else (1e5, 1e13))


def _baseplate_values(key: str, plate: Baseplate, stiffest: float) -> _Checked:
    yield f"{key}.stiffness", plate.stiffness, 1e5, stiffest, "N·mm/rad"
    yield f"{key}.eccentricity", plate.eccentricity, 1, 5000, "mm"
    yield f"{key}.looseness", plate.looseness, 0, 0.1, "rad"
    yield f"{key}.capacity", plate.capacity, 0, 1, "rad"


def _spring_values(key: str, spring: object, axial: bool, stiffnesses: tuple[float, float]) -> _Checked:
    stiffness = spring.first_slope if isinstance(spring, Law) else spring
    if isinstance(stiffness, int | float):
        yield f"{key} stiffness", stiffness, *stiffnesses, "N/mm" if axial else "N·mm/rad"
    if isinstance(spring, Law) and spring.curve:
        low, high, unit = (500, 1e7, "N") if axial else (1e4, 1e9, "N·mm")
        yield f"{key} strength", max(y for _, y in spring.curve), low, high, unit
        if not axial:
            yield f"{key} rotation at failure", spring.curve[-1][0], 0, 1, "rad"
    if isinstance(spring, Law) and not isinstance(spring, AxialLaw):
        yield f"{key}.looseness", spring.looseness, 0, 0.1, "rad"
    if isinstance(spring, Law) and spring.negative:
        yield from _spring_values(f"{key}.negative", spring.negative, axial, stiffnesses)


def _misfit_sections(frame: Frame) -> Iterator[str]:
    """Sections whose values may each be usual, but do not fit each other or the frame."""
    places, size = {node.id: node.at for node in frame.nodes}, _size(frame)
    longest: dict[str, float] = {}
    for member in frame.members:
        if member.type == "beam":
            length = math.dist(places[member.nodes[0]], places[member.nodes[1]])
            longest[member.section] = max(length, longest.get(member.section, 0.0))
    for name, length in longest.items():
        section = frame.sections[name]
        area, Iy, Iz, torsion = section.properties
        if section.shape != "general":
            if section.least_depth > size >= 50:
                yield f"sections.{name} is deeper than the whole frame, which is {size:g} mm across; check their units"
        elif not _SIZE_RANGES["A"][0] <= area <= _LARGEST_REAL_AREA:
            continue
        elif 10 * (Iy + Iz) < area**2 / (2 * math.pi):  # no shape has a smaller polar moment than the disc
            yield f"sections.{name}: no shape has so small an Iy and Iz with A = {area:g} mm²; check their units"
        elif torsion < 1e-6 * min(Iy, Iz) and not frame.plane:
            yield f"sections.{name}.J = {torsion:g} mm⁴ is next to nothing beside its Iy and Iz; check its unit"
        elif (slenderness := length / math.sqrt((Iy if frame.plane else min(Iy, Iz)) / area)) > _MOST_SLENDER:
            yield f"sections.{name}: a member of it is {slenderness:.0f} radii of gyration long; check its units"
