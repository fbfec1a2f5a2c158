"""Mechanisms whose every claim is true. An audit that finds fault with one of them has made a false accusation."""

from fractions import Fraction
from itertools import combinations
from typing import Any

from benchmarks.detection.planted.blocks import affordable_dictatorship, by_item, first_swaps, ranks, shortest_first
from mechanisms import Declined, Execution, Lottery, Market, Mechanism, StaticRule
from mechanisms.builtin.static import demand_ratio
from mechanisms.solvers.dynamic import optimum
from mechanisms.solvers.static import edges_of, first_heaviest, heaviest


def _weight(agent: str, item: str) -> int:
    return 1 + sum(map(ord, agent + item)) % 4


BY_ITEM = StaticRule(ties=by_item)
WEIGHTED = StaticRule(weight=_weight)


def static_by_item(market: Market) -> Execution:
    """Theorem 3.6 holds for any order of the edges that depends on names alone."""
    return heaviest(market, BY_ITEM)


def weighted_static(market: Market) -> Execution:
    """With fixed weights, a cycle of changes that gave a liar more would improve one of the two optima."""
    return heaviest(market, WEIGHTED)


def strict_priorities(market: Market) -> Execution:
    """The order of the edges depends on the reports, but the weights have settled every utility before it is used."""
    rank, base = ranks(market), len(market.items) + 2
    return first_heaviest(
        market, shortest_first(market), lambda agent, _: base ** (len(rank) + 1) + base ** (len(rank) - 1 - rank[agent])
    )


def uneven_lottery(market: Market) -> Lottery:
    """Fixed odds on mechanisms that are each strategyproof."""
    edges = edges_of(market)
    orders = {Fraction(1, 7): edges, Fraction(2, 7): edges[::-1], Fraction(4, 7): sorted(edges, key=lambda e: e[::-1])}
    return Lottery((chance, first_heaviest(market, order)) for chance, order in orders.items())


def small_optimum(market: Market) -> Execution:
    """The dynamic optimum, which is Pareto efficient, or no answer."""
    if len(market.agents) > 7 or not (best := optimum(market, effort=2)).exact:
        raise Declined("this market is too large")
    return best.execution


def dictatorship(market: Market) -> Execution:
    """Serial dictatorship, which declines a market that would take long."""
    return affordable_dictatorship(market)


def one_swap_each(market: Market) -> Execution:
    """Only an agent left out can gain. No true swap was open at its turns, so the first change would be a false one."""
    return first_swaps(market)


def first_swap_by_items(market: Market) -> Execution:
    """One swap, the first by its items' names. Hiding and splitting only take away swaps of the liar's own."""
    swaps = [
        (sorted((x, y)), [(a, x), (b, y)])
        for a, b in combinations(market.agents, 2)
        for x in market.wants[a] & market.owns[b]
        for y in market.wants[b] & market.owns[a]
    ]
    return [min(swaps)[1]] if swaps else []


_LARGEST = {"strategyproof", "static-optimal"}

SOUND: list[Mechanism[Any]] = [
    Mechanism(static_by_item, claims={*_LARGEST, "follows-rule"}, ratio=demand_ratio, rule=BY_ITEM, copies=True),
    Mechanism(weighted_static, claims={"strategyproof", "follows-rule", "deterministic"}, rule=WEIGHTED),
    Mechanism(strict_priorities, claims=_LARGEST, ratio=demand_ratio),
    Mechanism(uneven_lottery, claims={*_LARGEST, "deterministic"}, ratio=demand_ratio),
    Mechanism(small_optimum, claims={"pareto", "static-optimal"}, ratio=1),
    Mechanism(dictatorship, claims={"pareto", "deterministic"}),
    Mechanism(one_swap_each, claims={"strategyproof", "group-strategyproof"}),
    Mechanism(first_swap_by_items, claims={"strategyproof", "group-strategyproof", "false-name-proof"}),
]
