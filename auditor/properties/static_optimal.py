"""No static execution has more exchanges (Theorem 3.3). A lottery is judged by outcome."""

from auditor.calls.caller import Caller
from auditor.properties.definition import Case, Property, outdone
from mechanisms.execution import welfare
from mechanisms.lottery import as_lottery
from mechanisms.solvers.dynamic import OutOfReach
from mechanisms.wording import counted
from reports.record import Counterexample


def judge(case: Case, caller: Caller) -> Counterexample | None:
    worst = min(caller.answer(case.market).executions, key=welfare)
    found = caller.oracle.static_optimum(case.market, worst)
    if welfare(worst) >= found.upper:
        return None
    if welfare(worst) >= welfare(best := found.execution):
        raise OutOfReach("the largest static execution of short cycles was not settled")
    sentence = f"it makes {counted(welfare(worst), 'exchange')} where {welfare(best):,} are possible without re-trading"
    return outdone(sentence, case.market, as_lottery(worst), best, caller.oracle)


STATIC_OPTIMAL = Property(
    "static-optimal", "It makes at least as many exchanges as any execution that trades each item once.", judge
)
