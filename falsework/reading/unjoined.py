"""Parts of a frame that touch, cross or lie on each other, though only a shared node joins members."""

import math
from collections import defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush

import numpy as np

from falsework.model.frame import Frame
from falsework.reading.near_points import Floats, Integers, pairs_within
from falsework.reading.plausibility import Doubt

_LEAST_REACH, _MOST_REACH = 0.0025, 0.05  # of a member's length
_DETOUR = 10  # times the touching distance: a route this short through other members is an offset joint


def unjoined_parts(frame: Frame) -> Iterator[Doubt]:
    layout = _Layout(frame)
    met = {node for member in frame.members for node in member.nodes}
    met |= {node for row in frame.supports if row.bearing for node in (row.node, row.bearing.carries)}
    supported = {support.node for support in frame.supports}
    for node in frame.nodes:
        if node.id not in met:
            lost = "its support holds nothing" if node.id in supported else "it has no effect"
            yield "unused node", f"no member meets node '{node.id}', so {lost}; connect it or remove it"
    pairs = layout.neighbours()
    if pairs is None:
        yield "crowded", "the members lie too densely to be searched for missing joints; check them in the drawing"
        return
    touching = list(layout.touches(pairs))
    yield from touching
    if not touching and len(pieces := layout.pieces()) > 1:
        first, second = (frame.members[member].id for member in pieces[:2])
        message = f"the frame is in {len(pieces)} separate pieces: nothing joins member '{first}' to '{second}'"
        yield "pieces", f"{message}; give them a node in common if they should act together"


class _Layout:
    """Members as lines between nodes. Each reaches half its depth to the side; two touch within their reaches."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        index = {node.id: row for row, node in enumerate(frame.nodes)}
        self._points = np.array([along for node in frame.nodes for along in node.at], float).reshape(-1, 3)
        self.ends = np.array([index[node] for member in frame.members for node in member.nodes]).reshape(-1, 2)
        self._starts = self._points[self.ends[:, 0]]
        self._chords = self._points[self.ends[:, 1]] - self._starts
        self._lengths = np.linalg.norm(self._chords, axis=1)
        depths = {name: row.least_depth or math.sqrt(row.properties[0]) for name, row in frame.sections.items()}
        radii = np.array([depths[member.section] / 2 for member in frame.members])
        self._reach = np.clip(radii, _LEAST_REACH * self._lengths, _MOST_REACH * self._lengths)
        self._links: dict[int, list[tuple[int, float]]] = defaultdict(list)
        bearings = [[index[row.node], index[row.bearing.carries]] for row in frame.supports if row.bearing]
        lengths = self._lengths.tolist() + [0.0] * len(bearings)
        for (first, second), length in zip(self.ends.tolist() + bearings, lengths, strict=True):
            self._links[first].append((second, length))
            self._links[second].append((first, length))

    def pieces(self) -> list[int]:
        """The first member of each piece that is joined to no other."""
        seen: set[int] = set()
        firsts = []
        for member, start in enumerate(self.ends[:, 0].tolist()):
            if start not in seen:
                firsts.append(member)
                front = {start}
                while front:
                    seen |= front
                    front = {other for node in front for other, _ in self._links[node]} - seen
        return firsts

    def _routes(self, starts: dict[int, float], limit: float) -> dict[int, float]:
        """The distance along members to each node within `limit`."""
        found: dict[int, float] = {}
        queue = sorted((distance, node) for node, distance in starts.items())
        while queue and queue[0][0] <= limit:
            distance, node = heappop(queue)
            if node not in found:
                found[node] = distance
                for other, length in self._links[node]:
                    heappush(queue, (distance + length, other))
        return found

    def neighbours(self) -> Integers | None:
        """Pairs of members that may touch, from points spaced along them; None if there are too many to look at."""
        counts = np.ceil(2 * self._lengths / self._lengths.mean()).astype(int)
        member = np.repeat(np.arange(len(counts)), counts)
        along = (np.arange(len(member)) - (np.cumsum(counts) - counts)[member] + 0.5) / counts[member]
        points = self._starts[member] + along[:, None] * self._chords[member]
        radius = 2 * (self._lengths / counts / 2 + self._reach).max()
        if (close := pairs_within(points, radius)) is None:
            return None
        first, second = member[close].T
        keys = np.sort((first * len(counts) + second)[first != second])
        return np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], len(counts)))

    def _foot(self, points: Floats, members: Integers) -> tuple[Floats, Floats]:
        """Each point's nearest place on its member, as a share of the length, and its distance from there."""
        offsets, chords = points - self._starts.take(members, axis=0), self._chords.take(members, axis=0)
        share = np.clip(np.einsum("ij,ij->i", offsets, chords) / self._lengths[members] ** 2, 0, 1)
        offsets -= share[:, None] * chords
        return share, np.sqrt(np.einsum("ij,ij->i", offsets, offsets))

    def touches(self, pairs: Integers) -> Iterator[Doubt]:
        shared = (self.ends[pairs[:, 0], :, None] == self.ends[pairs[:, 1], None, :]).sum(axis=(1, 2))
        repeats: set[int] = set()
        for first, second in pairs[shared == 2].tolist():
            one, other = self._frame.members[first], self._frame.members[second]
            if first not in repeats and math.dist(one.bow, other.bow) < self._reach[first] + self._reach[second]:
                repeats.add(second)
                message = f"members '{one.id}' and '{other.id}' join the same two nodes, so both carry load"
                yield "doubled", f"{message}; remove one unless there are two"
        yield from self._nodes_on_members(np.vstack([pairs[shared < 2], pairs[shared < 2, ::-1]]))
        yield from self._crossings(pairs[shared == 0])

    def _nodes_on_members(self, pairs: Integers) -> Iterator[Doubt]:
        own, other = np.repeat(pairs, 2, axis=0).T
        nodes = self.ends[pairs[:, 0]].ravel()
        share, gap = self._foot(self._points.take(nodes, axis=0), other)
        touch = self._reach[own] + self._reach[other]
        near = (gap < touch) & (self.ends[other, 0] != nodes) & (self.ends[other, 1] != nodes)
        said: set[tuple[int, int]] = set()
        for row in np.flatnonzero(near).tolist():
            node, member = int(nodes[row]), int(other[row])
            name, passing = self._frame.nodes[node].id, self._frame.members[member].id
            if self._runs_along(int(own[row]), member):
                ids = " and ".join(f"'{self._frame.members[index].id}'" for index in sorted((own[row], member)))
                yield "overlap", f"members {ids} lie along each other, so both carry load; shorten or remove one"
                continue
            if (node, member) in said or self._joined({node: 0.0}, member, share[row], touch[row]):
                continue
            said.add((node, member))
            end = int(self.ends[member, round(share[row])])
            if (apart := math.dist(self._points[node], self._points[end])) < touch[row]:
                ids = " and ".join(f"'{self._frame.nodes[index].id}'" for index in sorted((node, end)))
                where = f"{apart:.3g} mm apart" if apart > 1e-6 * touch[row] else "at one place"
                yield "coincident", f"nodes {ids} lie {where} and nothing joins them; use one node for both"
            else:
                message = f"node '{name}' lies on member '{passing}', which is not joined to it"
                yield "node on member", f"{message}; split the member at that node"

    def _runs_along(self, first: int, second: int) -> bool:
        """Whether two members lie on one line and share a stretch of it."""
        touch, length = self._reach[first] + self._reach[second], self._lengths[second]
        offsets, axis = self._points[self.ends[first]] - self._starts[second], self._chords[second] / length
        along = offsets @ axis
        common = min(along.max(), length) - max(along.min(), 0.0)
        aside = np.linalg.norm(offsets - along[:, None] * axis, axis=1)
        return bool(common > touch and aside.max() < touch / 2 and np.ptp(aside) < 0.01 * common)

    def _from(self, member: int, share: float) -> dict[int, float]:
        first, second = self.ends[member].tolist()
        return {first: share * self._lengths[member], second: (1 - share) * self._lengths[member]}

    def _joined(self, starts: dict[int, float], member: int, share: float, touch: float) -> bool:
        limit = _DETOUR * touch
        routes = self._routes(starts, limit)
        return any(routes.get(end, math.inf) + rest <= limit for end, rest in self._from(member, share).items())

    def _crossings(self, pairs: Integers) -> Iterator[Doubt]:
        """Two diagonals may pass each other, as in a cross-braced panel."""
        members = self._frame.members
        diagonal = np.array([member.type == "bar" or member.role == "brace" for member in members])
        pairs = pairs[~diagonal[pairs].all(axis=1)]
        u, v = self._chords[pairs[:, 0]], self._chords[pairs[:, 1]]
        normal, between = np.cross(u, v), self._starts[pairs[:, 1]] - self._starts[pairs[:, 0]]
        square = (normal**2).sum(axis=1)
        askew = square > 1e-8 * self._lengths[pairs].prod(axis=1) ** 2
        square[~askew] = 1.0
        shares = np.column_stack([(np.cross(between, w) * normal).sum(axis=1) / square for w in (v, u)])
        touch = self._reach[pairs].sum(axis=1)
        inside = (np.minimum(shares, 1 - shares) * self._lengths[pairs] >= touch[:, None]).all(axis=1)
        meets = np.abs((between * normal).sum(axis=1)) < touch * np.sqrt(square)
        for row in np.flatnonzero(askew & inside & meets).tolist():
            first, second = pairs[row].tolist()
            if not self._joined(self._from(first, shares[row, 0]), second, shares[row, 1], touch[row]):
                message = f"members '{members[first].id}' and '{members[second].id}' cross without a joint"
                yield "crossing", f"{message}; split both at a common node if they are joined there"
