"""What a task is asked to seek, and what it brings back."""

import builtins
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from auditor.calls.failures import Failure
from auditor.calls.ratios import RatioTally
from auditor.properties import Case, Property
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from reports.record import Counterexample

Ceiling = frozenset[tuple[int, int]]
"""Pairs of a number of agents and a bulk. Sampling avoids a market that reaches both, as too slow."""


@dataclass(frozen=True)
class Goal:
    """Which counterexamples to a property are still news: those of these misreport kinds, alone or also mixed."""

    kinds: tuple[str, ...]
    mixes: bool = True
    claimed: bool = True
    """Sampling spends most of its work on what can fail the run."""

    def admits(self, kinds: Collection[str]) -> bool:
        return all(kind in self.kinds for kind in kinds) and (self.mixes or len(kinds) == 1)

    def after(self, prop: Property, example: Counterexample) -> "Goal | None":
        rest = tuple(kind for kind in self.kinds if example.kinds != (kind,))
        return replace(self, kinds=rest, mixes=False) if prop.by_kind and rest else None


@dataclass(frozen=True)
class Finding:
    """A case that failed once and awaits confirmation, with the answers that it got then."""

    property: str
    case: Case
    seen: Mapping[Market, Lottery | Failure] = field(default_factory=dict)
    calls: int = 0
    pace: float = 0.0
    """For a time-out: the median seconds of the calls before it."""

    @builtins.property
    def failure(self) -> Failure | None:
        answer = self.seen.get(self.case.market)
        return answer if isinstance(answer, Failure) else None

    @builtins.property
    def is_timeout(self) -> bool:
        return self.failure is not None and self.failure.kind == "timeout"


@dataclass
class Tally:
    """How much was judged for one property."""

    markets: int = 0
    misreports: int = 0
    parts: int = 0
    """Parts of an aim that were settled whole: a block of a table screened, or a liar ruled out by proof."""
    unanswered: int = 0
    unsolved: int = 0
    most_agents: int = 0
    with_trade: bool = False
    """Whether trade is possible on any of the markets. Without that, every mechanism looks alike."""
    kinds: set[str] = field(default_factory=set)
    """The misreport kinds that were tried."""

    @property
    def skipped(self) -> int:
        return self.unanswered + self.unsolved

    def add(self, other: "Tally") -> None:
        self.markets += other.markets
        self.misreports += other.misreports
        self.parts += other.parts
        self.unanswered += other.unanswered
        self.unsolved += other.unsolved
        self.most_agents = max(self.most_agents, other.most_agents)
        self.with_trade |= other.with_trade
        self.kinds |= other.kinds


@dataclass
class TaskResult:
    """All that one task brings back."""

    tallies: defaultdict[str, Tally] = field(default_factory=lambda: defaultdict(Tally))
    findings: list[Finding] = field(default_factory=list)
    ratios: RatioTally = field(default_factory=RatioTally)
    spot_checks: dict[Market, Lottery] = field(default_factory=dict)
    """Answers to ask for again in another process."""
    excuses: Counter[tuple[str, str]] = field(default_factory=Counter)
    """Why calls gave no answer without breaking a claim, by the failure's kind and words."""
    faults: dict[str, str] = field(default_factory=dict)
    """By property: what is wrong with the declaration or the solver that it needs."""
    calls: int = 0
    seconds: float = 0.0
    usual: float = 0.0
    """The seconds of a fairly quick call."""
    ceiling: Ceiling = frozenset()
    slow_from: Mapping[str, int] = field(default_factory=dict)
    """As in `CallLimits`."""
    halted: bool = False
    gave_up: bool = False
    """Whether it was halted by calls that killed their processes, and not by the clock."""
    lost: str | None = None
    """What went wrong outside any call, if a worker died there."""
    payload: Any = None
    loaded: Mapping[str, str] = field(default_factory=dict)
    """The code that gave these answers: a digest for each module, data file and folder that the process had read."""
