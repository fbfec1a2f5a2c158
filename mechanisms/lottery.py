"""The answer of a randomised mechanism: executions with exact probabilities."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from numbers import Rational
from random import Random

from mechanisms.draws import MOST_WAYS, every_way
from mechanisms.errors import InputError, InvalidExecution
from mechanisms.execution import Execution, FrozenExecution, freeze


@dataclass(frozen=True, init=False)
class Lottery:
    """Pairs of probability and execution. Probabilities are `Fraction`s (or integers) that sum to 1.

    Equal executions are merged, and those of probability 0 dropped.

    >>> Lottery.uniform([[], [[("a", "y"), ("b", "x")]], []]).expected(len)
    Fraction(1, 3)
    """

    outcomes: tuple[tuple[Fraction, FrozenExecution], ...]

    def __init__(self, outcomes: Iterable[tuple[Fraction | int, Execution]]) -> None:
        merged: dict[FrozenExecution, Fraction] = {}
        for probability, execution in outcomes:
            if not isinstance(probability, Rational) or probability < 0:
                raise InvalidExecution(
                    f"a lottery has the probability {probability!r}; give an exact one from 0 to 1, like Fraction(1, 3)"
                )
            if probability:
                cycles = freeze(execution)
                # A Fraction keeps numpy's integers as they are, and those overflow.
                exact = Fraction(int(probability.numerator), int(probability.denominator))
                merged[cycles] = merged.get(cycles, 0) + exact
        if (total := sum(merged.values())) != 1:
            raise InvalidExecution(f"a lottery's probabilities sum to {total}, not 1")
        object.__setattr__(self, "outcomes", tuple((chance, cycles) for cycles, chance in merged.items()))

    @classmethod
    def uniform(cls, executions: Iterable[Execution]) -> "Lottery":
        """Each of the executions with the same probability."""
        drawn = list(executions)
        return cls((Fraction(1, len(drawn)), execution) for execution in drawn)

    @classmethod
    def of_draws(cls, function: Callable[[Random], "Execution | Lottery"], *, most_ways: int = MOST_WAYS) -> "Lottery":
        """The exact lottery of a function that draws at random, found by calling it for each way the draws can fall.

        Parameters:
            function: Takes an `rng` with `choice`, `shuffle`, `sample`, `randrange` and `randint`, and returns an
                execution or a lottery. The same draws must give the same answer.
            most_ways: Beyond this many ways, `Declined` is raised. The default, 1,000, allows a shuffle of six.

        Raises `InputError` for `rng.random()`, and if the function is seen to have other randomness or state.

        >>> swaps = [[("a", "y"), ("b", "x")], [("a", "z"), ("c", "x")]]
        >>> [str(chance) for chance, _ in Lottery.of_draws(lambda rng: [rng.choice(swaps)]).outcomes]
        ['1/2', '1/2']
        """
        if not callable(function):
            raise InputError(f"Lottery.of_draws got a {type(function).__name__}. Give a function that takes an rng.")
        if type(most_ways) is not int or most_ways < 1:
            raise InputError(f"Lottery.of_draws: most_ways is {most_ways!r}. Give a whole number of at least 1.")
        ways = every_way(lambda rng: as_lottery(function(rng)), most_ways)
        return cls((chance * share, cycles) for chance, answer in ways for share, cycles in answer.outcomes)

    @property
    def executions(self) -> tuple[FrozenExecution, ...]:
        """The executions that can be drawn."""
        return tuple(cycles for _, cycles in self.outcomes)

    def expected(self, value: Callable[[FrozenExecution], int]) -> Fraction:
        """The expectation of a function of the execution."""
        if len(self.outcomes) == 1:
            return Fraction(value(self.outcomes[0][1]))
        return sum((chance * value(cycles) for chance, cycles in self.outcomes), Fraction(0))


_CERTAIN = Fraction(1)


def as_lottery(answer: object) -> Lottery:
    """Any mechanism's answer as a lottery: a plain execution is certain. Raises `InvalidExecution` on nonsense."""
    if isinstance(answer, Lottery):
        return Lottery(answer.outcomes)
    return certain(freeze(answer))


def certain(execution: FrozenExecution) -> Lottery:
    """The lottery with that one outcome."""
    lottery = object.__new__(Lottery)
    object.__setattr__(lottery, "outcomes", ((_CERTAIN, execution),))
    return lottery
