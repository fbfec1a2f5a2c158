"""What an engine gives the auditor: searches, each a deterministic series of tasks with an account of itself."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from auditor.calls.caller import Limits
from auditor.findings.state import Ledger
from auditor.tasks.runner import Examiner, Finding, Goal, Harvest, Tally
from reports.record import Evidence, Stop
from strategies.scopes import Scope


@dataclass(frozen=True)
class Step:
    """A task. All searches' steps are merged by `due`. One without `work` only marks a point in that order."""

    search: "Search"
    number: int
    due: float
    work: Callable[[Examiner], Any] | None
    awaited: bool = False
    """Whether its harvest, and every earlier one, is taken in before the plan goes on."""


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
    """How many steps there are, if that is known."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.tallies: defaultdict[str, Tally] = defaultdict(Tally)
        self.found: set[str] = set()
        self.taken = 0
        self.halted = False
        self.exhausted = False

    def steps(self) -> Iterator[Step]:
        raise NotImplementedError

    def goals(self) -> dict[str, Goal]:
        return self.ledger.goals()

    def limits(self, usual: Limits) -> Limits:
        return usual

    def take(self, step: Step, harvest: Harvest) -> Iterable[Finding]:
        """Count a task's harvest. Returns the findings to confirm."""
        self.taken += 1
        self.halted |= harvest.halted
        for name, tally in harvest.tallies.items():
            self.tallies[name].add(tally)
        return harvest.findings

    def last_findings(self) -> Iterable[Finding]:
        """What a search that was cut short can still make of its harvests."""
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
        if name in self.found or (name not in self.goals() and self.ledger.examples[name]):
            return "counterexample"
        if self.coverage(name):
            return "complete"
        if self.halted or not self.exhausted:
            if self.ledger.interrupted:
                return "interrupted"
            return "counterexample" if self.ledger.finished_early else "budget"
        return "planned" if self.is_sample(name) else "solver" if tally.unsolved else "skipped"
