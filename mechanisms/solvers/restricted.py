"""The methods for one part in a setting that forbids re-trading or long cycles."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property

from mechanisms.solvers.branching import Brancher, moves
from mechanisms.solvers.ceilings import INFEASIBLE, Ceiling
from mechanisms.solvers.effort import Meter, OutOfReach
from mechanisms.solvers.one_round import best_round, best_swaps
from mechanisms.solvers.parts import Move, Part, Plan, Row, after, needing, size, split, want_count
from mechanisms.solvers.refilling import Refiller
from mechanisms.solvers.short import on_short_cycles, short_moves

_FIRST_TURN = 2000
_EVEN_ODDS_WANTS = 300


class ShortRetrading(Brancher):
    """Plans that may pass items on, in cycles of at most `longest` agents."""

    def __init__(self, part: Part, meter: Meter, longest: int) -> None:
        super().__init__(meter, longest)
        self._part = part

    @cached_property
    def quick(self) -> Plan:
        self._meter.charge(2 * want_count(self._part))
        return tuple(short_moves(self._part, self._longest, passing_on=True))

    def upper(self, part: Part) -> int:
        return self.ceiling(part) if self._can_start else 0

    @cached_property
    def _can_start(self) -> bool:
        return any(short_moves(self._part, self._longest, passing_on=True))

    def find(self, part: Part, total: int, enough: int = 0) -> Plan | None:
        return self.reach(part, total, self._meter)


class OneRound(Brancher):
    """Plans that pass no item on, in cycles of at most `longest` agents.

    Each question is first relaxed to a flow or a matching, whatever effort is left. Only where that answer has a long
    cycle, or brings someone two copies of an item, do branching and local search take turns.
    """

    def __init__(self, part: Part, meter: Meter, longest: int) -> None:
        super().__init__(meter, longest)
        self._part = needing(part, [0] * len(part))
        self._effort = meter
        self._solved: dict[Part, Plan] = {}

    @cached_property
    def quick(self) -> Plan:
        self.ceiling(self._part)
        if self._part in self._solved:
            return self._solved[self._part]
        plans = [tuple(short_moves(self._part, self._longest, passing_on=False)), best_swaps(self._part) or ()]
        return max(filter(self._allows, plans), key=size)

    def _allows(self, plan: Plan) -> bool:
        """Whether no cycle is too long, and nobody gets an item twice."""
        return len({step for move in plan if len(move) <= self._longest for step in move}) == size(plan)

    def upper(self, part: Part) -> int:
        return self.ceiling(part)

    def find(self, part: Part, total: int, enough: int = 0) -> Plan | None:
        meter, turn = self._effort, _FIRST_TURN
        while True:
            with suppress(OutOfReach):
                return self.reach(part, total, meter.share(turn / max(1, want_count(part) / _EVEN_ODDS_WANTS)))
            if meter.left <= 0:
                raise OutOfReach("the effort was used up before the question was settled")
            if (plan := self._refiller.reach(part, total, enough, meter.share(turn))) is not None:
                return plan
            turn *= 2

    @cached_property
    def _refiller(self) -> Refiller:
        self._effort.charge(want_count(self._part) // 2)
        return Refiller(self._part, self._longest, self.quick)

    def _bound(self, part: Part) -> Ceiling:
        most = want_count(part)
        for relax in (best_swaps, best_round) if self._longest == 2 else (best_round,):
            self._meter.charge(20 + 10 * len(part) + 2 * want_count(part))
            plan = relax(part)
            if plan is None:
                return Ceiling(INFEASIBLE)
            most = min(most, size(plan))
            if self._allows(plan):
                self._solved[part] = plan
                break
        return Ceiling(most - most % 2 if self._longest == 2 else most)

    def _options(self, part: Part) -> Iterator[tuple[Move, Sequence[Row]]]:
        """The agent with the fewest edges is on one more cycle, or on none."""
        self._meter.spend(len(part))
        first = min(part, key=lambda row: (not row[3], row[1].bit_count() * row[2].bit_count()))
        others = [row for row in part if row is not first]
        for move in sorted(moves((first, *others), self._meter, self._longest, starts=1), key=len, reverse=True):
            yield move, part
        if not first[3]:
            yield (), others

    def _branch(self, part: Part, total: int, refuted: set[Move], depth: int) -> Plan | None:
        if self.ceiling(part) >= total and part in self._solved:
            return self._solved[part]
        return super()._branch(part, total, refuted, depth)

    def _after(self, rows: Sequence[Row], move: Move) -> Sequence[Row]:
        return after(rows, move, passing_on=False)

    def _split(self, rows: Sequence[Row]) -> list[Part]:
        self._meter.spend(4 * len(rows) + want_count(rows))
        return split(on_short_cycles(rows, self._longest))
