"""optimum ≤ ratio × welfare, in exact arithmetic. A lottery is judged by its expected welfare."""

import math
from fractions import Fraction

from auditor.calls.caller import Caller, Unjudged
from auditor.calls.ratios import ratio_of
from auditor.properties.definition import Case, Property, outdone
from mechanisms.execution import FrozenExecution, welfare
from mechanisms.interface import exact_ratio
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.solvers.dynamic import upper_bound
from mechanisms.wording import counted
from reports.record import Counterexample


def judge(case: Case, caller: Caller) -> Counterexample | None:
    market, answer = case.market, caller.answer(case.market)
    if (claimed := claimed_ratio(market, caller)) is None:
        return None
    too_much = math.floor(claimed * answer.expected(welfare)) + 1
    better = beating(case, caller, too_much)
    return shortfall(market, answer, better, claimed) if better else None


def beating(case: Case, caller: Caller, total: int) -> FrozenExecution | None:
    """An execution with at least that welfare; None is a proof that there is none."""
    market = case.market
    if case.hint and welfare(case.hint) >= total:
        return case.hint
    if market.want_count < total or (not caller.oracle.z3_only and upper_bound(market) < total):
        return None
    found = caller.oracle.reaching(market, {}, total)
    return caller.oracle.optimum(market, found).execution if found else None


def claimed_ratio(market: Market, caller: Caller) -> Fraction | None:
    """None where nothing is claimed."""
    try:
        return (
            None
            if caller.ratio is None
            else exact_ratio(caller.ratio(market) if callable(caller.ratio) else caller.ratio)
        )
    except Exception as error:
        if not upper_bound(market):
            return None  # with no trade possible, every ratio holds
        raise Unjudged(f"Its ratio fails on some markets: {type(error).__name__}: {error}") from None


def shortfall(market: Market, answer: Lottery, better: FrozenExecution, claimed: Fraction | None) -> Counterexample:
    achieved = answer.expected(welfare)
    made = (
        counted(achieved, "exchange") + (" on average" if len(answer.outcomes) > 1 else "")
        if achieved
        else "no exchange"
    )
    ratio = f"a ratio of {welfare(better) / achieved}" if achieved else "an infinite ratio"
    against = "" if claimed is None else f", against the {claimed} claimed"
    return outdone(f"it makes {made} where {welfare(better):,} are possible: {ratio}{against}", market, answer, better)


def measure(market: Market, caller: Caller) -> float:
    """The ratio, as a share of the claimed one."""
    answer, claimed = caller.answer(market), claimed_ratio(market, caller)
    achieved = answer.expected(welfare)
    best = caller.oracle.optimum(market, max(answer.executions, key=welfare))
    caller.ratios.add(market, achieved, best.execution, best.exact, claimed)
    ratio = ratio_of(welfare(best.execution), achieved)
    return float(ratio / claimed if claimed and ratio > 1 else ratio - 1)


APPROXIMATION = Property(
    "approximation",
    "The most exchanges possible are at most the claimed ratio times the exchanges made.",
    judge,
    default=True,
    measure=measure,
)


def as_bad_as(worst: Fraction | float) -> Property:
    """Fails on markets with at least that ratio, so that the worst one seen can be confirmed and shrunk."""

    def judge(case: Case, caller: Caller) -> Counterexample | None:
        answer = caller.answer(case.market)
        achieved = answer.expected(welfare)
        if achieved and worst == math.inf:
            return None
        better = beating(case, caller, math.ceil(worst * achieved) if achieved else 1)
        return shortfall(case.market, answer, better, None) if better else None

    return Property(APPROXIMATION.name, APPROXIMATION.meaning, judge)
