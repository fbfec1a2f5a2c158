"""Nothing is reported until it is confirmed, in a second process that has another hash seed and another history."""

import math
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from auditor.calls.caller import Caller, validated
from auditor.calls.failures import Failure, Halt, Unjudged
from auditor.calls.ratios import bulk
from auditor.findings.shrinking import Shrinker
from auditor.properties import APPROXIMATION, DETERMINISTIC, Case, Property, property_named
from auditor.properties.approximation import as_bad_as
from auditor.properties.deterministic import disagreement, sometimes_failing
from auditor.sandbox.child import tell
from auditor.tasks.results import Finding
from auditor.tasks.runner import CaseRunner
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.solvers.effort import OutOfReach
from reports.record import Counterexample

_FEWEST_REPEATS, _MOST_REPEATS, _REPEAT_SECONDS = 3, 32, 0.5


@dataclass(frozen=True)
class Shrinking:
    """Shrinking stops at `until`, a `time.time()`, which was `seconds` away when it began."""

    until: float
    seconds: float
    rename: bool
    """False on a market of the user's, whose names stay and whose counterexample is also kept as it was."""
    work: float = math.inf
    """As in `Shrinker`."""
    effort: float = math.inf
    """What a solver may spend on one case, if that is less than usual."""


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
            answer = validated(market, answer, caller.setting) if isinstance(answer, Lottery) else answer
            earlier = caller.answers.get(market, answer) if repeat else seen.get(market, answer)
            ruling.erratic = ruling.erratic or disagreement(market, earlier, answer)
            caller.answers[market] = answer
        answers = [caller.answers[market] for market in case.markets]
        if prop.lies and (ruling.erratic or any(isinstance(answer, Failure) for answer in answers)):
            return Ruling(erratic=ruling.erratic, unjudged=True)
        if prop is DETERMINISTIC:
            ruling.unjudged |= isinstance(answers[0], Failure)
        elif not ruling.example and answers != judged:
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


def refine(finding: Finding, shrinking: Shrinking, runner: CaseRunner) -> Ruling:
    """Confirm a finding, shrink it, and confirm what is left."""
    return _refine(property_named(finding.property), finding, shrinking, runner.caller)


def refine_ratio(ratio: Fraction | float, finding: Finding, shrinking: Shrinking | None, runner: CaseRunner) -> Ruling:
    """The same for the market of the worst ratio, which may break no claim until it has shrunk."""
    prop, caller = as_bad_as(ratio), runner.caller
    if shrinking is None:
        ruling = confirm(prop, finding.case, finding.seen, caller)
    else:
        ruling = _refine(prop, finding, shrinking, caller)
    tell(ruling)
    if ruling.example and APPROXIMATION.name in runner.goals:
        runner.examine(APPROXIMATION, Case.of(ruling.example))
    return ruling


def spot_check(answers: Mapping[Market, Lottery], rounds: int, shrinking: Shrinking, runner: CaseRunner) -> Ruling:
    """Ask again for answers that another process gave: once, and up to `rounds` times while that is quick.

    The largest market goes first. A search goes the other way, so a mechanism that remembers earlier calls differs.
    """
    caller, began = runner.caller, time.time()
    markets = sorted(answers, key=bulk)[::-1]
    for _ in range(rounds):
        odd: tuple[Market, Lottery | Failure] | None = None
        for market in markets:
            again = caller.call(market)
            if differing := disagreement(market, answers[market], again):
                tell(Ruling(erratic=differing))
            if differing or isinstance(again, Failure):
                odd = (market, again) if not odd or not _is_excused(market, again) else odd
            if isinstance(again, Failure) and again.kind not in ("raised", "invalid", "declined"):
                break  # each of these costs a process
        if odd:
            return _about_an_odd_answer(*odd, answers[odd[0]], shrinking, caller)
        if time.time() - began > _REPEAT_SECONDS:
            break
    for market in markets[::-1] if runner.sought(lies=False) else ():
        caller.answers[market] = answers[market]
        runner.examine_market(market, measure=False)  # a check may depend on the hash seed too
    return Ruling()


def _is_excused(market: Market, answer: Lottery | Failure) -> bool:
    return isinstance(answer, Failure) and (answer.kind == "timeout" or answer.excused_on(market))


def _about_an_odd_answer(
    market: Market, again: Lottery | Failure, first: Lottery, shrinking: Shrinking, caller: Caller
) -> Ruling:
    if found := disagreement(market, first, again):
        return Ruling(erratic=_shrunk_disagreement(found, shrinking, caller))
    assert isinstance(again, Failure)
    steady = (
        not _is_excused(market, again) and isinstance(last := caller.call(market), Failure) and last.kind == again.kind
    )
    return Ruling(erratic=sometimes_failing(market, again) if steady else None, unjudged=True)


def remarked(example: Counterexample, remark: str) -> Counterexample:
    return replace(example, sentence=f"{example.sentence}; {remark}") if remark else example


def _refine(prop: Property, finding: Finding, shrinking: Shrinking, caller: Caller) -> Ruling:
    ruling = confirm(prop, finding.case, finding.seen, caller)
    if first := ruling.example:
        tell(replace(ruling, cut_short=True))
        shrinker = _shrunk(prop, first, shrinking, caller)
        ruling.cut_short = True
        with suppress(Halt):
            same = shrinker.best is first
            again = ruling if same else confirm(prop, Case.of(shrinker.best), dict(caller.answers), caller)
            erratic = ruling.erratic or again.erratic
            if example := again.example:
                example = replace(example, original=None if same or shrinking.rename else first)
                if not erratic:
                    size = "minimal" if shrinker.minimal else example.size
                    example = remarked(replace(example, size=size), shrinker.remark)
            ruling = Ruling(example or (None if prop.lies else first), erratic, cut_short=time.time() > shrinking.until)
            tell(ruling)
    if ruling.erratic:
        ruling.erratic = _shrunk_disagreement(ruling.erratic, shrinking, caller, ruling)
    return ruling


def _shrunk(prop: Property, example: Counterexample, shrinking: Shrinking, caller: Caller) -> Shrinker:
    limits, shrinker = caller.limits, Shrinker(prop, caller, example, work=shrinking.work)
    caller.limits = replace(limits, deadline=min(limits.deadline, shrinking.until))
    effort, caller.oracle.effort = caller.oracle.effort, min(caller.oracle.effort, shrinking.effort)
    shrinker.run(rename=shrinking.rename)
    caller.limits, caller.oracle.effort = limits, effort
    return shrinker


def _shrunk_disagreement(
    example: Counterexample, shrinking: Shrinking, caller: Caller, so_far: Ruling | None = None
) -> Counterexample:
    """Answers that differ only between processes do not shrink here, and chance makes no example minimal."""
    tell(replace(so_far or Ruling(), erratic=example))
    best = _shrunk(DETERMINISTIC, example, shrinking, caller).best
    return best if best is example or shrinking.rename else replace(best, original=example)
