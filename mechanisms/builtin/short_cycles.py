"""The largest static executions of short cycles, as kidney exchanges use.

They claim nothing: a long cycle alone makes the ratio infinite, and both can be manipulated.
"""

from mechanisms.execution import FrozenExecution
from mechanisms.interface import mechanism
from mechanisms.market import Market
from mechanisms.solvers.short_rounds import largest_short_round


@mechanism(name="cycles-2", copies=True)
def cycles_2(market: Market) -> FrozenExecution:
    """The largest static execution of swaps between two agents."""
    return largest_short_round(market, 2)


@mechanism(name="cycles-3", copies=True)
def cycles_3(market: Market) -> FrozenExecution:
    """The largest static execution of cycles of at most three agents, as kidney exchanges use."""
    return largest_short_round(market, 3)
