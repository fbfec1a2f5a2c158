"""The code does what its declared rule says. A proof about the rule speaks for the code only as far as this holds."""

from auditor import symbolic
from auditor.calls.caller import Caller, Unjudged
from auditor.properties.definition import Case, Property, outdone
from mechanisms.lottery import as_lottery
from reports.record import Counterexample


def judge(case: Case, caller: Caller) -> Counterexample | None:
    market, rule = case.market, caller.mechanism.rule
    assert rule
    for execution in caller.answer(market).executions:
        try:
            departure = symbolic.departure(rule, market, execution)
        except Exception as error:
            raise Unjudged(rule_fault(error)) from None
        if departure and not symbolic.allows(rule, market, execution):
            sentence = f"the code departs from its declared rule: {departure.reason}"
            return outdone(sentence, market, as_lottery(execution), departure.expected)
    return None


def rule_fault(error: Exception) -> str:
    return f"Its declared rule fails on some markets: {type(error).__name__}: {error}"


FOLLOWS_RULE = Property("follows-rule", "The code returns what its declared rule prescribes.", judge)
