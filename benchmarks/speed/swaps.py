"""A mechanism so cheap that an audit of it times the auditor."""

from mechanisms import Execution, Market, mechanism


@mechanism(claims={"strategyproof"})
def first_swaps(market: Market) -> Execution:
    """Each pair of agents in turn swaps if it can and neither has yet. Strategyproof where each owns one item."""
    owns, wants = market.owns, market.wants
    free = list(market.agents)
    cycles = []
    while free:
        one = free.pop(0)
        for other in free:
            if not wants[one].isdisjoint(owns[other]) and not wants[other].isdisjoint(owns[one]):
                gets = next(item for item in owns[other] if item in wants[one])
                gives = next(item for item in owns[one] if item in wants[other])
                cycles.append([(one, gets), (other, gives)])
                free.remove(other)
                break
    return cycles
