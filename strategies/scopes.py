"""Finite scopes: every market of some size, numbered."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product, repeat

from mechanisms.errors import InputError
from mechanisms.itemset import ItemSet
from mechanisms.market import Market, trusted_markets
from mechanisms.setting import Setting
from mechanisms.wording import counted
from strategies.names import agent_names, item_names

_MARKETS_AT_ONCE = 1024

ItemState = tuple[int | None, int]
"""An item's owner, as an index into the agents, and the bit mask of the agents that want it."""


@dataclass(frozen=True)
class Scope:
    """Every way to give each of `items` one owner or none, times every set of wants.

    Parameters:
        agents: How many agents there are.
        items: How many items. With None, agent i owns item i and only the wants vary.

    A market is one state for each item, and its index reads those as digits, the first item's the most significant.

    >>> Scope(3, 3).size, Scope(4).size
    (8000, 4096)
    """

    agents: int
    items: int | None = None

    def __post_init__(self) -> None:
        for label, count in (("agents", self.agents), ("items", self.item_count)):
            if not isinstance(count, int) or count < 1:
                raise InputError(f"a scope has {label}={count!r}. Give a whole number of at least 1.")

    @property
    def one_each(self) -> bool:
        return self.items is None

    @property
    def item_count(self) -> int:
        return self.agents if self.items is None else self.items

    @cached_property
    def agent_names(self) -> tuple[str, ...]:
        return agent_names(self.agents)

    @cached_property
    def item_names(self) -> tuple[str, ...]:
        return item_names(self.item_count)

    @property
    def radix(self) -> int:
        """How many states one item has."""
        return (1 if self.one_each else self.agents + 2) << self.agents - 1

    @cached_property
    def size(self) -> int:
        """The number of markets."""
        return int(self.radix**self.item_count)

    def size_in(self, setting: Setting) -> int:
        """The number of its markets that the setting admits.

        >>> Scope(3).size_in(Setting(max_wants=1)), Scope(3, 3).size_in(Setting(one_each=True))
        (27, 384)
        """
        if not setting.limits_markets:
            return self.size
        agents, items = self.agents, self.item_count

        def wants(choices: int) -> int:
            return sum(math.comb(choices, count) for count in range(1 + (setting.max_wants or choices)))

        if self.one_each or setting.one_each:
            return (1 if self.one_each else math.perm(items, agents)) * int(wants(agents - 1) ** agents)
        ways = [1] + [0] * items  # by how many items the agents so far own
        for _ in range(agents):
            ways = [
                sum(
                    ways[owned - own] * math.comb(items - owned + own, own) * wants(items - own)
                    for own in range(owned + 1)
                )
                for owned in range(items + 1)
            ]
        return sum(ways)

    def exceeds(self, markets: int) -> bool:
        """Whether the scope has more markets than that, without computing an astronomical size."""
        return (self.agents - 1) * self.item_count > math.log2(markets) or self.item_count > 64 or self.size > markets

    @cached_property
    def states(self) -> tuple[tuple[ItemState, ...], ...]:
        """Each item's states, in the order of its digit."""
        return tuple(
            tuple(
                (owner, wanters)
                for owner in ([item] if self.one_each else [None, *range(self.agents)])
                for wanters in range(1 << self.agents)
                if owner is None or not wanters >> owner & 1
            )
            for item in range(self.item_count)
        )

    def market(self, index: int) -> Market:
        """The market with that index."""
        return next(self.markets(index, self.item_count))

    def markets(self, block: int = 0, fixed: int = 0) -> Iterator[Market]:
        """All markets in order, or the `block`-th run of those that agree on the first `fixed` items."""
        width, agents, sets = self.item_count, self.agent_names, self._sets
        digits = [block // self.radix**place % self.radix for place in reversed(range(fixed))]
        choices = [[self._codes[item][digit]] for item, digit in enumerate(digits)] + self._codes[fixed:]
        full, shifts = (1 << width) - 1, range(0, 2 * width * self.agents, 2 * width)
        # The last items vary in a list, so that each agent's sets are looked up a whole column at a time.
        tail = [0]
        while choices and len(tail) * len(choices[-1]) <= max(_MARKETS_AT_ONCE, self.radix):
            tail = [code + rest for code in choices.pop() for rest in tail]
        for head in map(sum, product(*choices)):
            codes = [head + rest for rest in tail]
            owned, wanted = (
                zip(*([sets[code >> at & full] for code in among] for at in places), strict=True)
                for among, places in (
                    (codes[:1] if self.one_each else codes, [s + width for s in shifts]),
                    (codes, shifts),
                )
            )
            yield from trusted_markets(agents, repeat(next(owned)) if self.one_each else owned, wanted)

    @cached_property
    def _codes(self) -> list[list[int]]:
        """Each state as bits of one number that holds, agent by agent, the masks of wanted and of owned items."""
        width = self.item_count
        return [
            [
                sum(1 << 2 * width * agent + item for agent in range(self.agents) if wanters >> agent & 1)
                + (0 if owner is None else 1 << 2 * width * owner + width + item)
                for owner, wanters in states
            ]
            for item, states in enumerate(self.states)
        ]

    @cached_property
    def _sets(self) -> list[ItemSet]:
        names = self.item_names
        return [ItemSet(name for at, name in enumerate(names) if mask >> at & 1) for mask in range(1 << len(names))]

    def __reduce__(self) -> tuple[type["Scope"], tuple[int, int | None]]:
        return Scope, (self.agents, self.items)

    def __str__(self) -> str:
        agents = counted(self.agents, "agent")
        return f"{agents} with one item each" if self.one_each else f"{agents} and {counted(self.item_count, 'item')}"


def scope_from(agents: int | None, items: int | None, one_each: bool) -> Scope | None:
    """The scope that the three options describe; None if none of them was given."""
    if agents is None and items is None and not one_each:
        return None
    if agents is None or one_each == (items is not None):
        raise InputError("a scope is --agents N with either --items M or --one-each.")
    return Scope(agents, items)
