"""The worker's side of a search: engines propose cases, and the runner has them judged and keeps the count."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from auditor.calls.caller import Caller, CallLimits
from auditor.calls.failures import Failure, Halt, NoAnswer, Unjudged
from auditor.calls.ratios import bulk
from auditor.properties import FEASIBLE, Case, Property, property_named
from auditor.sandbox.child import tell
from auditor.targets.sources import Source, load
from auditor.tasks.results import Ceiling, Finding, Goal, TaskResult
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.setting import Setting
from mechanisms.solvers.dynamic import OutOfReach, utility_bounds
from strategies.kinds import KINDS, kinds_of
from strategies.lies import AnsweredMarket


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
    setting: Setting | None = None
    """In place of the mechanism's own."""


def perform(job: Job, fatal: Mapping[int, Failure]) -> TaskResult:
    """Do a job in this process. The same job makes the same calls, so it can be done again after a death."""
    mechanism = load(job.source)
    caller = Caller(mechanism, job.limits, mechanism.ratio if job.ratio is None else job.ratio, fatal)
    caller.oracle.setting = job.setting or mechanism.setting
    began = time.time()
    result = TaskResult(ratios=caller.ratios, ceiling=job.ceiling, slow_from=caller.slow_from)
    runner = CaseRunner(caller, dict(job.goals), result)
    try:
        result.payload = job.work(runner)
    except Halt:
        result.halted = True
    result.gave_up = result.halted and caller.gave_up
    runner.finish()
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
    _timed_out: bool = False

    def sought(self, *, lies: bool) -> list[Property]:
        """The open properties that are about lies, or those that are about a market alone."""
        return [p for p in map(property_named, self.goals) if bool(p.lies) == lies and p is not FEASIBLE]

    def answer(self, market: Market, *, misreported: bool = False) -> Lottery | None:
        """The mechanism's answer, if it may be asked and gives a valid one. Each new market is a case for `feasible`.

        `misreported` marks a market that is asked only because of a lie in another.
        """
        caller = self.caller
        if (found := caller.answers.get(market)) is None:
            if not caller.setting.admits(market):
                return None
            found = caller.answers[market] = caller.call(market)
            if isinstance(found, Failure):
                self.failed(market, found, misreported)
            elif FEASIBLE.name in self.goals and misreported:
                self.result.tallies[FEASIBLE.name].misreports += 1
            elif FEASIBLE.name in self.goals:
                self.count(FEASIBLE, market)
        return found if isinstance(found, Lottery) else None

    def with_bounds(self, market: Market, answer: Lottery) -> AnsweredMarket:
        """An answered market, with all that it takes to draw lies in it."""
        copies, setting = self.caller.mechanism.copies, self.caller.setting
        return AnsweredMarket(market, answer, utility_bounds(market, setting), copies, setting)

    def failed(self, market: Market, failure: Failure, misreported: bool = False) -> None:
        """Take note of a call that gave no valid answer."""
        self.caller.answers[market], excused = failure, failure.excused_on(market)
        if FEASIBLE.name in self.goals and not (excused and misreported):
            self.examine(FEASIBLE, Case(market))
        if not excused:
            return
        self.result.excuses[failure.kind, failure.what] += 1
        if failure.kind != "declined":
            self.slow_on(market)
        if failure.kind == "timeout" and FEASIBLE.name in self.goals and not self._timed_out:
            self._timed_out = True  # slow, or stuck? Shrinking will tell
            self._report(FEASIBLE, Case(market), {market: failure})

    def is_too_slow(self, market: Market) -> bool:
        return any(len(market.agents) >= agents and bulk(market) >= size for agents, size in self.result.ceiling)

    def slow_on(self, market: Market) -> None:
        """Each wait is dear, so markets that are somewhat smaller are ruled out with it."""
        agents = len(market.agents)
        self.result.ceiling |= {(agents - 2 * (agents > 8), bulk(market) // 2)}

    def count(self, prop: Property, market: Market, markets: int = 1) -> None:
        """Count an answered market as judged. For a property about lies, it is a true market whose lies are tried."""
        tally = self.result.tallies[prop.name]
        tally.markets += markets
        tally.most_agents = max(tally.most_agents, len(market.agents))
        if not tally.with_trade:
            answer = self.caller.answers.get(market)
            traded = isinstance(answer, Lottery) and any(answer.executions)
            tally.with_trade = traded or self.caller.oracle.can_trade(market)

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
            self._keep_fault(prop, error)
            return
        self.count(prop, case.market, 0 if case.misreports else 1)
        if case.misreports:
            tally.misreports += 1
            if prop.by_kind and len(tally.kinds) < len(KINDS):
                tally.kinds.update(kinds_of(case.market, case.misreports))
        if example:
            seen = {market: self.caller.answers[market] for market in case.markets}
            self._report(prop, replace(case, hint=example.better), seen)
            if goal := self.goals.get(prop.name):
                self.broke_a_claim |= goal.claimed
                if narrower := goal.after(prop, example):
                    self.goals[prop.name] = narrower
                else:
                    del self.goals[prop.name]

    def examine_lie(self, prop: Property, case: Case) -> None:
        told = case.markets[-1]
        if self.caller.admits(told):
            self.answer(told, misreported=True)
            self.examine(prop, case)

    def examine_market(self, market: Market, *, measure: bool = True, unclaimed: bool = True) -> float:
        """Judge every open property that is about a market alone. Returns the best score among them."""
        score, case = 0.0, Case(market)
        for prop in self.sought(lies=False):
            if not unclaimed and not self.goals[prop.name].claimed:
                continue
            self.judgements += 1
            if measure and prop.measure:
                try:
                    score = max(score, prop.measure(market, self.caller))
                except Unjudged as error:
                    self._keep_fault(prop, error)
            self.examine(prop, case)
        return score

    def finish(self) -> None:
        """A failed call that no property has looked at, say one made while shrinking, is a finding all the same."""
        if self.caller.misdeed and FEASIBLE.name in self.goals:
            market, failure = self.caller.misdeed
            self._report(FEASIBLE, Case(market), {market: failure})

    def _report(self, prop: Property, case: Case, seen: Mapping[Market, Lottery | Failure]) -> None:
        self.result.findings.append(finding := Finding(prop.name, case, seen, self.caller.calls, self.caller.median))
        tell(finding)  # so that it arrives even if this task is killed

    def _keep_fault(self, prop: Property, error: Exception) -> None:
        if isinstance(error, Unjudged) and not isinstance(error, NoAnswer) and str(error):
            self.result.faults.setdefault(prop.name, str(error))
