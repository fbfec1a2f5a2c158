"""One table of outcomes answers every deviation in a scope, by index arithmetic.

The table has one axis for each item. Fix what all but some agents report, and what is left is a *line*: their possible
reports, each of which is also a possible truth. This module only screens lines; the property judges what it proposes.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations, product
from typing import Any

import numpy as np

from auditor.engines.exhaustive.blocks import Share
from auditor.properties import Case
from auditor.tasks.results import Goal
from mechanisms.misreport import Misreport
from strategies.kinds import KINDS
from strategies.scopes import Scope

Relation = str | None
"""Between an agent and an item: "owns", "wants" or None."""
Option = tuple[Relation, ...]
"""One relation for each liar."""
Block = tuple[Sequence[tuple[Share, ...] | None], bytes]

_LINES_REMEMBERED = 500_000


@dataclass(frozen=True)
class Axis:
    """States of one item that leave the liars the same options. `digits` has a row for each doing of the others."""

    options: tuple[Option, ...]
    known_to_others: bool
    digits: tuple[tuple[int, ...], ...]


@cache
def kinds_between(true: Relation, told: Relation) -> frozenset[str]:
    """
    >>> sorted(kinds_between("owns", "wants"))
    ['fake-demand', 'hide-supply']
    """
    changed = () if true == told else ((true, False), (told, True))
    return frozenset(name for name, kind in KINDS.items() if (kind.side, kind.adds) in changed)


class Lines:
    """The lines of one set of liars. A *chunk* is the few blocks that hold some of them whole."""

    def __init__(self, scope: Scope, fixed: int, liars: tuple[int, ...]) -> None:
        self.scope, self.fixed, self.liars = scope, fixed, liars
        self.misreports = 0
        self._shares: list[tuple[Share, ...] | None] = [None]
        self._numbers: dict[tuple[Share, ...] | None, int] = {None: 0}
        self._cleared: dict[Any, set[bytes]] = {}

    @cached_property
    def _axes(self) -> list[list[Axis]]:
        mask = sum(1 << liar for liar in self.liars)
        axes = []
        for states in self.scope.states:
            rows: dict[tuple[int | None, int], dict[Option, int]] = {}
            for digit, (owner, wanters) in enumerate(states):
                option = tuple("owns" if a == owner else "wants" if wanters >> a & 1 else None for a in self.liars)
                rows.setdefault((None if owner in self.liars else owner, wanters & ~mask), {})[option] = digit
            alike: dict[tuple[tuple[Option, ...], bool], list[tuple[int, ...]]] = {}
            for others, row in rows.items():
                alike.setdefault((tuple(row), others != (None, 0)), []).append(tuple(row.values()))
            axes.append([Axis(*key, tuple(digits)) for key, digits in alike.items()])
        return axes

    def chunk_of(self, block: int) -> list[int]:
        return [self._index(digits) for digits in product(*(axis.digits[0] for axis in self._leading(block)))]

    def _leading(self, block: int) -> list[Axis]:
        radix = self.scope.radix
        return [
            next(
                Axis(axis.options, axis.known_to_others, (row,))
                for axis in self._axes[item]
                for row in axis.digits
                if block // radix ** (self.fixed - 1 - item) % radix in row
            )
            for item in range(self.fixed)
        ]

    def _index(self, digits: Sequence[int]) -> int:
        return sum(digit * self.scope.radix**place for place, digit in enumerate(reversed(digits)))

    def suspects(
        self, block: int, fetch: Callable[[int], Block | None], goal: Callable[[], Goal | None]
    ) -> Iterator[Case]:
        """The deviations in the block's chunk that seem to pay. The goal is asked anew after each."""
        scope, leading = self.scope, self._leading(block)
        table = np.stack([self._numbered(fetch(member)) for member in self.chunk_of(block)])
        table = table.reshape(-1, *[scope.radix] * (scope.item_count - self.fixed))
        for trailing in product(*self._axes[self.fixed :]):
            if not (wanted := goal()):
                return
            part = table[np.ix_(np.arange(len(table)), *(np.ravel(axis.digits) for axis in trailing))]
            part = part.reshape(len(table), *(n for axis in trailing for n in (len(axis.digits), len(axis.options))))
            part = part.transpose(*range(1, part.ndim, 2), *range(0, part.ndim, 2))
            axes = (*leading, *trailing)
            shape = tuple((axis.options, axis.known_to_others) for axis in axes)
            lines = np.ascontiguousarray(part).reshape(-1, math.prod(len(axis.options) for axis in axes))
            self.misreports += _misreports_in(lines != 0, shape, wanted)
            rows = lines.view(f"V{lines.shape[1] * lines.itemsize}").ravel().tolist()
            cleared = self._cleared.setdefault(shape, set())
            if len(cleared) > _LINES_REMEMBERED:
                cleared.clear()
            # Goals only narrow, so a line that was clear stays clear.
            fresh = sorted(
                (at, row)
                for row, at in dict(zip(rows[::-1], range(len(rows))[::-1], strict=True)).items()
                if row not in cleared
            )
            for at, row in fresh:
                for truth, told, kinds in self._gains(shape, lines[at].tolist()):
                    if wanted.admits(kinds):
                        yield self._case(axes, at, truth, told)
                        if not (wanted := goal()):
                            return
                cleared.add(row)

    def _numbered(self, block: Block | None) -> "np.ndarray[Any, np.dtype[np.uint32]]":
        """The block with the same number wherever the liars get the same; 0 where there is no answer."""
        numbered = np.zeros(self.scope.radix ** (self.scope.item_count - self.fixed), np.uint32)
        if block:
            numbers = []
            for outcome in block[0]:
                shares = outcome and tuple(outcome[liar] for liar in self.liars)
                numbers.append(self._numbers.setdefault(shares, len(self._shares)))
                if len(self._numbers) > len(self._shares):
                    self._shares.append(shares)
            entries = np.frombuffer(block[1], "<u4")
            numbered[: len(entries)] = np.array(numbers, np.uint32)[entries]
        return numbered

    def _gains(self, shape: Any, line: list[int]) -> Iterator[tuple[int, int, frozenset[str]]]:
        """Each truth and report of a line such that the report pays for every liar."""
        types = _types(shape)
        shares = {number: found for number in line if (found := self._shares[number])}
        worth = {number: [_worth(share, -1, -1, 0) for share in found] for number, found in shares.items()}
        richer = {
            low: [high for high in worth if all(h > w for h, w in zip(worth[high], worth[low], strict=True))]
            for low in worth
        }
        for truth, number in enumerate(line):
            options, masks, items = types[truth]
            for other in richer.get(number, ()):
                penalty = -self.scope.agents * items
                pairs = zip(shares[other], masks, worth[number], strict=True)
                if all(_worth(share, *mask, penalty) > truthful for share, mask, truthful in pairs):
                    for told in (at for at, entry in enumerate(line) if entry == other):
                        changes = [
                            list(map(kinds_between, *sides)) for sides in zip(options, types[told][0], strict=True)
                        ]
                        if all(any(own) for own in zip(*changes, strict=True)):
                            yield truth, told, frozenset().union(*(kinds for change in changes for kinds in change))

    def _case(self, axes: Sequence[Axis], line: int, truth: int, told: int) -> Case:
        rows = np.unravel_index(line, [len(axis.digits) for axis in axes])
        true_market, told_market = (
            self.scope.market(
                self._index(
                    [
                        axis.digits[row][option]
                        for axis, row, option in zip(
                            axes, rows, np.unravel_index(at, [len(a.options) for a in axes]), strict=True
                        )
                    ]
                )
            )
            for at in (truth, told)
        )
        names = [self.scope.agent_names[liar] for liar in self.liars]
        return Case(true_market, tuple(Misreport(a, told_market.owns[a], told_market.wants[a]) for a in names))


def _worth(share: Share, owns: int, wants: int, penalty: int) -> int | Fraction:
    """Expected utility for an agent with these true sets, as bit masks."""
    return sum(
        chance * (penalty if gives & ~owns or gets & ~wants else gets.bit_count()) for chance, gives, gets in share
    )


@cache
def _types(shape: Any) -> list[tuple[tuple[Option, ...], list[tuple[int, int]], int]]:
    """For each place in a line: the options, each liar's sets as masks, and how many items the market has."""
    types = []
    for options in product(*(options for options, _ in shape)):
        masks = [
            (
                sum(1 << item for item, relation in enumerate(own) if relation == "owns"),
                sum(1 << item for item, relation in enumerate(own) if relation == "wants"),
            )
            for own in zip(*options, strict=True)
        ]
        types.append((options, masks, sum(known or any(o) for o, (_, known) in zip(options, shape, strict=True))))
    return types


def _misreports_in(answered: "np.ndarray[Any, Any]", shape: Any, goal: Goal) -> int:
    """How many pairs of an answered truth and an answered report the goal admits, with every liar lying."""
    whole = answered.all(axis=1)
    gaps = answered[~whole & answered.any(axis=1)]
    return int(whole.sum()) * _pairs_in_a_whole_line(shape, goal) + (_pairs(gaps, shape, goal) if len(gaps) else 0)


@cache
def _pairs_in_a_whole_line(shape: Any, goal: Goal) -> int:
    return _pairs(np.ones((1, math.prod(len(options) for options, _ in shape)), bool), shape, goal)


def _pairs(answered: "np.ndarray[Any, Any]", shape: Any, goal: Goal) -> int:
    """By inclusion and exclusion over who lies. Which changes are allowed is decided item by item."""
    liars = range(len(shape[0][0][0]))
    truths = answered.astype(np.int64).reshape(-1, *(len(options) for options, _ in shape))

    def with_only(lying: tuple[int, ...], kinds: Sequence[str]) -> int:
        reports = truths
        for options, _ in shape:
            reports = np.tensordot(reports, _changes(options, lying, frozenset(kinds)), (1, 1))
        return int((reports * truths).sum())

    return sum(
        (-1) ** (len(liars) - size) * with_only(lying, kinds)
        for kinds in ([goal.kinds] if goal.mixes else [[kind] for kind in goal.kinds])
        for size in range(len(liars) + 1)
        for lying in combinations(liars, size)
    )


@cache
def _changes(options: tuple[Option, ...], lying: tuple[int, ...], kinds: frozenset[str]) -> "np.ndarray[Any, Any]":
    """For one item: whether those liars, by those kinds, can turn the row's option into the column's."""

    def allowed(true: Option, told: Option) -> bool:
        return all(kinds_between(true[a], told[a]) <= (kinds if a in lying else set()) for a in range(len(true)))

    return np.array([[allowed(true, told) for told in options] for true in options], np.int64)
