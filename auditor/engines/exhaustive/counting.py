"""How many misreports some lines of the table stand for, without going through their pairs of places."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations

from auditor.tasks.results import Goal
from strategies.kinds import KINDS

Relation = str | None
"""Between an agent and an item: "owns", "wants" or None."""
Option = tuple[Relation, ...]
"""One relation for each liar."""
Shape = tuple[tuple[tuple[Option, ...], bool], ...]
"""For each item of a line: the liars' options, and whether another agent owns or wants it."""
Changes = list[list[bool]]
"""For one item: whether the row's option can be reported as the column's."""


@cache
def kinds_between(true: Relation, told: Relation) -> frozenset[str]:
    """
    >>> sorted(kinds_between("owns", "wants"))
    ['fake-demand', 'hide-supply']
    """
    changed = () if true == told else ((true, False), (told, True))
    return frozenset(name for name, kind in KINDS.items() if (kind.side, kind.adds) in changed)


@cache
def misreports_in_a_whole_line(shape: Shape, goal: Goal) -> int:
    """How many pairs of a truth and a report the goal admits, with every liar lying."""
    return sum(sign * math.prod(sum(map(sum, item)) for item in changes) for sign, changes in _terms(shape, goal))


def misreports_in(lines: Sequence[bytes], shape: Shape, goal: Goal) -> int:
    """The same for lines with gaps: only the places that have an answer count."""
    import numpy as np

    answered = np.frombuffer(b"".join(lines), np.uintc).reshape(len(lines), -1) != 0
    whole = answered.all(axis=1)
    total = int(whole.sum()) * misreports_in_a_whole_line(shape, goal)
    truths = answered[~whole & answered.any(axis=1)].astype(np.int64)
    truths = truths.reshape(-1, *(len(options) for options, _ in shape))
    for sign, changes in _terms(shape, goal) if len(truths) else ():
        reports = truths
        for item in changes:
            reports = np.tensordot(reports, np.array(item, np.int64), (1, 1))
        total += sign * int((reports * truths).sum())
    return total


def _terms(shape: Shape, goal: Goal) -> Iterator[tuple[int, list[Changes]]]:
    """Inclusion and exclusion over who may lie. Which changes are allowed is decided item by item."""
    liars = range(len(shape[0][0][0]))
    for kinds in [goal.kinds] if goal.mixes else [(kind,) for kind in goal.kinds]:
        for size in range(len(liars) + 1):
            for lying in combinations(liars, size):
                yield (-1) ** (len(liars) - size), [_changes(options, lying, frozenset(kinds)) for options, _ in shape]


@cache
def _changes(options: tuple[Option, ...], lying: tuple[int, ...], kinds: frozenset[str]) -> Changes:
    def allowed(true: Option, told: Option) -> bool:
        return all(kinds_between(true[a], told[a]) <= (kinds if a in lying else set()) for a in range(len(true)))

    return [[allowed(true, told) for told in options] for true in options]
