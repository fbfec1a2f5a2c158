"""Top trading cycles (Shapley and Scarf), with the items' names standing in for the ranks that the model lacks.

It is strategyproof while every agent owns one item, but not beyond, so it makes no claim.
"""

from mechanisms.execution import FrozenExecution
from mechanisms.interface import mechanism
from mechanisms.market import Market


@mechanism(copies=True)
def ttc(market: Market) -> FrozenExecution:
    """Top trading cycles: each agent points to the first item by name that it wants and that is still on offer."""
    # An item points to the first owner who still offers it. Both kinds of list keep their first choice at the end.
    offers: dict[str, list[str]] = {}
    for agent in reversed(market.agents):
        for item in market.owns[agent]:
            offers.setdefault(item, []).append(agent)
    choices = {agent: sorted(offers.keys() & wants, reverse=True) for agent, wants in market.wants.items()}
    gone: set[str] = set()

    def pointer(agent: str) -> tuple[str, str] | None:
        """The item that an agent points to and that item's owner; None once the agent has nothing left to ask for."""
        wanted = choices[agent]
        while wanted:
            owners = offers[wanted[-1]]
            while owners and owners[-1] in gone:
                owners.pop()
            if owners:
                return wanted[-1], owners[-1]
            wanted.pop()
        return None

    # The order in which cycles are found does not change who gets what, so one walk can follow the pointers.
    cycles = []
    for start in market.agents:
        walk = [] if start in gone else [start]
        place = {start: 0}
        while walk:
            target = pointer(walk[-1])
            if target is None:
                gone.add(walk[-1])
                del place[walk.pop()]
            elif target[1] not in place:
                place[target[1]] = len(walk)
                walk.append(target[1])
            else:
                first = place[target[1]]
                cycle = tuple((agent, choices[agent].pop()) for agent in walk[first:])
                cycles.append(cycle)
                for _, item in cycle:
                    offers[item].pop()
                # The walk backs out of the cycle, since the pointer into it may have changed; never out of its start.
                while len(walk) > max(first, 1):
                    del place[walk.pop()]
    return tuple(cycles)
