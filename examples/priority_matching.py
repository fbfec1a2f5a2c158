"""Two rules for pairwise kidney exchange: one item each, one round, and swaps only.

Priority matching is from Roth, Sönmez and Ünver, "Pairwise Kidney Exchange", Journal of Economic Theory, 2005.
"""

from itertools import combinations

import networkx as nx

from mechanisms import Cycle, Execution, Market, Setting, mechanism

PAIRWISE = Setting(one_each=True, retrading=False, max_cycle=2)


def can_swap(market: Market, one: str, other: str) -> bool:
    return market.owns[one] <= market.wants[other] and market.owns[other] <= market.wants[one]


def swap(market: Market, one: str, other: str) -> Cycle:
    return [(one, min(market.owns[other])), (other, min(market.owns[one]))]


@mechanism(claims={"strategyproof", "pareto"}, ratio=1, setting=PAIRWISE)
def priority_matching(market: Market) -> Execution:
    """Match the first agent if any matching does, then the second if that is still possible, and so on."""
    # Each agent's weight is more than that of all later ones together. Integers keep this exact.
    weight = {agent: 1 << place for place, agent in enumerate(reversed(market.agents))}
    graph: nx.Graph[str] = nx.Graph()
    for one in market.agents:
        for item in market.wants[one]:
            other = market.owners[item][0]
            if can_swap(market, one, other):
                graph.add_edge(one, other, weight=weight[one] + weight[other])
    return [swap(market, *pair) for pair in sorted(map(sorted, nx.max_weight_matching(graph)))]


@mechanism(claims={"strategyproof"}, ratio=2, setting=PAIRWISE)
def first_come(market: Market) -> Execution:
    """Each pair of agents in turn swaps, if it can and neither has yet."""
    matched: set[str] = set()
    swaps = []
    for one, other in combinations(market.agents, 2):
        if one not in matched and other not in matched and can_swap(market, one, other):
            matched |= {one, other}
            swaps.append(swap(market, one, other))
    return swaps
