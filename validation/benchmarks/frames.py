"""Short ways to write small frames."""

from typing import Any

import falsework

CLAMPED = ["ux", "uy", "uz", "rx", "ry", "rz"]
PINNED = ["ux", "uy", "uz"]


def frame(
    nodes: dict[str, Any],
    members: dict[str, dict[str, Any]],
    supports: dict[str, Any],
    material: dict[str, Any],
    section: dict[str, Any],
    **more: Any,
) -> Any:
    """A weightless frame of one material, "m", and one section, "s", unless `more` adds others.

    A member's id, such as "a-b", names its nodes. A support is a list of fixed directions, or a table.
    """
    sections = {"s": {"material": "m", **section}, **more.pop("sections", {})}
    return falsework.Frame.model_validate(
        {
            "self_weight": False,
            "materials": {"m": material, **more.pop("materials", {})},
            "sections": sections,
            "nodes": [{"id": name, "at": [float(x) for x in at]} for name, at in nodes.items()],
            "members": [{"id": name, "nodes": name.split("-"), "section": "s"} | row for name, row in members.items()],
            "supports": [
                {"node": node, **(held if isinstance(held, dict) else {"fix": held})} for node, held in supports.items()
            ],
            **more,
        }
    )


def general(area: float, inertia: float, torsion: float | None = None) -> dict[str, Any]:
    """An elastic section that bends alike about both axes."""
    return {"shape": "general", "A": area, "Iy": inertia, "Iz": inertia, "J": torsion or 2 * inertia}
