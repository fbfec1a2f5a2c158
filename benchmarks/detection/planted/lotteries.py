"""Randomised mechanisms with wrong odds or one bad outcome."""

from fractions import Fraction

from benchmarks.detection.planted.blocks import affordable_dictatorship, first_swaps
from benchmarks.detection.planted.subject import Theme
from mechanisms import Cycle, Lottery, Market
from mechanisms.builtin.random_static import random_static
from mechanisms.builtin.static import demand_ratio
from mechanisms.execution import FrozenExecution
from mechanisms.solvers.static import edges_of, first_heaviest, largest

THEME = Theme("lotteries")


def _both_ways(market: Market) -> list[FrozenExecution]:
    edges = edges_of(market)
    return [first_heaviest(market, order) for order in (edges, edges[::-1])]


@THEME.breaks("feasible", "a:BC>D b:D>BC")
def cycles_kept_between_draws(market: Market) -> Lottery:
    """Collects each draw's cycles in a list that it never empties."""
    cycles: list[Cycle] = []
    draws = []
    for execution in _both_ways(market):
        cycles += [cycle for cycle in execution if cycle not in cycles]
        draws.append(list(cycles))
    return Lottery.uniform(draws)


@THEME.breaks("strategyproof", "a:F>AO b:ST>M c:AEM>DFT d:DO>EFST", "d:DO>EFS")
def uniform_over_distinct_outcomes(market: Market) -> Lottery:
    """Removes repeated outcomes before it shares out the probability."""
    return Lottery.uniform(random_static(market).executions)


@THEME.breaks("strategyproof", "a:DE>FI b:GI>DF c:F>EG", "b:GI>DFZ")
def odds_by_wants(market: Market) -> Lottery:
    """Draws a want, and breaks ties from the end of the list of agents that is nearer to it."""
    early = sum(len(market.wants[agent]) for agent in market.agents[: len(market.agents) // 2])
    chance = Fraction(early, market.want_count or 1)
    return Lottery(zip((chance, 1 - chance), _both_ways(market), strict=True))


@THEME.breaks("pareto", "a:C>B b:A>C c:B>AC")
def rare_static_draw(market: Market) -> Lottery:
    """Once in a hundred draws, a control group gets no re-trading."""
    return Lottery([(Fraction(99, 100), affordable_dictatorship(market)), (Fraction(1, 100), largest(market))])


@THEME.breaks("approximation", "a:B>AC b:C>AB c:A>BC", ratio=demand_ratio)
def sometimes_only_swaps(market: Market) -> Lottery:
    """Keeps the ratio of its likelier outcome, though one draw in ten makes only swaps."""
    return Lottery([(Fraction(9, 10), largest(market)), (Fraction(1, 10), first_swaps(market))])
