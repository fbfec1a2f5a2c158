"""Simulated annealing over small markets, started again and again.

A step changes the current market a little, tests the result with all its hidings, and keeps only the part that the
score rests on. So every step tries many smaller markets at once, and what is of no use does not pile up.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from random import Random

from auditor.synthesis.discovery.changes import SWAP, Editor, SearchSpace
from auditor.synthesis.discovery.scoring import Rater, Rating
from auditor.synthesis.discovery.weighted import WeightedMarket

_LEVELS = 6
_FEWEST_WANTS = 7
_PATIENCE = 25_000
"""The work without a better score, about a second's, after which a walk of the lowest level ends."""
_WORK_OF_A_STEP = 8


def steps(rater: Rater, space: SearchSpace, rng: Random) -> Iterator[Rating | None]:
    """For each step without end: its rating if that is the best so far, and otherwise None.

    The walks take the levels 0, 1, 0, 2, 0, 1, 0, 3 and so on. Each level allows larger markets and twice the work, so
    all get the same time in the long run, and the small markets come first.
    """
    best: Rating | None = None
    for number in count(1):
        level = min((number & -number).bit_length() - 1, _LEVELS - 1)
        resume = best if best and best.score > 1 and rng.random() < 0.35 else None
        for rating in _walk(rater, space, rng, level, resume):
            better = rating is not None and (best is None or rating.score > best.score)
            best = rating if better else best
            yield rating if better else None


def _walk(rater: Rater, space: SearchSpace, rng: Random, level: int, start: Rating | None) -> Iterator[Rating | None]:
    """The rating of each step that is taken, and None for each that is not."""
    market, score = (start.core, start.score) if start else (SWAP, 0)
    most_wants, most_states = max(12 + 2 * level, market.want_count + 3), 400 << level
    several_items = rng.random() < 0.8 or "hide-demand" not in rater.question.lies
    weighs = rater.question.ratio is not None or rater.question.static_optimal
    paths, heat = weighs and rng.random() < 0.85, 0.004 * 4 ** rng.random()
    highest, idle = score, 0
    while idle < _PATIENCE << level + (score > 1):
        before = rater.work
        candidate = _changed(Editor(market, rng, space, several_items, paths), market.want_count, score > 1, rng)
        rating = None
        if candidate != market and candidate.want_count <= most_wants and space.has_room_for(candidate):
            # The luck is drawn first, so that most candidates are turned down by one run of the rules.
            needed = float(score) * (1 - rng.random()) ** (heat if score > 1 else 8 * heat)
            rating = rater.rate(candidate, needed, most_states)
            if rating and _charged(rating, market, heat) < needed and rating.score <= highest:
                rating = None
        idle += rater.work - before + _WORK_OF_A_STEP
        if rating:
            market, score = rating.core, rating.score
            if score > highest:
                highest, idle = score, 0 if score > highest * 1.002 else idle
        yield rating


def _changed(editor: Editor, wants: int, has_bound: bool, rng: Random) -> WeightedMarket:
    """A bound is often raised by one variation alone, such as a longer path. Tension takes new cycles."""
    variations = rng.choice((0, 0, 1, 1, 2))
    additions = 0 if variations and has_bound and rng.random() < 0.4 else rng.randint(0 if variations else 1, 3)
    for _ in range(variations):
        editor.vary()
    for _ in range(max(additions, _FEWEST_WANTS - wants)):
        editor.grow()
    return editor.market()


def _charged(rating: Rating, current: WeightedMarket, heat: float) -> Fraction | float:
    """The score, less a price for each want that the market gains: larger markets are slower to test."""
    return rating.score * math.exp(-0.7 * heat * (rating.core.want_count - current.want_count))
