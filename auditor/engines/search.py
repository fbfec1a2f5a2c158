"""What an engine gives the auditor: searches, each a deterministic series of tasks.

A search says what it set out to judge, and never that it has. The scheduler keeps its log and enters its findings,
and `auditor.verdicts` compares the two with that aim.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from auditor.calls.caller import CallLimits
from auditor.findings.log import WorkLog
from auditor.findings.state import AuditState
from auditor.tasks.results import Finding, Goal, TaskResult
from auditor.tasks.runner import CaseRunner
from mechanisms.market import Market
from mechanisms.setting import Setting
from mechanisms.wording import counted
from strategies.scopes import Scope


@dataclass(frozen=True)
class Task:
    """All searches' tasks are merged by `due`. One without `work` only marks a point in that order."""

    search: "Search"
    number: int
    due: float
    work: Callable[[CaseRunner], Any] | None
    awaited: bool = False
    """Whether all results of its search so far, its own too, are taken in before the plan goes on."""


@dataclass(frozen=True)
class Aim:
    """What a search sets out to judge completely for one property, with the counts that its tally must reach."""

    text: str
    markets: int = 0
    misreports: int = 0
    parts: int = 0
    scope: Scope | None = None
    goal: Goal | None = None
    by_proof: bool = False
    """Whether it is about the declared rule, so that it speaks for the code only if that follows the rule."""


def can_vouch(scope: Scope) -> bool:
    """Whether a scope of the default audit is worth a `holds`. Smaller ones only show that an example is smallest."""
    return scope.agents >= 3 and scope.item_count >= 3


def markets_of(scope: Scope, setting: Setting) -> str:
    """Such as "8,000 markets of 3 agents and 3 items"."""
    size = scope.size_in(setting)
    return f"{counted(size, 'market')} of {scope}" + " in its setting" * (size != scope.size)


class Search:
    engine: str
    searched: str
    required = False
    """Whether the user named its aim, so that a claim is `undecided` if that is left unsearched."""
    planned: int | None = None
    """How many tasks there are, if that is known."""
    given: tuple[str, Market] | None = None
    """The name and the market, if it searches one of the user's."""
    key = ""
    """Its place in the plan, under which its results are stored."""

    def __init__(self, state: AuditState) -> None:
        self.state = state
        self.log = WorkLog()

    def tasks(self) -> Iterator[Task]:
        raise NotImplementedError

    def goals(self) -> dict[str, Goal]:
        return self.state.goals()

    def limits(self, usual: CallLimits) -> CallLimits:
        return usual

    def take(self, task: Task, result: TaskResult) -> Iterable[Finding]:
        """Learn from a task's result, which has been counted. Returns further findings, beyond the task's own."""
        return ()

    def last_findings(self) -> Iterable[Finding]:
        """What a search that was cut short can still make of its results."""
        return ()

    def aim(self, name: str) -> Aim | None:
        """None if it only samples. Without an aim, a search can never make a property hold."""
        return None

    def is_sample(self, name: str) -> bool:
        """Whether it never meant to cover its aim, so that running out of time leaves nothing undecided."""
        return True

    def engine_for(self, name: str) -> str:
        return self.engine

    def caveat(self, name: str) -> str:
        """What a verdict must say, whatever else was searched."""
        return ""

    def note(self, name: str) -> str:
        return self.caveat(name)
