"""Tell a hang from slowness. Slow code gets quicker step by step as a market shrinks; an endless loop does not.

A time-out is shrunk with very little patience. What is left is a hang if it is small, every market one step smaller
is answered at once, and a fresh process gives no answer in the full time-out.
"""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from types import FrameType

from auditor.calls.caller import START_UP_SECONDS, Caller
from auditor.calls.failures import Failure, is_small, is_tiny
from auditor.calls.ratios import bulk
from auditor.findings.confirming import Ruling, Shrinking, remarked
from auditor.findings.shrinking import Shrinker
from auditor.properties import FEASIBLE, Case, Property
from auditor.properties.feasible import failing
from auditor.sandbox.child import tell
from auditor.sandbox.process import Sandbox
from auditor.targets.subjects import is_program
from auditor.tasks.attempt import attempt
from auditor.tasks.results import Finding, TaskResult
from auditor.tasks.runner import CaseRunner, Job
from mechanisms.market import Market
from reports.record import Counterexample

_JUMP = 250
"""How many times longer than "at once" the full time-out is, unless the mechanism's usual calls are slower."""
_LEAST_PATIENCE, _PATIENCE_BEFORE_KILLING = 0.005, 0.25
_IDLE_PATIENCES = 5


@dataclass(frozen=True)
class Shrunk:
    """A market that gets no quick answer, and the seconds that the markets just below it took."""

    market: Market
    minimal: bool = False
    quickest: float = 0.0
    slowest: float = 0.0
    remark: str = ""
    crash: Market | None = None
    """A market on which the mechanism failed in another way meanwhile."""


def investigate(finding: Finding, shrinking: Shrinking, job: Job, sandbox: Sandbox) -> TaskResult:
    """The payload is a `Ruling`: a hang, slowness (no example), or a suspect with no time left (unjudged).

    `job` gives the mechanism, the limits and the goals. Its own work is not done.
    """
    limits, market, told = job.limits, finding.case.market, list[object]()
    patience = max(_LEAST_PATIENCE, limits.timeout / _JUMP, min(4 * finding.pace, limits.timeout / 4))
    killing = max(_PATIENCE_BEFORE_KILLING, 2 * patience)
    # The job is done again after each death, when the clock has moved on: count the waits, to make the same calls.
    deaths = 3 * int(min(100, shrinking.seconds / (2 * killing)))
    impatient = replace(limits, deadline=shrinking.until, patience=killing, deaths=max(3, deaths))
    # A program would go on with the market of a call that was broken off, and answer the next one with that.
    work = partial(_shrink, finding, patience, shrinking.rename, not is_program(job.source))
    attempt(sandbox, replace(job, work=work, limits=impatient, goals={}), shrinking.until + killing, told.append)
    sandbox.stop()  # calls that were broken off may have left the mechanism in any state
    shrunk = next((news for news in reversed(told) if isinstance(news, Shrunk)), Shrunk(market))
    suspect = is_tiny(shrunk.market) or (shrunk.minimal and is_small(shrunk.market))
    if not suspect and not shrunk.crash:
        return TaskResult(payload=Ruling())
    result = attempt(sandbox, replace(job, work=partial(_wait, finding, shrunk, suspect, shrinking)), limits.deadline)
    return replace(result, payload=result.payload or Ruling(unjudged=suspect))


def _shrink(finding: Finding, patience: float, rename: bool, may_break_off: bool, runner: CaseRunner) -> None:
    caller, seconds = runner.caller, dict[Market, float]()
    crash: Market | None = None
    stuck: dict[Market, Counterexample] = {}

    def call(market: Market) -> object:
        return _impatient_call(market, patience, caller) if may_break_off else caller.call(market)

    def judge(case: Case, caller: Caller) -> Counterexample | None:
        nonlocal crash
        market = case.market
        if market not in seconds and market not in stuck:
            answer = call(market)
            if isinstance(answer, Failure) and answer.kind == "timeout":
                stuck[market] = failing(market, answer)
                tell(Shrunk(market, crash=crash))
            else:
                seconds[market] = caller.latest
                if caller.latest > patience / 2:  # a busy machine must not pass for a slow mechanism
                    call(market)
                    seconds[market] = min(seconds[market], caller.latest)
                if not crash and isinstance(answer, Failure) and not answer.excused_on(market):
                    crash = market
        return stuck.get(market)

    assert finding.failure
    shrinker = Shrinker(
        Property(FEASIBLE.name, FEASIBLE.meaning, judge), caller, failing(finding.case.market, finding.failure)
    )
    shrinker.run(rename=rename, leaps=True)
    best = shrinker.best.market
    later = list(seconds)[1:]  # the first call pays for starting up
    below = [seconds[market] for market in later if bulk(market) < bulk(best)] or [0.0]
    tell(Shrunk(best, shrinker.minimal, min(below), max(below), shrinker.remark, crash))


def _impatient_call(market: Market, patience: float, caller: Caller) -> object:
    """A call that is broken off in this process, which is much cheaper than to kill it and start another."""
    if caller.calls == 0:
        return caller.call(market)
    answer: object = None
    with suppress(_Impatience), _alarm(patience) as rung:
        answer = caller.call(market)
    return Failure("timeout", "gives no answer at once") if rung else answer


class _Impatience(BaseException):
    """Raised inside the mechanism, past its `except Exception`."""


@contextmanager
def _alarm(patience: float) -> Iterator[list[bool]]:
    """Rings after that much work or, for a call that only waits, several times as long; never during an import."""
    rung: list[bool] = []
    began, worked = time.monotonic(), time.process_time()

    def ring(number: int, frame: FrameType | None) -> None:
        if time.process_time() - worked < patience and time.monotonic() - began < _IDLE_PATIENCES * patience:
            return
        frames = [frame]
        while frames[-1]:
            frames.append(frames[-1].f_back)
        codes = [each.f_code for each in frames if each]
        in_the_mechanism = Caller.call.__code__ in codes[1:]
        if in_the_mechanism and not any("importlib._bootstrap" in code.co_filename for code in codes):
            rung.append(True)
            raise _Impatience

    previous = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, patience, patience / 4)
    try:
        yield rung
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def _wait(finding: Finding, shrunk: Shrunk, suspect: bool, shrinking: Shrinking, runner: CaseRunner) -> Ruling:
    caller, market, found = runner.caller, shrunk.market, finding.case.market
    timeout = caller.limits.timeout
    # On a market that is not tiny, the jump from its neighbours must be more than any growth would explain.
    wait = timeout if is_tiny(market) else max(timeout, 100 * (shrunk.slowest - shrunk.quickest), 10 * shrunk.slowest)
    example = _hang_on(market, wait, caller) if suspect else None
    if example:
        assert finding.failure
        original = None if shrinking.rename or market == found else failing(found, finding.failure)
        example = replace(example, size="minimal" if shrunk.minimal else example.size, original=original)
        nearby = "" if is_tiny(market) else "it answers at once if anything is taken away"
        return Ruling(remarked(remarked(example, nearby), shrunk.remark))
    if shrunk.crash:
        caller.call(shrunk.crash)  # a finding, if it fails here too
    return Ruling(_hang_on(found, timeout, caller) if is_tiny(found) and found != market else None)


def _hang_on(market: Market, wait: float, caller: Caller) -> Counterexample | None:
    """The first wait allows for start-up, the second for nothing."""
    limits = caller.limits
    for timeout in (max(wait, START_UP_SECONDS), wait):
        caller.limits = replace(limits, timeout=timeout, large_timeout=None)
        answer = caller.call(market)
        caller.limits = limits
        if isinstance(answer, Failure):
            return failing(market, answer) if answer.kind == "timeout" else None
    return None
