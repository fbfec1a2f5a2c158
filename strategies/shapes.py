"""Random markets whose shape varies on purpose. Uniform ones rarely have ties, long cycles or re-trading."""

import random
from collections.abc import Callable

from mechanisms.market import Market
from strategies import families
from strategies.market_builder import Sketch
from strategies.scopes import Scope

MOST_AGENTS = 12
MOST_ITEMS_EACH = 5
_AGENT_WEIGHTS = {3: 2, 4: 4, 5: 9, 6: 9, 7: 7, 8: 6, 9: 4, 10: 4, 11: 3, 12: 7}


def sparse(sketch: Sketch) -> None:
    most = sketch.rng.choice([2, 3, 3, 4])
    for agent, owned in enumerate(sketch.owns):
        for _ in range(sketch.rng.randint(1, most + len(owned) // 2)):
            sketch.link(agent, sketch.rng.choice([other for other in range(len(sketch.owns)) if other != agent]))


def dense(sketch: Sketch) -> None:
    share = sketch.rng.choice([0.25, 0.25, 0.35, 0.35, 0.5, 0.7, 0.9, 1])
    for wants in sketch.wants:
        wants.update(item for item in range(sketch.items) if sketch.rng.random() < share)


def crossing(sketch: Sketch) -> None:
    """A long cycle, and short ones that cross it."""
    size = len(sketch.owns)
    sketch.ring(sketch.some(size - sketch.rng.choice([0, 0, 1, 2, size // 3]), size))
    for _ in range(sketch.rng.randint(0, 3)):
        sketch.ring(sketch.some(2, 3))
    sketch.scatter(sketch.rng.choice([0, 0, 1, 2, 4]))


def tied(sketch: Sketch) -> None:
    """Cycles of one length that compete for agents, so that many executions are equally large."""
    length = sketch.rng.choice([2, 2, 3, 3, 4, 5])
    for _ in range(sketch.rng.randint(2, 2 + 3 * sketch.items // (2 * length))):
        sketch.ring(sketch.some(length, length))


def layered(sketch: Sketch) -> None:
    """Groups of unequal size in a ring, each wanting the next one's items: the smallest is a bottleneck."""
    groups = sketch.rng.randint(2, 4)
    layer = [agent % groups if agent < groups else sketch.rng.randrange(groups) for agent in range(len(sketch.owns))]
    share = sketch.rng.choice([0.5, 0.75, 1])
    for agent, wants in enumerate(sketch.wants):
        for other, items in enumerate(sketch.owns):
            if layer[other] == (layer[agent] + 1) % groups:
                wants.update(item for item in items if sketch.rng.random() < share)
    sketch.scatter(sketch.rng.randint(0, 3))


def popular(sketch: Sketch) -> None:
    """A few items that most agents want, and a few agents who want most items, as in real trades."""
    rng = sketch.rng
    appeal = [rng.random() ** 2 for _ in range(sketch.items)]
    for wants in sketch.wants:
        appetite = rng.choice([0.3, 0.6, 1, 3])
        wants.update(item for item, pull in enumerate(appeal) if rng.random() < pull * appetite)


def islands(sketch: Sketch) -> None:
    """Small groups that trade among themselves, joined by a few wants or none."""
    agents = list(range(len(sketch.owns)))
    size = sketch.rng.choice([2, 3, 4, 6])
    while agents:
        cut = sketch.rng.randint(2, size)
        group, agents = agents[:cut], agents[cut:]
        for _ in range(max(len(sketch.owns[agent]) for agent in group)):
            sketch.ring(group)
        for _ in range(sketch.rng.randint(0, len(group))):
            sketch.link(sketch.rng.choice(group), sketch.rng.choice(group))
    sketch.scatter(sketch.rng.choice([0, 1, 2, 4]))


def hub(sketch: Sketch) -> None:
    """One agent who could trade with nearly everyone, and pass on what it gets."""
    centre = max(range(len(sketch.owns)), key=lambda agent: len(sketch.owns[agent]))
    previous = centre
    for agent in range(len(sketch.owns)):
        if agent != centre and sketch.rng.random() < 0.9:
            sketch.link(centre, agent)
            sketch.link(agent, sketch.rng.choice([centre, previous]))
            previous = agent
    sketch.scatter(sketch.rng.randint(0, 4))


SHAPES: dict[Callable[[Sketch], None], int] = {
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


def shaped_market(rng: random.Random, copies: bool = False, most_agents: int = MOST_AGENTS) -> Market:
    """One of the shapes above, or one of the paper's families, with some clutter."""
    if most_agents >= MOST_AGENTS and rng.random() < 0.1:
        sketch = Sketch.of(rng, rng.choice(FAMILIES)(rng))
        sketch.scatter(rng.choice([0, 0, 1, 2]))
    elif most_agents >= MOST_AGENTS and rng.random() < 0.03:
        sketch = _extreme(rng)
    else:
        sizes = {size: weight for size, weight in _AGENT_WEIGHTS.items() if size <= max(3, most_agents)}
        sketch = Sketch.blank(rng, _item_counts(rng, rng.choices(list(sizes), list(sizes.values()))[0]))
        rng.choices(list(SHAPES), list(SHAPES.values()))[0](sketch)
    _clutter(sketch, copies, most_agents)
    return sketch.named()


def _extreme(rng: random.Random) -> Sketch:
    """All agents alike, at an end of some range: no items or the most, no wants or all."""
    each = rng.choice([0, 1, 1, 2, MOST_ITEMS_EACH, MOST_ITEMS_EACH])
    sketch = Sketch.blank(rng, [each] * rng.choice([MOST_AGENTS, rng.randint(2, MOST_AGENTS)]))
    sketch.items = sketch.items or rng.randint(0, 2)
    for _ in range(rng.choice([0, 1, each])):
        sketch.ring(sketch.some(MOST_AGENTS, MOST_AGENTS))
    if rng.random() < 0.3:
        sketch.wants = [set(range(sketch.items)) for _ in sketch.wants]
    return sketch


def _item_counts(rng: random.Random, agents: int) -> list[int]:
    choices = rng.choice(
        [[1], [1], [1], [1], [1, 1, 2], [1, 1, 2], [1, 2, 3], [1, 1, 1, 4, 5], [1, 2, 3, 4, 5], [3, 4, 5]]
    )
    return [rng.choice(choices) for _ in range(agents)]


def _clutter(sketch: Sketch, copies: bool, most_agents: int) -> None:
    """What cannot trade should not matter, which is why it finds bugs."""
    rng = sketch.rng
    if not sketch.items:
        return
    if rng.random() < 0.1:
        sketch.wants[rng.randrange(len(sketch.owns))] |= {item for item in range(sketch.items) if rng.random() < 0.8}
    if rng.random() < 0.25:
        for _ in range(rng.randint(1, rng.choice([2, 5]))):
            item = sketch.new_item()
            for agent in sketch.some(1, 3):
                sketch.wants[agent].add(item)
    if rng.random() < 0.15:
        for agent in sketch.some(1, 2):
            if len(sketch.owns[agent]) < MOST_ITEMS_EACH:
                sketch.owns[agent].append(sketch.new_item())
    if copies and rng.random() < 0.15:
        for agent in sketch.some(1, 3):
            item = rng.randrange(sketch.items)
            if item not in sketch.owns[agent] and len(sketch.owns[agent]) < MOST_ITEMS_EACH:
                sketch.owns[agent].append(item)
    idleness = rng.choice([0.08, 0.08, 0.08, 0.08, 0.08, 0.7])
    while len(sketch.owns) < min(most_agents, MOST_AGENTS) and rng.random() < idleness:
        sketch.owns.append([sketch.new_item()] if rng.random() < 0.5 else [])
        sketch.wants.append({rng.randrange(sketch.items)} if not sketch.owns[-1] and rng.random() < 0.6 else set())


def nearby_market(rng: random.Random, market: Market) -> Market:
    """The market after one small change, for local search."""
    agent, roll = rng.choice(market.agents), rng.random()
    owns, wants = set(market.owns[agent]), set(market.wants[agent])
    others = [item for item in market.items if item not in owns and item not in wants]
    if roll < 0.1:
        return Sketch.of(rng, market).named()
    if roll < 0.25 and len(market.agents) < MOST_AGENTS and market.items:
        sketch = Sketch.of(rng, market)
        at, item = market.agents.index(agent), sketch.new_item()
        taken = set(rng.sample(sorted(sketch.wants[at]), min(1, len(wants))))
        # Either a rival with the same wants, or one more link in the agent's chain.
        rival = rng.random() < 0.5
        sketch.owns.append([item])
        sketch.wants.append({*sketch.wants[at], *sketch.owns[at]} if rival else taken)
        for other, wanted in enumerate(sketch.wants[:-1]):
            if other == at or (rival and not wanted.isdisjoint(sketch.owns[at])):
                wanted.add(item)
        sketch.wants[at] -= set() if rival else taken
        return sketch.named()
    if roll < 0.32 and len(market.agents) > 2:
        rest = [name for name in market.agents if name != agent]
        return Market({a: market.owns[a] for a in rest}, {a: market.wants[a] - owns for a in rest})
    if roll < 0.7 and wants:
        wants.remove(rng.choice(sorted(wants)))
    if roll > 0.55 and others:
        wants.add(rng.choice(others))
    return market.with_report(agent, owns, wants)


def scope_market(rng: random.Random, scope: Scope) -> Market:
    """A market of the scope, sparse or dense."""
    agents, items = scope.agent_names, scope.item_names
    owners = list(agents) if scope.one_each else [rng.choice([*agents, *agents, None]) for _ in items]
    share = rng.choice([min(0.5, 1.5 / len(items)), min(0.6, 2.5 / len(items)), 0.5, 0.75])
    pairs = list(zip(items, owners, strict=True))
    return Market(
        {agent: [item for item, owner in pairs if owner == agent] for agent in agents},
        {agent: [item for item, owner in pairs if owner != agent and rng.random() < share] for agent in agents},
    )


def corner_of(rng: random.Random, market: Market, agents: int, items: int) -> Market:
    """A few agents who want each other's items, and a few of those items."""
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
