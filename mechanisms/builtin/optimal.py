"""The exact dynamic optimum, which is NP-hard to find (Theorem 4.4)."""

from mechanisms.errors import Declined
from mechanisms.execution import FrozenExecution, welfare
from mechanisms.interface import mechanism
from mechanisms.market import Market
from mechanisms.solvers.exact import attempted_optimum


@mechanism(claims={"pareto"}, ratio=1, copies=True)
def optimal(market: Market) -> FrozenExecution:
    """A dynamic execution of the greatest welfare; declines a market that it cannot solve exactly."""
    execution, upper = attempted_optimum(market)
    if welfare(execution) < upper:
        raise Declined(
            f"optimal reached its limit of effort: the optimum is between {welfare(execution):,} and "
            f"{upper:,}, and it returns no guess."
        )
    return execution
