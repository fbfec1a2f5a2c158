"""No static execution has more exchanges (Theorem 3.3). A lottery is judged by outcome."""

from auditor.calls.caller import Caller
from auditor.properties.definition import Case, Property, outdone
from mechanisms.execution import welfare
from mechanisms.lottery import as_lottery
from mechanisms.solvers.static import largest
from mechanisms.wording import counted
from reports.record import Counterexample


def judge(case: Case, caller: Caller) -> Counterexample | None:
    worst, best = min(caller.answer(case.market).executions, key=welfare), largest(case.market)
    if welfare(worst) >= welfare(best):
        return None
    sentence = f"it makes {counted(welfare(worst), 'exchange')} where {welfare(best):,} are possible without re-trading"
    return outdone(sentence, case.market, as_lottery(worst), best)


STATIC_OPTIMAL = Property(
    "static-optimal", "It makes at least as many exchanges as any execution that trades each item once.", judge
)
