"""The order in which nodes are eliminated: least mean fill first, then rearranged into subtrees."""

from functools import lru_cache

import numpy as np

from falsework.kernels.elimination import GONE, NO_NODE, eliminate_chains, fill_rows, least_mean_fill
from falsework.kernels.layout import Integers


def elimination_rank(count: int, links: Integers) -> Integers:
    """Each node's place in the order, for the graph whose edges are the rows of `links`."""
    return _rank(count, links.astype(np.int64).tobytes()).copy()


def by_rows(count: int, rows: Integers, columns: Integers) -> tuple[Integers, Integers]:
    """Where each row starts, and its distinct columns in order."""
    keys = np.sort(rows * count + columns)
    is_new = np.ones(len(keys), bool)
    is_new[1:] = keys[1:] != keys[:-1]
    rows, columns = np.divmod(keys[is_new], count)
    return np.searchsorted(rows, np.arange(count + 1)), columns


def lower_triangle(count: int, links: Integers) -> tuple[Integers, Integers]:
    """The rows and the columns of the links and of the diagonal."""
    nodes, (first, second) = np.arange(count), links.T
    return np.concatenate([np.maximum(first, second), nodes]), np.concatenate([np.minimum(first, second), nodes])


def elimination_tree(starts: Integers, earlier: Integers) -> tuple[Integers, Integers]:
    """Each node's parent, and the height of its column in the factors, from the lower triangle by rows."""
    parents, seen, heights = np.zeros((3, len(starts) - 1), np.int64)
    fill_rows(starts, earlier, parents, seen, heights, np.zeros(0, np.int64))
    return parents, heights


@lru_cache(maxsize=4)  # a study's samples mostly share one graph
def _rank(count: int, link_bytes: bytes) -> Integers:
    links = np.frombuffer(link_bytes, np.int64).reshape(-1, 2)
    links = links[links[:, 0] != links[:, 1]]
    starts, others = by_rows(count, links.ravel(), links[:, ::-1].ravel())
    degrees, order = np.diff(starts), np.zeros(count, np.int64)
    node = np.repeat(np.arange(count), degrees)
    gone = eliminate_chains(starts, others, degrees, order, np.arange(2 * count))
    if gone < count:
        is_joint, remains = degrees != GONE, np.arange(len(others)) - starts[node] < degrees[node]
        index = np.cumsum(is_joint) - 1
        order[gone:] = np.flatnonzero(is_joint)[
            _joint_order(count - gone, index[node[remains]], index[others[remains]])
        ]
    place = np.argsort(order)
    parents, _ = elimination_tree(*by_rows(count, *lower_triangle(count, place[links])))
    return _by_subtrees(parents.tolist())[place]


def _joint_order(count: int, nodes: Integers, neighbours: Integers) -> Integers:
    words, depth = (count + 63) // 64, count.bit_length()
    nodes, neighbours = (np.concatenate([ends, np.arange(count)]) for ends in (nodes, neighbours))
    reach = np.zeros((count, words), np.uint64)
    np.bitwise_or.at(reach, (nodes, neighbours // 64), np.uint64(1) << (neighbours % 64).astype(np.uint64))
    winners = np.concatenate([[0], *(np.arange(0, 2**depth, 2**level) for level in range(depth, -1, -1))])
    left, prints, work = ~np.zeros(words, np.uint64), np.zeros(count, np.uint64), np.zeros((5, count), np.int64)
    least_mean_fill(reach, left, prints, work, np.full(2**depth, np.inf), winners, order := np.zeros(count, np.int64))
    return order


def _by_subtrees(parents: list[int]) -> Integers:
    """Each node's place in the tree's postorder, straight after its largest subtree. The fill is unchanged."""
    count = len(parents)
    sizes = [1] * (count + 1)  # the last is that of `NO_NODE`, the parent of every root
    for node, parent in enumerate(parents):
        sizes[parent] += sizes[node]
    places, next_child = [0] * count, [0] * (count + 1)
    next_child[NO_NODE] = count - 1
    for node in np.argsort(sizes[:count], kind="stable")[::-1].tolist():
        parent = parents[node]
        places[node] = place = next_child[parent]
        next_child[parent], next_child[node] = place - sizes[node], place - 1
    return np.array(places)
