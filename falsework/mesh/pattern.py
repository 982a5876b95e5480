"""Where the blocks of the matrix are, and how its nodes divide into chains and the joints that these connect."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from falsework.kernels.chains import CHAINS
from falsework.kernels.lanes import LANES
from falsework.kernels.layout import Integers, Records
from falsework.mesh.fill import Fill, complete_fill
from falsework.mesh.ordering import by_rows, elimination_rank, lower_triangle

__all__ = ["Joints", "Pattern", "elimination_rank"]


@dataclass(frozen=True, eq=False, repr=False)
class Triangle:
    """The lower block triangle by columns: column j owns the slots ``starts[j]:starts[j + 1]``, its diagonal first."""

    starts: Integers
    rows: Integers
    columns: Integers

    def slots(self, links: Integers) -> Integers:
        """The slot of the block that couples each pair of nodes."""
        count = len(self.starts)
        return np.searchsorted(self.columns * count + self.rows, np.minimum(*links.T) * count + np.maximum(*links.T))


@dataclass(frozen=True, eq=False, repr=False)
class Joints(Triangle):
    """The matrix that is left once the chains are condensed."""

    nodes: Integers
    entries: Integers  # each slot's block in the whole matrix, or −1
    fill: Fill


@dataclass(frozen=True, eq=False, repr=False)
class Pattern(Triangle):
    """Meshes with the same graph share one pattern, so nothing may write to it."""

    chains: Records
    joints: Joints

    @classmethod
    def of(cls, count: int, links: Integers) -> "Pattern":
        """The pattern for nodes that are already numbered in elimination order."""
        return _pattern(count, links.astype(np.int64).tobytes())


def _triangle(count: int, links: Integers) -> Triangle:
    starts, rows = by_rows(count, *lower_triangle(count, links)[::-1])
    return Triangle(starts, rows, np.repeat(np.arange(count), np.diff(starts)))


@lru_cache(maxsize=4)
def _pattern(count: int, links: bytes) -> Pattern:
    whole = _triangle(count, np.frombuffer(links, np.int64).reshape(-1, 2))
    first, length, ends = _chains(whole)
    is_joint = np.cumsum(np.bincount(first, minlength=count) - np.bincount(first + length, minlength=count)) == 0
    nodes, index, kept = np.flatnonzero(is_joint), np.cumsum(is_joint) - 1, np.flatnonzero(is_joint[whole.columns])
    own = index[np.column_stack([whole.rows[kept], whole.columns[kept]])]
    left = _triangle(len(nodes), np.vstack([own, index[ends]]))
    entries = np.full(len(left.rows), -1)
    entries[left.slots(own)] = kept
    fill = complete_fill(len(nodes), left.rows, left.columns)
    joints = Joints(left.starts, left.rows, left.columns, nodes, entries, fill)
    return Pattern(whole.starts, whole.rows, whole.columns, _batches(first, length, index[ends], left), joints)


def _chains(whole: Triangle) -> tuple[Integers, Integers, Integers]:
    """Each chain's first node, its length, and its far and near joint. Both come after it in the order."""
    starts, heights, nodes = whole.starts, np.diff(whole.starts), np.arange(len(whole.starts) - 1)
    earlier, following = np.bincount(whole.rows) - 1, whole.rows[starts[:-1] + (heights > 1)]
    goes_on = (heights == 2) & (earlier == 1) & np.append(False, following[:-1] == nodes[1:])
    breaks = np.flatnonzero(~goes_on)
    opens = (heights[breaks] == 3) & (earlier[breaks] == 0)
    first, length = breaks[opens], np.diff(breaks, append=len(nodes))[opens]
    ends = np.column_stack([following[first + length - 1], whole.rows[starts[first] + 2]])
    apart = ends[:, 0] != ends[:, 1]
    return first[apart], length[apart], ends[apart]


def _batches(first: Integers, length: Integers, ends: Integers, joints: Triangle) -> Records:
    """Chains of one length go together. Spare lanes repeat the last chain."""
    chosen, live = [np.zeros(0, int)], [np.zeros(0, bool)]
    for size in np.flatnonzero(np.bincount(length)):
        alike = np.flatnonzero(length == size)
        places = np.arange(len(alike) + -len(alike) % LANES)
        chosen.append(alike[np.minimum(places, len(alike) - 1)])
        live.append(places < len(alike))
    chain = np.concatenate(chosen).reshape(-1, LANES)
    batches = np.zeros(len(chain), CHAINS)
    batches["first"], batches["live"] = first[chain], np.concatenate(live).reshape(-1, LANES)
    batches["length"] = length[chain[:, 0]]
    batches["first_link"] = np.cumsum(batches["length"]) - batches["length"]
    batches["joints"] = ends[chain].mT
    batches["slots"] = np.column_stack([joints.starts[ends], joints.slots(ends)])[chain].mT
    return batches
