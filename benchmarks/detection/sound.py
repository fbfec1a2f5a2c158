"""Mechanisms whose every claim is true. An audit that finds fault with one of them has made a false accusation."""

import re
import time
from collections import deque
from fractions import Fraction
from itertools import combinations, product
from typing import Any

from benchmarks.detection.planted.blocks import (
    affordable_dictatorship,
    by_item,
    first_swaps,
    ranks,
    shortest_first,
    under_keys,
)
from mechanisms import Declined, Execution, Lottery, Market, Mechanism, StaticRule
from mechanisms.builtin.static import demand_ratio
from mechanisms.solvers.dynamic import optimum
from mechanisms.solvers.static import cycles_of, edges_of, first_heaviest, heaviest, largest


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


def every_assignment(market: Market) -> Execution:
    """Tries every way to hand the items out, and keeps the first that moves most. It takes exponential time."""
    owner = {item: agent for agent, items in market.owns.items() for item in items}
    takers = [[owner[item], *(a for a in market.agents if item in market.wants[a])] for item in owner]
    balanced = (way for way in product(*takers) if sorted(way) == list(owner.values()))
    best = max(balanced, key=lambda way: sum(map(str.__ne__, way, owner.values())))
    moved = [(taker, item) for taker, item in zip(best, owner, strict=True) if taker != owner[item]]
    return cycles_of(market, [edge for taker, item in moved for edge in ((taker, item), (owner[item], item))])


def every_group(market: Market) -> Execution:
    """Looks at every group of agents before it answers. That is quick up to 12 agents, and hopeless at 30."""
    for size in range(len(market.agents)):
        deque(combinations(market.agents, size), maxlen=0)
    return largest(market)


def remote_solver(market: Market) -> Execution:
    """Waits for a service whose time grows with the square of the market."""
    time.sleep(1e-5 * len(market.agents) ** 2)
    return largest(market)


def identifiers_only(market: Market) -> Execution:
    """Declines the names that its solver's file format could not hold."""
    for names in (market.agents, market.items):
        if not all(re.fullmatch(r"[\w-]{1,24}", name, re.ASCII) for name in names):
            raise Declined("names must be short, and of letters and digits")
        if len(set(map(str.lower, names))) < len(names):
            raise Declined("names must differ in more than case")
    return under_keys(market, str.lower, str.lower)


def one_word_of_items(market: Market) -> Execution:
    """Declines what would not fit a 64-bit mask, and a market with nobody in it."""
    if len(market.items) > 64 or not market.agents:
        raise Declined("it takes at least one agent, and at most 64 items")
    return largest(market)


def two_exact_solvers(market: Market) -> Execution:
    """Changes its tie-breaking above 40 agents. No lie of one agent changes their number."""
    return largest(market) if len(market.agents) <= 40 else heaviest(market, BY_ITEM)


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
    Mechanism(every_assignment, claims={"static-optimal"}),
    Mechanism(every_group, claims=_LARGEST),
    Mechanism(remote_solver, claims=_LARGEST),
    Mechanism(identifiers_only, claims={"static-optimal"}),
    Mechanism(one_word_of_items, claims=_LARGEST),
    Mechanism(two_exact_solvers, claims=_LARGEST),
]
