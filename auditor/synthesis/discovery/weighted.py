"""Small markets in which one agent can stand for a long path of agents."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

from auditor.synthesis.codec import MarketCodec, bits
from mechanisms.market import Market
from mechanisms.setting import Setting
from mechanisms.solvers.parts import Row, positions, split
from strategies.names import agent_names, item_names


@dataclass(frozen=True)
class WeightedMarket:
    """What each agent owns and wants, as masks of item positions, and how many agents it stands for.

    Only an agent with one want has a weight above 1. It stands for a path: the first agent owns the items, each wants
    the next one's item, and the last has the want. They all trade or none does, so the path has the executions and
    the Pareto frontier of the one agent, and adds its weight to the welfare.

    >>> WeightedMarket(owns=(0b01, 0b10), wants=(0b10, 0b01), weights=(1, 2)).expanded()
    Market(owns={'a': ['y'], 'b': ['z'], 'b2': ["b2'"]}, wants={'a': ['z'], 'b': ["b2'"], 'b2': ['y']})
    """

    owns: tuple[int, ...] = ()
    wants: tuple[int, ...] = ()
    weights: tuple[int, ...] = ()

    @property
    def item_count(self) -> int:
        """The items, without those inside paths. One that its owner hides may still be wanted."""
        return max((*self.owns, *self.wants), default=0).bit_length()

    @property
    def want_count(self) -> int:
        """The wants, with each path's counted as one."""
        return sum(map(int.bit_count, self.wants))

    @property
    def size(self) -> tuple[int, int]:
        """The agents and the items of the expanded market."""
        return sum(self.weights), self.item_count + sum(self.weights) - len(self.weights)

    def rows(self) -> list[Row]:
        return [(at, owns, wants, 0) for at, (owns, wants) in enumerate(zip(self.owns, self.wants, strict=True))]

    def codec(self, setting: Setting) -> MarketCodec:
        return _codec(len(self.owns), self.item_count, setting)

    def with_edges(self, edges: int, codec: MarketCodec) -> "WeightedMarket":
        """The same agents with only these of their packed edges."""
        owns, wants = zip(*(codec.sets(edges, at) for at in range(len(self.owns))), strict=True)
        return WeightedMarket(owns, wants, self.weights)

    def trimmed(self) -> "WeightedMarket":
        """Without all that can never trade, and with no gaps in the numbers of agents and items."""
        rows = sorted(row for part in split(self.rows()) for row in part)
        kept = sum(owns for _, owns, _, _ in rows)

        def closed_up(mask: int) -> int:
            if not kept & kept + 1:
                return mask
            return sum([1 << (kept & (1 << at) - 1).bit_count() for at in positions(mask)])

        return WeightedMarket(
            tuple([closed_up(owns) for _, owns, _, _ in rows]),
            tuple([closed_up(wants) for _, _, wants, _ in rows]),
            tuple([self.weights[at] if wants.bit_count() == 1 else 1 for at, _, wants, _ in rows]),
        )

    def without_a_want(self) -> Iterator["WeightedMarket"]:
        """The market without each of its wants in turn, trimmed."""
        for at, wants in enumerate(self.wants):
            for want in bits(wants):
                yield replace(self, wants=(*self.wants[:at], wants ^ want, *self.wants[at + 1 :])).trimmed()

    def expanded(self, item_count: int | None = None) -> Market:
        """The market with every path written out. Give the `item_count` of a fuller market to share its names."""
        items = item_names(item_count or self.item_count)
        owns: dict[str, list[str]] = {}
        wants: dict[str, list[str]] = {}
        for (_, owned, wanted, _), agent, weight in zip(
            self.rows(), agent_names(len(self.owns)), self.weights, strict=True
        ):
            owns[agent], last = [items[at] for at in positions(owned)], agent
            for number in range(2, weight + 1):
                name = f"{agent}{number:0{len(str(weight))}}"
                owns[name] = wants[last] = [f"{name}'"]
                last = name
            wants[last] = [items[at] for at in positions(wanted)]
        return Market(owns, wants)


@cache
def _codec(agents: int, items: int, setting: Setting) -> MarketCodec:
    return MarketCodec(agent_names(agents), item_names(items), setting)
