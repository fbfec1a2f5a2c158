"""A market as bit masks, cut into the parts that can ever trade.

A cycle only reverses or removes edges inside one strongly connected component of the trading graph. So components
never merge, an edge between two of them is never used, and each can be solved alone.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import repeat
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
_SWEPT_AGENTS = 14
_REMEMBERED_SETS = 2000
_unordered = frozenset.__iter__


class Names(NamedTuple):
    """What the numbers of agents and the positions of item bits stand for."""

    agents: Sequence[str]
    items: Sequence[str]

    def execution(self, plan: Plan) -> FrozenExecution:
        agents, items = self
        return tuple([tuple([(agents[a], items[item]) for a, item in move]) for move in plan])

    def of(self, part: Part) -> "Names":
        """Only the names that the part has, in the same order."""
        items = positions(held_items(part))
        return Names([self.agents[row[0]] for row in part], [self.items[item] for item in reversed(items)])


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


def copy_count(part: Part) -> int:
    """How many items the agents hold, all together."""
    return sum([row[1].bit_count() for row in part])


def held_items(part: Part) -> int:
    """The mask of the items that someone holds."""
    held = 0
    for row in part:
        held |= row[1]
    return held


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
    """The strongly connected components that hold a cycle, in the order of their first rows.

    >>> split([(0, 0b001, 0b110, 0), (1, 0b010, 0b001, 0), (2, 0b100, 0, 0)])
    [((0, 1, 2, 0), (1, 2, 1, 0))]
    """
    return _split_by_sweeps(rows) if len(rows) <= _SWEPT_AGENTS else _split_by_paths(rows)


def _split_by_sweeps(rows: Sequence[Row]) -> list[Part]:
    """A row's component is those that it reaches and that reach it. That takes more steps, but far simpler ones."""
    found = []
    left = [row for row in rows if row[1] and row[2]]
    while len(left) > 1:
        _, holds, wants, _ = first = left.pop(0)
        reached, before = wants, 0
        while reached != before:
            before = reached
            for row in left:
                if row[1] & reached:
                    reached |= row[2]
        if not reached & holds:
            continue
        before = 0
        while holds != before:
            before = holds
            for row in left:
                if row[2] & holds and row[1] & reached:
                    holds |= row[1]
                    wants |= row[2]
        inside = holds & wants
        part, rest = [(first[0], first[1] & inside, first[2] & inside, first[3])], []
        for row in left:
            if row[1] & inside and row[2] & inside:
                part.append((row[0], row[1] & inside, row[2] & inside, row[3]))
            else:
                rest.append(row)
        found.append(tuple(part))
        left = rest
    return found


def _split_by_paths(rows: Sequence[Row]) -> list[Part]:
    """The path-based search, which takes a linear number of steps. Each agent's edges are followed as one mask."""
    holder: dict[int, int] = {}
    others: dict[int, list[int]] = {}
    unseen = copied = 0
    for at, (_, holds, wants, _) in enumerate(rows):
        if wants:
            copied |= unseen & holds
            unseen |= holds
            while holds:
                item = holds.bit_length()
                holds ^= 1 << item - 1
                if holder.setdefault(item, at) != at:
                    others.setdefault(item, []).append(at)
    found = []
    seen = set()
    opened: list[int] = []
    # The path is of groups of agents who are known to be connected. The last group is in these four variables: what it
    # holds, what it wants, what the groups before it hold, and where it starts in `opened`. The first wants everything.
    path: list[tuple[int, int, int, int]] = []
    holds, wants, before, start = 0, -1, 0, 0
    while unseen or path:
        if wants & before:
            held, wanted, before, start = path.pop()
            holds |= held
            wants |= wanted
        elif item := (wants & unseen).bit_length():
            if copied and others.get(item):
                at = others[item].pop()
            else:
                at = holder[item]
                unseen ^= 1 << item - 1
            if at not in seen:
                seen.add(at)
                path.append((holds, wants, before, start))
                before |= holds
                start = len(opened)
                opened.append(at)
                _, holds, wants, _ = rows[at]
                unseen &= ~holds | copied
        else:
            if inside := holds & wants:
                found.append((sorted(opened[start:]), inside))
            del opened[start:]
            holds, wants, before, start = path.pop()
    found.sort()
    return [
        tuple([(a, h & inside, w & inside, need) for a, h, w, need in map(rows.__getitem__, members)])
        for members, inside in found
    ]


@lru_cache(maxsize=2)
def parts_of(market: Market) -> tuple[tuple[Part, Names], ...]:
    """The market's parts, with no needs. The smallest come first, so that a hard one starves no easy one of effort."""
    names = Names(market.agents, market.items)
    found = [(part, names) for part in split(rows_of(market, names))]
    if len(market.agents) > _FEW_AGENTS:
        # Numbered on its own, a part of a large market has short masks.
        found = [(tuple(rows_of(market, own)), own) for own in (names.of(part) for part, _ in found)]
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


def rows_of(market: Market, names: Names) -> list[Row]:
    """A row for each of the named agents, without the items that are not named."""
    masks, owns, wants = _masks_over(tuple(names.items)), market.owns, market.wants
    return [(at, masks[owns[agent]], masks[wants[agent]], 0) for at, agent in enumerate(names.agents)]


class _Masks(dict[frozenset[str], int]):
    """The masks of the sets met so far. An audit asks about one market after another that share nearly all sets."""

    def __init__(self, items: Sequence[str]) -> None:
        self._bit = {item: 1 << at for at, item in enumerate(items)}.get

    def __missing__(self, items: frozenset[str]) -> int:
        if len(self) >= _REMEMBERED_SETS:
            self.clear()
        mask = self[items] = sum(map(self._bit, _unordered(items), repeat(0)))
        return mask


_masks_over = lru_cache(maxsize=4)(_Masks)
