"""A table checked against the requirements by plain replay and by the audit's own solvers, not by the formula."""

from collections.abc import Iterator
from dataclasses import replace

from auditor.synthesis.allowance import Allowance, GaveOut
from auditor.synthesis.codec import subsets
from auditor.synthesis.lies import DomainLies
from auditor.synthesis.outcomes import Memo
from auditor.synthesis.question import Question
from auditor.synthesis.table import Table
from mechanisms.errors import InvalidExecution
from mechanisms.execution import FrozenExecution, receipts, replay, utility, welfare
from mechanisms.market import Market
from mechanisms.setting import Setting
from mechanisms.solvers import dynamic
from mechanisms.solvers.effort import OutOfReach
from mechanisms.solvers.static import static_optimum
from mechanisms.wording import counted

_EFFORT = 60_000


def faults(table: Table, question: Question, allowance: Allowance) -> Iterator[str]:
    """Every way in which the table breaks a requirement. Raises `GaveOut`."""
    codec = table.domain.codec
    for count, (packed, execution) in enumerate(table.rows.items()):
        allowance.check()
        if count % 500 == 0:
            allowance.tell(f"verifying: {count:,} of {counted(len(table.rows), 'row')}")
        market = codec.unpack(packed)
        try:
            replay(market, execution)
            yield from (
                f"{fault} on {market}" for fault in _shortfalls(market, execution, question, table.domain.setting)
            )
        except InvalidExecution as error:
            yield f"{error} on {market}"
        except OutOfReach:
            raise GaveOut("a table was found, but one of its markets is too large to verify") from None
    yield from _gains(table, DomainLies(table.domain, question.lies), allowance)


def _gains(table: Table, lies: DomainLies, allowance: Allowance) -> Iterator[str]:
    """Any lie is a hiding and then a faking, so it is enough to compare each report with every part of it."""
    codec = table.domain.codec
    normal = Memo(codec.trim).__getitem__ if table.trimmed else int
    for packed, execution in table.rows.items():
        market = codec.unpack(packed)
        honest = receipts(market, execution)
        for agent, report in zip(codec.agents, codec.reports, strict=True):
            allowance.check()
            for gone in subsets(packed & report & (lies.hidable | lies.fakable)):
                if not gone or (gone & ~table.domain.removable and packed ^ gone not in table.domain):
                    continue
                # A lie gains nothing if it changes nothing, or if it brings the liar no item.
                if (answer := table.rows[normal(packed ^ gone)]) == execution:
                    continue
                if answer and not gone & ~lies.hidable and utility(market, answer, agent) > honest[agent]:
                    yield f"{agent} gains by reporting {codec.unpack(packed ^ gone)} in {market}"
                if honest.get(agent) and not gone & ~lies.fakable:
                    part = codec.unpack(packed ^ gone)
                    if utility(part, execution, agent) > utility(part, answer, agent):
                        yield f"{agent} gains by reporting {market} in {part}"


def _shortfalls(market: Market, execution: FrozenExecution, question: Question, setting: Setting) -> Iterator[str]:
    def reachable(floor: dict[str, int], total: int, setting: Setting = setting) -> bool:
        return dynamic.reaching(market, floor, total, _EFFORT, setting) is not None

    made = welfare(execution)
    if fault := setting.execution_fault(market, execution):
        yield fault
    if question.pareto and reachable(receipts(market, execution), made + 1):
        yield "the execution is not Pareto efficient"
    if question.ratio and reachable({}, int(question.ratio * made) + 1):
        yield f"the ratio is above {question.ratio}"
    if question.static_optimal and (
        reachable({}, made + 1, replace(setting, retrading=False))
        if setting.max_cycle
        else made < static_optimum(market)
    ):
        yield "a static execution is larger"
