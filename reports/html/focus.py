"""The nodes and edges of a trading graph, and the part of a large one that is worth drawing."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Literal, NamedTuple

from mechanisms.execution import Execution, transfers
from mechanisms.market import Market

_WHOLE_NODES, _WHOLE_EDGES = 44, 110
_PART_NODES, _PART_EDGES = 14, 26
_MOST_LIES = 4


class Node(NamedTuple):
    """An agent and an item may share a name."""

    kind: Literal["agent", "item"]
    name: str


class Edge(NamedTuple):
    """That an agent owns or wants an item."""

    agent: str
    item: str
    side: Literal["owns", "wants"]

    @property
    def ends(self) -> tuple[Node, Node]:
        return Node("agent", self.agent), Node("item", self.item)


@dataclass(frozen=True)
class Part:
    """What is drawn."""

    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]
    whole: bool
    idle: frozenset[Edge] = frozenset()
    """The edges that no trade uses and no lie is about, if there are trades."""


def edges_of(market: Market, agents: Iterable[str]) -> list[Edge]:
    """Those agents' edges, where they are in the market."""
    present = [agent for agent in agents if agent in market.owns]
    return [
        *(Edge(agent, item, "owns") for agent in present for item in market.owns[agent]),
        *(Edge(agent, item, "wants") for agent in present for item in market.wants[agent]),
    ]


def edges_used(market: Market, execution: Execution) -> dict[Edge, int]:
    """The edges that an execution trades along, each with the number of its first cycle.

    An item that is passed on leaves by the want that brought it. An invalid execution uses edges that the market lacks.
    """
    used: dict[Edge, int] = {}
    for number, cycle in enumerate(execution, 1):
        for _, item, giver in transfers(cycle):
            if item in market.owns.get(giver, ()) or Edge(giver, item, "wants") not in used:
                used.setdefault(Edge(giver, item, "owns"), number)
        for receiver, item in cycle:
            used.setdefault(Edge(receiver, item, "wants"), number)
    return used


def part_to_draw(
    markets: Sequence[Market], trades: Sequence[Collection[Edge]], lies: Sequence[Edge] = (), focal: Sequence[str] = ()
) -> Part:
    """All of a small market. Of a large one: the lie, and the trades in which the executions differ. If those are
    too many, or none, the trades nearest to the `focal` agents."""
    traded = sorted(set().union(*trades))
    agents = sorted({agent for market in markets for agent in market.agents})

    def idle(edges: set[Edge]) -> frozenset[Edge]:
        return frozenset(edges.difference(traded, lies) if traded else ())

    if len(agents) <= _WHOLE_NODES and markets[0].want_count <= _WHOLE_EDGES:
        edges = {*traded, *(edge for market in markets for edge in edges_of(market, agents))}
        nodes = {*(Node("agent", agent) for agent in agents), *(end for edge in edges for end in edge.ends)}
        if len(nodes) <= _WHOLE_NODES and len(edges) <= _WHOLE_EDGES:
            return Part(tuple(sorted(nodes)), tuple(sorted(edges)), True, idle(edges))

    disputed = [edge for edge in traded if not all(edge in trade for trade in trades)]
    centres = [*focal, *(edge.agent for edge in disputed or traded)] or agents
    lengths = dict.fromkeys(traded or _first_edges(markets[0], centres), 4) | dict.fromkeys(disputed, 1)
    nodes = {*(Node("agent", agent) for agent in focal), *(end for edge in disputed for end in edge.ends)}
    if not disputed or len(nodes) > _PART_NODES:
        nodes = _nearest([Node("agent", agent) for agent in centres], lengths, enough=bool(disputed))
    told = sorted(lies, key=lambda edge: (edge not in lengths, edge.ends[1] not in nodes))[:_MOST_LIES]
    nodes |= {end for edge in told for end in edge.ends}
    drawn = [node.name for node in sorted(nodes) if node.kind == "agent"]
    around = {edge for market in markets for edge in edges_of(market, drawn) if Node("item", edge.item) in nodes}
    edges = {edge for edge in (*lengths, *lies) if nodes.issuperset(edge.ends)}
    for side in ("owns", "wants"):
        if len(more := edges | {edge for edge in around if edge.side == side}) <= _PART_EDGES:
            edges = more
    return Part(tuple(sorted(nodes)), tuple(sorted(edges)[:_WHOLE_EDGES]), False, idle(edges))


def _first_edges(market: Market, agents: Sequence[str]) -> list[Edge]:
    """Where nothing is traded, no part matters more than another."""
    return [edge for agent in agents[:_PART_NODES] for edge in edges_of(market, [agent])[:3]]


def _nearest(centres: Sequence[Node], lengths: dict[Edge, int], enough: bool) -> set[Node]:
    """The nodes nearest to the first centre, then to the next. If `enough`, half full begins no new one."""
    neighbours = defaultdict(list)
    for edge, length in lengths.items():
        agent, item = edge.ends
        neighbours[agent].append((length, item))
        neighbours[item].append((length, agent))
    found: set[Node] = set()
    order = count()
    for centre in centres:
        queue = [(0, next(order), centre)]
        while queue and len(found) < _PART_NODES:
            distance, _, node = heapq.heappop(queue)
            if node not in found:
                found.add(node)
                for length, other in neighbours[node]:
                    heapq.heappush(queue, (distance + length, next(order), other))
        if len(found) >= _PART_NODES // (1 + enough):
            break
    return found
