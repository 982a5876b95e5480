"""Members cut into elements, with the nodes inside them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from falsework.kernels.layout import Floats, Integers
from falsework.model.divisions import all_divisions
from falsework.model.divisions import divisions as divisions  # its place in release 0.1.0
from falsework.model.frame import Frame

_NEARLY_VERTICAL = math.cos(math.radians(8))


@dataclass(frozen=True, eq=False, repr=False)
class Subdivision:
    """The frame's own nodes come first in `points`. The other arrays have a row an element, member by member."""

    points: Floats
    links: Integers
    member: Integers
    order: Integers  # along the member, from 0
    count: Integers  # of elements in the member
    up: Floats
    curving: Floats  # second derivative of the initial shape


def vectors(rows: Iterable[tuple[float, float, float]]) -> Floats:
    return np.fromiter(chain.from_iterable(rows), float).reshape(-1, 3)


def subdivide(frame: Frame, node_index: dict[str, int]) -> Subdivision:
    points = vectors(node.at for node in frame.nodes)
    ends = np.array([node_index[name] for member in frame.members for name in member.nodes]).reshape(-1, 2)
    chords = points[ends[:, 1]] - points[ends[:, 0]]
    lengths = np.linalg.norm(chords, axis=1)
    counts = np.array(all_divisions(frame, lengths.tolist()))
    ups = np.where((np.abs(chords[:, 2]) > _NEARLY_VERTICAL * lengths)[:, None], [1.0, 0, 0], [0, 0, 1.0])
    turned = {index: member.up for index, member in enumerate(frame.members) if member.up}
    ups[list(turned)] = vectors(turned.values())
    bows = vectors(member.bow for member in frame.members)

    member = np.repeat(np.arange(len(counts)), counts)
    count = counts[member]
    order = np.arange(len(member)) - (np.cumsum(counts) - counts)[member]
    inner = order > 0  # such an element starts at a new node
    along = (order / count)[:, None]
    starts = points[ends[member, 0]] + along * chords[member] + np.sin(np.pi * along) * bows[member]
    first = np.where(inner, len(points) + np.cumsum(inner) - 1, ends[member, 0])
    second = np.where(order == count - 1, ends[member, 1], np.roll(first, -1))
    curving = -bows[member] * (np.sin(np.pi * (order + 0.5) / count) * (np.pi / lengths[member]) ** 2)[:, None]
    return Subdivision(
        np.vstack([points, starts[inner]]),
        np.column_stack([first, second]),
        member,
        order,
        count,
        ups[member],
        curving,
    )


def local_axes(chords: Floats, up: Floats) -> Floats:
    """Each element's x, y and z axis, as the rows of a matrix."""
    x = chords / np.linalg.norm(chords, axis=1, keepdims=True)
    y = np.cross(up, x)
    y /= np.linalg.norm(y, axis=1, keepdims=True)
    return np.stack([x, y, np.cross(x, y)], axis=1)


def quaternions(axes: Floats) -> Floats:
    """The (w, x, y, z) that turn the global axes into each set of local ones.

    SciPy's `Rotation` does the same, but importing it takes longer than a whole analysis.
    """
    trace = np.trace(axes, axis1=1, axis2=2)
    outer = np.empty((len(axes), 4, 4))  # 4 q qᵀ
    outer[:, 0, 0] = 1 + trace
    outer[:, 0, 1:] = outer[:, 1:, 0] = (axes - axes.mT)[:, [1, 2, 0], [2, 0, 1]]
    outer[:, 1:, 1:] = axes + axes.mT + (1 - trace)[:, None, None] * np.eye(3)
    best = outer[np.arange(len(axes)), np.diagonal(outer, axis1=1, axis2=2).argmax(axis=1)]
    return best / np.linalg.norm(best, axis=1, keepdims=True)
