"""No execution, dynamic ones included, is as good for all and better for one. A lottery is judged by outcome."""

from contextlib import suppress

from auditor.calls.caller import Caller
from auditor.properties.definition import Case, Property, outdone
from mechanisms.errors import InvalidExecution
from mechanisms.execution import FrozenExecution, receipts, traders_after, welfare
from mechanisms.lottery import as_lottery
from mechanisms.market import Market
from mechanisms.solvers.dynamic import OutOfReach, leftover_cycle
from mechanisms.wording import counted, listed
from reports.record import Counterexample

_LEFTOVER_FIRST_FROM_WANTS = 20


def judge(case: Case, caller: Caller) -> Counterexample | None:
    market, unsettled = case.market, None
    for execution in caller.answer(market).executions:
        try:
            better = (
                case.hint
                if case.hint and _gainers(market, execution, case.hint)
                else _search(market, execution, caller)
            )
        except OutOfReach as error:
            unsettled = error
            continue
        if better and (gainers := _gainers(market, execution, better)):
            more = counted(welfare(better) - welfare(execution), "more item")
            sentence = f"{listed(gainers)} could get {more}{' in all' if gainers[1:] else ''}, and nobody fewer"
            return outdone(sentence, market, as_lottery(execution), better)
    if unsettled:
        raise unsettled
    return None


def _search(market: Market, execution: FrozenExecution, caller: Caller) -> FrozenExecution | None:
    # A cycle left over settles it in linear time, which matters where the exact search could give out.
    large = market.want_count > _LEFTOVER_FIRST_FROM_WANTS
    if large and not caller.oracle.z3_only and (cycle := leftover_cycle(market, execution)):
        return *execution, tuple(cycle)
    return caller.oracle.reaching(market, receipts(market, execution), welfare(execution) + 1)


def _gainers(market: Market, execution: FrozenExecution, other: FrozenExecution) -> list[str]:
    """Who gains from the other execution, if it is valid and nobody loses."""
    with suppress(InvalidExecution):
        traders_after(market, other)
        before, after = receipts(market, execution), receipts(market, other)
        if all(after[agent] >= before[agent] for agent in market.agents):
            return [agent for agent in market.agents if after[agent] > before[agent]]
    return []


PARETO = Property("pareto", "No other execution gives some agent more items and nobody fewer.", judge, default=True)
