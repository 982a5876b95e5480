"""Strengths that hold a factor already, so that an assessment does not apply it again."""

from collections.abc import Iterator
from typing import Any

from falsework.model.base import Table
from falsework.model.frame import Frame
from falsework.model.joints import Law
from falsework.model.tower import Tower

# A design value is the characteristic one over 1.1, and a working value the design one over 1.5: the factors of
# EN 12811-1, as SCIA's scaffolding manual (2025) and Layher's technical specification (2008) quote them.
MATERIAL_FACTOR, LOAD_FACTOR = 1.1, 1.5
_TABLES = ("materials", "joints", "brace_ratings", "deck", "ties", "anchors")
_STRENGTHS = ("fy", "strength", "points", "moment_resistance", "shear_resistance")


def kind_of(tower: Tower, key: str) -> str:
    """That of the value's own entry in `provenance`, or else of the nearest table around it."""
    around = [name for name in tower.provenance if f"{key}.".lower().startswith(f"{name}.".lower())]
    return (tower.provenance[max(around, key=len)].kind if around else None) or "characteristic"


def _items(value: Any) -> list[tuple[Any, Any]]:
    if isinstance(value, Table | dict):
        return list(dict(value).items())
    return list(enumerate(value)) if isinstance(value, tuple) else []


def _strength_keys(value: Any, path: str) -> Iterator[str]:
    for name, item in _items(value):
        if isinstance(value, Table) and name in _STRENGTHS:
            yield from [f"{path}.{name}"] * (item is not None)
        else:
            yield from _strength_keys(item, f"{path}.{name}")


def factored_values(tower: Tower) -> dict[str, str]:
    """The dotted key of each strength that is a "design" or a "working" value, with that kind."""
    keys = (key for table in _TABLES for key in _strength_keys(getattr(tower, table), table))
    return {key: kind for key in keys if (kind := kind_of(tower, key)) in ("design", "working")}


def factored_notice(model: Tower | Frame) -> str:
    """What a run says of such strengths; empty if it has none."""
    tables = (
        dict.fromkeys(".".join(key.split(".")[:2]) for key in factored_values(model))
        if isinstance(model, Tower)
        else {}
    )
    if not tables:
        return ""
    return (
        f"Design or working strengths are used as published ({', '.join(tables)}). "
        "Where one governs, the real peak is higher."
    )


def without_own_factors(tower: Tower, material_factor: float, load_factor: float) -> Tower:
    """The tower to analyse under loads times `load_factor`, when its limit will be divided by `material_factor`.

    Each strength gets back the factor that it holds, but never more than is about to be applied.
    """
    raised = {
        "design": min(material_factor, MATERIAL_FACTOR),
        "working": min(material_factor * max(load_factor, 1.0), MATERIAL_FACTOR * LOAD_FACTOR),
    }
    factors = {key: raised[kind] for key, kind in factored_values(tower).items()}
    if not factors:
        return tower
    return tower.model_copy(update={table: _raised(getattr(tower, table), table, factors) for table in _TABLES})


def _raised(value: Any, path: str, factors: dict[str, float]) -> Any:
    if factor := factors.get(path):
        return tuple((x * factor, y * factor) for x, y in value) if isinstance(value, tuple) else value * factor
    if not any(key.startswith(f"{path}.") for key in factors):
        return value
    items = {name: _raised(item, f"{path}.{name}", factors) for name, item in _items(value)}
    if isinstance(value, Law) and (factor := factors.get(f"{path}.strength")):  # the whole curve keeps its shape
        items |= {name: items[name] and items[name] * factor for name in ("ultimate_strength", "capacity")}
    if isinstance(value, Table):
        return value.model_copy(update=items)
    return items if isinstance(value, dict) else tuple(items.values())
