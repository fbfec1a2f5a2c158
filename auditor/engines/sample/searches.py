"""The searches of the sample engine, and when their tasks are due."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from auditor.engines.sample.explorer import Trail, explore
from auditor.engines.sample.large import Large
from auditor.engines.sample.naming import explore_names
from auditor.engines.sample.trial import Outcome, try_hard_markets
from auditor.engines.search import Search, Task
from auditor.findings.state import AuditState
from auditor.properties.pareto import PARETO
from auditor.tasks.results import Finding, TaskResult
from auditor.tasks.runner import CaseRunner
from mechanisms.errors import InputError
from strategies.scopes import Scope
from strategies.shapes import MOST_AGENTS

_CALLS_PER_SECOND = 1440
"""The plan is a number of calls, so that one seed gives one record; the budget only sizes it, and caps its time."""
_CALLS_IN_A_TASK = 400
_TRIAL, _TRIAL_AFTER_TASKS = -1, 4
"""The number of the task that tries hard markets, and its place in the plan."""
_EXAMPLES_IN_A_TASK = 50
_NAMINGS_PER_SECOND, _NAMINGS_IN_A_TASK = 40, 100
_SECONDS_PER_HYPOTHESIS_TASK = 8
_MOST_AGENTS_IN_A_SCOPE, _MOST_ITEMS_IN_A_SCOPE = 100, 200
_MOST_DELAY, _OTHERS_DUE_BY = 0.3, 0.5


def check_scope(scope: Scope) -> None:
    if scope.agents > _MOST_AGENTS_IN_A_SCOPE or scope.item_count > _MOST_ITEMS_IN_A_SCOPE:
        raise InputError(
            f"the scope of {scope} is too large to sample. "
            f"Up to {_MOST_AGENTS_IN_A_SCOPE} agents and {_MOST_ITEMS_IN_A_SCOPE} items would fit."
        )


def searches(state: AuditState) -> list[Search]:
    if state.options.scope:
        return [Shaped(state)]
    large = Large(state)
    return [Shaped(state), large, Untidy(state, large), Drawn(state)]


def task_seconds(state: AuditState) -> float:
    return max(2.0, state.seconds / (30 if state.always_slow else 8))


class Shaped(Search):
    engine = "sample"

    def __init__(self, state: AuditState, calls: float | None = None) -> None:
        super().__init__(state)
        scope = state.options.scope
        self.searched = f"random markets of {scope}" if scope else f"shaped markets of up to {MOST_AGENTS} agents"
        self.planned = math.ceil((calls or state.seconds * _CALLS_PER_SECOND) / _CALLS_IN_A_TASK)
        self.trail = Trail()
        self._hard_markets: Outcome | None = None

    def take(self, task: Task, result: TaskResult) -> Iterable[Finding]:
        if task.number != _TRIAL:
            self.trail = self.trail.then(result.payload) if result.payload else self.trail
        else:
            self._hard_markets = result.payload or "unclear"
            self.state.cut_short |= self._hard_markets == "unclear"
        return super().take(task, result)

    def tasks(self) -> Iterator[Task]:
        state = self.state
        assert self.planned
        for number in range(self.planned):
            if number == _TRIAL_AFTER_TASKS and PARETO.name in self.goals() and not state.options.scope:
                trial = partial(try_hard_markets, f"{state.options.seed}/hard")
                yield Task(self, _TRIAL, self._due(number / self.planned), trial)
            summit = state.ratios.worst_case[0] if state.ratios.worst_case and number % 2 else None
            trail = replace(self.trail, summit=summit, takes_hard=self._hard_markets == "quick")
            seed = f"{state.options.seed}/shaped/{number}"
            work = partial(explore, seed, _CALLS_IN_A_TASK, state.options.scope, trail, task_seconds(state))
            yield Task(self, number, self._due(number / self.planned), work)

    def note(self, name: str) -> str:
        if self._hard_markets in (None, "quick"):
            return ""
        return "few of them hard to solve exactly, since it declines those or is slow on them"

    def _due(self, planned: float) -> float:
        """A mechanism that is slow on large markets must not keep the other searches from their turn."""
        state = self.state
        spent = (time.time() - state.began) / max(1e-9, state.search_until - state.began)
        others_wait = planned < _OTHERS_DUE_BY and len(state.options.engines) > 1 and not state.always_slow
        if others_wait and (state.ceiling or spent > planned + _MOST_DELAY):
            state.cut_short = True
            return _OTHERS_DUE_BY
        return planned


class Untidy(Search):
    engine = "sample"
    searched = "small markets with untidy names, and the empty market"

    def __init__(self, state: AuditState, large: Large) -> None:
        super().__init__(state)
        self._large = large

    def tasks(self) -> Iterator[Task]:
        state = self.state
        markets = range(math.ceil(state.seconds * _NAMINGS_PER_SECOND))
        for start in markets[::_NAMINGS_IN_A_TASK]:
            due, seed = 0.05 + 0.8 * start / len(markets), f"{state.options.seed}/names/{start}"
            yield Task(self, start, due, None)  # by when the words in the mechanism's code are known
            some, words = markets[start : start + _NAMINGS_IN_A_TASK], self._large.constants[1]
            yield Task(self, start, due, partial(explore_names, seed, words, some, task_seconds(state)))


class Drawn(Search):
    engine = "sample"
    searched = "markets and misreports from the Hypothesis strategies"

    def tasks(self) -> Iterator[Task]:
        state = self.state
        tasks = max(1, int(state.seconds / _SECONDS_PER_HYPOTHESIS_TASK))
        for number in range(tasks):
            work = partial(
                _explore_drawn, f"{state.options.seed}/drawn/{number}", _EXAMPLES_IN_A_TASK, 2 * task_seconds(state)
            )
            yield Task(self, number, 0.3 + 0.7 * number / tasks, work)


def _explore_drawn(seed: str, examples: int, seconds: float, runner: CaseRunner) -> None:
    """Only the worker that gets this task pays for importing Hypothesis."""
    from auditor.engines.sample.drawing import explore_drawn

    explore_drawn(seed, examples, seconds, runner)
