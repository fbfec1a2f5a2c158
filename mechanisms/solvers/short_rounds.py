"""The largest static execution of cycles of two or three agents, which is NP-hard to find for three.

A ring is a cycle's agents without its items: each receives something from the next. An exact search settles most small
markets. The solvers for one round bound that search, and settle most other markets. An integer program over the rings,
which takes scipy ten times as long, has the rest. Every limit counts work, so a market always gets the same answer.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, product
from math import prod
from typing import Literal

from mechanisms.errors import Declined
from mechanisms.execution import FrozenExecution
from mechanisms.execution import welfare as welfare_of
from mechanisms.market import Market
from mechanisms.setting import Setting
from mechanisms.solvers.dynamic import Bounds, optimum
from mechanisms.solvers.static import static_optimum

Ring = tuple[str, ...]
Links = dict[str, dict[str, list[str]]]
"""The items that a receiver wants of a giver, as `links[receiver][giver]`; never an empty list."""

SEARCH_CYCLES = 1_000
SEARCH_NODES = 1_000
"""Among up to 12 agents. A node costs more among more of them, so they get fewer."""
ONE_ROUND_EFFORT = 5
MOST_RINGS = 100_000
MILP_WORK = 5_000_000
"""Branching nodes times the entries of the matrix."""

# Most searches are over before a better bound would repay its cost.
_NODE_OF_THE_STATIC_BOUND, _NODE_OF_THE_ONE_ROUND_BOUND = 40, 100
_EFFORT_FOR_A_BOUND = 0
_RINGS_PER_EFFORT = 20


def largest_short_round(market: Market, longest: Literal[2, 3]) -> FrozenExecution:
    """A static execution of the greatest welfare with cycles of at most `longest` agents. May raise `Declined`.

    >>> largest_short_round(Market({"a": ["x"], "b": ["y"], "c": ["z"]}, {"a": ["y"], "b": ["x", "z"], "c": ["x"]}), 2)
    ((('a', 'y'), ('b', 'x')),)
    """
    links = _links(market)
    rings = list(islice(_rings(links, longest), MOST_RINGS + 1))
    if len(rings) > MOST_RINGS:
        raise Declined(
            f"this market has over {MOST_RINGS:,} cycles of at most {longest} agents, too many to choose among exactly."
        )
    if not rings:
        return ()
    bounds = partial(optimum, market, setting=Setting(retrading=False, max_cycle=longest))
    if found := _by_search(links, rings, partial(bounds, _EFFORT_FOR_A_BOUND)):
        return found
    best = bounds(ONE_ROUND_EFFORT + len(rings) // _RINGS_PER_EFFORT)
    return tuple(sorted(best.execution)) if best.exact else _by_milp(links, rings)


def _links(market: Market) -> Links:
    owners = market.owners
    links: Links = {receiver: {} for receiver in market.agents}
    for receiver, wants in market.wants.items():
        givers = links[receiver]
        for item in wants:
            for giver in owners[item]:
                givers.setdefault(giver, []).append(item)
    return links


def _rings(links: Links, longest: int) -> Iterator[Ring]:
    """Each ring once, from its first agent by name."""
    takers: dict[str, set[str]] = {agent: set() for agent in links}
    for first in reversed(links):
        # So far, `takers` holds only receivers that come after `first`.
        if closing := takers[first]:
            for second in links[first]:
                if second > first:
                    if second in closing:
                        yield first, second
                    if longest > 2:
                        for third in sorted(closing.intersection(links[second])):
                            yield first, second, third
        for giver in links[first]:
            takers[giver].add(first)


def _pairs(ring: Ring) -> Iterator[tuple[str, str]]:
    """Each receiver with its giver."""
    return zip(ring, ring[1:] + ring[:1], strict=True)


def _by_search(links: Links, rings: list[Ring], bounds: Callable[[], Bounds]) -> FrozenExecution | None:
    """Branch and bound over sets of cycles as bit masks; None if that takes too long."""
    choices = [(ring, [links[receiver][giver] for receiver, giver in _pairs(ring)]) for ring in rings]
    if sum(prod(map(len, items)) for _, items in choices) > SEARCH_CYCLES:
        return None
    cycles: list[tuple[Ring, tuple[str, ...]]] = []
    gives: dict[str, dict[str, int]] = {agent: {} for agent in links}
    gets: dict[str, dict[str, int]] = {agent: {} for agent in links}
    for ring, offers in choices:
        pairs = [(gets[receiver], gives[giver]) for receiver, giver in _pairs(ring)]
        for items in product(*offers):
            bit = 1 << len(cycles)
            cycles.append((ring, items))
            for (wanted, owned), item in zip(pairs, items, strict=True):
                wanted[item] = wanted.get(item, 0) | bit
                owned[item] = owned.get(item, 0) | bit
    sides = [(list(gives[agent].values()), list(gets[agent].values())) for agent in links if gives[agent]]
    best: tuple[int, ...] = ()
    record = sought = nodes = 0
    ceiling = len(cycles) * 3
    visited: dict[int, int] = {}
    clashes: dict[int, int] = {}
    stack = [((1 << len(cycles)) - 1, 0, best)]
    while stack and record < ceiling:
        alive, welfare, chosen = stack.pop()
        if welfare > record:
            record, best = welfare, chosen
        if not alive or visited.get(alive, -1) >= welfare:
            continue
        visited[alive] = welfare
        nodes += 1
        if nodes * max(len(sides), 12) > SEARCH_NODES * 12:
            return None
        if nodes == _NODE_OF_THE_STATIC_BOUND:
            ceiling = min(ceiling, static_optimum(Market(gives, gets)))
        elif nodes == _NODE_OF_THE_ONE_ROUND_BOUND:
            ceiling = min(ceiling, (known := bounds()).upper)
            sought = welfare_of(known.execution)
        bound, scarcest = _survey(sides, alive)
        ceiling = bound if nodes == 1 else ceiling
        if welfare + bound < max(record + 1, sought):
            continue
        # Either the scarcest owned item stays, or one of its cycles runs; the stack tries the last pushed first.
        branches = [(alive & ~scarcest, welfare, chosen)]
        while scarcest:
            at = scarcest.bit_length() - 1
            scarcest ^= 1 << at
            ring, items = cycles[at]
            if at not in clashes:
                clashes[at] = 0
                for (receiver, giver), item in zip(_pairs(ring), items, strict=True):
                    clashes[at] |= gets[receiver][item] | gives[giver][item]
            branches.append((alive & ~clashes[at], welfare + len(ring), (*chosen, at)))
        stack += sorted(branches, key=lambda branch: (branch[1] > welfare, branch[0].bit_count() + branch[1]))
    return tuple(sorted(tuple(zip(*cycles[at], strict=True)) for at in best))


def _survey(sides: list[tuple[list[int], list[int]]], alive: int) -> tuple[int, int]:
    """A bound on the welfare of the living cycles, and those of them that give the owned item which the fewest give."""
    bound = scarcest = 0
    fewest = alive.bit_length() + 1
    for owned, wanted in sides:
        offered = asked = 0
        for cycles in owned:
            if cycles := cycles & alive:
                offered += 1
                if cycles.bit_count() < fewest:
                    fewest, scarcest = cycles.bit_count(), cycles
        if offered:
            for cycles in wanted:
                if cycles & alive:
                    asked += 1
                    if asked == offered:
                        break
            bound += asked
    return bound, scarcest


def _by_milp(links: Links, rings: list[Ring]) -> FrozenExecution:
    """How often each ring runs, and which items pass along each link, so that no edge is used twice."""
    import numpy as np
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import csc_array

    pairs = dict.fromkeys(pair for ring in rings for pair in _pairs(ring))
    transfers = [(receiver, item, giver) for receiver, giver in pairs for item in links[receiver][giver]]
    # A row is a link, whose transfers must match its rings, or an edge, which is used once at most.
    link_row = {pair: row for row, pair in enumerate(pairs)}
    edge_row: dict[tuple[str, str], int] = {}
    entries = [(link_row[pair], column, -1) for column, ring in enumerate(rings) for pair in _pairs(ring)]
    for column, (receiver, item, giver) in enumerate(transfers, len(rings)):
        entries.append((link_row[receiver, giver], column, 1))
        for edge in (receiver, item), (giver, item):
            entries.append((edge_row.setdefault(edge, len(pairs) + len(edge_row)), column, 1))
    rows, columns, values = np.array(entries, dtype=np.int32).T
    result = milp(
        [-len(ring) for ring in rings] + [0] * len(transfers),
        integrality=np.ones(len(rings) + len(transfers), dtype=int),
        constraints=LinearConstraint(csc_array((values, (rows, columns))), 0, [0] * len(pairs) + [1] * len(edge_row)),
        options={"mip_rel_gap": 0, "node_limit": 1 + MILP_WORK // len(entries)},
    )
    if not result.success or result.x is None:
        raise Declined(f"milp proved no choice among this market's {len(rings):,} short cycles to be the largest.")
    counts = [round(count) for count in result.x.tolist()]
    passing: dict[tuple[str, str], list[str]] = {pair: [] for pair in pairs}
    for (receiver, item, giver), count in zip(transfers, counts[len(rings) :], strict=True):
        passing[receiver, giver] += [item] * count
    return tuple(
        sorted(
            tuple((pair[0], passing[pair].pop()) for pair in _pairs(ring))
            for ring, count in zip(rings, counts, strict=False)
            for _ in range(count)
        )
    )
