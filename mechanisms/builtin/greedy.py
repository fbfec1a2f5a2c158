"""The greedy dynamic mechanism of Appendix C."""

from mechanisms.builtin.static import demand_ratio
from mechanisms.execution import FrozenExecution, replay
from mechanisms.interface import mechanism
from mechanisms.market import Market
from mechanisms.solvers.static import largest


@mechanism(claims={"static-optimal"}, ratio=demand_ratio, copies=True)
def greedy(market: Market) -> FrozenExecution:
    """Runs static again and again on the market that it leaves, until no cycle is left (Appendix C)."""
    execution: FrozenExecution = ()
    while cycles := largest(market):
        execution += cycles
        market = replay(market, cycles)
    return execution
