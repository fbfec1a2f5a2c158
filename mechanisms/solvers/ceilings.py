"""Upper bounds on what a part's agents can receive.

They rest on who keeps what at the end. An agent holds as many items as it began with, so it keeps no more than that,
and it keeps the last one that it receives. Likewise the last agent to receive an item keeps it.
"""

from collections.abc import Sequence
from typing import NamedTuple

from mechanisms.solvers.parts import Part, positions

INFEASIBLE = -(1 << 60)
"""The ceiling of a part whose needs cannot be met: it stays negative whatever is added."""


Claim = tuple[bool, int, int, int]
"""An agent or item in need of a place: whether it must get one, its wants, the places that suit, its position."""


class Ceiling(NamedTuple):
    """A welfare that no plan exceeds. If rows or items are listed, every plan leaves one of them out of all trade."""

    welfare: int
    rows: Sequence[int] = ()
    items: Sequence[int] = ()


def utility_ceilings(part: Part) -> list[int]:
    """The most that each row's agent can receive: an item that nobody else wants takes up a place for good."""
    wanted = shared = 0
    for _, _, wants, _ in part:
        shared |= wanted & wants
        wanted |= wants
    return [
        (wants & shared).bit_count() + min((wants & ~shared).bit_count(), holds.bit_count())
        for _, holds, wants, _ in part
    ]


def ceiling(part: Part) -> Ceiling:
    """The wants, less those of the agents that can keep no item and of the items that no agent can keep.

    The two losses add up. Agents who compete for too few items can keep all of those, and want no others, so the
    items that go without a keeper are never theirs.
    """
    width = max([row[1] for row in part]).bit_length()
    wanters, copies = [0] * width, [0] * width
    agents = []
    total = forced = live = 0
    for at, (_, holds, wants, need) in enumerate(part):
        count = wants.bit_count()
        if need >= count:
            if need > count:
                return Ceiling(INFEASIBLE)
            forced |= wants
        total += count
        live |= holds
        agents.append((need > 0, count, wants, at))
        agent = 1 << at
        while wants:
            item = wants.bit_length() - 1
            wants ^= 1 << item
            wanters[item] |= agent
        while holds:
            item = holds.bit_length() - 1
            holds ^= 1 << item
            copies[item] += 1
    items = [(forced >> item & 1 > 0, mask.bit_count(), mask, item) for item, mask in enumerate(wanters) if mask]
    lost_by_agents, rows = _unplaced(agents, copies, live)
    lost_by_items, rivals = _unplaced(items, [row[1].bit_count() for row in part], (1 << len(part)) - 1)
    welfare = total - lost_by_agents - lost_by_items
    return Ceiling(welfare, items=rivals) if not rows or 0 < len(rivals) < len(rows) else Ceiling(welfare, rows=rows)


def _unplaced(claims: list[Claim], room: list[int], free: int) -> tuple[int, list[int]]:
    """The least weight of the claims that find no place, and some optional ones that cannot all find one.

    The sets of claims that can be placed together form a matroid, so it is best to take them in descending order.
    """
    placed: list[list[Claim]] = [[] for _ in room]
    loss, unblocked = 0, -1
    rivals: list[int] = []
    claims.sort(reverse=True)
    for claim in claims:
        place = (claim[2] & free).bit_length() - 1
        if place >= 0:
            placed[place].append(claim)
        else:
            place, searched = _make_room(claim, placed, free, unblocked)
            if place < 0:
                if claim[0]:
                    return -INFEASIBLE, []
                if not rivals:
                    others = [other for full in positions(searched) for other in placed[full] if not other[0]]
                    rivals = [rival[3] for rival in sorted([claim, *others])]
                unblocked &= ~searched
                loss += claim[1]
                continue
        if len(placed[place]) == room[place]:
            free ^= 1 << place
    return loss, rivals


def _make_room(claim: Claim, placed: list[list[Claim]], free: int, unblocked: int) -> tuple[int, int]:
    """Place a claim by moving others along. Returns the place that gained one (-1 if none could) and those searched."""
    seen = claim[2] & unblocked
    queue = positions(seen)
    came: dict[int, tuple[int, Claim]] = {}
    for place in queue:
        for other in placed[place]:
            if other[2] & free:
                target = (other[2] & free).bit_length() - 1
                placed[target].append(other)
                placed[place].remove(other)
                while place in came:
                    source, mover = came[place]
                    placed[place].append(mover)
                    placed[source].remove(mover)
                    place = source
                placed[place].append(claim)
                return target, seen
            if fresh := other[2] & unblocked & ~seen:
                seen |= fresh
                for onward in positions(fresh):
                    came[onward] = place, other
                    queue.append(onward)
    return -1, seen
