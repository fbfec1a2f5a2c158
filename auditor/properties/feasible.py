"""The mechanism answers, and its execution is valid for the reports (Definition 2.2)."""

from auditor.calls.caller import Caller
from auditor.calls.failures import Failure, NoAnswer
from auditor.properties.definition import Case, Property
from mechanisms.market import Market
from reports.record import Counterexample


def judge(case: Case, caller: Caller) -> Counterexample | None:
    try:
        caller.answer(case.market)
    except NoAnswer as missing:
        if missing.failure.excused_on(case.market):
            raise
        return failing(case.market, missing.failure)
    return None


def failing(market: Market, failure: Failure, sentence: str = "the mechanism {}") -> Counterexample:
    """A failed call as a counterexample. The sentence has a place for what went wrong."""
    return Counterexample(
        sentence.format(failure.what), market, failure.answer, error=failure.what, traceback=failure.traceback
    )


FEASIBLE = Property(
    "feasible", "The mechanism answers, and every trade in its answer can be made.", judge, default=True
)
