"""A market as one integer: the solvers' rows of bit masks, laid end to end, so that hiding an edge clears a bit."""

from collections.abc import Callable, Iterable, Iterator

from mechanisms.itemset import ItemSet
from mechanisms.market import Market, trusted_market
from mechanisms.setting import UNRESTRICTED, Setting
from mechanisms.solvers.parts import Row, positions, split


def bits(mask: int) -> list[int]:
    """
    >>> bits(0b1010)
    [2, 8]
    """
    return [1 << at for at in reversed(positions(mask))]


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
    """Each agent in turn has a bit for wanting each item, then one for owning each. On top: who is in the market.

    The cycles and their effect are those of `setting`.
    """

    def __init__(self, agents: Iterable[str], items: Iterable[str], setting: Setting = UNRESTRICTED) -> None:
        self.setting = setting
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
            self._sets[row] = ItemSet(self.items[at] for at in positions(row))
        return self._sets[row]

    def sets(self, packed: int, at: int) -> tuple[int, int]:
        """The masks of what one agent owns and wants."""
        return packed >> self._shifts[at] + self.width & self._row, packed >> self._shifts[at] & self._row

    def rows(self, packed: int) -> list[Row]:
        """The rows of the agents who both hold and want something."""
        row, width = self._row, self.width
        return [
            (at, held, wanted, 0)
            for at, shift in enumerate(self._shifts)
            if (wanted := packed >> shift & row) and (held := packed >> shift + width & row)
        ]

    def joined(self, rows: Iterable[Row]) -> int:
        """The edges of the rows."""
        width, shifts = self.width, self._shifts
        return sum([(held << width | wanted) << shifts[at] for at, held, wanted, _ in rows])

    def trim(self, packed: int) -> int:
        """The market without its edges between strongly connected components, which has the same executions."""
        return packed >> self._top << self._top | sum(map(self.joined, split(self.rows(packed))))

    def cycles(self, packed: int, check: Callable[[], None]) -> Iterator[tuple[int, int]]:
        """Each cycle that visits no agent twice: its agents as a bit mask, and its edges.

        Any other cycle can be cut into such cycles, which run one after another make the same transfers. The solvers
        list cycles with code of their own on purpose, since they check the tables that are built from these.
        """
        rows, shifts, width = self.rows(packed), self._shifts, self.width
        longest = self.setting.max_cycle or len(rows)
        arcs: dict[int, list[tuple[int, int]]] = {}
        for at, _, wanted, _ in rows:
            arcs[1 << at] = onward = []
            for giver, held, _, _ in rows:
                offered = wanted & held
                while offered:
                    offered ^= (item := offered & -offered)
                    onward.append((1 << giver, item << shifts[at] | item << shifts[giver] + width))
        for first in arcs:
            paths = [(first, first, 0, 1)]
            while paths:
                last, visited, edges, length = paths.pop()
                if length > 6:
                    check()
                for giver, used in arcs[last]:
                    if giver == first:
                        yield visited, edges | used
                    elif giver > first and not visited & giver and length < longest:
                        paths.append((giver, visited | giver, edges | used, length + 1))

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
        return packed ^ edges | (edges & self.wants) << self.width if self.setting.retrading else packed ^ edges

    def steps(self, edges: int) -> tuple[tuple[str, str], ...]:
        """The cycle with those edges, by names."""
        rest = self.rows(edges)
        ring = [rest.pop(0)]
        while rest:
            if giver := next((row for row in rest if row[1] == ring[-1][2]), None):
                rest.remove(giver)
                ring.append(giver)
            else:
                # With copies the ring can close early. The others then join it at another of its items.
                ring.append(ring.pop(0))
        return tuple((self.agents[at], self.items[wanted.bit_length() - 1]) for at, _, wanted, _ in ring)
