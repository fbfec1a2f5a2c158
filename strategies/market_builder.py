"""A market under construction, before it has names."""

import random
from dataclasses import dataclass

from mechanisms.market import Market
from mechanisms.setting import Setting
from strategies.names import agent_names, item_names


@dataclass
class MarketBuilder:
    """Agents and items are numbers."""

    rng: random.Random
    owns: list[list[int]]
    wants: list[set[int]]
    items: int

    @classmethod
    def blank(cls, rng: random.Random, counts: list[int]) -> "MarketBuilder":
        numbers = iter(range(sum(counts)))
        return cls(
            rng, [[next(numbers) for _ in range(count)] for count in counts], [set() for _ in counts], sum(counts)
        )

    @classmethod
    def of(cls, rng: random.Random, market: Market) -> "MarketBuilder":
        number = {item: at for at, item in enumerate(market.items)}
        owns = [[number[item] for item in market.owns[agent]] for agent in market.agents]
        return cls(rng, owns, [{number[item] for item in market.wants[a]} for a in market.agents], len(number))

    @property
    def traders(self) -> list[int]:
        return [agent for agent, items in enumerate(self.owns) if items]

    def new_item(self) -> int:
        self.items += 1
        return self.items - 1

    def link(self, receiver: int, giver: int) -> None:
        """Make the receiver want one of the giver's items, by preference one that nobody wants yet."""
        if receiver != giver and self.owns[giver]:
            items = self.owns[giver]
            free = [item for item in items if not any(item in wants for wants in self.wants)]
            self.wants[receiver].add(self.rng.choice(free if free and self.rng.random() < 0.7 else items))

    def ring(self, agents: list[int]) -> None:
        for at, agent in enumerate(agents):
            self.link(agents[at - 1], agent)

    def some(self, fewest: int, most: int) -> list[int]:
        traders = self.traders
        return self.rng.sample(traders, min(len(traders), self.rng.randint(fewest, max(fewest, most))))

    def scatter(self, wants: int) -> None:
        for _ in range(wants):
            self.link(self.rng.randrange(len(self.owns)), self.rng.randrange(len(self.owns)))

    def fit(self, setting: Setting) -> "MarketBuilder":
        """Move the market into the setting, keeping what can be kept of who wants whose items."""
        if setting.one_each:
            owner = {item: agent for agent, items in enumerate(self.owns) for item in items}
            self.wants = [{owner[item] for item in wants if item in owner} for wants in self.wants]
            self.owns, self.items = [[agent] for agent in range(len(self.owns))], len(self.owns)
        if setting.max_wants is not None:
            for owned, wants in zip(self.owns, self.wants, strict=True):
                wants.difference_update(owned)
                wants.difference_update(self.rng.sample(sorted(wants), max(0, len(wants) - setting.max_wants)))
        return self

    def named(self) -> Market:
        """Under shuffled names, since a mechanism may lean on their order, their look, or their being distinct."""
        rng, style = self.rng, self.rng.random()
        agents, items = list(agent_names(len(self.owns))), list(item_names(self.items))
        if style < 0.1:
            agents, items = [f"a{n + 1}" for n in range(len(agents))], [f"i{n + 1}" for n in range(len(items))]
        elif style < 0.13:
            agents, items = [str(n + 1) for n in range(len(agents))], [str(n + 1) for n in range(len(items))]
        elif style < 0.16:
            agents, items = ([n.upper() if rng.random() < 0.5 else n for n in names] for names in (agents, items))
        rng.shuffle(agents)
        if rng.random() < 0.8:
            rng.shuffle(items)
        else:
            rank = sorted(range(len(agents)), key=agents.__getitem__)
            order = dict.fromkeys([*(item for agent in rank for item in self.owns[agent]), *range(self.items)])
            items = [name for _, name in sorted(zip(order, items, strict=True))]
        return Market(
            {name: [items[item] for item in owned] for name, owned in zip(agents, self.owns, strict=True)},
            {
                name: [items[item] for item in wanted.difference(owned)]
                for name, owned, wanted in zip(agents, self.owns, self.wants, strict=True)
            },
        )
