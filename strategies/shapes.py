"""Random markets whose shape varies on purpose. Uniform ones rarely have ties, long cycles or re-trading."""

import random
from collections.abc import Callable, Sequence

from mechanisms.market import Market
from mechanisms.setting import UNRESTRICTED, Setting
from strategies import families
from strategies.market_builder import MarketBuilder
from strategies.scopes import Scope

MOST_AGENTS = 12
MOST_ITEMS_EACH = 5
_AGENT_WEIGHTS = {3: 2, 4: 4, 5: 9, 6: 9, 7: 7, 8: 6, 9: 4, 10: 4, 11: 3, 12: 7}


def sparse(builder: MarketBuilder) -> None:
    most = builder.rng.choice([2, 3, 3, 4])
    for agent, owned in enumerate(builder.owns):
        for _ in range(builder.rng.randint(1, most + len(owned) // 2)):
            builder.link(agent, builder.rng.choice([other for other in range(len(builder.owns)) if other != agent]))


def dense(builder: MarketBuilder) -> None:
    share = builder.rng.choice([0.25, 0.25, 0.35, 0.35, 0.5, 0.7, 0.9, 1])
    for wants in builder.wants:
        wants.update(item for item in range(builder.items) if builder.rng.random() < share)


def crossing(builder: MarketBuilder) -> None:
    """A long cycle, and short ones that cross it."""
    size = len(builder.owns)
    builder.ring(builder.some(size - builder.rng.choice([0, 0, 1, 2, size // 3]), size))
    for _ in range(builder.rng.randint(0, 3)):
        builder.ring(builder.some(2, 3))
    builder.scatter(builder.rng.choice([0, 0, 1, 2, 4]))


def tied(builder: MarketBuilder) -> None:
    """Cycles of one length that compete for agents, so that many executions are equally large."""
    length = builder.rng.choice([2, 2, 3, 3, 4, 5])
    for _ in range(builder.rng.randint(2, 2 + 3 * builder.items // (2 * length))):
        builder.ring(builder.some(length, length))


def layered(builder: MarketBuilder) -> None:
    """Groups of unequal size in a ring, each wanting the next one's items: the smallest is a bottleneck."""
    groups = builder.rng.randint(2, 4)
    layer = [agent % groups if agent < groups else builder.rng.randrange(groups) for agent in range(len(builder.owns))]
    share = builder.rng.choice([0.5, 0.75, 1])
    for agent, wants in enumerate(builder.wants):
        for other, items in enumerate(builder.owns):
            if layer[other] == (layer[agent] + 1) % groups:
                wants.update(item for item in items if builder.rng.random() < share)
    builder.scatter(builder.rng.randint(0, 3))


def popular(builder: MarketBuilder) -> None:
    """A few items that most agents want, and a few agents who want most items, as in real trades."""
    rng = builder.rng
    appeal = [rng.random() ** 2 for _ in range(builder.items)]
    for wants in builder.wants:
        appetite = rng.choice([0.3, 0.6, 1, 3])
        wants.update(item for item, pull in enumerate(appeal) if rng.random() < pull * appetite)


def islands(builder: MarketBuilder) -> None:
    """Small groups that trade among themselves, joined by a few wants or none."""
    agents = list(range(len(builder.owns)))
    size = builder.rng.choice([2, 3, 4, 6])
    while agents:
        cut = builder.rng.randint(2, size)
        group, agents = agents[:cut], agents[cut:]
        for _ in range(max(len(builder.owns[agent]) for agent in group)):
            builder.ring(group)
        for _ in range(builder.rng.randint(0, len(group))):
            builder.link(builder.rng.choice(group), builder.rng.choice(group))
    builder.scatter(builder.rng.choice([0, 1, 2, 4]))


def hub(builder: MarketBuilder) -> None:
    """One agent who could trade with nearly everyone, and pass on what it gets."""
    centre = max(range(len(builder.owns)), key=lambda agent: len(builder.owns[agent]))
    previous = centre
    for agent in range(len(builder.owns)):
        if agent != centre and builder.rng.random() < 0.9:
            builder.link(centre, agent)
            builder.link(agent, builder.rng.choice([centre, previous]))
            previous = agent
    builder.scatter(builder.rng.randint(0, 4))


SHAPES: dict[Callable[[MarketBuilder], None], int] = {
    sparse: 5,
    dense: 3,
    crossing: 4,
    tied: 3,
    layered: 2,
    popular: 2,
    islands: 2,
    hub: 1,
}

FAMILIES: list[Callable[[random.Random], Market]] = [
    lambda rng: families.claim_3_2(rng.randint(2, rng.choice([5, MOST_AGENTS - 1]))),
    lambda rng: families.theorem_4_1(2, rng.randint(1, 4), rng.choice([None, 0, 1])),
    lambda rng: families.theorem_4_1(3, rng.randint(1, 2), rng.choice([None, 0])),
    lambda rng: families.proposition_4_2(rng.randint(5, MOST_AGENTS), rng.random() < 0.7),
    lambda rng: families.no_truthful_pareto(),
    lambda rng: families.theorem_c_1(demand := rng.randint(2, 4), rng.randint(2, MOST_AGENTS // demand)),
]


def shaped_market(
    rng: random.Random, copies: bool = False, most_agents: int = MOST_AGENTS, setting: Setting = UNRESTRICTED
) -> Market:
    """One of the shapes above, or one of the paper's families, with some clutter."""
    if most_agents >= MOST_AGENTS and rng.random() < 0.1:
        builder = MarketBuilder.of(rng, rng.choice(FAMILIES)(rng))
        builder.scatter(rng.choice([0, 0, 1, 2]))
    elif most_agents >= MOST_AGENTS and rng.random() < 0.03:
        builder = _extreme(rng)
    else:
        sizes = {size: weight for size, weight in _AGENT_WEIGHTS.items() if size <= max(3, most_agents)}
        agents = rng.choices(list(sizes), list(sizes.values()))[0]
        builder = MarketBuilder.blank(rng, [1] * agents if setting.one_each else _item_counts(rng, agents))
        rng.choices(list(SHAPES), list(SHAPES.values()))[0](builder)
    if setting.max_cycle and rng.random() < 0.7:  # most shapes have few short cycles
        for _ in range(rng.randint(1, len(builder.owns))):
            builder.ring(builder.some(2, setting.max_cycle))
    _clutter(builder, copies, most_agents)
    return builder.fit(setting).named()


def _extreme(rng: random.Random) -> MarketBuilder:
    """All agents alike, at an end of some range: no items or the most, no wants or all."""
    each = rng.choice([0, 1, 1, 2, MOST_ITEMS_EACH, MOST_ITEMS_EACH])
    builder = MarketBuilder.blank(rng, [each] * rng.choice([MOST_AGENTS, rng.randint(2, MOST_AGENTS)]))
    builder.items = builder.items or rng.randint(0, 2)
    for _ in range(rng.choice([0, 1, each])):
        builder.ring(builder.some(MOST_AGENTS, MOST_AGENTS))
    if rng.random() < 0.3:
        builder.wants = [set(range(builder.items)) for _ in builder.wants]
    return builder


def _item_counts(rng: random.Random, agents: int) -> list[int]:
    choices = rng.choice(
        [[1], [1], [1], [1], [1, 1, 2], [1, 1, 2], [1, 2, 3], [1, 1, 1, 4, 5], [1, 2, 3, 4, 5], [3, 4, 5]]
    )
    return [rng.choice(choices) for _ in range(agents)]


def _clutter(builder: MarketBuilder, copies: bool, most_agents: int) -> None:
    """What cannot trade should not matter, which is why it finds bugs."""
    rng = builder.rng
    if not builder.items:
        return
    if rng.random() < 0.1:
        builder.wants[rng.randrange(len(builder.owns))] |= {item for item in range(builder.items) if rng.random() < 0.8}
    if rng.random() < 0.25:
        for _ in range(rng.randint(1, rng.choice([2, 5]))):
            item = builder.new_item()
            for agent in builder.some(1, 3):
                builder.wants[agent].add(item)
    if rng.random() < 0.15:
        for agent in builder.some(1, 2):
            if len(builder.owns[agent]) < MOST_ITEMS_EACH:
                builder.owns[agent].append(builder.new_item())
    if copies and rng.random() < 0.15:
        for agent in builder.some(1, 3):
            item = rng.randrange(builder.items)
            if item not in builder.owns[agent] and len(builder.owns[agent]) < MOST_ITEMS_EACH:
                builder.owns[agent].append(item)
    idleness = rng.choice([0.08, 0.08, 0.08, 0.08, 0.08, 0.7])
    while len(builder.owns) < min(most_agents, MOST_AGENTS) and rng.random() < idleness:
        builder.owns.append([builder.new_item()] if rng.random() < 0.5 else [])
        builder.wants.append({rng.randrange(builder.items)} if not builder.owns[-1] and rng.random() < 0.6 else set())


def nearby_market(rng: random.Random, market: Market, setting: Setting = UNRESTRICTED) -> Market:
    """A market of the setting after one small change, for local search."""
    if not market.agents:
        return market
    agent, roll = rng.choice(market.agents), rng.random()
    owns, wants = set(market.owns[agent]), set(market.wants[agent])
    others = [item for item in market.items if item not in owns and item not in wants]
    if roll < 0.1:
        return MarketBuilder.of(rng, market).named()
    if roll < 0.25 and len(market.agents) < MOST_AGENTS and market.items:
        builder = MarketBuilder.of(rng, market)
        at, item = market.agents.index(agent), builder.new_item()
        taken = set(rng.sample(sorted(builder.wants[at]), min(1, len(wants))))
        # Either a rival with the same wants, or one more link in the agent's chain.
        rival = rng.random() < 0.5
        builder.owns.append([item])
        builder.wants.append({*builder.wants[at], *builder.owns[at]} if rival else taken)
        for other, wanted in enumerate(builder.wants[:-1]):
            if other == at or (rival and not wanted.isdisjoint(builder.owns[at])):
                wanted.add(item)
        builder.wants[at] -= set() if rival else taken
        return builder.fit(setting).named()
    if roll < 0.32 and len(market.agents) > 2:
        rest = [name for name in market.agents if name != agent]
        return Market({a: market.owns[a] for a in rest}, {a: market.wants[a] - owns for a in rest})
    if wants and (roll < 0.7 or len(wants) == setting.max_wants):
        wants.remove(rng.choice(sorted(wants)))
    if roll > 0.55 and others:
        wants.add(rng.choice(others))
    return market.with_report(agent, owns, wants)


def scope_market(rng: random.Random, scope: Scope, setting: Setting = UNRESTRICTED) -> Market:
    """A market of the scope and the setting, sparse or dense.

    With one item each, that leaves only as many agents as there are items, and as many items as agents.
    """
    agents, items = scope.agent_names, scope.item_names
    owners: Sequence[str | None] = agents
    if setting.one_each and not scope.one_each:
        agents, items = agents[: len(items)], items[: len(agents)]
        owners = rng.sample(agents, len(agents))
    elif not scope.one_each:
        owners = [rng.choice([*agents, *agents, None]) for _ in items]
    share = rng.choice([min(0.5, 1.5 / len(items)), min(0.6, 2.5 / len(items)), 0.5, 0.75])
    pairs = list(zip(items, owners, strict=True))
    wants = {agent: [item for item, owner in pairs if owner != agent and rng.random() < share] for agent in agents}
    if most := setting.max_wants:
        wants = {agent: rng.sample(wanted, min(most, len(wanted))) for agent, wanted in wants.items()}
    return Market({agent: [item for item, owner in pairs if owner == agent] for agent in agents}, wants)


def corner_of(rng: random.Random, market: Market, agents: int, items: int, setting: Setting = UNRESTRICTED) -> Market:
    """A few agents who want each other's items, and a few of those items. It is in the setting if the market is."""
    if not market.agents:
        return market
    agents = min(agents, items) if setting.one_each else agents
    group = [rng.choice(market.agents)]
    while len(group) < min(agents, len(market.agents)):
        near = [owner for item in market.wants[group[-1]] for owner in market.owners[item] if owner not in group]
        mutual = [other for other in near if not market.wants[other].isdisjoint(market.owns[group[0]])]
        group.append(rng.choice(mutual or near or [agent for agent in market.agents if agent not in group]))
    wanted = frozenset().union(*(market.wants[agent] for agent in group))
    kept = set(
        [item for agent in group for item in list(market.owns[agent] & wanted or market.owns[agent])[:1]][:items]
    )
    return Market({a: market.owns[a] & kept for a in group}, {a: market.wants[a] & kept for a in group})
