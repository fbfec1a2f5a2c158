"""Shrink a counterexample until no single agent, item, want or part of the lie can go."""

import math
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from auditor.calls.caller import Caller
from auditor.calls.failures import Halt, Unjudged
from auditor.findings.removals import (
    AGENTS,
    Removal,
    detours_from,
    edges_in,
    edits_in,
    items_of,
    only_what_trades,
    removals,
)
from auditor.findings.renaming import needed_names, plain_namings, remark_on
from auditor.properties import Case, Property
from mechanisms.market import Market
from mechanisms.solvers.dynamic import OutOfReach
from reports.record import Counterexample
from strategies.shapes import corner_of

_DETOURS_UP_TO_AGENTS = 16
_LEAPS_OF_A_SIZE = 24
_HASTY_EFFORT = 2
_COARSE_FROM_PARTS, _COARSE_RUNS = 64, 8


def simplicity(example: Counterexample) -> tuple[int, ...]:
    """The one order on counterexamples: fewer agents, then items, then wants and owned items, then parts of the lie."""
    case = Case.of(example)
    return len(case.market.agents), len(items_of(case)), len(edges_in(case)), len(edits_in(case))


@dataclass
class Shrinker:
    """`best` always breaks the property, inside the caller's setting.

    It is `minimal` once a whole round has judged in vain every removal that stays inside the setting.
    """

    prop: Property
    caller: Caller
    best: Counterexample
    minimal: bool = False
    remark: str = ""
    """A clause that says which names `best` needs; empty if plain ones will do."""
    work: float = math.inf
    """What judging may still cost, each case counting its wants. Unlike a deadline, it ends every run alike."""
    _unjudged: bool = False
    _rejected: set[int] = field(default_factory=set)
    """Hashes of the cases that were judged in vain: different removals often give the same one."""

    def run(self, *, rename: bool, detours: bool = True, leaps: bool = False) -> None:
        """Shrink until nothing more can go, or the caller halts.

        Parameters:
            rename: Let names change. That is for markets that are not the user's own.
            detours: Also try the smaller cases that no single removal reaches.
            leaps: Try the smallest cases first, so that many are rejected and few accepted. That suits a time-out,
                where only an accepted case costs a wait. The calls are the same in every run.
        """
        with suppress(Halt):
            if leaps:
                self._leap()
            if not rename:
                self._strip_hastily()
            self._settle(rename)
            while detours and len(self.best.market.agents) <= _DETOURS_UP_TO_AGENTS:
                if not any(map(self._accepts, detours_from(Case.of(self.best)))):
                    break
                self._settle()
            if rename:
                self._rename()

    def _strip_hastily(self) -> None:
        """Most of a user's market can go without a hard question to a solver. What is left open is asked again."""
        oracle, effort = self.caller.oracle, self.caller.oracle.effort
        oracle.effort = min(effort, _HASTY_EFFORT)
        try:
            while self._strip():
                pass
        finally:
            oracle.effort = effort

    def _settle(self, rename: bool = False) -> None:
        while True:
            if rename and len(self.best.market.agents) > _DETOURS_UP_TO_AGENTS:  # now, to spare it a round of its own
                self._accepts(next(plain_namings(Case.of(self.best))))
            before, self._unjudged = self.best, False
            for removal in () if self._strip() else removals(self.caller.setting):
                self._remove(removal)
            if self.best is before:
                self.minimal = not self._unjudged
                return

    def _strip(self) -> bool:
        """Take long runs of parts from a large case, so that the many fine steps are cheap. Says whether any went."""
        before = self.best
        if len(before.market.agents) > _DETOURS_UP_TO_AGENTS:
            self._accepts(only_what_trades(before, self.caller.setting))
        if len(before.market.agents) + before.market.want_count + len(before.market.items) > _COARSE_FROM_PARTS:
            for removal in removals(self.caller.setting):
                self._remove(removal, coarse=True)
        return self.best is not before

    def _remove(self, removal: Removal, coarse: bool = False) -> None:
        """Runs of parts, ever shorter, down to one. If `coarse`, only until a few lengths in a row are all rejected."""
        case = Case.of(self.best)
        found = removal.parts(case)
        length = max(1, len(found) // 2)
        while length:
            start, before = 0, self.best
            while start < len(found):
                if self._accepts(removal.without(case, frozenset(found[start : start + length]))):
                    case = Case.of(self.best)
                    found = removal.parts(case)
                else:
                    start += length
            in_vain = self.best is before and len(found) >= _COARSE_RUNS * length
            if in_vain and coarse:
                return
            length = min(length // 4 or 1 if in_vain and length > 1 else length // 2, max(1, len(found) // 2))

    def _leap(self) -> None:
        rng = random.Random(0)
        for removal in (AGENTS, removals(self.caller.setting)[-1]):
            while True:
                case = Case.of(self.best)
                found = removal.parts(case)
                few = _few_of(found, case.market if removal is AGENTS else None, rng)
                if not any(self._accepts(removal.without(case, frozenset(found).difference(kept))) for kept in few):
                    break

    def _rename(self) -> None:
        while True:
            case = Case.of(self.best)
            for plain in plain_namings(case):
                if plain.markets == case.markets or self._accepts(plain):
                    needed = []
                    break
            else:
                needed = needed_names(case, self._accepts, lambda other: bool(self._judged(other)))
            self.remark, named = remark_on(needed), self.best
            if Case.of(named).markets != case.markets:
                self._settle()
            if self.best is named:
                return

    def _accepts(self, case: Case | None) -> bool:
        if case is None or case == Case(self.best.market, self.best.misreports) or not (example := self._judged(case)):
            return False
        self.best, self.minimal, self.remark = example, False, ""
        return True

    def _judged(self, case: Case) -> Counterexample | None:
        if (mark := hash(case)) in self._rejected or not all(map(self.caller.admits, case.markets)):
            return None
        self.work -= case.market.want_count
        if self.work < 0:
            raise Halt
        try:
            example = self.prop.judge(case, self.caller)
        except (Unjudged, OutOfReach) as error:
            # A market that the mechanism declines or fails on is no counterexample; one that a solver left open may be.
            self._unjudged |= isinstance(error, OutOfReach)
            return None
        if example and set(example.kinds) <= set(self.best.kinds):
            return example
        self._rejected.add(mark)
        return None


def _few_of(parts: Sequence[Any], market: Market | None, rng: random.Random) -> Iterator[Sequence[Any]]:
    """Ever larger choices among the parts. If those are a market's agents, most choices are of neighbours."""
    count = 1 if market else 0
    while count < len(parts):
        if math.comb(len(parts), count) <= 2 * _LEAPS_OF_A_SIZE:
            yield from combinations(parts, count)
        else:
            yield from (parts[:count], parts[len(parts) - count :])
            for attempt in range(max(2, min(_LEAPS_OF_A_SIZE, 12 * _LEAPS_OF_A_SIZE // count))):
                yield (
                    corner_of(rng, market, count, count).agents if market and attempt % 3 else rng.sample(parts, count)
                )
        count += max(1, min(count // 4, (len(parts) - count) // 2))
