"""Every finding of an audit. One is open until it is confirmed or refuted; there is no way to remove it."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Literal

from auditor.calls.failures import Failure
from auditor.tasks.results import Finding, Tally


@dataclass(eq=False)
class WorkLog:
    """What one search has done, as the scheduler saw it."""

    tallies: defaultdict[str, Tally] = field(default_factory=lambda: defaultdict(Tally))
    taken: int = 0
    """Tasks whose results have come in."""
    halted: bool = False
    """Whether any of those was cut short."""
    gave_up: bool = False
    """As in `TaskResult`, for any of them."""
    exhausted: bool = False
    """Whether it has no more tasks to hand out."""
    waiting: int = 0
    """Tasks handed out whose results have not come in."""
    unchecked: int = 0
    """Tasks whose answers were to be given again by a second process, and have not been."""

    @property
    def finished(self) -> bool:
        return self.exhausted and not self.halted and not self.waiting


@dataclass(eq=False)
class LoggedFinding:
    finding: Finding
    log: WorkLog
    """That of the search which made it."""
    status: Literal["open", "confirmed", "refuted"] = "open"


class FindingLog:
    def __init__(self) -> None:
        self._entries: defaultdict[str, list[LoggedFinding]] = defaultdict(list)
        self.failed_to_confirm: Counter[str] = Counter()
        """By property: open findings that a second process has tried in vain."""

    def open(self, finding: Finding, log: WorkLog) -> LoggedFinding:
        self._entries[finding.property].append(entry := LoggedFinding(finding, log))
        return entry

    def confirm(self, entry: LoggedFinding) -> None:
        entry.status = "confirmed"

    def refute(self, entry: LoggedFinding) -> None:
        """Only a time-out can be refuted, as slowness. Any other case that failed once stays a reason for doubt."""
        assert entry.finding.is_timeout
        entry.status = "refuted"

    def any_open(self, name: str) -> bool:
        return any(entry.status == "open" for entry in self._entries[name])

    def open_failure(self, name: str) -> Failure | None:
        """How the call failed in the first open finding that is about a failed call."""
        failures = (entry.finding.failure for entry in self._entries[name] if entry.status == "open")
        return next(filter(None, failures), None)

    def statuses(self, name: str, log: WorkLog) -> set[str]:
        """What has become of one search's findings about a property."""
        return {entry.status for entry in self._entries[name] if entry.log is log}
