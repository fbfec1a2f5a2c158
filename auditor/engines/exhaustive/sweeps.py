"""Which scopes are searched to their end, block by block, and when their lines are screened for lies that pay."""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations

from auditor.engines.exhaustive.blocks import sweep
from auditor.engines.exhaustive.lines import Block, Lines
from auditor.engines.search import Aim, Search, Task, can_vouch, markets_of
from auditor.findings.state import AuditState
from auditor.properties import property_named
from auditor.tasks.results import Finding, Goal, TaskResult
from mechanisms.errors import InputError
from strategies.kinds import KINDS
from strategies.scopes import Scope

_MOST_MARKETS, _MOST_AGENTS, _MOST_ITEMS = 1 << 32, 10, 12

_LADDER = [
    # When in the plan, the scope, and the least budget that affords it.
    (-1.0, Scope(2), 0),
    *((0.03, scope, 0) for scope in (Scope(2, 1), Scope(1, 3), Scope(2, 2), Scope(3))),
    (0.2, Scope(3, 2), 0),
    (0.2, Scope(2, 3), 0),
    (0.4, Scope(4), 5),
    (0.45, Scope(3, 3), 10),
    (0.7, Scope(2, 4), 30),
    (0.7, Scope(4, 2), 30),
    (0.8, Scope(4, 3), 120),
    (0.9, Scope(3, 4), 240),
    (0.95, Scope(5), 900),
]
_LADDER_WITH_ONE_EACH = [
    (-1.0, Scope(2), 0),
    (0.03, Scope(1), 0),
    (0.03, Scope(3), 0),
    (0.2, Scope(4), 0),
    (0.95, Scope(5), 60),
]
_SPOT_CHECKS, _SPOT_CHECKS_IF_SLOW, _SPARSEST_SPOT_CHECKS = 128, 12, 211
_MOST_FOR_LIES_OFF_THE_TABLE = 600
_CALLS_THAT_SHOW_A_PACE = 200


def check_scope(scope: Scope) -> None:
    fits = Scope(min(scope.agents, _MOST_AGENTS), scope.items and min(scope.items, _MOST_ITEMS))
    while fits.size > _MOST_MARKETS:
        fewer_items = fits.items and fits.items >= fits.agents
        fits = Scope(fits.agents, fits.item_count - 1) if fewer_items else Scope(fits.agents - 1, fits.items)
    if fits != scope:
        raise InputError(
            f"the scope of {scope} is beyond an exhaustive search, which takes up to {_MOST_MARKETS:,} markets, "
            f"{_MOST_AGENTS} agents and {_MOST_ITEMS} items. That of {fits} ({fits.size:,} markets) would fit; "
            "or draw from this one with --engine sample."
        )


def searches(state: AuditState) -> list[Search]:
    if scope := state.options.scope:
        return [Sweep(state, scope, 0, required=True)]
    ladder = _LADDER_WITH_ONE_EACH if state.setting.one_each else _LADDER
    return [Sweep(state, scope, due) for due, scope, least in ladder if state.seconds >= least]


class Sweep(Search):
    engine = "exhaustive"

    def __init__(self, state: AuditState, scope: Scope, due: float, required: bool = False) -> None:
        super().__init__(state)
        self.scope, self.due, self.required = scope, due, required
        self.size = scope.size_in(state.setting)
        self.searched = f"the {markets_of(scope, state.setting)}"
        # About the square root of the scope in a block: few enough blocks to list, small enough ones to redo.
        most = max(600, scope.radix, 4 * scope.size**0.5)
        self.fixed = next(k for k in range(scope.item_count + 1) if scope.radix ** (scope.item_count - k) <= most)
        self.planned = scope.radix**self.fixed
        self._lines: dict[tuple[str, tuple[int, ...]], Lines] = {}
        self._screened = -1

    def goals(self) -> dict[str, Goal]:
        goals = {}
        for name, goal in self.state.goals(self.scope).items():
            lies = property_named(name).lies
            if lies and lies.coalitions:
                goal = replace(goal, kinds=tuple(kind for kind in goal.kinds if self._stays_in_scope(kind)))
            off_table = lies and not lies.coalitions
            if goal.kinds and (not off_table or self.required or self.scope.size <= _MOST_FOR_LIES_OFF_THE_TABLE):
                goals[name] = goal
        return goals

    def _stays_in_scope(self, kind: str) -> bool:
        return not self.scope.one_each or KINDS[kind].side == "wants"

    def tasks(self) -> Iterator[Task]:
        if not self.required:
            yield Task(self, 0, self.due, None)  # for what follows to be decided when it is due
            if self._too_slow():
                self.state.cut_short = True
                return
        every = self._spot_check_every()
        for block in range(self.scope.radix**self.fixed):
            if self.goals():
                yield Task(self, block, self.due, partial(sweep, self.scope, self.fixed, block, every=every))

    def _spot_check_every(self) -> int:
        """A table says nothing of lies unless its answers are steady, so a scope that can vouch has many checked."""
        if not self.required and not can_vouch(self.scope):
            return _SPARSEST_SPOT_CHECKS
        wanted = _SPOT_CHECKS_IF_SLOW if self.state.always_slow and not self.required else _SPOT_CHECKS
        return min(_SPARSEST_SPOT_CHECKS, self.size // wanted | 1)

    def _too_slow(self) -> bool:
        """By the pace in smaller scopes, leaving out the slowest task, which may have paid for imports."""
        state = self.state
        paces = sorted(state.paces)[:-1]
        pace = sum(seconds for seconds, _ in paces) / max(_CALLS_THAT_SHOW_A_PACE, sum(calls for _, calls in paces))
        share = 1.0
        if state.always_slow:
            pace, share = max(pace, state.usual), 0.3 if can_vouch(self.scope) else 0.03
        return self.size * pace > share * (state.search_until - time.time())

    def take(self, task: Task, result: TaskResult) -> Iterator[Finding]:
        if not self.required:
            self.state.paces.append((result.seconds, result.calls))
        yield from self._screen(task.number, cut=False)
        self._screened = task.number
        for name in () if result.halted else result.tallies:
            self.log.tallies[name].parts += 1

    def last_findings(self) -> Iterator[Finding]:
        for block in range(self._screened + 1) if self.log.taken != self.planned else ():
            yield from self._screen(block, cut=True)
            if time.time() > self.state.search_until + 0.5:
                return

    def _screen(self, block: int, cut: bool) -> Iterator[Finding]:
        """Screen the chunks that this block completes or, after a cut, the unfinished ones that it begins."""
        for name, goal in self.goals().items():
            lies = property_named(name).lies
            for size in lies.coalitions if lies else ():
                for liars in combinations(range(self.scope.agents), size):
                    lines = self._lines_of(name, liars)
                    chunk = lines.chunk_of(block)
                    begins_unfinished = min(chunk) == block and max(chunk) > self._screened
                    if begins_unfinished if cut else max(chunk) == block:
                        before = lines.misreports
                        for case in lines.suspects(block, self._block, partial(self._goal, name)):
                            yield Finding(name, case)
                        self.log.tallies[name].misreports += lines.misreports - before
                        self.log.tallies[name].kinds.update(goal.kinds)

    def _goal(self, name: str) -> Goal | None:
        return self.goals().get(name)

    def _lines_of(self, name: str, liars: tuple[int, ...]) -> Lines:
        if (name, liars) not in self._lines:
            self._lines[name, liars] = Lines(self.scope, self.fixed, liars)
        return self._lines[name, liars]

    def _block(self, number: int) -> Block | None:
        store = self.state.store
        result = store.checkpoint.get(store.key(self.key, number)) if number < self.log.taken else None
        return result.payload if result else None

    def aim(self, name: str) -> Aim | None:
        if not (goal := self._goal(name)) or not self.size:
            return None
        text = f"all {markets_of(self.scope, self.state.setting)}"
        return Aim(text, markets=self.size, parts=self.scope.radix**self.fixed, scope=self.scope, goal=goal)

    def is_sample(self, name: str) -> bool:
        return False

    def note(self, name: str) -> str:
        lies = property_named(name).lies
        if not lies or not lies.coalitions:
            return ""
        left_out = [kind for kind in self.state.options.kinds if not self._stays_in_scope(kind)]
        left_out *= not self.state.setting.one_each  # where there are no such lies
        return "only misreports that stay in the scope" + (f", so no {' or '.join(left_out)}" if left_out else "")
