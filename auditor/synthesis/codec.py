"""Markets as integers with one bit for each edge of the trading graph, so that hiding an edge clears a bit."""

from collections.abc import Callable, Iterable, Iterator

from mechanisms.itemset import ItemSet
from mechanisms.market import Market, trusted_market

Steps = tuple[tuple[str, str], ...]


def bits(mask: int) -> Iterator[int]:
    """
    >>> list(bits(0b1010))
    [2, 8]
    """
    while mask:
        yield (lowest := mask & -mask)
        mask ^= lowest


def subsets(mask: int) -> Iterator[int]:
    """
    >>> list(subsets(0b101))
    [5, 4, 1, 0]
    """
    subset = mask
    while subset:
        yield subset
        subset = subset - 1 & mask
    yield 0


class MarketCodec:
    """Each agent in turn has a bit for wanting each item, then one for owning each. On top: who is in the market."""

    def __init__(self, agents: Iterable[str], items: Iterable[str]) -> None:
        self.agents, self.items = tuple(sorted(set(agents))), tuple(sorted(set(items)))
        self.width = width = len(self.items)
        self._row = (1 << width) - 1
        self._shifts = [2 * width * at for at in range(len(self.agents))]
        self._top = 2 * width * len(self.agents)
        self._item_bits = {item: 1 << at for at, item in enumerate(self.items)}
        self._places = {agent: at for at, agent in enumerate(self.agents)}
        self._sets: dict[int, ItemSet] = {}
        self.wants = sum(self._row << shift for shift in self._shifts)
        self.owns = self.wants << width
        self._column = sum((1 << width | 1) << shift for shift in self._shifts) if width else 0
        self.reports = [(self._row << width | self._row) << shift for shift in self._shifts]
        """The bits of each agent's two sets."""

    def pack(self, market: Market) -> int:
        """Raises `KeyError` on a name that has no bit."""
        packed, bit = 0, self._item_bits.__getitem__
        for agent in market.agents:
            at = self._places[agent]
            report = sum(map(bit, market.owns[agent])) << self.width | sum(map(bit, market.wants[agent]))
            packed |= report << self._shifts[at] | 1 << self._top + at
        return packed

    def unpack(self, packed: int) -> Market:
        present = [at for at in range(len(self.agents)) if packed >> self._top + at & 1]
        return trusted_market(
            tuple(self.agents[at] for at in present),
            tuple(self._named(packed >> self._shifts[at] + self.width & self._row) for at in present),
            tuple(self._named(packed >> self._shifts[at] & self._row) for at in present),
        )

    def _named(self, row: int) -> ItemSet:
        if row not in self._sets:
            self._sets[row] = ItemSet(self.items[bit.bit_length() - 1] for bit in bits(row))
        return self._sets[row]

    def _traders(self, packed: int) -> list[tuple[int, int, int]]:
        """The index, wanted items and owned items of each agent that has both."""
        row, width = self._row, self.width
        return [
            (at, wanted, owned)
            for at, shift in enumerate(self._shifts)
            if (wanted := packed >> shift & row) and (owned := packed >> shift + width & row)
        ]

    def trim(self, packed: int) -> int:
        """The market without its edges between strongly connected components.

        Trading changes only edges inside a component, so those between two never come to lie on a cycle: the trimmed
        market has the same executions.
        """
        kept, rest = packed >> self._top << self._top, self._traders(packed)
        while len(rest) > 1:
            # The items that the first agent reaches, and those that reach it.
            _, ahead, behind = rest[0]
            before = None
            while before != (ahead, behind):
                before = ahead, behind
                for _, wanted, owned in rest:
                    if owned & ahead:
                        ahead |= wanted
                    if wanted & behind:
                        behind |= owned
            inside, others = ahead & behind, []
            for trader in rest:
                at, wanted, owned = trader
                if wanted & inside and owned & inside:
                    kept |= ((owned & inside) << self.width | wanted & inside) << self._shifts[at]
                elif trader is not rest[0]:
                    others.append(trader)
            rest = others
        return kept

    def cycles(self, packed: int, check: Callable[[], None]) -> Iterator[tuple[Steps, int, int]]:
        """Each cycle that visits no agent twice: its steps, its agents as a bit mask, and its edges.

        Any other cycle can be cut into such cycles, which run one after another make the same transfers.
        """
        traders, shifts = self._traders(packed), self._shifts
        arcs = {
            at: [
                (
                    giver,
                    item << shifts[at] | item << shifts[giver] + self.width,
                    ((self.agents[at], self.items[item.bit_length() - 1]),),
                )
                for giver, _, owned in traders
                if wanted & owned
                for item in bits(wanted & owned)
            ]
            for at, wanted, _ in traders
        }
        for first in arcs:
            paths: list[tuple[int, Steps, int, int]] = [(first, (), 1 << first, 0)]
            while paths:
                at, steps, visited, edges = paths.pop()
                if len(steps) > 5:
                    check()
                for giver, used, step in arcs[at]:
                    if giver == first:
                        yield steps + step, visited, edges | used
                    elif giver > first and not visited >> giver & 1:
                        paths.append((giver, steps + step, visited | 1 << giver, edges | used))

    def items_sorted(self, packed: int) -> tuple[int, list[int]]:
        """The edges with items renamed in the order of who owns and wants them, and each item's former place."""
        columns = [packed >> at & self._column for at in range(self.width)]
        order = sorted([at for at, column in enumerate(columns) if column], key=columns.__getitem__)
        return sum([columns[former] << at for at, former in enumerate(order)]), order

    def items_restored(self, edges: int, order: list[int]) -> int:
        """Undoes `items_sorted`."""
        return edges and sum([(edges >> at & self._column) << former for at, former in enumerate(order)])

    def after(self, packed: int, edges: int) -> int:
        """The market after the cycle with those edges (Definition 2.1)."""
        return packed ^ edges | (edges & self.wants) << self.width
