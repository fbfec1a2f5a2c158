"""A large market under construction: a few small parts in which choices matter, and padding around them."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, NamedTuple

from mechanisms.execution import receipts
from mechanisms.market import Market
from mechanisms.setting import Setting
from mechanisms.solvers.dynamic import utility_bounds
from mechanisms.solvers.static import largest
from strategies.market_builder import MarketBuilder
from strategies.names import agent_names, item_names
from strategies.shapes import shaped_market

Place = Literal["first", "last", "spread"]
PLACES: tuple[Place, ...] = ("last", "spread", "first")

_MOST_AGENTS, _MOST_WANTS, _MOST_ITEMS = 6, 12, 9
_TRIES, _PARTS_IN_STOCK = 30, 24


def tense_market(rng: random.Random, setting: Setting) -> Market:
    """A small market with trade in it and, if the setting has such markets, an agent who could get more."""
    market = Market({"a": ["x"], "b": ["y"]}, {"a": ["y"], "b": ["x"]})
    for _ in range(_TRIES):
        drawn = shaped_market(rng, False, _MOST_AGENTS, setting)
        if drawn.want_count <= _MOST_WANTS and len(drawn.items) <= _MOST_ITEMS and (trades := largest(drawn)):
            market = drawn
            if utility_bounds(market) != receipts(market, trades):
                break
    return market


@lru_cache(maxsize=2048)
def stock_market(seed: str, number: int, setting: Setting) -> Market:
    """One of an endless row of tense markets."""
    return tense_market(random.Random(f"{seed}/{number}"), setting)


class LargeMarket(NamedTuple):
    market: Market
    parts: list[list[str]]
    """The agents of each tense part."""


@dataclass
class Layout:
    """Agents and items are numbers. The tense parts come from a stock, which `seed` names."""

    rng: random.Random
    seed: str
    setting: Setting
    owns: list[list[int]] = field(default_factory=list)
    wants: list[set[int]] = field(default_factory=list)
    items: int = 0
    parts: list[Sequence[int]] = field(default_factory=list)
    _tense_items: list[int] = field(default_factory=list)

    def new_items(self, count: int) -> list[int]:
        self.items += count
        return list(range(self.items - count, self.items))

    def new_agent(self, items: int = 1, wants: Sequence[int] = ()) -> int:
        self.owns.append(self.new_items(1 if self.setting.one_each else items))
        self.wants.append(set(wants))
        return len(self.owns) - 1

    def out_of_reach(self, count: int) -> list[int]:
        """Items that can never be had: nobody owns them or, with one item each, their owners want nothing."""
        return (
            [self.owns[self.new_agent()][0] for _ in range(count)] if self.setting.one_each else self.new_items(count)
        )

    def ring(self, length: int, items: int = 1) -> list[int]:
        """New agents who each want all the items of the next one."""
        agents = [self.new_agent(items) for _ in range(length)]
        for at, agent in enumerate(agents if length > 1 else ()):
            self.wants[agents[at - 1]].update(self.owns[agent])
        return agents

    def tense_part(self) -> Market:
        """Add a part of at most 6 agents, 9 items and 12 wants, in a new order of names."""
        market = stock_market(self.seed, self.rng.randrange(_PARTS_IN_STOCK), self.setting)
        items = self.new_items(len(market.items))
        number = dict(zip(market.items, self.rng.sample(items, len(items)), strict=True))
        self._tense_items += items
        self.parts.append(range(len(self.owns), len(self.owns) + len(market.agents)))
        for agent in self.rng.sample(market.agents, len(market.agents)):
            self.owns.append([number[item] for item in market.owns[agent]])
            self.wants.append({number[item] for item in market.wants[agent]})
        return market

    def tense_parts(self, agents: int, most: int = 1 << 30) -> None:
        """Add parts, at most that many, while one more is sure to fit among that many agents."""
        while len(self.owns) + _MOST_AGENTS <= agents and len(self.parts) < most:
            self.tense_part()

    def trades(self) -> list[tuple[int, int, int]]:
        """Each receiver, item and giver in a largest static execution of the market so far."""
        names = [f"{number:04}" for number in range(max(len(self.owns), self.items))]
        sides = (
            {names[at]: [names[x] for x in row] for at, row in enumerate(side)} for side in (self.owns, self.wants)
        )
        cycles = largest(Market(*sides))

        return [(int(a), int(x), int(c[(at + 1) % len(c)][0])) for c in cycles for at, (a, x) in enumerate(c)]

    def named(self, place: Place) -> LargeMarket:
        """`place` is where the tense parts fall in the order of names, among agents and among items."""
        rng = self.rng
        MarketBuilder(rng, self.owns, self.wants, self.items).fit(Setting(max_wants=self.setting.max_wants))
        unpadded = rng.random() < 0.15
        names = []
        for tense, count, stem, plain in (
            ([agent for part in self.parts for agent in part], len(self.owns), "a", agent_names),
            (self._tense_items, self.items, "i", item_names),
        ):
            padding = sorted(set(range(count)).difference(tense))
            order = padding + tense if place == "last" else tense + padding
            if place == "spread":
                rng.shuffle(order)
            labels = [f"{stem}{number + 1}" for number in range(count)] if unpadded else plain(count)
            names.append(dict(zip(order, labels, strict=True)))
        agent, item = names
        sides = ({agent[at]: [item[x] for x in row] for at, row in enumerate(side)} for side in (self.owns, self.wants))
        return LargeMarket(Market(*sides), [[agent[at] for at in part] for part in self.parts])
