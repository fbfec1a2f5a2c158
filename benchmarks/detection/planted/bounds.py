"""Guarantees that rest on a wrong argument."""

from benchmarks.detection.planted.blocks import on_short_cycles, ranks
from benchmarks.detection.planted.subject import Theme
from mechanisms import Execution, Market
from mechanisms.builtin.greedy import greedy
from mechanisms.builtin.static import demand_ratio
from mechanisms.builtin.ttc import ttc
from mechanisms.solvers.static import edges_of, first_heaviest, largest

THEME = Theme("bounds")


def _one_less(market: Market) -> int:
    return max(market.max_demand - 1, 1)


@THEME.breaks("pareto", "a:F>E b:E>C c:C>EF")
def no_cycle_left(market: Market) -> Execution:
    """Takes an execution after which no cycle is left to be efficient."""
    return greedy(market)


@THEME.breaks("static-optimal", "a:C>B b:E>C c:B>CE")
def maximal_for_maximum(market: Market) -> Execution:
    """Takes a set of cycles to which none can be added to be a largest one."""
    return ttc(market)


@THEME.breaks("approximation", "a:J>BG b:B>J c:G>B", ratio=_one_less)
def ratio_off_by_one(market: Market) -> Execution:
    """Counts l − 1 re-trades and forgets the first trade."""
    return largest(market)


@THEME.breaks("approximation", "a:A>DE b:E>BC c:B>ACDE d:C>ABDE e:D>ABCE", ratio=3)
def ratio_from_small_markets(market: Market) -> Execution:
    """States the worst ratio among four agents with one item each as if it held everywhere."""
    return largest(market)


@THEME.breaks("approximation", "a:A>D b:C>BD c:D>C d:B>A", ratio=demand_ratio)
def swaps_first(market: Market) -> Execution:
    """Makes the direct swaps first, and clears the rest afterwards. One swap can block long cycles."""
    swaps = largest(on_short_cycles(market, 2))
    moved = {item for cycle in swaps for _, item in cycle}
    return swaps + largest(Market({agent: owns - moved for agent, owns in market.owns.items()}, market.wants))


@THEME.breaks("static-optimal", "a:A>B b:B>C c:C>AD d:D>E e:E>F f:F>C")
def seniority_outweighs_a_trade(market: Market) -> Execution:
    """A trade is worth 5, and seniority adds 0 to n − 1 to break ties. From six agents on, it can outweigh one."""
    rank = ranks(market)
    return first_heaviest(market, edges_of(market), lambda agent, _: 5 + len(rank) - 1 - rank[agent])
