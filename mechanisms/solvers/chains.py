"""Items in agents' hands, and the search for chains of hand-overs: one takes an item, whose holder takes another.

A search visits agents and takes their items as one mask, so it is quickest where agents have many items each.
"""

from collections import Counter
from collections.abc import Sequence

from mechanisms.solvers.parts import positions

_SEVERAL = _NO_GROUP = -1


class Holdings:
    """At first all items are free, and each agent may take those that it wants. Nobody holds two copies of an item.

    Agents are positions in the lists, and items the bit lengths of their masks. Both fall into groups, and a search
    stays inside one. An item that only one agent may give is in that agent's group, or in none.

    >>> holdings = Holdings(owns=[0b01, 0b10], wants=[0b11, 0b01])
    >>> holdings.take_free(0, 0b01, most=1), holdings.search(1, holdings.free)
    (1, [0])
    >>> holdings.pass_back(0)
    >>> holdings.gives
    [0, 1]
    """

    def __init__(self, owns: Sequence[int], wants: Sequence[int]) -> None:
        items = copied = thrice = 0
        for own in owns:
            thrice |= copied & own
            copied |= items & own
            items |= own
        self.takes = list(wants)
        """The items that each agent lacks and may take."""
        self.gives = [0] * len(owns)
        """The items that each agent holds and may give."""
        self.free = items
        self.group = [0] * len(owns)
        """The number of each agent's group."""
        self.items_of = [items]
        """The items of each group."""
        self.visited: list[int] = []
        """Whom the last search visited. The first is its taker."""
        self.copied = copied
        """The items that have several owners."""
        self._items = items
        self._one_giver = items ^ copied  # the items that one agent at most may give
        self._double = copied ^ thrice  # those with two copies
        self._holder = [_SEVERAL] * (items.bit_length() + 1)
        self._holders: dict[int, list[int]] = {at + 1: [] for at in positions(copied)}
        self._more_than_two = Counter([at + 1 for own in owns for at in positions(own & thrice)]) if thrice else {}
        self._sources = [0] * len(owns)
        self._unseen = 0

    def take_free(self, agent: int, choices: int, most: int) -> int:
        """Take up to so many of the choices, which are free, the highest first. Returns how many."""
        holder, holders = self._holder, self._holders
        left, count, still_free = choices, 0, 0
        while left and count < most:
            item = left.bit_length()
            left ^= 1 << item - 1
            count += 1
            if item in holders:
                holders[item].append(agent)
                if len(holders[item]) < self._more_than_two.get(item, 2):
                    still_free |= 1 << item - 1
            else:
                holder[item] = agent
        taken = choices ^ left
        self.takes[agent] ^= taken
        self.gives[agent] |= taken
        self.free ^= taken ^ still_free if still_free else taken
        return count

    def search(self, taker: int, goals: int, most: int = 1) -> list[int]:
        """Up to so many agents who can take one of the goals, and to whom a chain leads from the taker."""
        if self.copied:
            return self._search_among_copies(taker, goals, most)
        takes, gives, holder, sources = self.takes, self.gives, self._holder, self._sources
        unseen = self.items_of[self.group[taker]]
        unseen ^= (skipped := (gives[taker] | goals) & unseen)
        self.visited = queue = [taker]
        found = []
        for source in queue:
            offers = takes[source] & unseen
            while offers:
                sources[agent := holder[offers.bit_length()]] = source
                if takes[agent] & goals:
                    found.append(agent)
                    if len(found) == most:
                        return found
                queue.append(agent)
                unseen ^= gives[agent]
                offers &= unseen
        self._unseen = unseen | skipped
        return found

    def _search_among_copies(self, taker: int, goals: int, most: int) -> list[int]:
        """The same, at a third more for each visit: an item stays unseen until all who may give it were visited."""
        takes, gives, holder, sources, group = self.takes, self.gives, self._holder, self._sources, self.group
        one_giver_left, double = self._one_giver, self._double
        unseen = self.items_of[group[taker]]
        unseen ^= (skipped := (gives[taker] & one_giver_left | goals) & unseen)
        self.visited = queue = [taker]
        unvisited = [True] * len(takes)
        unvisited[taker] = False
        found, item = [], 0
        for source in queue:
            offers = takes[source] & unseen
            while offers:
                if (agent := holder[offers.bit_length()]) == _SEVERAL:
                    if item != offers.bit_length():
                        item = offers.bit_length()
                        bit, untried = 1 << item - 1, iter(self._holders[item])
                    for agent in untried:
                        if unvisited[agent] and group[agent] == group[taker] and gives[agent] & bit:
                            break
                    else:
                        unseen ^= bit
                        offers ^= bit
                        continue
                sources[agent], unvisited[agent] = source, False
                if takes[agent] & goals:
                    found.append(agent)
                    if len(found) == most:
                        return found
                queue.append(agent)
                unseen ^= gives[agent] & one_giver_left & unseen
                if double:
                    one_giver_left |= gives[agent] & double
                offers &= unseen
        self._unseen = unseen | skipped
        return found

    def is_intact(self, agent: int) -> bool:
        """Whether the chain that the last search found to this agent can still run."""
        while agent != self.visited[0]:
            giver, agent = agent, self._sources[agent]
            if not self.takes[agent] & self.gives[giver]:
                return False
        return True

    def pass_back(self, last: int, spare: int = 0) -> None:
        """Run the chain that the last search found to this agent, which is then short of an item.

        If the taker has `spare` items, the lowest that will do makes up for it. `takes` does not list it for the taker.
        """
        takes, gives, holder, sources, taker = self.takes, self.gives, self._holder, self._sources, self.visited[0]
        if spare:
            spare &= takes[last]
            giver, agent, choices = taker, last, spare & -spare
            takes[taker] ^= choices  # undone below, so that this chain cannot bring the item back
        else:
            giver, agent = last, sources[last]
            choices = takes[agent] & gives[giver]
        while True:
            bit = 1 << (item := choices.bit_length()) - 1
            takes[giver] ^= bit
            gives[giver] ^= bit
            takes[agent] ^= bit
            gives[agent] ^= bit
            if holder[item] == _SEVERAL:
                holders = self._holders[item]
                holders[holders.index(giver)] = agent
            else:
                holder[item] = agent
            if agent == taker:
                return
            giver, agent = agent, sources[agent]
            choices = takes[agent] & gives[giver]

    def set_apart(self) -> None:
        """Make a group of all that a failed search reached. No chain leads out of it, so none that enters returns."""
        taker, *reached = self.visited
        for agent in reached:
            self.group[agent] = len(self.items_of)
        items = self.items_of[self.group[taker]]
        self.items_of[self.group[taker]] = rest = items & self._unseen
        self.items_of.append(items ^ rest)

    def leave(self, agent: int) -> int:
        """Take the agent out of its group, with the items that it alone may give. Returns its other items there."""
        group, self.group[agent] = self.group[agent], _NO_GROUP
        held = self.gives[agent] & self.items_of[group]
        self.items_of[group] ^= (alone := held & self._one_giver)
        return held ^ alone

    def regroup(self, locked: int) -> None:
        """Put all agents and items into group 0. A copy of each `locked` item has a holder who may not give it."""
        self.group[:], self.items_of[:] = [0] * len(self.group), [self._items]
        self._one_giver = self._items ^ self.copied | self._double & locked

    def prune(self, items: int, group: int) -> None:
        """Forget for good the holders who cannot give these items of the group, where that leaves one or none."""
        for at in positions(items & self._double):
            bit = 1 << at
            rest = [agent for agent in self._holders[at + 1] if self.group[agent] == group and self.gives[agent] & bit]
            if len(rest) < 2:
                self._one_giver |= bit
                self._double ^= bit
                if rest:
                    self._holder[at + 1] = rest[0]
                else:
                    self.items_of[group] ^= bit
