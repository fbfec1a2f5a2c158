"""Rule out outcomes that would make an agent hide something, until none is left somewhere or nothing changes.

This is arc consistency, with two rules. What an agent is sure of by hiding, it must get by the truth. And what it
cannot get by the truth, it must not get by hiding. A market with no outcome left is a proof.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from operator import or_

from auditor.synthesis.codec import subsets
from auditor.synthesis.discovery.lattice import Choices, Lattice, at_least
from auditor.synthesis.outcomes import Utilities

_NODES_SCORED = 6


@dataclass(frozen=True)
class _Exclusion:
    """A liar must not get exactly `count` items at the `nodes`, given what was left at the `sources`."""

    liar: int
    count: int
    nodes: int
    sources: int
    floor: bool
    """Whether it is sure of more at the sources; else it gets less there."""


@dataclass(frozen=True)
class Tension:
    """How near one market comes to a conflict."""

    node: int
    allowed: int
    left: int
    agents: tuple[int, ...]
    """Those who rule out outcomes there. None of them rules out only a part of what another does."""

    @property
    def score(self) -> float:
        """At most 1. A conflict takes two agents who pull in different directions, and leave little between them."""
        return (min(len(self.agents), 2) + 1 / self.left) / 3


class Propagation:
    """Runs the two rules on the choices. `emptied` is then the set of nodes that are left with no outcome."""

    def __init__(self, lattice: Lattice, choices: Choices) -> None:
        self._lattice, self._allowed, self.left = lattice, choices, dict(choices)
        self._exclusions: list[_Exclusion] = []
        self._barred: list[dict[int, int]] = [{} for _ in lattice.liars]
        self.emptied = 0
        liar = idle = 0
        while idle < len(lattice.liars) and not self.emptied:
            idle = 0 if self._narrow(liar) else idle + 1
            liar = (liar + 1) % len(lattice.liars)

    def _narrow(self, liar: int) -> bool:
        """Applies both rules for one liar. Returns whether that ruled anything out."""
        lattice, known = self._lattice, len(self._exclusions)
        giving = [0] * (max(key[liar] for key in self.left) + 1)
        for key, nodes in self.left.items():
            giving[key[liar]] |= nodes
        counts, out = range(len(giving)), [0] * len(giving)
        for floor, order, spread in ((True, counts, lattice.with_more), (False, counts[::-1], lattice.with_less)):
            sources = lattice.nodes
            for count in order:
                if not (sources := sources ^ sources & giving[count]):
                    break
                barred = spread(sources, liar)
                self._barred[liar][count] = self._barred[liar].get(count, 0) | barred
                if hit := barred & giving[count]:
                    self._exclusions.append(_Exclusion(liar, count, hit, sources, floor))
                    out[count] |= hit
        if len(self._exclusions) == known:
            return False
        for key, nodes in self.left.items():
            if out[key[liar]]:
                self.left[key] = nodes ^ nodes & out[key[liar]]
        self.emptied = lattice.nodes ^ reduce(or_, map(int.__xor__, giving, out))
        return True

    def grounds(self, node: int) -> list[int]:
        """The node, and those that it takes to rule out all that was ruled out there."""
        nodes = {node: None}
        pending = [(node, key) for key in self._keys_at(node) if not self.left[key] >> node & 1]
        done: set[tuple[int, int]] = set()
        while pending:
            target, key = pending.pop()
            bit = 1 << target
            at, step = next(
                (at, e) for at, e in enumerate(self._exclusions) if key[e.liar] == e.count and e.nodes & bit
            )
            if (target, at) not in done:
                done.add((target, at))
                source = self._source(step, target, nodes)
                nodes[source] = None
                for other in self._keys_at(source):
                    if other[step.liar] <= step.count if step.floor else other[step.liar] >= step.count:
                        pending.append((source, other))
        return list(nodes)

    def _keys_at(self, node: int) -> list[Utilities]:
        bit = 1 << node
        return [key for key, nodes in self._allowed.items() if nodes & bit]

    def _source(self, step: _Exclusion, target: int, used: Iterable[int]) -> int:
        """A node that the step rests on: one that the proof has anyway, or else the nearest."""
        own = sum(1 << at for at in self._lattice.places[step.liar])
        changes = subsets(own & (target if step.floor else ~target))
        sources = [target ^ change for change in changes if step.sources >> (target ^ change) & 1]
        return min(sources, key=lambda source: (source not in used, (source ^ target).bit_count()))

    def tensest(self) -> Tension | None:
        """Where there is no conflict: of some markets in which the most liars rule something out, the tensest."""
        objecting = [0] * len(self._barred)
        for key, nodes in self._allowed.items():
            if lost := nodes ^ self.left[key]:
                for liar, count in enumerate(key):
                    objecting[liar] |= lost & self._barred[liar].get(count, 0)
        crowded = [nodes for nodes in at_least(objecting, self._lattice.nodes)[1:] if nodes]
        tensions = [self._tension(node) for nodes in crowded[-1:] for node in spread_over(nodes, _NODES_SCORED)]
        return max(tensions, key=lambda tension: tension.score, default=None)

    def _tension(self, node: int) -> Tension:
        keys, objections = self._keys_at(node), {}
        for liar, barred in enumerate(self._barred):
            counts = {count for count, nodes in barred.items() if nodes >> node & 1}
            objections[frozenset(key for key in keys if key[liar] in counts)] = self._lattice.liars[liar]
        agents = [agent for out, agent in objections.items() if out and not any(out < other for other in objections)]
        return Tension(node, len(keys), len(keys) - len(frozenset().union(*objections)), tuple(sorted(agents)))


def spread_over(nodes: int, most: int) -> Iterator[int]:
    """Up to `most` nodes of a set, from all over it, the lowest first.

    >>> list(spread_over(0b10010110, 2))
    [1, 4]
    """
    stride, start = nodes.bit_length() // most or 1, 0
    for _ in range(most):
        if not (rest := nodes >> start):
            return
        yield (node := start + (rest & -rest).bit_length() - 1)
        start = max(node + 1, start + stride)
