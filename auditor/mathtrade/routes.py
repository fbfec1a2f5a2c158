"""Whether a user's lists allow what they receive. Results leave dummies out, so the way through them must be found."""

from collections.abc import Callable, Collection, Iterator
from functools import cache
from math import inf

from auditor.formats.wantlist_rules import MathTrade
from auditor.mathtrade.matching import Matching, NoMatching

Pair = tuple[int, int]
"""A real item that is given, and the real item that is received for it."""

_Costs = Callable[[int], dict[int, int]]

_MOST_STEPS = 100_000


def least_cost(
    trade: MathTrade, dummies: Collection[int], pairs: Collection[Pair], costs: _Costs | None = None
) -> int | None:
    """The least cost at which these items are given and received, paired in any way; None if they cannot be."""
    columns = {item: column for column, item in enumerate([*dummies, *(received for _, received in pairs)])}
    rows = []
    for number in (*dummies, *(given for given, _ in pairs)):
        row = costs(number) if costs else dict.fromkeys(trade.wants[number], 0)
        rows.append({columns[want]: row.get(want, 0) for want in columns.keys() & {number, *row}})
    try:
        return Matching(rows).cost()
    except NoMatching:
        return None


def cost_as_paired(trade: MathTrade, pairs: Collection[Pair], costs: _Costs) -> int:
    """What one user's valid pairs cost. Only a pair's first step counts, to the want itself or to a dummy."""
    if trade.scheme is None:
        return len(pairs)
    costs, total, between = cache(costs), 0, {}
    for pair in pairs:
        row, dummies = costs(pair[0]), dummies_between(trade, pair)
        if any(row[dummy] < row.get(pair[1], inf) for dummy in dummies & row.keys()):
            between[pair] = dummies
        else:
            total += row[pair[1]]
    return total + sum(_cheapest_routes(trade, rivals, between, costs) or 0 for rivals in _competing(between))


def dummies_between(trade: MathTrade, pair: Pair) -> set[int]:
    """The dummies through which the given item's list leads to the received item."""
    given, received = pair
    leading_to: dict[int, list[int]] = {}
    pending = [given]
    while pending:
        for want in trade.wants[number := pending.pop()]:
            if trade.lists[want].is_dummy:
                pending += [] if want in leading_to else [want]
                leading_to.setdefault(want, []).append(number)
    between = {given}
    pending = [dummy for dummy in leading_to if received in trade.wants[dummy]]
    while pending:
        if (dummy := pending.pop()) not in between:
            between.add(dummy)
            pending += leading_to[dummy]
    return between - {given}


def clashes(trade: MathTrade, pairs: Collection[Pair]) -> Iterator[tuple[list[Pair], list[int]]]:
    """Each group of a user's pairs that need a dummy twice, with the dummies that they compete for.

    No pair can be left out of a group. Pairs that the lists allow directly, or not at all, are in none.
    """
    indirect = {pair: dummies_between(trade, pair) for pair in pairs if pair[1] not in trade.wants[pair[0]]}
    between = {pair: dummies for pair, dummies in indirect.items() if dummies}
    for rivals in _competing(between):
        if len(rivals) == 1 or _fit(trade, rivals, between):
            continue
        fitting: list[Pair] = []
        for pair in rivals:
            if _fit(trade, [*fitting, pair], between):
                fitting.append(pair)
                continue
            group = [*fitting, pair]
            for other in fitting:
                if not _fit(trade, rest := [kept for kept in group if kept != other], between):
                    group = rest
            shared = {d for one in group for other in group if one != other for d in between[one] & between[other]}
            yield group, sorted(shared)


def _competing(between: dict[Pair, set[int]]) -> list[list[Pair]]:
    """The pairs in groups that have no dummy in common."""
    groups: list[tuple[list[Pair], set[int]]] = []
    for pair, dummies in between.items():
        joined = [group for group in groups if not dummies.isdisjoint(group[1])]
        groups = [group for group in groups if dummies.isdisjoint(group[1])]
        groups.append(([*(p for pairs, _ in joined for p in pairs), pair], dummies.union(*(d for _, d in joined))))
    return [pairs for pairs, _ in groups]


def _fit(trade: MathTrade, pairs: list[Pair], between: dict[Pair, set[int]]) -> bool:
    """Whether each pair can have dummies of its own."""
    free = cache(lambda number: dict.fromkeys(trade.wants[number], 0))
    return _cheapest_routes(trade, pairs, between, free) is not None


def _cheapest_routes(trade: MathTrade, pairs: list[Pair], between: dict[Pair, set[int]], costs: _Costs) -> int | None:
    """The least cost at which each pair has dummies of its own; None if there is no way.

    That is a hard problem in general. If the search is too long, the answer is a lower bound, from the same items in
    any pairing. So a valid result is never rejected, and a cheapest one never called dear.
    """
    floor = least_cost(trade, set[int]().union(*(between[pair] for pair in pairs)), pairs, costs)
    if floor is None:
        return None
    pairs = sorted(pairs, key=lambda pair: len(between[pair]))
    alone = [min(cost for want, cost in costs(p[0]).items() if want == p[1] or want in between[p]) for p in pairs]
    still_to_pay = [sum(alone[done:]) for done in range(len(pairs) + 1)]
    floor, best = max(floor, still_to_pay[0]), None
    pending = [(0, pairs[0][0], frozenset[int](), 0)]
    for _ in range(_MOST_STEPS):
        if not pending or best == floor:
            return best
        done, at, used, paid = pending.pop()
        (given, received), row = pairs[done], costs(at)
        if best is not None and paid + still_to_pay[done + (at != given)] >= best:
            continue
        direct = row.get(received, inf)
        steps = [(row[d], d) for d in (between[given, received] & row.keys()) - used if row[d] < direct]
        if received in row and done + 1 == len(pairs):
            best = paid + row[received] if best is None else min(best, paid + row[received])
        elif received in row:
            pending.append((done + 1, pairs[done + 1][0], used, paid + row[received]))
        pending += [(done, dummy, used | {dummy}, paid + cost) for cost, dummy in sorted(steps, reverse=True)]
    return floor
