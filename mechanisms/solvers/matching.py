"""Largest matchings in a general graph, by Edmonds's search for alternating paths."""

from collections.abc import Container, Sequence

FREE = -1


def largest_matching(neighbours: Sequence[Sequence[int]], quotas: Sequence[tuple[range, int]]) -> list[int] | None:
    """Each node's mate in a largest matching that covers at least so many nodes of each range; None if none does.

    An augmenting path uncovers no node, so the quotas never cost an edge.

    >>> largest_matching([[1], [0, 2], [1]], [(range(2, 3), 1)])
    [-1, 2, 1]
    """
    count = len(neighbours)
    # Stand-ins take the nodes of a range that may stay free, so that all of its nodes can be required.
    widened = list(neighbours)
    for nodes, least in quotas:
        if least > len(nodes):
            return None
        stand_ins = range(len(widened), len(widened) + len(nodes) - least)
        widened += [nodes] * len(stand_ins)
        for node in nodes:
            widened[node] = [*neighbours[node], *stand_ins]
    required = {node for nodes, _ in quotas for node in nodes}
    optional = set(range(len(widened))) - required
    mate = [FREE] * len(widened)
    for node in sorted(required):
        if mate[node] == FREE and _Tree(node, mate).grow(widened, optional, ()):
            return None
    mate = [other if other < count else FREE for other in mate[:count]]
    settled: set[int] = set()
    for node in range(count):
        if mate[node] == FREE:
            settled |= _Tree(node, mate).grow(neighbours, (), settled)
    return mate


class _Tree:
    """The alternating paths from one free node. A node is outer if a path of even length leads to it."""

    def __init__(self, root: int, mate: list[int]) -> None:
        self._mate = mate
        self._queue = [root]
        self._outer = {root}
        self._parent: dict[int, int] = {}
        self._merged: dict[int, int] = {}

    def grow(self, neighbours: Sequence[Sequence[int]], optional: Container[int], settled: Container[int]) -> set[int]:
        """Cover the root, at the cost of one optional node at most. If that fails, returns the nodes of the tree."""
        mate, outer, parent = self._mate, self._outer, self._parent
        for node in self._queue:
            if node in optional:
                other, mate[node] = mate[node], FREE
                return self._flip(other)
            for other in neighbours[node]:
                if other in outer:
                    if self._base(node) != self._base(other):
                        self._contract(node, other)
                elif other not in parent and other not in settled:
                    parent[other] = node
                    if mate[other] == FREE:
                        return self._flip(other)
                    outer.add(mate[other])
                    self._queue.append(mate[other])
        return outer.union(parent)

    def _flip(self, node: int) -> set[int]:
        mate = self._mate
        while node != FREE:
            other = self._parent[node]
            mate[node], mate[other], node = other, node, mate[other]
        return set()

    def _base(self, node: int) -> int:
        merged, base = self._merged, node
        while base in merged:
            base = merged[base]
        while node != base:
            merged[node], node = base, merged[node]
        return base

    def _contract(self, one: int, other: int) -> None:
        """Merge the odd cycle that this edge closes into its base, which makes all of its nodes outer."""
        mate, parent = self._mate, self._parent
        above = {base := self._base(one)}
        while mate[base] != FREE:
            above.add(base := self._base(parent[mate[base]]))
        base = self._base(other)
        while base not in above:
            base = self._base(parent[mate[base]])
        for node, across in (one, other), (other, one):
            while self._base(node) != base:
                parent[node], across = across, mate[node]
                if across not in self._outer:
                    self._outer.add(across)
                    self._queue.append(across)
                for member in node, across:
                    if member != base:
                        self._merged.setdefault(member, base)
                node = parent[across]
