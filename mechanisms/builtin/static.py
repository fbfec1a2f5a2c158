"""The paper's strategyproof l-approximation (Theorem 3.6)."""

from mechanisms.execution import FrozenExecution
from mechanisms.interface import mechanism
from mechanisms.market import Market
from mechanisms.rule import StaticRule
from mechanisms.solvers.static import largest


def demand_ratio(market: Market) -> int:
    """The paper's l, the ratio of any largest static execution (Proposition 3.1); 1 where nobody wants anything."""
    return max(market.max_demand, 1)


@mechanism(claims={"strategyproof", "static-optimal"}, ratio=demand_ratio, copies=True, rule=StaticRule())
def static(market: Market) -> FrozenExecution:
    """The largest static execution, with ties broken exactly and by names alone (Theorem 3.6)."""
    return largest(market)
