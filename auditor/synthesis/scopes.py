"""The markets that a scope has in a setting: which they are, and whether they are too many for synthesis."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product

from mechanisms.market import Market
from mechanisms.setting import Setting
from strategies.scopes import Scope

MOST_MARKETS, MOST_ITEMS = 1 << 20, 12


def want_sets(lists: Sequence[Sequence[int]], size: int, most_each: int) -> Iterator[int]:
    """Every way to take `size` edges in all from the agents' lists, and at most `most_each` from one."""
    if not lists:
        yield from () if size else (0,)
        return
    room = sum(min(len(later), most_each) for later in lists[1:])
    for count in range(min(size, most_each), max(size - room, 0) - 1, -1):
        for first in map(sum, combinations(lists[0], count)):
            for rest in want_sets(lists[1:], size - count, most_each):
                yield first | rest


def fullest_markets(scope: Scope, setting: Setting) -> Iterator[Market]:
    """For each way to own the items, the market in which everybody wants all that it can."""
    agents, items = scope.agent_names, scope.item_names
    if scope.one_each or setting.one_each:
        for owned in [items] if scope.one_each else permutations(items, len(agents)):
            owns = {agent: [item] for agent, item in zip(agents, owned, strict=True)}
            yield Market(owns, {a: set(owned).difference(owns[a]) for a in agents})
        return
    for owners in product((None, *agents), repeat=len(items)):
        owns = {a: [item for item, owner in zip(items, owners, strict=True) if owner == a] for a in agents}
        yield Market(owns, {a: set(items).difference(owns[a]) for a in agents})


def market_count(scope: Scope, setting: Setting) -> int:
    """How many of the scope's markets are in the setting."""
    agents, items = scope.agents, scope.item_count

    def choices(wantable: int) -> int:
        return sum(math.comb(wantable, count) for count in range(min(setting.max_wants or items, items) + 1))

    if scope.one_each or setting.one_each:
        return int((1 if scope.one_each else math.perm(items, agents)) * choices(agents - 1) ** agents)
    # For each number of items that have no owner yet: the ways to fill in the agents that are left.
    ways = [1] * (items + 1)
    for _ in range(agents):
        ways = [
            sum(math.comb(free, owned) * choices(items - owned) * ways[free - owned] for owned in range(free + 1))
            for free in range(items + 1)
        ]
    return ways[items]


def fits(scope: Scope, setting: Setting, most: int) -> bool:
    """Whether the scope has at most `most` markets in the setting, and few enough items."""
    small = scope.item_count <= MOST_ITEMS and scope.agents <= most.bit_length()
    return small and market_count(scope, setting) <= most


def largest_scopes(setting: Setting) -> str:
    """The options of the largest scopes that fit."""
    sizes = range(1, MOST_ITEMS + 1)
    fitting = [f"--agents {max(n for n in sizes if fits(Scope(n), setting, MOST_MARKETS))} --one-each"]
    for agents in () if setting.one_each else range(2, 7):
        items = max(m for m in sizes if fits(Scope(agents, m), setting, MOST_MARKETS))
        fitting.append(f"--agents {agents} --items {items}")
    return ", ".join(fitting)
