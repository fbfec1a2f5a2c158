"""The main process's side of confirming: put findings to a second process, and enter what it rules."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial

from auditor.calls.caller import CallLimits
from auditor.calls.failures import is_small, is_tiny
from auditor.calls.ratios import ratio_of
from auditor.engines.search import Search
from auditor.findings import confirming, hangs
from auditor.findings.confirming import Ruling, Shrinking
from auditor.findings.hash_seeds import SEARCHING_SEED
from auditor.findings.log import LoggedFinding
from auditor.findings.state import AuditState
from auditor.properties import APPROXIMATION, DETERMINISTIC, FEASIBLE, Case, property_named
from auditor.properties.deterministic import sometimes_failing
from auditor.sandbox.process import Sandbox
from auditor.tasks.attempt import attempt
from auditor.tasks.results import Finding, Tally, TaskResult
from auditor.tasks.runner import CaseRunner, Job
from mechanisms.execution import welfare
from mechanisms.wording import counted
from reports.record import Counterexample
from strategies.kinds import kinds_of

_DEATHS = 1000
_SECONDS_WITHOUT_A_BUDGET = 60.0
# The share of the time left that shrinking one counterexample may take.
_CLAIMED_SHARE, UNCLAIMED_SHARE, _UNCLAIMED_AND_SLOW_SHARE = 0.5, 0.25, 0.03
_UNASKED_WORK_PER_SECOND, _UNASKED_EFFORT = 1600, 12
_HANG_SHARE, _LEAST_SECONDS_FOR_A_HANG = 0.7, 3.0
_TIMEOUTS_SHRUNK = {True: 3, False: 1}
"""On small markets and on others. After so many have turned out to be slowness, the rest are taken for that too."""

Work = Callable[[CaseRunner], Ruling]


@dataclass(frozen=True)
class Confirmer:
    state: AuditState
    sandbox: Sandbox
    limits: CallLimits
    announce: Callable[[Search, str], None]
    _slow: Counter[bool] = field(default_factory=Counter)

    def settle(self, search: Search, entries: Iterable[LoggedFinding], calls_before: int) -> None:
        """Confirm and shrink each finding that is still news. The others stay open."""
        state = self.state
        for entry in entries:
            finding = entry.finding
            name, case = finding.property, finding.case
            if state.finished_early:
                return
            if not (goal := search.goals().get(name)):
                continue
            if property_named(name).by_kind and not goal.admits(kinds_of(case.market, case.misreports)):
                continue
            self.announce(search, f"shrinking a case of {name} with {counted(len(case.market.agents), 'agent')}")
            calls = calls_before + finding.calls if finding.calls else state.calls
            if finding.is_timeout:
                self._settle_timeout(search, entry, calls)
            else:
                self._settle(search, entry, calls)
            state.findings.failed_to_confirm[name] += entry.status == "open"

    def shrink_further(self, searches: Iterable[Search]) -> None:
        """Spend the time that is left on counterexamples whose shrinking the clock ended, broken claims first."""
        state = self.state
        names = [name for name in state.audited if name not in (FEASIBLE.name, DETERMINISTIC.name)]
        for name in sorted(names, key=lambda name: name not in state.claims) if state.cut_short else ():
            for example in [each for each in state.examples[name].values() if each.size == "partly-shrunk"]:
                finders = (each for each in searches if "confirmed" in state.findings.statuses(name, each.log))
                if finder := next((s for s in finders if not s.given or s.given[0] == example.given), None):
                    work = partial(confirming.refine, Finding(name, Case.of(example)), self.shrinking(_CLAIMED_SHARE))
                    self.ask(work, finder, example.calls, partial(self._keep_smaller, name, example))

    def confirm_worst_ratio(self, finder: Search) -> None:
        state = self.state
        if (worst := state.ratios.worst_case) and not state.finished_early:
            # The user's market or scope is what the ratio is about, so it stays as it is.
            shrinking = self._sparing(self.shrinking(_CLAIMED_SHARE)) if state.options.is_default_search else None
            finding = Finding(APPROXIMATION.name, Case(worst[0], hint=worst[1]), {worst[0]: worst[2]})
            work = partial(confirming.refine_ratio, state.ratios.worst, finding, shrinking)
            self.ask(work, finder, state.calls, self._keep_ratio, seeking=(FEASIBLE.name, APPROXIMATION.name))

    def _settle(self, search: Search, entry: LoggedFinding, calls: int) -> None:
        state, finding = self.state, entry.finding
        slow = _UNCLAIMED_AND_SLOW_SHARE if state.always_slow else UNCLAIMED_SHARE
        share = _CLAIMED_SHARE if finding.property in state.claims else slow
        keep = partial(self._keep, search, entry, calls)
        seeking = () if finding.property == FEASIBLE.name else (FEASIBLE.name,)
        if finding.failure and finding.failure.kind in ("memory", "crashed"):
            self.sandbox.stop()  # what our own solvers have left in the process must not count against the mechanism
        shrinking, asked = self.shrinking(share), finding.property in (*state.claims, *state.options.properties)
        work = partial(confirming.refine, finding, shrinking if asked else self._sparing(shrinking))
        ruling = self.ask(work, search, calls, keep, seeking)
        if finding.failure and ruling and not ruling.example:
            # It may fail only under the hash seed that it was found with.
            with Sandbox(SEARCHING_SEED) as other:
                work = partial(confirming.refine, finding, self.shrinking(share))
                again = replace(self, sandbox=other).ask(work, search, calls, keep, ())
            if again and again.example and not ruling.unjudged:
                self._keep_erratic(search, sometimes_failing(finding.case.market, finding.failure), calls)

    def _settle_timeout(self, search: Search, entry: LoggedFinding, calls: int) -> None:
        state, market = self.state, entry.finding.case.market
        small, limits = is_small(market), self.limits
        if not is_tiny(market) and self._slow[small] >= _TIMEOUTS_SHRUNK[small]:
            state.findings.refute(entry)
            return
        shrinking = self.shrinking(_HANG_SHARE, reserve=limits.timeout + 1)
        seconds = shrinking.seconds if is_tiny(market) else min(shrinking.seconds, state.seconds / (5 if small else 10))
        if state.options.budget is None:  # the default one is no promise, and gives way to a hang
            seconds = max(seconds, _LEAST_SECONDS_FOR_A_HANG if small else 0)
            limits = replace(limits, deadline=max(limits.deadline, time.time() + seconds + limits.timeout + 2))
        shrinking = replace(shrinking, until=time.time() + seconds, seconds=seconds)
        job = self._job(lambda _: Ruling(), replace(limits, deaths=_DEATHS), (FEASIBLE.name,))
        result = hangs.investigate(entry.finding, shrinking, job, self.sandbox)
        ruling: Ruling = result.payload
        state.cut_short |= not ruling.example
        if ruling.example:
            self._keep(search, entry, calls, ruling.example)
        elif not ruling.unjudged:
            state.findings.refute(entry)
            state.needs_time |= is_tiny(market)
            self._slow[small] += 1
        self._follow_up(search, replace(result, findings=[f for f in result.findings if not f.is_timeout]), calls)

    def shrinking(self, share: float, reserve: float = 0) -> Shrinking:
        """The terms for shrinking with that share of the time left."""
        left = max(0, self.limits.deadline - time.time() - reserve)
        seconds = _SECONDS_WITHOUT_A_BUDGET if left == math.inf else share * left
        return Shrinking(time.time() + seconds, seconds, rename=not self.state.options.markets)

    def _sparing(self, shrinking: Shrinking) -> Shrinking:
        """For what nobody claimed or asked about: a dense example must not hold up the default audit."""
        work = _UNASKED_WORK_PER_SECOND * self.state.seconds
        return (
            replace(shrinking, work=work, effort=_UNASKED_EFFORT) if self.state.options.is_default_search else shrinking
        )

    def _job(self, work: Work, limits: CallLimits, seeking: Iterable[str]) -> Job:
        """Work on one property can come upon a fault of another, so a job seeks those too."""
        state, wanted = self.state, self.state.goals()
        goals = {name: wanted[name] for name in seeking if name in wanted}
        limits = replace(limits, slow_from=dict(state.slow_from))
        return Job(state.subject.source, work, limits, goals, state.options.ratio, setting=state.setting)

    def ask(
        self,
        work: Work,
        search: Search,
        calls: int,
        keep: Callable[[Counterexample], None] | None = None,
        seeking: Iterable[str] = (FEASIBLE.name,),
    ) -> Ruling | None:
        """The second process's last word, which is kept even if it is killed or the audit is interrupted."""
        state, heard = self.state, list[object]()
        job = self._job(work, replace(search.limits(self.limits), deaths=_DEATHS), seeking)
        result = TaskResult(halted=True)
        try:
            result = attempt(self.sandbox, job, self.limits.deadline, heard.append)
        except KeyboardInterrupt:
            for news in heard:
                if isinstance(news, Finding):
                    state.findings.open(news, search.log)
            raise
        finally:
            ruling = next((news for news in [result.payload, *heard[::-1]] if isinstance(news, Ruling)), None)
            state.cut_short |= result.halted or bool(ruling and ruling.cut_short)
            if ruling and ruling.erratic:
                self._keep_erratic(search, ruling.erratic, calls)
            if ruling and ruling.example and keep:
                keep(ruling.example)
        self._follow_up(search, result, calls)
        return ruling

    def _follow_up(self, search: Search, result: TaskResult, calls: int) -> None:
        state = self.state
        entries = [state.findings.open(replace(finding, calls=0), search.log) for finding in result.findings]
        state.keep_faults(result)
        self.settle(search, entries, calls)

    def _keep(self, search: Search, entry: LoggedFinding, calls: int, example: Counterexample) -> None:
        state, name = self.state, entry.finding.property
        state.keep(name, _placed(example, search, search.engine_for(name), calls))
        state.findings.confirm(entry)
        if name == APPROXIMATION.name and state.options.is_default_search:
            self._keep_ratio(example)

    def _keep_erratic(self, search: Search, example: Counterexample, calls: int) -> None:
        entry = self.state.findings.open(Finding(DETERMINISTIC.name, Case(example.market)), search.log)
        search.log.tallies.setdefault(DETERMINISTIC.name, Tally())
        self._keep(search, entry, calls, example)

    def _keep_smaller(self, name: str, earlier: Counterexample, example: Counterexample) -> None:
        original = earlier.original or example.original
        self.state.keep(name, replace(example, engine=earlier.engine, given=earlier.given, original=original))

    def _keep_ratio(self, example: Counterexample) -> None:
        state = self.state
        if example.better and example.answer:
            ratio = ratio_of(welfare(example.better), example.answer.expected(welfare))
            if ratio >= state.ratios.worst:
                state.ratios.worst, state.ratios.worst_case = ratio, (example.market, example.better, example.answer)
                labels = (label for label, market in state.options.markets.items() if market == example.market)
                state.worst_example = replace(example, given=next(labels, None))


def _placed(example: Counterexample, search: Search, engine: str, calls: int) -> Counterexample:
    """With where it was found. On a market of the user's, a call may fail only once somebody has lied."""
    example = replace(example, engine=engine, calls=calls, given=search.given and search.given[0])
    if not search.given or (shown := example.original or example).market == search.given[1]:
        return example
    shown = replace(shown, sentence=f"after a change to one agent's report, {shown.sentence}")
    return replace(example, original=shown) if example.original else shown
