"""Calls to a mechanism inside a worker: counted, timed, cached, and checked for a valid answer."""

import bisect
import itertools
import math
import re
import time
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from auditor.calls.oracle import Oracle
from auditor.calls.ratios import RatioTally
from auditor.sandbox import child
from auditor.targets.program import ProgramFailed
from mechanisms.errors import Declined, InvalidExecution
from mechanisms.execution import FrozenExecution, freeze, needs, traders_after
from mechanisms.interface import Mechanism, Ratio
from mechanisms.lottery import Lottery, as_lottery
from mechanisms.market import Market
from mechanisms.setting import Setting

FailureKind = Literal["raised", "invalid", "crashed", "memory", "timeout", "declined"]

SMALL_AGENTS = SMALL_ITEMS = 4
"""No answer in time is a hang on a market up to this size. On a larger one the mechanism may just be slow."""
START_UP_SECONDS = 2.0
DEFAULT_MEMORY = 2.0
FITS_IN_MEMORY_AGENTS = 12
_MOST_TEXT = 4000
_CALLS_TIMED = 32
_MOST_REMEMBERED = 50_000
_call_numbers = itertools.count(1)


def is_small(market: Market) -> bool:
    return len(market.agents) <= SMALL_AGENTS and len(market.items) <= SMALL_ITEMS


@dataclass(frozen=True)
class Failure:
    """A call that gave no valid answer. `what` is a predicate, such as "raises KeyError: 'x'"."""

    kind: FailureKind
    what: str
    traceback: str | None = None
    answer: Lottery | None = None
    waited: float = math.inf

    def excused_on(self, market: Market) -> bool:
        """Whether this only narrows the search, and is no fault of the mechanism."""
        if self.kind == "timeout":
            return not is_small(market)
        return self.kind == "declined" or (self.kind == "memory" and len(market.agents) > FITS_IN_MEMORY_AGENTS)


class Unjudged(Exception):
    """A case could not be judged, so it counts towards no verdict. A message is a fault in the declaration."""


@dataclass
class NoAnswer(Unjudged):
    failure: Failure


class Halt(Exception):
    """The task must return what it has: its time is up, or it has cost too many processes."""


@dataclass(frozen=True)
class CallLimits:
    """Seconds for one call, and the `time.time()` after which no call starts."""

    timeout: float
    deadline: float = math.inf
    large_timeout: float | None = None
    """In place of `timeout` on markets that are not small."""
    patience: float | None = None
    """Give up this early on a mechanism that is usually quick. That skips a case, and never proves a hang."""
    start_up: float = START_UP_SECONDS
    """At least this much for a process's first call, which pays for lazy imports."""
    deaths: int = 3
    """What one job's dead processes may cost: 1 for a crash, 2 for a wait, 3 for a wait on a small market."""
    memory: float = DEFAULT_MEMORY
    """In gigabytes."""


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
    _times: list[float] = field(default_factory=list)
    _deaths: int = 0
    _met: set[int] = field(default_factory=set)
    _valid: dict[FrozenExecution, tuple[Lottery, list[Any]]] = field(default_factory=dict)

    def answer(self, market: Market) -> Lottery:
        """The valid answer to a market, called for only once. Raises `NoAnswer` if there is none."""
        found = self.answers.get(market)
        if found is None:
            found = self.answers[market] = self.call(market)
        if isinstance(found, Failure):
            raise NoAnswer(found)
        return found

    @property
    def usual(self) -> float:
        """The seconds of a fairly quick call: the lower quartile, since some markets are trivial and some are hard."""
        return self._times[(len(self._times) + 1) // 4] if self._times else 0.0

    @property
    def setting(self) -> Setting:
        return self.oracle.setting

    def admits(self, market: Market) -> bool:
        """Whether the mechanism may be asked about this market."""
        return (self.mechanism.copies or not market.has_copies) and self.setting.admits(market)

    def call(self, market: Market) -> Lottery | Failure:
        """Call the mechanism, whatever it answered before."""
        began = time.time()
        # A job that is done again first catches up with its last death, whatever the time.
        if self._deaths >= self.limits.deaths or (began > self.limits.deadline and len(self._met) == len(self.fatal)):
            raise Halt
        self.calls += 1
        mark, number = hash(market), next(_call_numbers)
        allowed = self._allowed(market)
        if (death := self.fatal.get(mark)) and (self.limits.patience or death.waited >= allowed):
            self._deaths += 1 if death.kind == "crashed" else 3 if is_small(market) else 2
            self._met.add(mark)
            return death
        if number == 1:
            allowed = max(allowed, self.limits.start_up)
        agents, owns, wants = market.agents, market.owns, market.wants
        child.BEAT.pack_into(child.heartbeat, 0, number, mark, allowed)
        try:
            raw = self.mechanism.function(market)
            answer = as_lottery(raw) if isinstance(raw, Lottery) else freeze(raw)
        except BaseException as error:
            return _failure(error)
        finally:
            child.BEAT.pack_into(child.heartbeat, 0, 0, 0, 0)
            self.latest = time.time() - began
            changed = market.agents is not agents or market.owns is not owns or market.wants is not wants
            if changed:
                for name, value in (("agents", agents), ("owns", owns), ("wants", wants)):
                    object.__setattr__(market, name, value)
        if self.calls <= _CALLS_TIMED:
            bisect.insort(self._times, self.latest)
        return Failure("invalid", "changes the market that it is given") if changed else self._checked(market, answer)

    def _allowed(self, market: Market) -> float:
        limits = self.limits
        if limits.patience:
            return min(limits.timeout, max(limits.patience, 10 * self.usual))
        if limits.large_timeout and not is_small(market):
            return limits.large_timeout
        return limits.timeout

    def _checked(self, market: Market, answer: Lottery | FrozenExecution) -> Lottery | Failure:
        if isinstance(answer, Lottery):
            return validated(market, answer)
        if known := self._valid.get(answer):
            owns, wants = market.owns, market.wants
            for agent, (must_own, must_want) in known[1]:
                if agent not in owns or not (must_own <= owns[agent] and must_want <= wants[agent]):
                    break
            else:
                return known[0]
        checked = validated(market, as_lottery(answer))
        if isinstance(checked, Lottery) and len(market.agents) <= 6 and len(self._valid) < _MOST_REMEMBERED:
            self._valid[answer] = checked, list(needs(answer).items())
        return checked


def validated(market: Market, answer: Lottery) -> Lottery | Failure:
    """The answer, if plain replay can run each of its executions on the market."""
    for execution in answer.executions:
        try:
            traders_after(market, execution)
        except InvalidExecution as error:
            return Failure("invalid", f"returns an execution that cannot run: {error}", answer=as_lottery(execution))
    return answer


def _failure(error: BaseException) -> Failure:
    if isinstance(error, ProgramFailed):
        return Failure("raised", error.args[0], error.args[1] or None)
    try:
        message = str(error).strip().partition("\n")[0][:300]
    except Exception:
        message = ""
    if isinstance(error, Declined):
        return Failure("declined", message or "no reason given")
    if isinstance(error, InvalidExecution):
        return Failure("invalid", f"gives no valid answer: {message}")
    frames = error.__traceback__.tb_next if error.__traceback__ else None
    trace = "".join(traceback.format_exception(type(error), error, frames))[-_MOST_TEXT:]
    if isinstance(error, MemoryError):
        return Failure("memory", "runs out of memory", trace)
    if isinstance(error, SystemExit):
        return Failure("raised", f"exits with code {message or 0}", trace)
    return Failure("raised", f"raises {type(error).__name__}{': ' if message else ''}{message}", trace)


def own_frames(dump: str) -> str | None:
    """The mechanism's part of a fault handler's dump, which lists the most recent call first."""
    own = dump.partition(f'  File "{__file__}"')[0]
    return re.sub(r"Current thread 0x\w+", "Stack", own)[:_MOST_TEXT] if "File" in own else None
