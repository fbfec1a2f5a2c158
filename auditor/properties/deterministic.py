"""The same market gets the same trades. Without that, two calls say nothing about what a lie does."""

from collections import Counter

from auditor.calls.caller import Caller
from auditor.calls.failures import Failure, NoAnswer
from auditor.properties.definition import Case, Property, utilities_in
from auditor.properties.feasible import failing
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
        "it gives different answers to the same market; if it draws lots, write it as rule(market, rng), with "
        "rng.shuffle for random.shuffle, and return Lottery.of_draws(lambda rng: rule(market, rng))",
        market,
        first,
        second=second,
        utilities=utilities_in(market, first),
        other_utilities=utilities_in(market, second),
    )


def sometimes_failing(market: Market, failure: Failure) -> Counterexample:
    """For a market that one process answers, and on which another fails again and again."""
    return failing(market, failure, "it answers this market in one process, and in another it {}")


def judge(case: Case, caller: Caller) -> Counterexample | None:
    first = caller.answer(case.market)
    for _ in range(_REPEATS):
        if isinstance(again := caller.call(case.market), Failure):
            raise NoAnswer(again)
        if found := disagreement(case.market, first, again):
            return found
    return None


DETERMINISTIC = Property("deterministic", "The same market always gets the same trades, or the same lottery.", judge)
