"""A property of the user's own, written with `@check`. A lottery is judged by outcome."""

import reprlib
from functools import cache

from auditor.calls.caller import Caller
from auditor.calls.failures import Unjudged
from auditor.properties.definition import Case, Property, utilities_in
from mechanisms.lottery import as_lottery
from reports.record import Counterexample

_MOST_CHARACTERS = 1000


@cache
def user_check(name: str) -> Property:
    """The property that the mechanism's check of that name defines. Only workers hold the check's code."""
    role = f"The check {name}"

    def judge(case: Case, caller: Caller) -> Counterexample | None:
        market = case.market
        check = next(each for each in caller.mechanism.checks if each.name == name)
        for execution in caller.answer(market).executions:
            said: object = caller.consult(role, market, check.function, market, execution)
            if isinstance(said, str) and said.strip():
                answer, sentence = as_lottery(execution), str.strip(said)[:_MOST_CHARACTERS]
                return Counterexample(sentence, market, answer, utilities=utilities_in(market, answer))
            if said is not None:
                shown = reprlib.repr(said) if isinstance(said, str | int | list | tuple) else f"a {type(said).__name__}"
                raise Unjudged(f"{role} returns {shown}. Return a sentence that says what is wrong, or None.")
        return None

    return Property(name, "", judge)
