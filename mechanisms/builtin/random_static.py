"""The example of a randomised mechanism: a lottery over strategyproof ones, with odds that no report can change."""

from collections import Counter
from fractions import Fraction
from operator import itemgetter

from mechanisms.builtin.static import demand_ratio
from mechanisms.execution import welfare
from mechanisms.interface import mechanism
from mechanisms.lottery import Lottery, as_lottery
from mechanisms.market import Market
from mechanisms.solvers.static import edges_on_cycles, first_heaviest


@mechanism(name="random-static", claims={"strategyproof", "static-optimal"}, ratio=demand_ratio, copies=True)
def random_static(market: Market) -> Lottery:
    """Static under one of four equally likely tie-break orders: by agent or by item, forwards or backwards."""
    by_agent = edges_on_cycles(market)
    first = first_heaviest(market, by_agent)
    if 2 * welfare(first) == len(by_agent):  # it uses every edge, so there is no tie to break
        return as_lottery(first)
    by_item = sorted(by_agent, key=itemgetter(1))
    drawn = Counter([first, *(first_heaviest(market, order) for order in (by_agent[::-1], by_item, by_item[::-1]))])
    if len(drawn) == 1:
        return as_lottery(first)
    return Lottery((Fraction(count, 4), execution) for execution, count in drawn.items())
