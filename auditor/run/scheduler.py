"""One mechanism's audit: hand out the plan's tasks, take their harvests in order, and have each finding confirmed."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from auditor.calls.caller import Limits
from auditor.engines.search import Search, Step
from auditor.findings.state import Ledger
from auditor.run.confirmer import Witness
from auditor.run.plan import merged_steps, searches_for
from auditor.sandbox.process import Sandbox
from auditor.settings import DEFAULT_TIMEOUT
from auditor.targets.sources import Source
from auditor.tasks.pool import Pending, Pool
from auditor.tasks.runner import Examiner, Harvest, Job

_PATIENCE = 1.5
_WIDEST_WINDOW = 512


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
        self._source, self._pool, self._end, self._listen = source, pool, end, listen
        self._pending: deque[tuple[Step, Pending | Harvest]] = deque()
        self._taken = 0
        settings = ledger.settings
        self._limits = Limits(settings.timeout or DEFAULT_TIMEOUT, end, memory=settings.memory)
        self._witness = Witness(ledger, witness, self._limits, self._report)

    @property
    def unfinished(self) -> bool:
        return any(search.halted or not search.exhausted for search in self.searches)

    def run(self) -> None:
        ledger = self.ledger
        for step in merged_steps(self.searches):
            if step.work:
                self._hand_out(step, step.work)
            window = 0 if step.awaited else self._window()
            while len(self._pending) > window and not ledger.finished_early:
                self._take_next()
            if ledger.finished_early or time.time() > ledger.search_until:
                ledger.cut_short |= not ledger.finished_early
                break
        while self._pending and not ledger.finished_early:
            self._take_next()
        for search in self.searches:
            self._witness.settle(search, search.last_findings(), ledger.calls)
        self._witness.shrink_further(self.searches)
        self._witness.confirm_worst_ratio()

    def _window(self) -> int:
        """Narrow at first, when each harvest changes what is worth seeking; wide later, to keep many cores busy."""
        settings, taken = self.ledger.settings, self._taken
        if settings.markets:
            return min(_WIDEST_WINDOW // 8, 12 + taken)
        return min(_WIDEST_WINDOW, 16 + taken if settings.runs_to_its_end else min(1 + taken, 3 + taken // 3))

    def _hand_out(self, step: Step, work: Callable[[Examiner], Any]) -> None:
        ledger, search = self.ledger, step.search
        if earlier := ledger.shelf.checkpoint.finished_earlier(ledger.shelf.key(search.searched, step.number)):
            self._pending.append((step, earlier))
        elif goals := search.goals():
            impatient = ledger.settings.is_default_search and not ledger.settings.timeout and not ledger.needs_time
            patience = _PATIENCE if impatient else None
            limits = search.limits(replace(self._limits, deadline=ledger.search_until, patience=patience))
            job = Job(self._source, work, limits, goals, ledger.settings.ratio, ledger.ceiling)
            # A call that outlasts the search is killed halfway through the time that is kept for confirming.
            self._pending.append((step, self._pool.submit(job, (ledger.search_until + self._end) / 2)))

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
        self._witness.settle(search, search.take(step, pending), calls_before)
        self._witness.spot_check(search, pending.spot_checks)

    def _report(self, search: Search, activity: str | None = None) -> None:
        ledger, scope = self.ledger, self.ledger.settings.scope
        if ledger.settings.runs_to_its_end and scope and search.planned:
            done, total = scope.size * search.taken / search.planned, float(scope.size)
        else:
            done, total = time.time() - ledger.began, self._end - ledger.began
        found = tuple(name for name, examples in ledger.examples.items() if examples)
        self._listen(Progress(ledger.subject.name, activity or search.searched, done, total, ledger.calls, found))
