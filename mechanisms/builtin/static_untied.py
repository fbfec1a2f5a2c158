"""Theorem 3.3 as written: a heaviest perfect matching of H(G), whichever one the solver happens to find."""

from mechanisms.builtin.static import demand_ratio
from mechanisms.errors import Declined
from mechanisms.execution import FrozenExecution
from mechanisms.interface import mechanism
from mechanisms.market import Market
from mechanisms.rule import StaticRule
from mechanisms.solvers.static import cycles_of, edges_of

MOST_EDGES = 4_000
"""H(G) is a matrix with a row and a column for each edge of the trading graph: 128 MB at this size."""


@mechanism(name="static-untied", claims={"static-optimal"}, ratio=demand_ratio, copies=True, rule=StaticRule(ties=None))
def static_untied(market: Market) -> FrozenExecution:
    """A largest static execution from H(G) and scipy's assignment solver, with no tie-break (Theorem 3.3)."""
    edges = edges_of(market)
    if len(edges) > MOST_EDGES:
        raise Declined(
            f"static-untied takes at most {MOST_EDGES:,} wants and owned items, since H(G) grows with their square; "
            f"this market has {len(edges):,}. Use static."
        )
    if not edges:
        return ()
    import numpy as np
    from scipy.optimize import linear_sum_assignment

    agent_node = {agent: at for at, agent in enumerate(market.agents)}
    item_node = {item: at for at, item in enumerate(market.items, len(agent_node))}
    tails, heads = np.array(
        [
            (item_node[item], agent_node[agent]) if item in market.owns[agent] else (agent_node[agent], item_node[item])
            for agent, item in edges
        ]
    ).T
    # An edge is matched to one that continues it, for a weight of 1, or to its own copy, for 0. Costs are −weights.
    costs = np.where(heads[:, None] == tails, -1.0, np.inf)
    np.fill_diagonal(costs, 0)
    partners = linear_sum_assignment(costs)[1].tolist()
    return cycles_of(market, [edge for at, edge in enumerate(edges) if partners[at] != at])
