"""The worker's side of a search: engines propose cases, and the runner has them judged and keeps the count."""

import builtins
import random
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from auditor.calls.caller import SMALL_AGENTS, SMALL_ITEMS, Caller, CallLimits, Failure, Halt, NoAnswer, Unjudged
from auditor.calls.oracle import Oracle
from auditor.calls.ratios import RatioTally, bulk
from auditor.properties import FEASIBLE, PROPERTIES, Case, Property
from auditor.targets.sources import Source, load
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.solvers.dynamic import OutOfReach
from reports.record import Counterexample
from strategies.kinds import KINDS, kinds_of
from strategies.shapes import corner_of

Ceiling = frozenset[tuple[int, int]]
"""Pairs of a number of agents and a bulk. Sampling avoids a market that reaches both, as too slow."""

_CORNERS_TRIED = 10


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

    @builtins.property
    def is_hang(self) -> bool:
        return any(isinstance(answer, Failure) and answer.kind == "timeout" for answer in self.seen.values())


@dataclass
class Tally:
    markets: int = 0
    misreports: int = 0
    unanswered: int = 0
    unsolved: int = 0
    kinds: set[str] = field(default_factory=set)
    """The misreport kinds that were tried."""

    def add(self, other: "Tally") -> None:
        self.markets += other.markets
        self.misreports += other.misreports
        self.unanswered += other.unanswered
        self.unsolved += other.unsolved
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
    """By property: what is wrong with the declaration that it needs."""
    calls: int = 0
    seconds: float = 0.0
    usual: float = 0.0
    """The seconds of a fairly quick call."""
    ceiling: Ceiling = frozenset()
    halted: bool = False
    payload: Any = None
    loaded: Mapping[str, str] = field(default_factory=dict)
    """The code that gave these answers: a digest for each of the user's files that the process had loaded."""


@dataclass(frozen=True)
class Job:
    """A task, with all that a worker anywhere needs to do it."""

    source: Source
    work: Callable[["CaseRunner"], Any]
    limits: CallLimits
    goals: Mapping[str, Goal] = field(default_factory=dict)
    ratio: Fraction | None = None
    """In place of the mechanism's own."""
    ceiling: Ceiling = frozenset()


def perform(job: Job, fatal: Mapping[int, Failure]) -> TaskResult:
    """Do a job in this process. The same job makes the same calls, so it can be done again after a death."""
    mechanism = load(job.source)
    caller = Caller(
        mechanism,
        job.limits,
        mechanism.ratio if job.ratio is None else job.ratio,
        fatal,
        Oracle(setting=mechanism.setting),
    )
    began = time.time()
    result = TaskResult(ratios=caller.ratios, ceiling=job.ceiling)
    try:
        result.payload = job.work(CaseRunner(caller, dict(job.goals), result))
    except Halt:
        result.halted = True
    result.calls, result.seconds, result.usual = caller.calls, time.time() - began, caller.usual
    return result


@dataclass
class CaseRunner:
    caller: Caller
    goals: dict[str, Goal]
    result: TaskResult
    judgements: int = 0
    """How often a property was judged on a market alone."""
    broke_a_claim: bool = False
    """Sampling returns at once then, so that there is time to confirm it."""

    def sought(self, *, lies: bool) -> list[Property]:
        """The open properties that are about lies, or those that are about a market alone."""
        return [prop for name in self.goals if bool((prop := PROPERTIES[name]).lies) == lies and prop is not FEASIBLE]

    def answer(self, market: Market, *, keep: bool = True) -> Lottery | None:
        """The mechanism's answer, if it gives a valid one. Each new market is a case for `feasible`."""
        caller = self.caller
        known = caller.answers.get(market) if keep else None
        found = known or caller.call(market)
        if not known:
            if not keep:
                caller.answers.clear()
            caller.answers[market] = found
            if isinstance(found, Failure):
                self._failed(market, found)
            elif FEASIBLE.name in self.goals:
                self.result.tallies[FEASIBLE.name].markets += 1
        return found if isinstance(found, Lottery) else None

    def _failed(self, market: Market, failure: Failure) -> None:
        if failure.excused_on(market):
            self.result.excuses[failure.kind, failure.what] += 1
        if FEASIBLE.name in self.goals:
            self.examine(FEASIBLE, Case(market))
        if failure.kind in ("timeout", "memory") and failure.excused_on(market):
            self.slow_on(market)
            # Slow, or stuck? If a small part of the market shows the same, size is not the cause.
            rng = random.Random(0)
            for attempt in range(_CORNERS_TRIED):
                corner = corner_of(rng, market, 2 + attempt % (SMALL_AGENTS - 1), SMALL_ITEMS)
                if FEASIBLE.name in self.goals and isinstance(again := self.caller.call(corner), Failure):
                    self.caller.answers[corner] = again
                    self.examine(FEASIBLE, Case(corner))

    def is_too_slow(self, market: Market) -> bool:
        return any(len(market.agents) >= agents and bulk(market) >= size for agents, size in self.result.ceiling)

    def slow_on(self, market: Market) -> None:
        """Each wait is dear, so markets that are somewhat smaller are ruled out with it."""
        agents = len(market.agents)
        self.result.ceiling |= {(agents - 2 * (agents > 8), bulk(market) // 2)}

    def examine(self, prop: Property, case: Case) -> None:
        """Judge a case and count it. A counterexample becomes a finding."""
        tally = self.result.tallies[prop.name]
        try:
            example = prop.judge(case, self.caller)
        except NoAnswer:
            tally.unanswered += 1
            return
        except (OutOfReach, Unjudged) as error:
            tally.unsolved += 1
            if isinstance(error, Unjudged):
                self.result.faults.setdefault(prop.name, str(error))
            return
        if case.misreports:
            tally.misreports += 1
            if prop.by_kind and len(tally.kinds) < len(KINDS):
                tally.kinds.update(kinds_of(case.market, case.misreports))
        else:
            tally.markets += 1
        if example and (goal := self.goals.get(prop.name)):
            seen = {market: self.caller.answers[market] for market in case.markets}
            self.result.findings.append(Finding(prop.name, replace(case, hint=example.better), seen, self.caller.calls))
            self.broke_a_claim |= goal.claimed
            if narrower := goal.after(prop, example):
                self.goals[prop.name] = narrower
            else:
                del self.goals[prop.name]

    def examine_lie(self, prop: Property, case: Case) -> None:
        told = case.markets[-1]
        if self.caller.admits(told):
            self.answer(told)
            self.examine(prop, case)

    def examine_market(self, market: Market, *, measure: bool = True, unclaimed: bool = True) -> float:
        """Judge every open property that is about a market alone. Returns the best score among them."""
        score, case = 0.0, Case(market)
        for prop in self.sought(lies=False):
            if not unclaimed and not self.goals[prop.name].claimed:
                continue
            self.judgements += 1
            if measure and prop.measure:
                with suppress(Unjudged):
                    score = max(score, prop.measure(market, self.caller))
            self.examine(prop, case)
        return score
