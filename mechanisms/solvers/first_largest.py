"""The largest static execution of a part without copies, and the first such by agent and item, on bit masks.

Each item ends with its owner, at a cost of 1, or with an agent who wants it, at no cost. The Hungarian method finds a
cheapest assignment, and prices under which the cheapest ones are exactly those that use only tight edges. Ties are
then broken among those edges, one agent after another. A search visits agents and takes their items as one mask, so it
is quickest where agents have many items each.
"""

from mechanisms.solvers.parts import Part, held_items


def first_largest(part: Part) -> list[int]:
    """What each row's agent holds in the end. Earlier rows are served first, and within a row the higher bits.

    >>> first_largest(((0, 0b100, 0b011, 0), (1, 0b010, 0b100, 0), (2, 0b001, 0b100, 0))) == [0b010, 0b100, 0b001]
    True
    """
    assignment = _Assignment(part)
    assignment.complete()
    for agent in range(len(part)):
        assignment.serve(agent)
    return assignment.held


class _Assignment:
    """Agents are positions in the part. Items are indexed by the bit length of their masks."""

    def __init__(self, part: Part) -> None:
        self._part = part
        self._items = held_items(part)
        self._holder = [0] * (self._items.bit_length() + 1)
        self._tight = [row[2] for row in part]
        self._sources = [0] * len(part)
        self.held = [0] * len(part)

    def complete(self) -> None:
        """Hand out every item. When no chain leads to a free one, the agents and items in reach get a new price."""
        part, held, holder, free = self._part, self.held, self._holder, self._items
        room = [row[1].bit_count() for row in part]
        # Any start gives the same answer. Those with the least choice go first, which leaves the fewest chains to find.
        for agent in sorted(range(len(part)), key=lambda agent: part[agent][2].bit_count() / room[agent]):
            while room[agent] and (item := (part[agent][2] & free).bit_length()):
                free ^= 1 << item - 1
                held[agent] |= 1 << item - 1
                holder[item] = agent
                room[agent] -= 1
        # An agent's price is how often it was stuck, and `priced[k]` has the items that were out of use k times.
        prices, priced = [0] * len(part), [self._items]
        while free:
            useful = self._items
            for agent in range(len(part)):
                while room[agent]:
                    taken, useful = self._take(agent, self._tight[agent], free, useful)
                    if not taken:
                        break
                    free ^= taken
                    room[agent] -= 1
            if free:
                stuck = self._items ^ useful
                priced = [same & useful | lower & stuck for same, lower in zip([*priced, 0], [0, *priced], strict=True)]
                for agent, (_, owns, wants, _) in enumerate(part):
                    price = prices[agent] = prices[agent] + bool(room[agent] or held[agent] & stuck)
                    self._tight[agent] = wants & priced[price] | (owns & priced[price - 1] if price else 0)

    def serve(self, agent: int) -> None:
        """Settle the agent's edges in turn, each as used if later edges can make way. Its items are then gone."""
        _, owns, wants, _ = self._part[agent]
        held, tight = self.held, self._tight[agent] & self._items
        later, useful = -1, self._items & ~held[agent]
        # An edge is unused where the agent holds an item of its own, or lacks one that it wants.
        while item := (tight & later & (held[agent] & owns | wants & useful)).bit_length():
            bit = 1 << item - 1
            later = bit - 1
            if bit & owns:
                gone, _ = self._take(agent, tight & later, bit, useful)
            elif spare := held[agent] & later:
                gone, useful = self._take(agent, bit, spare, useful)
            else:
                break
            held[agent] ^= gone
            useful = (useful | gone) & ~held[agent]
        self._items &= ~held[agent]

    def _take(self, taker: int, choices: int, goals: int, useful: int) -> tuple[int, int]:
        """Take one of the choices, whose holder takes another item, and so on until one takes one of the goals.

        Only the `useful` items are passed along. Returns the goal that was taken and those items; or, if there is no
        such chain, 0 and those items less the ones that were searched, which no later chain can use either.
        """
        held, holder, tight, sources = self.held, self._holder, self._tight, self._sources
        agent, unseen = taker, useful & ~held[taker]
        if not (last := choices & goals):
            queue = [taker]
            for source in queue:
                offers = (choices if source == taker else tight[source]) & unseen
                while offers:
                    sources[agent := holder[offers.bit_length()]] = source
                    if last := tight[agent] & goals:
                        break
                    # An agent's items are all unseen or all seen.
                    unseen ^= held[agent]
                    offers &= unseen
                    queue.append(agent)
                if last:
                    break
            else:
                return 0, unseen
        taken = goal = last & -last
        while True:
            holder[taken.bit_length()] = agent
            if agent == taker:
                held[agent] |= taken
                return goal, useful
            source = sources[agent]
            given = 1 << ((choices if source == taker else tight[source]) & held[agent]).bit_length() - 1
            held[agent] ^= taken | given
            agent, taken = source, given
