"""The main process's side of confirming: put findings to the confirmer, and enter what it confirms in the state."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from auditor.calls.caller import CallLimits
from auditor.calls.ratios import bulk, ratio_of
from auditor.engines.search import Search
from auditor.findings import confirming
from auditor.findings.confirming import Ruling, Shrinking
from auditor.findings.state import AuditState
from auditor.properties import APPROXIMATION, DETERMINISTIC, FEASIBLE, PROPERTIES, Case
from auditor.sandbox.process import Sandbox
from auditor.tasks.attempt import attempt
from auditor.tasks.runner import CaseRunner, Finding, Goal, Job
from mechanisms.execution import welfare
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.wording import counted
from strategies.kinds import kinds_of

_DEATHS = 1000
_SECONDS_WITHOUT_A_BUDGET = 60.0
# The share of the time left that shrinking one counterexample may take.
_CLAIMED_SHARE, _UNCLAIMED_SHARE, _UNCLAIMED_AND_SLOW_SHARE = 0.5, 0.25, 0.03
_HANG_SHARE = 0.7


@dataclass(frozen=True)
class Confirmer:
    state: AuditState
    sandbox: Sandbox
    limits: CallLimits
    announce: Callable[[Search, str], None]

    def settle(self, search: Search, findings: Iterable[Finding], calls_before: int) -> None:
        """Confirm and shrink each finding that is still news."""
        state = self.state
        for finding in findings:
            name, case = finding.property, finding.case
            goal = search.goals().get(name)
            if state.finished_early or not goal:
                continue
            if PROPERTIES[name].by_kind and not goal.admits(kinds_of(case.market, case.misreports)):
                continue
            self.announce(search, f"shrinking a case of {name} with {counted(len(case.market.agents), 'agent')}")
            calls = calls_before + finding.calls if finding.calls else state.calls
            # Until it is confirmed, a finding keeps its property from passing, also if the run is interrupted.
            state.doubts[name] += 1
            ruling = self._ask(partial(confirming.refine, finding, self._time_for(finding)), search, name, calls)
            if ruling and ruling.example:
                state.doubts[name] -= 1
            elif ruling and not ruling.erratic and finding.is_hang:  # given its full time, the call answered
                state.doubts[name] -= 1
                state.cut_short = state.needs_time = True
                search.tallies[name].unanswered += 1

    def spot_check(self, search: Search, answers: Mapping[Market, Lottery]) -> None:
        """Ask again for those answers, unless a smaller market is known to get different ones."""
        state = self.state
        known = min((bulk(each.market) for each in state.examples[DETERMINISTIC.name].values()), default=math.inf)
        if smaller := {market: answer for market, answer in answers.items() if bulk(market) < known}:
            work = partial(confirming.spot_check, smaller, self._shrinking(_UNCLAIMED_SHARE))
            if self._ask(work, search, DETERMINISTIC.name, state.calls):
                state.spot_checked += len(smaller)

    def shrink_further(self, searches: Iterable[Search]) -> None:
        """Spend the time that is left on counterexamples whose shrinking the clock ended, broken claims first."""
        state = self.state
        finders = {name: search for search in searches for name in search.found - {FEASIBLE.name, DETERMINISTIC.name}}
        for name in sorted(finders, key=lambda name: (name not in state.claims, name)) if state.cut_short else ():
            for example in list(state.examples[name].values()):
                if example.size == "partly-shrunk":
                    work = partial(confirming.refine, Finding(name, Case.of(example)), self._shrinking(_CLAIMED_SHARE))
                    self._ask(work, finders[name], name, example.calls)

    def confirm_worst_ratio(self) -> None:
        state = self.state
        if (worst := state.ratios.worst_case) and not state.finished_early:
            # The user's market or scope is what the ratio is about, so it stays as it is.
            shrinking = self._shrinking(_CLAIMED_SHARE) if state.options.is_default_search else None
            case = Case(worst[0], hint=worst[1])
            self._ask(partial(confirming.refine_ratio, state.ratios.worst, case, shrinking))

    def _time_for(self, finding: Finding) -> Shrinking:
        if finding.is_hang:
            return self._shrinking(_HANG_SHARE, reserve=self.limits.timeout + 1)
        if finding.property in self.state.claims:
            return self._shrinking(_CLAIMED_SHARE)
        return self._shrinking(_UNCLAIMED_AND_SLOW_SHARE if self.state.always_slow else _UNCLAIMED_SHARE)

    def _shrinking(self, share: float, reserve: float = 0) -> Shrinking:
        left = max(0, self.limits.deadline - time.time() - reserve)
        seconds = _SECONDS_WITHOUT_A_BUDGET if left == math.inf else share * left
        return Shrinking(time.time() + seconds, seconds, rename=not self.state.options.markets)

    def _ask(
        self,
        work: Callable[[CaseRunner], Ruling],
        search: Search | None = None,
        name: str | None = None,
        calls: int = 0,
    ) -> Ruling | None:
        """The confirmer's last word, which is kept even if it is killed or the audit is interrupted."""
        state, rulings = self.state, list[Ruling]()
        limits = replace(search.limits(self.limits) if search else self.limits, deaths=_DEATHS)
        # Shrinking for one property can come upon a market on which the mechanism fails.
        goals = {FEASIBLE.name: Goal(())} if FEASIBLE.name in state.goals() and name != FEASIBLE.name else {}
        job = Job(state.subject.source, work, limits, goals, state.options.ratio)
        try:
            result = attempt(self.sandbox, job, self.limits.deadline, rulings.append)
            rulings += [result.payload] if result.payload else []
            state.cut_short |= result.halted or any(ruling.cut_short for ruling in rulings[-1:])
        finally:
            if rulings:
                self._enter(rulings[-1], search, name, calls)
        if search:
            self.settle(search, [replace(finding, calls=0) for finding in result.findings], calls)
        return rulings[-1] if rulings else None

    def _enter(self, ruling: Ruling, search: Search | None, name: str | None, calls: int) -> None:
        state, example = self.state, ruling.example
        for key, found in ((name, example), (DETERMINISTIC.name, ruling.erratic)):
            if found and key and search:
                state.keep(key, replace(found, engine=search.engine, calls=calls))
                search.found.add(key)
        about_ratio = name is None or (name == APPROXIMATION.name and state.options.is_default_search)
        if about_ratio and example and example.better and example.answer:
            ratio = ratio_of(welfare(example.better), example.answer.expected(welfare))
            if ratio >= state.ratios.worst:
                state.ratios.worst, state.ratios.worst_case = ratio, (example.market, example.better)
                state.worst_example = example
