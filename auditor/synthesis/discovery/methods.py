"""The ways to look for a conflict, which take turns, each with its share of the work."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import count
from random import Random

from auditor.synthesis.discovery.changes import SearchSpace
from auditor.synthesis.discovery.gates import gate_walk, gates_can_help
from auditor.synthesis.discovery.scoring import Rater, Rating
from auditor.synthesis.discovery.second_look import can_be_decided, second_look
from auditor.synthesis.discovery.walks import walk
from auditor.synthesis.discovery.weighted import WeightedMarket
from auditor.synthesis.question import Question

_LEVELS = 6
_HEAD_START = 15_000
"""The work that the first method does alone, under a second's. Easy questions need no more, and get small proofs."""
_SECOND_LOOK_SHARE = 1 / 6
_WAIT = 50
"""The work that a turn counts for when there is nothing to look at."""


@dataclass
class _Method:
    steps: Iterator[Rating | None]
    share: float = 1
    due: float = _HEAD_START
    """The method that is due first takes the next step."""


class ConflictSearch:
    """One seed's search. Iterating gives, for each step without end, its rating if that is the best so far, or None."""

    def __init__(self, rater: Rater, space: SearchSpace, rng: Random) -> None:
        self._rater, self._space, self._rng = rater, space, rng
        self._best: Rating | None = None
        self._promising: Rating | None = None
        """The best step since the last second look, of those that are small enough for one."""
        self._decided: set[WeightedMarket] = set()

    def __iter__(self) -> Iterator[Rating | None]:
        rater, space, question = self._rater, self._space, self._rater.question
        methods = [_Method(self._walks(question), due=0), _Method(self._second_looks(), _SECOND_LOOK_SHARE)]
        if gates_can_help(question, space):
            methods.append(_Method(_restarted(partial(gate_walk, rater, space, self._rng), self._rng)))
        # If the other requirements conflict among themselves, every bound on the ratio is beside the point.
        if question.ratio and (question.pareto or (question.static_optimal and space.setting.max_cycle)):
            methods.append(_Method(self._walks(replace(question, ratio=None))))
        while True:
            method, before = min(methods, key=lambda method: method.due), rater.work
            rating = next(method.steps)
            method.due += (rater.work - before + 1) / method.share
            better = rating is not None and (self._best is None or rating.score > self._best.score)
            self._best = rating if better else self._best
            yield rating if better else None

    def _walks(self, question: Question) -> Iterator[Rating | None]:
        for rating in _restarted(partial(walk, self._rater, question, self._space, self._rng), self._rng):
            if rating and (self._promising is None or rating.score > self._promising.score):
                market = rating.tested
                if market and market not in self._decided and can_be_decided(market, self._rater):
                    self._promising = rating
            yield rating

    def _second_looks(self) -> Iterator[Rating | None]:
        while True:
            market, self._promising = self._promising and self._promising.tested, None
            if market and self._best:
                self._decided.add(market)
                # Only a conflict at the best bound so far would be news.
                ratio = self._rater.question.ratio and Fraction(max(self._best.score, 1))
                yield second_look(self._rater, market, ratio)
            else:
                self._rater.work += _WAIT
                yield None


def _restarted(start: Callable[[int, Rating | None], Iterator[Rating | None]], rng: Random) -> Iterator[Rating | None]:
    """Walks of the levels 0, 1, 0, 2, 0, 1, 0, 3 and so on.

    Each level allows larger markets and twice the work, so all get the same time in the long run, and the small markets
    come first. Some walks go on from the best conflict of the earlier ones.
    """
    best: Rating | None = None
    for number in count(1):
        level = min((number & -number).bit_length() - 1, _LEVELS - 1)
        for rating in start(level, best if best and best.score > 1 and rng.random() < 0.35 else None):
            if rating and (best is None or rating.score > best.score):
                best = rating
            yield rating
