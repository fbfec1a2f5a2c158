"""How long a mechanism's calls take, and how long the next one would."""

import gc
import math
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from auditor.calls.caller import Caller
from mechanisms.market import Market

T = TypeVar("T")

AT_ONCE = 0.025
"""In seconds. The clock has no say in the search of a mechanism that answers this quickly."""
_NEGLIGIBLE, _MOST_SPEED_UP = 1e-4, 1.5


def timed(caller: Caller, ask: Callable[[Market], T], market: Market) -> tuple[T, float]:
    """What `ask` returns, and the seconds of the call that it made. A busy machine does not lengthen a computation."""
    caller.latest, waits, began = 0, _waits(), time.process_time()
    answer = ask(market)
    return answer, min(caller.latest, time.process_time() - began) if _waits() == waits else caller.latest


def timed_with_care(caller: Caller, ask: Callable[[Market], T], market: Market, usual: float) -> tuple[T, float]:
    """The same, but a call that took longer than `usual`, perhaps for some other cause, is timed once more.

    Only the clock decides on the second call, so the record does not count it.
    """
    before = _disturbances()
    answer, seconds = timed(caller, ask, market)
    if seconds > usual and _disturbances() != before:
        seconds = min(seconds, timed(caller, caller.call, market)[1])
        caller.calls -= 1
    return answer, seconds


def _disturbances() -> tuple[int, int, int]:
    """Counts of waits, imports and full garbage collections."""
    return _waits(), len(sys.modules), gc.get_stats()[-1]["collections"]


def _waits() -> int:
    """How often this process has waited of its own accord, as for another program."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_nvcsw


@dataclass
class Pace:
    """The seconds of the slowest call so far, at each count of a climb."""

    _seconds: dict[int, float] = field(default_factory=dict)

    @property
    def slowest(self) -> float:
        return max(self._seconds.values(), default=0)

    def add(self, count: int, seconds: float) -> None:
        self._seconds[count] = max(seconds, self.slowest)

    def expected(self, count: int) -> float:
        """What a call would take at a higher count, if the time grew exponentially. One jump alone shows no trend.

        >>> rising, jumping = Pace({8: 0.025, 10: 0.05, 12: 0.1}), Pace({8: 0.001, 10: 0.001, 12: 0.1})
        >>> round(rising.expected(16), 6), jumping.expected(16)
        (0.4, 0.1)
        """
        if self.slowest < AT_ONCE:
            return 0
        if len(self._seconds) == 1:
            return self.slowest
        last = max(self._seconds)
        earlier, rate = self._rise_to(last)
        rate = min(rate, _MOST_SPEED_UP * self._rise_to(earlier)[1])
        return self.slowest * math.exp(min(50, rate * (count - last)))

    def _rise_to(self, count: int) -> tuple[int, float]:
        """A clearly lower count, and the rate of growth since. With nothing to go by, that is taken to be steep."""
        earlier = max((each for each in self._seconds if 1.15 * each <= count), default=min(self._seconds))
        now, before = (max(_NEGLIGIBLE, self._seconds[each]) for each in (count, earlier))
        return earlier, math.log(now / before) / (count - earlier) if earlier < count else 0.5
