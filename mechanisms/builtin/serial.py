"""Serial dictatorship over dynamic executions."""

from mechanisms.errors import Declined
from mechanisms.execution import FrozenExecution
from mechanisms.interface import mechanism
from mechanisms.market import Market
from mechanisms.solvers.effort import OutOfReach
from mechanisms.solvers.exact import attempted_dictatorship


@mechanism(claims={"pareto"}, copies=True)
def serial(market: Market) -> FrozenExecution:
    """Serial dictatorship: the dynamic execution best for the first agent by name, then for the second, and so on."""
    try:
        return attempted_dictatorship(market)
    except OutOfReach:
        raise Declined("serial reached its limit of effort on this market, and it returns no guess.") from None
