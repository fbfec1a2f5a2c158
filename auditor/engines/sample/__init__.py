"""The sample engine: shaped markets with local search, and the public Hypothesis strategies."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from auditor.engines.sample.explorer import Trail, explore
from auditor.engines.search import Search, Step
from auditor.findings.state import Ledger
from auditor.tasks.runner import Examiner, Finding, Harvest
from mechanisms.errors import InputError
from strategies.scopes import Scope
from strategies.shapes import MOST_AGENTS

_CALLS_PER_SECOND = 1400
"""The plan is a number of calls, so that one seed gives one record; the budget only sizes it, and caps its time."""
_CALLS_IN_A_TASK = 400
_EXAMPLES_IN_A_TASK = 50
_SECONDS_PER_HYPOTHESIS_TASK = 8
_MOST_AGENTS_IN_A_SCOPE, _MOST_ITEMS_IN_A_SCOPE = 100, 200
_MOST_DELAY, _OTHERS_DUE_BY = 0.3, 0.5


def check_scope(scope: Scope) -> None:
    if scope.agents > _MOST_AGENTS_IN_A_SCOPE or scope.item_count > _MOST_ITEMS_IN_A_SCOPE:
        raise InputError(
            f"the scope of {scope} is too large to sample. "
            f"Up to {_MOST_AGENTS_IN_A_SCOPE} agents and {_MOST_ITEMS_IN_A_SCOPE} items would fit."
        )


def searches(ledger: Ledger) -> list[Search]:
    return [Shaped(ledger)] if ledger.settings.scope else [Shaped(ledger), Drawn(ledger)]


def task_seconds(ledger: Ledger) -> float:
    return max(2.0, ledger.seconds / (30 if ledger.always_slow else 8))


class Shaped(Search):
    engine = "sample"

    def __init__(self, ledger: Ledger, calls: float | None = None) -> None:
        super().__init__(ledger)
        scope = ledger.settings.scope
        self.searched = f"random markets of {scope}" if scope else f"shaped markets of up to {MOST_AGENTS} agents"
        self.planned = math.ceil((calls or ledger.seconds * _CALLS_PER_SECOND) / _CALLS_IN_A_TASK)
        self.trail = Trail()

    def take(self, step: Step, harvest: Harvest) -> Iterable[Finding]:
        self.trail = harvest.payload or self.trail
        return super().take(step, harvest)

    def steps(self) -> Iterator[Step]:
        ledger = self.ledger
        assert self.planned
        for number in range(self.planned):
            summit = ledger.ratios.witness[0] if ledger.ratios.witness and number % 2 else None
            trail = replace(self.trail, summit=summit)
            seed = f"{ledger.settings.seed}/shaped/{number}"
            work = partial(explore, seed, _CALLS_IN_A_TASK, ledger.settings.scope, trail, task_seconds(ledger))
            yield Step(self, number, self._due(number / self.planned), work)

    def _due(self, planned: float) -> float:
        """A mechanism that is slow on large markets must not keep the other searches from their turn."""
        ledger = self.ledger
        spent = (time.time() - ledger.began) / max(1e-9, ledger.search_until - ledger.began)
        others_wait = planned < _OTHERS_DUE_BY and len(ledger.settings.engines) > 1 and not ledger.always_slow
        if others_wait and (ledger.ceiling or spent > planned + _MOST_DELAY):
            ledger.cut_short = True
            return _OTHERS_DUE_BY
        return planned


class Drawn(Search):
    engine = "sample"
    searched = "markets and misreports from the Hypothesis strategies"

    def steps(self) -> Iterator[Step]:
        ledger = self.ledger
        tasks = max(1, int(ledger.seconds / _SECONDS_PER_HYPOTHESIS_TASK))
        for number in range(tasks):
            work = partial(
                _explore_drawn, f"{ledger.settings.seed}/drawn/{number}", _EXAMPLES_IN_A_TASK, 2 * task_seconds(ledger)
            )
            yield Step(self, number, 0.3 + 0.7 * number / tasks, work)


def _explore_drawn(seed: str, examples: int, seconds: float, examiner: Examiner) -> None:
    """Only the worker that gets this task pays for importing Hypothesis."""
    from auditor.engines.sample.drawing import explore_drawn

    explore_drawn(seed, examples, seconds, examiner)
