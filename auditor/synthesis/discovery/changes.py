"""Random changes to a market. Each that adds something closes a new cycle, since nothing else can matter."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from auditor.synthesis.discovery.weighted import WeightedMarket
from auditor.synthesis.domain import MOST_AGENTS, in_setting
from mechanisms.setting import UNRESTRICTED, Setting
from mechanisms.solvers.parts import positions

SWAP = WeightedMarket(owns=(0b01, 0b10), wants=(0b10, 0b01), weights=(1, 1))
"""The smallest market in which anything can be traded, and the start of every walk."""
LONGEST_PATH = 60
_MOST_CONTRACTED = 16


@dataclass(frozen=True)
class SearchSpace:
    """The markets that may be tried. Agents and items are counted with every path written out."""

    setting: Setting = UNRESTRICTED
    most_agents: int = MOST_AGENTS
    most_items: int = MOST_AGENTS

    def fits(self, market: WeightedMarket) -> bool:
        agents, items = market.size
        return 0 < agents <= self.most_agents and items <= self.most_items

    def has_room_for(self, market: WeightedMarket) -> bool:
        """Whether it fits, and is also small enough to be a candidate."""
        return max(len(market.owns), market.item_count) <= _MOST_CONTRACTED and self.fits(market)

    def __str__(self) -> str:
        sizes = ((self.most_agents, "agents"), (self.most_items, "items"))
        bounds = " and ".join(f"{most} {noun}" for most, noun in sizes if most < MOST_AGENTS)
        return f"all markets{bounds and f' of at most {bounds}'}{in_setting(self.setting)}"


class Editor:
    """Changes a copy of a market. Without `several_items` no agent gets a second item; without `paths`, no weight."""

    def __init__(
        self, market: WeightedMarket, rng: Random, space: SearchSpace, several_items: bool, paths: bool
    ) -> None:
        self._owns, self._wants, self._weights = list(market.owns), list(market.wants), list(market.weights)
        self._rng, self._space, self._paths = rng, space, paths
        self._several_items = several_items and not space.setting.one_each
        self._longest = min(LONGEST_PATH, min(space.setting.max_cycle or space.most_agents, space.most_agents) - 1)
        # One want more than the setting admits joins markets that differ in which want an agent has.
        self._most_wants = min(space.setting.max_wants or 6, rng.choice((4, 4, 4, 6))) + (rng.random() < 0.15)

    def market(self) -> WeightedMarket:
        return WeightedMarket(tuple(self._owns), tuple(self._wants), tuple(self._weights)).trimmed()

    def adjust(self) -> None:
        """A few changes to a market with a conflict. One alone, such as a longer path, often raises its bound."""
        rng = self._rng
        variations = rng.choice((0, 0, 1, 1, 2))
        for _ in range(variations):
            self.vary()
        for _ in range(0 if variations and rng.random() < 0.4 else rng.randint(0 if variations else 1, 3)):
            self.grow()

    def refill(self, wants: int) -> None:
        """Many new cycles for a market without a conflict, until it has that many wants or no room for more."""
        self.grow()
        for _ in range(self._rng.choice((0, 0, 1, 2))):
            self.vary()
        for _ in range(2 * wants):
            if sum(map(int.bit_count, self._wants)) < wants:
                self.grow()

    def guard_item(self) -> None:
        """A new agent wants what one agent owns, and all who wanted that want the new agent's item instead."""
        owned = self._owns[self._agent()]
        wanters = [agent for agent, wants in enumerate(self._wants) if wants & owned]
        item = self._new_agent(self._item(owned), 1)
        for agent in wanters:
            self._wants[agent] = self._wants[agent] & ~owned | item

    def grow(self) -> None:
        """Adds a want, an item or an agent."""
        agents, items = WeightedMarket(tuple(self._owns), (), tuple(self._weights)).size
        new_item = items < self._space.most_items
        new_agent = new_item and agents < self._space.most_agents
        self._one_of(
            {
                self._add_want: 9,
                self._add_item: 3 * (new_item and self._several_items),
                self._add_agent: 4 * new_agent,
                self._twin: new_agent,
                self._repeat: new_agent,
            }
        )

    def vary(self) -> None:
        """Changes something without adding a cycle."""
        self._one_of(
            {
                self._drop_want: 2,
                self._move_want: 3,
                self._lengthen_want: 1,
                self._bypass_agent: 1,
                self._move_item: self._several_items,
                self._reweigh: 5 * self._paths,
            }
        )

    def _one_of(self, changes: dict[Callable[[], None], int]) -> None:
        self._rng.choices(list(changes), list(changes.values()))[0]()

    def _agent(self) -> int:
        return self._rng.randrange(len(self._owns))

    def _wanter(self) -> int:
        """An agent with room for another want, if there is one. A path would lose its weight."""
        agents = [a for a, wants in enumerate(self._wants) if wants.bit_count() < self._most_wants]
        return self._rng.choice([a for a in agents if self._weights[a] < 3] or agents or [0])

    def _item(self, among: int) -> int:
        return 1 << self._rng.choice(positions(among)) if among else 0

    def _new_item(self) -> int:
        return 1 << sum(self._owns).bit_length()

    def _new_agent(self, wants: int, weight: int) -> int:
        """Returns the item that it owns."""
        self._owns.append(item := self._new_item())
        self._wants.append(wants)
        self._weights.append(weight)
        return item

    def _new_weight(self) -> int:
        return round(self._longest ** self._rng.random()) if self._paths and self._rng.random() < 0.6 else 1

    def _add_want(self, agent: int | None = None) -> None:
        agent = self._wanter() if agent is None else agent
        self._wants[agent] |= self._item(sum(self._owns) & ~self._owns[agent] & ~self._wants[agent])

    def _add_item(self) -> None:
        if (owner := self._agent()) != (wanter := self._wanter()):
            self._owns[owner] |= (item := self._new_item())
            self._wants[wanter] |= item

    def _add_agent(self) -> None:
        wanter, wanted = self._wanter(), self._item(sum(self._owns))
        if self._several_items and self._rng.random() < 0.2:
            self._owns[self._agent()] |= (wanted := self._new_item())
        self._wants[wanter] |= self._new_agent(wanted, self._new_weight())

    def _twin(self) -> None:
        """A second agent with the same wants."""
        model, wanter = self._agent(), self._wanter()
        self._wants[wanter] |= self._new_agent(self._wants[model], self._weights[model])

    def _repeat(self) -> None:
        """The same, but the agent now wants its twin's item in place of one of its own wants."""
        wants = self._wants[model := self._agent()]
        self._wants[model] ^= self._item(wants) | self._new_agent(wants, 1)

    def _drop_want(self) -> None:
        agent = self._agent()
        self._wants[agent] ^= self._item(self._wants[agent])

    def _move_want(self) -> None:
        agent = self._agent()
        old = self._item(self._wants[agent])
        self._add_want(agent)
        self._wants[agent] ^= old

    def _lengthen_want(self) -> None:
        """Puts a new agent between one and an item that it wants."""
        agent = self._agent()
        if old := self._item(self._wants[agent]):
            self._wants[agent] ^= old | self._new_agent(old, self._new_weight())

    def _bypass_agent(self) -> None:
        """Those who want an agent's items want one of its wants instead."""
        gone = self._agent()
        onward = self._item(self._wants[gone])
        for agent, wants in enumerate(self._wants):
            if wants & self._owns[gone]:
                self._wants[agent] = wants & ~self._owns[gone] | onward & ~self._owns[agent]

    def _move_item(self) -> None:
        giver, taker = self._agent(), self._agent()
        item = self._item(self._owns[giver] & ~self._wants[taker])
        self._owns[giver] ^= item
        self._owns[taker] |= item

    def _reweigh(self) -> None:
        """Gives one path a new length, or scales all the long ones together."""
        rng, single = self._rng, [a for a, wants in enumerate(self._wants) if wants.bit_count() == 1]
        factor, step = rng.choice([(1, 1), (1, -1), (2 ** rng.uniform(-1, 1), 0), (2 ** rng.uniform(-3, 3), 0)])
        chosen = [a for a in single if self._weights[a] > 1] if rng.random() < 0.25 else []
        for agent in chosen or rng.sample(single, min(1, len(single))):
            self._weights[agent] = min(max(round(self._weights[agent] * factor) + step, 1), self._longest)
