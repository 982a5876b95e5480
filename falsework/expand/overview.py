"""What a model amounts to before it is analysed: its size, its weight and the sources of its inputs."""

import math
from collections import Counter
from typing import Any

from falsework.model.frame import Frame
from falsework.model.tower import Tower
from falsework.model.units import GRAVITY, TONNES_PER_KG, TONNES_PER_MM3
from falsework.reading.measured import CURVE_NOTE, SURVEY_NOTE


def overview(model: Tower | Frame, frame: Frame) -> dict[str, Any]:
    """Counts, and sizes in mm, kg and N, of a model and the `frame` that it expands to."""
    places = {node.id: node.at for node in frame.nodes}
    per_length = {
        name: section.properties[0] * frame.materials[section.material].density * TONNES_PER_MM3 / TONNES_PER_KG
        for name, section in frame.sections.items()
    }
    own = sum(per_length[row.section] * math.dist(*(places[end] for end in row.nodes)) for row in frame.members)
    beyond = {f"{row.id}-end" for row in frame.members} if isinstance(model, Tower) else set()  # of ties and anchors
    spread = [at for name, at in places.items() if name not in beyond]
    carried = sum(node.mass for node in frame.nodes)
    return {
        "name": model.name,
        "kind": model.kind,
        "size": [max(axis) - min(axis) for axis in zip(*spread, strict=True)],
        "legs": len(model.geometry.grid) if isinstance(model, Tower) else None,
        "levels": max(member.level or 0 for member in frame.members),
        "nodes": len(frame.nodes),
        "members": len(frame.members),
        "roles": dict(Counter(member.role for member in frame.members if member.role)),
        "member_mass": own,
        "carried_mass": carried,
        "weight": (own + carried) * TONNES_PER_KG * GRAVITY,
        **_sources(model),
    }


def _sources(model: Tower | Frame) -> dict[str, Any]:
    notes = {key: entry.note for key, entry in model.provenance.items() if entry.source == "measured"}
    surveyed = {key.split(".")[1] for key, note in notes.items() if note.startswith(SURVEY_NOTE) and "." in key}
    curves = {key: note for key, note in notes.items() if note.startswith(CURVE_NOTE) and key.endswith(".points")}
    return {
        "surveyed_legs": sorted(surveyed),
        "curves": {key.removesuffix(".points"): note for key, note in curves.items()},
        "assumed": [key for key, entry in model.provenance.items() if entry.source in ("assumed", "calibrated")],
    }
