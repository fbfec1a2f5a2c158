"""A small mechanism. Audit it with `swapaudit audit examples/one_swap_each.py`."""

from itertools import combinations

from mechanisms import Execution, Market, mechanism


@mechanism(claims={"strategyproof"})
def one_swap_each(market: Market) -> Execution:
    """Go through the pairs of agents by name. Two who have not traded yet swap, if each has what the other wants."""
    cycles = []
    traded: set[str] = set()
    for a, b in combinations(market.agents, 2):
        for_a, for_b = market.wants[a] & market.owns[b], market.wants[b] & market.owns[a]
        if for_a and for_b and traded.isdisjoint((a, b)):
            cycles.append([(a, min(for_a)), (b, min(for_b))])
            traded.update((a, b))
    return cycles
