"""Whether a user's lists allow what they receive. Results leave dummies out, so the way through them must be found."""

from collections.abc import Callable, Collection, Iterator

from auditor.formats.wantlist_rules import MathTrade, User
from auditor.mathtrade.matching import Matching, NoMatching

Pair = tuple[int, int]
"""A real item that is given, and the real item that is received for it."""

_MOST_STEPS = 100_000


def least_cost(
    trade: MathTrade, user: User, pairs: Collection[Pair], costs: Callable[[int], dict[int, int]] | None = None
) -> int | None:
    """The least cost at which the user's lists give and receive these items, paired in any way; None if they cannot."""
    dummies = list(user.dummies.values())
    columns = {item: column for column, item in enumerate([*dummies, *(received for _, received in pairs)])}
    rows = []
    for number in (*dummies, *(given for given, _ in pairs)):
        row = costs(number) if costs else dict.fromkeys(trade.wants[number], 0)
        rows.append({columns[want]: row.get(want, 0) for want in columns.keys() & {number, *row}})
    try:
        return Matching(rows).cost()
    except NoMatching:
        return None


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


def clashes(trade: MathTrade, user: User, pairs: Collection[Pair]) -> Iterator[tuple[list[Pair], list[int]]]:
    """Each group of a user's pairs that need a dummy twice, with the dummies that they compete for.

    No pair can be left out of a group. Pairs that the lists allow directly, or not at all, are in none.
    """
    indirect = {pair: dummies_between(trade, pair) for pair in pairs if pair[1] not in trade.wants[pair[0]]}
    between = {pair: dummies for pair, dummies in indirect.items() if dummies}
    for rivals in _competing(between):
        if _fit(trade, user, rivals, between):
            continue
        fitting: list[Pair] = []
        for pair in rivals:
            if _fit(trade, user, [*fitting, pair], between):
                fitting.append(pair)
                continue
            group = [*fitting, pair]
            for other in fitting:
                if not _fit(trade, user, rest := [kept for kept in group if kept != other], between):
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
    return [pairs for pairs, _ in groups if len(pairs) > 1]


def _fit(trade: MathTrade, user: User, pairs: list[Pair], between: dict[Pair, set[int]]) -> bool:
    """Whether each pair can have dummies of its own.

    That is a hard problem in general. If the search is too long, it is enough that the same items could be given and
    received in some pairing, so a valid result is never rejected.
    """
    if least_cost(trade, user, pairs) is None:
        return False
    pairs = sorted(pairs, key=lambda pair: len(between[pair]))
    pending = [(0, pairs[0][0], frozenset[int]())]
    for _ in range(_MOST_STEPS):
        if not pending:
            return False
        done, at, used = pending.pop()
        if pairs[done][1] not in trade.wants[at]:
            pending += [(done, dummy, used | {dummy}) for dummy in (between[pairs[done]] & trade.wants[at]) - used]
        elif done + 1 < len(pairs):
            pending.append((done + 1, pairs[done + 1][0], used))
        else:
            break
    return True
