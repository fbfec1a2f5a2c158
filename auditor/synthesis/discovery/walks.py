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
_PATIENCE = 25_000
"""The work without a better bound, about a second's, after which a walk of the lowest level ends."""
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
    most_wants, most_states = max(14 + 2 * level, market.want_count + 3), 500 << level
    needs_supply = start is not None or "hide-demand" not in rater.question.lies
    supply = needs_supply or rng.random() < 0.4
    several_items = supply or rng.random() < 0.8
    weighs = rater.question.ratio is not None or rater.question.static_optimal
    paths, heat = weighs and rng.random() < 0.85, 0.004 * 4 ** rng.random()
    highest, idle = score, 0
    while idle < _PATIENCE << level + 2 * (score > 1):
        before = rater.work
        if score > 1:
            candidate = _adjusted(Editor(market, rng, space, several_items, paths), rng)
        else:
            # Tension is a rough guide, and a new market often does better than the tensest one.
            editor = Editor(rng.choice((market, SWAP)), rng, space, several_items, paths)
            candidate = _refilled(editor, rng.randint(10, 14) + level, rng)
        rating = None
        if candidate != market and candidate.want_count <= most_wants and space.has_room_for(candidate):
            # The luck is drawn first, so that most candidates are turned down by one run of the rules.
            needed = float(score) * (1 - rng.random()) ** (heat if score > 1 else 8 * heat)
            rating = rater.rate(candidate, needed, most_states, supply=supply)
            if rating and rating.score <= highest and _charged(rating, market, heat) < needed:
                rating = None
        idle += rater.work - before + _WORK_OF_A_STEP
        if rating:
            market, score = rating.core, rating.score
            if score > highest:
                highest, idle = score, 0 if score > max(highest * 1.002, 1) else idle
        yield rating


def _adjusted(editor: Editor, rng: Random) -> WeightedMarket:
    """A few changes to a market with a conflict. One variation alone, such as a longer path, often raises its bound."""
    variations = rng.choice((0, 0, 1, 1, 2))
    for _ in range(variations):
        editor.vary()
    for _ in range(0 if variations and rng.random() < 0.4 else rng.randint(0 if variations else 1, 3)):
        editor.grow()
    return editor.market()


def _refilled(editor: Editor, wants: int, rng: Random) -> WeightedMarket:
    """Many new cycles for a market without a conflict, since all its hidings are tested with it."""
    editor.grow()
    for _ in range(rng.choice((0, 0, 1, 2))):
        editor.vary()
    editor.grow_to(wants)
    return editor.market()


def _charged(rating: Rating, current: WeightedMarket, heat: float) -> Fraction | float:
    """The score, less a price for each want that the market gains: larger markets are slower to test."""
    return rating.score * math.exp(-0.7 * heat * (rating.core.want_count - current.want_count))
