"""Nothing is reported until it is confirmed, in a second process that has another hash seed and another history."""

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from auditor.calls.caller import START_UP_SECONDS, Caller, Failure, Halt, Unjudged, validated
from auditor.calls.ratios import bulk
from auditor.findings.shrinking import Shrinker
from auditor.properties import DETERMINISTIC, FEASIBLE, PROPERTIES, Case, Property
from auditor.properties.approximation import as_bad_as
from auditor.properties.deterministic import disagreement
from auditor.sandbox.child import tell
from auditor.tasks.runner import CaseRunner, Finding
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.solvers.dynamic import OutOfReach
from reports.record import Counterexample

CONFIRMING_HASH_SEED = 1

_FEWEST_REPEATS, _MOST_REPEATS, _REPEAT_SECONDS = 3, 32, 0.5
_SHRINKING_PATIENCE = 0.25


@dataclass(frozen=True)
class Shrinking:
    """Shrinking stops at `until`, a `time.time()`, which was `seconds` away when it began."""

    until: float
    seconds: float
    rename: bool


@dataclass
class Ruling:
    example: Counterexample | None = None
    """The confirmed counterexample, if there is one."""
    erratic: Counterexample | None = None
    """Two answers to one market, if those came to light."""
    unjudged: bool = False
    """Whether the case could be neither confirmed nor cleared."""
    cut_short: bool = False
    """Whether the clock ended the shrinking."""


def confirm(prop: Property, case: Case, seen: Mapping[Market, Lottery | Failure], caller: Caller) -> Ruling:
    """Call the mechanism again, several times, and judge the case by plain replay of what it answers now."""
    ruling, began = Ruling(), time.time()
    judged = None
    for repeat in range(_MOST_REPEATS):
        for market in case.markets:
            answer = caller.call(market)
            answer = validated(market, answer) if isinstance(answer, Lottery) else answer
            earlier = caller.answers.get(market, answer) if repeat else seen.get(market, answer)
            ruling.erratic = ruling.erratic or disagreement(market, earlier, answer)
            caller.answers[market] = answer
        if prop.lies and (ruling.erratic or any(isinstance(caller.answers[m], Failure) for m in case.markets)):
            return Ruling(erratic=ruling.erratic, unjudged=True)
        answers = [caller.answers[market] for market in case.markets]
        if prop is not DETERMINISTIC and not ruling.example and answers != judged:
            judged = answers
            try:
                ruling.example = prop.judge(case, caller)
            except (Unjudged, OutOfReach):
                ruling.unjudged = True
        # One bad answer, seen twice, convicts. A lie compares two calls, so those must be shown to be steady.
        if ruling.example and not prop.lies:
            break
        if repeat + 1 >= _FEWEST_REPEATS and time.time() - began > _REPEAT_SECONDS:
            break
    return replace(ruling, example=ruling.erratic) if prop is DETERMINISTIC else ruling


def check(finding: Finding, runner: CaseRunner) -> Ruling:
    """Confirm a finding as it is."""
    if finding.is_hang:
        return _confirm_hang(finding.case, runner.caller)
    return confirm(PROPERTIES[finding.property], finding.case, finding.seen, runner.caller)


def refine(finding: Finding, shrinking: Shrinking, runner: CaseRunner) -> Ruling:
    """Confirm a finding, shrink it, and confirm what is left."""
    caller = runner.caller
    if finding.is_hang:
        return _refine_hang(finding, shrinking, caller)
    ruling = _refine(PROPERTIES[finding.property], finding, shrinking, caller)
    for market, answer in list(caller.answers.items()):
        if isinstance(answer, Failure) and FEASIBLE.name in runner.goals:
            runner.examine(FEASIBLE, Case(market))
    return ruling


def refine_ratio(ratio: Fraction | float, case: Case, shrinking: Shrinking | None, runner: CaseRunner) -> Ruling:
    """The same for the market of the worst ratio, which may break no claim."""
    prop = as_bad_as(ratio)
    if shrinking is None:
        return confirm(prop, case, {}, runner.caller)
    return _refine(prop, Finding(prop.name, case), shrinking, runner.caller)


def spot_check(answers: Mapping[Market, Lottery], shrinking: Shrinking, runner: CaseRunner) -> Ruling:
    """Ask twice more for answers that another process gave."""
    for market in sorted([*answers, *answers], key=bulk):
        if found := disagreement(market, answers[market], runner.caller.call(market)):
            return Ruling(erratic=_shrunk_disagreement(found, shrinking, runner.caller))
    return Ruling()


def _refine(prop: Property, finding: Finding, shrinking: Shrinking, caller: Caller) -> Ruling:
    ruling = confirm(prop, finding.case, finding.seen, caller)
    if ruling.example:
        tell(replace(ruling, cut_short=True))
        shrinker = _shrunk(prop, ruling.example, shrinking, caller)
        ruling.cut_short = True
        with suppress(Halt):
            same = shrinker.best is ruling.example
            again = ruling if same else confirm(prop, Case.of(shrinker.best), dict(caller.answers), caller)
            if again.example and shrinker.minimal and not (ruling.erratic or again.erratic):
                again.example = replace(again.example, size="minimal")
            example = again.example or (None if prop.lies else ruling.example)
            ruling = Ruling(example, ruling.erratic or again.erratic, cut_short=time.time() > shrinking.until)
            tell(ruling)
    if ruling.erratic:
        ruling.erratic = _shrunk_disagreement(ruling.erratic, shrinking, caller)
    return ruling


def _shrunk(prop: Property, example: Counterexample, shrinking: Shrinking, caller: Caller) -> Shrinker:
    limits, shrinker = caller.limits, Shrinker(prop, caller, example)
    caller.limits = replace(limits, deadline=min(limits.deadline, shrinking.until))
    shrinker.run(rename=shrinking.rename)
    caller.limits = limits
    return shrinker


def _shrunk_disagreement(example: Counterexample, shrinking: Shrinking, caller: Caller) -> Counterexample:
    """Answers that differ only between processes do not shrink here, and chance makes no example minimal."""
    tell(Ruling(erratic=example))
    return _shrunk(DETERMINISTIC, example, shrinking, caller).best


def _refine_hang(finding: Finding, shrinking: Shrinking, caller: Caller) -> Ruling:
    """Every hang costs its whole time-out. So shrink first, impatiently, and wait in full only for what is left."""
    limits, market = caller.limits, finding.case.market
    caller.answers.update(finding.seen)
    example = FEASIBLE.judge(finding.case, caller)
    assert example
    caller.limits = replace(limits, patience=_SHRINKING_PATIENCE, start_up=2 * _SHRINKING_PATIENCE)
    shrinker = Shrinker(FEASIBLE, caller, example)
    # The job is done again after each death, when the clock has moved on: count the waits, to make the same calls.
    caller.limits = replace(caller.limits, deaths=3 * int(min(100, shrinking.seconds / (3 * _SHRINKING_PATIENCE))))
    shrinker.run(rename=False, detours=False)
    caller.limits = limits
    ruling = _confirm_hang(Case(shrinker.best.market), caller)
    if ruling.example and shrinker.minimal:
        return Ruling(replace(ruling.example, size="minimal"))
    return ruling if ruling.example or shrinker.best.market == market else _confirm_hang(finding.case, caller)


def _confirm_hang(case: Case, caller: Caller) -> Ruling:
    """The first wait allows for start-up, the second for nothing."""
    limits = caller.limits
    for timeout in (max(limits.timeout, START_UP_SECONDS), limits.timeout):
        caller.limits = replace(limits, timeout=timeout)
        answer = caller.answers[case.market] = caller.call(case.market)
        caller.limits = limits
        if isinstance(answer, Failure):
            with suppress(Unjudged):
                return Ruling(FEASIBLE.judge(case, caller))
    return Ruling()
