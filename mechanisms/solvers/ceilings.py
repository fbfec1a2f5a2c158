"""Upper bounds on what a part's agents can receive.

They rest on who keeps what at the end. An agent holds as many items as it began with, so it keeps no more than that,
and it keeps the last one that it receives. Likewise the last agent to receive an item keeps it.
"""

from collections.abc import Iterable

from mechanisms.solvers.parts import Part, bits

INFEASIBLE = -(1 << 60)
"""The ceiling of a part whose needs cannot be met: it stays negative whatever is added."""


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


def ceiling(part: Part) -> int:
    """The wants, less those of the agents that can keep no item and of the items that no agent can keep.

    The two losses add up. Agents who compete for too few items can keep all of those, and want no others, so the
    items that go without a keeper are never theirs.
    """
    wanters: dict[int, int] = {}
    copies: dict[int, int] = {}
    places: dict[int, int] = {}
    agents = []
    total = forced = 0
    agent = 1
    for _, holds, wants, need in part:
        count = wants.bit_count()
        if need >= count:
            if need > count:
                return INFEASIBLE
            forced |= wants
        total += count
        agents.append((need > 0, count, wants))
        places[agent] = holds.bit_count()
        while wants:
            item = wants & -wants
            wants ^= item
            wanters[item] = wanters.get(item, 0) | agent
        while holds:
            item = holds & -holds
            holds ^= item
            copies[item] = copies.get(item, 0) + 1
        agent <<= 1
    items = [(item & forced > 0, mask.bit_count(), mask) for item, mask in wanters.items()]
    return total + _unplaced(agents, copies) + _unplaced(items, places)


def _unplaced(claims: Iterable[tuple[bool, int, int]], room: dict[int, int]) -> int:
    """Minus the least weight of claims that find no place, or `INFEASIBLE` if a required one finds none.

    A claim is (required, weight, the mask of places that suit it). The sets of claims that can be placed together
    form a matroid, so it is best to take them in descending order.
    """
    free, unblocked = sum(room), -1
    placed: dict[int, list[int]] = {place: [] for place in room}
    loss = 0
    for required, weight, claim in sorted(claims, reverse=True):
        place = claim & free
        if place:
            place &= -place
            placed[place].append(claim)
        else:
            place, searched = _make_room(claim, placed, free, unblocked)
            if not place:
                if required:
                    return INFEASIBLE
                unblocked &= ~searched
                loss -= weight
                continue
        if len(placed[place]) == room[place]:
            free ^= place
    return loss


def _make_room(claim: int, placed: dict[int, list[int]], free: int, unblocked: int) -> tuple[int, int]:
    """Place a claim by moving others along. Returns the place that gained one (0 if none could) and those searched."""
    seen = claim & unblocked
    queue = list(bits(seen))
    came: dict[int, tuple[int, int]] = {}
    for place in queue:
        for other in placed[place]:
            if target := other & free:
                target &= -target
                placed[target].append(other)
                placed[place].remove(other)
                while place in came:
                    source, mover = came[place]
                    placed[place].append(mover)
                    placed[source].remove(mover)
                    place = source
                placed[place].append(claim)
                return target, seen
            if fresh := other & unblocked & ~seen:
                seen |= fresh
                for onward in bits(fresh):
                    came[onward] = place, other
                    queue.append(onward)
    return 0, seen
