"""A market as bit masks, cut into the parts that can ever trade.

A cycle only reverses or removes edges inside one strongly connected component of the trading graph. So components
never merge, an edge between two of them is never used, and each can be solved alone.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from mechanisms.execution import FrozenExecution
from mechanisms.market import Market

Row = tuple[int, int, int, int]
"""An agent's number, the masks of the items that it holds and wants, and how many it has yet to receive."""

Part = tuple[Row, ...]
"""The rows of one component, with only the edges inside it."""

Move = tuple[tuple[int, int], ...]
"""A cycle, as pairs of an agent's number and an item's position."""

Plan = tuple[Move, ...]

_FEW_AGENTS = 40
_unordered = frozenset.__iter__


class Names(NamedTuple):
    """What the numbers of agents and the positions of item bits stand for."""

    agents: Sequence[str]
    items: Sequence[str]

    def execution(self, plan: Plan) -> FrozenExecution:
        agents, items = self
        return tuple([tuple([(agents[a], items[item]) for a, item in move]) for move in plan])


def positions(mask: int) -> list[int]:
    """
    >>> positions(0b1010)
    [3, 1]
    """
    found = []
    while mask:
        found.append(at := mask.bit_length() - 1)
        mask ^= 1 << at
    return found


def size(plan: Plan) -> int:
    """A plan's welfare."""
    return sum(map(len, plan))


def want_count(part: Sequence[Row]) -> int:
    return sum([row[2].bit_count() for row in part])


def owed(rows: Sequence[Row]) -> int:
    """The items that the agents have yet to receive, all together."""
    return sum([row[3] for row in rows])


def utilities(part: Part, plan: Plan) -> tuple[int, ...]:
    """What each row's agent receives."""
    counts = {row[0]: 0 for row in part}
    for move in plan:
        for agent, _ in move:
            counts[agent] += 1
    return tuple(counts.values())


def needing(part: Part, needs: Sequence[int]) -> Part:
    """The part with these needs, row by row."""
    return tuple([(a, holds, wants, need) for (a, holds, wants, _), need in zip(part, needs, strict=True)])


def after(rows: Sequence[Row], move: Move, *, passing_on: bool = True) -> list[Row]:
    """The rows once the cycle has run."""
    swaps = {}
    given = move[-1][1]
    for agent, item in move:
        swaps[agent] = item, given
        given = item
    changed = []
    for row in rows:
        if row[0] in swaps:
            agent, holds, wants, need = row
            item, given = swaps[agent]
            row = agent, holds ^ 1 << given | passing_on << item, wants ^ 1 << item, need and need - 1
        changed.append(row)
    return changed


def split(rows: Sequence[Row]) -> list[Part]:
    """The components that hold a cycle. The quickest way for a few agents, but not linear."""
    parts = []
    rest = [row for row in rows if row[1] and row[2]]
    while len(rest) > 1:
        _, behind, ahead, _ = rest[0]
        grown = True
        while grown:
            before = ahead, behind
            for _, holds, wants, _ in rest:
                if holds & ahead:
                    ahead |= wants
                if wants & behind:
                    behind |= holds
            grown = before != (ahead, behind)
        # The items that the first agent reaches, and that reach it.
        inside = ahead & behind
        if inside:
            parts.append(tuple([(a, h & inside, w & inside, n) for a, h, w, n in rest if h & inside and w & inside]))
            rest = [row for row in rest if not (row[1] & inside and row[2] & inside)]
        else:
            rest = _trimmed(rest[1:])
    return parts


def _trimmed(rows: list[Row]) -> list[Row]:
    """Peel off the agents who have nothing that is wanted, or want nothing that is there."""
    while True:
        held = wanted = 0
        for _, holds, wants, _ in rows:
            held |= holds
            wanted |= wants
        kept = [row for row in rows if row[1] & wanted and row[2] & held]
        if len(kept) == len(rows):
            return kept
        rows = kept


@lru_cache(maxsize=2)
def parts_of(market: Market) -> tuple[tuple[Part, Names], ...]:
    """The market's parts, with no needs. The smallest come first, so that a hard one starves no easy one of effort."""
    if len(market.agents) <= _FEW_AGENTS:
        names = Names(market.agents, market.items)
        found = [(part, names) for part in split(_rows(market, names))]
    else:
        found = [(tuple(_rows(market, names)), names) for names in _components(market)]
    if len(found) > 1:
        found.sort(key=lambda named: want_count(named[0]))
    return tuple(found)


def with_floor(found: Sequence[tuple[Part, Names]], floor: Mapping[str, int]) -> list[tuple[Part, Names]] | None:
    """The parts with each agent's floor as its need; None if an agent who can never trade needs something."""
    missing = {agent: need for agent, need in floor.items() if need > 0}
    needy = [
        (tuple([(a, holds, wants, missing.pop(names.agents[a], 0)) for a, holds, wants, _ in part]), names)
        for part, names in found
    ]
    return None if missing else needy


def _rows(market: Market, names: Names) -> list[Row]:
    bit = {item: 1 << at for at, item in enumerate(names.items)}.get
    owns, wants = market.owns, market.wants
    rows = []
    for number, agent in enumerate(names.agents):
        held = wanted = 0
        for item in _unordered(owns[agent]):
            held |= bit(item, 0)
        for item in _unordered(wants[agent]):
            wanted |= bit(item, 0)
        rows.append((number, held, wanted, 0))
    return rows


def _components(market: Market) -> Iterator[Names]:
    """The agents and items of each component that holds a cycle, in linear time (the path-based algorithm)."""
    count = len(market.agents)
    names = (*market.agents, *market.items)
    agent_node = {agent: node for node, agent in enumerate(market.agents)}
    item_node = {item: node for node, item in enumerate(market.items, count)}
    edges = [map(item_node.__getitem__, market.wants[agent]) for agent in market.agents]
    edges += [map(agent_node.__getitem__, market.owners[item]) for item in market.items]
    unseen, closed = -1, len(names)
    place = [unseen] * len(names)
    for root in range(count):
        if place[root] != unseen:
            continue
        place[root] = 0
        path, opened, starts = [root], [root], [0]
        while path:
            for node in edges[path[-1]]:
                if place[node] == unseen:
                    place[node] = len(opened)
                    starts.append(len(opened))
                    opened.append(node)
                    path.append(node)
                    break
                while place[node] < starts[-1]:
                    starts.pop()
            else:
                if place[path.pop()] == starts[-1]:
                    members = sorted(opened[starts[-1] :])
                    del opened[starts.pop() :]
                    for node in members:
                        place[node] = closed
                    if len(members) > 1:
                        yield Names([names[n] for n in members if n < count], [names[n] for n in members if n >= count])
