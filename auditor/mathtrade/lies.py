"""The lies of one user: wants left off their lists. Finding and shrinking them needs no run of the audited program."""

import random
from collections.abc import Callable, Iterator
from itertools import combinations
from typing import TypeVar

from auditor.formats.wantlist_rules import User
from auditor.mathtrade.clearing import Clearing
from auditor.mathtrade.matching import Matching, Row

Hiding = frozenset[tuple[int, frozenset[str]]]
"""Each changed list, with the folded names that are left off it."""

Part = TypeVar("Part")

_ROUNDS = 6
_STEPS = 80
_TIE_CUTS = 6
_MOST_ENUMERATED = 10


class UserLies:
    """What one user can bring about by hiding wants."""

    def __init__(self, clearing: Clearing, user: User) -> None:
        self._clearing, self._trade, self._user = clearing, clearing.trade, user
        self._lists = [number for number in user.lists if len(clearing.best.rows[number]) > 1]
        self._names = {number: self._worth_hiding(number) for number in self._lists}
        self._want_count = sum(map(len, self._names.values()))
        self._alone = {number: clearing.row(number, clearing.priorities.costs_alone(number)) for number in self._lists}
        self._rows: dict[tuple[int, frozenset[str]], Row] = {}

    def ceiling(self) -> int:
        """The most items that the user gets in any valid trade, however small. No lie can bring more."""
        clearing = self._clearing
        return clearing.traded(
            clearing.leaning(clearing.best, self._user, clearing.overwhelming).columns, self._user.items
        )

    def after(self, hiding: Hiding) -> Matching:
        """A best trade after the lie."""
        clearing = self._clearing
        for change in hiding.difference(self._rows):
            self._rows[change] = clearing.row(change[0], clearing.priorities.costs(*change))
        return clearing.best.changed({change[0]: self._rows[change] for change in sorted(hiding, key=_list_of)})

    def likely(self, truth: int, seed: int) -> Iterator[Hiding]:
        """Lies that may bring more than `truth` items. Seed 0 gives the likeliest, and each other seed some more."""
        clearing, rng = self._clearing, random.Random(seed)
        one_trade = clearing.worth_one_trade
        bonuses = [one_trade, 2 * one_trade, one_trade, clearing.overwhelming]
        if seed == 0:
            yield from self._cuts(self._alone, 1, truth, rng)
            if self._trade.scheme:
                yield from self._cuts(self._alone, clearing.nontrade_cost // clearing.scale, truth, rng)
            favoured = clearing.leaning(clearing.best, self._user, one_trade).columns
            bonuses = [one_trade] if clearing.traded(favoured, self._user.items) > truth else []
        elif self._want_count <= _MOST_ENUMERATED:
            yield from self._every_hiding() if seed == 1 else ()
            return
        # Left alone, the solver stays close to the true result, and the cut falls back to it. So the costs are shaken.
        for bonus in bonuses:
            yield from self._cuts(self._shaken(one_trade // rng.choice([2, 999]), rng), bonus, truth, rng)
        if seed:
            yield from self._climb(truth, rng)

    def among_ties(self, truth: int) -> Iterator[Hiding]:
        """Lies that aim at another trade which is as large as the best and gives the user more."""
        rng, bonus = random.Random(0), self._clearing.nontrade_cost // self._clearing.scale
        cuts = [cut for _ in range(_TIE_CUTS) for cut in self._cuts(self._shaken(bonus // 999, rng), bonus, truth, rng)]
        yield from cuts
        # A program's ties may fall otherwise after any change, so parts of a cut are worth a try too.
        yield from (frozenset(change for change in sorted(cut, key=_list_of) if rng.random() < 0.6) for cut in cuts)

    def without_idle_dummies(self, hiding: Hiding) -> Hiding:
        """The same lie, but for the dummies that no list leads to any more."""
        rows, reached, pending = self.after(hiding).rows, set[int](), list(self._user.items)
        while pending:
            if (number := pending.pop()) in self._alone and number not in reached:
                reached.add(number)
                pending += rows[number]
        return frozenset(change for change in hiding if change[0] in reached)

    def essential(self, hiding: Hiding) -> Hiding:
        """Only those of the lie's wants that a best trade would use. Without priorities, the rest change nothing."""
        folded, lists, hidden = self._trade.file.folded, self._trade.lists, dict(hiding)
        wants: list[tuple[int, str]] = []
        while True:
            usable = self._clearing.usable(self.after(_hiding(wants)))
            names = ((n, folded(lists[want].item)) for n in hidden for want in usable[n])
            if not (fresh := [(number, name) for number, name in names if name in hidden[number]]):
                return _hiding(wants)
            wants += fresh

    def _shaken(self, noise: int, rng: random.Random) -> dict[int, Row]:
        return {n: {w: cost + rng.randint(0, noise) for w, cost in row.items()} for n, row in self._alone.items()}

    def _every_hiding(self) -> Iterator[Hiding]:
        wants = [(number, name) for number in self._lists for name in sorted(self._names[number])]
        for size in range(1, len(wants) + 1):
            yield from (_hiding(list(chosen)) for chosen in combinations(wants, size))

    def _cuts(self, rows: dict[int, Row], bonus: int, truth: int, rng: random.Random) -> Iterator[Hiding]:
        """Find the best trade when the user's items earn a bonus, and hide every want that it leaves out.

        Where the best trade after that cut drops one of the items again, the item or its want is ruled out, and the
        next round begins.
        """
        clearing, items = self._clearing, self._user.items
        aim = clearing.leaning(clearing.best.changed(rows), self._user, bonus)
        for _ in range(_ROUNDS):
            if clearing.traded(aim.columns, items) <= truth:
                return
            yield (hiding := self._cut(aim.columns))
            worst = clearing.leaning(self.after(hiding), self._user, -1).columns
            if not (lost := [item for item in items if aim.columns[item] != item == worst[item]]):
                return
            if clearing.traded(worst, items) > truth:
                yield self._cut(worst)
            last = item = rng.choice(lost)
            while self._trade.lists[want := aim.columns[last]].is_dummy:
                last = want
            if rng.random() < 0.25:
                aim = aim.changed({item: {item: aim.rows[item][item]}})
            else:
                holders = [number for number in self._lists if want in aim.rows[number]]
                aim = aim.changed({n: {w: cost for w, cost in aim.rows[n].items() if w != want} for n in holders})

    def _climb(self, truth: int, rng: random.Random) -> Iterator[Hiding]:
        """Keep each list cut to one want. Offer one or two items for other wants, and go on if that loses nothing."""
        clearing, alone = self._clearing, self._alone
        items = [item for item in self._user.items if item in alone]
        start = clearing.leaning(clearing.best.changed(alone), self._user, 1)
        state = self._pinned(self._pinned(start))
        count = clearing.traded(state.columns, items)
        for _ in range(_STEPS):
            columns, rows = state.columns, {}
            for item in rng.sample(items, min(len(items), rng.choice([1, 2]))):
                if (held := columns[item]) != item and held in alone and rng.random() < 0.5:
                    rows[held] = {want: cost for want, cost in alone[held].items() if want != columns[held]}
                else:
                    wants = [want for want in alone[item] if want not in (item, held)]
                    offered = rng.sample(wants, min(len(wants), rng.choice([1, 3, len(wants)])))
                    rows[item] = {item: alone[item][item] - 1, **{want: alone[item][want] for want in offered}}
            moved = state.changed(rows)
            if (reached := clearing.traded(moved.columns, items)) >= count:
                state, count = self._pinned(moved), reached
                if count > truth:
                    truth = count
                    yield self._cut(state.columns)

    def _pinned(self, matching: Matching) -> Matching:
        """Each list in use is cut to its want, and ties go against the user. Idle dummies stay whole, for later."""
        rows = {}
        for number, row in self._alone.items():
            want, is_dummy = matching.columns[number], self._trade.lists[number].is_dummy
            new = row if is_dummy and want == number else {want: row[want], number: row[number] - (not is_dummy)}
            if new is not matching.rows[number] and new != matching.rows[number]:
                rows[number] = new
        return matching.changed(rows)

    def _cut(self, columns: list[int]) -> Hiding:
        folded, lists = self._trade.file.folded, self._trade.lists
        hidden = {number: self._names[number] - {folded(lists[columns[number]].item)} for number in self._lists}
        return frozenset(change for change in hidden.items() if change[1])

    def _worth_hiding(self, number: int) -> frozenset[str]:
        """The wants that can be used; under priorities also the others, which push them down the list."""
        trade = self._trade
        wanted, folded = trade.lists[number], trade.file.folded
        if trade.scheme is None or wanted.is_dummy:
            return frozenset(folded(trade.lists[w].item) for w in self._clearing.best.rows[number] if w != number)
        names = frozenset(word.partition("=")[0] for word in trade.file.names(wanted))
        return names - {folded(wanted.item)}


def shrunk(hiding: Hiding, pays: Callable[[Hiding], bool]) -> Hiding:
    """A lie that still pays, with as many lines restored as can be, and then as many wants."""
    lines = _fewest(sorted(hiding, key=_list_of), lambda kept: pays(frozenset(kept)))
    wants = [(number, name) for number, names in lines for name in sorted(names)]
    return _hiding(_fewest(wants, lambda kept: pays(_hiding(kept))))


def _fewest(parts: list[Part], suffice: Callable[[list[Part]], bool]) -> list[Part]:
    """Leave out halves, then quarters, and so on, until no single part can be left out."""
    size = (len(parts) + 1) // 2
    while len(parts) > 1:
        before, start = len(parts), 0
        while start < len(parts):
            if (rest := parts[:start] + parts[start + size :]) and suffice(rest):
                parts = rest
            else:
                start += size
        if size == 1 and len(parts) == before:
            break
        size = (size + 1) // 2
    return parts


def _hiding(wants: list[tuple[int, str]]) -> Hiding:
    names: dict[int, list[str]] = {}
    for number, name in wants:
        names.setdefault(number, []).append(name)
    return frozenset((number, frozenset(hidden)) for number, hidden in names.items())


def _list_of(change: tuple[int, frozenset[str]]) -> int:
    return change[0]
