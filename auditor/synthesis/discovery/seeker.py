"""One process's search: it walks, and turns what it finds into proofs that have passed the independent check."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random

from auditor.synthesis.allowance import Allowance, GaveOut
from auditor.synthesis.discovery.changes import SearchSpace
from auditor.synthesis.discovery.methods import ConflictSearch
from auditor.synthesis.discovery.scoring import JUST_BELOW, Rater, Rating
from auditor.synthesis.discovery.shrinking import shrunk
from auditor.synthesis.proof import prove
from auditor.synthesis.question import Question
from reports.synthesis.record import NearMiss, Proof
from strategies.names import agent_names

GRACE_SECONDS = 10
"""How long after the budget a last find may still be checked."""
_SECONDS_BETWEEN_NEWS = 0.25
_SEARCHING_PER_CHECKING = 8
_ANY_RATIO = 10**6
"""More than the optimum of any market that is tried."""


@dataclass(frozen=True)
class SearchNews:
    """What one process has tried so far, and its best result."""

    candidates: int = 0
    markets: int = 0
    most_agents: int = 0
    most_wants: int = 0
    cpu_seconds: float = 0
    score: Fraction | float = 0
    proof: Proof | None = None
    near_miss: NearMiss | None = None
    settled: bool = False
    """Whether the proof answers the question."""
    early_end: str = ""
    """Why the process stopped with time to spare, if it did."""
    unchecked: Rating | None = None
    """A find that is better than `proof`, and still waits for its check."""


def seek(
    question: Question,
    best_ratio: bool,
    space: SearchSpace,
    seed: str,
    seconds: float,
    clock: Callable[[], float] = time.monotonic,
) -> Iterator[SearchNews]:
    """News of a search, until the question is settled or `seconds` have passed on the `clock`.

    Which markets are tried depends on the seed alone. The clock decides only when to stop, and which of the bounds
    on the way are worth checking.

    >>> *_, last = seek(Question(ratio=Fraction(1)), False, SearchSpace(), "0", math.inf)
    >>> last.settled, len(last.proof.markets)
    (True, 2)
    """
    searching, checking = Allowance(seconds, clock=clock), Allowance(seconds + GRACE_SECONDS, clock=clock)
    rater, began = Rater(question, space.setting, searching.check), time.process_time()
    enough = _enough(question, best_ratio)
    news, unchecked, next_news, next_check = SearchNews(), None, clock(), clock()

    def counted(news: SearchNews) -> SearchNews:
        return replace(
            news,
            candidates=rater.candidates,
            markets=rater.markets,
            most_agents=rater.most_agents,
            most_wants=rater.most_wants,
            cpu_seconds=time.process_time() - began,
        )

    def checked(rating: Rating) -> SearchNews:
        return _checked(rating, question, enough, space, searching, checking)

    early_end = ""
    try:
        for rating in ConflictSearch(rater, space, Random(seed)):
            searching.check()
            if rating and rating.score > news.score:
                if rating.tension:
                    news = SearchNews(score=rating.score, near_miss=_near_miss(rating))
                else:
                    unchecked = rating
            now = clock()
            if unchecked and (now >= next_check or _settles(unchecked.score, enough)):
                news, unchecked = checked(unchecked), None
                next_news, next_check = now, clock() + (clock() - now) * _SEARCHING_PER_CHECKING
            if news.settled:
                break
            if now >= next_news:
                next_news = now + _SECONDS_BETWEEN_NEWS
                yield replace(counted(news), unchecked=unchecked)
    except GaveOut as error:
        early_end = str(error) if searching.seconds_left() > 0 else ""
    if unchecked:
        with suppress(GaveOut):
            news = checked(unchecked)
    yield replace(counted(news), early_end=early_end)


def check_at_once(rating: Rating, question: Question, best_ratio: bool, space: SearchSpace) -> SearchNews | None:
    """The news of a find's proof, with no time spent on shrinking it. None if the check gives out."""
    with suppress(GaveOut):
        return _checked(rating, question, _enough(question, best_ratio), space, Allowance(0), Allowance())
    return None


def _checked(
    rating: Rating,
    question: Question,
    enough: Fraction | None,
    space: SearchSpace,
    shrinking: Allowance,
    checking: Allowance,
) -> SearchNews:
    settling = enough if enough and rating.ratio and rating.score > enough else None
    # A conflict that needs no ratio is kept so, since its proof then covers every ratio.
    rater = Rater(replace(question, ratio=rating.ratio), space.setting, shrinking.check)
    rating = shrunk(rating, rater, space, settling or min(rating.score, _ANY_RATIO) * JUST_BELOW)
    asked = replace(question, ratio=settling or rating.ratio)
    proof = prove(rating.markets(), asked, checking, space.setting)
    if proof is None:
        raise AssertionError(f"the search found a conflict that plain code does not: {rating.markets()}")
    score = proof.holds_below or math.inf
    return SearchNews(score=score, proof=proof, settled=_settles(score, enough))


def _enough(question: Question, best_ratio: bool) -> Fraction | None:
    """The ratio above which a bound ends the search."""
    return None if best_ratio else question.ratio


def _settles(score: Fraction | float, enough: Fraction | None) -> bool:
    return score == math.inf or (enough is not None and score > enough)


def _near_miss(rating: Rating) -> NearMiss:
    assert rating.tension
    market, tension = rating.grounds[0], rating.tension
    names = agent_names(len(market.owns))
    return NearMiss(market.expanded(), tension.allowed, tension.left, tuple(names[at] for at in tension.agents))
