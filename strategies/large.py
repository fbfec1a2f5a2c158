"""Large markets. Each kind grows one count that code might cut off at, such as the wants of one agent."""

import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from mechanisms.setting import Setting
from mechanisms.solvers.static import largest
from strategies.layout import LargeMarket, Layout, Place, tense_market
from strategies.untidy import every_sort, of_length, untidy_market

ROUND_NUMBERS = (8, 10, 16, 20, 25, 30, 32, 50, 64, 100, 128, 200, 256, 500, 512, 1024)
_LONGEST_STEP = 1.3
_MOST_RIVALS = 33
"""More trades than that, all competing for one item, would be too hard for an exact solver."""


def _among_idle_agents(layout: Layout, count: int) -> None:
    """They have nothing, or an item that nobody wants, or a want that they cannot pay for, or they form a queue."""
    layout.tense_parts(count, most=3)
    sort, wanted = layout.rng.choice(["empty", "owner", "asker", "queue"]), range(max(1, layout.items))
    while len(layout.owns) < count:
        ahead = layout.owns[-1][:1] if layout.owns else []
        wants = {"asker": [layout.rng.choice(wanted)] if layout.items else [], "queue": ahead}.get(sort, [])
        layout.new_agent(int(sort in ("owner", "queue")), wants)


def _all_tense(layout: Layout, count: int) -> None:
    layout.tense_parts(count)
    layout.ring(count - len(layout.owns))


def _items(layout: Layout, count: int) -> None:
    while layout.items + 9 <= count and len(layout.parts) < 8:
        layout.tense_part()
    sort, each = layout.rng.choice(["traded", "unwanted", "ownerless"]), layout.rng.choice([3, 5])
    while sort == "traded" and layout.items + 2 * each <= count:
        layout.ring(2, each)
    while left := min(each, count - layout.items):
        if sort == "ownerless":
            layout.new_agent(0, layout.new_items(min(left, layout.setting.max_wants or left)))
        else:
            layout.new_agent(left)


def _wants(layout: Layout, count: int) -> None:
    while sum(map(len, layout.wants)) + 12 <= count and len(layout.parts) < 12:
        layout.tense_part()
    left = count - sum(map(len, layout.wants))
    each = min(layout.setting.max_wants or left, 1 + int(left**0.5))
    if layout.rng.random() < 0.5 and not layout.setting.one_each:
        while left >= 2 * (bundle := min(each, 5)) > 0 and len(layout.owns) < 80:
            layout.ring(2, bundle)
            left -= 2 * bundle
    items = layout.out_of_reach(each)
    for start in range(0, left, max(1, each)):
        layout.new_agent(1, items[: left - start])


def _wants_of_one(layout: Layout, count: int) -> None:
    layout.tense_part()
    receivers = sorted({receiver for receiver, _, _ in layout.trades()})
    sort = layout.rng.choice(["out of reach", "out of reach", "traded elsewhere", "within reach"])
    if sort == "within reach" and count <= _MOST_RIVALS:
        wants = layout.wants[agent := layout.rng.choice(receivers)]
        while len(wants) < count:
            wants.update(layout.owns[layout.new_agent(1, layout.owns[agent][:1])])
        return
    if sort == "out of reach":
        items = layout.out_of_reach(count)
    else:
        items = [layout.owns[agent][0] for _ in range(0, count, 2) for agent in layout.ring(2)]
    for agent in layout.rng.sample(receivers, 2):
        layout.wants[agent].update(items[: max(0, count - len(layout.wants[agent]))])


def _items_of_one(layout: Layout, count: int) -> None:
    layout.tense_part()
    sort = layout.rng.choice(["unwanted", "unwanted", "partners", "bundles"])
    givers = sorted({giver for _, _, giver in layout.trades()})
    for agent in givers if sort == "unwanted" else [layout.rng.choice(givers)]:
        items = layout.new_items(max(0, count - len(layout.owns[agent])))
        layout.owns[agent] += items
        for item in items if sort == "partners" else ():
            layout.wants[agent].update(layout.owns[layout.new_agent(1, [item])])
    if sort == "bundles":
        layout.ring(layout.rng.randint(2, 4), count)


def _wanters(layout: Layout, count: int) -> None:
    layout.tense_part()
    _, item, giver = layout.rng.choice(layout.trades())
    can_pay = layout.rng.random() < 0.5 and count <= _MOST_RIVALS
    for _ in range(count - sum(item in wants for wants in layout.wants)):
        rival = layout.new_agent(1, [item])
        layout.wants[giver].update(layout.owns[rival] if can_pay else ())


def _owners(layout: Layout, count: int) -> None:
    layout.tense_part()
    _, item, _ = layout.rng.choice(layout.trades())
    for _ in range(count - 1):
        layout.owns[layout.new_agent(0)].append(item)


def _one_cycle(layout: Layout, count: int) -> None:
    """Alone, or crossed by a few short ones."""
    ring = layout.ring(count)
    crossings = [layout.rng.randrange(count) for _ in range(layout.rng.choice([0, 0, 1, 2]))]
    for at in crossings:
        layout.wants[ring[at]].update(layout.owns[ring[at - layout.rng.randint(1, 2)]])
    layout.parts += [sorted({ring[at - back] for at in crossings for back in range(3)})] if crossings else []


def _cycles(layout: Layout, count: int) -> None:
    left = count - len(largest(layout.tense_part()))
    each = min(layout.setting.max_wants or 3, 1 if layout.setting.one_each else layout.rng.choice([1, 3]))
    for start in range(0, left, each):
        layout.ring(2, min(each, left - start))


def _stretched(layout: Layout, count: int) -> None:
    """A tense part, some of whose wants are met only through a chain of others."""
    layout.tense_part()
    trades = layout.trades()
    chains = [[receiver, item] for receiver, item, _ in layout.rng.sample(trades, min(len(trades), 3))]
    while len(layout.owns) < count:
        receiver, item = chain = layout.rng.choice(chains)
        chain[1] = layout.owns[layout.new_agent(1, [item])][0]
        layout.wants[receiver] ^= {item, chain[1]}


def _tangle(layout: Layout, count: int) -> None:
    """Tense parts that one long cycle joins, or a sparse random market."""
    rng = layout.rng
    if rng.random() < 0.6:
        _all_tense(layout, count)
        groups = [*layout.parts, range(layout.parts[-1][-1] + 1, count)]
        stops = [
            rng.choice(able) for group in groups if (able := [a for a in group if layout.owns[a] and layout.wants[a]])
        ]
        for at, agent in enumerate(stops if stops[1:] else ()):
            layout.wants[stops[at - 1]].add(layout.owns[agent][0])
    else:
        agents = [layout.new_agent() for _ in range(count)]
        for agent in agents:
            others = {*rng.sample(agents, rng.randint(1, 3)), agent - 1 if rng.random() < 0.3 else agent} - {agent, -1}
            layout.wants[agent].update(layout.owns[other][0] for other in others)
        layout.parts += [agents[start : start + 8] for start in range(0, count, 8)]


def _relay(layout: Layout, count: int) -> None:
    """One agent swaps with each of the others in turn, passing on what it got last."""
    hub = previous = layout.new_agent()
    for _ in range(count):
        previous = layout.new_agent(1, layout.owns[previous])
        layout.wants[hub].update(layout.owns[previous])


def _complete(layout: Layout, count: int) -> None:
    """Everyone wants everything, or nearly."""
    agents, share = [layout.new_agent() for _ in range(count)], layout.rng.choice([1, 0.7])
    for agent in agents:
        layout.wants[agent].update(layout.owns[a][0] for a in agents if a != agent and layout.rng.random() < share)


@dataclass(frozen=True)
class Growth:
    """One way for a market to be large. `count` is what grows, as a plural: "wants of one agent"."""

    count: str
    build: Callable[[Layout, int], None] | None
    least: int
    most: int
    reach: int
    """Beyond `most`, and up to here, only a number that the mechanism's code holds is tried."""
    needs: Callable[[Setting, int], bool] = lambda setting, count: True
    """Whether the setting has such a market."""
    untidy: bool = False
    """Whether its names are untidy too, for a fault that lies on the path which only large markets take."""

    def market(self, seed: str, count: int, place: Place, setting: Setting) -> LargeMarket:
        rng = random.Random(f"{seed}/{count}/{place}")
        if self.build is None:
            market = untidy_market(rng, tense_market(rng, setting), lambda *sizes: of_length(count, *sizes))
            return LargeMarket(market, [list(market.agents)])
        layout = Layout(rng, seed, setting)
        self.build(layout, count)
        large = layout.named(place)
        if not self.untidy:
            return large
        market = untidy_market(rng, large.market, every_sort)
        renamed = dict(zip(large.market.agents, market.agents, strict=True))
        return LargeMarket(market, [[renamed[agent] for agent in part] for part in large.parts])

    def counts(self, setting: Setting, constants: Iterable[int] = ()) -> list[int]:
        """Both sides of each round number and constant, with steps between them that no mechanism stumbles over.

        >>> RELAY.counts(Setting(), [12])
        [6, 8, 9, 10, 11, 12, 13, 16, 17, 20, 21, 25, 26, 30, 31, 32, 33]
        """
        marks = {self.least, self.most, *(n + side for n in ROUND_NUMBERS for side in (0, 1) if n < self.most)}
        marks.update(n + side for n in constants for side in (-1, 0, 1) if n < self.reach)
        counts = [self.least]
        for mark in sorted(mark for mark in marks if mark > self.least):
            while mark > (step := max(counts[-1] + 2, round(counts[-1] * _LONGEST_STEP))):
                counts.append(min(step, round((counts[-1] * mark) ** 0.5)))
            counts.append(mark)
        return [count for count in counts if self.needs(setting, count)]


def _long_lists(setting: Setting, count: int) -> bool:
    return count <= (setting.max_wants or count)


def _several_each(setting: Setting, count: int) -> bool:
    return not setting.one_each


def _few_agents(setting: Setting, count: int) -> bool:
    return count <= 300 * (setting.max_wants or count)


IDLE = Growth("agents", _among_idle_agents, 7, 300, 520)
TENSE = Growth("agents", _all_tense, 7, 300, 320)
RELAY = Growth("rounds of re-trading", _relay, 6, 33, 70, _long_lists)
OWNERS = Growth("owners of one item", _owners, 4, 33, 130, _several_each)
GROWTHS = (
    IDLE,
    TENSE,
    Growth("agents in one cycle", _one_cycle, 13, 129, 320),
    Growth("wants of one agent", _wants_of_one, 8, 129, 320, _long_lists),
    Growth("items of one agent", _items_of_one, 6, 33, 130, _several_each),
    Growth("agents in one component", _tangle, 13, 129, 320),
    Growth("wants", _wants, 25, 1025, 2100, _few_agents),
    Growth("items", _items, 20, 257, 1100, lambda setting, count: not setting.one_each and _few_agents(setting, count)),
    Growth("wanters of one item", _wanters, 8, 257, 320),
    Growth("agents with untidy names", _all_tense, 13, 201, 320, untidy=True),
    Growth("cycles", _cycles, 8, 101, 260),
    Growth("agents in one component", _stretched, 13, 101, 320),
    Growth("characters in a name", None, 4, 257, 2100),
    RELAY,
    Growth("agents who want nearly everything", _complete, 13, 21, 34, lambda setting, count: not setting.max_wants),
    OWNERS,
)
"""In the order in which a short budget takes them."""


def growths(setting: Setting, copies: bool) -> list[Growth]:
    """Those that have markets for such a mechanism."""
    return [growth for growth in GROWTHS if growth.needs(setting, growth.least) and (copies or growth is not OWNERS)]
