"""The example of a randomised mechanism: a lottery over strategyproof ones, with odds that no report can change."""

from operator import itemgetter

from mechanisms.builtin.static import demand_ratio
from mechanisms.interface import mechanism
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.solvers.static import candidates, first_heaviest


@mechanism(name="random-static", claims={"strategyproof", "static-optimal"}, ratio=demand_ratio, copies=True)
def random_static(market: Market) -> Lottery:
    """Static under one of four equally likely tie-break orders: by agent or by item, forwards or backwards."""
    by_agent = candidates(market)
    by_item = sorted(by_agent, key=itemgetter(1))
    return Lottery.uniform(
        first_heaviest(market, order) for order in (by_agent, by_agent[::-1], by_item, by_item[::-1])
    )
