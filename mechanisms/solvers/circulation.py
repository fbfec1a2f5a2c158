"""The heaviest circulation of a large trading graph, and the first such in an order of the edges.

Each edge carries one unit or none. It appears in the residual graph as one arc: forwards while it is unused, backwards
while it is used. Potentials certify optimality: no arc has a negative reduced cost. The heaviest circulations then
differ from one another exactly by cycles of tight arcs, those of reduced cost 0, so ties are broken among these alone
and need no big weights. Searches run on sets, which is fast enough to spare a process the import of scipy.
"""

from collections.abc import Iterable
from heapq import heappop, heappush
from itertools import pairwise

Arcs = list[set[int]]


class Circulation:
    """A circulation of the least cost, where `costs[tail][head]` is an edge's. No two edges join the same two nodes.

    >>> flow = Circulation([{1: -1, 2: -1}, {3: 0}, {3: 0}, {0: 0}])
    >>> flow.prefer([(0, 2), (0, 1)])
    >>> flow.uses(0, 1), flow.uses(0, 2)
    (False, True)
    """

    def __init__(self, costs: list[dict[int, int]]) -> None:
        self._residual = residual = [dict(arcs) for arcs in costs]
        self._potential = potential = [0] * len(costs)
        for arcs in costs:
            for head, cost in arcs.items():
                if cost < potential[head]:
                    potential[head] = cost
        # Using every edge of negative reduced cost is optimal, but unbalanced. Cheapest paths then restore the balance.
        excess = [0] * len(costs)
        for tail, arcs in enumerate(costs):
            if potential[tail]:
                for head, cost in arcs.items():
                    if cost + potential[tail] < potential[head]:
                        residual[head][tail] = -residual[tail].pop(head)
                        excess[head] += 1
                        excess[tail] -= 1
        self._tight = self._tight_arcs()
        while sources := self._route(excess):
            self._reprice(sources)
            self._tight = self._tight_arcs()

    def uses(self, tail: int, head: int) -> bool:
        """Whether that edge carries a unit."""
        return head not in self._residual[tail]

    def prefer(self, edges: Iterable[tuple[int, int]]) -> None:
        """Use each edge in turn if a cheapest circulation can, given the choices before it. Call it once."""
        forward = self._tight
        backward: Arcs = [set() for _ in forward]
        for tail, heads in enumerate(forward):
            for head in heads:
                backward[head].add(tail)
        for tail, head in edges:
            if head in forward[tail]:
                forward[tail].remove(head)
                backward[head].remove(tail)
                if path := _path_or_cut(forward, backward, head, tail):
                    self._residual[head][tail] = -self._residual[tail].pop(head)
                    self._reverse(path)
                    for one, other in pairwise(path):
                        backward[other].remove(one)
                        backward[one].add(other)
            else:
                forward[head].discard(tail)
                backward[tail].discard(head)

    def _tight_arcs(self) -> Arcs:
        potential = self._potential
        return [
            {head for head, cost in arcs.items() if cost + own == potential[head]}
            for own, arcs in zip(potential, self._residual, strict=True)
        ]

    def _reverse(self, path: list[int]) -> None:
        for tail, head in pairwise(path):
            self._residual[head][tail] = -self._residual[tail].pop(head)
            self._tight[tail].remove(head)
            self._tight[head].add(tail)

    def _route(self, excess: list[int]) -> list[int]:
        """Send as much excess as tight arcs can carry to the nodes that lack some; the nodes that still have excess."""
        sinks = {node for node, units in enumerate(excess) if units < 0}
        while True:
            sources = [node for node, units in enumerate(excess) if units > 0]
            levels = _levels(self._tight, sources)
            if all(map(sinks.isdisjoint, levels)):
                return sources
            for source in sources:
                while excess[source] and (path := _descent(self._tight, levels, source, sinks)):
                    self._reverse(path)
                    excess[source] -= 1
                    excess[path[-1]] += 1
                    if not excess[path[-1]]:
                        sinks.remove(path[-1])

    def _reprice(self, sources: list[int]) -> None:
        """Add to the potentials the distances from the sources, which makes every cheapest path from them tight."""
        potential = self._potential
        distance = dict.fromkeys(sources, 0)
        queue = [(0, source) for source in sources]
        farthest = 0
        while queue:
            so_far, tail = heappop(queue)
            if so_far == distance[tail]:
                farthest = so_far
                so_far += potential[tail]
                for head, cost in self._residual[tail].items():
                    further = so_far + cost - potential[head]
                    if head not in distance or further < distance[head]:
                        distance[head] = further
                        heappush(queue, (further, head))
        self._potential = [own + distance.get(node, farthest) for node, own in enumerate(potential)]


def _levels(arcs: Arcs, sources: list[int]) -> list[set[int]]:
    """The nodes at each distance from the sources, and last an empty set (Dinitz's level graph)."""
    levels = [set(sources)]
    seen = set(sources)
    while levels[-1]:
        levels.append(set[int]().union(*[arcs[node] for node in levels[-1]]) - seen)
        seen |= levels[-1]
    return levels


def _descent(arcs: Arcs, levels: list[set[int]], source: int, sinks: set[int]) -> list[int]:
    """A path to a sink that goes down one level at each step, or an empty one. Dead ends leave their level."""
    path = [source]
    untried = [arcs[source] & levels[1]]
    while path:
        if not untried[-1]:
            untried.pop()
            levels[len(untried)].discard(path.pop())
            continue
        path.append(node := untried[-1].pop())
        if node in sinks:
            break
        untried.append(arcs[node] & levels[len(path)])
    return path


def _path_or_cut(forward: Arcs, backward: Arcs, start: int, goal: int) -> list[int] | None:
    """A path, searched from both ends. If there is none, removes arcs that the search showed to be on no cycle."""
    sides = [(forward, backward, {start: start}, [start]), (backward, forward, {goal: goal}, [goal])]
    steps = [0, 0]
    work = [0, 0]
    while True:
        side = work[1] + len(backward[goal]) < work[0] + len(forward[start])
        arcs, opposite, came, queue = sides[side]
        if steps[side] == len(queue):
            # No arc leaves these nodes, so none that enters is on a cycle; nor will be, when other cycles are reversed.
            for inside in came:
                for outside in opposite[inside].difference(came):
                    opposite[inside].remove(outside)
                    arcs[outside].remove(inside)
            return None
        node = queue[steps[side]]
        steps[side] += 1
        work[side] += 1 + len(arcs[node])
        met = sides[not side][2]
        for fresh in arcs[node].difference(came):
            came[fresh] = node
            if fresh in met:
                return _trail(sides[0][2], fresh)[::-1] + _trail(sides[1][2], fresh)[1:]
            queue.append(fresh)


def _trail(came: dict[int, int], node: int) -> list[int]:
    """From a node back to where its search started."""
    trail = [node]
    while came[node] != node:
        trail.append(node := came[node])
    return trail
