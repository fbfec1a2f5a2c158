"""One mechanism's audit: hand out the plan's tasks, take their results in order, and have each finding confirmed."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from auditor.calls.caller import CallLimits
from auditor.engines.search import Search, Task
from auditor.findings.state import AuditState
from auditor.run.confirmer import Confirmer
from auditor.run.plan import merged_tasks, searches_for
from auditor.run.spot_checks import SpotChecker
from auditor.sandbox.process import Sandbox
from auditor.settings import DEFAULT_TIMEOUT
from auditor.targets.sources import Source
from auditor.tasks.pool import Pending, Pool
from auditor.tasks.results import Finding, TaskResult
from auditor.tasks.runner import CaseRunner, Job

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


class Scheduler:
    """What a task is told depends only on results a fixed distance behind it, so `--jobs` cannot change the record."""

    def __init__(
        self,
        state: AuditState,
        source: Source,
        pool: Pool,
        confirmer: Sandbox,
        end: float,
        listen: Callable[[Progress], None],
        first: Sequence[Search] = (),
    ) -> None:
        self.state, self.searches = state, searches_for(state, first)
        self._source, self._pool, self._end, self._listen = source, pool, end, listen
        self._pending: deque[tuple[Task, Pending | TaskResult]] = deque()
        self._taken = 0
        self._worst_ratio_by: Search | None = None
        options = state.options
        self._limits = CallLimits(options.timeout or DEFAULT_TIMEOUT, end, memory=options.memory)
        self._confirmer = Confirmer(state, confirmer, self._limits, self._report)
        self._spot_checker = SpotChecker(self._confirmer)

    @property
    def unfinished(self) -> bool:
        return not all(search.log.finished for search in self.searches)

    @property
    def left_work(self) -> bool:
        """Whether a worker may still be busy with a task whose result nobody waits for."""
        return bool(self._pending) or time.time() > self._end

    def run(self) -> None:
        state = self.state
        for task in merged_tasks(self.searches):
            if task.work:
                self._hand_out(task, task.work)
            window, log = self._window(), task.search.log
            while (len(self._pending) > window or (task.awaited and log.waiting)) and not state.finished_early:
                self._take_next()
            if state.finished_early or time.time() > state.search_until:
                state.cut_short |= not state.finished_early
                break
        while self._pending and not state.finished_early:
            self._take_next()
        for search in self.searches:
            self._settle(search, search.last_findings(), state.calls)
        self._spot_checker.vary_the_hash_seed()
        self._confirmer.shrink_further(self.searches)
        if self._worst_ratio_by:
            self._confirmer.confirm_worst_ratio(self._worst_ratio_by)

    def _window(self) -> int:
        """Narrow at first, when each result changes what is worth seeking; wide later, to keep many cores busy."""
        options, taken = self.state.options, self._taken
        if options.markets:
            return _WIDEST_WINDOW // 8  # the workers go on with lies while a large counterexample is shrunk
        return min(_WIDEST_WINDOW, 16 + taken if options.runs_to_its_end else min(1 + taken, 3 + taken // 3))

    def _hand_out(self, task: Task, work: Callable[[CaseRunner], Any]) -> None:
        state, search = self.state, task.search
        if earlier := state.store.checkpoint.finished_earlier(state.store.key(search.key, task.number)):
            search.log.waiting += 1
            self._pending.append((task, earlier))
        elif goals := search.goals():
            impatient = state.options.is_default_search and not state.options.timeout and not state.needs_time
            patience = _PATIENCE if impatient else None
            limits = search.limits(replace(self._limits, deadline=state.search_until, patience=patience))
            limits = replace(limits, slow_from=dict(state.slow_from))
            job = Job(self._source, work, limits, goals, state.options.ratio, state.ceiling, state.setting)
            search.log.waiting += 1
            # A call that outlasts the search is killed halfway through the time that is kept for confirming.
            self._pending.append((task, self._pool.submit(job, (state.search_until + self._end) / 2)))

    def _take_next(self) -> None:
        state = self.state
        task, pending = self._pending.popleft()
        search = task.search
        while not isinstance(pending, TaskResult):
            self._report(search)
            try:
                pending = pending.result(0.2)
            except TimeoutError:
                pending = TaskResult(halted=True) if time.time() > self._end else pending
        state.store.checkpoint.put(state.store.key(search.key, task.number), pending)
        calls_before, worst = state.calls, state.ratios.worst_case
        entries = state.take(pending, search.log)
        search.log.waiting -= 1
        self._taken += 1
        if state.ratios.worst_case is not worst:
            self._worst_ratio_by = search
        further = search.take(task, pending)
        self._confirmer.settle(search, entries, calls_before)
        self._settle(search, further, calls_before)
        self._spot_checker.check(search, pending.spot_checks)

    def _settle(self, search: Search, findings: Iterable[Finding], calls_before: int) -> None:
        """Each is entered before the search goes on to the next, or counts the part that it lay in as done."""
        entries = (self.state.findings.open(finding, search.log) for finding in findings)
        self._confirmer.settle(search, entries, calls_before)

    def _report(self, search: Search, activity: str | None = None) -> None:
        state, scope = self.state, self.state.options.scope
        if state.options.runs_to_its_end and scope and search.planned:
            done, total = scope.size * search.log.taken / search.planned, float(scope.size)
        else:
            done, total = time.time() - state.began, self._end - state.began
        found = tuple(name for name, examples in state.examples.items() if examples)
        self._listen(Progress(state.subject.name, activity or search.searched, done, total, state.calls, found))
