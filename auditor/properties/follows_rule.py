"""The code does what its declared rule says. A proof about the rule speaks for the code only as far as this holds."""

from auditor import symbolic
from auditor.calls.caller import Caller
from auditor.calls.failures import solver_fault
from auditor.calls.oracle import Oracle
from auditor.properties.definition import Case, Property, outdone
from mechanisms.lottery import as_lottery
from mechanisms.market import Market
from mechanisms.rule import StaticRule
from mechanisms.solvers.static import edges_of, exact_weight, in_tie_order
from reports.record import Counterexample

_PLAIN_RULES = (StaticRule(), StaticRule(ties=None))


def judge(case: Case, caller: Caller) -> Counterexample | None:
    market, executions = case.market, caller.answer(case.market).executions
    rule = tried_rule(market, caller)
    for execution in executions:
        try:
            departure = symbolic.departure(rule, market, execution)
            departs = departure and not symbolic.allows(rule, market, execution)
        except Exception as error:
            raise solver_fault(error) from None
        if departure and departs:
            sentence = f"the code departs from its declared rule: {departure.reason}"
            # The rule's own choice need not be inside the setting.
            return outdone(sentence, market, as_lottery(execution), departure.expected, Oracle())
    return None


def tried_rule(market: Market, caller: Caller) -> StaticRule:
    """The declared rule, once its functions have worked on the market's edges. What fails after that is ours."""
    rule = caller.mechanism.rule
    assert rule

    def evaluate() -> None:
        for agent, items in market.wants.items():
            for item in items:
                exact_weight(rule.weight, agent, item)
        in_tie_order(edges_of(market), rule)

    if rule not in _PLAIN_RULES:
        caller.consult("Its declared rule", market, evaluate)
    return rule


FOLLOWS_RULE = Property("follows-rule", "The code returns what its declared rule prescribes.", judge)
