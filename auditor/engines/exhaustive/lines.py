"""One table of outcomes answers every deviation in a scope, by index arithmetic.

The table has one axis for each item. Fix what all but some agents report, and what is left is a *line*: their possible
reports, each of which is also a possible truth. This module only screens lines; the property judges what it proposes.
"""

import struct
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import product
from typing import TypeVar

from auditor.engines.exhaustive.blocks import Share
from auditor.engines.exhaustive.counting import Option, Shape, kinds_between, misreports_in, misreports_in_a_whole_line
from auditor.properties import Case
from auditor.tasks.results import Goal
from mechanisms.misreport import Misreport
from strategies.scopes import Scope

T = TypeVar("T")
Block = tuple[Sequence[tuple[Share, ...] | None], bytes]

_LINES_REMEMBERED = 500_000


@dataclass(frozen=True)
class Axis:
    """States of one item that leave the liars the same options. `digits` has a row for each doing of the others."""

    options: tuple[Option, ...]
    known_to_others: bool
    digits: tuple[tuple[int, ...], ...]


class Lines:
    """The lines of one set of liars. A *chunk* is the few blocks that hold some of them whole."""

    def __init__(self, scope: Scope, fixed: int, liars: tuple[int, ...]) -> None:
        self.scope, self.fixed, self.liars = scope, fixed, liars
        self.misreports = 0
        self._shares: list[tuple[Share, ...] | None] = [None]
        self._numbers: dict[tuple[Share, ...] | None, int] = {None: 0}
        self._cleared: dict[Shape, set[bytes]] = {}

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

    @cached_property
    def _layouts(self) -> list[tuple[tuple[Axis, ...], list[int], int]]:
        """For each choice of axes within a block: its markets' places, line after line, and how many lines it has."""
        layouts = []
        for trailing in product(*self._axes[self.fixed :]):
            lines = [[0]]
            for axis in trailing:
                radix = self.scope.radix
                lines = [[at * radix + digit for at in line for digit in row] for line in lines for row in axis.digits]
            layouts.append((trailing, [at for line in lines for at in line], len(lines)))
        return layouts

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
        leading = self._leading(block)
        table = [self._numbered(fetch(member)) for member in self.chunk_of(block)]
        has_gaps = any(0 in numbers for numbers in table)
        for trailing, places, lines in self._layouts:
            if not (wanted := goal()):
                return
            axes = (*leading, *trailing)
            shape = tuple((axis.options, axis.known_to_others) for axis in axes)
            rows = list(map(b"".join, zip(*(_pieces(numbers, places, lines) for numbers in table), strict=True)))
            self.misreports += (
                misreports_in(rows, shape, wanted) if has_gaps else lines * misreports_in_a_whole_line(shape, wanted)
            )
            cleared = self._cleared.setdefault(shape, set())
            if len(cleared) > _LINES_REMEMBERED:
                cleared.clear()
            # Goals only narrow, so a line that was clear stays clear.
            for row in [row for row in dict.fromkeys(rows) if row not in cleared]:
                for truth, told, kinds in self._gains(shape, array("I", row).tolist()):
                    if wanted.admits(kinds):
                        yield self._case(axes, rows.index(row), truth, told)
                        if not (wanted := goal()):
                            return
                cleared.add(row)

    def _numbered(self, block: Block | None) -> list[int]:
        """The block with the same number wherever the liars get the same; 0 where there is no answer."""
        outcomes, entries = block or ((), b"")
        numbers = []
        for outcome in outcomes:
            shares = outcome and tuple(outcome[liar] for liar in self.liars)
            numbers.append(self._numbers.setdefault(shares, len(self._shares)))
            if len(self._numbers) > len(self._shares):
                self._shares.append(shares)
        numbered = [numbers[entry] for entry in struct.unpack(f"<{len(entries) // 4}I", entries)]
        return numbered + [0] * (self.scope.radix ** (self.scope.item_count - self.fixed) - len(numbered))

    def _gains(self, shape: Shape, line: list[int]) -> Iterator[tuple[int, int, frozenset[str]]]:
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
        rows = _nth([axis.digits for axis in axes], line)
        true_market, told_market = (self.scope.market(self._index(_nth(rows, at))) for at in (truth, told))
        names = [self.scope.agent_names[liar] for liar in self.liars]
        return Case(true_market, tuple(Misreport(a, told_market.owns[a], told_market.wants[a]) for a in names))


def _pieces(numbers: list[int], places: list[int], lines: int) -> list[bytes]:
    """What one block holds of each line."""
    packed = array("I", [numbers[at] for at in places]).tobytes()
    width = len(packed) // lines
    return [packed[start : start + width] for start in range(0, len(packed), width)]


def _nth(choices: Sequence[Sequence[T]], number: int) -> list[T]:
    """
    >>> _nth(["ab", "xyz"], 4) == list(list(product("ab", "xyz"))[4])
    True
    """
    chosen = []
    for among in reversed(choices):
        number, at = divmod(number, len(among))
        chosen.append(among[at])
    return chosen[::-1]


def _worth(share: Share, owns: int, wants: int, penalty: int) -> int | Fraction:
    """Expected utility for an agent with these true sets, as bit masks."""
    return sum(
        chance * (penalty if gives & ~owns or gets & ~wants else gets.bit_count()) for chance, gives, gets in share
    )


@cache
def _types(shape: Shape) -> list[tuple[tuple[Option, ...], list[tuple[int, int]], int]]:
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
