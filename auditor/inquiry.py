"""One mechanism's audit: hand out the plan's tasks, take their harvests in order, and have each finding confirmed."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from auditor import confirming
from auditor.confirming import Ruling, Shrinking
from auditor.engines.search import Search, Step
from auditor.examiner import Examiner, Finding, Goal, Harvest, Job
from auditor.lab import START_UP_SECONDS, Limits
from auditor.ledger import Ledger
from auditor.plan import merged_steps, searches_for
from auditor.properties import APPROXIMATION, DETERMINISTIC, FEASIBLE, PROPERTIES, Case
from auditor.ratios import bulk, ratio_of
from auditor.settings import DEFAULT_TIMEOUT
from auditor.targets.sources import Source
from auditor.workers.attempt import attempt
from auditor.workers.pool import Pending, Pool
from auditor.workers.sandbox import Sandbox
from mechanisms.execution import welfare
from mechanisms.wording import counted
from strategies.kinds import kinds_of

_PATIENCE = 1.5
_WIDEST_WINDOW = 512
_MOST_SHRINKING_SECONDS = 60.0
_WITNESS_DEATHS = 1000


@dataclass(frozen=True)
class Progress:
    """Where an audit stands. `done` of `total` is in markets for a scope, else in seconds of the budget."""

    mechanism: str
    activity: str
    done: float
    total: float
    calls: int
    found: tuple[str, ...]


class Inquiry:
    """What a task is told depends only on harvests a fixed distance behind it, so `--jobs` cannot change the record."""

    def __init__(
        self,
        ledger: Ledger,
        source: Source,
        pool: Pool,
        witness: Sandbox,
        end: float,
        listen: Callable[[Progress], None],
    ) -> None:
        self.ledger, self.searches = ledger, searches_for(ledger)
        self._source, self._pool, self._witness, self._end, self._listen = source, pool, witness, end, listen
        self._pending: deque[tuple[Step, Pending | Harvest]] = deque()
        self._taken = 0
        settings = ledger.settings
        timeout = settings.timeout or min(DEFAULT_TIMEOUT, max(START_UP_SECONDS, ledger.seconds / 3))
        self._limits = Limits(timeout, end, memory=settings.memory)

    @property
    def unfinished(self) -> bool:
        return any(search.halted or not search.exhausted for search in self.searches)

    def run(self) -> None:
        ledger = self.ledger
        for step in merged_steps(self.searches):
            if step.work:
                self._hand_out(step, step.work)
            window = 0 if step.work is None else self._window()
            while len(self._pending) > window and not self._done():
                self._take_next()
            if self._done() or time.time() > ledger.search_until:
                ledger.cut_short |= not self._done()
                break
        while self._pending and not self._done():
            self._take_next()
        for search in self.searches:
            self._settle(search, search.last_findings(), ledger.calls)
        self._shrink_further()
        self._confirm_worst_ratio()

    def _done(self) -> bool:
        return self.ledger.settings.fail_fast and self.ledger.claim_broken

    def _window(self) -> int:
        """Narrow at first, when each harvest changes what is worth seeking; wide later, to keep many cores busy."""
        settings, taken = self.ledger.settings, self._taken
        if settings.markets:
            return min(_WIDEST_WINDOW // 8, 12 + taken)
        return min(_WIDEST_WINDOW, 16 + taken if settings.runs_to_its_end else 1 + taken // 4)

    def _hand_out(self, step: Step, work: Callable[[Examiner], Any]) -> None:
        ledger, search = self.ledger, step.search
        if earlier := ledger.shelf.checkpoint.finished_earlier(ledger.shelf.key(search.searched, step.number)):
            self._pending.append((step, earlier))
        elif goals := search.goals():
            impatient = ledger.settings.is_default_search and not ledger.settings.timeout and not ledger.needs_time
            patience = _PATIENCE if impatient else None
            limits = search.limits(replace(self._limits, deadline=ledger.search_until, patience=patience))
            job = Job(self._source, work, limits, goals, ledger.settings.ratio, ledger.ceiling)
            self._pending.append((step, self._pool.submit(job, self._deadline(0.5))))

    def _deadline(self, share: float = 1) -> float | None:
        """When a worker is killed: that share of the way from the end of the search to the end of the budget."""
        until = self.ledger.search_until
        return None if self._end == math.inf else until + share * (self._end - until)

    def _take_next(self) -> None:
        ledger = self.ledger
        step, pending = self._pending.popleft()
        search = step.search
        while not isinstance(pending, Harvest):
            self._report(search)
            try:
                pending = pending.result(0.2)
            except TimeoutError:
                pending = Harvest(halted=True) if time.time() > self._end else pending
        ledger.shelf.checkpoint.put(ledger.shelf.key(search.searched, step.number), pending)
        calls_before = ledger.calls
        ledger.take(pending)
        self._taken += 1
        known = min(
            (bulk(example.market) for example in ledger.examples[DETERMINISTIC.name].values()), default=math.inf
        )
        if answers := {market: answer for market, answer in pending.spot_checks.items() if bulk(market) < known}:
            work = partial(confirming.spot_check, answers, self._shrinking())
            if self._ask_witness(search, work, DETERMINISTIC.name, ledger.calls) is not None:
                ledger.spot_checked += len(answers)
        self._settle(search, search.take(step, pending), calls_before)

    def _settle(self, search: Search, findings: Iterable[Finding], calls_before: int) -> None:
        for finding in findings:
            name, case = finding.property, finding.case
            goal = search.goals().get(name)
            prop = PROPERTIES[name]
            if self._done() or not goal or (prop.by_kind and not goal.admits(kinds_of(case.market, case.misreports))):
                continue
            self._report(
                search, f"shrinking a counterexample to {name} with {counted(len(case.market.agents), 'agent')}"
            )
            calls = calls_before + finding.calls if finding.calls else self.ledger.calls
            # Until it is confirmed, a finding keeps its property from passing, also if the run is interrupted.
            self.ledger.doubts[name] += 1
            ruling = self._ask_witness(
                search, partial(confirming.refine, finding, self._shrinking(finding)), name, calls
            )
            if ruling and ruling.example:
                self.ledger.doubts[name] -= 1
            elif ruling and not ruling.erratic and finding.is_hang:
                self.ledger.doubts[name] -= 1  # given its full time, the call answered
                self.ledger.cut_short = self.ledger.needs_time = True
                search.tallies[name].unanswered += 1

    def _shrinking(self, finding: Finding | None = None, share: float | None = None) -> Shrinking:
        left = self._end - time.time()
        if share is None:
            claimed = finding and finding.property in self.ledger.claims
            share = 0.5 if claimed else 0.03 if self.ledger.always_slow else 0.25
        if finding and finding.is_hang:
            left = 1.4 * (left - self._limits.timeout - 1)
        seconds = max(0, min(_MOST_SHRINKING_SECONDS if left == math.inf else left, share * left))
        return Shrinking(time.time() + seconds, seconds, rename=not self.ledger.settings.markets)

    def _ask_witness(
        self, search: Search | None, work: Callable[[Examiner], Ruling], name: str | None, calls: int
    ) -> Ruling | None:
        """The witness's last word, which is kept even if it is killed or the audit is interrupted."""
        ledger, rulings = self.ledger, list[Ruling]()
        limits = replace(self._limits, deaths=_WITNESS_DEATHS)
        goals = {FEASIBLE.name: Goal(())} if FEASIBLE.name in ledger.goals() and name != FEASIBLE.name else {}
        job = Job(
            ledger.subject.source, work, search.limits(limits) if search else limits, goals, ledger.settings.ratio
        )
        try:
            harvest = attempt(self._witness, job, self._deadline(), rulings.append)
            rulings += [harvest.payload] if harvest.payload else []
            ledger.cut_short |= harvest.halted or any(ruling.cut_short for ruling in rulings[-1:])
        finally:
            if rulings:
                self._keep(search, rulings[-1], name, calls)
        if search:
            self._settle(search, [replace(finding, calls=0) for finding in harvest.findings], calls)
        return rulings[-1] if rulings else None

    def _keep(self, search: Search | None, ruling: Ruling, name: str | None, calls: int) -> None:
        ledger = self.ledger
        for key, example in ((name, ruling.example), (DETERMINISTIC.name, ruling.erratic)):
            if example and key and search:
                ledger.keep(key, replace(example, engine=search.engine, calls=calls))
                search.found.add(key)
            if example and example.better and example.answer and key in (APPROXIMATION.name, None):
                ratio = ratio_of(welfare(example.better), example.answer.expected(welfare))
                if ratio >= ledger.ratios.worst and (key is None or ledger.settings.is_default_search):
                    ledger.ratios.worst, ledger.ratios.witness = ratio, (example.market, example.better)
                    ledger.worst_example = example

    def _shrink_further(self) -> None:
        """Spend the time that is left on counterexamples whose shrinking the clock ended, broken claims first."""
        ledger = self.ledger
        for name in sorted(ledger.examples, key=lambda name: name not in ledger.claims) if ledger.cut_short else ():
            for example in list(ledger.examples[name].values()):
                if example.size == "partly-shrunk" and name not in (FEASIBLE.name, DETERMINISTIC.name):
                    search = next(search for search in self.searches if name in search.found)
                    finding = Finding(name, Case.of(example))
                    work = partial(confirming.refine, finding, self._shrinking(finding, share=0.5))
                    self._ask_witness(search, work, name, example.calls)

    def _confirm_worst_ratio(self) -> None:
        ledger = self.ledger
        if (witness := ledger.ratios.witness) and not self._done():
            # The user's market or scope is what the ratio is about, so it stays as it is.
            shrinking = self._shrinking() if ledger.settings.is_default_search else None
            case = Case(witness[0], hint=witness[1])
            self._ask_witness(None, partial(confirming.refine_ratio, ledger.ratios.worst, case, shrinking), None, 0)

    def _report(self, search: Search, activity: str | None = None) -> None:
        ledger, scope = self.ledger, self.ledger.settings.scope
        if ledger.settings.runs_to_its_end and scope and search.planned:
            done, total = scope.size * search.taken / search.planned, float(scope.size)
        else:
            done, total = time.time() - ledger.began, self._end - ledger.began
        found = tuple(name for name, examples in ledger.examples.items() if examples)
        self._listen(Progress(ledger.subject.name, activity or search.searched, done, total, ledger.calls, found))
