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
    if isinstance(model, Tower):
        yield "loads.max_pressure", model.loads.max_pressure, 1e-5, 0.5, "N/mm²"
        yield "baseplate.stiffness", model.baseplate.stiffness, 1e5, 1e13, "N·mm/rad"
        yield "deck.thickness", model.deck.thickness, 5, 1000, "mm"
        for name, joint in model.joints.items():
            for key, spring in joint:
                stiffness = spring.first_slope if isinstance(spring, Law) else spring
                if not isinstance(stiffness, str):
                    low, high, unit = (100, 1e8, "N/mm") if key == "axial" else (1e5, 1e13, "N·mm/rad")
                    yield f"joints.{name}.{key} stiffness", stiffness, low, high, unit
                if isinstance(spring, Law) and not isinstance(spring, AxialLaw):
                    yield f"joints.{name}.{key}.looseness", spring.looseness, 0, 0.1, "rad"
