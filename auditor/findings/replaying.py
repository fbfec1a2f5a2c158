"""Try a stored counterexample on a mechanism as it is now."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Literal

from auditor.calls.caller import CallLimits, Failure
from auditor.findings import confirming
from auditor.properties import APPROXIMATION, DETERMINISTIC, FEASIBLE, FOLLOWS_RULE, PROPERTIES, Case
from auditor.sandbox.process import Sandbox
from auditor.settings import DEFAULT_TIMEOUT
from auditor.targets.subjects import Subject, Target, subject_for
from auditor.tasks.attempt import attempt
from auditor.tasks.runner import CaseRunner, Finding, Job
from mechanisms.lottery import Lottery
from mechanisms.market import Market

_EFFORT = 20_000
_LARGE_TIMEOUT = 120.0


@dataclass(frozen=True)
class Replayed:
    status: Literal["stands", "gone", "undecided"]
    sentence: str


@dataclass(frozen=True)
class Retrial:
    """As in an audit, one process answers first and another confirms."""

    subject: Subject
    worker: Sandbox
    confirmer: Sandbox
    limits: CallLimits
    ratio: Fraction | None

    def replay(self, name: str, case: Case) -> Replayed:
        subject = self.subject
        if not subject.copies and any(market.has_copies for market in case.markets):
            return Replayed("gone", "the mechanism no longer admits copies")
        if name == FOLLOWS_RULE.name and not subject.has_rule:
            return Replayed("gone", "the mechanism no longer declares a rule")
        if name == APPROXIMATION.name and not subject.has_ratio and self.ratio is None:
            return Replayed("gone", "the mechanism no longer claims a ratio")
        seen = attempt(self.worker, Job(subject.source, partial(_answers, case), self.limits), None).payload
        if seen is None:
            return Replayed("undecided", "the worker was lost")
        for market, answer in seen.items():
            if isinstance(answer, Failure) and answer.excused_on(market):
                declined = answer.kind == "declined"
                return Replayed("gone" if declined else "undecided", f"it {'declines: ' * declined}{answer.what}")
            if isinstance(answer, Failure) and name != FEASIBLE.name:
                return Replayed("undecided", f"the mechanism now {answer.what}")
        job = Job(subject.source, partial(_check, Finding(name, case, seen)), self.limits, ratio=self.ratio)
        ruling = attempt(self.confirmer, job, None).payload
        if ruling and ruling.example:
            return Replayed("stands", ruling.example.sentence)
        if ruling and ruling.erratic and (PROPERTIES[name].lies or name == DETERMINISTIC.name):
            return Replayed("undecided", ruling.erratic.sentence)
        if not ruling or ruling.unjudged:
            return Replayed("undecided", "the case could not be judged")
        return Replayed("gone", "the property holds on this case now")


@contextmanager
def retrial(target: Target, directory: Path, ratio: Fraction | None, timeout: float | None) -> Iterator[Retrial]:
    with ExitStack() as stack:
        worker, confirmer = (stack.enter_context(Sandbox(seed)) for seed in (0, confirming.CONFIRMING_HASH_SEED))
        worker.start()
        subject = subject_for(target, confirmer, directory)
        limits = CallLimits(timeout or DEFAULT_TIMEOUT, large_timeout=timeout or _LARGE_TIMEOUT, deaths=10)
        yield Retrial(subject, worker, confirmer, limits, ratio)


def _answers(case: Case, runner: CaseRunner) -> dict[Market, Lottery | Failure]:
    return {market: runner.caller.call(market) for market in case.markets}


def _check(finding: Finding, runner: CaseRunner) -> confirming.Ruling:
    runner.caller.oracle.effort = _EFFORT
    return confirming.check(finding, runner)
