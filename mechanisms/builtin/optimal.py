"""The exact dynamic optimum, which is NP-hard to find (Theorem 4.4)."""

from mechanisms.errors import Declined
from mechanisms.execution import FrozenExecution, welfare
from mechanisms.interface import mechanism
from mechanisms.market import Market
from mechanisms.solvers.dynamic import provable_optimum
from mechanisms.solvers.effort import mechanism_effort


@mechanism(claims={"pareto"}, ratio=1, copies=True)
def optimal(market: Market) -> FrozenExecution:
    """A dynamic execution of the greatest welfare; declines a market that it cannot solve exactly."""
    best = provable_optimum(market, mechanism_effort(len(market.agents)))
    if not best.exact:
        raise Declined(
            f"optimal reached its limit of effort: the optimum is between {welfare(best.execution):,} and "
            f"{best.upper:,}, and it returns no guess."
        )
    return best.execution
