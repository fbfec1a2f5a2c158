"""The worker's part of sampling large markets: grow one count step by step, as far as the mechanism can afford."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Literal

from auditor.calls.failures import Failure
from auditor.calls.ratios import bulk
from auditor.engines.sample.gate import EFFORT, Gate
from auditor.engines.sample.joint_probes import probe_by_inflating, probe_parts
from auditor.engines.sample.pace import AT_ONCE, Pace, timed_with_care
from auditor.engines.sample.probes import Prober
from auditor.tasks.runner import CaseRunner
from mechanisms.execution import welfare
from mechanisms.lottery import Lottery
from strategies.families import figure_1
from strategies.large import GROWTHS, IDLE, ROUND_NUMBERS, TENSE, Growth
from strategies.layout import PLACES, LargeMarket, Place

_AGENTS_PER_EFFORT = 10
_LONGEST_CALL, _SHORT_PATIENCE = 0.3, 0.6
_CALLS_IN_RESERVE = 5
_DECLINES_IN_A_ROW = 6
_MOST_PROBES, _BULK_OF_ALL_PROBES = 8, 1200
"""A bulkier market gets fewer calls. It has more parts, and one call tries a lie in each."""
_MOST_BULK_TO_INFLATE = 800

Hindrance = Literal["", "slow", "timeout", "memory", "declined"]
Climbed = tuple[int, float, Hindrance]
"""The highest count that was answered, the seconds of the mechanism's calls, and what held it back."""

_large_market = lru_cache(maxsize=512)(Growth.market)
"""For the next mechanism in this process, which is given the same ones."""


@dataclass(frozen=True)
class Climb:
    """One of `GROWTHS`, from its least count upwards."""

    seed: str
    growth: int
    constants: Sequence[int]
    seconds: float
    """What the mechanism's calls may take in all."""
    known_slow: bool = False
    """If so, no answer in time comes as no surprise. It is waited for briefly, and only ends the climb."""
    most_agents: int | None = None
    """What earlier climbs showed the mechanism to afford."""

    def __call__(self, runner: CaseRunner) -> Climbed:
        growth, caller = GROWTHS[self.growth], runner.caller
        climber = _Climber(runner, self.seed, self.known_slow)
        gate, reached, declines = climber.prober.gate, 0, 0
        hindrance: Hindrance = ""
        steps = list(self._steps(growth.counts(caller.setting, self.constants), growth.most))
        pace, longest = climber.pace, max(_LONGEST_CALL, self.seconds / 5, 2 * climber.pace.slowest)
        for done, (count, place, with_lies) in enumerate(steps):
            if runner.broke_a_claim or not runner.goals:
                break
            if gate.seconds > self.seconds or pace.expected(count) > longest:
                return reached, gate.seconds, "slow"
            # Without time for every step, it is better to get far than to be thorough.
            hurried = gate.seconds + pace.slowest * (len(steps) - done + _CALLS_IN_RESERVE) > self.seconds
            stride = 1.7 if 0 < pace.expected(3 * reached) < longest else 1.2
            hindrance = "slow" if hurried else hindrance
            if hurried and count < min(stride * reached, growth.most):
                continue
            large = _large_market(growth, self.seed, count, place, caller.setting)
            if self.most_agents is not None and len(large.market.agents) > self.most_agents:
                hindrance = "slow"
                continue
            answer = climber.visit(large, count, with_lies and not hurried)
            if isinstance(answer, Lottery):
                reached, declines = count, 0
            elif answer and answer.kind != "declined":
                if answer.excused_on(large.market):
                    hindrance = "memory" if answer.kind == "memory" else "timeout"
                return reached, gate.seconds, hindrance
            elif answer and (declines := declines + 1) == _DECLINES_IN_A_ROW:
                break
        return reached, gate.seconds, hindrance or ("declined" if declines else "")

    def _steps(self, counts: list[int], top: int) -> Iterator[tuple[int, Place, bool]]:
        """Each count, the place of the tense parts, and whether to try lies. Some counts get each place."""
        turn = random.Random(self.seed).randrange(len(PLACES))
        for count in counts:
            everywhere = count in (top, counts[-1]) or count - 1 in self.constants
            near_a_constant = any(abs(count - constant) <= 1 for constant in self.constants)
            for _ in PLACES if everywhere else [None]:
                turn += 1
                yield count, PLACES[turn % len(PLACES)], everywhere or near_a_constant or count - 1 in ROUND_NUMBERS


def leap(seed: str, agents: int, runner: CaseRunner) -> Climbed:
    """Try a slow mechanism on that many agents at once, since its code may turn to something quicker there.

    If it does not, it is far out of its depth. So to run out of time, memory or stack is no fault here.
    """
    climber, caller, reached = _Climber(runner, seed, known_slow=True), runner.caller, 0
    for growth, place in ((growth, place) for growth in (IDLE, TENSE) for place in PLACES):
        large, misdeed = growth.market(seed, agents, place, caller.setting), caller.misdeed
        first = caller.call(large.market)
        if isinstance(first, Failure) and (first.excused_on(large.market) or "RecursionError" in first.what):
            caller.misdeed = misdeed
            break
        answer = climber.visit(large, agents, with_lies=True)
        reached = agents if isinstance(answer, Lottery) else reached
        if isinstance(answer, Failure) or runner.broke_a_claim or climber.prober.gate.seconds > _LONGEST_CALL:
            break
    return reached, climber.prober.gate.seconds, ""


class _Climber:
    def __init__(self, runner: CaseRunner, seed: str, known_slow: bool) -> None:
        self.prober, self.pace = Prober(Gate(runner, climbs=True), random.Random(seed)), Pace()
        self._runner, self._known_slow = runner, known_slow
        if known_slow:
            runner.caller.limits = replace(runner.caller.limits, patience=_SHORT_PATIENCE)
        # Only a mechanism that plans its re-trading makes the four exchanges of Figure 1.
        answer, seconds = timed_with_care(runner.caller, runner.answer, figure_1(), AT_ONCE)
        self.pace.add(1, seconds)
        self.prober.gate.plans_ahead = answer is not None and max(map(welfare, answer.executions)) == 4

    def visit(self, large: LargeMarket, count: int, with_lies: bool) -> Lottery | Failure | None:
        """Ask, and judge the answer. None if the market was withheld as too hard."""
        runner, caller, market = self._runner, self._runner.caller, large.market
        caller.answers.clear()
        caller.oracle.effort = EFFORT + len(market.agents) // _AGENTS_PER_EFFORT
        if self.prober.gate.is_hard(market):
            return None
        may_be_slow = self._known_slow or self.pace.slowest >= AT_ONCE
        ask = partial(self.prober.gate.try_out, may_be_slow=may_be_slow)
        answer, seconds = timed_with_care(caller, ask, market, max(AT_ONCE, 3 * self.pace.slowest))
        self.pace.add(count, seconds)
        self.prober.gate.seconds += seconds
        if isinstance(answer, Lottery):
            if seconds < 2 * AT_ONCE:
                runner.result.spot_checks = {market: answer}
            runner.examine_market(market, measure=False)
            if with_lies and large.parts:
                self._try_lies(large, answer)
        caller.forget_times()  # large markets must not make the mechanism pass for one that is always slow
        return answer

    def _try_lies(self, large: LargeMarket, answer: Lottery) -> None:
        runner, market = self._runner, large.market
        if about_lies := runner.sought(lies=True):
            answered = runner.with_bounds(market, answer)
            calls = max(1, min(_MOST_PROBES, _BULK_OF_ALL_PROBES // bulk(market)))
            for prop in about_lies:
                runner.count(prop, market)
                probe_parts(self.prober, prop, answered, large.parts, calls)
                if len(large.parts) > 2 and bulk(market) <= _MOST_BULK_TO_INFLATE:
                    probe_by_inflating(self.prober, prop, answered)
