"""What an engine gives the auditor: searches, each a deterministic series of tasks with an account of itself."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from auditor.calls.caller import CallLimits
from auditor.findings.state import AuditState
from auditor.tasks.runner import CaseRunner, Finding, Goal, Tally, TaskResult
from reports.record import Evidence, Stop
from strategies.scopes import Scope


@dataclass(frozen=True)
class Task:
    """A task. All searches' tasks are merged by `due`. One without `work` only marks a point in that order."""

    search: "Search"
    number: int
    due: float
    work: Callable[[CaseRunner], Any] | None
    awaited: bool = False
    """Whether its result, and every earlier one, is taken in before the plan goes on."""


@dataclass(frozen=True)
class Coverage:
    """What a search judged completely for one property, finding nothing."""

    text: str
    scope: Scope | None = None
    goal: Goal | None = None
    by_proof: bool = False


def can_vouch(scope: Scope) -> bool:
    """Whether a scope of the default audit is worth a `holds`. Smaller ones only show that an example is smallest."""
    return scope.agents >= 3 and scope.item_count >= 3


class Search:
    engine: str
    searched: str
    required = False
    """Whether the user named its domain, so that nothing `holds` unless it is covered."""
    planned: int | None = None
    """How many tasks there are, if that is known."""

    def __init__(self, state: AuditState) -> None:
        self.state = state
        self.tallies: defaultdict[str, Tally] = defaultdict(Tally)
        self.found: set[str] = set()
        self.taken = 0
        self.halted = False
        self.exhausted = False

    def tasks(self) -> Iterator[Task]:
        raise NotImplementedError

    def goals(self) -> dict[str, Goal]:
        return self.state.goals()

    def limits(self, usual: CallLimits) -> CallLimits:
        return usual

    def take(self, task: Task, result: TaskResult) -> Iterable[Finding]:
        """Count a task's result. Returns the findings to confirm."""
        self.taken += 1
        self.halted |= result.halted
        for name, tally in result.tallies.items():
            self.tallies[name].add(tally)
        return result.findings

    def last_findings(self) -> Iterable[Finding]:
        """What a search that was cut short can still make of its results."""
        return ()

    def coverage(self, name: str) -> Coverage | None:
        return None

    def is_sample(self, name: str) -> bool:
        """Whether it never meant to cover its domain, so that running out of time leaves nothing undecided."""
        return True

    def caveat(self, name: str) -> str:
        """What a verdict must say, whatever else was searched."""
        return ""

    def note(self, name: str) -> str:
        return self.caveat(name)

    def evidence(self, name: str) -> Evidence | None:
        if name not in self.tallies:
            return None
        tally = self.tallies[name]
        skipped = tally.unanswered + tally.unsolved
        return Evidence(
            self.engine, self.searched, self.stop(name), tally.markets, tally.misreports, skipped, self.note(name)
        )

    def stop(self, name: str) -> Stop:
        tally = self.tallies[name]
        if name in self.found or (name not in self.goals() and self.state.examples[name]):
            return "counterexample"
        if self.coverage(name):
            return "complete"
        if self.halted or not self.exhausted:
            if self.state.interrupted:
                return "interrupted"
            return "counterexample" if self.state.finished_early else "budget"
        return "planned" if self.is_sample(name) else "solver" if tally.unsolved else "skipped"
