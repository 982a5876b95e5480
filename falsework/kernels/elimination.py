"""Eliminating the nodes of a graph, without the numbers: a good order, and the pattern of the factors.

In a graph, node j's neighbours are ``others[starts[j]:starts[j + 1]]``.
"""

import numpy as np
from numpy.typing import NDArray

from falsework.kernels.compile import helper, kernel
from falsework.kernels.layout import Floats, Integers

Bits = NDArray[np.uint64]  # a set of nodes, 64 to a word

GONE = NO_NODE = -1
_ONE, _TWO, _FOUR, _HALF_WORD, _TOP_BYTE = map(np.uint64, (1, 2, 4, 32, 56))
_OF_TWO, _OF_FOUR, _OF_EIGHT, _BYTES = (np.uint64((2**64 - 1) // divisor) for divisor in (3, 5, 17, 255))
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


@kernel
def eliminate_chains(starts: Integers, others: Integers, degrees: Integers, order: Integers, waiting: Integers) -> int:
    """Take out the nodes with at most two neighbours, as inside a member. List them in `order`, and return how many.

    Their `degrees` become `GONE`; a node that is left has the first `degrees` of its `others`.
    `waiting` is twice as long as there are nodes, and begins with them all.
    """
    count, depth = 0, len(degrees)
    while depth:
        depth -= 1
        node = waiting[depth]
        degree = degrees[node]
        if degree == GONE or degree > 2:
            continue
        order[count], degrees[node] = node, GONE
        count += 1
        for side in range(degree):
            near, far = others[starts[node] + side], others[starts[node] + degree - 1 - side]
            place, joins, end = 0, near != far, starts[near] + degrees[near]
            for slot in range(starts[near], end):
                if others[slot] == node:
                    place = slot
                joins &= others[slot] != far
            others[place] = far if joins else others[end - 1]
            degrees[near] -= not joins
            if near > node:  # the others are still waiting, or will be among the joints
                waiting[depth] = near
                depth += 1
    return count


@helper
def _bit_count(word: np.uint64) -> int:
    word -= (word >> _ONE) & _OF_TWO
    word = (word & _OF_FOUR) + ((word >> _TWO) & _OF_FOUR)
    return int(np.int64((((word + (word >> _FOUR)) & _OF_EIGHT) * _BYTES) >> _TOP_BYTE))


@helper
def _set_score(scores: Floats, winners: Integers, node: int, score: float) -> None:
    """`winners` is a tournament with the nodes as its second half. The least score wins, and then the first node."""
    scores[node], match = score, (len(scores) + node) // 2
    while match:
        first, second = winners[2 * match], winners[2 * match + 1]
        winners[match] = first if scores[first] <= scores[second] else second
        match //= 2


@kernel
def least_mean_fill(
    reach: Bits, left: Bits, prints: Bits, work: Integers, scores: Floats, winners: Integers, order: Integers
) -> None:
    """Write the `order` for the graph in which each row of `reach` is a node and its neighbours.

    Nodes with the same neighbours form a group and go together. The next group is the one that couples the fewest new
    pairs for each of its nodes, where only the pairs in its latest clique are known to be coupled already.
    `left` starts full, `scores` infinite, and `winners` as the tournament of those. `prints` and the five rows of
    `work` are a node long.
    """
    size, following, last, reached, touched = work[0], work[1], work[2], work[3], work[4]
    words, done, clique, count = len(left), 0, 0, len(order)
    for node in range(count):
        size[node], following[node], last[node], reached[node], touched[node] = 1, NO_NODE, node, 0, node
        for word in range(words):
            reached[node] += _bit_count(reach[node, word])
    while done < len(order):
        for index in range(count):
            node = touched[index]
            around, coupled = reached[node] - size[node], max(clique - size[node], 0)
            pairs = around * (around - 1) - coupled * (coupled - 1)
            _set_score(scores, winners, node, pairs / size[node] if size[node] else np.inf)
        leader = node = winners[1]
        _set_score(scores, winners, leader, np.inf)
        clique, count, size[leader] = reached[leader] - size[leader], 0, 0
        while node != NO_NODE:
            left[node // 64] &= ~(_ONE << np.uint64(node % 64))
            order[done], node = node, following[node]
            done += 1
        for word in range(words):
            bits = reach[leader, word] & left[word]
            while bits:
                node = 64 * word + _bit_count(~bits & (bits - _ONE))
                bits &= bits - _ONE
                if size[node]:  # it leads a group
                    touched[count] = node
                    count += 1
        for index in range(count):
            node, fingerprint, total = touched[index], _ONE, 0
            for word in range(words):
                bits = reach[node, word] = (reach[node, word] | reach[leader, word]) & left[word]
                total += _bit_count(bits)
                fingerprint = (fingerprint ^ bits ^ (bits >> _HALF_WORD)) * _SCRAMBLE
                fingerprint ^= fingerprint >> _HALF_WORD
            reached[node], prints[index] = total, fingerprint
            for earlier in range(index):
                if prints[earlier] == fingerprint:  # a false match would only make the order a little worse
                    first = touched[earlier]
                    following[last[first]], last[first] = node, last[node]
                    size[first], size[node] = size[first] + size[node], 0
                    break


@kernel
def fill_rows(
    starts: Integers, earlier: Integers, parents: Integers, seen: Integers, ends: Integers, rows: Integers
) -> None:
    """Add each row of the factors to its columns, whose `ends` move on. With no `rows` to write, this counts them.

    The graph gives each node itself and its `earlier` neighbours. Its row holds those, and their ancestors up to it.
    """
    for row in range(len(parents)):
        parents[row] = seen[row] = NO_NODE
        for slot in range(starts[row], starts[row + 1]):
            column = earlier[slot]
            while seen[column] != row:
                if len(rows):
                    rows[ends[column]] = row
                seen[column] = row
                ends[column] += 1
                if column != row:
                    if parents[column] == NO_NODE:
                        parents[column] = row
                    column = parents[column]
