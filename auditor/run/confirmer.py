"""The main process's side of confirming: put findings to the witness, and enter what it confirms in the ledger."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from auditor.calls.caller import Limits
from auditor.calls.ratios import bulk, ratio_of
from auditor.engines.search import Search
from auditor.findings import confirming
from auditor.findings.confirming import Ruling, Shrinking
from auditor.findings.state import Ledger
from auditor.properties import APPROXIMATION, DETERMINISTIC, FEASIBLE, PROPERTIES, Case
from auditor.sandbox.process import Sandbox
from auditor.tasks.attempt import attempt
from auditor.tasks.runner import Examiner, Finding, Goal, Job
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
class Witness:
    ledger: Ledger
    sandbox: Sandbox
    limits: Limits
    announce: Callable[[Search, str], None]

    def settle(self, search: Search, findings: Iterable[Finding], calls_before: int) -> None:
        """Confirm and shrink each finding that is still news."""
        ledger = self.ledger
        for finding in findings:
            name, case = finding.property, finding.case
            goal = search.goals().get(name)
            if ledger.finished_early or not goal:
                continue
            if PROPERTIES[name].by_kind and not goal.admits(kinds_of(case.market, case.misreports)):
                continue
            self.announce(search, f"shrinking a case of {name} with {counted(len(case.market.agents), 'agent')}")
            calls = calls_before + finding.calls if finding.calls else ledger.calls
            # Until it is confirmed, a finding keeps its property from passing, also if the run is interrupted.
            ledger.doubts[name] += 1
            ruling = self._ask(partial(confirming.refine, finding, self._time_for(finding)), search, name, calls)
            if ruling and ruling.example:
                ledger.doubts[name] -= 1
            elif ruling and not ruling.erratic and finding.is_hang:  # given its full time, the call answered
                ledger.doubts[name] -= 1
                ledger.cut_short = ledger.needs_time = True
                search.tallies[name].unanswered += 1

    def spot_check(self, search: Search, answers: Mapping[Market, Lottery]) -> None:
        """Ask again for those answers, unless a smaller market is known to get different ones."""
        ledger = self.ledger
        known = min((bulk(each.market) for each in ledger.examples[DETERMINISTIC.name].values()), default=math.inf)
        if smaller := {market: answer for market, answer in answers.items() if bulk(market) < known}:
            work = partial(confirming.spot_check, smaller, self._shrinking(_UNCLAIMED_SHARE))
            if self._ask(work, search, DETERMINISTIC.name, ledger.calls):
                ledger.spot_checked += len(smaller)

    def shrink_further(self, searches: Iterable[Search]) -> None:
        """Spend the time that is left on counterexamples whose shrinking the clock ended, broken claims first."""
        ledger = self.ledger
        finders = {name: search for search in searches for name in search.found - {FEASIBLE.name, DETERMINISTIC.name}}
        for name in sorted(finders, key=lambda name: (name not in ledger.claims, name)) if ledger.cut_short else ():
            for example in list(ledger.examples[name].values()):
                if example.size == "partly-shrunk":
                    work = partial(confirming.refine, Finding(name, Case.of(example)), self._shrinking(_CLAIMED_SHARE))
                    self._ask(work, finders[name], name, example.calls)

    def confirm_worst_ratio(self) -> None:
        ledger = self.ledger
        if (worst := ledger.ratios.witness) and not ledger.finished_early:
            # The user's market or scope is what the ratio is about, so it stays as it is.
            shrinking = self._shrinking(_CLAIMED_SHARE) if ledger.settings.is_default_search else None
            case = Case(worst[0], hint=worst[1])
            self._ask(partial(confirming.refine_ratio, ledger.ratios.worst, case, shrinking))

    def _time_for(self, finding: Finding) -> Shrinking:
        if finding.is_hang:
            return self._shrinking(_HANG_SHARE, reserve=self.limits.timeout + 1)
        if finding.property in self.ledger.claims:
            return self._shrinking(_CLAIMED_SHARE)
        return self._shrinking(_UNCLAIMED_AND_SLOW_SHARE if self.ledger.always_slow else _UNCLAIMED_SHARE)

    def _shrinking(self, share: float, reserve: float = 0) -> Shrinking:
        left = max(0, self.limits.deadline - time.time() - reserve)
        seconds = _SECONDS_WITHOUT_A_BUDGET if left == math.inf else share * left
        return Shrinking(time.time() + seconds, seconds, rename=not self.ledger.settings.markets)

    def _ask(
        self, work: Callable[[Examiner], Ruling], search: Search | None = None, name: str | None = None, calls: int = 0
    ) -> Ruling | None:
        """The witness's last word, which is kept even if it is killed or the audit is interrupted."""
        ledger, rulings = self.ledger, list[Ruling]()
        limits = replace(search.limits(self.limits) if search else self.limits, deaths=_DEATHS)
        # Shrinking for one property can come upon a market on which the mechanism fails.
        goals = {FEASIBLE.name: Goal(())} if FEASIBLE.name in ledger.goals() and name != FEASIBLE.name else {}
        job = Job(ledger.subject.source, work, limits, goals, ledger.settings.ratio)
        try:
            harvest = attempt(self.sandbox, job, self.limits.deadline, rulings.append)
            rulings += [harvest.payload] if harvest.payload else []
            ledger.cut_short |= harvest.halted or any(ruling.cut_short for ruling in rulings[-1:])
        finally:
            if rulings:
                self._enter(rulings[-1], search, name, calls)
        if search:
            self.settle(search, [replace(finding, calls=0) for finding in harvest.findings], calls)
        return rulings[-1] if rulings else None

    def _enter(self, ruling: Ruling, search: Search | None, name: str | None, calls: int) -> None:
        ledger, example = self.ledger, ruling.example
        for key, found in ((name, example), (DETERMINISTIC.name, ruling.erratic)):
            if found and key and search:
                ledger.keep(key, replace(found, engine=search.engine, calls=calls))
                search.found.add(key)
        about_ratio = name is None or (name == APPROXIMATION.name and ledger.settings.is_default_search)
        if about_ratio and example and example.better and example.answer:
            ratio = ratio_of(welfare(example.better), example.answer.expected(welfare))
            if ratio >= ledger.ratios.worst:
                ledger.ratios.worst, ledger.ratios.witness = ratio, (example.market, example.better)
                ledger.worst_example = example
