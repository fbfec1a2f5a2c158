"""The choice of one outcome for each market, such that no lie pays, as clauses for z3."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import z3

from auditor.synthesis.allowance import Allowance, GaveOut
from auditor.synthesis.lies import DomainLies
from auditor.synthesis.outcomes import PackedOutcome, Utilities

Promise = tuple[int, int, int]
"""In this market, this agent gets at least this many items."""


class Formula:
    """Clauses over the markets explored so far. Lies that involve other markets are left out, which only relaxes it.

    Every market has a variable that switches it on, one for each outcome, and one for each promise about it.
    """

    def __init__(
        self,
        allowed: Mapping[int, Sequence[PackedOutcome]],
        lies: DomainLies,
        normal: Callable[[int], int],
        allowance: Allowance,
    ) -> None:
        self._lies, self._normal, self._allowance = lies, normal, allowance
        self._least: dict[int, Utilities] = {}
        self._most: dict[int, Utilities] = {}
        for market, outcomes in allowed.items():
            by_agent = list(zip(*{utilities for utilities, _ in outcomes}, strict=True))
            self._least[market], self._most[market] = tuple(map(min, by_agent)), tuple(map(max, by_agent))
        self._clauses: list[str] = []
        self._count = 0
        self._promises: dict[int, dict[tuple[int, int], int]] = {}
        self._switches: dict[int, int] = {}
        self._choices: dict[int, list[tuple[int, PackedOutcome]]] = {}
        self._free: dict[int, PackedOutcome] = {}
        self._pair: list[int] = []
        candidates = {}
        for market, outcomes in allowed.items():
            allowance.check()
            self._forbid_hiding(market)
            candidates[market] = [
                (outcome, [self._variable(promise) for promise in sorted(promises)])
                for outcome, promises in self._least_demanding(market, outcomes)
            ]
        for market, choices in candidates.items():
            allowance.check()
            if market in self._promises or choices[0][1]:
                self._choose_one(market, choices)
            else:
                self._free[market] = choices[0][0]

    def _fresh(self) -> int:
        self._count += 1
        return self._count

    def _variable(self, promise: Promise) -> int:
        market, agent, count = promise
        known = self._promises.setdefault(market, {})
        if (agent, count) not in known:
            known[agent, count] = self._fresh()
        return known[agent, count]

    def _forbid_hiding(self, truth: int) -> None:
        """The truth brings whatever hiding an edge brings."""
        for agent, least in enumerate(self._least[truth]):
            for report in map(self._normal, self._lies.hidings(truth, agent)):
                if report != truth and report in self._most:
                    if self._least[report][agent] > self._most[truth][agent]:
                        self._pair = self._pair or [truth, report]
                    for count in range(least + 1, self._most[report][agent] + 1):
                        lying, honest = self._variable((report, agent, count)), self._variable((truth, agent, count))
                        self._clauses.append(f"-{lying} {honest}")

    def _least_demanding(
        self, report: int, outcomes: Sequence[PackedOutcome]
    ) -> list[tuple[PackedOutcome, frozenset[Promise]]]:
        """Each outcome with the promises that keep agents from faking their way to it.

        An outcome is dropped if one with the same utilities needs only some of its promises: that one always serves.
        """
        reports, by_share = self._lies.domain.codec.reports, {}
        kept: dict[Utilities, list[tuple[PackedOutcome, frozenset[Promise]]]] = {}
        for outcome in outcomes:
            utilities, used = outcome
            rivals = kept.setdefault(utilities, [])
            if rivals and not rivals[0][1]:
                continue
            needed: list[Promise] = []
            for agent, count in enumerate(utilities):
                if (share := (agent, count, used & reports[agent])) not in by_share:
                    truths = map(self._normal, self._lies.tempted(report, agent, used) if count else ())
                    by_share[share] = [
                        (truth, agent, count)
                        for truth in truths
                        if truth != report and truth in self._least and self._least[truth][agent] < count
                    ]
                needed += by_share[share]
            promises = frozenset(needed)
            if not any(other <= promises for _, other in rivals):
                rivals[:] = [*(rival for rival in rivals if not promises < rival[1]), (outcome, promises)]
        return [choice for utilities in sorted(kept, key=sum, reverse=True) for choice in kept[utilities]]

    def _choose_one(self, market: int, candidates: list[tuple[PackedOutcome, list[int]]]) -> None:
        """Any of the outcomes whose variables are true will do, so nothing needs to say that only one is."""
        self._switches[market] = switch = self._fresh()
        self._choices[market] = choices = [(self._fresh(), outcome) for outcome, _ in candidates]
        self._clauses.append(" ".join([f"-{switch}", *(str(chosen) for chosen, _ in choices)]))
        for (chosen, (utilities, _)), (_, needed) in zip(choices, candidates, strict=True):
            self._clauses += [f"-{chosen} {promise}" for promise in needed]
            for (agent, count), promise in self._promises.get(market, {}).items():
                self._clauses.append(f"-{chosen} {promise if utilities[agent] >= count else -promise}")

    def solution(self) -> dict[int, PackedOutcome] | None:
        """An outcome for every market, or None if some agent gains by lying however they are chosen."""
        true: set[int] = set()
        if self._switches:
            solver = self._solver(map(str, self._switches.values()))
            if not self._satisfiable(solver):
                return None
            # Reading a large model through the API takes longer than finding it.
            true = set(map(int, re.findall(r"k!(\d+) \(\) Bool\s+true", solver.model().sexpr())))
        return self._free | {
            market: next(outcome for chosen, outcome in choices if chosen in true)
            for market, choices in self._choices.items()
        }

    def conflict(self) -> list[int]:
        """Where there is no solution: markets that have none among themselves, and that these clauses all need."""
        if self._pair:
            return self._pair  # z3 may blame many markets where two make the shortest proof
        solver = self._solver([])
        switches = {market: z3.Bool(switch) for market, switch in self._switches.items()}

        def core(markets: list[int]) -> list[int] | None:
            if self._satisfiable(solver, *(switches[market] for market in markets)):
                return None
            blamed = {switch.get_id() for switch in solver.unsat_core()}
            return [market for market in markets if switches[market].get_id() in blamed]

        needed = core(list(switches))
        assert needed is not None
        for market in sorted(needed, key=int.bit_count, reverse=True):
            if market in needed:
                needed = core([other for other in needed if other != market]) or needed
        return needed

    def _solver(self, facts: Iterable[str]) -> Any:
        clauses = [*self._clauses, *facts]
        solver = z3.SolverFor("QF_FD")
        # In DIMACS, variable n is z3.Bool(n).
        solver.from_string(f"p cnf {self._count} {len(clauses)}\n" + " 0\n".join(clauses) + " 0\n")
        return solver

    def _satisfiable(self, solver: Any, *assumptions: Any) -> bool:
        solver.set("timeout", int(1000 * min(max(self._allowance.seconds_left(), 0.001), 10**6)))
        if (result := solver.check(*assumptions)) == z3.unknown:
            raise GaveOut(f"z3 gave no answer within the budget ({solver.reason_unknown()})")
        return bool(result == z3.sat)
