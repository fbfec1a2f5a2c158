"""Correct pieces that the benchmark's mechanisms are built from."""

from collections.abc import Callable, Iterable
from itertools import combinations

from mechanisms import Declined, Market
from mechanisms.execution import FrozenExecution
from mechanisms.solvers.dynamic import OutOfReach, dictatorship
from mechanisms.solvers.parts import parts_of
from mechanisms.solvers.static import Edge, edges_of, first_heaviest, largest


def ranks(market: Market) -> dict[str, int]:
    return {agent: rank for rank, agent in enumerate(market.agents)}


def by_item(agent: str, item: str) -> tuple[str, str]:
    return item, agent


def shortest_first(market: Market) -> list[Edge]:
    """The edges, those of the agents with the fewest wants first."""
    return sorted(edges_of(market), key=lambda edge: len(market.wants[edge[0]]))


def favouring(market: Market, bonus: Callable[[str], int]) -> FrozenExecution:
    """A largest static execution; among those, the one whose receivers have the most bonus; then the first by name."""
    weight = {agent: 10**9 + bonus(agent) for agent in market.agents}
    return first_heaviest(market, edges_of(market), lambda agent, _: weight[agent])


def among(market: Market, agents: Iterable[str]) -> Market:
    owns = {agent: market.owns[agent] for agent in agents}
    return Market(owns, {agent: market.wants[agent] for agent in owns})


def keeping(market: Market, kept: Callable[[str, str], bool]) -> Market:
    """The market with only some of its wants."""
    return Market(market.owns, {a: [item for item in wants if kept(a, item)] for a, wants in market.wants.items()})


def on_short_cycles(market: Market, longest: int) -> Market:
    """The market with only the wants that lie on a cycle of at most that many agents."""
    owner = {item: agent for agent, items in market.owns.items() for item in items}
    givers = {agent: {owner[item] for item in wants if item in owner} for agent, wants in market.wants.items()}
    reach = {}
    for agent in market.agents:
        seen = frontier = {agent}
        for _ in range(longest - 1):
            frontier = {giver for receiver in frontier for giver in givers[receiver]} - seen
            seen = seen | frontier
        reach[agent] = seen
    return keeping(market, lambda agent, item: item in owner and agent in reach[owner[item]])


def components(market: Market) -> list[Market]:
    """The parts of the market that cannot trade with each other, less those that cannot trade at all."""
    return [among(market, [names.agents[row[0]] for row in part]) for part, names in parts_of(market)]


def under_keys(market: Market, agent_key: Callable[[str], str], item_key: Callable[[str], str]) -> list[list[Edge]]:
    """A largest static execution, solved under other names and translated back. It is right if no two keys agree."""
    agent_of = {agent_key(agent): agent for agent in market.agents}
    item_of = {item_key(item): item for item in market.items}
    owns = {key: set(map(item_key, market.owns[agent])) for key, agent in agent_of.items()}
    wants = {key: set(map(item_key, market.wants[agent])) - owns[key] for key, agent in agent_of.items()}
    return [[(agent_of[agent], item_of[item]) for agent, item in cycle] for cycle in largest(Market(owns, wants))]


def first_swaps(market: Market) -> list[list[Edge]]:
    """At most one swap for each agent, the pairs taken by name."""
    swaps: list[list[Edge]] = []
    free = set(market.agents)
    for a, b in combinations(market.agents, 2):
        if {a, b} <= free and (xs := market.wants[a] & market.owns[b]) and (ys := market.wants[b] & market.owns[a]):
            swaps.append([(a, min(xs)), (b, min(ys))])
            free -= {a, b}
    return swaps


def affordable_dictatorship(market: Market) -> FrozenExecution:
    """Serial dictatorship, which is Pareto efficient, on markets where it takes about a millisecond."""
    try:
        return dictatorship(market, effort=2)
    except OutOfReach:
        raise Declined("this market would take too long") from None
