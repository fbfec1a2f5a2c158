"""The mechanisms of an audit take turns, each with its share of the budget."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from auditor.findings.state import AuditState
from auditor.run.comparison import Comparing
from auditor.run.scheduler import Progress, Scheduler
from auditor.sandbox.process import Sandbox
from auditor.settings import Options
from auditor.targets.sources import Source
from auditor.targets.subjects import Subject
from auditor.tasks.pool import Pool
from auditor.tasks.store import TaskStore
from auditor.verdicts.results import record_of
from reports.record import MechanismRecord

_SHARE_FOR_SEARCH = 0.85
_MOST_SECONDS_TO_CONFIRM = 30.0
_SHARE_FOR_THE_REPORT, _MOST_SECONDS_FOR_THE_REPORT = 0.05, 3.0


@dataclass(frozen=True)
class Run:
    """How an audit is carried out. None of this changes its record."""

    began: float
    jobs: int
    scheduler: str | None
    folder: Path | None
    resume: bool
    listen: Callable[[Progress], None]


class Turns:
    """Gathers a record for each mechanism. After Ctrl-C, those still waiting get one of nothing searched."""

    def __init__(self, options: Options, run: Run, mechanisms: int, pool: Pool, confirmer: Sandbox) -> None:
        self._options, self._run, self._mechanisms = options, run, mechanisms
        self._pool, self._confirmer = pool, confirmer
        self.comparing = Comparing(options, mechanisms)
        self.records: list[MechanismRecord] = []
        self.interrupted = False
        self.scopes_left = False
        """Whether the budget cut a scope short, so that `--resume` has work to do."""

    def take(self, subject: Subject, source: Source, store: TaskStore, hands_on: bool) -> None:
        """Audit one mechanism. `source` is how the pool's workers load it, and `hands_on` keeps them for the next."""
        options, began = self._options, time.time()
        end = self._end(began)
        until = max(began + _SHARE_FOR_SEARCH * (end - began), end - _MOST_SECONDS_TO_CONFIRM)
        state = AuditState(subject, options, options.seconds_each(self._mechanisms), until, store)
        compared = self.comparing.searches(state)
        scheduler = Scheduler(state, source, self._pool, self._confirmer, end, self._run.listen, compared)
        try:
            if not self.interrupted:
                scheduler.run()
                if scheduler.left_work or not hands_on:
                    self._pool.cancel()
        except KeyboardInterrupt:
            self.interrupted = True
            self._pool.cancel()
        state.interrupted = self.interrupted
        state.cut_short |= self.interrupted
        self.scopes_left |= options.runs_to_its_end and scheduler.unfinished and time.time() > until
        self.comparing.add_column(state, scheduler.searches)
        self.records.append(record_of(state, scheduler.searches, time.time() - began))

    def _end(self, now: float) -> float:
        """When this mechanism's time is up. What earlier ones left of a budget goes to the later ones."""
        options, mechanisms = self._options, self._mechanisms
        budget = options.budget or mechanisms * options.seconds_each(mechanisms)
        last = self._run.began + budget - min(_MOST_SECONDS_FOR_THE_REPORT, _SHARE_FOR_THE_REPORT * budget)
        return now + max(0, last - now) / (mechanisms - len(self.records))
