"""Skew supports in space, on a model with no symmetry, against the six equations of statics."""

import numpy as np
import pytest

import falsework
from validation.benchmarks.frames import frame, general

NODES = {"a": (0, 0, 0), "b": (2000, 300, 100), "c": (700, 1500, -200), "d": (900, 500, 800)}
HELD = {"b": [(1, -3, 2), (-1, 1, 4)], "c": [(2, 1, 3)]}
FORCE = np.array([200.0, -350.0, -1000.0])


def spider(supports, **more):
    members = {f"{node}-d": {} for node in "abc"}
    supports = {"a": ["ux", "uy", "uz"]} | supports
    return frame(NODES, members, supports, {"E": 210_000}, general(5e3, 2e7), analysis={"max_load_factor": 1}, **more)


def by_statics(held):
    """Moments about the pin give the three other reactions."""
    rows = [(node, np.array(direction)) for node, directions in held.items() for direction in directions]
    arms = np.array([np.cross(NODES[node], direction) for node, direction in rows])
    reactions = {node: np.zeros(3) for node in held}
    for (node, direction), size in zip(rows, np.linalg.solve(arms.T, -np.cross(NODES["d"], FORCE)), strict=True):
        reactions[node] += size * direction
    return reactions | {"a": -FORCE - sum(reactions.values())}


@pytest.mark.parametrize(
    ("support", "directions"),
    [({"fix_along": HELD["b"]}, HELD["b"]), ({"fix": ["uy"], "fix_along": [(1, -3, 2)]}, [(0, 1, 0), (1, -3, 2)])],
    ids=["two skew directions", "one beside a fixed axis"],
)
def test_the_reactions(support, directions):
    model = spider({"b": support, "c": {"fix_along": HELD["c"]}}, loads=[{"node": "d", "force": FORCE.tolist()}])
    result = falsework.analyse(model)
    for node, reaction in by_statics(HELD | {"b": directions}).items():
        assert result.summary["reactions"][node] == pytest.approx(reaction, abs=1.0)
    moved = result.displacement("b")
    assert np.array(directions) @ moved == pytest.approx([0, 0], abs=1e-3 * np.linalg.norm(moved))


@pytest.mark.parametrize(
    "held",
    [
        {"fix_along": [(1, 0, 2), (-2, 0, -4)]},
        {"fix": ["uy", "uz"], "fix_along": [(0, 1, 1)]},
        {"fix": ["ux", "uy", "uz"], "fix_along": [(1, 2, 3)]},
        {"fix": ["uy"], "fix_along": [(1, 1, 2), (1, -1, 2)]},
    ],
)
def test_a_direction_that_is_held_twice_is_refused(held):
    with pytest.raises(ValueError, match="held already"):
        falsework.Support(node="b", **held)
