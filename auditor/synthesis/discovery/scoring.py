"""How near a market comes to answering the question: the test that the search runs on every candidate."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from operator import or_

from auditor.synthesis.discovery.lattice import Lattice, TooManyExecutions
from auditor.synthesis.discovery.propagation import Propagation, Tension, spread_over
from auditor.synthesis.discovery.weighted import WeightedMarket
from auditor.synthesis.question import Question
from mechanisms.market import Market
from mechanisms.setting import Setting

JUST_BELOW = 1 - Fraction(1, 10**9)
"""A bound times this is above every lower bound that a market can give."""
_CONFLICTS_COMPARED = 4
_PER_WANT = 0.95
"""Tension is easy to come by in a large market, so each want discounts it."""


@dataclass(frozen=True)
class Rating:
    """A conflict among some hidings of a market or, failing that, its tensest hiding."""

    score: Fraction | float
    """For a conflict, the ratio below which it holds: infinite if for any. Otherwise the tension, which is below 1."""
    grounds: tuple[WeightedMarket, ...]
    """The markets that it rests on. The first is the one that is left with no outcome, or with few."""
    core: WeightedMarket
    """A market of which they are all hidings, without what none of them needs."""
    ratio: Fraction | None = None
    """A ratio at which the grounds conflict. None if they do with no ratio required."""
    tension: Tension | None = None
    tested: WeightedMarket | None = None
    """The candidate among whose hidings the grounds were found."""

    def markets(self) -> list[Market]:
        """The grounds, with their paths written out."""
        items = max(market.item_count for market in self.grounds)
        return [market.expanded(items) for market in self.grounds]


class Rater:
    """Rates markets for one question, and counts its work."""

    def __init__(self, question: Question, setting: Setting, check: Callable[[], None]) -> None:
        self.question, self.setting, self.check = question, setting, check
        self.candidates = self.markets = self.work = self.most_agents = self.most_wants = 0

    def count(self, market: WeightedMarket, tests: int) -> None:
        """Notes a candidate, and how many markets were tested with it."""
        self.candidates += 1
        self.markets += tests
        self.most_agents = max(self.most_agents, len(market.owns))
        self.most_wants = max(self.most_wants, market.want_count)

    def rate(
        self,
        market: WeightedMarket,
        above: Fraction | float,
        most_states: int,
        question: Question | None = None,
        raising: bool = True,
    ) -> Rating | None:
        """The market's rating; None if its score does not exceed `above`, or if it is too large to test.

        With `raising` it is that of the strongest conflict, and otherwise of the smallest that exceeds `above`.
        Give a `question` that requires less than the rater's own to look for a conflict in that part alone.
        """
        self.check()
        question = question or self.question
        try:
            lattice = Lattice(market, question, self.setting, most_states, self.check)
        except TooManyExecutions:
            self.work += most_states
            return None
        self.work += lattice.work
        if not lattice.nodes or not lattice.liars:
            return None
        self.count(market, lattice.nodes.bit_count())
        ratio = None if question.ratio is None else Fraction(max(above, 1))
        propagation = Propagation(lattice, lattice.allowed(ratio))
        if propagation.emptied:
            return _conflict(lattice, propagation, ratio, raising)
        if above < 1 and (tension := propagation.tensest()) and tension.score > above:
            rating = _rating(lattice, tension.score, propagation.grounds(tension.node), ratio, tension)
            if (score := tension.score * _PER_WANT**rating.core.want_count) > above:
                return replace(rating, score=score)
        return None


def _conflict(lattice: Lattice, propagation: Propagation, ratio: Fraction | None, raising: bool) -> Rating:
    """Each conflict names the first ratio that it does not cover, and the next is looked for there."""
    while True:
        conflicts = map(propagation.grounds, spread_over(propagation.emptied, _CONFLICTS_COMPARED))
        nodes = min(conflicts, key=lambda nodes: (reduce(or_, nodes).bit_count(), len(nodes)))
        if ratio is None or (bound := lattice.next_ratio(nodes, ratio)) is None:
            return _rating(lattice, math.inf, nodes, ratio)
        if not raising or not (propagation := Propagation(lattice, lattice.allowed(bound))).emptied:
            return _rating(lattice, bound, nodes, ratio)
        ratio = bound


def _rating(
    lattice: Lattice, score: Fraction | float, nodes: list[int], ratio: Fraction | None, tension: Tension | None = None
) -> Rating:
    core = lattice.market_at(reduce(or_, nodes)).trimmed()
    return Rating(score, tuple(map(lattice.market_at, nodes)), core, ratio, tension, lattice.market)
