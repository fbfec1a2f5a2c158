"""Run a function once for each way that its random draws can fall."""

import math
import random
from collections.abc import Callable, Iterable, MutableSequence, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, NoReturn, TypeVar

from mechanisms.errors import Declined, InputError

T = TypeVar("T")

MOST_WAYS = 1000
"""Enough to shuffle six agents. An audit calls a mechanism thousands of times, and each call runs every way."""

_TRIAL_RUNS = 30
_ELEMENTS_COMPARED = 64
_CHECKER = random.Random(0)  # raises the errors of the real methods
_UNSTEADY = (
    "Lottery.of_draws: the same draws led to {}, so the function has other randomness or keeps state. "
    "Draw only from its rng, and build what it changes inside it."
)

Draw = tuple[int, int, object]
"""Which way a draw fell, of how many, and what it drew from."""


class _Stop(BaseException):
    """Carries an error past the function's own `except Exception`."""


class _Script(random.Random):
    """Repeats some draws. Later ones fall the first way or, given a source of chance, any way."""

    def __init__(self, repeated: Sequence[Draw], most_ways: int, chance: random.Random | None = None) -> None:
        self.draws: list[Draw] = []
        self.shuffled: list[tuple[list[Any], list[Any]]] = []
        self.gauss_next = None
        self._repeated, self._most_ways, self._chance = repeated, most_ways, chance
        self._ways_seen = 1

    def __new__(cls, *arguments: object) -> "_Script":
        return super().__new__(cls)

    def _draw(self, ways: int, source: object) -> int:
        if ways == 1:
            return 0
        self._ways_seen += ways - 1
        if self._ways_seen > self._most_ways:
            raise _Stop(_too_many(self._most_ways))
        way = self._chance.randrange(ways) if self._chance else 0
        if len(self.draws) < len(self._repeated):
            way, *before = self._repeated[len(self.draws)]
            if before != [ways, source]:
                raise _Stop(InputError(_UNSTEADY.format("different draws after them")))
        self.draws.append((way, ways, source))
        return way

    def _arranged(self, elements: Iterable[T], size: int, count: int) -> list[T]:
        if not count:
            return []
        pool = list(islice(elements, self._most_ways + 1))
        # Each element adds a way at least, so a count beyond the limit need not be worked out.
        way = self._draw(math.perm(size, min(count, self._most_ways)), _summary(pool))
        arranged = []
        for _ in range(count):
            way, at = divmod(way, len(pool))
            arranged.append(pool.pop(at))
        return arranged

    def choice(self, seq: Any) -> Any:
        _CHECKER.choice(seq)
        return seq[self._draw(len(seq), _summary(seq))]

    def shuffle(self, x: MutableSequence[Any]) -> None:
        before = [x[at] for at in range(len(x))]
        self.shuffled += [(x, before)] if isinstance(x, list) else []
        for at, element in enumerate(self._arranged(before, len(before), len(before))):
            x[at] = element

    def sample(self, population: Any, k: int, *, counts: Iterable[int] | None = None) -> list[Any]:
        times = None if counts is None else list(counts)
        _CHECKER.sample(population, k, counts=times)
        if times is None:
            return self._arranged(population, len(population), k)
        return self._arranged(
            (each for each, n in zip(population, times, strict=True) for _ in range(n)), sum(times), k
        )

    def randrange(self, start: int, stop: int | None = None, step: int = 1) -> int:
        _CHECKER.randrange(start, stop, step)
        first, end, step = (0, int(start), 1) if stop is None else (int(start), int(stop), int(step))
        return first + step * self._draw(-((first - end) // step), (first, step))

    def randint(self, a: int, b: int) -> int:
        return self.randrange(a, b + 1)

    def getrandbits(self, k: int, /) -> int:
        return self.randrange(1 << k)

    def random(self) -> NoReturn:
        raise _Stop(
            InputError(
                "Lottery.of_draws: rng.random() has too many outcomes to list, as have uniform() and choices(). "
                "Use choice, shuffle, sample, randrange or randint: a chance of 3 in 10 is rng.randrange(10) < 3."
            )
        )

    def seed(self, *arguments: object, **named: object) -> NoReturn:
        raise _Stop(InputError("Lottery.of_draws: its rng cannot be seeded, saved or copied. Only draw from it."))

    getstate = setstate = seed


def _summary(elements: Iterable[Any]) -> object:
    """Enough to see that a draw is from the same plain data as before. Other objects may be new in each run."""
    return [
        _summary(each) if type(each) in (list, tuple) else each if type(each) in (str, int) else None
        for each in islice(elements, _ELEMENTS_COMPARED)
    ]


def _too_many(most_ways: int) -> Declined:
    return Declined(f"its draws can fall in more than {most_ways:,} ways, the most_ways of Lottery.of_draws")


def _run(function: Callable[[random.Random], T], script: _Script) -> T:
    try:
        return function(script)
    except _Stop as stop:
        raise stop.args[0] from None
    finally:
        # A list that was made outside the function must start the next run as it started this one.
        for elements, before in reversed(script.shuffled):
            elements[:] = before


def _one_in(draws: Sequence[Draw]) -> int:
    return math.prod(ways for _, ways, _ in draws)


def every_way(function: Callable[[random.Random], T], most_ways: int) -> list[tuple[Fraction, T]]:
    """The probability of each way that the draws can fall, and what the function returns then.

    >>> every_way(lambda rng: rng.choice("ab") == "a" and rng.randint(1, 2), 10)
    [(Fraction(1, 4), 1), (Fraction(1, 4), 2), (Fraction(1, 2), False)]
    """
    # Within the limit, ways this rare have half the probability at most: thirty in a row, one chance in a billion.
    chance = random.Random(0)
    for _ in range(_TRIAL_RUNS):
        trial = _Script((), most_ways, chance)
        expected = _run(function, trial)
        if _one_in(trial.draws) <= 2 * most_ways:
            break
    else:
        raise _too_many(most_ways)
    found: list[tuple[Fraction, T]] = []
    draws: list[Draw] = []
    while draws or not found:
        script = _Script(draws, most_ways)
        result = _run(function, script)
        if len(script.draws) < len(draws):
            raise InputError(_UNSTEADY.format("fewer draws after them"))
        draws = script.draws
        found.append((Fraction(1, _one_in(draws)), result))
        if len(found) + sum(ways - 1 - way for way, ways, _ in draws) > most_ways:
            raise _too_many(most_ways)
        while draws and draws[-1][0] + 1 == draws[-1][1]:
            draws.pop()
        draws[-1:] = [(way + 1, ways, source) for way, ways, source in draws[-1:]]
    for repeated, result in ((trial.draws, expected), ((), found[0][1])):
        if _run(function, _Script(repeated, most_ways)) != result:
            raise InputError(_UNSTEADY.format("different answers"))
    return found
