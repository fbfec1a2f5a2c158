"""What a property is: one judgement of one case, which serves every engine, the shrinker and replay."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from auditor.calls.caller import Caller
from auditor.calls.failures import solver_fault
from auditor.calls.oracle import Oracle
from mechanisms.execution import FrozenExecution, receipts
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.misreport import reported
from reports.record import Counterexample
from strategies.lies import Deviation, Lies, expected_receipts


@dataclass(frozen=True)
class Case:
    """A true market and, for an incentive property, a lie. `hint` is a better execution that was found before."""

    market: Market
    misreports: Deviation = ()
    hint: FrozenExecution | None = None

    @classmethod
    def of(cls, example: Counterexample) -> "Case":
        return cls(example.market, example.misreports, example.better)

    @cached_property
    def markets(self) -> tuple[Market, ...]:
        """What the mechanism is asked."""
        return (self.market, reported(self.market, self.misreports)) if self.misreports else (self.market,)


@dataclass(frozen=True)
class Property:
    name: str
    meaning: str
    judge: Callable[[Case, Caller], Counterexample | None]
    """None means that the case satisfies the property. Raises `Unjudged` or `OutOfReach` if that is not known."""
    default: bool = False
    """Whether it is audited even when nobody claims it."""
    lies: Lies | None = None
    """The deviations that it forbids. Without them a case is a market alone."""
    by_kind: bool = False
    """Whether to go on after a counterexample, for one of each misreport kind."""
    measure: Callable[[Market, Caller], float] | None = None
    """Records how close a market comes to breaking it, and returns a score for the search to climb."""


def utilities_in(market: Market, answer: Lottery) -> dict[str, Fraction]:
    return {agent: Fraction(count) for agent, count in expected_receipts(market, answer).items()}


def outdone(sentence: str, market: Market, answer: Lottery, better: FrozenExecution, oracle: Oracle) -> Counterexample:
    """A counterexample that sets another execution against the answer. Plain replay vouches for that execution."""
    if not oracle.vouches(market, better):
        raise solver_fault("it offered an execution that cannot run")
    return Counterexample(
        sentence,
        market,
        answer,
        better=better,
        utilities=utilities_in(market, answer),
        other_utilities={agent: Fraction(count) for agent, count in receipts(market, better).items()},
    )
