"""Heaviest static executions, with ties broken exactly (Theorems 3.3 and 3.6).

An edge is a pair `(agent, item)`: a want or an owned item, never both. A static execution is a set of edges in which
every agent and every item has as many wants as owned items, and every such set can be cut into cycles.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import index, or_

from mechanisms.errors import InputError
from mechanisms.execution import FrozenExecution
from mechanisms.market import Market, masks_of
from mechanisms.rule import StaticRule, by_name, unit_weight
from mechanisms.solvers.assignment import holdings
from mechanisms.solvers.circulation import Circulation
from mechanisms.solvers.first_largest import first_largest
from mechanisms.solvers.parts import parts_of, positions, split

Edge = tuple[str, str]
Weight = Callable[[str, str], int]

SMALL = 160
"""Up to this many edges, one search with a bit of weight for each edge is faster than breaking ties afterwards."""

MASKS_FROM_WANTS = 30
"""From here on `first_largest` is quicker, unless the market is vast and sparse: it can take the agents' square."""

_SQUARED_AGENTS_PER_WANT = 500
_DENSE_SQUARED_AGENTS_PER_WANT = 4
_MOST_ITEMS_IN_MASKS = 20_000  # their bits alone take 25 MB, which grows with the square
_FEW_AGENTS = 16
_union = frozenset.union  # ItemSet's own keeps an order, which costs more than the work here


def largest(market: Market) -> FrozenExecution:
    """Of the largest static executions, the one whose used edges are first by `(agent, item)`, used before unused.

    >>> largest(Market({"a": ["x"], "b": ["y"], "c": ["z"]}, {"a": ["z", "y"], "b": ["x"], "c": ["x"]}))
    ((('a', 'y'), ('b', 'x')),)
    """
    wants = market.want_count
    if (
        wants < MASKS_FROM_WANTS
        or len(market.agents) ** 2 > _SQUARED_AGENTS_PER_WANT * wants
        or sum(map(len, market.owns.values())) > _MOST_ITEMS_IN_MASKS
    ):
        return first_heaviest(market, candidates(market))
    return _by_masks(market, dense=len(market.agents) ** 2 <= _DENSE_SQUARED_AGENTS_PER_WANT * wants)


def heaviest(market: Market, rule: StaticRule = StaticRule()) -> FrozenExecution:  # noqa: B008  (it is frozen)
    """The execution that the rule takes; where it leaves ties open, the first by name."""
    return first_heaviest(market, in_tie_order(candidates(market), rule), rule.weight)


def static_optimum(market: Market) -> int:
    """The greatest welfare of a static execution."""
    return len(_used(market, candidates(market), unit_weight, break_ties=False)) // 2


def first_heaviest(market: Market, order: Sequence[Edge], weight: Weight = unit_weight) -> FrozenExecution:
    """Of the heaviest static executions on the edges in `order`, the first in that order, used before unused."""
    return cycles_of(market, _used(market, order, weight, break_ties=True))


def edges_of(market: Market) -> list[Edge]:
    """The edges, sorted by name."""
    wants = market.wants
    return [(agent, item) for agent, owns in market.owns.items() for item in sorted(_union(owns, wants[agent]))]


def candidates(market: Market) -> list[Edge]:
    """The edges, sorted by name, less some that are on no cycle: in a real math trade, most."""
    if len(market.agents) <= _FEW_AGENTS:
        return edges_of(market)
    traders = [(agent, market.owns[agent], market.wants[agent]) for agent in market.agents]
    while True:
        owned, wanted = [owns for _, owns, _ in traders], [wants for _, _, wants in traders]
        traded = _union(frozenset(), *owned) & _union(frozenset(), *wanted)
        traders = [trader for trader in traders if not (traded.isdisjoint(trader[1]) or traded.isdisjoint(trader[2]))]
        # A long chain would lose two agents a round, so stop when a round no longer pays.
        if len(traders) >= 0.95 * len(owned):
            return [(agent, item) for agent, owns, wants in traders for item in sorted(traded & _union(owns, wants))]


def edges_on_cycles(market: Market) -> list[Edge]:
    """The edges that lie on a cycle, sorted by name. Dearer than `candidates`, which pays when they are used often."""
    return sorted(
        [
            (agents[agent], items[item])
            for part, (agents, items) in parts_of(market)
            for agent, holds, wants, _ in part
            for item in positions(holds | wants)
        ]
    )


def in_tie_order(edges: list[Edge], rule: StaticRule) -> list[Edge]:
    """Edges that are sorted by name, in the rule's order."""
    ties = rule.ties
    return edges if ties is None or ties is by_name else sorted(edges, key=lambda edge: ties(*edge))


def exact_weight(weight: Weight, agent: str, item: str) -> int:
    """A want's weight as a Python integer, which cannot round or overflow."""
    value = weight(agent, item)
    try:
        return index(value)
    except TypeError:
        raise InputError(
            f"the rule's weight({agent!r}, {item!r}) is {value!r}. Give an integer: scale fractions up."
        ) from None


def cycles_of(market: Market, used: Iterable[Edge]) -> FrozenExecution:
    """A balanced set of edges as cycles that pass no agent twice. The same set always gives the same cycles."""
    owns = market.owns
    receives: dict[str, list[str]] = {}
    givers: dict[str, list[str]] = {}
    for agent, item in sorted(used, reverse=True):
        if item in owns[agent]:
            givers.setdefault(item, []).append(agent)
        else:
            receives.setdefault(agent, []).append(item)
    return _cycles(receives, givers)


def _cycles(receives: dict[str, list[str]], givers: dict[str, list[str]]) -> FrozenExecution:
    """Follow first items to their first givers. The agents, their items and each item's givers are sorted backwards."""
    cycles = []
    walk: list[Edge] = []
    place: dict[str, int] = {}
    for agent in reversed(receives):
        while items := receives[agent]:
            place[agent] = len(walk)
            item = items.pop()
            walk.append((agent, item))
            agent = givers[item].pop()
            if agent in place:
                start = place[agent]
                cycles.append(cycle := tuple(walk[start:]))
                del walk[start:]
                for trader, _ in cycle:
                    del place[trader]
    return tuple(cycles)


def _by_masks(market: Market, dense: bool) -> FrozenExecution:
    """In a dense market nearly every edge is on a cycle, so it does not pay to look for those that are not."""
    items, bit, owns, wants = masks_of(market)
    if dense:
        traded = reduce(or_, owns, 0) & reduce(or_, wants, 0)
        rows = [(at, own & traded, wants[at] & traded, 0) for at, own in enumerate(owns) if own & traded]
    else:
        parts = split([(at, own, wants[at], 0) for at, own in enumerate(owns)])
        rows = sorted([row for part in parts for row in part])
    holds = first_largest([row[1] for row in rows], [row[2] for row in rows])
    receives: dict[str, list[str]] = {}
    givers: dict[str, list[str]] = {}
    for (at, own, _, _), held in zip(reversed(rows), reversed(holds), strict=True):
        if held != own:
            agent, kept = market.agents[at], held & own
            got, given = held ^ kept, own ^ kept
            received = receives[agent] = []
            while got:
                received.append(item := items[got.bit_length()])
                got ^= bit[item]
                givers.setdefault(item := items[given.bit_length()], []).append(agent)
                given ^= bit[item]
            received.reverse()
    return _cycles(receives, givers)


def _used(market: Market, order: Sequence[Edge], weight: Weight, break_ties: bool) -> list[Edge]:
    if len(order) <= SMALL:
        return _by_assignment(market, order, weight)
    return _by_circulation(market, order, weight, break_ties)


def _by_assignment(market: Market, order: Sequence[Edge], weight: Weight) -> list[Edge]:
    """Every copy of an item ends with an agent who wants it or stays with its owner, and no agent's count changes.

    Each edge is worth one bit more than all later ones together, and all bits together less than a unit of weight.
    """
    owns = market.owns
    bit = unit = 1 << len(order)
    bids: dict[str, dict[str, int]] = {}
    supply = []
    for agent, item in order:
        bit >>= 1
        if item in owns[agent]:
            supply.append((agent, item, -bit))
        elif owns[agent]:
            value = bit + (unit if weight is unit_weight else unit * exact_weight(weight, agent, item))
            if item in bids:
                bids[item][agent] = value
            else:
                bids[item] = {agent: value}
    room = dict.fromkeys(owns, 0)
    used = []
    copies = []
    for agent, item, value in supply:
        if item in bids:
            bids[item][agent] = value
            room[agent] += 1
            used.append((agent, item))
            copies.append(item)
    # So far every offer counts as used. Those that stay with their owners are not, and the wants that are met are.
    for agent, items in holdings(bids, copies, room).items():
        for item in items:
            if item in owns[agent]:
                used.remove((agent, item))
            else:
                used.append((agent, item))
    return used


def _by_circulation(market: Market, order: Sequence[Edge], weight: Weight, break_ties: bool) -> list[Edge]:
    owns = market.owns
    agent_node = {agent: at for at, agent in enumerate(market.agents)}
    item_node = {item: at for at, item in enumerate(market.items, len(agent_node))}
    costs: list[dict[int, int]] = [{} for _ in range(len(agent_node) + len(item_node))]
    arcs = []
    for agent, item in order:
        if item in owns[agent]:
            tail, head, cost = item_node[item], agent_node[agent], 0
        else:
            tail, head = agent_node[agent], item_node[item]
            cost = -1 if weight is unit_weight else -exact_weight(weight, agent, item)
        costs[tail][head] = cost
        arcs.append((tail, head))
    flow = Circulation(costs)
    if break_ties:
        flow.prefer(arcs)
    return [edge for edge, (tail, head) in zip(order, arcs, strict=True) if flow.uses(tail, head)]
