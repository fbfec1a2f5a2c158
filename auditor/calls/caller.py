"""Calls to the user's code inside a worker: counted, timed, cached, and checked for a valid answer."""

import bisect
import itertools
import math
import re
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from auditor.calls.failures import MOST_TEXT, Failure, Halt, NoAnswer, TooSlow, Unjudged, failure_from, is_tiny
from auditor.calls.oracle import Oracle
from auditor.calls.ratios import Exact, RatioTally, bulk
from auditor.sandbox import child
from mechanisms.errors import InvalidExecution
from mechanisms.execution import FrozenExecution, freeze, needs, traders_after
from mechanisms.interface import Mechanism, Ratio
from mechanisms.lottery import Lottery, as_lottery, certain
from mechanisms.market import Market
from mechanisms.setting import UNRESTRICTED, Setting

T = TypeVar("T")

START_UP_SECONDS = 2.0
DEFAULT_MEMORY = 2.0
_CALLS_TIMED = 32
_MOST_REMEMBERED = 50_000
_SLOW_TO_CONSULT, _MOST_WAITS_TO_CONSULT = 0.25, 5
_call_numbers, _consultations = itertools.count(1), itertools.count(1)
_PLAIN = frozenset({list, tuple})
_consulted: set[str] = set()


@dataclass(frozen=True)
class CallLimits:
    """Seconds for one call, and the `time.time()` after which no call starts."""

    timeout: float
    deadline: float = math.inf
    large_timeout: float | None = None
    """In place of `timeout` on markets that are not tiny."""
    patience: float | None = None
    """Give up this early on a mechanism that is usually quick. That skips a case, and never proves a hang."""
    start_up: float = START_UP_SECONDS
    """At least this much for a process's first call, which pays for lazy imports."""
    deaths: int = 3
    """What one job's dead processes may cost: 1 for a crash, 2 for a wait, 3 for a wait on a tiny market."""
    memory: float = DEFAULT_MEMORY
    """In gigabytes."""
    slow_from: Mapping[str, int] = field(default_factory=dict)
    """For a ratio, rule or check that has been too slow: the bulk of market from which it is not asked."""


@dataclass
class Caller:
    """What a property needs to judge a case. `fatal` holds, by market hash, the calls that killed earlier processes."""

    mechanism: Mechanism[Any]
    limits: CallLimits
    ratio: Ratio | None = None
    fatal: Mapping[int, Failure] = field(default_factory=dict)
    oracle: Oracle = field(default_factory=Oracle)
    ratios: RatioTally = field(default_factory=RatioTally)
    answers: dict[Market, Lottery | Failure] = field(default_factory=dict)
    calls: int = 0
    latest: float = 0.0
    misdeed: tuple[Market, Failure] | None = None
    """The first call that broke `feasible`, whoever made it and whatever became of its answer."""
    latest_ratio: tuple[Market, Exact | None] | None = None
    """The market that the claimed ratio was last asked about, and its answer."""
    _times: list[float] = field(default_factory=list)
    _deaths: int = 0
    _stuck: int = 0
    _met: set[int] = field(default_factory=set)
    _valid: dict[FrozenExecution, tuple[Lottery, list[Any]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.oracle.setting = self.mechanism.setting
        self.slow_from = dict(self.limits.slow_from)

    @property
    def setting(self) -> Setting:
        return self.oracle.setting

    @property
    def usual(self) -> float:
        """The seconds of a fairly quick call: the lower quartile, since some markets are trivial and some are hard."""
        return self._times[(len(self._times) + 1) // 4] if self._times else 0.0

    @property
    def median(self) -> float:
        return self._times[len(self._times) // 2] if self._times else 0.0

    @property
    def gave_up(self) -> bool:
        """Whether its calls have cost all the processes that the job may lose."""
        return self._deaths >= self.limits.deaths

    def forget_times(self) -> None:
        """After calls that say nothing of the mechanism's usual pace."""
        self._times.clear()

    def admits(self, market: Market) -> bool:
        """Whether the mechanism may be asked about this market."""
        return (self.mechanism.copies or not market.has_copies) and self.oracle.setting.admits(market)

    def answer(self, market: Market) -> Lottery:
        """The valid answer to a market, called for only once. Raises `NoAnswer` if there is none."""
        found = self.answers.get(market)
        if found is None:
            found = self.answers[market] = self.call(market)
        if isinstance(found, Failure):
            raise NoAnswer(found)
        return found

    def call(self, market: Market) -> Lottery | Failure:
        """Call the mechanism, whatever it answered before."""
        began, limits = time.time(), self.limits
        # A job that is done again first catches up with its last death, whatever the time.
        if self._deaths >= limits.deaths or (began > limits.deadline and len(self._met) == len(self.fatal)):
            raise Halt
        self.calls += 1
        mark, number = hash(market), next(_call_numbers)
        allowed = self._allowed(market) if limits.patience or limits.large_timeout else limits.timeout
        if self.fatal and (death := self.fatal.get(mark)) and (limits.patience or death.waited >= allowed):
            self._deaths += 1 if death.kind == "crashed" else 3 if is_tiny(market) else 2
            self._met.add(mark)
            return self._failed(market, death)
        if number == 1:
            allowed = max(allowed, limits.start_up)
        agents, owns, wants = market.agents, market.owns, market.wants
        child.BEAT.pack_into(child.heartbeat, 0, number, mark, allowed)
        try:
            raw = self.mechanism.function(market)
            known = None
            if type(raw) is list and _PLAIN.issuperset(map(type, raw)):
                try:  # noqa: SIM105  (`suppress` would cost as much as the look-up saves)
                    known = self._valid.get(tuple(map(tuple, raw)))
                except TypeError:
                    pass
            answer = known[0] if known else as_lottery(raw) if isinstance(raw, Lottery) else freeze(raw)
        except BaseException as error:
            return self._failed(market, failure_from(error))
        finally:
            child.BEAT.pack_into(child.heartbeat, 0, 0, 0, 0)
            self.latest = time.time() - began
            changed = market.agents is not agents or market.owns is not owns or market.wants is not wants
            if changed:
                for name, value in (("agents", agents), ("owns", owns), ("wants", wants)):
                    object.__setattr__(market, name, value)
        if self.calls <= _CALLS_TIMED:
            bisect.insort(self._times, self.latest)
        if changed:
            return self._failed(market, Failure("invalid", "changes the market that it is given"))
        if not known and not isinstance(answer, Lottery):
            known = self._valid.get(answer)
        if known:
            for agent, (must_own, must_want) in known[1]:
                if agent not in owns or not (must_own <= owns[agent] and must_want <= wants[agent]):
                    break
            else:
                return known[0]
        return self._checked(market, answer)

    def consult(self, role: str, market: Market, function: Callable[..., T], *arguments: object) -> T:
        """Run other code of the user's about a market, watched like a call. `role` is a name such as "Its ratio".

        Raises `Unjudged` if that code fails, declines or is too slow.
        """
        mark, began = hash((role, market)), time.time()
        if death := self.fatal.get(mark):
            self._met.add(mark)
            self._too_slow(role, market)
            raise TooSlow("" if death.excused_on(market) else f"{role} {death.what} on some markets.")
        if role in self.slow_from and bulk(market) >= self.slow_from[role]:
            raise TooSlow
        if began > self.limits.deadline and len(self._met) == len(self.fatal):
            raise Halt
        first = role not in _consulted
        allowed = self.limits.timeout if self.limits.patience and is_tiny(market) else self._allowed(market)
        _consulted.add(role)
        child.BEAT.pack_into(
            child.heartbeat, 0, -next(_consultations), mark, max(allowed, self.limits.start_up * first)
        )
        try:
            return function(*arguments)
        except BaseException as error:
            failure = failure_from(error)
            if failure.kind == "declined":
                raise NoAnswer(failure) from None
            raise Unjudged(f"{role} fails on some markets: it {failure.what}") from None
        finally:
            child.BEAT.pack_into(child.heartbeat, 0, 0, 0, 0)
            if self.limits.patience and not first and time.time() - began > _SLOW_TO_CONSULT and not is_tiny(market):
                self._too_slow(role, market)

    def _too_slow(self, role: str, market: Market) -> None:
        """Code that is stuck on a tiny market is asked no more, once that has cost the waits which the job may have."""
        self._stuck += is_tiny(market)
        if not is_tiny(market) or self._stuck >= min(self.limits.deaths // 3, _MOST_WAITS_TO_CONSULT):
            limit = 0 if is_tiny(market) else 2 * bulk(market) // 3
            self.slow_from[role] = min(limit, self.slow_from.get(role, limit))

    def _failed(self, market: Market, failure: Failure) -> Failure:
        if not self.misdeed and not failure.excused_on(market):
            self.misdeed = market, failure
        return failure

    def _allowed(self, market: Market) -> float:
        limits = self.limits
        if limits.patience:
            return min(limits.timeout, max(limits.patience, 10 * self.usual))
        if limits.large_timeout and not is_tiny(market):
            return limits.large_timeout
        return limits.timeout

    def _checked(self, market: Market, answer: Lottery | FrozenExecution) -> Lottery | Failure:
        """By plain replay. A valid execution is remembered with what it needs of a market, to spare the next replay."""
        checked = validated(market, answer if isinstance(answer, Lottery) else certain(answer), self.setting)
        if isinstance(checked, Failure):
            return self._failed(market, checked)
        if not isinstance(answer, Lottery) and len(market.agents) <= 6 and len(self._valid) < _MOST_REMEMBERED:
            self._valid[answer] = checked, list(needs(answer).items())
        return checked


def validated(market: Market, answer: Lottery, setting: Setting = UNRESTRICTED) -> Lottery | Failure:
    """The answer, if plain replay can run each of its executions on the market, and the setting has them all."""
    for execution in answer.executions:
        try:
            traders_after(market, execution)
        except InvalidExecution as error:
            return Failure("invalid", f"returns an execution that cannot run: {error}", answer=as_lottery(execution))
        if fault := setting.execution_fault(market, execution):
            return Failure(
                "invalid", f"returns an execution outside its setting: {fault}", answer=as_lottery(execution)
            )
    return answer


def own_frames(dump: str) -> str | None:
    """The mechanism's part of a fault handler's dump, which lists the most recent call first."""
    own = dump.partition(f'  File "{__file__}"')[0]
    return re.sub(r"Current thread 0x\w+", "Stack", own)[:MOST_TEXT] if "File" in own else None
