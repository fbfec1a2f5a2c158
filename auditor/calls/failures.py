"""The ways in which a call gives no valid answer, and in which a case goes unjudged."""

import math
import traceback
from dataclasses import dataclass
from typing import Literal

from auditor.targets.program import ProgramFailed
from mechanisms.errors import Declined, InvalidExecution
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.solvers.effort import OutOfReach

FailureKind = Literal["raised", "invalid", "crashed", "memory", "timeout", "declined"]

TINY_AGENTS = TINY_ITEMS = 4
SMALL_AGENTS, SMALL_ITEMS = 12, 30
MOST_TEXT = 4000
_TOO_LARGE_TO_HOLD = (
    "into an index-sized integer",
    "array is too big",
    "Maximum allowed",
    "too large to convert to C ssize_t",
)
"""How Python and numpy refuse a table that no memory could hold."""


def is_tiny(market: Market) -> bool:
    """Whether no answer in time is a hang here, however long similar markets take."""
    return len(market.agents) <= TINY_AGENTS and len(market.items) <= TINY_ITEMS


def is_small(market: Market) -> bool:
    """Whether no answer in time is a hang here, if slightly smaller markets are answered at once."""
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
        """Whether this alone shows no fault of the mechanism, and only narrows the search."""
        if self.kind == "timeout":
            return not is_tiny(market)
        if self.kind == "memory":
            # Up to this size even a table of every assignment of the items, or of every set of wants, fits.
            return len(market.agents) > 6 or len(market.items) > 8 or market.want_count > 20
        return self.kind == "declined"


class Unjudged(Exception):
    """A case could not be judged, so it counts towards no verdict. With a message, the property is `undecided`."""


@dataclass
class NoAnswer(Unjudged):
    failure: Failure


class TooSlow(Unjudged, OutOfReach):
    """A ratio, rule or check of the user's gave out, as a solver may."""


class Halt(Exception):
    """The task must return what it has: its time is up, or it has cost too many processes."""


def solver_fault(cause: object) -> Unjudged:
    """What to raise when our own solver fails or gives a wrong answer."""
    shown = f"{type(cause).__name__}: {cause}" if isinstance(cause, BaseException) else cause
    return Unjudged(f"A solver of swapaudit's failed, which is no fault of the mechanism: {shown}")


def failure_from(error: BaseException) -> Failure:
    """An exception from the user's code, which the frame that caught it had called directly."""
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
    trace = "".join(traceback.format_exception(type(error), error, frames))[-MOST_TEXT:]
    if isinstance(error, MemoryError) or any(words in message for words in _TOO_LARGE_TO_HOLD):
        return Failure("memory", "runs out of memory", trace)
    if isinstance(error, SystemExit):
        return Failure("raised", f"exits with code {message or 0}", trace)
    return Failure("raised", f"raises {type(error).__name__}{': ' if message else ''}{message}", trace)
