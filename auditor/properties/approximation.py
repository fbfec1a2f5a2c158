"""optimum ≤ ratio × welfare, in exact arithmetic. A lottery is judged by its expected welfare."""

import math
from fractions import Fraction

from auditor.calls.caller import Caller
from auditor.calls.failures import TooSlow, Unjudged
from auditor.calls.ratios import Exact, ratio_of
from auditor.properties.definition import Case, Property, outdone
from mechanisms.execution import FrozenExecution, welfare
from mechanisms.interface import exact_ratio
from mechanisms.lottery import Lottery
from mechanisms.market import Market
from mechanisms.wording import counted, decimal
from reports.record import Counterexample


def judge(case: Case, caller: Caller) -> Counterexample | None:
    market, answer = case.market, caller.answer(case.market)
    if (claimed := claimed_ratio(market, caller)) is None:
        return None
    too_much = math.floor(claimed * _welfare_of(answer)) + 1
    better = beating(case, caller, too_much)
    return shortfall(market, caller, better, claimed) if better else None


def beating(case: Case, caller: Caller, total: int) -> FrozenExecution | None:
    """An execution with at least that welfare; None is a proof that there is none."""
    market, oracle = case.market, caller.oracle
    if case.hint and welfare(case.hint) >= total and oracle.vouches(market, case.hint):
        return case.hint
    if (known := oracle.known_bounds(market)) and not welfare(known.execution) < total <= known.upper:
        return known.execution if total <= known.upper else None
    if market.want_count < total or (not oracle.z3_only and oracle.upper_bound(market) < total):
        return None
    found = oracle.reaching(market, {}, total)
    return oracle.optimum(market, found).execution if found else None


def _welfare_of(answer: Lottery) -> Exact:
    return answer.expected(welfare) if answer.outcomes[1:] else welfare(answer.outcomes[0][1])


def _exact(ratio: object) -> Exact | None:
    return ratio if type(ratio) is int else exact_ratio(ratio)


def claimed_ratio(market: Market, caller: Caller) -> Exact | None:
    """None where nothing is claimed."""
    if not callable(ratio := caller.ratio):
        return None if ratio is None else _exact(ratio)
    if caller.latest_ratio and caller.latest_ratio[0] is market:  # it is measured, and then judged
        return caller.latest_ratio[1]
    try:
        claimed = caller.consult("Its ratio", market, lambda: _exact(ratio(market)))
    except Unjudged as error:
        if isinstance(error, TooSlow) or caller.oracle.can_trade(market):
            raise
        claimed = None  # with no trade possible, every ratio holds
    caller.latest_ratio = market, claimed
    return claimed


def shortfall(market: Market, caller: Caller, better: FrozenExecution, claimed: Exact | None) -> Counterexample:
    answer = caller.answer(market)
    achieved = answer.expected(welfare)
    made = (
        counted(achieved, "exchange") + (" on average" if len(answer.outcomes) > 1 else "")
        if achieved
        else "no exchange"
    )
    ratio = ratio_of(welfare(better), achieved)
    shown = str if claimed is not None and decimal(ratio) == decimal(claimed) else decimal
    against = "" if claimed is None else f", against the {shown(claimed)} claimed"
    words = f"a ratio of {shown(ratio)}" if achieved else "an infinite ratio"
    sentence = f"it makes {made} where {welfare(better):,} are possible: {words}{against}"
    return outdone(sentence, market, answer, better, caller.oracle)


def measure(market: Market, caller: Caller) -> float:
    """The ratio, as a share of the claimed one."""
    answer, claimed = caller.answer(market), claimed_ratio(market, caller)
    achieved = _welfare_of(answer)
    best = caller.oracle.optimum(market, max(answer.executions, key=welfare))
    caller.ratios.add((market, best.execution, answer), achieved, best.exact, claimed)
    if (optimum := welfare(best.execution)) == achieved:
        return 0
    return math.inf if not achieved else float(optimum / (achieved * claimed) if claimed else optimum / achieved - 1)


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
        achieved = caller.answer(case.market).expected(welfare)
        if achieved and worst == math.inf:
            return None
        better = beating(case, caller, math.ceil(worst * achieved) if achieved else 1)
        return shortfall(case.market, caller, better, None) if better else None

    return Property(APPROXIMATION.name, APPROXIMATION.meaning, judge)
