"""The same market gets the same trades. Without that, two calls say nothing about what a lie does."""

from collections import Counter

from auditor.calls.caller import Caller, Failure, NoAnswer
from auditor.properties.definition import Case, Property, utilities_in
from mechanisms.execution import needs
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from reports.record import Counterexample

_REPEATS = 12


def trades(answer: Lottery) -> object:
    """What the agents give and get, with which probability; neither the order of cycles nor their rotation."""
    chances: Counter[object] = Counter()
    for chance, execution in answer.outcomes:
        chances[frozenset(needs(execution).items())] += chance  # type: ignore[assignment]
    return chances


def disagreement(market: Market, first: Lottery | Failure, second: Lottery | Failure) -> Counterexample | None:
    """Two valid answers to one market are their own confirmation."""
    if isinstance(first, Failure) or isinstance(second, Failure) or first == second or trades(first) == trades(second):
        return None
    return Counterexample(
        "it gives different answers to the same market; if that is meant, return a Lottery of them",
        market,
        first,
        second=second,
        utilities=utilities_in(market, first),
        other_utilities=utilities_in(market, second),
    )


def judge(case: Case, caller: Caller) -> Counterexample | None:
    first = caller.answer(case.market)
    for _ in range(_REPEATS):
        if isinstance(again := caller.call(case.market), Failure):
            raise NoAnswer(again)
        if found := disagreement(case.market, first, again):
            return found
    return None


DETERMINISTIC = Property("deterministic", "The same market always gets the same trades, or the same lottery.", judge)
