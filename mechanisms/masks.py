"""A market's sets as bit masks, on which a solver handles all of an agent's items in one step."""

from collections.abc import Mapping, Sequence
from itertools import repeat
from typing import NamedTuple

_unordered = frozenset.__iter__


class MarketMasks(NamedTuple):
    """What each agent owns and wants, in the order of the agents. Items that cannot be traded may have no bit.

    >>> masks = MarketMasks.of([frozenset("x"), frozenset("yz")], [frozenset("yw"), frozenset()])
    >>> masks.items, masks.owns == [0b100, 0b011], masks.wants == [0b010, 0]
    (['', 'z', 'y', 'x'], True, True)
    """

    items: Sequence[str]
    """By the bit length of their masks. The first by name has the highest bit."""
    bit: Mapping[str, int]
    owns: Sequence[int]
    wants: Sequence[int]

    @classmethod
    def of(cls, owned: Sequence[frozenset[str]], wanted: Sequence[frozenset[str]]) -> "MarketMasks":
        """The masks of each agent's two sets, with a bit for each item that is owned."""
        items = sorted(frozenset[str]().union(*owned), reverse=True)
        bit = {item: 1 << at for at, item in enumerate(items)}
        return cls(["", *items], bit, _masks(bit, owned), _masks(bit, wanted))

    def changed(self, owned: Sequence[frozenset[str]], wanted: Sequence[frozenset[str]], at: int) -> "MarketMasks":
        """The masks of these sets, of which only those of the agent at that position have changed."""
        new = frozenset.difference(owned[at], self.bit)
        if new and not all(items.isdisjoint(new) for items in wanted):
            return MarketMasks.of(owned, wanted)
        owns, wants = list(self.owns), list(self.wants)
        owns[at], wants[at] = _masks(self.bit, (owned[at], wanted[at]))
        return MarketMasks(self.items, self.bit, owns, wants)


def _masks(bit: Mapping[str, int], sets: Sequence[frozenset[str]]) -> list[int]:
    get, zeros = bit.get, repeat(0)
    return [sum(map(get, _unordered(items), zeros)) for items in sets]
