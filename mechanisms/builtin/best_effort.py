"""Re-trading on markets of any size, by local search."""

from mechanisms.builtin.greedy import greedy
from mechanisms.builtin.static import demand_ratio
from mechanisms.execution import FrozenExecution, welfare
from mechanisms.interface import mechanism
from mechanisms.market import Market
from mechanisms.solvers.anytime import good_execution


@mechanism(name="best-effort", claims={"static-optimal"}, ratio=demand_ratio, copies=True)
def best_effort(market: Market) -> FrozenExecution:
    """The best dynamic execution that a fixed amount of local search finds; never worse than greedy's.

    >>> figure_1 = Market(owns={"a": ["z"], "b": ["x"], "c": ["y"]}, wants={"a": ["x"], "b": ["y"], "c": ["x", "z"]})
    >>> welfare(best_effort(figure_1)), welfare(greedy(figure_1))
    (4, 3)
    """
    found, optimal = good_execution(market)
    return found if optimal else max(found, greedy(market), key=welfare)
