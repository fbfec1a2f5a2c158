"""H(G), H'(G) and the algorithm A_s of Section 3, word for word: exact weights, and every perfect matching listed."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

from mechanisms.execution import Execution, FrozenExecution, transfers
from mechanisms.market import Market

Node = tuple[str, str]
"""("agent", name) or ("item", name)."""
Edge = tuple[Node, Node]
Matching = dict[Edge, Edge]
"""For each edge e of the trading graph, the e' such that (e, 0) is matched to (e', 1)."""


def trading_graph(market: Market) -> list[Edge]:
    demand = [(("agent", agent), ("item", item)) for agent in market.agents for item in market.wants[agent]]
    return demand + [(("item", item), ("agent", agent)) for agent in market.agents for item in market.owns[agent]]


def perfect_matchings(market: Market) -> Iterator[Matching]:
    """Those of H(G), where an edge is adjacent to its own copy and to each edge that continues it."""
    edges = trading_graph(market)
    adjacent = [[edge, *(other for other in edges if other[0] == edge[1])] for edge in edges]

    def extended(partners: list[Edge]) -> Iterator[Matching]:
        if len(partners) == len(edges):
            yield dict(zip(edges, partners, strict=True))
            return
        for partner in adjacent[len(partners)]:
            if partner not in partners:
                yield from extended([*partners, partner])

    return extended([])


def weight(matching: Matching) -> int:
    """In H(G): 1 for each edge that is not matched to its copy."""
    return sum(edge != partner for edge, partner in matching.items())


def perturbed_weight(market: Market, matching: Matching) -> Fraction:
    """In H'(G): 1 + 2^−π for each such edge, where π numbers the pairs of agent and item in order."""

    def rank(edge: Edge) -> int:
        (_, agent), (_, item) = sorted(edge)
        return market.agents.index(agent) * len(market.items) + market.items.index(item) + 1

    return sum((1 + Fraction(1, 2 ** rank(edge)) for edge in matching if matching[edge] != edge), Fraction(0))


def heaviest_matchings(market: Market) -> list[Matching]:
    """Those of H'(G)."""
    weighed = [(perturbed_weight(market, matching), matching) for matching in perfect_matchings(market)]
    most = max(heaviness for heaviness, _ in weighed)
    return [matching for heaviness, matching in weighed if heaviness == most]


def execution_of(matching: Matching) -> FrozenExecution:
    """Lemma 3.4: follow each edge to its partner, until the walk closes."""
    left = {edge: partner for edge, partner in matching.items() if edge != partner}
    cycles = []
    while left:
        edge, steps = min(left), []
        while edge in left:
            (kind, agent), (_, item) = edge
            steps += [(agent, item)] if kind == "agent" else []
            edge = left.pop(edge)
        cycles.append(tuple(steps))
    return tuple(cycles)


def matching_of(market: Market, execution: Execution) -> Matching:
    """Lemma 3.5: match consecutive edges of each cycle, and every other edge to its copy."""
    matching = {edge: edge for edge in trading_graph(market)}
    for cycle in execution:
        walk: list[Edge] = []
        for receiver, item, giver in transfers(cycle):
            walk += [(("agent", receiver), ("item", item)), (("item", item), ("agent", giver))]
        matching.update(zip(walk, [*walk[1:], walk[0]], strict=True))
    return matching


@lru_cache(maxsize=1 << 15)
def algorithm(market: Market) -> FrozenExecution:
    """A_s."""
    return execution_of(heaviest_matchings(market)[0])
