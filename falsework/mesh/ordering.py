"""The order in which nodes are eliminated: least mean fill first, then rearranged into subtrees."""

import heapq
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from falsework.kernels.layout import Integers


def elimination_rank(count: int, links: Integers) -> Integers:
    """Each node's place in the order, for the graph whose edges are the rows of `links`."""
    return _rank(count, links.astype(np.int64).tobytes()).copy()


@lru_cache(maxsize=4)  # a study's samples mostly share one graph
def _rank(count: int, links: bytes) -> Integers:
    neighbours: list[set[int]] = [set() for _ in range(count)]
    for a, b in np.frombuffer(links, np.int64).reshape(-1, 2).tolist():
        neighbours[a].add(b)
        neighbours[b].add(a)
    later = _eliminate_chains(neighbours)
    joints = [node for node in range(count) if node not in later]
    index = {node: place for place, node in enumerate(joints)}
    for node, others in _least_mean_fill([sum(1 << index[other] for other in neighbours[node]) for node in joints]):
        later[joints[node]] = {joints[other] for other in others}
    return np.argsort(_by_subtrees(later))


def _eliminate_chains(neighbours: list[set[int]]) -> dict[int, set[int]]:
    """Take out the nodes with at most two neighbours, as inside a member; give the neighbours that each then had."""
    gone: dict[int, set[int]] = {}
    waiting = list(range(len(neighbours)))
    while waiting:
        node = waiting.pop()
        if node in gone or len(neighbours[node]) > 2:
            continue
        own = gone[node] = neighbours[node]
        for other in own:
            neighbours[other] |= own
            neighbours[other] -= {node, other}
            if other > node:  # the others are still waiting, or will be among the joints
                waiting.append(other)
    return gone


def _members(bits: int) -> Iterator[int]:
    while bits:
        highest = bits.bit_length() - 1
        yield highest
        bits ^= 1 << highest


def _least_mean_fill(neighbours: list[int]) -> Iterator[tuple[int, list[int]]]:
    """Each node in turn, with neighbours that it then has, the next to go among them. A set is an integer's bits.

    Nodes with the same neighbours form a group and go together. The next group is the one that couples the fewest new
    pairs for each of its nodes, where only the pairs in its latest clique are known to be coupled already.
    """
    reach = [bits | 1 << node for node, bits in enumerate(neighbours)]
    groups = {node: [node] for node in range(len(reach))}
    leaders = (1 << len(reach)) - 1

    def mean_fill(node: int, clique: int) -> float:
        size = len(groups[node])
        around, coupled = reach[node].bit_count() - size, max(clique - size, 0)
        return (around * (around - 1) - coupled * (coupled - 1)) / size

    scores = [mean_fill(node, 0) for node in groups]
    queue = sorted(zip(scores, groups, strict=True))
    while queue:
        score, leader = heapq.heappop(queue)
        if leader not in groups or score != scores[leader]:
            continue
        group = groups.pop(leader)
        own = sum(1 << node for node in group)
        clique, leaders = reach[leader] & ~own, leaders & ~own
        touched = list(_members(clique & leaders))[::-1]
        yield from ((node, [following]) for node, following in pairwise(group))
        yield group[-1], touched  # a group's leader is the first of it to go
        alike: dict[int, int] = {}
        for node in touched:
            reach[node] = (reach[node] | clique) & ~own
            if (first := alike.setdefault(reach[node], node)) != node:
                groups[first] += groups.pop(node)
                leaders ^= 1 << node
        for node in alike.values():
            scores[node] = mean_fill(node, clique.bit_count())
            heapq.heappush(queue, (scores[node], node))


def _by_subtrees(later: dict[int, set[int]]) -> list[int]:
    """The same elimination tree in postorder, each node straight after its largest subtree. The fill is unchanged."""
    place = {node: index for index, node in enumerate(later)}
    size = dict.fromkeys([*later, -1], 1)
    children: dict[int, list[int]] = {node: [] for node in size}
    for node, others in later.items():
        parent = min(others, key=place.__getitem__, default=-1)
        children[parent].append(node)
        size[parent] += size[node]
    backwards, waiting = [], children[-1]
    while waiting:
        backwards.append(waiting.pop())
        waiting += sorted(children[backwards[-1]], key=size.__getitem__)
    return backwards[::-1]
