"""A conflict made as small as it will go, so that its proof can be read."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from random import Random

from auditor.synthesis.allowance import GaveOut
from auditor.synthesis.discovery.changes import Editor, SearchSpace
from auditor.synthesis.discovery.scoring import Rater, Rating
from auditor.synthesis.discovery.weighted import WeightedMarket

_MOST_STATES = 20_000
_IDLE_WORK = 15_000
"""How long random changes go on without finding a smaller market."""
_MOST_WORK = 120_000
"""A few seconds' work, after which a large conflict stays as it is."""


def shrunk(rating: Rating, rater: Rater, space: SearchSpace, ratio: Fraction | float) -> Rating:
    """A conflict at `ratio` with no more agents, items and wants, in that order. The best so far if time runs out."""
    rng, limit = Random(0), rater.work + _MOST_WORK

    def conflict(market: WeightedMarket) -> Rating | None:
        if rater.work > limit or not space.has_room_for(market):
            return None
        found = rater.rate(market, ratio, _MOST_STATES, raising=False)
        return found if found and _size(found.core) <= _size(rating.core) else None

    with suppress(GaveOut):
        since = rater.work
        while rater.work - since < _IDLE_WORK and rater.work < limit - _MOST_WORK // 2:
            editor = Editor(rating.core, rng, space, several_items=True, paths=True)
            for change in rng.choices([editor.vary, editor.vary, editor.grow], k=rng.randint(1, 3)):
                change()
            if found := conflict(editor.market()):
                since = rater.work if _size(found.core) < _size(rating.core) else since
                rating = found
            since -= 1
        while found := next(filter(None, map(conflict, _smaller(rating.core))), None):
            rating = found
        # The grounds are hidings of the market that was tested, and may have parts that its core does without.
        while max(each.size for each in rating.grounds) > rating.core.size and (found := conflict(rating.core)):
            rating = found
    return rating


def _size(market: WeightedMarket) -> tuple[int, int, int]:
    return *market.size, market.want_count


def _smaller(market: WeightedMarket) -> Iterator[WeightedMarket]:
    """The market without one want, with all its paths shorter, or with one of them shorter."""
    yield from market.without_a_want()
    longest = max(market.weights)
    for length in sorted({longest // 4, longest // 2, longest * 3 // 4, longest - 1} - {0}):
        yield replace(market, weights=tuple(max(weight * length // longest, 1) for weight in market.weights))
    for agent, weight in enumerate(market.weights):
        for length in sorted({1, weight // 2, weight * 3 // 4, weight - 1} - {0, weight}):
            yield replace(market, weights=(*market.weights[:agent], length, *market.weights[agent + 1 :]))
