"""The cheapest perfect matching of a sparse table, which is quickly found again after a few rows change.

An audit solves thousands of tables that differ in one user's rows. Prices prove a matching cheapest: each row holds
a column for which its cost plus the price is least. So only the changed rows need new columns, each by one shortest
path. Costs are exact integers.
"""

from collections.abc import Mapping
from copy import copy
from heapq import heappop, heappush

Row = dict[int, int]
"""The columns that a row may take, with their costs."""

_FAR = 1 << 400  # above any sum of costs: a rank has at most 18 digits


class NoMatching(Exception):
    """Not every row can have a column of its own."""


class Matching:
    """`columns[row]` is the row's column in a cheapest matching. There are as many columns as rows.

    >>> matching = Matching([{0: 5, 1: 1}, {0: 1, 1: 5}])
    >>> matching.columns, matching.changed({1: {0: 10, 1: 5}}).columns
    ([1, 0], [0, 1])
    """

    def __init__(self, rows: list[Row]) -> None:
        self.rows = rows
        self.columns = [-1] * len(rows)
        self._holders = [-1] * len(rows)
        self._prices = [0] * len(rows)
        # A row that may stay put for nothing does so first, which leaves few free columns to be searched for.
        for row in sorted(range(len(rows)), key=lambda row: rows[row].get(row) != 0):
            self._place(row)

    def changed(self, rows: Mapping[int, Row]) -> "Matching":
        """The cheapest matching with these rows replaced. This one stays as it is."""
        new = copy(self)
        new.rows, new.columns = self.rows.copy(), self.columns.copy()
        new._holders, new._prices = self._holders.copy(), self._prices.copy()
        displaced = []
        for row, costs in rows.items():
            new.rows[row] = costs
            if new.columns[row] not in new.cheapest_columns(row):
                new._holders[new.columns[row]] = new.columns[row] = -1
                displaced.append(row)
        for row in displaced:
            new._place(row)
        return new

    def cheapest_columns(self, row: int) -> list[int]:
        """The cheapest matchings are exactly those in which every row takes one of these."""
        prices = self._prices
        totals = {column: cost + prices[column] for column, cost in self.rows[row].items()}
        least = min(totals.values())
        return [column for column, total in totals.items() if total == least]

    def cost(self) -> int:
        return sum(costs[column] for costs, column in zip(self.rows, self.columns, strict=True))

    def _place(self, start: int) -> None:
        """Dijkstra's search for the cheapest chain of displacements that ends at a free column."""
        rows, prices, holders = self.rows, self._prices, self._holders
        distance = [_FAR] * len(rows)
        taker: dict[int, int] = {}
        queue: list[tuple[int, int]] = []
        passed = []
        row, offset, shortest, free = start, 0, _FAR, -1
        while True:
            for column, cost in rows[row].items():
                further = offset + cost + prices[column]
                if further < distance[column] and further < shortest:
                    distance[column], taker[column] = further, row
                    if holders[column] < 0:
                        shortest, free = further, column
                    else:
                        heappush(queue, (further, column))
            while queue and queue[0][0] > distance[queue[0][1]]:
                heappop(queue)
            if not queue or queue[0][0] >= shortest:
                break
            so_far, column = heappop(queue)
            passed.append(column)
            row = holders[column]
            offset = so_far - rows[row][column] - prices[column]
        if free < 0:
            raise NoMatching
        for column in passed:
            prices[column] += shortest - distance[column]
        while free >= 0:
            row = holders[free] = taker[free]
            free, self.columns[row] = self.columns[row], free
