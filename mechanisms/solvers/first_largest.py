"""The largest static execution, and the first such by agent and item, on bit masks.

Each copy of an item ends with its owner, at a cost of 1, or with an agent who wants it, at no cost. The Hungarian
method finds a cheapest assignment, and prices under which the cheapest ones differ exactly by cycles of tight edges:
those whose cost is the agent's price less the item's. Ties are then broken among those edges, one agent after another.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import accumulate
from operator import or_

from mechanisms.solvers.chains import Holdings


def first_largest(owns: Sequence[int], wants: Sequence[int]) -> list[int]:
    """What each agent holds in the end. Earlier agents are served first, and for each the higher bits.

    Every agent must own an item, and every wanted item must have an owner.

    >>> first_largest([0b100, 0b010, 0b001], [0b011, 0b100, 0b100]) == [0b010, 0b100, 0b001]
    True
    """
    holdings = Holdings(owns, wants)
    locked = _hand_out(holdings, owns, wants)
    _break_ties(holdings, owns)
    return list(map(or_, holdings.gives, locked))


def _hand_out(holdings: Holdings, owns: Sequence[int], wants: Sequence[int]) -> list[int]:
    """Find a cheapest assignment, and leave only tight edges open. Returns the copies that are held on other edges."""
    takes, gives, items = holdings.takes, holdings.gives, holdings.free
    room = [own.bit_count() for own in owns]
    # Any start gives the same answer. Few chains are left to find if those with the least choice go first, and if
    # second copies are kept back for those who are left short.
    takers = sorted(range(len(owns)), key=lambda agent: wants[agent].bit_count() / room[agent])
    untouched = items
    for agent in takers:
        if choices := takes[agent] & untouched:
            room[agent] -= holdings.take_free(agent, choices, room[agent])
            untouched ^= gives[agent]
    # An agent's price is how often it was stuck, and `priced[k]` has the items that were stuck k times.
    prices, priced, locked, any_locked = [0] * len(owns), [items], [0] * len(owns), 0
    while True:
        takers = [agent for agent in takers if room[agent]]
        for agent in takers:
            if not holdings.group[agent]:
                room[agent] = _fill(holdings, agent, room[agent])
        if not holdings.free:
            holdings.prune(any_locked, 0)
            return locked
        useful = holdings.items_of[0]
        stuck, any_locked = items ^ useful, 0
        priced = [same & useful | lower & stuck for same, lower in zip([*priced, 0], [0, *priced], strict=True)]
        for agent, is_stuck in enumerate(holdings.group):
            if is_stuck:
                prices[agent] += 1
            price, held = prices[agent], gives[agent]
            tight = wants[agent] & priced[price]
            if price:
                tight |= owns[agent] & priced[price - 1]
            if holdings.copied:
                all_held = held | locked[agent]
                held = gives[agent] = all_held & tight
                locked[agent] = all_held ^ held
                any_locked |= locked[agent]
            takes[agent] = tight ^ held
        holdings.regroup(any_locked)


def _fill(holdings: Holdings, taker: int, room: int) -> int:
    """Fill the room by chains that end at free items. If some is left, all in reach are stuck, and leave group 0."""
    takes = holdings.takes
    if choices := takes[taker] & holdings.free:
        room -= holdings.take_free(taker, choices, room)
    while room:
        if not (ends := holdings.search(taker, holdings.free, room)):
            holdings.set_apart()
            holdings.leave(taker)
            break
        for last in ends:
            while room and (choices := takes[last] & holdings.free) and holdings.is_intact(last):
                holdings.pass_back(last)
                room -= holdings.take_free(last, choices & -choices, 1)
    return room


def _break_ties(holdings: Holdings, owns: Sequence[int]) -> None:
    """Settle each agent's edges in turn, each as used if later edges can make way."""
    takes, gives, items_of = holdings.takes, holdings.gives, holdings.items_of
    # Cycles move items along the tight edges, but add no edge. What no later agent has an edge to cannot be spared.
    edges_after = [*accumulate(map(or_, takes[::-1], gives[::-1]), or_, initial=0)][-2::-1]
    for agent, (own, in_demand) in enumerate(zip(owns, edges_after, strict=True)):
        group = holdings.group[agent]
        later, lacks = items_of[group], takes[agent]
        while spare := gives[agent] & later & in_demand:
            # An edge is unused where the agent holds an item of its own, or lacks one that it wants.
            choices = lacks & later
            if not (item := ((spare | choices) & own ^ choices).bit_length()):
                break
            bit = 1 << item - 1
            if bit & own:
                takes[agent], spare = choices & bit - 1, bit
            elif spare := spare & bit - 1:
                takes[agent] = bit
            else:
                break
            if ends := holdings.search(agent, spare):
                before = gives[agent]
                holdings.pass_back(ends[0], spare)
                lacks ^= before ^ gives[agent]
            elif bit & own:  # with all its later choices it reached only these, so nobody else can take its items
                in_demand &= reduce(or_, [takes[other] | gives[other] for other in holdings.visited[1:]], 0)
            else:
                holdings.set_apart()
            later = items_of[group] & bit - 1
        if copies := holdings.leave(agent):
            holdings.prune(copies, group)
