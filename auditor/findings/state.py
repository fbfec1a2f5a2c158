"""What is known of one mechanism so far. It changes only as results are taken in, in the plan's order."""

import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

from auditor.calls.ratios import RatioTally
from auditor.findings.log import FindingLog, LoggedFinding, WorkLog
from auditor.findings.shrinking import simplicity
from auditor.properties import DETERMINISTIC, property_named
from auditor.settings import Options
from auditor.targets.subjects import Subject
from auditor.tasks.results import Ceiling, Goal, TaskResult
from auditor.tasks.store import TaskStore
from reports.record import Counterexample
from strategies.scopes import Scope

_TRIES_BEFORE_GIVING_UP = 3
_DEAR_CALL_SECONDS = 0.04


@dataclass
class AuditState:
    subject: Subject
    options: Options
    seconds: float
    """The budget that the plan is sized for."""
    search_until: float
    store: TaskStore
    began: float = field(default_factory=time.time)
    findings: FindingLog = field(default_factory=FindingLog)
    examples: defaultdict[str, dict[tuple[str, ...], Counterexample]] = field(default_factory=lambda: defaultdict(dict))
    """Confirmed counterexamples, by property and then by misreport kinds."""
    ratios: RatioTally = field(default_factory=RatioTally)
    worst_example: Counterexample | None = None
    excuses: Counter[tuple[str, str]] = field(default_factory=Counter)
    faults: dict[str, str] = field(default_factory=dict)
    lost: str | None = None
    """As in `TaskResult`."""
    loaded: set[str] = field(default_factory=set)
    """The user's files that workers have loaded."""
    spot_checked: int = 0
    calls: int = 0
    paces: list[tuple[float, int]] = field(default_factory=list)
    """The seconds and calls of each task in the default audit's scopes."""
    usual: float = 0.0
    ceiling: Ceiling = frozenset()
    slow_from: dict[str, int] = field(default_factory=dict)
    """As in `CallLimits`."""
    needs_time: bool = False
    """Whether a call that the search gave up on answered within the full time-out."""
    cut_short: bool = False
    interrupted: bool = False
    _stuck: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self.setting = self.options.setting_of(self.subject)
        self.claims = self.options.claims(self.subject)
        self.audited = self.options.audited(self.subject)

    @property
    def erratic(self) -> bool:
        return bool(self.examples[DETERMINISTIC.name])

    @property
    def always_slow(self) -> bool:
        """Whether even its quicker calls are dear, so that calls must go where they are likeliest to find something."""
        return self.usual > _DEAR_CALL_SECONDS

    @property
    def finished_early(self) -> bool:
        """Whether `--fail-fast` has what it waits for."""
        return self.options.fail_fast and any(self.examples[name] for name in self.claims)

    def goals(self, scope: Scope | None = None) -> dict[str, Goal]:
        """What is still worth finding. In a scope, that includes what is known only from larger markets."""
        goals = {}
        for name in self.audited:
            prop = property_named(name)
            goal: Goal | None = Goal(self.options.kinds, claimed=name in self.claims or name in self.options.properties)
            if (prop.lies and self.erratic) or self.findings.failed_to_confirm[name] >= _TRIES_BEFORE_GIVING_UP:
                continue
            for example in self.examples[name].values():
                if goal and not (scope and (scope.agents, scope.item_count) < simplicity(example)[:2]):
                    goal = goal.after(prop, example)
            if goal:
                goals[name] = goal
        return goals

    def take(self, result: TaskResult, log: WorkLog) -> list[LoggedFinding]:
        """Enter a task's result. Its findings come first, so that Ctrl-C cannot leave its counts without them."""
        entries = [self.findings.open(finding, log) for finding in result.findings]
        log.unchecked += bool(result.spot_checks)
        log.halted |= result.halted
        log.gave_up |= result.gave_up
        self.keep_faults(result)
        for name, tally in result.tallies.items():
            log.tallies[name].add(tally)
        log.taken += 1
        self.calls += result.calls
        self.loaded.update(result.loaded)
        self.ratios.merge(result.ratios)
        self.excuses.update(result.excuses)
        self.usual = max(self.usual, result.usual if result.calls > 3 else 0)
        self.ceiling |= result.ceiling
        self.cut_short |= result.halted or bool(result.ceiling) or any(result.slow_from.values())
        for role, limit in result.slow_from.items():
            # Code that is stuck on one tiny market may still show a counterexample on others.
            self._stuck[role] += not limit
            if limit or self._stuck[role] >= _TRIES_BEFORE_GIVING_UP:
                self.slow_from[role] = min(limit, self.slow_from.get(role, limit))
        return entries

    def keep_faults(self, result: TaskResult) -> None:
        self.faults, self.lost = result.faults | self.faults, self.lost or result.lost

    def keep(self, name: str, example: Counterexample) -> None:
        """Keep a confirmed counterexample, unless one as simple is known."""
        kinds = example.kinds if property_named(name).by_kind else ()
        known = self.examples[name].get(kinds)
        if known is None:
            self.examples[name][kinds] = example
        elif (simplicity(example), example.size != "minimal") < (simplicity(known), known.size != "minimal"):
            self.examples[name][kinds] = replace(example, calls=known.calls)
