"""The best plans that pass no item on and meet a part's needs, where polynomial methods find them."""

from collections import defaultdict

from mechanisms.solvers.circulation import Circulation
from mechanisms.solvers.matching import largest_matching
from mechanisms.solvers.parts import Part, Plan, held_items, owed, positions, utilities, want_count
from mechanisms.solvers.walk import walk


def best_round(part: Part) -> Plan | None:
    """The largest static plan that meets the needs, with cycles of any length; None if none meets them.

    An agent with a need is two nodes, joined by one path for each item that it could give. As many of the paths as it
    needs are worth more than all wants together.
    """
    if any(need > min(holds.bit_count(), wants.bit_count()) for _, holds, wants, need in part):
        return None
    count, held = len(part), held_items(part)
    node = {item: at for at, item in enumerate(positions(held), count)}
    costs = [{node[item]: -1 for item in positions(row[2] & held)} for row in part] + [{} for _ in node]
    entrances = list(range(count))
    bonus = want_count(part) + 1
    for at, (_, holds, _, need) in enumerate(part):
        if need:
            entrance = entrances[at] = len(costs)
            costs.append({entrance + 1 + path: -bonus * (path < need) for path in range(holds.bit_count())})
            costs += [{at: 0} for _ in costs[entrance]]
        for item in positions(holds):
            costs[node[item]][entrances[at]] = 0
    flow = Circulation(costs)
    gets, givers = {}, defaultdict(list)
    for at, (agent, holds, wants, _) in enumerate(part):
        gets[agent] = [item for item in positions(wants & held) if flow.uses(at, node[item])]
        for item in positions(holds):
            if flow.uses(node[item], entrances[at]):
                givers[item].append(agent)
    plan = tuple(walk(gets, givers, passing_on=False))
    return (
        None if owed(part) and any(got < row[3] for got, row in zip(utilities(part, plan), part, strict=True)) else plan
    )


def best_swaps(part: Part) -> Plan | None:
    """The most swaps that meet the needs and give each held item once; None if none meet them.

    They are a matching of held items. With copies they may bring an agent one item twice, and are then only a bound.
    """
    offers: list[tuple[int, int]] = []
    offers_of: dict[int, list[int]] = defaultdict(list)
    quotas = []
    for at, (_, holds, _, need) in enumerate(part):
        for item in positions(holds):
            offers_of[item].append(len(offers))
            offers.append((at, item))
        if need:
            quotas.append((range(len(offers) - holds.bit_count(), len(offers)), need))
    asked = [[offer for item in positions(row[2]) for offer in offers_of[item]] for row in part]
    neighbours = [[other for other in asked[at] if part[offers[other][0]][2] >> item & 1] for at, item in offers]
    mate = largest_matching(neighbours, quotas)
    if mate is None:
        return None
    pairs = [(offers[one], offers[other]) for one, other in enumerate(mate) if one < other]
    return tuple(((part[a][0], y), (part[b][0], x)) for (a, x), (b, y) in pairs)
