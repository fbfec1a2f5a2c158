"""Simulated annealing over small markets.

A step changes the current market a little, tests the result with all its hidings, and keeps only the part that the
score rests on. So every step tries many smaller markets at once, and what is of no use does not pile up.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from random import Random

from auditor.synthesis.discovery.changes import SWAP, Editor, SearchSpace
from auditor.synthesis.discovery.scoring import Rater, Rating
from auditor.synthesis.discovery.weighted import WeightedMarket
from auditor.synthesis.question import Question

_PATIENCE = 25_000
"""The work without a better bound, about a second's, after which a walk of the lowest level ends."""
_WORK_OF_A_STEP = 8


def walk(
    rater: Rater, question: Question, space: SearchSpace, rng: Random, level: int, start: Rating | None
) -> Iterator[Rating | None]:
    """The rating of each step that is taken, and None for each that is not. A higher level allows larger markets."""
    market, score = (start.core, start.score) if start else (SWAP, 0)
    most_wants, most_states = max(14 + 2 * level, market.want_count + 3), 500 << level
    # With at most two wants, hiding one of them never pays against the optimum.
    needs_supply = start is not None or "hide-demand" not in question.lies or space.setting.max_wants == 2
    supply = needs_supply or rng.random() < 0.4
    # The test is quicker if nobody hides what it owns.
    question = question if supply else replace(question, kinds=("hide-demand",))
    several_items = supply or rng.random() < 0.8
    weighs = question.ratio is not None or question.static_optimal
    paths, heat = weighs and rng.random() < 0.85, 0.004 * 4 ** rng.random()
    highest, idle = score, 0
    while idle < _PATIENCE << level + 2 * (score > 1):
        before = rater.work
        if score > 1:
            editor = Editor(market, rng, space, several_items, paths)
            editor.adjust()
        else:
            # Tension is a rough guide, and a new market often does better than the tensest one.
            editor = Editor(rng.choice((market, SWAP)), rng, space, several_items, paths)
            editor.refill(rng.randint(10, 14) + level)
        candidate, rating = editor.market(), None
        if candidate != market and candidate.want_count <= most_wants and space.has_room_for(candidate):
            # The luck is drawn first, so that most candidates are turned down by one run of the rules.
            needed = float(score) * (1 - rng.random()) ** (heat if score > 1 else 8 * heat)
            rating = rater.rate(candidate, needed, most_states, question)
            if rating and rating.score <= highest and _charged(rating, market, heat) < needed:
                rating = None
        rater.work += _WORK_OF_A_STEP
        idle += rater.work - before
        if rating:
            market, score = rating.core, rating.score
            if score > highest:
                highest, idle = score, 0 if score > max(highest * 1.002, 1) else idle
        yield rating


def _charged(rating: Rating, current: WeightedMarket, heat: float) -> Fraction | float:
    """The score, less a price for each want that the market gains: larger markets are slower to test."""
    return rating.score * math.exp(-0.7 * heat * (rating.core.want_count - current.want_count))
