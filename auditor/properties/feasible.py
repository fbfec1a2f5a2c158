"""The mechanism answers, and its execution is valid for the reports (Definition 2.2)."""

from auditor.calls.caller import Caller, NoAnswer
from auditor.properties.definition import Case, Property
from reports.record import Counterexample


def judge(case: Case, caller: Caller) -> Counterexample | None:
    try:
        caller.answer(case.market)
    except NoAnswer as missing:
        failure = missing.failure
        if failure.excused_on(case.market):
            raise
        sentence = f"the mechanism {failure.what}"
        return Counterexample(sentence, case.market, failure.answer, error=failure.what, traceback=failure.traceback)
    return None


FEASIBLE = Property(
    "feasible", "The mechanism answers, and every trade in its answer can be made.", judge, default=True
)
