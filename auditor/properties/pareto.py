"""No execution of the setting is as good for all and better for one. A lottery is judged by outcome."""

from auditor.calls.caller import Caller
from auditor.calls.oracle import Oracle
from auditor.properties.definition import Case, Property, outdone
from mechanisms.execution import FrozenExecution, receipts, welfare
from mechanisms.lottery import as_lottery
from mechanisms.market import Market
from mechanisms.solvers.dynamic import OutOfReach
from mechanisms.wording import counted, listed
from reports.record import Counterexample

_QUICK_SEARCH_FIRST_FROM_WANTS = 20


def judge(case: Case, caller: Caller) -> Counterexample | None:
    market, oracle, unsettled = case.market, caller.oracle, None
    hint = case.hint if case.hint and oracle.vouches(market, case.hint) else None
    for execution in caller.answer(market).executions:
        try:
            better = hint if hint and _gainers(market, execution, hint) else _search(market, execution, oracle)
        except OutOfReach as error:
            unsettled = error
            continue
        if better:
            gainers = _gainers(market, execution, better)
            more = counted(welfare(better) - welfare(execution), "more item")
            sentence = f"{listed(gainers)} could get {more}{' in all' if gainers[1:] else ''}, and nobody fewer"
            return outdone(sentence, market, as_lottery(execution), better, caller.oracle)
    if unsettled:
        raise unsettled
    return None


def _search(market: Market, execution: FrozenExecution, oracle: Oracle) -> FrozenExecution | None:
    # A cycle left over, or a chord in one, settles it in about linear time, where the exact search could give out.
    large = market.want_count > _QUICK_SEARCH_FIRST_FROM_WANTS
    if large and not oracle.z3_only and (better := oracle.improvement(market, execution)):
        return better
    return oracle.reaching(market, receipts(market, execution), welfare(execution) + 1)


def _gainers(market: Market, execution: FrozenExecution, other: FrozenExecution) -> list[str]:
    """Who gains from the other execution, if nobody loses."""
    before, after = receipts(market, execution), receipts(market, other)
    if any(after[agent] < before[agent] for agent in market.agents):
        return []
    return [agent for agent in market.agents if after[agent] > before[agent]]


PARETO = Property("pareto", "No other execution gives some agent more items and nobody fewer.", judge, default=True)
