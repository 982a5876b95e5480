"""Warnings about values that are valid but probably in the wrong unit."""

from collections.abc import Iterator

from falsework.model.frame import Frame
from falsework.model.joints import AxialLaw, Law
from falsework.model.tower import Tower

# Wide enough for timber, aluminium and steel; narrow enough to catch a factor of 1000.
_MATERIAL_RANGES = {"E": (3e3, 5e5, "N/mm²"), "fy": (10, 2500, "N/mm²"), "density": (200, 25e3, "kg/m³")}
_SIZE_RANGES: dict[str, tuple[float, float]] = {
    "diameter": (4, 4000),
    "thickness": (0.5, 200),
    "width": (0.5, 5000),
    "depth": (0.5, 5000),
}
# Of the largest value among the legs.
_LEG_RANGES = {
    **dict.fromkeys(("top_jack", "base_jack"), (10.0, 1200.0, "mm")),
    **dict.fromkeys(("lean_x", "lean_y"), (0.0, 0.03, "rad")),
    **dict.fromkeys(("eccentricity_x", "eccentricity_y"), (0.2, 150.0, "mm")),
}


def implausible_values(model: Tower | Frame) -> list[str]:
    """Return a message for each value far outside what structures are made of."""
    return [
        f"{key} = {value:g} {unit} is outside the usual {low:g} to {high:g}; check its unit"
        for key, value, low, high, unit in _checked_values(model)
        if value and not low <= value <= high
    ]


def _checked_values(model: Tower | Frame) -> Iterator[tuple[str, float | None, float, float, str]]:
    for name, material in model.materials.items():
        for key, limits in _MATERIAL_RANGES.items():
            yield f"materials.{name}.{key}", getattr(material, key), *limits
    for name, section in model.sections.items():
        for key, (low, high) in _SIZE_RANGES.items():
            yield f"sections.{name}.{key}", getattr(section, key), low, high, "mm"
    if isinstance(model, Frame):
        size = max(max(axis) - min(axis) for axis in zip(*(node.at for node in model.nodes), strict=True))
        yield "the frame's size", size, 50, 2e6, "mm"
    else:
        yield "imperfections.lean", abs(model.imperfections.lean), 0, 0.03, "rad"
        yield "imperfections.bow", abs(model.imperfections.bow), 0, 0.01, "of the lift"
        yield "imperfections.eccentricity", abs(model.imperfections.eccentricity), 0.2, 150, "mm"
        yield "geometry.top_jack", model.geometry.top_jack, 10, 1200, "mm"
        yield "geometry.base_jack", model.geometry.base_jack, 10, 1200, "mm"
        for key, limits in _LEG_RANGES.items():
            sizes = {name: abs(getattr(leg, key) or 0.0) for name, leg in model.legs.items()}
            if sizes:
                worst = max(sizes, key=sizes.__getitem__)
                yield f"legs.{worst}.{key}", sizes[worst], *limits
        yield "deck.density", model.deck.density, *_MATERIAL_RANGES["density"]
        yield "loads.concrete_density", model.loads.concrete_density, *_MATERIAL_RANGES["density"]
        yield "loads.max_pressure", model.loads.max_pressure, 1e-5, 0.5, "N/mm²"
        yield "baseplate.stiffness", model.baseplate.stiffness, 1e5, 1e13, "N·mm/rad"
        yield "deck.thickness", model.deck.thickness, 5, 1000, "mm"
        for name, joint in model.joints.items():
            for key, spring in joint:
                stiffness = spring.first_slope if isinstance(spring, Law) else spring
                if not isinstance(stiffness, str):
                    low, high, unit = (100, 1e8, "N/mm") if key == "axial" else (1e5, 1e13, "N·mm/rad")
                    yield f"joints.{name}.{key} stiffness", stiffness, low, high, unit
                if isinstance(spring, Law) and spring.curve:
                    low, high, unit = (500, 1e7, "N") if key == "axial" else (1e4, 1e9, "N·mm")
                    yield f"joints.{name}.{key} strength", max(y for _, y in spring.curve), low, high, unit
                    if key != "axial":
                        yield f"joints.{name}.{key} rotation at failure", spring.curve[-1][0], 0, 1, "rad"
                if isinstance(spring, Law) and not isinstance(spring, AxialLaw):
                    yield f"joints.{name}.{key}.looseness", spring.looseness, 0, 0.1, "rad"
