"""Try a stored counterexample on a mechanism as it is now. It is `gone` only if it was judged, and passed."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Literal

from auditor.calls.caller import DEFAULT_MEMORY, CallLimits
from auditor.calls.failures import Failure, is_small
from auditor.findings import hangs
from auditor.findings.confirming import Ruling, Shrinking, confirm
from auditor.findings.hash_seeds import CONFIRMING_SEED, SEARCHING_SEED, further_seeds
from auditor.properties import APPROXIMATION, DETERMINISTIC, FEASIBLE, FOLLOWS_RULE, PROPERTIES, Case, property_named
from auditor.properties.deterministic import sometimes_failing
from auditor.sandbox.process import Sandbox
from auditor.settings import DEFAULT_TIMEOUT
from auditor.targets.subjects import CheckTarget, Subject, Target, subject_for
from auditor.tasks.attempt import attempt
from auditor.tasks.results import Finding
from auditor.tasks.runner import CaseRunner, Job
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.setting import Setting

_EFFORT = 20_000
_LARGE_TIMEOUT = 120.0
_SECONDS_TO_SHRINK_A_HANG = 20.0

_Answers = Mapping[Market, Lottery | Failure]


@dataclass(frozen=True)
class Replayed:
    """What has become of a counterexample."""

    status: Literal["stands", "gone", "undecided"]
    sentence: str


@dataclass(frozen=True)
class Replayer:
    """Two processes answer the case, with the two hash seeds of an audit, and each confirms what the other saw.

    What an audit can find under further hash seeds is tried under those too.
    """

    subject: Subject
    sandboxes: tuple[Sandbox, Sandbox]
    limits: CallLimits
    ratio: Fraction | None
    setting: Setting

    def replay(self, name: str, case: Case) -> Replayed:
        if obstacle := self._obstacle(name, case):
            return Replayed("undecided", f"it cannot be judged: {obstacle}")
        may_hang = name == FEASIBLE.name and is_small(case.market)
        limits = replace(self.limits, large_timeout=None) if may_hang else self.limits
        job = Job(self.subject.source, partial(_answers, case), limits, ratio=self.ratio, setting=self.setting)
        searching, confirming = self.sandboxes
        outcomes, loaded = [], set[str]()
        for first, second in ((searching, confirming), (confirming, searching)):
            asked = attempt(first, job, None)
            loaded.update(asked.loaded)
            outcomes.append(self._judge(name, case, job, asked.payload, first, second))
            if outcomes[-1].status == "stands":
                return outcomes[-1]
        is_check = name not in PROPERTIES
        if (is_check or name in (FEASIBLE.name, DETERMINISTIC.name)) and outcomes[0].status == "gone":
            for seed in further_seeds(self.subject, loaded):
                with Sandbox(seed) as further:
                    # A check runs where the case is judged, so that is where it needs the further seed.
                    first, second = (confirming, further) if is_check else (further, confirming)
                    outcomes.append(self._judge(name, case, job, attempt(first, job, None).payload, first, second))
                if outcomes[-1].status == "stands":
                    return outcomes[-1]
        return next((each for each in outcomes if each.status == "undecided"), outcomes[0])

    def _obstacle(self, name: str, case: Case) -> str | None:
        subject = self.subject
        if not subject.copies and any(market.has_copies for market in case.markets):
            return "the mechanism no longer admits copies"
        if fault := next(filter(None, map(self.setting.market_fault, case.markets)), None):
            return f"the market is outside the mechanism's setting: {fault}"
        if name == FOLLOWS_RULE.name and not subject.has_rule:
            return "the mechanism no longer declares a rule"
        if name == APPROXIMATION.name and not subject.has_ratio and self.ratio is None:
            return "the mechanism no longer claims a ratio"
        if name not in PROPERTIES and name not in (check.name for check in subject.checks):
            return f"the check {name} is not to be found"
        return None

    def _judge(
        self, name: str, case: Case, job: Job, seen: _Answers | None, first: Sandbox, second: Sandbox
    ) -> Replayed:
        """What the answers `seen` in the first process show, once the second has been asked too."""
        if seen is None:
            return Replayed("undecided", "the worker was lost")
        finding = Finding(name, case, seen)
        if finding.is_timeout and name == FEASIBLE.name:
            shrinking = Shrinking(time.time() + _SECONDS_TO_SHRINK_A_HANG, _SECONDS_TO_SHRINK_A_HANG, rename=False)
            if example := hangs.investigate(finding, shrinking, job, second).payload.example:
                return Replayed("stands", example.sentence)
        for market, answer in seen.items():
            if not isinstance(answer, Failure):
                continue
            if answer.excused_on(market) or answer.kind == "timeout":
                declines = "declines the market: " * (answer.kind == "declined")
                return Replayed("undecided", f"it cannot be judged: the mechanism {declines}{answer.what}")
            if name == DETERMINISTIC.name and isinstance((attempt(second, job, None).payload or seen)[market], Lottery):
                return Replayed("stands", sometimes_failing(market, answer).sentence)
            if name != FEASIBLE.name:
                return Replayed("undecided", f"the mechanism now {answer.what}")
        judging = first if finding.failure else second  # a failure may need its hash seed
        ruling: Ruling | None = attempt(judging, replace(job, work=partial(_judged, finding)), None).payload
        if ruling and ruling.example:
            return Replayed("stands", ruling.example.sentence)
        if ruling and ruling.erratic and property_named(name).lies:
            return Replayed("undecided", ruling.erratic.sentence)
        if not ruling or ruling.unjudged or finding.failure:
            return Replayed("undecided", "the case could not be judged")
        return Replayed("gone", "the property holds on this case now")


@contextmanager
def replayer_of(
    target: Target,
    directory: Path,
    *,
    ratio: Fraction | None,
    timeout: float | None,
    memory: float | None,
    setting: Setting | None,
    checks: Sequence[CheckTarget] = (),
    check_places: Mapping[str, str] = {},
) -> Iterator[Replayer]:
    """Load the target. `ratio` and `setting` replace its own, and `checks` are added to those that it claims.

    `check_places` says, by name, where to find further checks if it does not have them.
    """
    with ExitStack() as stack:
        first, second = (stack.enter_context(Sandbox(seed)) for seed in (SEARCHING_SEED, CONFIRMING_SEED))
        first.start()
        subject = subject_for(target, second, directory, checks)
        known = {check.name for check in subject.checks}
        if missing := [place for name, place in check_places.items() if name not in known]:
            subject = subject_for(target, second, directory, [*checks, *missing])
        limits = CallLimits(
            timeout or DEFAULT_TIMEOUT,
            large_timeout=timeout or _LARGE_TIMEOUT,
            deaths=10,
            memory=memory or DEFAULT_MEMORY,
        )
        yield Replayer(subject, (first, second), limits, ratio, setting or subject.setting)


def _answers(case: Case, runner: CaseRunner) -> _Answers:
    return {market: runner.caller.call(market) for market in case.markets}


def _judged(finding: Finding, runner: CaseRunner) -> Ruling:
    runner.caller.oracle.effort = _EFFORT
    return confirm(property_named(finding.property), finding.case, finding.seen, runner.caller)
