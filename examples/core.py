"""The core, as a check of your own: `swapaudit audit ttc --require examples/core.py:core`."""

from itertools import combinations

from mechanisms import Declined, Execution, Market, check, utility
from mechanisms.solvers.dynamic import OutOfReach, reaching


@check
def core(market: Market, execution: Execution) -> str | None:
    """No group of agents can all do better by trading among themselves."""
    gets = {agent: utility(market, execution, agent) for agent in market.agents}
    eager = [agent for agent in market.agents if gets[agent] < len(market.wants[agent])]
    if len(eager) > 6:
        raise Declined("too many groups to try")
    for size in range(2, len(eager) + 1):
        for group in combinations(eager, size):
            alone = Market(
                {agent: market.owns[agent] for agent in group}, {agent: market.wants[agent] for agent in group}
            )
            more = {agent: gets[agent] + 1 for agent in group}
            try:
                if reaching(alone, more, sum(more.values()), effort=20):
                    return f"{' and '.join(group)} would each get more by trading among themselves"
            except OutOfReach:
                raise Declined("too hard to settle") from None
    return None
