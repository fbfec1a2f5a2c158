"""A near miss decided exactly, as `--market` would: with lies that fake, and with arguments that split into cases."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from auditor.synthesis.allowance import Allowance
from auditor.synthesis.discovery.scoring import Rater, Rating
from auditor.synthesis.discovery.weighted import WeightedMarket
from auditor.synthesis.domain import Domain
from auditor.synthesis.proof import prove
from auditor.synthesis.question import Question
from mechanisms.market import Market
from strategies.kinds import KINDS

_MOST_WANTS, _MOST_AGENTS = 13, 12
_MOST_CHECKS = 300_000
_Z3_SECONDS = 30


class _TooMuchWork(Exception):
    """The market is left undecided."""


class _WorkLimit(Allowance):
    """A limit that is counted and not timed, so that a seed always gives the same search."""

    def __init__(self, rater: Rater) -> None:
        super().__init__()
        self._rater, self._checks_left = rater, _MOST_CHECKS

    def seconds_left(self) -> float:
        return _Z3_SECONDS

    def check(self) -> None:
        self._rater.check()
        self._rater.work += 1
        self._checks_left -= 1
        if self._checks_left < 0:
            raise _TooMuchWork


def can_be_decided(market: WeightedMarket, rater: Rater) -> bool:
    """Whether the market is one of the setting, and small enough."""
    inside = max(map(int.bit_count, market.wants)) <= (rater.setting.max_wants or math.inf)
    return inside and market.want_count <= _MOST_WANTS and sum(market.weights) <= _MOST_AGENTS


def second_look(rater: Rater, market: WeightedMarket, ratio: Fraction | None) -> Rating | None:
    """A conflict at that ratio among the market's parts, with as few wants as will do. None if none is found."""
    question = replace(rater.question, ratio=ratio)
    (market,) = _unweighted([market.expanded()])
    if not (rating := _conflict(rater, market, question)):
        return None
    while smaller := next(filter(None, (_conflict(rater, m, question) for m in market.without_a_want())), None):
        rating, market = smaller, smaller.core
    return rating


def _conflict(rater: Rater, market: WeightedMarket, question: Question) -> Rating | None:
    from auditor.synthesis.decision import Decider  # z3 is slow to load, and short searches end without it

    # A faked edge is one that the truth lacks, so parts are taken on every side that can be misreported.
    domain = Domain([market.expanded()], {KINDS[name].side for name in question.lies}, setting=rater.setting)
    with suppress(_TooMuchWork):
        limit = _WorkLimit(rater)
        if isinstance(markets := Decider(domain, question.lies, limit).decide(question), list):
            if (proof := prove(markets, question, limit, rater.setting)) is None:
                raise AssertionError(f"z3 found a conflict that plain code does not: {markets}")
            _, *grounds = _unweighted([*domain.given, *(shown.market for shown in proof.markets)])
            return Rating(proof.holds_below or math.inf, tuple(grounds), market, question.ratio)
    return None


def _unweighted(markets: list[Market]) -> list[WeightedMarket]:
    """The markets with each agent standing for itself. The first has all the items."""
    bit = {item: 1 << at for at, item in enumerate(markets[0].items)}
    return [
        WeightedMarket(
            tuple(sum(bit[item] for item in market.owns[agent]) for agent in market.agents),
            tuple(sum(bit[item] for item in market.wants[agent]) for agent in market.agents),
            (1,) * len(market.agents),
        )
        for market in markets
    ]
