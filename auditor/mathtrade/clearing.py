"""The best trades of a want-list file: the most items traded, then the least cost of priorities.

Each list, a dummy's too, is a row of an assignment problem, and each item or dummy is a column. A row takes one of
its wants or its own column. That means not trading, which costs a real item much and a dummy nothing.
"""

from collections.abc import Iterable
from functools import cached_property

from auditor.formats.wantlist_rules import MathTrade, User
from auditor.mathtrade.matching import Matching, Row
from auditor.mathtrade.priorities import Priorities
from mechanisms.solvers.circulation import Circulation

Receipts = dict[int, int]
"""For each real item that trades, the real item that its owner receives for it."""


class Clearing:
    """A math trade as an assignment problem.

    >>> from auditor.formats.source import MarketFile
    >>> from auditor.mathtrade.reading import read_trade
    >>> clearing = Clearing(read_trade(MarketFile("wants.txt", b"A : C B \\n B : A \\n C : A")))
    >>> clearing.receipts(clearing.chosen)
    {0: 1, 1: 0}
    """

    def __init__(self, trade: MathTrade) -> None:
        self.trade, self.priorities = trade, Priorities(trade)
        self._component = _components(trade.wants)
        self.scale = 1 + max(len(user.items) for user in trade.users)
        """Costs are multiplied by this, so that one unit for each item of a user only breaks ties."""
        costs = [self.priorities.costs(number) for number in range(len(trade.lists))]
        dearest = sum(max(row.values(), default=0) for row in costs)
        self.may_give_up_trades = self.priorities.nontrade_cost <= dearest
        """Whether priorities can outweigh a trade, as a low NONTRADE-COST lets them."""
        self.nontrade_cost = self.priorities.nontrade_cost * self.scale
        self._rows = [self.row(number, row) for number, row in enumerate(costs)]
        self._largest_first = (dearest + 1) * self.scale
        self.overwhelming = self._largest_first + len(trade.items) * self.nontrade_cost
        """A bonus that is more than any trade costs."""
        self.worth_one_trade = self.nontrade_cost + self.nontrade_cost // 99
        """A bonus for which one trade is given up, and no more."""

    def row(self, number: int, costs: dict[int, int]) -> Row:
        """A list's row, given the costs of its wants. Wants that are on no loop are left out."""
        component, own = self._component, self._component[number]
        row = {number: 0 if self.trade.lists[number].is_dummy else self.nontrade_cost}
        row.update((want, cost * self.scale) for want, cost in sorted(costs.items()) if component[want] == own)
        return row

    @cached_property
    def best(self) -> Matching:
        """One of the best trades."""
        return Matching(self._rows)

    @cached_property
    def chosen(self) -> list[int]:
        """Each list's want in the best trade that `clear` prints."""
        return self.first_by_names(self.best)

    def largest(self) -> int:
        """How many items could trade if no trade were given up for its cost."""
        rows = {item: {**self._rows[item], item: self._largest_first} for item in self.trade.items.values()}
        return self.traded((self.best.changed(rows) if self.may_give_up_trades else self.best).columns, rows)

    def leaning(self, matching: Matching, user: User, bonus: int) -> Matching:
        """The best trade if each item that the user trades earns a bonus. With 1 or -1, that only breaks ties."""
        rows = matching.rows
        return matching.changed({i: {**rows[i], i: rows[i][i] + bonus} for i in user.items if len(rows[i]) > 1})

    def fewest(self, matching: Matching, user: User) -> int:
        """The fewest items that the user gets in any trade that is as good as this one."""
        return self.traded(self.leaning(matching, user, -1).columns, user.items)

    def most(self, matching: Matching, user: User) -> int:
        """The most items that the user gets in any trade that is as good as this one."""
        return self.traded(self.leaning(matching, user, 1).columns, user.items)

    @staticmethod
    def traded(columns: list[int], items: Iterable[int]) -> int:
        return sum(columns[item] != item for item in items)

    def first_by_names(self, matching: Matching) -> list[int]:
        """Each list's want in the one best trade that names pick, whatever the order of the lines.

        In the order of their names, each real item and then each dummy takes the want with the first name that a
        best trade still allows; a dummy sorts after every real want. Where best trades differ in size, only the
        largest are considered.
        """
        size, place = len(self._rows), self._places
        allowed = [set(matching.cheapest_columns(number)) for number in range(size)]
        component = _components(allowed)
        # List n is the edge from node size + n to node n, and its wants leave node n.
        wants = [{size + w: 0 for w in row if w != n and component[w] == component[n]} for n, row in enumerate(allowed)]
        gains = [
            size if number not in allowed[number] else self.may_give_up_trades and not wanted.is_dummy
            for number, wanted in enumerate(self.trade.lists)
        ]
        flow = Circulation([*wants, *({number: -gain} for number, gain in enumerate(gains))])
        order = sorted(range(size), key=place.__getitem__)
        flow.prefer((n, head) for n in order for head in sorted(wants[n], key=lambda head: place[head - size]))
        return [next((head - size for head in wants[n] if flow.uses(n, head)), n) for n in range(size)]

    @staticmethod
    def usable(matching: Matching) -> list[set[int]]:
        """For each list, all that it takes in some trade that is as good as this one."""
        holders = {column: row for row, column in enumerate(matching.columns)}
        cheapest = [matching.cheapest_columns(row) for row in range(len(holders))]
        component = _components([{holders[column] for column in columns} for columns in cheapest])
        return [{c for c in columns if component[holders[c]] == component[row]} for row, columns in enumerate(cheapest)]

    def receipts(self, columns: list[int]) -> Receipts:
        """A trade with its dummies left out."""
        receipts = {}
        for item in self.trade.items.values():
            if (want := columns[item]) != item:
                while self.trade.lists[want].is_dummy:
                    want = columns[want]
                receipts[item] = want
        return receipts

    def cost(self, columns: list[int]) -> int:
        """The total cost of a trade's wants, as TradeMaximizer prints it."""
        return sum(self._rows[n][want] for n, want in enumerate(columns) if want != n) // self.scale

    @cached_property
    def _places(self) -> list[tuple[bool, str, str]]:
        folded = self.trade.file.folded
        return [(wanted.is_dummy, folded(wanted.item), folded(wanted.user or "")) for wanted in self.trade.lists]


def _components(arcs: list[set[int]]) -> list[int]:
    """A label for each node, the same for two nodes just if each can reach the other (Kosaraju's method)."""
    finished: list[int] = []
    seen: set[int] = set()
    path = [(-1, iter(range(len(arcs))))]
    while path:
        node = next((head for head in path[-1][1] if head not in seen), None)
        if node is None:
            finished.append(path.pop()[0])
        else:
            seen.add(node)
            path.append((node, iter(arcs[node])))
    backward: list[list[int]] = [[] for _ in arcs]
    for tail, heads in enumerate(arcs):
        for head in heads:
            backward[head].append(tail)
    labels = [-1] * len(arcs)
    for root in reversed(finished[:-1]):
        pending = [root]
        while pending:
            if labels[node := pending.pop()] < 0:
                labels[node] = root
                pending += backward[node]
    return labels
