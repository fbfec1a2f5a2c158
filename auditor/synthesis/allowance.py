"""The time and memory that a search may take."""

import math
import time
from collections.abc import Callable

import psutil


class GaveOut(Exception):
    """The search stopped without an answer. The message says why."""


class Allowance:
    """A deadline on `clock`, a bound on this process's growth in memory, and somewhere to send progress."""

    def __init__(
        self,
        seconds: float = math.inf,
        tell: Callable[[str], None] = lambda text: None,
        clock: Callable[[], float] = time.monotonic,
        gigabytes: int = 4,
    ) -> None:
        self.tell, self._clock, self._seconds, self._gigabytes = tell, clock, seconds, gigabytes
        self._deadline = clock() + seconds
        self._next_look = -math.inf
        self._most_memory = psutil.Process().memory_info().rss + (gigabytes << 30)

    def seconds_left(self) -> float:
        return self._deadline - self._clock()

    def check(self) -> None:
        """Raises `GaveOut` past either limit. Cheap enough for inner loops."""
        if (now := time.monotonic()) < self._next_look:
            return
        self._next_look = now + 0.05
        if self.seconds_left() <= 0:
            raise GaveOut(f"the budget of {self._seconds:g} s ran out")
        if psutil.Process().memory_info().rss > self._most_memory:
            raise GaveOut(f"the search outgrew {self._gigabytes} GB of memory")
