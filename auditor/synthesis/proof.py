"""An impossibility checked again from the definitions, without z3, and reduced to a minimal set of markets."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations

from auditor.synthesis.allowance import Allowance
from auditor.synthesis.executions import all_executions
from auditor.synthesis.question import Question
from auditor.synthesis.refutation import PossibleLie, refute
from mechanisms.execution import FrozenExecution, is_static, receipts, utility, welfare
from mechanisms.market import Market
from mechanisms.misreport import Misreport
from mechanisms.setting import UNRESTRICTED, Setting
from reports.synthesis.record import Option, Proof, ProofMarket
from strategies.kinds import described, kinds_of


@dataclass(frozen=True)
class _Listing:
    market: Market
    optimum: int
    floor: int
    """The welfare that is required whatever the ratio."""
    allowed: list[FrozenExecution]
    next_ratio: Fraction | None
    """The least ratio that would allow another execution."""


def prove(
    markets: Sequence[Market], question: Question, allowance: Allowance, setting: Setting = UNRESTRICTED
) -> Proof | None:
    """A proof on as few of the markets as will do. None if some mechanism meets the requirements on all of them."""
    if outside := [market for market in markets if not setting.admits(market)]:
        raise AssertionError(f"a proof rests on a market outside its setting: {outside[0]}")
    listings = [_listing(market, question, allowance, setting) for market in sorted(markets, key=_larger_first)]
    proof = _proof(listings, question, allowance)
    for listing in list(listings) if proof else ():
        fewer = [other for other in listings if other is not listing]
        if shorter := _proof(fewer, question, allowance):
            listings, proof = fewer, shorter
    return proof


def _larger_first(market: Market) -> tuple[int, str]:
    return -market.want_count - sum(map(len, market.owns.values())), repr(market)


def _listing(market: Market, question: Question, allowance: Allowance, setting: Setting) -> _Listing:
    executions = sorted(all_executions(market, allowance.check, setting), key=welfare, reverse=True)
    optimum = welfare(executions[0])
    static = max(welfare(e) for e in executions if is_static(market, e)) if question.static_optimal else 0
    if question.pareto:
        executions = _efficient(market, executions, allowance)
    least = max(static, question.least_welfare(optimum))
    too_small = max((welfare(e) for e in executions if static <= welfare(e) < least), default=0)
    allowed = [execution for execution in executions if welfare(execution) >= least]
    return _Listing(market, optimum, static, allowed, Fraction(optimum, too_small) if too_small else None)


def _efficient(market: Market, largest_first: list[FrozenExecution], allowance: Allowance) -> list[FrozenExecution]:
    frontier: dict[tuple[int, ...], list[FrozenExecution]] = {}
    for execution in largest_first:
        allowance.check()
        mine = tuple(receipts(market, execution).values())
        if mine in frontier or not any(all(map(int.__ge__, other, mine)) for other in frontier):
            frontier.setdefault(mine, []).append(execution)
    return [execution for equals in frontier.values() for execution in equals]


def _lies(markets: Sequence[Market], kinds: Collection[str]) -> Iterator[tuple[int, int, Misreport]]:
    """Each true market and reported one that differ in one agent's sets, by a lie of those kinds."""
    for (truth, true), (report, told) in permutations(enumerate(markets), 2):
        if true.agents == told.agents:
            liars = [a for a in true.agents if (true.owns[a], true.wants[a]) != (told.owns[a], told.wants[a])]
            lie = Misreport(liars[0], told.owns[liars[0]], told.wants[liars[0]])
            if len(liars) == 1 and set(kinds_of(true, [lie])) <= set(kinds):
                yield truth, report, lie


def _proof(listings: Sequence[_Listing], question: Question, allowance: Allowance) -> Proof | None:
    markets = [listing.market for listing in listings]
    lies = list(_lies(markets, question.lies))
    holds_below = min((listing.next_ratio for listing in listings if listing.next_ratio), default=None)
    shown = []
    for at, listing in enumerate(listings):
        liars = [(markets[truth], lie.agent) for truth, report, lie in lies if report == at]
        options: dict[tuple[int, ...], Option] = {}
        for execution in listing.allowed:
            allowance.check()
            utilities = receipts(listing.market, execution)
            all_that_matters = (*utilities.values(), *(utility(true, execution, agent) for true, agent in liars))
            options.setdefault(all_that_matters, Option(utilities, execution))
        # Every ratio that the proof covers allows these same executions; state the bound for the most lenient.
        least = listing.optimum // holds_below + 1 if holds_below else int(question.ratio is not None)
        least = max(listing.floor, min(least, listing.optimum))
        shown.append(ProofMarket(listing.market, listing.optimum, least, tuple(options.values())))
    possible_lies = [
        PossibleLie(
            lie.agent,
            truth,
            report,
            described(markets[truth], lie),
            honest=[option.utilities[lie.agent] for option in shown[truth].options],
            lying=[utility(markets[truth], option.execution, lie.agent) for option in shown[report].options],
        )
        for truth, report, lie in lies
    ]
    argument = refute([len(market.options) for market in shown], possible_lies, allowance)
    return Proof(tuple(shown), argument, question.ratio, holds_below) if argument else None
